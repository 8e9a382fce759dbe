// Symbolic refs other than HEAD, and refs that are damaged.

import type { Warning } from 'libgit2-wasm';
import { REFS } from '../support/remotes.ts';
import { AUTHOR, expect, failure, test, type Context } from '../support/suite.ts';
import { fixed, twins } from '../support/twins.ts';

const ALIASES = `commit a; commit b; git branch side HEAD~; alias() { git symbolic-ref refs/$1 refs/$2; }
  alias heads/master heads/main; alias heads/trunk heads/master; git symbolic-ref HEAD refs/heads/trunk`;
const LOGS = `cd .git; tail -vn +1 $(find logs -type f | sort)`;

async function listening(t: Context, dir: string) {
  const warnings: Warning[] = [];
  const git = await t.anotherGit({ onWarning: (warning) => void warnings.push(warning) });
  const warned = () => [...new Set(warnings.splice(0).map(({ path }) => path!))].sort();
  return { git, repo: await git.open(dir), warned };
}

test('a change goes through every alias and into the log of each', async (t) => {
  const { repo, sh, like } = await twins(t, ALIASES);
  expect((await repo.head()).branch).to.equal(await sh('git branch --show-current'));
  expect((await repo.branches.list()).filter(({ current }) => current).map(({ name }) => name)).to.eql(['main']);
  await repo.commit({ message: 'c', allowEmpty: true, ...fixed });
  await like('git commit -q --allow-empty -m c');
  await repo.reset('side', { mode: 'hard' });
  await like('git reset -q --hard side');
  await repo.merge('main@{1}', fixed);
  await like(`git merge -q 'main@{1}'`);
  await repo.checkout('side');
  await like('git checkout -q side');
  await repo.refs.update('refs/heads/trunk', 'side', { message: 'back' });
  await like('git update-ref -m back refs/heads/trunk side');
  await repo.checkout('master');
  await like('git checkout -q master');
  const entries = `${LOGS} | sed 's/> [0-9]* [-+][0-9]*//'`;
  expect(await sh(entries)).to.equal(await sh(`cd ../theirs; ${entries}`));
});

test('an alias may lead to a ref that does not exist yet', async (t) => {
  const { repo, sh, write } = await t.repository(`git symbolic-ref refs/heads/main refs/heads/real
    for kind in tags notes heads; do git symbolic-ref refs/$kind/alias refs/$kind/behind; done; git symbolic-ref refs/stash refs/aside`);
  expect(await repo.head()).to.eql({ branch: 'real', id: null });
  await write('a', 'a');
  await repo.add('a');
  const id = await repo.commit({ message: 'a' });
  await repo.branches.create('alias');
  await repo.tags.create('alias');
  await repo.notes.create('HEAD', 'note', { ref: 'alias' });
  await write('a', 'edit');
  await repo.stash.push();
  expect(await sh(`git for-each-ref --format='%(refname:lstrip=1)>%(symref:lstrip=1)' | xargs`)).to.equal(
    'aside> heads/alias>heads/behind heads/behind> heads/main>heads/real heads/real> notes/alias>notes/behind notes/behind> stash>aside tags/alias>tags/behind tags/behind>',
  );
  expect(await sh('git rev-parse real heads/behind tags/behind | uniq')).to.equal(id);
  await repo.tags.delete('alias');
  await repo.branches.delete('alias');
  expect(await sh('git tag; git branch --list behind alias')).to.equal('behind\n  behind');
});

test('a branch is in use through an alias too', async (t) => {
  const { repo, sh } = await t.repository(`${ALIASES}; git worktree add -q ../linked side
    alias heads/other heads/side; git -C ../linked symbolic-ref HEAD refs/heads/other; alias heads/spare heads/main`);
  for (const name of ['main', 'master', 'side'])
    await failure(repo.branches.delete(name, { force: true }), 'invalid-state', 'checked out');
  await failure(repo.branches.create('spare', { start: 'side', force: true }), 'invalid-state', 'checked out');
  await failure(repo.checkout('side'), 'invalid-state', 'another work tree');
  await repo.branches.rename('side', 'renamed');
  expect(await sh('git branch -qD other; git -C ../linked branch --show-current')).to.equal('renamed');
});

