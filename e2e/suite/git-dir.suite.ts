// A git directory that is apart from its work tree, and cloning among files that are there already.

import { expectStatus } from '../support/porcelain.ts';
import { expect, failure, test } from '../support/suite.ts';

const LAYOUT = 'cat .git; git rev-parse --absolute-git-dir --show-toplevel; git config core.bare; git status -sb';

test('init and clone with gitDir do what --separate-git-dir does', async (t) => {
  const { url } = await t.remote('commit a; commit d/b');
  const [dir, gitDir] = [`${t.root}/app`, `${t.root}/kept apart`];
  for (const [command, make] of [
    ['init', () => t.git.init(dir, { gitDir })],
    [`clone ${url}`, () => t.git.clone(url, dir, { gitDir })],
  ] as const) {
    const theirs = await t.sh(
      t.root,
      `rm -rf app kept*; git ${command} -q --separate-git-dir '${gitDir}' app; (cd app; ${LAYOUT}); rm -rf app kept*`,
    );
    expect(await make()).to.include({ dir, gitDir });
    expect(await t.sh(dir, LAYOUT)).to.equal(theirs);
  }
  expect(await (await t.git.init(dir, { gitDir })).status()).to.eql([]);
  // A work tree that has lost its `.git` gets it back.
  await t.git.fs.rm(`${dir}/.git`);
  await expectStatus(t.beside(await t.git.init(dir, { gitDir })), []);

  const other = `${t.root}/other`;
  await failure(t.git.init(dir, { gitDir: other }), 'already-exists', '.git');
  await failure(t.git.clone(url, dir, { gitDir: other, allowNonEmpty: true }), 'already-exists', '.git');
  await failure(t.git.clone(url, other, { gitDir }), 'already-exists', 'kept apart');
  await failure(t.git.init(other, { gitDir, bare: true }), 'invalid-argument', 'bare');
  await failure(t.git.init(`${other}/in`, { gitDir: other }), 'invalid-argument', 'gitDir');
  await failure(
    t.git.clone(url, other, { gitDir: `${other}.git`, filter: 'blob:none', sparse: '..' }),
    'invalid-argument',
  );
  expect(await t.git.fs.readdir(t.root)).to.have.members(['app', 'kept apart']);
});

test('without a .git file, git and open find the work tree from the git directory', async (t) => {
  const { url } = await t.remote('commit a');
  const [dir, gitDir] = [`${t.root}/vault`, `${t.root}/store`];
  const repo = await t.git.clone(url, dir, { gitDir, gitFile: false });
  await t.git.fs.writeFile(`${dir}/a`, 'edited\n');
  await repo.commit({ message: 'Edit', all: true });
  expect(await t.sh(t.root, 'ls -A vault; git --git-dir=store status -s; git -C store show HEAD:a')).to.equal(
    'a\nedited',
  );
  expect((await t.git.open(gitDir)).dir).to.equal(dir);
  await failure(t.git.open(dir), 'not-a-repository');
  expect(await t.git.init(dir, { gitDir, gitFile: false })).to.include({ dir, gitDir });
  // The usual place needs no link.
  await t.git.init(`${t.root}/usual`, { gitDir: `${t.root}/usual/.git` });
  expect((await t.git.fs.stat(`${t.root}/usual/.git`)).type).to.equal('directory');
});

test('open with gitDir is --git-dir with --work-tree', async (t) => {
  const main = await t.repository(`commit a; git clone -q --bare . ../dotfiles.git; git worktree add -q ../linked
    mkdir ../home; cd ../home; git init -q; echo edited >a; echo new >b`);
  const dir = `${t.root}/home`;
  for (const name of ['dotfiles.git', 'repo/.git', 'linked/.git']) {
    const theirs = `git --git-dir=../${name} --work-tree=.`;
    const repo = await t.git.open(dir, { gitDir: `${t.root}/${name}` });
    expect(`${repo.gitDir}\n${repo.dir}`).to.equal(
      await t.sh(dir, `${theirs} rev-parse --absolute-git-dir --show-toplevel`),
    );
    await repo.config.set('core.worktree', main.dir);
    await repo.add('.');
    await repo.commit({ message: name });
    await repo.config.unset('core.worktree');
    expect(await t.sh(dir, `${theirs} status -s; ${theirs} show HEAD:a HEAD:b; git ls-files`)).to.equal('edited\nnew');
  }
  const gitDir = `${t.root}/dotfiles.git`;
  expect((await t.git.open(gitDir)).dir).to.equal(null);
  expect((await t.git.open(gitDir, { gitDir })).dir).to.equal(null);
  await failure((await t.git.open(`${t.root}/gone`, { gitDir })).status(), 'bare-repository');
  await failure(t.git.open(dir, { gitDir: main.dir }), 'not-a-repository', 'not a git directory');
  await failure(t.git.open(dir, { gitDir, discover: true }), 'invalid-argument');
  await failure(t.git.init(`${t.root}/new`, { gitDir }), 'already-exists', 'bare');
});

test('a clone among other files overwrites none, and one that fails removes none', async (t) => {
  const { url } = await t.remote(`git config uploadpack.allowFilter true; git config uploadpack.allowAnySHA1InWant true
    commit same; commit edited; commit ignored; commit folder; commit file/below; commit d/new; commit .gitignore ignored`);
  const dir = `${t.root}/clone`;
  const MINE = 'cat same edited ignored folder/mine file d/mine';
  const before = await t.sh(
    t.root,
    `mkdir -p clone/folder clone/d; cd clone; echo same >same; for f in edited ignored folder/mine file d/mine; do echo my $f >$f; done; ${MINE}`,
  );
  const listing = await t.sh(dir, 'find . | sort');
  await failure(t.git.clone(url, dir), 'already-exists');
  let posts = 0;
  const failsLate: typeof fetch = async (to, init) =>
    init?.method === 'POST' && ++posts > 2 ? new Response('', { status: 404 }) : fetch(to, init);
  const cutOff = await t.anotherGit({ fetch: failsLate });
  for (const gitDir of [undefined, `${t.root}/store`]) {
    posts = 0;
    await failure(cutOff.clone(url, dir, { gitDir, allowNonEmpty: true, filter: 'blob:none' }), 'not-found');
    expect(await t.sh(dir, 'find . | sort')).to.equal(listing);
  }

  const pair = await t.clone(url, { allowNonEmpty: true, filter: 'blob:none' });
  expect(await pair.sh(`${MINE}; cat d/new; git ls-files | wc -l`)).to.equal(`${before}\nd/new\n7`);
  expect(await pair.sh('git status -b --porcelain -uno')).to.equal(
    '## main...origin/main\n M edited\n D file/below\n D folder\n M ignored',
  );
  await failure(t.git.clone(url, dir, { allowNonEmpty: true }), 'already-exists', '.git');
});
