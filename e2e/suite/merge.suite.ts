import { intercepted, storageError } from '../support/backends.ts';
import { expectStatus } from '../support/porcelain.ts';
import { collect, expect, failure, rejection, test } from '../support/suite.ts';
import { fixed, twins } from '../support/twins.ts';

const DIVERGED = `commit a; commit b; commit other; git branch old; git checkout -qb side; commit c; git tag -am 'A note' v1
  commit b side; commit a side; git checkout -q main; commit a main`;

test('fast-forwards around local edits, or makes a merge commit if told to', async (t) => {
  const { repo, like, write, read, sh } = await twins(t, `${DIVERGED}; git checkout -q old; echo edit >other`);
  await write('b', 'mine\n');
  expect((await failure(repo.merge('side'), 'local-changes')).paths).to.eql(['b']);
  expect(await read('b')).to.equal('mine\n');
  await write('b', 'b\n');
  expect((await repo.merge('v1', fixed)).status).to.equal('fast-forward');
  expect((await repo.merge('side~3', fixed)).status).to.equal('up-to-date');
  const { status, id } = await repo.merge('side', { ...fixed, fastForward: 'never' });
  expect([status, id]).to.eql(['completed', await sh('git rev-parse HEAD')]);
  await failure(repo.merge('main', { fastForward: 'only' }), 'not-fast-forward');
  await like('git merge v1; git merge side~3; git merge --no-ff side');
  const [, second] = await collect(repo.log({ firstParent: true }));
  expect(second!.message).to.equal('c\n');
});

test('a fast-forward that stops while writing leaves the branch and the files as they were', async (t) => {
  const script = `${DIVERGED}; git checkout -q old; id=$(git rev-parse side:b); rm .git/objects/\${id:0:2}/\${id:2}`;
  const pair = await t.repository(script, 'damaged');
  const before = await pair.repo.head();
  await failure(pair.repo.merge('side'), 'corrupt', 'missing');
  expect([await pair.repo.head(), await pair.read('a')]).to.eql([before, 'a\n']);
  await expectStatus(pair, []);
});

test('a fast-forward whose second file the storage refuses says so, and the branch has not moved', async (t) => {
  const pair = await t.repository(`${DIVERGED}; git checkout -q old`);
  const fs = intercepted(t.storage, (method, path, [, data]) => {
    if (method === 'writeFile' && path === `${pair.dir}/b` && data.length > 2) throw storageError('ENOSPC');
  });
  const before = await pair.repo.head();
  const error = await failure((await (await t.anotherGit({ fs })).open(pair.dir)).merge('side'), 'io');
  expect([error.paths, error.cause]).to.containSubset([[`${pair.dir}/b`], { code: 'ENOSPC' }]);
  expect([await pair.repo.head(), await pair.read('a'), await pair.read('b')]).to.eql([before, 'a\n', 'b\n']);
  await expectStatus(pair, []);
});

test("a conflict leaves git's markers and state, and is aborted or concluded as git does", async (t) => {
  const { repo, dir, like } = await twins(t, `${DIVERGED}; echo edit >other; git config merge.conflictStyle diff3`);
  expect(await repo.merge('side')).to.eql({ status: 'conflicted', id: null, conflicts: ['a'] });
  await like('git merge side');
  const version = async (rev: string) => ({ id: await repo.resolve(`${rev}:a`), mode: 0o100644 });
  expect(await repo.conflicts()).to.eql([
    { path: 'a', base: await version('old'), ours: await version('main'), theirs: await version('side') },
  ]);
  await failure(repo.continue(), 'unmerged');
  await failure(repo.merge('side'), 'unmerged');
  await failure(repo.skip(), 'invalid-state');
  await repo.abort();
  await failure(repo.abort(), 'invalid-state');
  await repo.merge('side');
  await like('git merge --abort; git merge side', 'echo both >a; git add a');
  const reopened = await (await t.anotherGit()).open(dir);
  expect(await reopened.state()).to.eql({
    operation: 'merge',
    id: await repo.resolve('side'),
    message: "Merge branch 'side'\n",
  });
  await failure(reopened.cherryPick('v1'), 'invalid-state', 'merge');
  expect((await reopened.continue(fixed)).status).to.equal('completed');
  await like('git merge --continue');
  expect(await repo.state()).to.equal(null);
});