test('a push by path goes through aliases, but not to the current branch', async (t) => {
  const remote = await t.repository(`${ALIASES}; alias heads/spare heads/main; alias heads/other heads/side`, 'remote');
  const { repo, sh } = await t.clone(remote.dir);
  expect((await repo.head()).branch).to.equal('main');
  const id = await repo.commit({ message: 'c', allowEmpty: true });
  for (const name of ['main', 'master', 'spare'])
    await failure(repo.push({ refspecs: `main:${name}` }), 'push-rejected', 'currently checked out');
  await failure(repo.push({ refspecs: ['main:other', 'main~:side'] }), 'push-rejected', 'inconsistent aliased update');
  await repo.push({ refspecs: ['main:other', 'main:side'] });
  expect(await remote.sh('git rev-parse side; git symbolic-ref refs/heads/other')).to.equal(`${id}\nrefs/heads/side`);
  await sh('git branch new; git symbolic-ref refs/heads/mine refs/heads/new');
  expect((await repo.push({ refspecs: 'mine' })).updates[0]).to.include({ ref: 'refs/heads/new', status: 'created' });
});

test('a hidden ref is neither shown by path nor changed', async (t) => {
  const remote = await t.repository(
    `commit a; for name in a/x a/y ab; do git update-ref refs/$name HEAD; done; git checkout -q --detach
    git config transfer.hideRefs refs/a/; git config uploadpack.hideRefs '!refs/a/y'`,
    'remote',
  );
  const shown = (await t.git.listRemoteRefs(remote.dir)).map(({ name }) => name);
  expect(shown.join('\n')).to.equal(await remote.sh('git ls-remote . | cut -f2'));
  const { repo } = await t.clone(remote.dir);
  await failure(repo.push({ refspecs: 'HEAD:refs/a/y' }), 'push-rejected', 'deny updating a hidden ref');
});

test('a loop of aliases is passed over, and HEAD on a damaged branch is not unborn', async (t) => {
  const { repo, write } = await t.repository(
    `commit a; echo ref: refs/heads/y >.git/refs/heads/x; echo ref: refs/heads/x >.git/refs/heads/y`,
    'damaged',
  );
  expect((await repo.branches.list()).map(({ name }) => name)).to.eql(['main']);
  await failure(repo.refs.update('refs/heads/x', 'main'), 'corrupt', 'has no end');
  await repo.gc();
  await repo.branches.delete('x');
  await write('.git/refs/heads/main', '');
  await failure(repo.head(), 'corrupt', 'refs/heads/main');
  await failure(repo.commit({ message: 'root', allowEmpty: true }), 'corrupt', 'refs/heads/main');
});

const DAMAGED = `commit a; git tag -am one v1; git branch empty; git pack-refs --all; commit b; cd .git/refs
  for kind in heads tags; do cp heads/main "$kind/main 2"; : >$kind/empty; echo words >$kind/garbage
    printf '%040d\\n' 0 >$kind/zero; printf '%040d\\n' 1 >$kind/lost; echo ref: refs/heads/none >$kind/dangling; done`;
const damagedUnder = (kind: string, names = ['empty', 'garbage', 'lost', 'main 2', 'zero']) =>
  names.map((name) => `refs/${kind}/${name}`);

test('lists pass over damaged refs as git does, and warn of each', async (t) => {
  const { dir, sh } = await t.repository(DAMAGED, 'damaged');
  const { repo, warned } = await listening(t, dir);
  const names = (refs: { name: string }[]) => refs.map(({ name }) => name).join('\n');
  expect(names(await repo.branches.list())).to.equal(await sh(`git branch --format='%(refname:lstrip=2)'`));
  expect(warned()).to.eql(['refs/heads/dangling', ...damagedUnder('heads')]);
  expect(names(await repo.tags.list())).to.equal(await sh('git tag'));
  expect(warned()).to.eql(['refs/tags/dangling', ...damagedUnder('tags')]);
  expect(names(await repo.refs.list({ prefix: 'refs/tags/' }))).to.equal(
    'refs/tags/dangling\nrefs/tags/lost\nrefs/tags/v1',
  );
  await failure(repo.refs.read('refs/heads/empty'), 'corrupt', 'mend or delete');
  await failure(repo.resolve('empty'), 'not-found');
  await repo.branches.create('new');
  await repo.branches.delete('lost', { force: true });
});

test('a transfer takes the refs that are whole, and a mirror keeps its copy of the others', async (t) => {
  const { dir } = await t.repository(DAMAGED, 'damaged');
  const mirror = await t.repository(
    'commit x; git branch empty; git tag lost; git tag gone; git checkout -q --detach',
    'mirror',
  );
  const { git, repo, warned } = await listening(t, dir);
  const whole = ['HEAD', 'refs/heads/main', 'refs/tags/v1'];
  await repo.bundles.create(`${t.root}/all.bundle`);
  expect(warned()).to.eql([...damagedUnder('heads'), ...damagedUnder('tags')]);
  for (const source of [dir, `${t.root}/all.bundle`])
    expect((await git.listRemoteRefs(source)).map(({ name }) => name)).to.have.members(whole);
  const clone = await t.clone(dir);
  const id = await clone.repo.commit({ message: 'c', allowEmpty: true });
  await clone.repo.push({ refspecs: 'main:pushed' });
  await repo.fetch({ remote: mirror.dir, refspecs: 'main:fetched', tags: 'none' });
  expect(await repo.resolve('pushed')).to.equal(id);
  await repo.remotes.create('mirror', mirror.dir);
  await repo.config.set('remote.mirror.mirror', 'true');
  await repo.push({ remote: 'mirror' });
  expect(await mirror.sh(`git for-each-ref --format='%(refname:short)' refs/heads refs/tags | xargs`)).to.equal(
    'empty fetched main pushed lost v1',
  );
});

