import { expectStatus } from '../support/porcelain.ts';
import { intercepted, storageError } from '../support/backends.ts';
import { expect, failure, rejection, test } from '../support/suite.ts';
import { fixed } from '../support/twins.ts';

const SETUP =
  'commit a; git branch side; commit dir/b; git remote add origin /x; git update-ref refs/remotes/origin/far side';

test('work trees are added as git adds them, and share branches', async (t) => {
  const { repo, sh } = await t.repository(SETUP);
  const { worktrees } = repo;
  const at = (name: string) => `${t.root}/${name}`;
  const id = await repo.resolve('HEAD');
  const added = await worktrees.add(at('topic'));
  expect(added).to.include({ dir: at('topic'), main: false, branch: 'topic', id, locked: false });
  await worktrees.add(at('deep/topic'), { rev: 'side', lock: 'on a stick' });
  await worktrees.add(at('é x'), { rev: 'HEAD', lock: true });
  await worktrees.add(at('far'), { rev: 'far' });
  await worktrees.add(at('new'), { newBranch: 'fresh', rev: 'side' });
  await failure(worktrees.add(at('again'), { rev: 'main' }), 'invalid-state', 'checked out');
  await failure(worktrees.add(at('repo/dir')), 'already-exists');
  const stop = new Error('stop');
  const onProgress = () => {
    throw stop;
  };
  const direct = await t.openDirectly(repo.dir!);
  expect(await rejection(direct.worktrees.add(at('failed/x'), { onProgress }))).to.equal(stop);
  expect([await t.git.fs.exists(at('failed')), await repo.refs.read('refs/heads/x')]).to.eql([false, null]);

  const linked = t.beside(await t.git.open(at('topic')));
  await linked.write('c', 'c\n');
  await linked.repo.add('c');
  expect(await linked.repo.commit({ message: 'c' })).to.equal(await repo.resolve('topic'));
  await failure(repo.branches.delete('topic', { force: true }), 'invalid-state', 'another work tree');
  await repo.branches.rename('topic', 'renamed');
  await linked.repo.branches.rename('main', 'trunk');
  expect([(await linked.repo.head()).branch, (await repo.head()).branch]).to.eql(['renamed', 'trunk']);
  await expectStatus(linked, []);
  const records = (await linked.repo.worktrees.list()).map(({ dir, id, branch, locked, lockReason }) => {
    const lock = locked ? `\nlocked ${lockReason ?? ''}`.trimEnd() : '';
    return `worktree ${dir}\nHEAD ${id}\n${branch ? `branch refs/heads/${branch}` : 'detached'}${lock}`;
  });
  expect(records).to.have.members((await sh('git worktree list --porcelain')).trim().split('\n\n'));
  expect(await repo.config.get('branch.far.remote')).to.equal('origin');
});

test('pruning keeps a locked work tree, and removing keeps changes', async (t) => {
  const { repo, sh, dir } = await t.repository(SETUP);
  const { worktrees } = repo;
  const [locked, gone, dirty, replaced] = ['locked', 'gone', 'dirty', 'replaced'].map(
    (name) => `${t.root}/${name}`,
  ) as [string, string, string, string];
  await worktrees.add(locked, { lock: true });
  await sh(
    `for w in gone dirty replaced; do git worktree add -q ../$w; done; rm -r ../locked ../gone ../replaced; echo >../dirty/new; git init -q ../replaced`,
  );
  await failure(worktrees.add(gone), 'already-exists', 'prune');
  expect(await worktrees.prune()).to.eql([gone]);
  await failure(worktrees.remove(locked, { force: true }), 'locked');
  await failure(worktrees.remove(dir), 'not-found');
  await failure(worktrees.remove(replaced, { force: true }), 'invalid-state');
  expect((await failure(worktrees.remove(dirty), 'local-changes')).paths).to.eql(['new']);
  await worktrees.remove(dirty, { force: true });
  await worktrees.unlock(locked);
  await worktrees.lock(replaced, { reason: 'why' });
  await failure(worktrees.lock(replaced), 'locked', 'why');
  expect(await worktrees.prune()).to.eql([locked]);
  expect(await sh('ls .git/worktrees ..')).to.equal('..:\nreplaced\nrepo\n\n.git/worktrees:\nreplaced');
});

