// The package's program, as a real process.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { sh } from './shell.ts';

export const PROGRAM = resolve('dist/bin/main.js');

/** A new repository in a folder of its own, which is the user's home. In the scripts, `$ours` is the program. */
export async function userFolder(setup = '') {
  const home = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-bin-`));
  const dir = `${home}/repo`;
  onTestFinished(async () => {
    const inspect = 'git fsck --strict --no-dangling --no-progress 2>&1 | grep -v ^notice || :; find .. -name "*.lock"';
    const complaints = await sh(dir, inspect).finally(() => fs.rmSync(home, { recursive: true }));
    expect(complaints).toBe('');
  });
  await sh(home, `git init -q repo; cd repo; ${setup}`);
  return { home, dir, run: (script: string) => sh(dir, `export HOME=${home} ours=${PROGRAM}\n${script}`) };
}
