// The server of `npm start`, and the IDE's controls by the names that a user sees.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { expect } from 'vitest';

/** Runs the `start` script, less its build, on a free port. */
export async function startIde(flags: string[], env: Record<string, string>) {
  const script = JSON.parse(readFileSync('package.json', 'utf8')).scripts.start.replace(
    'bash scripts/setup.sh && ',
    '',
  );
  const child = spawn('bash', ['-c', `${script} "$@"`, 'start', '--port', '0', ...flags], {
    env: {
      ...process.env,
      PATH: `${process.cwd()}/node_modules/.bin:${process.env.PATH}`,
      NODE_ENV: 'development',
      ...env,
    },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const printed = await new Promise<string>((resolve, reject) => {
    let output = '';
    child.stdout.on('data', (chunk) => (output += chunk).includes('Ctrl+C') && resolve(output));
    void exited.then(() => reject(new Error(`npm start ended: ${output}`)));
  });
  return {
    url: /IDE +(\S+)/.exec(printed)![1]!,
    demoUrl: /Demo remote +(\S+)/.exec(printed)![1]!,
    async stop() {
      child.kill('SIGINT');
      return (await exited)[0];
    },
  };
}

/** The name and checksum of each entry in a zip file's directory. */
export function filesOfZip(path: string) {
  const zip = readFileSync(path);
  return [...zip.toString('latin1').matchAll(new RegExp(`PK${String.fromCharCode(1, 2)}`, 'g'))].map(
    ({ index }) =>
      `${zip.toString('utf8', index + 46, index + 46 + zip.readUInt16LE(index + 28))} ${zip.readUInt32LE(index + 16)}`,
  );
}

export const eventually = <T>(read: () => T) => expect.poll(read, { timeout: 30_000 });

export function controlsOf(page: Page) {
  const list = (name: string) => page.locator(`.list[aria-label="${name}"]`);
  const row = (name: string, text: string) => list(name).locator('.row', { hasText: text }).first();
  const dialog = page.locator('dialog').last();
  const editor = page.locator('.cm-content');
  const click = (name: string | RegExp) => page.getByRole('button', { name, exact: true }).first().click();

  async function answer(title: string, ...values: string[]) {
    const question = page.getByRole('dialog', { name: title });
    for (const [at, value] of values.entries()) await question.locator('input').nth(at).fill(value);
    await (values.length ? page.keyboard.press('Enter') : question.getByRole('button').last().click());
  }

  const screen = () => page.locator('.xterm-rows > div').allTextContents();

  return {
    /** The terminal's rows that have text. */
    screen: async () => (await screen()).map((line) => line.replaceAll('\u00a0', ' ').trimEnd()).filter(Boolean),
    /** Clears the terminal and runs a line in it. */
    async enter(line: string) {
      await page.getByLabel('Terminal input').press('Control+l');
      await page.keyboard.insertText(line);
      await page.keyboard.press('Enter');
    },
    rows: (name: string) => list(name).locator('.row .label').allTextContents(),
    tabs: () => page.getByRole('tablist', { name: 'Open tabs' }).getByRole('tab').allTextContents(),
    list,
    row,
    dialog,
    editor,
    click,
    answer,
    /** The rows of the list of changes, as a screen reader has them. */
    changes: () =>
      list('Changes')
        .locator('[aria-label].row')
        .evaluateAll((rows) => rows.map((each) => each.ariaLabel)),
    text: async () => (await editor.locator('.cm-line').allTextContents()).join('\n'),
    counts: () => page.locator('.toolbar .count').allTextContents(),
    notice: (text: string) => page.locator('.notice', { hasText: text }).waitFor(),
    async clone(url: string) {
      await page.getByLabel('Repository URL').fill(url);
      await click('Clone');
    },
    async open(path: string) {
      await page.locator('.workbench').waitFor();
      await page.keyboard.press('Control+p');
      await page.keyboard.insertText(path);
      await row('Files', path.split('/').at(-1)!).waitFor();
      await page.keyboard.press('Enter');
      await page
        .locator(':focus')
        .and(page.getByLabel(`Text of ${path}`))
        .waitFor();
    },
    async create(path: string, text: string) {
      await click('New file');
      await answer('New file', path);
      await page.getByLabel(`Text of ${path}`).fill(text);
      await page.locator('main header', { hasText: 'Saved' }).waitFor();
    },
    async type(where: 'Home' | 'End', text: string) {
      await editor.press(`Control+${where}`);
      await page.keyboard.insertText(text);
    },
    async switchTo(branch: string) {
      await page.getByTitle('Switch branch').click();
      await answer('Switch branch', branch);
    },
    async stageAll() {
      await page.getByTitle('Stage all (Space)', { exact: true }).click();
      await row('Changes', 'Not staged').waitFor({ state: 'detached' });
    },
    async commit(message: string) {
      await page.getByLabel('Commit message').fill(message);
      await page.keyboard.press('Control+Enter');
    },
  };
}
