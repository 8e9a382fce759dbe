// Status on a disk remembers the listings of directories that have not changed.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { createGit } from 'libgit2-wasm';
import { expect, onTestFinished, test, vi } from 'vitest';
import { sh } from './support/shell.ts';

test('a remembered listing is given up after any change, even one that puts the time back', async () => {
  const dir = fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-listings-`);
  onTestFinished(() => fs.rmSync(dir, { recursive: true }));
  await sh(dir, 'git init -q; mkdir -p a/in b/in c; touch a/in/1 b/in/2 c/3; git add .; git commit -qm x');
  const readdirSync = vi.fn(fs.readdirSync);
  const git = await createGit({ fs: { ...fs, readdirSync } as typeof fs });
  const repo = await git.open(dir);
  const listed = async () => {
    readdirSync.mockClear();
    const paths = (await repo.status()).map(({ path }) => path);
    expect(paths).toEqual(
      (await sh(dir, 'git status --porcelain -uall | cut -c4- | sort')).split('\n').filter(Boolean),
    );
    return readdirSync.mock.calls.filter(([path]) => !String(path).includes('.git')).length;
  };
  const settle = async () => {
    // Far enough on for the library to trust what it sees, and past the tick of the disk's clock.
    vi.setSystemTime(Date.now() + 60_000);
    await sh(dir, 'sleep 0.05');
    await listed();
    await listed();
  };
  onTestFinished(() => void vi.useRealTimers());

  await settle();
  expect(await listed()).toBe(0);
  for (const change of [
    'echo edit >c/3',
    'touch -r c .git/time; touch c/new; touch -r .git/time c',
    'mv a x; mv b a; mv x b',
    'rm c/3; mkdir c/3; touch c/3/file',
  ]) {
    await sh(dir, change);
    await listed();
    await settle();
  }
  await sh(dir, 'git config core.untrackedCache false');
  expect(await listed()).toBe(7);
  await git.close();
  await sh(dir, 'git fsck --strict');
});
