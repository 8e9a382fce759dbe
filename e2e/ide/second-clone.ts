// In a new clone: the editor's tools, the stash, the history's tools and the terminal.

import { expect, test } from 'vitest';
import { eventually, filesOfZip } from '../support/ide.ts';
import { ide, page, requested, root, ui, withGit } from './sitting.ts';

test('a shallow clone has one commit of each branch, until the older ones are fetched', async () => {
  await withGit(`git reset -q --hard ':/Add temperatures'
    git push -qf origin main $(git ls-remote -h origin | grep -o 'refs/.*' | grep -vE 'main|imperial|precision' | sed s/^/:/)`);
  await page.goto(ide.url);
  await page.getByLabel('Only the latest commit').check();
  await ui.clone(ide.demoUrl);
  await eventually(() => ui.rows('History')).toHaveLength(3);
  await ui.row('History', 'Add feet').click();
  await ui.row('Files of the commit', 'README.md').waitFor();
  await ui.click('Cherry-pick');
  await ui.notice('lacks the commit before that one.Press “Fetch older commits”');
  await ui.click('Merge…');
  await ui.answer('Merge into main', 'origin/precision');
  await ui.notice('Is this a shallow clone? Press “Fetch older commits”');
  await ui.click('Fetch older commits');
  await ui.row('History', 'Drop trailing zeros').waitFor();
  await page.getByText('Fetch older commits').waitFor({ state: 'hidden' });
});

test('the finder is fuzzy, files have tabs, and the editor replaces, marks changes and knows languages', async () => {
  await page.keyboard.press('Control+p');
  await page.keyboard.insertText('sulen');
  await page.keyboard.press('Enter');
  await eventually(ui.text).toContain('LENGTH');
  await ui.editor.press('Control+f');
  await page.getByLabel('Find', { exact: true }).pressSequentially('1000');
  await page.getByLabel('Replace', { exact: true }).pressSequentially('1e3');
  await ui.click('replace all');
  await ui.type('End', '// new\n');
  for (const key of ['Control+Home', 'ArrowDown', 'Control+Shift+K']) await page.keyboard.press(key);
  await eventually(ui.text).toBe('export const LENGTH = {\n  m: 1,\n  km: 1e3,\n};\n// new\n');
  const marks = () => page.locator('.change-marks > *').evaluateAll((all) => all.map((each) => each.classList[1]));
  await eventually(async () => (await marks()).join()).toMatch(/^line-deleted,line-modified,line-added$/);

  await ui.create('tool.py', 'def main():\n    pass\n');
  await eventually(() => page.locator('.tok-keyword').allTextContents()).toEqual(['def', 'pass']);
  const commit = await withGit('git rev-parse --short=7 origin/imperial');
  expect(await ui.tabs()).toEqual(['README.md', commit, 'length.ts', 'tool.py']);
  await ui.click(`Close ${commit}`);
  await ui.click('Close tool.py');
  expect(await ui.tabs()).toEqual(['README.md', 'length.ts']);
  await eventually(ui.text).toContain('1e3');
});

test('a search finds what git grep finds, and new files, and leads to the line', async () => {
  await page.keyboard.press('Control+Shift+F');
  await page.keyboard.insertText('scaleof(');
  const lines = () => ui.list('Matches').locator('code').allTextContents();
  await eventually(lines).toEqual((await withGit(`git grep -hinF 'scaleof(' | cut -d: -f1`)).split('\n'));
  await ui.row('Matches', 'from').click();
  await eventually(() => page.locator('.cm-activeLine').textContent()).toBe('  const scale = scaleOf(from);');
  await ui.click('Regular expression');
  await page.getByText('Invalid expression').waitFor();
  await page.getByLabel('Search all files').fill('^def|1e3');
  await eventually(() => page.locator('mark').allTextContents()).toEqual(['1e3', 'def']);
});

