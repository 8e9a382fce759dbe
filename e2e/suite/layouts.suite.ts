// Where the work tree is, in each layout and by each way of opening it, and that nothing beyond it is touched.

import type { Git, Repository, Warning } from 'libgit2-wasm';
import { collect, expect, failure, test, type Context } from '../support/suite.ts';

/** Each script starts in `home/app`, a repository with a branch `other`. After it come the paths to open, from `home`. */
const LAYOUTS: Record<string, [script: string, ...opened: string[]]> = {
  'a .git directory': ['', 'app', 'app/.git'],
  'a symlink to the work tree': ['ln -s app ../link', 'link'],
  'a .git symlink': ['mkdir ../store; mv .git ../store/app.git; ln -s ../store/app.git .git', 'app', 'store/app.git'],
  'a .git symlink to another .git': ['mkdir ../store; mv .git ../store; ln -s ../store/.git .git', 'app', 'app/.git'],
  'a .git symlink to a file': ['mv .git ../app.git; echo gitdir: ../app.git >../file; ln -s ../file .git', 'app'],
  'a separate git directory': ['git init -q --separate-git-dir ../app.git', 'app', 'app.git'],
  'a git directory inside the work tree': ['git init -q --separate-git-dir store', 'app', 'app/store'],
  'a git directory deep in an ignored folder': [
    'mkdir ignored; mv .git ignored/store; ln -s ignored/store .git',
    'app',
  ],
  'objects that lie in the work tree': ['mkdir big; mv .git/objects big; ln -s ../big/objects .git/objects', 'app'],
  'a copied git directory': ['cp -r .git ../copy.git', 'copy.git'],
  'a copied git directory without core.bare': ['git config --unset core.bare; cp -r .git ../copy', 'copy', 'app'],
  'a bare repository': ['git clone -q --bare . ../bare.git', 'bare.git'],
  'core.bare in a .git directory': ['git config core.bare true', 'app'],
  'core.bare beside core.worktree': [
    'git config core.worktree ..; git config core.bare true; mv ../app ../damaged',
    'damaged',
  ],
  'core.worktree elsewhere': [
    'mkdir ../files; git config core.worktree ../../files; git reset -q --hard',
    'app',
    'app/.git',
  ],
  'core.worktree around the git directory': [
    'mv .git store; git --git-dir store config core.worktree "$PWD"',
    'app/store',
  ],
  'core.worktree behind a symlinked .git': [
    'mkdir ../files ../store; mv .git ../store; ln -s ../store/.git .git; git config core.worktree ../../files',
    'app',
  ],
  'core.worktree in an included file': [
    `printf '[core]\\nworktree = ../..\\n' >.git/more; git config include.path more`,
    'app',
  ],
  'a linked work tree': ['git worktree add -q ../linked', 'linked', 'app/.git/worktrees/linked'],
  'a linked work tree beside core.worktree': ['git config core.worktree ..; git worktree add -q ../linked', 'linked'],
  'a linked work tree of a bare repository': [
    'git clone -q --bare . ../bare.git; git -C ../bare.git worktree add -q ../linked',
    'linked',
  ],
  'a linked work tree that holds its repository': [
    'git clone -q --bare . ../bare.git; git -C ../bare.git worktree add -q ../linked; mv ../bare.git ../linked; echo gitdir: bare.git/worktrees/linked >../linked/.git',
    'linked',
  ],
  'config.worktree': [
    'git config extensions.worktreeConfig true; git worktree add -q ../linked; git config --worktree core.bare true',
    'app',
    'linked',
  ],
  'a submodule': [
    'git init -q ../super; cd ../super; git -c protocol.file.allow=always submodule -q add ../app sub; git -C sub branch -q other origin/other',
    'super/sub',
    'super/.git/modules/sub',
  ],
};

const PATCH = '--- /dev/null\n+++ b/patched\n@@ -0,0 +1 @@\n+new\n';
const hardReset = (repo: Repository) => repo.reset('HEAD', { mode: 'hard' });

