import type { FetchOptions } from 'libgit2-wasm';
import { expect, failure, test, type Context } from '../support/suite.ts';
import { fixed } from '../support/twins.ts';

const SOURCE = `commit a; git tag -am old v0; git checkout -qb one; commit b; git branch same; git checkout -qb two main; commit c
  git checkout -qb later one; commit d; git update-ref refs/pull/1/head later; git checkout -q main; commit e`;

const STATE = `git for-each-ref --format='%(refname) %(objectname) %(symref)'; cat .git/FETCH_HEAD`;

/** Two clones of one remote, for this library and for git. */
async function clones(t: Context, script = '') {
  const remote = await t.remote(SOURCE);
  const setUp = `git remote add origin ${remote.url}; git fetch -q; git remote set-head origin main
    git checkout -qb main origin/main~; git branch -qu origin/main; ${script}`;
  const [ours, theirs] = [await t.repository(setUp, 'ours'), await t.repository(setUp, 'theirs')];
  const both = (command: string) => ours.sh(`for copy in theirs ours; do cd ../$copy; ${command}; done`);
  /** Expects the same state after `command` in git's clone. */
  const like = async (command: string) =>
    expect(await ours.sh(STATE), command).to.equal(await theirs.sh(`{ ${command}; } &>/dev/null || true; ${STATE}`));
  return { ...ours, remote, both, like };
}

test("FETCH_HEAD is git's, for every way to fetch", async (t) => {
  const { repo, remote, both, like } = await clones(t);
  await remote.sh(`git tag -am blob blob main:a; git checkout -q two; commit f; git tag a-behind; commit g; git tag z-tip
    git checkout -q main`);
  const steps: [string, FetchOptions, string][] = [
    [':', {}, ''],
    [':', { refspecs: ['blob', 'two', 'HEAD', 'refs/pull/1/head'] }, 'origin blob two HEAD refs/pull/1/head'],
    ['git config --add branch.main.merge two; git config --add branch.main.merge refs/pull/1/head', {}, ''],
    ['git config fetch.pruneTags true', {}, ''],
    [':', { refspecs: 'one', prune: true }, '--prune origin one'],
    [
      'git config --unset fetch.pruneTags',
      { refspecs: ['one', '^refs/tags/v0'], tags: 'all' },
      '-t origin one ^refs/tags/v0',
    ],
    [
      `git remote add other ${remote.url}/; git config remote.other.fetch one:refs/remotes/other/one`,
      { remote: 'other' },
      'other',
    ],
    [
      'git update-ref -d refs/remotes/other/one',
      { remote: 'other', refspecs: 'refs/heads/one' },
      'other refs/heads/one',
    ],
    ['git checkout -q --detach', { remote: 'other' }, 'other'],
    [':', { remote: '.', refspecs: ['origin/two', 'v0'] }, '. origin/two v0'],
  ];
  for (const [change, options, args] of steps) {
    await both(change);
    await repo.fetch(options);
    await like(`git fetch ${args}`);
  }
  await failure(repo.fetch({ refspecs: 'nope' }), 'not-found');
  await like('git fetch origin nope');
  await both('git fetch -q origin one');
  await failure(repo.fetch({ remote: 'nowhere' }), 'not-found');
  await like('git fetch nowhere');
});

test('merging FETCH_HEAD takes what is marked for that, and names it as git does', async (t) => {
  const { repo, remote, both, like, sh, write } = await clones(t, 'git checkout -qb mine; git branch start');
  await remote.sh('git tag -am "A note" v1 later');
  await repo.fetch({ tags: 'none' });
  expect(await repo.resolve('FETCH_HEAD')).to.equal(await sh('git rev-parse FETCH_HEAD'));
  expect((await repo.merge('FETCH_HEAD')).status).to.equal('up-to-date');
  await repo.fetch({ refspecs: ['one', 'two'] });
  await failure(repo.merge('FETCH_HEAD'), 'unsupported', "branch 'two'");

  // No ref keeps this tag, so a commit has to.
  await repo.fetch({ refspecs: 'v1' });
  expect((await repo.merge('FETCH_HEAD', fixed)).status).to.equal('completed');
  await like('git fetch origin v1; git merge FETCH_HEAD');
  await both('git reset -q --hard start; commit own; git branch -f start; git config merge.log 1');
  for (const refspecs of ['refs/pull/1/head', 'HEAD', 'one later v0', 'one same']) {
    await repo.fetch({ refspecs: refspecs.split(' ') });
    await repo.merge('FETCH_HEAD', fixed);
    await like(`git fetch origin ${refspecs}; git merge FETCH_HEAD`);
    await both('git reset -q --hard start');
  }
  await write('.git/FETCH_HEAD', 'nonsense\n');
  await failure(repo.merge('FETCH_HEAD'), 'corrupt', 'FETCH_HEAD');
  await sh('rm .git/FETCH_HEAD');
  await failure(repo.merge('FETCH_HEAD'), 'not-found', 'FETCH_HEAD');
});

