import type { Repository, Warning } from 'libgit2-wasm';
import { expect, failure, test, type Context } from '../support/suite.ts';

/** Both find these values of `x.from`, in this order. The git program runs in `dir`, with `home` as its home. */
async function expectSources(t: Context, repo: Repository, dir: string, expected: string[]) {
  const script = `cd ${dir}; unset GIT_CONFIG_GLOBAL; HOME=${t.root}/home git config --get-all x.from || :`;
  expect((await t.sh(t.root, script)).split('\n').filter(Boolean), 'git').to.eql(expected);
  expect(await repo.config.getAll('x.from')).to.eql(expected);
}

async function openWithHome(t: Context, dir: string) {
  return (await t.anotherGit({ home: `${t.root}/home` })).open(dir);
}

/** Script lines that make the file `$1` include, on the condition `$2`, one that sets `x.from` to `$3`. */
const WHEN = `when() { git config -f "$1" --add "includeIf.$2.path" "$3.inc"; git config -f "$(dirname "$1")/$3.inc" x.from "$3"; }\n`;

test('every file and include comes in the order of git', async (t) => {
  await t.repository(`commit a; git config extensions.worktreeConfig true; git worktree add -q ../linked
    mkdir -p ../home/.config/git ../home/sub
    file() { printf '[x]\\nfrom = %s\\n[include]\\npath = %s\\n[x]\\nfrom = /%s\\n' $2 $3 $2 >>$1; }
    file ../home/.config/git/config xdg ../../sub/one; file ../home/sub/one one two; file ../home/sub/two two missing
    file ../home/.gitconfig user '~/sub/two'; file .git/config local HEAD/not-a-directory
    file .git/config.worktree main none; file .git/worktrees/linked/config.worktree linked $PWD/../home/sub/two`);
  const shared = ['xdg', 'one', 'two', '/two', '/one', '/xdg', 'user', 'two', '/two', '/user', 'local', '/local'];
  const [main, linked] = [await openWithHome(t, `${t.root}/repo`), await openWithHome(t, `${t.root}/linked`)];
  await expectSources(t, main, 'repo', [...shared, 'main', '/main']);
  await expectSources(t, linked, 'linked', [...shared, 'linked', 'two', '/two', '/linked']);
  await main.config.unset('extensions.worktreeConfig');
  await expectSources(t, linked, 'linked', shared);
});

test('gitdir conditions', async (t) => {
  const conditions = {
    'gitdir:~/Work/': true,
    'gitdir:~/work/': false,
    'gitdir/i:~/work/': true,
    'gitdir:./Work/': true,
    'gitdir/i:./WORK/R*/': true,
    'gitdir:./repo/': false,
    'gitdir:repo/': true,
    'gitdir:epo/': false,
    'gitdir:repo': false,
    'gitdir:repo/.git': true,
    'gitdir:repo/.git/': false,
    'gitdir:~/*/.git': false,
    'gitdir:~/**/.git': true,
    [`gitdir:${t.root}/home/[V-X]ork/`]: true,
    'gitdir:/Work/': false,
    'gitdir:': true,
    'GitDir:repo/': false,
    'unknown:repo/': false,
  };
  const lines = Object.keys(conditions).map((condition, at) => `when ../../.gitconfig '${condition}' ${at}`);
  const { dir } = await t.repository(WHEN + lines.join('\n'), 'home/Work/repo');
  const expected = Object.values(conditions).flatMap((holds, at) => (holds ? String(at) : []));
  await expectSources(t, await openWithHome(t, dir), dir, expected);
});

test('gitdir matches both sides of a symlink, and paths start where git starts them', async (t) => {
  await t.repository(
    `${WHEN}cd ${t.root}; mkdir 'real[1]/dotfiles' 'real[1]/home'; ln -s 'real[1]/home' home; ln -s 'real[1]/disk' shortcut
    when 'real[1]/gitconfig' gitdir:shortcut/ link; when 'real[1]/gitconfig' gitdir:disk/ target; when 'real[1]/gitconfig' gitdir:./disk/ beside
    mv real*/*.inc home/; ln -s ../gitconfig home/.gitconfig
    git config -f 'real[1]/dotfiles/up' x.from up; git config -f 'real[1]/gitconfig' include.path ../dotfiles/up`,
    'real[1]/disk/repo',
  );
  const [byLink, direct] = [`${t.root}/shortcut/repo`, `${t.root}/real[1]/disk/repo`];
  await expectSources(t, await openWithHome(t, byLink), byLink, ['link', 'target', 'beside', 'up']);
  await expectSources(t, await openWithHome(t, direct), `'${direct}'`, ['target', 'beside', 'up']);
});

test('gitdir conditions hold for a repository that is being made or cloned', async (t) => {
  const { dir } = await t.repository(`commit a; mkdir ../home; cd ../home
    git config -f .gitconfig protocol.file.allow never; git config -f .gitconfig 'includeIf.gitdir:~/work/.path' more
    set -- init.defaultBranch trunk clone.defaultRemoteName up protocol.file.allow user url.${t.root}/.insteadOf file:///short/
    while (($#)); do git config -f more $1 $2; shift 2; done`);
  const home = `${t.root}/home`;
  const git = await t.anotherGit({ home });
  const made = await git.init(`${home}/work/new`);
  const cloned = await git.clone('file:///short/repo', `${home}/work/copy`);
  const script = `unset GIT_CONFIG_GLOBAL; export HOME=${home}; git init -q work/git-new
    git clone -q file:///short/repo work/git-copy; git -C work/git-new branch --show-current; git -C work/git-copy remote`;
  expect(`${(await made.head()).branch}\n${(await cloned.remotes.list())[0]!.name}`).to.equal(await t.sh(home, script));
  expect((await (await git.init(`${home}/elsewhere`)).head()).branch).to.equal('main');
  await failure(git.clone(dir, `${home}/refused`), 'invalid-state', 'protocol.file.allow');
});

