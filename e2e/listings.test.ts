// Status on a disk takes stats in bulk, and remembers the listings of directories that have not changed.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { createGit } from 'libgit2-wasm';
import { expect, onTestFinished, test, vi } from 'vitest';
import { sh } from './support/shell.ts';

async function newRepository(script: string) {
  const dir = fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-listings-`);
  onTestFinished(() => fs.rmSync(dir, { recursive: true }));
  await sh(dir, `git init -q; ${script}; git add .; git commit -qm x`);
  return dir;
}

test('each file is looked at once, and its exact time goes into the index', async () => {
  const dir = await newRepository(`for n in {1..20}; do echo $n >$n; touch -d @1700000000.$((n * 49999999)) $n; done`);
  const lstatSync = vi.spyOn(fs, 'lstatSync');
  onTestFinished(() => lstatSync.mockRestore());
  await using git = await createGit({ fs });
  const repo = await git.open(dir);
  expect(await repo.status()).toEqual([]);
  expect(lstatSync.mock.calls.filter(([path]) => /\/\d+$/.test(String(path)))).toHaveLength(20);

  await sh(dir, 'touch -d @1700000001.123456789 1; echo x >2; touch -r 3 2');
  expect((await repo.status()).map(({ path }) => path)).toEqual(['2']);
  expect(await sh(dir, 'git ls-files --debug 1; git fsck --strict')).toContain('mtime: 1700000001:123456789');
});

test('a remembered listing is given up after any change, even one that puts the time back', async () => {
  const dir = await newRepository('mkdir -p a/in b/in c; touch a/in/1 b/in/2 c/3');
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