/** In this order each finds something to do. The first leaves nothing in the way of the others. */
const DESTRUCTIVE: Record<string, (repo: Repository) => Promise<unknown>> = {
  reset: hardReset,
  clean: (repo) => repo.clean({ directories: true, ignored: true }),
  stash: (repo) => repo.stash.push({ untracked: true }),
  restore: (repo) => repo.restore('.', { source: 'other' }),
  remove: (repo) => repo.remove('.', { force: true }).then(() => hardReset(repo)),
  move: (repo) => repo.move('notes', 'todo', { force: true }).then(() => hardReset(repo)),
  apply: (repo) => repo.apply(PATCH),
  sparse: (repo) => repo.sparse.set('nothing').then(() => repo.sparse.disable()),
  cherryPick: (repo) => repo.cherryPick('other').then(() => repo.revert('HEAD')),
  rebase: (repo) => repo.rebase('other'),
  merge: (repo) => repo.merge('other'),
  checkout: (repo) => repo.checkout('other', { force: true }),
};

/** Every file under a folder, with its contents. */
async function filesUnder({ fs }: Git, dir: string, isLeftOut: (path: string) => boolean) {
  const files: Record<string, string> = {};
  async function walk(path: string) {
    if (isLeftOut(path)) return;
    const { type } = await fs.stat(path);
    if (type !== 'directory') files[path] = await (type === 'file' ? fs.readText(path) : fs.readlink(path));
    else for (const name of await fs.readdir(path)) await walk(`${path}/${name}`);
  }
  await walk(dir);
  return files;
}

async function tryLayout(t: Context, script: string, opened: string, home: string) {
  const [gitDir, commonDir, dir = null] = (
    await t.sh(
      t.root,
      `mkdir -p ${home}/app; cd ${home}; top=$PWD; cd app; git init -q; mkdir -p .git/info; echo ignored/ >.git/info/exclude; commit notes; commit d/a
      git checkout -qb other; commit todo; git checkout -q main; ${script || ':'}
      cd "$top"; for each in . ./*/; do for name in notes todo patched; do test -e $each/$name || echo mine >$each/$name; done; done
      cd -P ${opened}; git rev-parse --absolute-git-dir; realpath "$(git rev-parse --git-common-dir)"
      git rev-parse --show-toplevel 2>/dev/null || :`,
    )
  ).split('\n');
  const repo = await t.git.open(`${home}/${opened}`);
  expect(repo, opened).to.include({ dir, gitDir });

  // What the work tree and the git directories hold may change, apart from the objects that are there already.
  const mayChange = (path: string) => dir !== null && [dir, gitDir, commonDir].includes(path);
  const before = await filesUnder(t.git, home, mayChange);
  const history = await collect(repo.log({ from: 'other' }));
  for (const [name, call] of Object.entries(DESTRUCTIVE)) {
    if (dir === null) await failure(call(repo), 'bare-repository', gitDir);
    else {
      await t.git.fs.writeFile(`${dir}/junk/${name}`, 'junk');
      await call(repo).catch((error) => expect.fail(`${name} in ${opened}: ${error.message}`));
      if (name === 'clean') expect(await t.git.fs.exists(`${dir}/junk`)).to.equal(false);
    }
  }
  expect(await filesUnder(t.git, home, mayChange), opened).to.eql(before);
  const check = `git fsck --strict --no-dangling; git rev-parse other ${dir ? 'HEAD; git status -suno' : 'other'}`;
  expect(await t.sh(`${home}/${opened}`, check)).to.equal(`${history[0]!.id}\n${history[0]!.id}`);
}

for (const [name, [script, ...paths]] of Object.entries(LAYOUTS)) {
  test(`${name}: the work tree is git's, and nothing else is touched`, async (t) => {
    for (const [at, opened] of paths.entries()) await tryLayout(t, script, opened, `${t.root}/home${at}`);
  });
}

