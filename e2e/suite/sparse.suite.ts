import { expectStatus } from '../support/porcelain.ts';
import { expect, failure, test } from '../support/suite.ts';
import { fixed, twins } from '../support/twins.ts';

const TREE = `mkdir -p in/deep out 'up/[id]' up/other; for f in top in/a in/deep/b out/c out/d up/e 'up/[id]/f' up/other/g; do seq 9 >"$f"; done
  git add .; git commit -qm start; git checkout -qb side; echo side | tee -a in/a out/c >out/new; git add .; git commit -qm side
  git checkout -qb clash main; commit out/c clash; git checkout -q main; commit top`;
const SETTINGS = 'git ls-files -t; cat .git/info/sparse-checkout; git config --worktree --get-regexp ^core';

async function sparseTwins(t: Parameters<typeof twins>[0], script: string) {
  const pair = await twins(t, script);
  // A copy has other stat data, which makes git take every file for modified here.
  await pair.sh('git -C ../theirs update-index -q --refresh');
  async function like(command: string, next = '') {
    await pair.like(command);
    await pair.sh(`diff <(${SETTINGS}) <(cd ../theirs; ${SETTINGS})
      for copy in ours theirs; do cd ../$copy; :; ${next}
      done`);
  }
  return { ...pair, like };
}

test("writes git's patterns and settings, and never removes a modified file", async (t) => {
  const { repo, like } = await sparseTwins(t, `${TREE}; echo mine >out/d`);
  expect(await repo.sparse.list()).to.equal(null);
  await failure(repo.sparse.add('in'), 'invalid-state');
  for (const bad of ['.', '../x', 'a\nb']) await failure(repo.sparse.set(bad), 'invalid-argument');
  expect(await repo.sparse.set(['up/[id]/', 'in', 'in/deep'])).to.eql({ kept: ['out/d'] });
  await like("git sparse-checkout set --skip-checks 'up/[id]' in in/deep");
  expect(await repo.sparse.list()).to.eql(['in', 'up/[id]']);
  await repo.sparse.set([]);
  await repo.sparse.add('up/other');
  await like('git sparse-checkout set; git sparse-checkout add up/other');
  await repo.sparse.disable();
  await like('git sparse-checkout disable');
  expect(await repo.sparse.list()).to.equal(null);
});

test("checkout, reset, merge, rebase and stash follow git's cone, and conflicts appear", async (t) => {
  const { repo, like } = await sparseTwins(t, `${TREE}; git sparse-checkout set in`);
  await repo.checkout('side');
  await repo.rebase('main', fixed);
  await like('git checkout side; git rebase main');
  await repo.reset('main', { mode: 'hard' });
  await repo.reset('side@{1}');
  await like('git reset --hard main; git reset side@{1}');
  await repo.stash.push(fixed);
  expect((await repo.merge('clash', fixed)).conflicts).to.eql(['out/c']);
  await like('git stash; git merge clash');
  await repo.abort();
  await repo.stash.pop();
  await like('git merge --abort; git stash pop');
});

test('absent files stay in a commit, and files outside the cone are added only on request', async (t) => {
  const pair = await t.repository(`${TREE}; git sparse-checkout set in`);
  const { repo, write, read, sh } = pair;
  await write('in/a', 'edited');
  await repo.add('.');
  await repo.commit({ message: 'edit' });
  expect(await sh('git diff --name-only HEAD^ HEAD')).to.equal('in/a');
  await write('out/c', 'mine');
  await write('out/mine', 'mine');
  await expectStatus(pair, [' M out/c', '?? out/mine']);
  expect((await failure(repo.add('.'), 'invalid-argument', 'sparse')).paths).to.eql(['out/mine']);
  await failure(repo.add('out/c'), 'invalid-argument', 'sparse');
  await failure(repo.checkout('clash'), 'local-changes');
  await repo.stash.push();
  await repo.stash.pop();
  expect(await read('out/c')).to.equal('mine');
  await repo.add('out', { sparse: true });
  await expectStatus(pair, ['M  out/c', 'A  out/mine']);
});

test('patterns that are no cone are obeyed and left alone', async (t) => {
  const { repo, like } = await sparseTwins(t, `${TREE}; git sparse-checkout set --no-cone '/*' '!c' '!/in/'`);
  await failure(repo.sparse.list(), 'unsupported');
  await failure(repo.sparse.add('in'), 'unsupported');
  await repo.checkout('side');
  await like('git checkout side');
});