test('a pull heeds every upstream of the branch, and the settings for merges', async (t) => {
  const { repo, both, like } = await clones(t, 'git config merge.ff false');
  expect((await repo.pull(fixed)).status).to.equal('completed');
  await like('git pull');
  await both('git config --add branch.main.merge refs/heads/one');
  await failure(repo.pull({ strategy: 'rebase' }), 'invalid-state', 'several');
  await repo.pull({ ...fixed, strategy: 'merge' });
  await like('git pull --no-rebase');
  await both('git config --add branch.main.merge two; git config --add branch.main.merge later');
  await failure(repo.pull({ strategy: 'merge' }), 'unsupported', 'several');
});

test('a fetch leaves a symbolic ref to its target, and writes through one that it is told to', async (t) => {
  const { repo, remote, both, like, sh } = await clones(
    t,
    `git symbolic-ref refs/remotes/origin/same refs/remotes/origin/two; git symbolic-ref refs/remotes/origin/old refs/remotes/origin/one
    git branch real; git symbolic-ref refs/heads/alias refs/heads/real; git symbolic-ref refs/heads/current refs/heads/main`,
  );
  await remote.sh('git branch -f same later; git branch -qD later');
  await repo.fetch({ prune: true });
  await like('git fetch --prune');
  await repo.fetch({ refspecs: 'same' });
  await like('git fetch origin same');
  await repo.fetch({ refspecs: 'one:alias' });
  await like('git fetch origin one:alias');
  await both('git symbolic-ref refs/heads/unborn refs/heads/new');
  await repo.fetch({ refspecs: 'two:unborn' });
  await like('git fetch origin two:unborn');
  await failure(repo.fetch({ refspecs: 'one:current' }), 'invalid-state', 'checked out');

  await remote.sh('git checkout -q two');
  for (const [mode, before, after] of [
    ['create', ':', 'main'],
    ['always', ':', 'two'],
    ['warn', 'git remote set-head origin -d', 'two'],
  ]) {
    await sh(`git config remote.origin.followRemoteHEAD ${mode}; ${before}`);
    await repo.fetch();
    expect(await sh('git symbolic-ref refs/remotes/origin/HEAD')).to.equal(`refs/remotes/origin/${after}`);
  }
});

test('each work tree has its own FETCH_HEAD', async (t) => {
  const { repo, dir, sh } = await clones(t, 'git fetch -q origin two; git worktree add -q ../linked-${PWD##*/} one');
  const before = await sh('cat .git/FETCH_HEAD');
  const linked = await t.git.open(dir.replace(/ours$/, 'linked-ours'));
  await failure(linked.merge('FETCH_HEAD'), 'not-found', 'FETCH_HEAD');
  await linked.fetch({ refspecs: 'later' });
  expect(await sh('cat .git/worktrees/linked-ours/FETCH_HEAD .git/FETCH_HEAD')).to.equal(
    `${await sh('cd ../linked-theirs; git fetch -q origin later; cat $(git rev-parse --git-path FETCH_HEAD)')}\n${before}`,
  );
  expect(await linked.resolve('FETCH_HEAD^')).to.equal(await sh('git rev-parse one'));
  expect(await linked.merge('FETCH_HEAD')).to.include({
    status: 'fast-forward',
    id: await sh('git rev-parse origin/later'),
  });
  expect(await repo.resolve('FETCH_HEAD')).to.equal(await sh('git rev-parse origin/two'));
});

const MISSING = '1'.repeat(40);

test('a pull warns of damaged refs, leaves them as they are, and goes on', async (t) => {
  const damaged = ['refs/heads/junk', 'refs/remotes/origin/HEAD', 'refs/remotes/origin/main', 'refs/tags/v0'];
  const { repo, remote, sh } = await clones(
    t,
    'git config fetch.prune true; git config remote.origin.followRemoteHEAD create',
  );
  await remote.sh('commit f; git tag v1; git branch -f one; git branch -qD later');
  await sh(`cd .git; for ref in ${damaged.join(' ')}; do echo junk >$ref; done; echo ${MISSING} >refs/remotes/origin/two
    git symbolic-ref refs/tags/v1 refs/tags/behind-v1`);
  const warned = new Set<string | undefined>();
  const { id } = await repo.pull({ onWarning: ({ path }) => warned.add(path) });
  expect(id).to.equal(await remote.sh('git rev-parse main'));
  expect([...warned]).to.have.members([...damaged, 'refs/remotes/origin/two']);
  await failure(repo.fetch({ refspecs: 'one:junk' }), 'corrupt', 'refs/heads/junk');
  expect(await sh(`cd .git; sort -u ${damaged.join(' ')}; rm ${damaged.join(' ')}`)).to.equal('junk');
  expect(await sh('git rev-parse origin/one origin/two behind-v1; git branch -r --list origin/later')).to.equal(
    await remote.sh('git rev-parse one two v1'),
  );
  await sh('rm .git/logs/refs/remotes/origin/two');
});

test('a ref that is damaged in the remote is not pruned as if it were deleted', async (t) => {
  const source = await t.repository('commit a; for name in junk lost gone; do git branch $name; done', 'source');
  const { repo } = await t.repository('git remote add origin ../source; git fetch -q', 'copy');
  await source.sh(`git branch -qD gone; echo junk >.git/refs/heads/junk; echo ${MISSING} >.git/refs/heads/lost`);
  const { updates } = await repo.fetch({ prune: true });
  expect(updates.map(({ ref, status }) => `${ref} ${status}`)).to.eql(['refs/remotes/origin/gone deleted']);
  await source.sh('rm .git/refs/heads/{junk,lost}');
});