test('the search goes as git goes', async (t) => {
  const { dir, sh } = await t.repository(
    `commit a/b/c; mkdir -p hollow/.git/objects dead/in; echo gitdir: nowhere >dead/.git
    git init -q --bare a/bare.git; git init -q --separate-git-dir ../apart.git a/inner`,
  );
  for (const path of ['a/b', 'hollow', '.git/refs', 'a/bare.git/refs', 'a/inner']) {
    const repo = await t.git.open(`${dir}/${path}`, { discover: true });
    const found = await sh(`cd ${path}; git rev-parse --absolute-git-dir --show-toplevel 2>/dev/null || :`);
    expect([repo.gitDir, repo.dir].join('\n').trim(), path).to.equal(found);
  }
  await failure(t.git.open(`${dir}/dead/in`, { discover: true }), 'not-a-repository', 'dead/.git');
  expect((await t.git.open(`${dir}/a/inner/.git`)).dir).to.equal(`${dir}/a/inner`);
});

test('a damaged HEAD is named', async (t) => {
  await t.sh(t.root, 'git init -q damaged; : >damaged/.git/HEAD');
  await failure(t.git.open(`${t.root}/damaged`), 'not-a-repository', '.git/HEAD');
});

test('an open repository never follows its work tree or its git directory elsewhere', async (t) => {
  const { repo, sh, read } = await t.repository(
    'commit a; git init -q --separate-git-dir ../one.git; cp -r ../one.git ../two.git; mkdir ../else; echo mine | tee b >../else/b',
  );
  await repo.status();
  for (const [key, value] of Object.entries({ 'core.worktree': '../else', 'core.bare': 'true' })) {
    await sh(`git config ${key} ${value}`);
    await failure(repo.clean(), 'bare-repository');
    await repo.config.unset(key);
    expect(await repo.clean({ dryRun: true })).to.eql(['b']);
  }
  await sh('echo gitdir: ../two.git >.git');
  await failure(repo.clean(), 'invalid-state', 'open it again');
  expect([await read('b'), await read('../else/b')]).to.eql(['mine\n', 'mine\n']);
});

test('a core.worktree that leads nowhere leaves the history readable', async (t) => {
  await t.sh(t.root, 'git init -q damaged; cd damaged; commit a; git config core.worktree ../gone');
  const warnings: Warning[] = [];
  const repo = await (await t.anotherGit({ onWarning: (each) => warnings.push(each) })).open(`${t.root}/damaged`);
  expect(warnings).to.eql([{ code: 'not-found', message: "core.worktree is '../gone', which is no directory" }]);
  expect([repo.dir, await collect(repo.log()).then(({ length }) => length)]).to.eql([null, 1]);
});

test('harmless extensions and grafts do not stop a repository from opening', async (t) => {
  const { dir, sh } = await t.repository(
    `commit a; mkdir -p .git/info; printf '# note\\n\\n' >.git/info/grafts`,
    'damaged',
  );
  const head = await sh('git rev-parse HEAD; cp .git/config .git/plain');
  const openWith = async (version: number, line: string) => {
    await sh(
      `printf '[core]\\nrepositoryformatversion = ${version}\\n[extensions]\\n${line}\\n' | cat .git/plain - >.git/config`,
    );
    return (await t.git.open(dir)).resolve('HEAD');
  };
  for (const line of [
    'noop',
    'noop-v1',
    'refStorage = files',
    'relativeWorktrees',
    'preciousObjects',
    'objectFormat = sha1',
  ])
    expect(await openWith(1, line), line).to.equal(head);
  expect(await openWith(0, 'unheardOf')).to.equal(head);
  for (const line of ['unheardof = true', 'compatobjectformat = sha256', 'objectformat = md5'])
    await failure(openWith(1, line), 'unsupported', line);
  await failure(openWith(1, 'refStorage = reftable'), 'unsupported', 'git refs migrate');
  await failure(openWith(0, 'objectFormat = sha256'), 'unsupported', 'version 0');
  await failure(openWith(2, ''), 'unsupported', 'version 2');
});

test('a path with .. after a symlink leads where the system takes it', async (t) => {
  const { repo } = await t.repository(
    `git init -q ../lender; (cd ../lender; commit a); mkdir -p ../deep/er; mv .git/objects ../deep/er; ln -s ../../deep/er/objects .git/objects
    echo ../../../lender/.git/objects >.git/objects/info/alternates; git reset -q --hard $(git -C ../lender rev-parse HEAD)`,
  );
  expect(await repo.readFile('HEAD', 'a')).to.have.length(2);
});
