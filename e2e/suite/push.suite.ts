import { HISTORY, REFS } from '../support/remotes.ts';
import { expect, failure, test } from '../support/suite.ts';

const summary = (updates: any[]) => updates.map(({ ref, status }) => `${ref} ${status}`);

test('sends only the missing objects, as deltas where that pays', async (t) => {
  const remote = await t.remote(HISTORY);
  const { repo, sh } = await t.clone(remote.url);
  await sh('commit big "$(seq 1010)"; commit big "$(seq 1020)"');
  await remote.takeRequests();
  await repo.push();
  const { body } = (await remote.takeRequests()).at(-1)!;
  const pack = body.slice(body.indexOf('PACK'));
  expect(pack.charCodeAt(11)).to.equal(6);
  expect(pack.length).to.be.below(1200);
  expect(await remote.sh('git rev-parse main')).to.equal((await repo.head()).id);
  expect(summary((await repo.push()).updates)).to.eql(['refs/heads/main up-to-date']);
});

test('pushes a whole packed history to an empty remote, also one that takes no offset deltas', async (t) => {
  const { repo, sh } = await t.repository(`${HISTORY}; git repack -qad; git tag blob HEAD:big`);
  for (const behaviour of [{}, { dropCapabilities: ['ofs-delta'] }]) {
    const remote = await t.remote('', behaviour);
    await repo.push({ remote: remote.url, refspecs: 'refs/*:refs/*' });
    expect(await remote.sh(REFS)).to.equal(await sh(REFS));
  }
});

test('creates, renames and deletes refs, and sets the upstream', async (t) => {
  const remote = await t.remote(HISTORY);
  const { repo, sh } = await t.clone(remote.url);
  await sh('git checkout -qb topic; commit t; git tag -am two v2');
  await failure(repo.push(), 'invalid-state', 'setUpstream');
  await repo.push({ setUpstream: true });
  expect(await sh('git status -sb')).to.equal('## topic...origin/topic');
  const { updates } = await repo.push({ refspecs: ['v2', 'HEAD:review', ':side', 'HEAD~:refs/for/main'] });
  expect(summary(updates)).to.eql([
    'refs/tags/v2 created',
    'refs/heads/review created',
    'refs/heads/side deleted',
    'refs/for/main created',
  ]);
  expect(await sh('git for-each-ref --format="%(refname:lstrip=3)" refs/remotes')).to.equal(
    `HEAD\n${await remote.sh('git branch --format="%(refname:short)"')}`,
  );
  await failure(repo.push({ refspecs: 'nope' }), 'not-found', 'nope');
  await failure(repo.push({ refspecs: ':nope' }), 'not-found', 'nope');
  await failure(repo.push({ refspecs: 'HEAD~:new' }), 'invalid-argument', 'refs/heads/');
});

test("refuses to lose the remote's commits unless forced", async (t) => {
  const remote = await t.remote('commit a');
  const { repo, sh } = await t.clone(remote.url);
  const theirs = await remote.sh('commit theirs; git rev-parse main');
  await sh('commit mine; git branch new');
  const error = await failure(repo.push({ refspecs: ['main', 'new'], atomic: true }), 'push-rejected', 'fetch first');
  expect(summary(error.updates!)).to.eql(['refs/heads/main rejected', 'refs/heads/new rejected']);
  await failure(repo.push({ forceWithLease: true }), 'push-rejected', 'stale info');
  await failure(repo.push({ forceWithLease: { main: null } }), 'push-rejected', 'stale info');
  await repo.fetch();
  const partial = await failure(repo.push({ refspecs: ['main', 'new'] }), 'push-rejected', 'non-fast-forward');
  expect(summary(partial.updates!)).to.eql(['refs/heads/main rejected', 'refs/heads/new created']);
  expect(await remote.sh('git rev-parse main')).to.equal(theirs);
  expect(summary((await repo.push({ forceWithLease: true })).updates)).to.eql(['refs/heads/main forced']);
  expect(summary((await repo.push({ refspecs: 'origin/main@{1}:main', force: true })).updates)).to.eql([
    'refs/heads/main forced',
  ]);
  expect(await remote.sh('git rev-parse main')).to.equal(theirs);
});