test('squashes, favours a side, stops before committing and names what it merged', async (t) => {
  const { repo, like, write } = await twins(t, `${DIVERGED}; git checkout -qb work`);
  expect((await repo.merge('v1', { commit: false })).status).to.equal('staged');
  await like('git merge --no-commit v1');
  await repo.commit(fixed);
  await repo.merge('side~1', fixed);
  expect((await repo.merge('side', { squash: true, favor: 'theirs' })).status).to.equal('staged');
  await like('git commit; git merge side~1; git merge --squash -Xtheirs side');
  await repo.commit(fixed);
  await repo.merge('side', { ...fixed, message: 'Mine \n\n' });
  await like('git commit; git merge side -m Mine', 'git checkout -q main');
  await write('staged', '');
  await repo.add('staged');
  expect((await failure(repo.merge('side'), 'local-changes')).paths).to.eql(['staged']);
});

test("merges again after two devices have merged each other's tips", async (t) => {
  const { repo, like, sh } = await twins(
    t,
    `commit a "$(seq 9)"; git checkout -qb side; commit a "$(seq 10)"; git checkout -q main; commit a "$(seq 0 9)"
    git merge -q side; git checkout -q side; git merge -q main^; commit a "$(seq 0 8)"; git checkout -q main; commit b`,
  );
  expect((await repo.mergeBases('main', 'side')).join('\n')).to.equal(await sh('git merge-base --all main side'));
  expect((await repo.merge('side', fixed)).status).to.equal('completed');
  await like('git merge side');
});

test('follows renames, obeys attributes and moves a file out of the way of a directory', async (t) => {
  const { repo, like } = await twins(
    t,
    `printf 'u merge=union\\nbin -merge\\nwide conflict-marker-size=12\\n' >.gitattributes; mkdir dir; seq 20 >dir/old
    for f in u bin wide gone; do seq 5 >$f; done; git add .; git commit -qm base; git checkout -qb side
    for f in u bin wide gone dir/old; do echo side >>$f; done; echo new >dir/new; echo f >both; git add .; git commit -qm side
    git checkout -q main; git mv dir moved; git rm -q gone; for f in u wide moved/old; do echo main >>$f; done
    seq 0 5 >bin; git add .; commit both/inner`,
  );
  const { conflicts } = await repo.merge('side');
  expect(conflicts).to.eql(['bin', 'both~side', 'gone', 'moved/new', 'moved/old', 'wide']);
  await like('git merge side');
  await repo.abort();
  await like('git merge --abort');
  await repo.config.set('merge.union.driver', 'some-program');
  expect((await repo.merge('side')).conflicts).to.include('u');
});

test('merges in a bare SHA-256 repository', async (t) => {
  const { url, sh } = await t.remote(DIVERGED, {}, { initFlags: '--object-format=sha256' });
  const { repo } = await t.clone(url, { bare: true });
  const kinds: string[] = [];
  const { tree, clean, conflicts } = await repo.objects.mergeTrees('main', 'side', {
    onStep: ({ events }) => kinds.push(...events.map(({ type }) => type)),
  });
  expect(kinds).to.include('merged');
  expect([tree, clean, conflicts.length]).to.eql([await sh('git merge-tree main side | head -1'), false, 1]);
  const undone = await repo.objects.mergeTrees('side', 'side~1', { base: 'side^{tree}' });
  expect(undone).to.eql({ tree: await repo.resolve('side~1^{tree}'), clean: true, conflicts: [] });
  await failure(repo.merge('side'), 'bare-repository');
});

test('cherry-picks and reverts as git does', async (t) => {
  const { repo, like } = await twins(t, `export GIT_AUTHOR_NAME=Other; ${DIVERGED}; echo edit >other`);
  expect((await repo.cherryPick('side~1', fixed)).status).to.equal('completed');
  expect((await repo.cherryPick('side~1', fixed)).status).to.equal('up-to-date');
  await repo.revert('HEAD', fixed);
  await repo.cherryPick('side');
  await like('git cherry-pick side~1; git revert HEAD; git cherry-pick side');
  await repo.skip();
  await repo.cherryPick('side');
  await like('git cherry-pick --skip; git cherry-pick side', 'echo both >a; git add a');
  await repo.continue(fixed);
  await repo.revert('HEAD~3');
  await like('git cherry-pick --continue; git revert HEAD~3', 'echo again >a; git add a');
  await repo.continue(fixed);
  await repo.merge('v1', fixed);
  await failure(repo.revert('HEAD'), 'invalid-argument', 'mainline');
  await repo.revert('HEAD', { ...fixed, mainline: 1 });
  await repo.cherryPick('side~1', { commit: false });
  await like('git revert --continue; git merge v1; git revert -m1 HEAD; git cherry-pick -n side~1');
});

