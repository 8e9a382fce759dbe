// Apps' own file systems, each with one trait that could cost a file. The portable suite runs on whole ones.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { createGit, memoryFs, type GitOptions } from 'libgit2-wasm';
import { expect, onTestFinished, test } from 'vitest';
import { toFileSystem } from '../ts/fs/adapters/adapt.ts';
import { appAdapter, TRAITS, withCallbacks, type Traits } from './support/app-adapters.ts';
import { intercepted, storageError } from './support/backends.ts';
import { AUTHOR_CONFIG } from './support/identity.ts';
import { sh } from './support/shell.ts';

const disk = toFileSystem(fs);
const onDisk = (traits: Traits) => appAdapter(disk, traits);

async function setUp(storage: GitOptions['fs'] | ((dir: string) => GitOptions['fs']), script = 'commit a one') {
  const dir = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-`));
  onTestFinished(() => fs.rmSync(dir, { recursive: true }));
  await sh(dir, `git init -q; ${script}`);
  const git = await createGit({ fs: typeof storage === 'function' ? storage(dir) : storage, config: AUTHOR_CONFIG });
  return {
    git,
    dir,
    repo: await git.open(dir),
    run: (more: string) => sh(dir, `${more}; git fsck --strict --no-dangling`),
  };
}

const withStat = (changes: object) => ({
  ...fs.promises,
  lstat: async (path: string) => Object.assign(await fs.promises.lstat(path), changes),
});

const MADE_UP_STATS: Record<string, Parameters<typeof setUp>[0]> = {
  'a size of 0': onDisk({ size: () => 0 }),
  'a time of 0': onDisk({ time: () => 0 }),
  'no time': onDisk({ time: () => undefined }),
  'a constant size and time': onDisk({ size: () => 1, time: () => 1.7e12 }),
  'the time of creation': onDisk({ time: (_, created) => created }),
  'the time of the call, and no stat for its own root': (dir) => onDisk({ ...TRAITS.container, unlisted: dir }),
  'the size in base64': withCallbacks(onDisk(TRAITS.base64)),
  'all of fs.promises but the size': withStat({ size: 1 }),
  'all of fs.promises but the time': withStat({ mtimeMs: 0 }),
  'a FileSystem with a time of 0': {
    ...disk,
    stat: (path) => {
      const stat = fs.lstatSync(path, { throwIfNoEntry: false });
      return stat ? { type: stat.isFile() ? 'file' : 'directory', size: stat.size, mtimeMs: 0 } : null;
    },
  },
};

test.each(Object.keys(MADE_UP_STATS))('no edit is hidden by %s', async (name) => {
  const { repo, dir, run } = await setUp(MADE_UP_STATS[name], 'commit a one; git branch side; commit a two; git gc -q');
  expect(await repo.status()).toEqual([]);
  await repo.add('.');
  fs.writeFileSync(`${dir}/a`, 'six\n');
  expect(await repo.status()).toEqual([{ path: 'a', index: null, worktree: 'modified' }]);
  await expect(repo.checkout('side')).rejects.toMatchObject({ code: 'local-changes' });
  await repo.commit({ message: 'Edit', all: true });
  expect(await run('git show HEAD:a; git status --porcelain')).toBe('six');
});

test('made-up stats hide no change to packed refs, and let gc prune nothing that is new', async () => {
  const storage = onDisk({ time: () => 1e12 });
  const { repo, run } = await setUp(storage, 'commit a; git branch side; commit b; git pack-refs --all');
  await repo.resolve('side');
  const blob = await run('git branch -f side main; git pack-refs --all; echo unsaved | git hash-object -w --stdin');
  expect(await repo.resolve('side')).toBe(await repo.resolve('main'));
  await repo.gc();
  expect(await run(`git cat-file -p ${blob}`)).toBe('unsaved');
});

test('with true stats, unchanged files are not read', async () => {
  const reads: string[] = [];
  const counted = intercepted(fs, (method, path) => void (method === 'readFile' && reads.push(path)));
  const { repo, dir } = await setUp(appAdapter(counted, TRAITS.vault), "commit a; touch -d '1 hour ago' a");
  await repo.add('.');
  reads.length = 0;
  expect(await repo.status()).toEqual([]);
  expect(reads).not.toContain(`${dir}/a`);
});

/** Calls until whatever may be remembered is. */
async function settle(call: () => Promise<unknown>) {
  await call();
  await setTimeout(120);
  await call();
}

test("one file's status lists no directory and reads nothing twice, yet sees what git changes", async () => {
  const log: string[] = [];
  const counted = intercepted(fs, (method, path) => void (/^read(File|dir)$/.test(method) && log.push(path)));
  const script = "commit d/a one; git branch side; commit d/a two; touch -d '1 hour ago' d/a; git add .; git gc -q";
  const { repo, dir, run } = await setUp(appAdapter(counted, TRAITS.vault), script);
  const status = () => repo.status({ paths: 'd/a' });
  await status();
  await settle(status);
  log.length = 0;
  expect([await status(), log]).toEqual([[], [`${dir}/.git/objects/pack`]]);
  await run('git symbolic-ref HEAD refs/heads/side');
  expect(await status()).toEqual([{ path: 'd/a', index: 'modified', worktree: null }]);
  await run('git reset -q');
  expect(await status()).toEqual([{ path: 'd/a', index: null, worktree: 'modified' }]);
});

const BLIND_STATS: Record<string, Parameters<typeof setUp>[0]> = {
  'a constant time': onDisk({ time: () => 1.7e12 + 1 }),
  'the time of creation': onDisk({ time: (_, created) => created }),
  'whole seconds': withStat({ mtimeMs: 1.7e12, ctimeMs: 0, ino: 1 }),
};

test.each(Object.keys(BLIND_STATS))('%s in a stat hides no change to HEAD', async (name) => {
  const { repo, dir } = await setUp(BLIND_STATS[name], 'commit a; git branch side');
  await settle(repo.head);
  fs.writeFileSync(`${dir}/.git/HEAD`, 'ref: refs/heads/side\n');
  expect((await repo.head()).branch).toBe('side');
});

const RECURSIVE: Record<string, GitOptions['fs']> = {
  'a hand-made one': onDisk({ recursive: true }),
  'fs.promises': { ...fs.promises, rmdir: (path: string) => fs.promises.rm(path, { recursive: true }) } as never,
  'synchronous fs': { ...fs, rmdirSync: (path: string) => fs.rmSync(path, { recursive: true }) } as never,
};

test.each(Object.keys(RECURSIVE))('a recursive rmdir in %s takes no file with it', async (name) => {
  const script = 'commit a; git branch side; git branch x/one; git branch x/two; commit d/b; echo mine >d/draft';
  const { git, repo, dir, run } = await setUp(RECURSIVE[name], script);
  await repo.checkout('side');
  await repo.branches.delete('x/one');
  await expect(git.fs.rm(`${dir}/d`)).rejects.toThrow('ENOTEMPTY');
  expect(await run('cat d/draft; git branch --list "x/*"')).toBe('mine\n  x/two');
});

test.each([undefined, 'none', 'never replaces'] as const)(
  'a change of case alone keeps the file; rename: %s',
  async (rename) => {
    const { fs: files } = await createGit({ fs: appAdapter(memoryFs(), { rename, ignoresCase: true }) });
    await files.writeFile('/d/old', 'old');
    await files.writeFile('/d/note', 'mine');
    await files.rename('/d/note', '/d/old');
    await files.rename('/d/old', '/d/OLD');
    await files.rename('/d', '/D');
    expect([await files.readdir('/'), await files.readdir('/D'), await files.readText('/D/OLD')]).toEqual([
      ['D'],
      ['OLD'],
      'mine',
    ]);
  },
);

test.each([1, Infinity])('without rename, a ref survives %s failed writes that empty it', async (failures) => {
  let left = failures;
  const failing = intercepted(fs, (method, path) => {
    if (method !== 'writeFile' || !path.endsWith('.git/refs/heads/main') || left-- <= 0) return;
    fs.writeFileSync(path, '');
    throw storageError('ENOSPC');
  });
  const { repo, run } = await setUp(appAdapter(failing, { rename: 'none' }));
  await expect(repo.commit({ message: 'Next', allowEmpty: true })).rejects.toMatchObject({ code: 'io' });
  // As the manual says, the lock file has the new contents if the old ones could not be put back.
  const recover = failures > 1 ? 'mv .git/refs/heads/main.lock .git/refs/heads/main;' : '';
  expect(await run(`${recover} git log --format=%s; find .git -name '*.lock'`)).toBe(failures > 1 ? 'Next\na' : 'a');
});

test("node:fs's callbacks alone will do, and a symlink that the adapter would alter is not made", async () => {
  const { lstat, readdir, readFile, writeFile, mkdir, rmdir, unlink, readlink, open, rename } = fs;
  const symlink = (target: string, path: string, done: fs.NoParamCallback) => fs.symlink(`/base/${target}`, path, done);
  const storage = { lstat, readdir, readFile, writeFile, mkdir, rmdir, unlink, readlink, symlink, open, rename };
  const { git, dir, run } = await setUp(storage, 'ln -s a link; git add link; commit a');
  await git.clone(dir, `${dir}/copy`);
  expect(await run('cd copy; git status --porcelain; git config core.symlinks; cat link')).toBe('false\na');
});

test('an adapter that lacks a method, or reads text, is told so', async () => {
  const { promises } = onDisk({});
  await expect(createGit({ fs: { promises: { ...promises, unlink: undefined } } as never })).rejects.toThrow(
    'lacks unlink',
  );
  const git = await createGit({ fs: { promises: { ...promises, readFile: async () => 'text' } } as never });
  await expect(git.fs.readFile(`${process.cwd()}/package.json`)).rejects.toThrow('gave no bytes');
});