test('onbranch follows HEAD, whoever moves it', async (t) => {
  const { repo, sh, dir } = await t.repository(`${WHEN}when .git/config onbranch:main main
    when .git/config onbranch:work/ below; when .git/config 'onbranch:w*' star; git config -f .git/below.inc user.email work@example.com`);
  await expectSources(t, repo, dir, ['main']);
  await sh(
    'commit a; git branch work/a/b; git checkout -qb wide; commit b; git symbolic-ref refs/heads/alias refs/heads/main',
  );
  await expectSources(t, repo, dir, ['star']);
  await repo.checkout('work/a/b');
  await expectSources(t, repo, dir, ['below']);
  await repo.commit({ message: 'm', allowEmpty: true });
  // HEAD is detached meanwhile, but git has read its configuration by then.
  await repo.rebase('wide');
  expect(await sh('git log -1 --format="%ae %ce"')).to.equal('work@example.com work@example.com');
  await sh('git checkout -q --detach main');
  await expectSources(t, repo, dir, []);
  await sh('git symbolic-ref HEAD refs/heads/alias');
  await expectSources(t, repo, dir, ['main']);
});

test('hasconfig sees the URLs of every file, and forbids them in what is included on a condition', async (t) => {
  const { dir, sh } = await t.repository(`${WHEN}mkdir ../home
    when ../home/.gitconfig 'hasconfig:remote.*.url:https://example.com/work/**' work
    when ../home/.gitconfig 'hasconfig:remote.*.url:https://example.com/*' shallow
    git config remote.other.pushurl https://example.com/work/pushed`);
  const repo = await openWithHome(t, dir);
  await expectSources(t, repo, dir, []);
  await repo.remotes.create('origin', 'https://example.com/work/team/x.git');
  await expectSources(t, repo, dir, ['work']);
  await sh('git config include.path more; git config -f .git/more remote.more.url https://example.com/y');
  await expectSources(t, repo, dir, ['work', 'shallow']);
  await sh(
    'git config -f ../home/work.inc remote.inner.url /x; ! (unset GIT_CONFIG_GLOBAL; HOME=../home git config --list)',
  );
  await failure(repo.config.list(), 'corrupt', 'remote.inner.url');
});

test('includes that git refuses are refused', async (t) => {
  const { repo, sh, write } = await t.repository(`git config include.path 1
    for n in $(seq 10); do git config -f .git/$n include.path $((n + 1)); done; git config -f .git/10 x.from deepest`);
  expect(await repo.config.get('x.from')).to.equal(await sh('git config x.from'));
  for (const [file, text, code, words] of [
    ['11', '[x]\ny', 'corrupt', 'more than 10 deep'],
    ['1', '[include]\npath = config', 'corrupt', 'include each other'],
    ['1', '[include]\npath', 'corrupt', 'names no file'],
    ['1', '[include]\npath = refs', 'io', '.git/refs'],
  ] as const) {
    await write(`.git/${file}`, text);
    await sh('! git config --list');
    await failure(repo.config.list(), code, words);
  }
  await write('.git/1', '');
  expect(await repo.config.get('x.from')).to.equal(null);
});

test('without `home`, a path in it is passed over with a warning', async (t) => {
  const { dir, write } = await t.repository(
    `git config core.excludesFile '~/ignore'; git config include.path '~/more'; : >a`,
  );
  const warnings: Warning[] = [];
  const repo = await (await t.anotherGit({ onWarning: (warning) => warnings.push(warning) })).open(dir);
  expect((await repo.status()).map(({ path }) => path)).to.eql(['a']);
  expect(warnings.map(({ message }) => message).join())
    .to.include('~/more')
    .and.include('~/ignore');
  await write('.git/config', '');
});

test('an open repository sees each file come, change at the same size, and go', async (t) => {
  const { dir } = await t.repository(`git config extensions.worktreeConfig true; git config include.path more
    mkdir -p ../home/.config/git; : >a`);
  const repo = await openWithHome(t, dir);
  for (const file of ['home/.gitconfig', 'home/.config/git/config', 'repo/.git/more', 'repo/.git/config.worktree']) {
    for (const value of ['one', 'two']) {
      await t.git.fs.writeFile(`${t.root}/${file}`, `[x]\nfrom = ${value}`);
      if (t.backend.onDisk) await t.sh(t.root, `touch -d @1000000000 ${file}`);
      expect(await repo.config.get('x.from'), file).to.equal(value);
    }
    await t.sh(t.root, `rm ${file}`);
    expect(await repo.config.get('x.from'), file).to.equal(null);
  }
});

test('set counts and changes only the values in the file itself', async (t) => {
  const { repo, dir } = await t.repository(
    `git config x.from own; git config include.path more; git config -f .git/more x.from more`,
  );
  await repo.config.set('x.from', 'new');
  await expectSources(t, repo, dir, ['new', 'more']);
  await repo.config.unset('x.from');
  await expectSources(t, repo, dir, ['more']);
});

test('a configuration that is a symlink stays one, and keeps its mode', async (t) => {
  const { repo, sh } =
    await t.repository(`mkdir -p ../kept/deep; mv .git/config ../kept/config; chmod 660 ../kept/config
    ln -s kept/deep ../alias; ln -s ../config ../kept/deep/link; ln -s ../../alias/link .git/config`);
  await repo.config.set('x.from', 'new');
  expect(await repo.config.get('x.from')).to.equal('new');
  expect(await sh('test -L .git/config; git config -f ../kept/config x.from')).to.equal('new');
  if (t.backend.onDisk) expect(await sh('stat -c %a ../kept/config')).to.equal('660');
});
