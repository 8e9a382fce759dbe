// Files and directories of the git directory that are symlinks, as git-new-workdir, repo and git-annex make them.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { createGit, type Repository } from 'libgit2-wasm';
import { afterAll, expect, test } from 'vitest';
import { AUTHOR, AUTHOR_CONFIG } from './support/identity.ts';
import { REFS } from './support/remotes.ts';
import { sh } from './support/shell.ts';

const scratch = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-links-`));
const git = await createGit({ fs, config: AUTHOR_CONFIG });
afterAll(async () => {
  await git.close();
  fs.rmSync(scratch, { recursive: true });
});

const who = { author: AUTHOR, committer: AUTHOR };
const prune = new Date(2 ** 42);
const LINKS = `find . -type l -printf '%p %l\\n' | sort`;
const STATE = `${REFS}; git log --all --format='%H %s' | sort; git stash list --format=%gs; git config --get-regexp ^branch
  git fsck --strict --no-dangling`;

const template = `${scratch}/template`;
fs.mkdirSync(template);
await sh(
  template,
  `git init -q lender; cd lender; commit zero; commit one; cd ..; git clone -q --depth 1 file://$PWD/lender repo; cd repo
  git config gc.reflogExpire never; git config gc.reflogExpireUnreachable never
  echo ../../../lender/.git/objects >.git/objects/info/alternates; git branch borrowed $(git -C ../lender rev-parse HEAD~)
  commit a; git branch old; git branch deep/er; git tag -am one v1; git gc -q; commit b; git branch loose
  for n in 1 2; do echo $n >a; git stash -q; done; git worktree add -q --detach ../linked; mkdir ../store`,
);

/** Moves a path of the git directory to the store, and leaves a relative symlink. */
const away = (path: string) =>
  `to=../store/\${RANDOM}x/deep; mkdir -p $to; for p in .git/${path}; do mv $p $to; ln -sr $to/\${p##*/} $p; done`;
const ALTERNATE = `realpath --relative-to=$(realpath .git/objects) ../lender/.git/objects >.git/objects/info/alternates`;

const LAYOUTS: Record<string, string> = {
  directories: `${['refs', 'logs', 'objects', 'worktrees'].map(away).join('; ')}; ${ALTERNATE}
    echo $PWD/.git >.git/worktrees/linked/commondir`,
  'inner directories': ['refs/heads', 'refs/tags', 'logs/refs', 'objects/pack', 'objects/info', 'objects/??']
    .map(away)
    .join('; '),
  files: [
    'index',
    'config',
    'packed-refs',
    'shallow',
    'logs/HEAD',
    'logs/refs/stash',
    'logs/refs/heads/main',
    'refs/heads/loose',
  ]
    .concat('objects/info/alternates', 'objects/pack/pack-*')
    .map(away)
    .join('; '),
};

async function copy(script: string) {
  const root = fs.mkdtempSync(`${scratch}/r`);
  await sh(
    root,
    `cp -a ${template}/. .; sed -i "s,${template},$PWD," linked/.git repo/.git/worktrees/*/gitdir; cd repo; ${script}`,
  );
  return { root, run: (command: string) => sh(`${root}/repo`, command) };
}

async function work(repo: Repository) {
  await repo.add('.');
  await repo.commit({ message: 'c', allowEmpty: true, ...who });
  await repo.reset('HEAD', { mode: 'hard' });
  await repo.branches.create('new/one', { track: true });
  await repo.branches.rename('deep/er', 'moved');
  await repo.branches.delete('old');
  await repo.tags.delete('v1');
  await repo.stash.drop(1);
  await repo.gc({ prune });
}
const WORK = `git commit -q --allow-empty -m c; git branch -qt new/one; git branch -m deep/er moved; git branch -qd old
  git tag -d v1 >/dev/null; git stash drop -q 1`;

const expected = await (await copy(WORK)).run(STATE);

test.each(Object.entries(LAYOUTS))('every call goes through symlinked %s, and leaves the links', async (_, layout) => {
  const { root, run } = await copy(layout);
  const links = await run(LINKS);
  const repo = await git.open(`${root}/repo`);
  await work(repo);
  expect(await run(STATE)).toBe(expected);
  expect(await run(LINKS)).toBe(links);
  expect(await run(`find .. -name '*.lock' -o -name '*.keep'; git -C ../linked status -s`)).toBe('');
  const listed = (await repo.refs.list()).map(({ name, id }) => `${name} ${id}`).join('\n');
  expect(listed).toBe(await run(`git for-each-ref --format='%(refname) %(objectname)'`));
});

test('a link that leads nowhere yet is written through', async () => {
  const { root, run } =
    await copy(`git for-each-ref --format='%(objectname) %(refname)' | grep -v HEAD | while read id ref; do
      mkdir -p $(dirname .git/$ref); echo $id >.git/$ref; done; mkdir -p .git/info .git/logs/refs/heads/new
    for p in index packed-refs logs/HEAD logs/refs/heads/new/one info/exclude info/grafts hooks rr-cache; do
      rm -f .git/$p; ln -sr ../store/\${p##*/} .git/$p; done`);
  const links = await run(LINKS);
  await work(await git.open(`${root}/repo`));
  expect(await run(STATE)).toBe(expected);
  expect(await run(LINKS)).toBe(links);
  expect(await run('ls ../store | xargs')).toBe('HEAD index one packed-refs');
});

test('a recent object behind a link keeps what it points to', async () => {
  const { root, run } = await copy('');
  const tree = await run(`blob=$(echo old | git hash-object -w --stdin); touch -d 2001-01-01 .git/objects/\${blob::2}/*
    tree=$(printf '100644 blob %s\\told\\n' $blob | git mktree); ${away('objects/${tree::2}')}; echo $tree`);
  await (await git.open(`${root}/repo`)).gc();
  expect(await run(`git show ${tree}:old; git fsck --strict --no-dangling`)).toBe('old');
});

test('HEAD and a branch may be symlinks to the name of a ref', async () => {
  const { root, run } = await copy(`ln -sf refs/heads/main .git/HEAD; ln -s refs/heads/loose .git/refs/heads/alias
    ln -s loose .git/refs/heads/sibling; ln -s . .git/refs/heads/loop`);
  const repo = await git.open(`${root}/repo`);
  await work(repo);
  expect(await repo.head()).toEqual({ branch: 'main', id: await run('git rev-parse main') });
  await repo.refs.update('refs/heads/alias', 'main~2');
  await repo.branches.rename('main', 'trunk');
  await repo.checkout('moved');
  const [older, id] = [await run('git rev-parse trunk~2'), await repo.resolve('trunk')];
  expect(
    await run(
      'git rev-parse loose sibling trunk; git branch --show-current; rm .git/refs/heads/loop; git fsck --strict --no-dangling',
    ),
  ).toBe(`${older}\n${older}\n${id}\nmoved`);
});

test('gc spares what another git directory has behind a link', async () => {
  const { root, run } = await copy(`git config core.logAllRefUpdates false; rm -r .git/logs; git checkout -q --detach
    commit detached; echo staged >staged; git add staged; mkdir -p ../second/.git; cp .git/packed-refs ../second/.git
    for name in config refs objects shallow; do ln -sr .git/$name ../second/.git/$name; done
    echo ref: refs/heads/main >../second/.git/HEAD`);
  const state = `${STATE}; git show -s HEAD; git show :staged`;
  const before = await run(state);
  await (await git.open(`${root}/second`)).gc({ prune });
  expect(await run(state)).toBe(before);
});

test('a directory and a work tree are removed with the pipes that are in them', async () => {
  await sh(scratch, 'git init -q piped; cd piped; commit d/a; git worktree add -q ../gone; mkfifo ../gone/{,d/}pipe');
  await sh(scratch, 'mkdir piped/junk; touch piped/junk/file; mkfifo piped/junk/pipe');
  const repo = await git.open(`${scratch}/piped`);
  expect(await repo.clean({ directories: true })).toEqual(['junk/']);
  await repo.worktrees.remove(`${scratch}/gone`, { force: true });
  expect(await sh(scratch, 'git -C piped fsck --strict; ls -d gone piped/{junk,.git/worktrees} 2>/dev/null || :')).toBe(
    '',
  );
});

test('a branch that is a symlink stays one until it moves', async () => {
  const dir = `${scratch}/still`;
  await sh(
    scratch,
    'git init -q still; cd still; commit a; echo edit >a; mv .git/refs/heads/main ..; ln -sr ../main .git/refs/heads',
  );
  await (await git.open(dir)).stash.push();
  expect(await sh(dir, `git stash pop -q; git fsck --strict --no-dangling; ${LINKS}`)).toBe(
    './.git/refs/heads/main ../../../../main',
  );
});