test("a hook's refusal is an error with the hook's words", async (t) => {
  const remote = await t.remote(`commit a; git config receive.advertisePushOptions true; mkdir -p .git/hooks
    printf '#!/bin/sh\\necho "no pushes on Friday ($GIT_PUSH_OPTION_0)" >&2; exit 1' >.git/hooks/pre-receive; chmod +x .git/hooks/*`);
  const { repo, sh } = await t.clone(remote.url);
  await sh('commit b');
  const error = await failure(
    repo.push({ pushOptions: ['why=now'] }),
    'push-rejected',
    'no pushes on Friday (why=now)',
  );
  expect(error.updates![0]).to.include({
    ref: 'refs/heads/main',
    status: 'rejected',
    reason: 'pre-receive hook declined',
  });
  expect(await sh('git status -sb')).to.equal('## main...origin/main [ahead 1]');
});

test('asks for credentials, and pushes from a shallow clone', async (t) => {
  const remote = await t.remote(HISTORY);
  const { repo } = await t.clone(remote.url, { depth: 1 });
  await remote.behave({ auth: { bearer: 'token' }, postOnly: true });
  const id = await repo.commit({ message: 'more', allowEmpty: true });
  expect((await failure(repo.push(), 'auth')).status).to.equal(401);
  await repo.push({ onAuth: () => ({ bearer: 'token' }) });
  expect(await remote.sh('git rev-parse main')).to.equal(id);
});

test('pushes to a path, but not to a branch that is checked out there', async (t) => {
  const source = await t.repository(`${HISTORY}; git init -q --bare ../backup.git`);
  const { repo, sh } = await t.clone(source.dir);
  await sh('commit big "$(seq 1010)"');
  await failure(repo.push(), 'push-rejected', 'currently checked out');
  await repo.push({ refspecs: 'main:incoming' });
  await repo.push({ remote: '../backup.git', refspecs: 'main' });
  const { id } = await repo.head();
  expect(await source.sh('git rev-parse incoming; git -C ../backup.git rev-parse main')).to.equal(`${id}\n${id}`);
});

test('tags, mirrors and configured destinations give the refs that git gives', async (t) => {
  const remote = await t.remote();
  const { repo, sh } = await t.repository(`${HISTORY}; git init -q --bare ../theirs.git`);
  const steps = [
    [':', { refspecs: 'main', tags: 'follow' }, '--follow-tags main'],
    [
      'git tag -am two v2; git config push.followTags true',
      { refspecs: 'side', tags: 'none' },
      '--no-follow-tags side',
    ],
    [':', { refspecs: 'side' }, 'side'],
    ['commit unpushed', { tags: 'all' }, '--tags'],
    ['both push "refs/heads/*:refs/heads/me/*"', { refspecs: 'side' }, 'side'],
    ['git branch gone; git tag -d v2', { prune: true }, '--prune'],
    ['git branch -D gone', { prune: true }, '--prune'],
    [':', { refspecs: 'refs/tags/*', prune: true }, '--prune "refs/tags/*"'],
    [
      'both mirror true; for r in origin theirs; do git config --unset remote.$r.push; done; git tag -d v1; git branch -f side main; git notes add -m note',
      {},
      '',
    ],
  ] as const;
  await repo.remotes.create('origin', remote.url);
  await repo.remotes.create('theirs', '../theirs.git');
  for (const name of ['origin', 'theirs']) await repo.config.unset(`remote.${name}.fetch`);
  for (const [change, options, args] of steps) {
    const expected = await sh(`both() { git config remote.origin.$1 "$2"; git config remote.theirs.$1 "$2"; }
      ${change} >/dev/null; git push -q theirs ${args} >&2; cd ../theirs.git; echo; ${REFS}`);
    await repo.push(options);
    expect(await remote.sh(REFS), args).to.equal(expected.slice(expected.indexOf('refs/')));
  }
  await failure(repo.push({ refspecs: 'main' }), 'invalid-argument', 'mirror');
});

