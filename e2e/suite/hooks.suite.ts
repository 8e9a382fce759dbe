import type { Hooks } from 'libgit2-wasm';
import { expect, failure, rejection, test, type Context } from '../support/suite.ts';
import { fixed, twins } from '../support/twins.ts';

async function openWith(t: Context, dir: string, hooks: Hooks) {
  return (await t.anotherGit({ hooks })).open(dir);
}

test('hooks run when git runs them, and may stage files and change the message', async (t) => {
  const { dir, like, sh, write } = await twins(
    t,
    `commit a; git checkout -qb side; commit b; commit c; git checkout -qb other main; commit d; git checkout -q main
    mkdir -p .git/hooks; hook() { printf '#!/bin/sh\\n%s\\n' "$2" >.git/hooks/$1; }
    hook pre-commit 'echo pre $(git diff --cached --name-only) >>.git/told; echo x >>made; git add made'
    hook commit-msg 'echo msg $(cat $1) >>.git/told; printf "%s\\n\\nTicket: 1\\n\\n" "$(cat $1)" >$1'
    hook post-commit 'echo post $(git rev-parse HEAD) >>.git/told'
    hook post-checkout 'echo checkout $1 $2 $3 >>.git/told'; echo 1 >a`,
  );
  const told: string[] = [];
  let made = '';
  const repo = await openWith(t, dir, {
    async preCommit({ repo: own }) {
      told.push(['pre', ...(await own.changes({ staged: true })).map(({ path }) => path)].join(' '));
      await write('made', (made += 'x\n'));
      await own.add('made');
    },
    commitMsg: (message) => (told.push(`msg ${message.trim()}`), `${message}\nTicket: 1\n\n`),
    postCommit: async ({ id, repo: own }) => told.push(`post ${id === (await own.head()).id && id}`),
    postCheckout: ({ from, to, paths }) => told.push(`checkout ${from} ${to} ${paths ? 0 : 1}`),
  });
  await repo.commit({ message: 'one', all: true, ...fixed });
  await repo.commit({ message: 'two', allowEmpty: true, verify: false, ...fixed });
  await repo.cherryPick('side', fixed);
  await repo.merge('side', fixed);
  await repo.merge('other', { commit: false });
  await repo.continue(fixed);
  await repo.restore('a');
  await repo.checkout('side');
  await repo.rebase('side^', { ...fixed, onto: 'other' });
  await like(`chmod +x .git/hooks/*; git commit -am one; git commit -nm two --allow-empty; git cherry-pick side
    git merge side; git merge --no-commit other; git commit --no-edit; git restore a; git checkout side; git rebase --onto other side^
    cp .git/told ..; rm -r .git/hooks`);
  expect(told).to.eql((await sh('cat ../told')).split('\n'));
});

test('a commit of some paths takes what preCommit stages, and leaves what else was staged', async (t) => {
  const { dir, sh, write } = await t.repository(
    `commit a; commit b; commit gone; commit lock; echo 1 | tee a >b; git add b; mkdir -p .git/hooks
    printf '#!/bin/sh\\necho 2 | tee lock new; git add lock new; git rm -q gone' >.git/hook`,
  );
  const expected = await sh(`cp -r . ../theirs; cd ../theirs; install .git/hook .git/hooks/pre-commit
    git commit -qm m -- ':!b' >/dev/null 2>&1; git ls-tree HEAD; cd ..; rm -rf theirs`);
  const repo = await openWith(t, dir, {
    async preCommit({ repo: own }) {
      for (const path of ['lock', 'new', 'b']) await write(path, '2\n');
      await own.add(['lock', 'new', 'b']);
      await own.remove('gone');
    },
  });
  await repo.commit({ message: 'm', paths: ':!b', glob: true });
  expect(await sh('git ls-tree HEAD; git status -s')).to.equal(`${expected}\nM  b`);
});

