// Still in the second clone: work that begins in the terminal, and goes on there or in the panels.

import { expect, test } from 'vitest';
import { eventually } from '../support/ide.ts';
import { page, ui, withGit } from './sitting.ts';

const box = page.getByLabel('Commit message', { exact: true }).and(page.locator('textarea'));
const message = () => box.inputValue();
const screen = async () => (await ui.screen()).join('\n');

let lines = 0;
/** Waits for the line's end. */
async function run(line: string) {
  await ui.enter(`${line}; echo end ${++lines} >&2`);
  await eventually(screen).toContain(`end ${lines}\nunits $`);
}

async function save(title: string, change: (text: string) => string) {
  const text = page.getByRole('dialog', { name: title }).getByLabel('Text');
  await text.fill(change(await text.inputValue()));
  await ui.click('Save');
}

test('search results follow a switch and an edit', async () => {
  await page.getByRole('tab', { name: 'Search' }).click();
  await page.getByLabel('Search all files').fill('toPrecision');
  await page.getByText('No matches').waitFor();
  await run('cd /; git switch precision');
  await eventually(() => ui.rows('Matches')).toEqual(['format.ts src', expect.stringContaining('toPrecision(3)')]);
  await ui.type('End', 'toPrecision\n');
  await eventually(() => ui.rows('Matches')).toEqual([
    'README.md',
    'toPrecision',
    'format.ts src',
    expect.stringContaining('toPrecision(3)'),
  ]);
});

test('git add -p is answered at the keyboard or from a pipe, and Ctrl+C leaves it', async () => {
  const asked = () => eventually(screen).toMatch(/\[y,n,.*\]\?$/);
  await ui.enter('git add -p');
  await asked();
  await page.keyboard.press('Control+c');
  await eventually(screen).toMatch(/\^C\nunits \$$/);
  await ui.enter('git add -p && git status -s');
  await asked();
  for (const key of ['n', 'Backspace', 'y', 'Enter']) await page.keyboard.press(key);
  await eventually(screen).toMatch(/\? y\nM  README.md\nunits \$$/);
  await eventually(ui.changes).toEqual(['README.md, modified, staged']);
  await run('echo y | git checkout -p HEAD');
  await eventually(ui.changes).toEqual([]);
});

test("a rebase has its commit's message and not the draft, and says what stands in its way or would be lost", async () => {
  await box.fill('nothing');
  await run('git rebase main');
  await eventually(message).toBe('Round to three significant digits');
  await box.fill('Given up');
  await run('echo >>package.json; touch untracked');
  await ui.click('Abort');
  await ui.dialog.getByText('all changes to 2 files, even those that have nothing to do with the rebase').waitFor();
  await ui.answer('Abort the rebase?');
  await eventually(message).toBe('nothing');

  await run('rm untracked; git rebase main; git checkout --theirs .; git add .; echo >>package.json');
  await eventually(ui.changes).toEqual(['lib/print.ts, modified, staged', 'package.json, modified, not staged']);
  await ui.click('Commit the rebase');
  await ui.notice('Stage or discard them, then try again.package.json');
  await ui.stageAll();
  await ui.click('Commit the rebase');
  await eventually(message).toBe('nothing');
});

test('the button asks for a reworded message, and leaves exec lines to the terminal', async () => {
  await ui.enter('git rebase -i HEAD~3');
  await save('git-rebase-todo', (list) => list.replace(/^pick/m, 'edit').replace(/^pick/gm, 'reword'));
  await eventually(message).toBe('Shorten and move');
  expect(await box.isEditable()).toBe(false);
  await run('echo >>tool.txt; git add .');
  await box.fill('Edited');
  await ui.click('Commit the rebase');
  await page.getByRole('dialog', { name: 'Commit message' }).press('Escape');
  await ui.notice('Cancelled');
  await eventually(message).toBe('Typed in the terminal');
  await ui.click('Commit the rebase');
  await save('Commit message', (text) => `${text.trim()}, reworded`);
  await eventually(message).toBe('nothing');

  await ui.enter(`git rebase -x false -x 'git log -1 --format=é%s | tr R r' HEAD~`);
  await ui.click('Continue the rebase');
  await ui.notice('Run git rebase --continue in the terminal');
  await ui.enter('git rebase --continue && git push -q origin HEAD:rebased');
  await eventually(screen).toMatch(/\néround to three[^]*\nunits \$$/);
  expect(await withGit('git log -3 --format=%s origin/rebased')).toBe(
    'Round to three significant digits, reworded\nTyped in the terminal\nEdited',
  );
});

test("the terminal's advice to someone without a name works", async () => {
  await run('git config --remove-section user; git commit --allow-empty -m First');
  const advice = (await ui.screen()).filter((line) => line.startsWith('  git config'));
  await run(`${advice.join(';').replace(/<\w+>/g, 'Grace')}; git commit -q --allow-empty -m First; git log -1`);
  expect(await screen()).toContain('Author: Grace <Grace>');
});