test('a bare SHA-256 repository takes work trees', async (t) => {
  const repo = await t.git.init(`${t.root}/bare.git`, { bare: true, objectFormat: 'sha256' });
  await failure(repo.worktrees.add(`${t.root}/main`), 'unborn-branch');
  await failure(repo.worktrees.add(`${t.root}/pages`, { orphan: true, detach: true }), 'invalid-argument');
  expect(await repo.worktrees.add(`${t.root}/pages`, { orphan: true })).to.include({ branch: 'pages', id: null });
  await repo.worktrees.remove(`${t.root}/pages`);
  const tree = await repo.objects.writeTree([{ name: 'a', mode: 0o100644, id: await repo.objects.write('blob', 'a') }]);
  await repo.refs.update('HEAD', await repo.objects.writeCommit({ tree, message: 'one\n' }));
  const linked = t.beside(await t.git.open((await repo.worktrees.add(`${t.root}/main`)).dir));
  await expectStatus(linked, []);
  expect((await linked.repo.worktrees.list()).map(({ bare }) => bare)).to.eql([true, false]);
  await repo.worktrees.remove(linked.dir);
  expect(await t.git.fs.readdir(t.root)).to.eql(['bare.git']);
});

test('a copy of a work tree is not taken for the original, but a symlink to it is', async (t) => {
  const { repo, sh } = await t.repository(
    `${SETUP}; git worktree add -q ../first; cp -r ../first ../copy; echo mine >../first/a`,
  );
  const copy = await t.git.open(`${t.root}/copy`);
  expect(copy.dir).to.equal(await sh('git -C ../copy rev-parse --show-toplevel'));
  await copy.reset('HEAD', { mode: 'hard' });
  await failure(repo.worktrees.remove(`${t.root}/copy`, { force: true }), 'not-found');
  expect(await sh('cat ../first/a; rm -r ../copy; ln -s first ../link')).to.equal('mine');
  await repo.worktrees.remove(`${t.root}/link`, { force: true });
  expect(await t.git.fs.readdir(t.root)).to.eql(['link', 'repo']);
});

test('a work tree can start empty, and merges, rebases and stashes on its own', async (t) => {
  const main = await t.repository(`${SETUP}; commit a main`);
  const { dir } = await main.repo.worktrees.add(`${t.root}/linked`, { rev: 'side', checkout: false });
  expect(await t.git.fs.readdir(dir)).to.eql(['.git']);
  const linked = t.beside(await t.git.open(dir));
  const { repo } = linked;
  await repo.checkout('side');
  await expectStatus(linked, []);
  await linked.write('a', 'side\n');
  await repo.stash.push();
  expect(await main.repo.stash.list()).to.have.length(1);
  await repo.stash.pop();
  await repo.commit({ message: 'side', all: true });

  expect((await repo.rebase('main')).conflicts).to.eql(['a']);
  await failure(main.repo.checkout('side'), 'invalid-state', 'another work tree');
  await linked.sh('git rebase --abort');
  expect((await repo.merge('main')).conflicts).to.eql(['a']);
  expect([await main.repo.state(), await main.repo.status()]).to.eql([null, []]);
  await linked.write('a', 'both\n');
  await repo.add('a');
  expect((await repo.continue(fixed)).id).to.equal(
    await linked.sh(
      'git reset -q --hard @^; ! git merge main >&2; echo both >a; git commit -qa --no-edit --cleanup=strip; git rev-parse @',
    ),
  );
});

test('a dry run prunes nothing', async (t) => {
  const { repo, sh } = await t.repository('commit a; git worktree add -q ../gone; rm -r ../gone');
  expect(await repo.worktrees.prune({ dryRun: true })).to.eql([`${t.root}/gone`]);
  expect(await sh('git worktree list')).to.include('gone');
});