test('a URL that refuses a shallow history does not keep the push from the next', async (t) => {
  const source = await t.repository(`${HISTORY}; git init -q --bare ../backup.git`);
  const { repo } = await t.clone(source.dir, { depth: 1 });
  for (const url of ['../backup.git', source.dir]) await repo.config.add('remote.origin.pushurl', url);
  await failure(repo.push({ refspecs: 'main:copy' }), 'push-rejected', 'shallow update not allowed');
  expect(await source.repo.resolve('copy')).to.equal(await repo.resolve('main'));
});

test('a git directory that is named by its own path keeps its current branch, unless it is bare', async (t) => {
  const source = await t.repository('commit a; cp -r .git ../apart.git; git clone -q --bare . ../bare.git');
  const { repo } = await t.clone(source.dir);
  await repo.commit({ message: 'b', allowEmpty: true });
  for (const remote of [`${source.dir}/.git`, `${t.root}/apart.git`])
    await failure(repo.push({ remote, refspecs: 'main' }), 'push-rejected', 'currently checked out');
  const { updates } = await repo.push({ remote: `${t.root}/bare.git`, refspecs: 'main' });
  expect(summary(updates)).to.eql(['refs/heads/main fast-forward']);
});

test("a push by path obeys the remote's limits, and diverts no ref from its hook", async (t) => {
  const source = await t.repository(`commit a; git config receive.maxInputSize 1k
    git config receive.advertiseAtomic false; git config receive.procReceiveRefs refs/for/`);
  const { repo, sh } = await t.clone(source.dir);
  await sh('commit small; commit big "$(seq 2000)"; if git push -q origin main:big; then exit 1; fi');
  await failure(repo.push({ refspecs: 'main:big' }), 'push-rejected', 'exceeds maximum allowed size');
  await failure(repo.push({ refspecs: 'main~:refs/heads/small', atomic: true }), 'unsupported', 'atomic');
  await failure(repo.push({ refspecs: ['main~:refs/for/main', 'main~:refs/fork'] }), 'push-rejected', 'proc-receive');
  expect(await source.sh(`git for-each-ref --format='%(refname)'`)).to.equal('refs/fork\nrefs/heads/main');
});

test('with push.useForceIfIncludes, a fetch alone does not renew a lease', async (t) => {
  const source = await t.repository('commit a; git config receive.denyCurrentBranch ignore');
  const { repo, sh } = await t.clone(source.dir);
  await source.sh('commit theirs');
  await sh(`commit ours; git fetch -q; git config push.useForceIfIncludes true
    if git push -q --force-with-lease; then exit 1; fi`);
  await failure(repo.push({ forceWithLease: true }), 'push-rejected', 'updated since checkout');
  const rehearsed = await repo.push({ forceWithLease: true, forceIfIncludes: false, dryRun: true });
  expect(summary(rehearsed.updates)).to.eql(['refs/heads/main forced']);
  await repo.config.unset('push.useForceIfIncludes');
  await failure(repo.push({ forceWithLease: true, forceIfIncludes: true }), 'push-rejected', 'updated since checkout');
  await repo.config.set('push.useForceIfIncludes', 'true');
  await sh('git rebase -q; git reset -q --hard ORIG_HEAD; git push -qn --force-with-lease');
  expect(summary((await repo.push({ forceWithLease: true })).updates)).to.eql(['refs/heads/main forced']);
});

test('a push that the remote took stands, even if a tracking ref or the configuration is locked', async (t) => {
  const source = await t.repository('commit a');
  const { dir, sh } = await t.clone(source.dir);
  await sh('touch .git/refs/remotes/origin/one.lock .git/config.lock');
  const warnings: unknown[] = [];
  const repo = await t.git.open(dir);
  await repo.push({
    refspecs: ['main:one', 'main:two'],
    setUpstream: true,
    onWarning: ({ code, path }) => void warnings.push([code, path]),
  });
  expect(warnings).to.eql([
    ['locked', 'refs/remotes/origin/one'],
    ['locked', 'refs/heads/main'],
  ]);
  expect(
    await sh('rm .git/config.lock .git/refs/remotes/origin/one.lock; git branch -r --list "*/one" "*/two"'),
  ).to.equal('  origin/two');
});