test('keeps a message that is nothing but a comment to git', async (t) => {
  const { repo, sh } = await t.repository(
    `${DIVERGED}; git checkout -q side; git commit -q --amend -m '#12'; git checkout -q main`,
  );
  await repo.cherryPick('side');
  await repo.add('a');
  await repo.continue();
  expect(await sh('git log -1 --format=%B')).to.equal('#12\n');
});

test('signs the merge commit, and changes nothing if the signer fails or is overtaken', async (t) => {
  const pair = await t.repository(DIVERGED);
  const { repo } = pair;
  const mine = new Error('no key');
  expect(await rejection(repo.merge('v1', { sign: () => Promise.reject(mine) }))).to.equal(mine);
  await failure(repo.merge('v1', { sign: () => repo.commit({ message: 'first', allowEmpty: true }) }), 'stale');
  await expectStatus(pair, []);
  await repo.merge('v1', { sign: () => 'sealed' });
  expect(await pair.sh('git cat-file commit HEAD')).to.include('\ngpgsig sealed\n');
});

test("pulls with each strategy, and by default as git's configuration says", async (t) => {
  const remote = await t.remote('commit a');
  const { repo, sh } = await t.clone(remote.url);
  expect((await repo.pull()).status).to.equal('up-to-date');
  await remote.sh('commit b');
  expect((await repo.pull()).status).to.equal('fast-forward');
  await remote.sh('git branch topic; commit c');
  const start = await sh('commit mine; git rev-parse HEAD');
  await failure(repo.pull(), 'not-fast-forward', 'strategy');
  await failure(repo.pull({ strategy: 'ff-only' }), 'not-fast-forward');
  const byGit = (flag: string) => sh(`git reset -q --hard ${start}; git pull -q ${flag}; git rev-parse HEAD`);
  expect((await repo.pull({ ...fixed, strategy: 'merge' })).id).to.equal(await byGit('--no-rebase'));
  await sh(`git reset -q --hard ${start}; git config pull.rebase true`);
  expect((await repo.pull(fixed)).id).to.equal(await byGit(''));
  // What the remote has rewritten is not taken for our own work.
  await remote.sh('git reset -q --hard HEAD^; commit c rewritten; git checkout -q topic; commit d');
  await repo.pull();
  expect(await sh('git log --format=%s; cat c; git reset -q --hard HEAD~2')).to.equal('mine\nc\nb\na\nrewritten');
  await repo.pull({ branch: 'topic', strategy: 'no-ff' });
  expect(await sh('git log -1 --format=%s; git checkout -qb new')).to.equal(`Merge branch 'topic' of ${remote.url}`);
  await failure(repo.pull(), 'invalid-state', 'upstream');
});

test('a merge that is aborted while it is being signed is not committed', async (t) => {
  const { repo } = await t.repository(DIVERGED);
  const before = await repo.head();
  const sign = () => repo.abort().then(() => 'sealed');
  for (const conclude of [repo.continue, repo.commit]) {
    await repo.merge('v1', { commit: false });
    await failure(conclude({ sign }), 'stale');
    expect([await repo.head(), await repo.status()]).to.eql([before, []]);
  }
});

test("committing the last of git's picks ends the series", async (t) => {
  const { repo } = await t.repository(`${DIVERGED}; ! git cherry-pick side^ side; git add a`);
  await repo.commit();
  expect(await repo.state()).to.equal(null);
});

test('the commit at which a shallow history ends can be amended, but not reverted', async (t) => {
  const { url } = await t.remote('commit a; commit b');
  const { repo, sh } = await t.clone(url, { depth: 1 });
  await failure(repo.revert('HEAD'), 'not-found', 'deepen');
  expect(await repo.commit({ ...fixed, amend: true, message: 'new' })).to.equal(
    await sh('git reset -q origin/main; git commit -q --amend -m new; git rev-parse HEAD'),
  );
});
