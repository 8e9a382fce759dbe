// Every operation that writes, with each of its writes failing in turn. See support/faults.ts.

import { tryEachWrite, type Scenario } from '../support/faults.ts';
import { test } from '../support/suite.ts';
import { fixed } from '../support/twins.ts';

/** `side` merges cleanly, and turns a file into a directory. `clash` has one conflict in each of its last two commits. */
const SHARED = `commit a; commit gone; commit swap; git checkout -qb side; commit a side; commit d/new
git rm -q gone swap; commit swap/in; git checkout -qb clash main; commit e/first; echo new >e/new; git add e; commit b theirs
commit c theirs; git checkout -q main; commit b; commit c; git tag v0; git gc -q; rm -rf .git/hooks; echo untracked >mine`;
const DRAFT = 'echo draft >c';
const MANY_EDITS = `${DRAFT}; echo staged >a; echo added >added; git add a added; echo more >>a; rm gone; mkdir u; echo u >u/u`;
const RESOLVED = 'echo resolved >b; git add b';
const REBASING = 'git checkout -q clash; ! git rebase main';
const ORIGIN = `git clone -q --bare . ../origin.git; git remote add origin ../origin.git; git fetch -q origin`;

const STEPS = [
  { action: 'reword', commit: 'side~2', message: 'Reworded' },
  { action: 'pick', commit: 'side' },
  { action: 'squash', commit: 'side~1' },
] as const;
const PUSHED = [
  'origin.git/HEAD',
  'origin.git/refs/heads/main',
  'origin.git/refs/tags/v1',
  'repo/.git/refs/remotes/origin/main',
];
const PATCH = '--- a/c\n+++ b/c\n@@ -1 +1,2 @@\n draft\n+more\n';
const LONG_PATCH = `--- a/a\n+++ b/a\n@@ -1 +1,2 @@\n a\n+\u00e9\u00e9\n--- a/gone\n+++ /dev/null\n@@ -1 +0,0 @@\n-gone
--- /dev/null\n+++ b/new/file\n@@ -0,0 +1 @@\n+new\n`;

/** These keep a journal, and end with `continue` or `abort`. */
const JOURNALED: Record<string, Scenario> = {
  checkout: {
    setup: `${DRAFT}; git branch other $(git commit-tree -p main -m other $(git merge-tree --write-tree main side))`,
    run: (repo) => repo.checkout('other'),
  },
  merge: { setup: DRAFT, run: (repo) => repo.merge('side', fixed) },
  'a fast-forward': { setup: 'git reset -q --hard side~3', run: (repo) => repo.merge('side', fixed) },
  'a squash': { run: (repo) => repo.merge('side', { squash: true }) },
  'a merge with conflicts': { setup: 'echo draft >a', run: (repo) => repo.merge('clash', fixed) },
  'continuing a merge': { setup: `! git merge clash~; ${RESOLVED}`, run: (repo) => repo.continue(fixed) },
  'aborting a merge': { setup: 'echo draft >a; ! git merge clash', run: (repo) => repo.abort() },
  'cherry-pick': { setup: DRAFT, run: (repo) => repo.cherryPick('side', fixed) },
  'a cherry-pick with conflicts': { run: (repo) => repo.cherryPick('clash~', fixed) },
  'continuing a cherry-pick': { setup: `! git cherry-pick clash~; ${RESOLVED}`, run: (repo) => repo.continue(fixed) },
  revert: { setup: 'git checkout -q side', run: (repo) => repo.revert('HEAD', fixed) },
  rebase: { run: (repo) => repo.rebase('side', fixed) },
  'a rebase with steps': {
    setup: 'git checkout -q side^0',
    run: (repo) => repo.rebase('main', { ...fixed, steps: STEPS }),
  },
  'a rebase that moves another branch along': {
    setup: 'git checkout -q side; git branch low @^',
    movesAlong: 'refs/heads/low',
    run: (repo) =>
      repo.rebase('main', {
        ...fixed,
        steps: (planned) => [...planned.slice(0, 2), { action: 'update-ref', argument: 'refs/heads/low' }, planned[2]!],
      }),
  },
  'a rebase that stops': { setup: 'git checkout -q clash', run: (repo) => repo.rebase('main', fixed) },
  'continuing a rebase to its next stop': { setup: `${REBASING}; ${RESOLVED}`, run: (repo) => repo.continue(fixed) },
  'continuing a rebase to its end': {
    setup: `git checkout -q clash; git reset -q --hard @^; commit z; ! git rebase main; ${RESOLVED}`,
    run: (repo) => repo.continue(fixed),
  },
  'skipping a step': { setup: REBASING, run: (repo) => repo.skip(fixed), discards: true },
  'aborting a rebase': {
    setup: `git checkout -q clash; commit z; ! git rebase main`,
    run: (repo) => repo.abort(),
    discards: true,
  },
  'stash.push': { setup: MANY_EDITS, run: (repo) => repo.stash.push({ ...fixed, untracked: true }) },
  'stash.push of some paths': {
    setup: MANY_EDITS,
    run: (repo) => repo.stash.push({ ...fixed, paths: ['a', 'gone'], keepIndex: true }),
  },
  'stash.apply': { setup: `${MANY_EDITS}; git stash -qu`, run: (repo) => repo.stash.apply(0, { restoreIndex: true }) },
  'stash.pop with conflicts': {
    setup: `${MANY_EDITS}; git stash -qu; commit c other`,
    run: (repo) => repo.stash.pop(),
  },
};