test('removing a work tree spares the repository and the work trees inside it', async (t) => {
  const { repo, sh } = await t.repository(
    `commit a; git worktree add -q ../outer; git worktree add -q ../outer/inner; git worktree add -q ../holder; git worktree add -q ../astray
    mv .git/objects ../holder; ln -s ../../holder/objects .git/objects
    mkdir ../mine; echo mine >../mine/notes; git config extensions.worktreeConfig true; git -C ../astray config --worktree core.worktree "$PWD/../mine"`,
  );
  const remove = (name: string) => repo.worktrees.remove(`${t.root}/${name}`, { force: true });
  await failure(remove('outer'), 'unsafe-path', 'outer/inner');
  await failure(remove('holder'), 'unsafe-path', 'holder/objects');
  await failure(remove('astray'), 'invalid-state', 'astray');
  await remove('outer/inner');
  await remove('outer');
  expect(await sh('git fsck --strict; ls ..; cat ../mine/notes')).to.equal('astray\nholder\nmine\nrepo\nmine');
});

test('work trees and submodules work where their records lie behind symlinks', async (t) => {
  const { repo, sh } = await t.repository(
    `commit a; git init -q ../lib; (cd ../lib; commit b); mkdir -p ../far/away/{worktrees,modules}; ln -s ../../far/away/{worktrees,modules} .git`,
  );
  await repo.worktrees.add(`${t.root}/linked`);
  await repo.submodules.add(`${t.root}/lib`, 'lib');
  expect(await sh('git -C ../linked status -sb; git -C lib rev-parse --show-toplevel')).to.equal(
    `## linked\n${repo.dir}/lib`,
  );
  expect((await repo.worktrees.list()).map(({ branch }) => branch)).to.eql(['main', 'linked']);
  await repo.worktrees.remove(`${t.root}/linked`);
  expect(await sh('ls .git/worktrees/; readlink .git/worktrees')).to.equal('../../far/away/worktrees');
});

test('a work tree that is added is its own, whatever the shared configuration says', async (t) => {
  const { repo, sh } = await t.repository(
    'commit a; git config extensions.worktreeConfig true; git config core.worktree "$PWD"; echo mine >a',
  );
  await repo.worktrees.add(`${t.root}/linked`);
  expect(await sh('cat a ../linked/a; git -C ../linked rev-parse --show-toplevel')).to.equal(
    `mine\na\n${t.root}/linked`,
  );
});

test("another user's private work trees stop nothing, and are not pruned", async (t) => {
  const { dir, sh } = await t.repository(
    'commit a; for name in hidden/one two three; do git worktree add -q ../$name; done',
  );
  const closed = [`${t.root}/hidden`, `${dir}/.git/worktrees/two`];
  const fs = intercepted(t.storage, (_, path) => {
    if (closed.some((each) => path.startsWith(`${each}/`))) throw storageError('EACCES');
  });
  const warned = new Set();
  const repo = await (await t.anotherGit({ fs, onWarning: ({ path }) => warned.add(path) })).open(dir);
  expect((await repo.worktrees.list()).map(({ branch }) => branch)).to.eql(['main', 'one', 'three']);
  expect([...warned]).to.have.members([`${closed[0]}/one`, closed[1]]);
  expect(await repo.worktrees.prune()).to.eql([]);
  await repo.worktrees.remove(`${t.root}/three`);
  await repo.checkout('three');
  expect(await sh('ls .git/worktrees')).to.equal('one\ntwo');
});

test('a work tree moves as with git', async (t) => {
  const { repo, sh } = await t.repository(
    'commit a; git worktree add -q ../one; echo mine >../one/draft; mkdir ../into; touch ../file',
  );
  const at = (path: string) => `${t.root}/${path}`;
  const STATE = 'git worktree list --porcelain; git -C ../into/two status -sb; cat ../into/two/.git';
  const theirs = await sh(
    `git worktree move ../one ../two; git worktree move ../two ../into; ${STATE}; git worktree move ../into/two ../one`,
  );
  await failure(repo.worktrees.move(at('one'), at('file')), 'already-exists');
  await failure(repo.worktrees.move(at('one'), at('one/in')), 'invalid-argument');
  await failure(repo.worktrees.move(at('repo'), at('two')), 'not-found');
  await repo.worktrees.move(at('one'), at('two'));
  await repo.worktrees.move(at('two'), at('into'));
  expect(await sh(STATE)).to.equal(theirs);
  await repo.worktrees.lock(at('into/two'));
  await failure(repo.worktrees.move(at('into/two'), at('one')), 'locked');
});