test('changes are stashed, looked at and brought back, and all are discarded', async () => {
  const changes = ['src/units/length.ts, modified, not staged', 'tool.py, untracked, not staged'];
  await ui.click('Stash changes');
  await ui.answer('Stash changes', 'Half done');
  await eventually(ui.changes).toEqual([]);
  await ui.row('Stashes', 'Half done').click();
  await ui.row('Files of the commit', 'tool.py').click();
  await page.locator('ins', { hasText: 'def main' }).waitFor();
  await ui.click('Apply and keep');
  await eventually(ui.changes).toEqual(changes);
  await page.getByTitle('Discard all').click();
  await ui.dialog.getByText('tool.py, which git does not track, will be deleted').waitFor();
  await ui.answer('Discard changes?');
  await eventually(ui.changes).toEqual([]);
  await ui.open('src/units/length.ts');
  await eventually(ui.text).toContain('1000');
  await ui.editor.press('Control+z');
  await eventually(ui.text).toContain('1e3');
  await ui.editor.press('Control+y');
  await eventually(ui.text).toContain('1000');
  await ui.list('Stashes').press('Space');
  await eventually(ui.changes).toEqual(changes);
  expect(await ui.list('Stashes').isVisible()).toBe(false);
});

test('a pull keeps uncommitted work, and says where it is if it conflicts', async () => {
  await withGit(`sed -i '1i // Metres' src/units/length.ts; git commit -qam 'Name the base'; git push -q`);
  await withGit(`sed -i 's/^export/\\n\\nexport/' src/format.ts; git commit -qam 'Make room'; git push -q`);
  await ui.open('src/units/length.ts');
  await ui.click(/^Pull/);
  await eventually(ui.text).toBe('// Metres\nexport const LENGTH = {\n  m: 1,\n  km: 1e3,\n};\n// new\n');

  await withGit(`sed -i 's/1000/1_000/' src/units/length.ts; git commit -qam 'Group digits'; git push -q`);
  await ui.click(/^Pull/);
  await ui.notice('A copy of them is in the stash');
  await ui.click('Take theirs');
  await ui.answer('Take theirs?');
  await eventually(ui.changes).toContain('src/units/length.ts, modified, staged');
  expect(await ui.text()).toContain('1e3');
  await ui.list('Stashes').press('Delete');
  await ui.answer('Drop this stash?');
  await ui.list('Stashes').waitFor({ state: 'hidden' });
});

test('a file is renamed, and the last commit is amended and undone', async () => {
  await ui.click('Undo last commit');
  await page.getByRole('dialog', { name: 'Undo a commit that is pushed?' }).press('Escape');
  await ui.commit('Shorten');
  await ui.answer('Who is committing?', 'Ada', 'ada@example.com');
  await eventually(ui.counts).toEqual(['', '1']);
  await ui.open('src/format.ts');
  await ui.click('Rename');
  await ui.answer('Rename src/format.ts', 'README.md');
  await ui.notice('README.md exists already');
  await ui.list('Files').press('F2');
  await ui.answer('Rename src/format.ts', 'lib/print.ts');
  await eventually(ui.changes).toContain('lib/print.ts, renamed, staged');
  expect((await ui.tabs()).at(-1)).toBe('print.ts');

  const message = () => page.getByLabel('Commit message').inputValue();
  await page.getByLabel('Commit message').fill('A draft');
  await page.getByLabel('Amend').check();
  await eventually(message).toBe('Shorten');
  await ui.commit('Shorten and move');
  await ui.row('History', 'Shorten and move').waitFor();
  expect(await ui.counts()).toEqual(['', '1']);
  await eventually(message).toBe('A draft');
  await page.getByLabel('Commit message').clear();
  await ui.click('Undo last commit');
  await eventually(message).toBe('Shorten and move');
  expect(await ui.changes()).toEqual([
    'lib/print.ts, renamed, staged',
    'src/units/length.ts, modified, staged',
    'tool.py, untracked, not staged',
  ]);
  await ui.click('Commit');
  await eventually(ui.counts).toEqual(['', '1']);
});