test('gc deletes nothing on the strength of a ref that it cannot read', async (t) => {
  const { repo, sh, write } = await t.repository(
    `git config core.logAllRefUpdates false; commit a; only() { git commit-tree -m $1 HEAD^{tree}; }
    git branch packed $(only packed); git pack-refs --all; only loose >'.git/refs/heads/bad name'
    sed -i 's,heads/packed,heads/packed name,' .git/packed-refs; only garbage >garbage`,
    'damaged',
  );
  const count = `git cat-file --batch-all-objects --batch-check | grep -c commit`;
  const prune = new Date(AUTHOR.date.getTime() + 2 ** 41);
  for (const text of ['', 'words\n', `${'1'.repeat(40)}\n`]) {
    await write('.git/refs/heads/broken', text);
    await failure(repo.gc({ prune }), 'corrupt', 'refs/heads/broken');
    expect(await sh(count)).to.equal('4');
  }
  await repo.refs.delete('refs/heads/broken');
  await repo.gc({ prune });
  await repo.gc({ prune });
  expect(await sh(count)).to.equal('3');
});

for (const format of ['sha1', 'sha256']) {
  test(`an empty tree that was never stored is no obstacle (${format})`, async (t) => {
    const { repo, dir, sh } = await t.repository(
      `rm -rf .git; git init -q --object-format=${format}; empty=$(git hash-object -t tree /dev/null)
      git update-ref HEAD $(git commit-tree -m root $empty); git tag nothing $empty; commit a
      git init -q --bare --object-format=${format} ../to.git`,
      'damaged',
    );
    await repo.gc();
    await repo.bundles.create(`${t.root}/all.bundle`);
    await repo.push({ remote: `${t.root}/to.git`, refspecs: 'main' });
    await t.clone(dir, {}, 'by-path');
    await t.clone(`${t.root}/all.bundle`, {}, 'by-bundle');
    const heads = await sh(`for d in . ../to.git ../by-*; do git -C $d rev-list main | xargs; done | uniq -c`);
    expect(heads.trim()).to.equal(`4 ${await sh('git rev-list main | xargs')}`);
  });
}

test('a transaction names all the locks in its way', async (t) => {
  const { repo, dir, sh } = await t.repository(`commit a; git branch old; git config core.filesRefLockTimeout 0`);
  const locks = ['packed-refs', 'refs/heads/b', 'refs/heads/d/e'].map((name) => `${dir}/.git/${name}.lock`);
  const before = await sh(`mkdir .git/refs/heads/d; touch ${locks.join(' ')}; ${REFS}`);
  const edits = [
    ...['a', 'b', 'c', 'd/e'].map((name) => ({ name: `refs/heads/${name}`, value: 'main' })),
    { name: 'refs/heads/old', value: null },
  ];
  expect((await failure(repo.refs.transaction(edits), 'locked')).paths).to.have.members(locks);
  expect(await sh(`rm ${locks.join(' ')}; ${REFS}`)).to.equal(before);
  await repo.refs.transaction(edits);
});

test('what a crash has left empty or missing stops no reset, rename or gc', async (t) => {
  const { dir, sh } = await t.repository(
    `commit a; commit b; git remote add -f origin .; git gc -q; echo lost | git hash-object -w --stdin >.git/unreached
    cd .git; : >ORIG_HEAD; printf '%040d\\n' 1 >refs/remotes/origin/old; : >objects/pack/pack-1.idx; : >objects/pack/pack-1.pack`,
  );
  const { repo, warned } = await listening(t, dir);
  await repo.reset('HEAD~', { mode: 'hard' });
  await repo.remotes.rename('origin', 'far');
  expect(await sh('git rev-parse far/old; git log -1 --format=%s ORIG_HEAD')).to.equal(`${'1'.padStart(40, '0')}\nb`);
  await repo.refs.delete('refs/remotes/far/old');
  warned();
  await repo.gc({ prune: new Date(2 ** 42) });
  expect(warned()).to.eql([`${dir}/.git/objects/pack/pack-1.idx`]);
  expect(await sh('rm .git/objects/pack/pack-1.{idx,pack}; git cat-file blob $(cat .git/unreached)')).to.equal('lost');
});
