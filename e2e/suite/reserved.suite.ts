// No path in a tree, the index or a patch leads a write into the git directory, or out of the work tree.

import type { Repository } from 'libgit2-wasm';
import { expect, failure, test } from '../support/suite.ts';

/** `d/description` is tracked, and `other` and the stash each change it and add `d/new`. */
const HISTORY = `commit a; commit d/description; git checkout -qb other; echo other | tee d/new >d/description; git add d; git commit -qm other
  git checkout -qb without main; git rm -qr d; git commit -qm without; git checkout -q main
  echo stashed | tee d/new >d/description; git stash -qu; rm -r d`;
const PATCH = '--- /dev/null\n+++ b/d/new\n@@ -0,0 +1 @@\n+new\n';

const CALLS: Record<string, (repo: Repository) => Promise<unknown>> = {
  checkout: (repo) => repo.checkout('other', { force: true }),
  'checkout that deletes': (repo) => repo.checkout('without', { force: true }),
  reset: (repo) => repo.reset('other', { mode: 'hard' }),
  restore: (repo) => repo.restore('d', { source: 'other' }),
  'restore that deletes': (repo) => repo.restore('.', { source: 'without', staged: true, worktree: true }),
  remove: (repo) => repo.remove('d/description', { force: true }),
  'move in': (repo) => repo.move('a', 'd/description', { force: true }),
  'move out': (repo) => repo.move('d/description', 'b'),
  'move whole': (repo) => repo.move('d', 'e'),
  apply: (repo) => repo.apply(PATCH),
  merge: (repo) => repo.merge('other'),
  cherryPick: (repo) => repo.cherryPick('other'),
  'stash.apply': (repo) => repo.stash.apply(),
  'stash.push': (repo) => repo.stash.push({ untracked: true }),
  sparse: (repo) => repo.sparse.set('nothing'),
  clean: (repo) => repo.clean({ paths: ['d', 'd/description'], ignored: true }),
};

/** What takes the place of `d`, and the directory that its paths then lead to. */
const PLACES: Record<string, [script: string, reached: string]> = {
  'the git directory': ['mv .git d; echo gitdir: d >.git', 'd'],
  'what a link in the git directory leads to': ['mv .git/refs d; ln -s ../d .git/refs', 'd'],
  'an alternate object store': [
    'mv .git/objects d; mkdir -p .git/objects/info; echo ../../d >.git/objects/info/alternates',
    'd',
  ],
  'a symlink to the git directory': ['ln -s .git d', '.git'],
  'a symlink out of the work tree': ['mkdir ../outside; ln -s ../outside d', '../outside'],
};

for (const [place, [script, reached]] of Object.entries(PLACES)) {
  test(`nothing is written or deleted in ${place}`, async (t) => {
    const { dir, sh } = await t.repository(`${HISTORY}; ${script}; echo mine >${reached}/description`, 'damaged');
    const names = Object.keys(CALLS);
    const copies = `for at in $(seq 0 ${names.length - 1}); do`;
    await sh(`${copies} cp -a ${dir} ../damaged$at; done`);
    for (const [at, name] of names.entries()) {
      const repo = await t.git.open(`${t.root}/damaged${at}`);
      // A call may refuse, or replace a symlink as git does.
      await CALLS[name]!(repo).catch((error) => {
        const refusals = ['unsafe-path', 'local-changes', 'invalid-argument', 'not-found', 'already-exists'];
        expect(refusals, `${name}: ${error.message}`).to.include(error.code);
      });
    }
    const left = await sh(
      `${copies} cd ../damaged$at; echo $(cat ${reached}/description ${reached}/new 2>/dev/null); done`,
    );
    expect(left.split('\n').map((line, at) => `${names[at]}: ${line}`)).to.eql(names.map((name) => `${name}: mine`));
  });
}

test('what the git directory links to in the work tree is left alone, but a tracked hook is not', async (t) => {
  const { repo, sh } = await t.repository(`commit hook; commit a; git checkout -qb hooked; commit hook new
    git checkout -qb onto main; commit kept/heads/main; git checkout -qb over main; commit kept; git checkout -q main
    mkdir -p kept .git/hooks; ln -s ../../hook .git/hooks/pre-push; mv .git/objects kept/objects; ln -s ../kept/objects .git/objects
    mv .git/refs/heads kept/heads; ln -s ../../kept/heads .git/refs/heads; touch kept/junk`);
  for (const branch of ['onto', 'over']) await failure(repo.checkout(branch, { force: true }), 'unsafe-path', 'kept');
  await failure(repo.move('a', 'kept/objects/a'), 'unsafe-path');
  expect(await repo.clean({ directories: true, ignored: true })).to.eql(['kept/junk']);
  await repo.checkout('hooked');
  expect(await sh('cat .git/hooks/pre-push; git log --format=%s')).to.equal('new\nhook\na\nhook');
});