test("a file's history follows its rename, and the history is searched", async () => {
  await ui.click('History');
  const older = (await withGit('git log --format=%s src/format.ts')).split('\n');
  await eventually(() => ui.rows('History')).toEqual(['mainShorten and move', ...older]);
  await ui.row('History', 'Drop trailing zeros').click();
  await page.locator('ins', { hasText: 'Number(' }).waitFor();
  await page.getByTitle('Show all history').click();
  await page.getByLabel('Search history').fill('MASSES');
  await eventually(() => ui.rows('History')).toEqual(['Refuse to mix lengths and masses', 'Add masses']);
  await page.getByLabel('Search in').selectOption('Changed lines');
  await page.getByLabel('Search history').fill('0.3048');
  await eventually(() => ui.rows('History')).toEqual(['origin/imperialAdd feet and miles']);
  await ui.row('History', 'Add feet').click();
  await page.getByLabel('Search history').fill('');
});

test('a branch is made from a commit, takes a cherry-pick and a revert, is downloaded and is deleted', async () => {
  await ui.click('New branch…');
  await ui.answer('New branch from', 'trial');
  await page.getByText('Not published').waitFor();
  await ui.row('History', 'Make room').click();
  await page.getByRole('heading', { name: 'Make room' }).waitFor();
  await ui.click('Cherry-pick');
  await ui.notice('Cherry-picked');
  await ui.list('History').evaluate((list) => (list.scrollTop = 26 * 5));
  await ui.row('History', "Merge branch 'errors'").click();
  await eventually(() => ui.rows('Files of the commit')).toEqual(['convert.ts src']);
  await ui.click('Revert');
  await ui.notice('Reverted');

  const [download] = await Promise.all([page.waitForEvent('download'), ui.click('Download as zip')]);
  await download.saveAs(`${root}/trial.zip`);
  await withGit(`git checkout -q origin/imperial; git cherry-pick -n main~; git revert -n -m1 ":/Merge branch 'errors'"
    git archive --prefix=${download.suggestedFilename().replace('.zip', '/')} -o ../git.zip $(git write-tree)
    git checkout -qf main`);
  expect(filesOfZip(`${root}/trial.zip`)).toEqual(filesOfZip(`${root}/git.zip`));
  expect(filesOfZip(`${root}/trial.zip`)).toContainEqual(expect.stringContaining('/src/convert.ts'));

  await ui.switchTo('main');
  await page.locator('.toolbar', { hasText: 'origin/main' }).waitFor();
  await ui.list('History').press('Home');
  await ui.row('History', 'trial').waitFor();
  await ui.click('Delete a branch');
  await ui.answer('Delete a branch', 'trial');
  await ui.answer('Delete trial?');
  await ui.row('History', 'trial').waitFor({ state: 'detached' });
});

test('the terminal is loaded when it is opened, works on the same files, and the panels follow it', async () => {
  const isLoaded = () => requested.some((url) => /xterm|just-bash/.test(url));
  expect(isLoaded()).toBe(false);
  await ui.open('README.md');
  await ui.type('End', 'From the editor\n');
  await page.keyboard.press('Control+`');
  await ui.enter('git status --short');
  expect(isLoaded()).toBe(true);
  await eventually(ui.screen).toEqual(['units $ git status --short', ' M README.md', '?? tool.py', 'units $']);
  await ui.enter('cd src; WHO=shell');
  await page.keyboard.insertText('echo "From the $WHO é" >> ../READ');
  for (const key of ['Tab', 'Enter', 'ArrowUp', 'Enter']) await page.keyboard.press(key);
  await eventually(ui.text).toMatch(/From the editor\n(From the shell é\n){2}$/);
  await ui.enter('touch asleep; sleep 100; rm asleep');
  await ui.row('Files', 'asleep').waitFor();
  await page.keyboard.press('Control+c');
  await ui.click('Taller');
  await eventually(() => page.locator('.xterm-rows > div').count()).toBeGreaterThan(20);

  await ui.enter('git add -A && git commit');
  await page.getByRole('dialog', { name: 'COMMIT_EDITMSG' }).waitFor();
  await page.keyboard.insertText('Typed in the terminal');
  await ui.click('Save');
  await eventually(ui.counts).toEqual(['', '2']);
  expect(await ui.changes()).toEqual([]);
  await ui.enter('git push');
  await ui.answer('Sign in', 'ada', 'demo');
  await eventually(ui.counts).toEqual(['', '']);
  expect(await withGit('git log -2 --format=%s; tail -1 README.md')).toBe(
    'Typed in the terminal\nShorten and move\nFrom the shell é',
  );
});
