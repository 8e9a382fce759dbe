// What the IDE's tests share: the servers, one page in Chromium, and a teammate with the git program.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, expect } from 'vitest';
import { launchChromiumOnDisk } from '../support/browser.ts';
import { startGitHost } from '../support/git-host.ts';
import { sh } from '../support/shell.ts';
import { controlsOf, startIde } from '../support/ide.ts';

export const root = fs.mkdtempSync(join(tmpdir(), 'libgit2-wasm-ide-test-'));
fs.mkdirSync(`${root}/tmp`);
// Vite runs a BROWSER that is a script, with the address to open.
fs.writeFileSync(`${root}/browser.js`, `require('fs').writeFileSync(__dirname + '/opened', process.argv.at(-1));`);

export const host = await startGitHost();
export const hosted = host.serve(root);
export const ide = await startIde(['--allow', new URL(hosted).origin], {
  TMPDIR: `${root}/tmp`,
  BROWSER: `${root}/browser.js`,
});
export const browser = await launchChromiumOnDisk();
export const page = await browser.newPage();
export const ui = controlsOf(page);
const pageErrors: Error[] = [];
export const requested: string[] = [];
page.on('request', (request) => requested.push(request.url()));
page.on('pageerror', (error) => pageErrors.push(error));

afterEach(() => expect(pageErrors.splice(0)).toEqual([]));
afterAll(async () => {
  await Promise.all([browser.close(), host.close(), ide.stop()]);
  fs.rmSync(root, { recursive: true });
});

await sh(root, `git clone -q ${ide.demoUrl.replace('//', '//git:demo@')} teammate`);
/** Runs a script in the git program's own clone, once that has what the demo remote has. */
export const withGit = (script: string) =>
  sh(`${root}/teammate`, `git pull -q --ff-only; git fsck --strict --no-dangling; ${script}`);
