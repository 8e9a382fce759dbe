// core.sharedRepository and core.fsync, which only a real disk shows.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { createGit, type Repository } from 'libgit2-wasm';
import { afterAll, expect, test } from 'vitest';
import { intercepted } from './support/backends.ts';
import { AUTHOR, AUTHOR_CONFIG } from './support/identity.ts';
import { sh } from './support/shell.ts';

const scratch = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-`));
afterAll(() => fs.rmSync(scratch, { recursive: true }));

const FIRST = 'mkdir d; echo a >d/a';
async function work(repo: Repository) {
  await repo.add('.');
  await repo.commit({ message: 'a', author: AUTHOR, committer: AUTHOR });
  await repo.branches.create('deep/er');
  await repo.config.set('x.y', 'z');
}
const WORK = 'git add .; git commit -qm a; git branch deep/er; git config x.y z';
const MODES = `git fsck --strict; find d .git/{HEAD,config,index,packed-refs,logs,refs,objects/??,objects/pack/*.{idx,pack}} \
  -printf '%m %p\\n' 2>/dev/null | sed 's/pack-[0-9a-f]*//' | sort`;

test.each(['group', 'all', '0640', '0666'])(
  'core.sharedRepository=%s gives the modes that git gives',
  async (value) => {
    const top = fs.mkdtempSync(`${scratch}/t`);
    await sh(top, `for dir in ours theirs; do git init -q --shared=${value} $dir; (cd $dir; ${FIRST}); done`);
    await using git = await createGit({ fs, config: AUTHOR_CONFIG });
    const repo = await git.open(`${top}/ours`);
    await work(repo);
    expect(await sh(`${top}/ours`, MODES)).toBe(await sh(`${top}/theirs`, `${WORK}; ${MODES}`));
    await repo.gc();
    const packed = `${MODES} | grep pack`;
    expect(await sh(`${top}/ours`, packed)).toBe(await sh(`${top}/theirs`, `git gc -q; ${packed}`));
  },
);

test("a new repository takes the user's core.sharedRepository", async () => {
  await using git = await createGit({ fs, config: { 'core.sharedRepository': 'group' } });
  const { gitDir } = await git.init(`${scratch}/new`);
  const seen =
    'git fsck --strict 2>/dev/null; stat -c %a . objects refs/heads HEAD; git config receive.denyNonFastForwards';
  expect(await sh(gitDir, seen)).toBe(await sh(scratch, `git init -q --shared=group gits; cd gits/.git; ${seen}`));
});

test('a core.sharedRepository that makes no sense stops writing, and can be corrected', async () => {
  await sh(scratch, `git init -q odd; cd odd; ${FIRST}; git config core.sharedRepository 0400`);
  await using git = await createGit({ fs });
  const repo = await git.open(`${scratch}/odd`);
  await expect(repo.add('.')).rejects.toThrow("core.sharedRepository is '0400'");
  await repo.config.unset('core.sharedRepository');
  await repo.add('.');
  expect(await sh(repo.dir!, 'git fsck --strict --no-dangling 2>/dev/null; git ls-files')).toBe('d/a');
});

const KINDS = {
  object: /objects\/\w\w\//,
  pack: /\.pack$/,
  idx: /\.idx$/,
  index: /\/index$/,
  ref: /\.git\/refs\/heads\/main$/,
};

test.each([
  ['', 'pack idx'],
  ['all', 'object pack idx index ref'],
  ['committed', 'object pack idx ref'],
  ['none', ''],
  ['none, index', 'index'],
  ['-pack-metadata,reference', 'pack ref'],
  ['added,-derived-metadata', 'object pack index ref'],
])("core.fsync='%s' flushes: %s", async (value, kinds) => {
  const dir = fs.mkdtempSync(`${scratch}/t`);
  await sh(dir, `git init -q; ${FIRST}`);
  const flushed = new Set<string>();
  const published: string[] = [];
  const watched = intercepted(fs, (method, path, [, to]) => {
    if (method === 'flush') flushed.add(path);
    if (method === 'rename' && flushed.delete(path)) published.push(to);
  });
  await using git = await createGit({ fs: watched, config: AUTHOR_CONFIG });
  const repo = await git.open(dir);
  await repo.config.set('core.fsync', value);
  await work(repo);
  await repo.gc();
  const seen = Object.entries(KINDS).filter(([, pattern]) => published.some((path) => pattern.test(path)));
  expect(seen.map(([kind]) => kind).join(' ')).toBe(kinds);
  await sh(dir, 'git fsck --strict');
});

test('a log that is older than core.sharedRepository gets its mode with the next entry', async () => {
  await sh(
    scratch,
    `for dir in late gits-late; do git init -q $dir; (cd $dir; commit a; git config core.sharedRepository group); done`,
  );
  await using git = await createGit({ fs, config: AUTHOR_CONFIG });
  await (await git.open(`${scratch}/late`)).commit({ message: 'b', allowEmpty: true });
  const seen = 'git fsck --strict; stat -c %a .git/logs/HEAD';
  expect(await sh(`${scratch}/late`, seen)).toBe(await sh(`${scratch}/gits-late`, `commit b; ${seen}`));
});