test('a hook that throws refuses, and the index is as it was', async (t) => {
  const { dir, sh, write } = await t.repository(
    `commit a; commit gone; git checkout -qb side; commit s; git checkout -q main; commit m
    echo staged | tee a >m; git add a m; echo edited | tee a >m; rm gone; echo 1 >intended; git add -N intended`,
  );
  const snapshot = 'git rev-parse HEAD; git ls-files -s; git status -s';
  const before = await sh(snapshot);
  const refusal = new Error('no');
  const refuse = () => Promise.reject(refusal);
  const formatAndRefuse: Hooks['preCommit'] = async ({ repo }) => {
    await write('a', 'formatted');
    await repo.add(['a', 'm']);
    throw refusal;
  };
  for (const hooks of [{ preCommit: refuse }, { commitMsg: refuse }, { preCommit: formatAndRefuse }]) {
    const repo = await openWith(t, dir, hooks);
    expect(await rejection(repo.commit({ message: 'm', all: true }))).to.equal(refusal);
    expect(await rejection(repo.commit({ message: 'm', paths: 'a' }))).to.equal(refusal);
  }
  await failure(
    (await openWith(t, dir, { commitMsg: () => '\n' })).commit({ message: 'm' }),
    'invalid-argument',
    'empty',
  );
  expect(await sh(`${snapshot}; git reset -q --hard`)).to.equal(before);
  const repo = await openWith(t, dir, { commitMsg: refuse, postCommit: refuse });
  expect(await rejection(repo.merge('side'))).to.equal(refusal);
  expect(await repo.merge('side', { verify: false })).to.include({ status: 'completed' });
  const warnings: string[] = [];
  await repo.commit({
    message: 'm',
    allowEmpty: true,
    verify: false,
    onWarning: ({ message }) => warnings.push(message),
  });
  expect(warnings).to.eql(['hooks.postCommit failed: no']);
  await failure(t.anotherGit({ hooks: { 'pre-commit': refuse } as any }), 'invalid-argument', 'preCommit');
});

test('a commit stops if HEAD moves during a hook, if it is aborted, or if its Git closes', async (t) => {
  const { repo: other, dir, sh } = await t.repository('commit a');
  const moving = await openWith(t, dir, { preCommit: () => other.commit({ message: 'other', allowEmpty: true }) });
  await failure(moving.commit({ message: 'amended', amend: true }), 'stale');
  const controller = new AbortController();
  const waiting = await openWith(t, dir, { commitMsg: () => new Promise(() => controller.abort('enough')) });
  expect(await rejection(waiting.commit({ message: 'm', allowEmpty: true, signal: controller.signal }))).to.equal(
    'enough',
  );
  const git = await t.anotherGit({ hooks: { preCommit: (): unknown => git.close() } });
  await failure((await git.open(dir)).commit({ message: 'm', allowEmpty: true }), 'closed');
  expect(await sh('git log --format=%s')).to.equal('other\na');
});

test('prePush sees what is to be sent, and postCheckout a new clone or work tree', async (t) => {
  const remote = await t.remote('commit a');
  const told: unknown[] = [];
  const refusal = new Error('no');
  const git = await t.anotherGit({
    hooks: {
      postCheckout: async ({ repo, from, to }) => told.push([repo.dir, from, to, await repo.status()]),
      async prePush({ repo, remote: name, url, updates }) {
        told.push([name, url, updates, await repo.resolve('origin/main')]);
        throw refusal;
      },
    },
  });
  const repo = await git.clone(remote.url, `${t.root}/clone`);
  await repo.worktrees.add(`${t.root}/other`);
  const oldId = await repo.resolve('HEAD');
  const newId = await repo.commit({ message: 'm', allowEmpty: true });
  expect(await rejection(repo.push())).to.equal(refusal);
  expect(await remote.sh('git rev-parse main')).to.equal(oldId);
  await repo.push({ verify: false });
  expect(await remote.sh('git rev-parse main')).to.equal(newId);
  const ref = 'refs/heads/main';
  expect(told).to.eql([
    [`${t.root}/clone`, null, oldId, []],
    [`${t.root}/other`, null, oldId, []],
    ['origin', remote.url, [{ ref, oldId, newId, status: 'fast-forward', source: ref }], oldId],
  ]);
});

test("a hook that closes its repository leaves the caller's open", async (t) => {
  const { dir, sh } = await t.repository('commit a; echo 1 >a');
  const repo = await openWith(t, dir, { preCommit: ({ repo: own }) => own.close() });
  expect(await repo.commit({ message: 'one', all: true })).to.equal(await sh('git rev-parse HEAD'));
  expect(await repo.status()).to.eql([]);
});