test('each work tree has its own cone, also where the configuration says where it is or that there is none', async (t) => {
  const { sh } = await t.repository(TREE);
  await sh(`git clone -q --bare . ../bare.git; git -C ../bare.git worktree add -q ../linked; git -C ../bare.git worktree add -q ../full
    git clone -q --separate-git-dir=../apart.git . ../apart; git -C ../apart config core.worktree ../apart`);
  for (const name of ['linked', 'apart']) await (await t.git.open(`${t.root}/${name}`)).sparse.set('in');
  const report = await sh('for d in linked full apart; do echo $(ls ../$d; git -C ../$d status --short); done');
  expect(report.split('\n')).to.eql(['in top', 'in out top up', 'in top']);
  const dirs = await Promise.all(
    ['bare.git', 'apart.git', 'linked'].map(async (name) => (await t.git.open(`${t.root}/${name}`)).dir),
  );
  expect(dirs).to.eql([null, `${t.root}/apart`, `${t.root}/linked`]);
});

test('move and remove refuse what is outside the cone, so nothing unseen is replaced', async (t) => {
  const pair = await t.repository(`${TREE}; git sparse-checkout set in up/other`);
  const { repo } = pair;
  for (const [from, to] of [
    ['in/a', 'out/c'],
    ['top', 'out'],
    ['in/a', 'out/fresh'],
    ['up', 'in/up'],
  ])
    await failure(repo.move(from!, to!), 'invalid-argument', 'sparse');
  await failure(repo.remove('out'), 'invalid-argument', 'sparse');
  await expectStatus(pair, []);
  await repo.remove('up');
  await expectStatus(pair, ['D  up/e', 'D  up/other/g']);
});

test('a file that a conflict brought goes with the next checkout or reset, unless it is modified', async (t) => {
  const { repo, like, write } = await sparseTwins(
    t,
    `${TREE}; git sparse-checkout set in; git checkout -q side; git merge -q clash || git add --sparse out/c; git commit -qm both`,
  );
  await write('out/c', 'mine\n');
  await repo.checkout('same', { create: 'side' });
  await like('echo mine >out/c; git checkout -b same side');
  await repo.commit({ message: 'mine', all: true, ...fixed });
  await repo.checkout('again', { create: 'same' });
  await like('git add --sparse out; git commit -m mine; git checkout -b again same');
  await write('out/d', 'mine\n');
  await repo.add('out', { sparse: true });
  await repo.commit({ message: 'more', ...fixed });
  await repo.reset('HEAD', { mode: 'hard' });
  await like('mkdir -p out; echo mine >out/d; git add --sparse out; git commit -m more; git reset --hard');
});

test('a checkout or hard reset follows patterns that were edited', async (t) => {
  const patterns = (text: string) => `printf '${text}' >.git/info/sparse-checkout`;
  const { repo, like } = await sparseTwins(
    t,
    `${TREE}; git sparse-checkout set --no-cone /in; ${patterns('/in\\n/up\\n')}`,
  );
  await repo.checkout('side');
  await like('git checkout side', `${patterns('/out\\n/top\\n')}; rm in/a; mkdir out; echo mine >out/d`);
  await repo.checkout('clash');
  await like('git checkout clash', patterns('/*\\n'));
  await repo.reset('HEAD', { mode: 'hard' });
  await like('git reset --hard');
});

test('add and remove refuse a path that is only marked skip-worktree, or only outside the patterns', async (t) => {
  const { repo, sh } =
    await t.repository(`${TREE}; git config extensions.worktreeConfig true; touch .git/config.worktree
    git update-index --skip-worktree top; echo edit >top`);
  await failure(repo.add('top'), 'invalid-argument', 'skip-worktree');
  await failure(repo.remove('top'), 'invalid-argument', 'skip-worktree');
  await sh('git sparse-checkout set in; git update-index --no-skip-worktree out/c');
  await failure(repo.remove('out/c'), 'invalid-argument', 'sparse');
});

test('with sparse.expectFilesOutsideOfPatterns such a file stays hidden', async (t) => {
  const pair = await t.repository(`${TREE}; git sparse-checkout set in; mkdir out; echo mine >out/c
    git config sparse.expectFilesOutsideOfPatterns true`);
  expect(await pair.repo.status()).to.eql([]);
  await pair.repo.commit({ message: 'all', all: true, allowEmpty: true });
  expect(await pair.sh('git ls-files -t out/c; git show --format= --stat')).to.equal('S out/c');
});

test('a hard reset leaves what is untracked in the place of a new file outside the patterns', async (t) => {
  const { repo, sh } = await t.repository(`commit in/a; git checkout -qb more; commit out/file; commit out/dir
    git checkout -q main; git sparse-checkout set in; mkdir -p out/dir; echo mine | tee out/file >out/dir/x`);
  const expected = await sh(
    'cp -a . ../twin; cd ../twin; git reset -q --hard more; git ls-files -t; cat out/file out/dir/x',
  );
  await repo.reset('more', { mode: 'hard' });
  expect(await sh('git ls-files -t; cat out/file out/dir/x')).to.equal(expected);
});