/** These are called again. */
const REPEATED: Record<string, Scenario> = {
  'stash.pop': {
    setup: `${MANY_EDITS}; git stash -qu`,
    // It may have been applied, and not dropped yet.
    run: async (repo) => ((await repo.status()).length ? repo.stash.drop() : repo.stash.pop()),
  },
  'stash.drop': {
    setup: 'for n in 1 2 3; do echo $n >a; git stash -q; done',
    run: (repo) => repo.stash.drop(1),
  },
  pull: {
    setup: `${ORIGIN}; git -C ../origin.git branch -f side clash~2; ${DRAFT}`,
    run: (repo) => repo.pull({ ...fixed, branch: 'side', strategy: 'merge' }),
  },
  commit: {
    setup: DRAFT,
    run: (repo) => repo.commit({ ...fixed, message: 'draft', all: true }),
    done: ['nothing-to-commit'],
  },
  fetch: {
    remote: 'commit x; commit y; git tag v1',
    run: (repo, { url }) => repo.fetch({ remote: url, refspecs: ['main:refs/remotes/o/main', 'v1:refs/tags/v1'] }),
  },
  push: {
    setup: `${ORIGIN}; commit z; git tag v1`,
    run: (repo) => repo.push({ remote: 'origin', refspecs: ['main', 'v1'] }),
    // These lock files are named only in the remote's words of refusal, or in a warning.
    recover: (_, { git, near }) =>
      Promise.all(PUSHED.map((name) => git.fs.rm(`${near}/${name}.lock`).catch(() => null))),
  },
  'a checkout by force': { setup: MANY_EDITS, run: (repo) => repo.checkout('side', { force: true }) },
  'a hard reset': { setup: MANY_EDITS, run: (repo) => repo.reset('side', { mode: 'hard' }) },
  'a mixed reset': { setup: MANY_EDITS, run: (repo) => repo.reset('side') },
  restore: {
    setup: MANY_EDITS,
    run: (repo) => repo.restore(['a', 'gone', 'd'], { source: 'side', staged: true, worktree: true }),
  },
  add: { setup: MANY_EDITS, run: (repo) => repo.add('.') },
  remove: { setup: DRAFT, run: (repo) => repo.remove(['a', 'gone']) },
  move: {
    setup: DRAFT,
    run: (repo) => repo.move('c', 'to/c'),
    // As after `git mv`, the file may have moved before the index says so.
    recover: (_, { git, near }) => git.fs.rename(`${near}/repo/to/c`, `${near}/repo/c`).catch(() => null),
  },
  clean: { setup: MANY_EDITS, run: (repo) => repo.clean({ directories: true }) },
  apply: { setup: DRAFT, run: (repo) => repo.apply(PATCH) },
  'a patch to several files': { setup: DRAFT, run: (repo) => repo.apply(`${PATCH}${LONG_PATCH}`) },
  'a patch to the files and the index': { run: (repo) => repo.apply(LONG_PATCH, { to: 'both' }) },
  'sparse.set': { setup: 'git checkout -q side; echo draft >a', run: (repo) => repo.sparse.set('d') },
  'sparse.disable': {
    setup: 'git checkout -q side; git sparse-checkout set d',
    run: (repo) => repo.sparse.disable().then(() => repo.restore('.')),
  },
  'branches.rename': {
    setup: `${ORIGIN}; git branch -qu origin/main`,
    run: (repo) => repo.branches.rename('main', 'new/name'),
  },
  'renaming a branch into its own name': { run: (repo) => repo.branches.rename('main', 'main/x') },
  'renaming a branch out of its own name': {
    setup: 'git branch -m top/x',
    run: (repo) => repo.branches.rename('top/x', 'top'),
  },
  'branches.delete': {
    setup: `${ORIGIN}; git branch -qu origin/main side`,
    run: (repo) => repo.branches.delete('side', { force: true }),
    // As in git, its settings go last.
    recover: async (repo) => {
      for (const key of ['remote', 'merge']) await repo.config.unset(`branch.side.${key}`);
    },
    done: ['not-found'],
  },
  'tags.create': { run: (repo) => repo.tags.create('v1', { message: 'One', tagger: fixed.author }) },
  'tags.delete': { run: (repo) => repo.tags.delete('v0') },
  'notes.create': { run: (repo) => repo.notes.create('HEAD', 'A note', fixed) },
  'branches.create': { run: (repo) => repo.branches.create('new/one', { start: 'side' }) },
  'refs.transaction': {
    run: (repo) =>
      repo.refs.transaction([
        { name: 'refs/heads/side', value: 'main' },
        { name: 'refs/heads/new', value: 'main' },
      ]),
  },
  'index.update': { setup: MANY_EDITS, run: (repo) => repo.index.update([{ path: 'added', id: null }]) },
  'remotes.create': {
    run: (repo) => repo.remotes.create('up', '../up.git'),
    // As in git, its settings are written one by one.
    recover: async (repo) => (await repo.remotes.list()).length && repo.remotes.delete('up'),
  },
  'bundles.create': { run: (repo, { near }) => repo.bundles.create(`${near}/all.bundle`) },
  'config.set': { run: (repo) => repo.config.set('a.b', 'c') },
  'remotes.rename': { setup: ORIGIN, run: (repo) => repo.remotes.rename('origin', 'up') },
  'remotes.delete': { setup: ORIGIN, run: (repo) => repo.remotes.delete('origin') },
  gc: {
    setup: `commit z; ${MANY_EDITS}; git stash -q`,
    // The setting shows that it got to its end, and the second try that no object is missing.
    run: (repo) => repo.gc().then(() => repo.config.set('a.b', 'c')),
  },
};

for (const [name, scenario] of Object.entries({ ...JOURNALED, ...REPEATED })) {
  test(`${name} loses nothing to a kill, a failed write or a full disk`, (t) =>
    tryEachWrite(t, SHARED, { ...scenario, whole: name in JOURNALED }));
}
