import { expectStatus } from '../support/porcelain.ts';
import { expect, failure, rejection, test, type Context } from '../support/suite.ts';

/** `link NAME PATH URL ID` commits a submodule without cloning it. */
const LINK = `link() { git config -f .gitmodules "submodule.$1.path" "$2"; git config -f .gitmodules "submodule.$1.url" "$3"
  git add .gitmodules; git update-index --add --cacheinfo "160000,$4,$2"; git commit -qm "$2"; }`;
const LAYOUT = `git submodule status --recursive; git status --porcelain; git config --get-regexp '^submodule' | sort
  git submodule foreach -q --recursive 'cat .git; ls; git config -l --local | grep -E "worktree|bare|remote|submodule" | sort; git branch -a'`;

/** `app` has `lib`, at a commit that no branch has, and that has `leaf`. */
async function family(t: Context) {
  const leaf = await t.remote('commit leaf', {}, { name: 'leaf' });
  const lib = await t.remote(
    `${LINK}; commit lib; git checkout -q --detach; link leaf leaf ../leaf $(git -C ../leaf rev-parse HEAD)
    git update-ref refs/pull/1/head HEAD; git checkout -q main`,
    {},
    { name: 'lib' },
  );
  const app = await t.remote(
    `${LINK}; commit app; link my/lib vendor/lib ../lib $(git -C ../lib rev-parse pull/1/head)`,
    {},
    { name: 'app' },
  );
  return { leaf, lib, app };
}

test("a recursive clone has git's layout, and update follows the superproject", async (t) => {
  const { app, lib } = await family(t);
  const pair = await t.clone(app.url, { submodules: true });
  const { submodules } = pair.repo;
  expect(await pair.sh(LAYOUT)).to.equal(
    await t.sh(t.root, `git clone -q --recursive ${app.url} theirs >/dev/null; (cd theirs; ${LAYOUT}); rm -rf theirs`),
  );
  const [id] = (await submodules.list()).map((module) => module.id);
  expect(await submodules.list()).to.eql([{ name: 'my/lib', path: 'vendor/lib', url: '../lib', branch: null, id }]);
  expect((await submodules.status({ recursive: true })).map(({ path, state }) => `${path} ${state}`)).to.eql([
    'vendor/lib current',
    'vendor/lib/leaf current',
  ]);
  expect(await submodules.update({ recursive: true })).to.eql([]);

  const newer = await lib.sh('commit lib newer; git rev-parse HEAD');
  await pair.repo.index.update([{ path: 'vendor/lib', id: newer }]);
  await pair.write('vendor/lib/lib', 'mine\n');
  expect((await failure(submodules.update(), 'local-changes')).paths).to.eql(['vendor/lib/lib']);
  expect((await submodules.status())[0]).to.include({ state: 'moved', head: id, modified: true, untracked: false });
  expect(await submodules.update({ force: true })).to.eql([{ path: 'vendor/lib', id: newer }]);

  // The repository outlives its directory.
  await t.git.fs.rm(`${pair.dir}/vendor`, { recursive: true });
  const newest = await lib.sh('commit lib newest; git rev-parse HEAD');
  expect(await submodules.update({ remote: true })).to.eql([{ path: 'vendor/lib', id: newest }]);
  expect(await pair.read('vendor/lib/lib')).to.equal('newest\n');
  await expectStatus(pair, ['MM vendor/lib']);
  await pair.repo.index.update([{ path: 'vendor/lib', id }]);
  expect(await submodules.update({ recursive: true })).to.have.lengthOf(2);
  await expectStatus(pair, []);
});

test('add and sync do what git does, and a failed add leaves nothing', async (t) => {
  await t.repository('commit a; git branch side', 'lib');
  await t.repository('', 'empty');
  const setup = 'commit .gitignore ignored';
  const [ours, theirs] = [await t.repository(setup, 'ours'), await t.repository(setup, 'theirs')];
  const { submodules } = ours.repo;
  await failure(submodules.add('../lib', 'ignored'), 'invalid-argument', 'force');
  await failure(submodules.add('../empty', 'x'), 'unborn-branch');
  await failure(submodules.add('../lib', '.git/x'), 'unsafe-path');
  expect(await t.git.fs.readdir(ours.dir)).to.have.members(['.git', '.gitignore']);
  await submodules.add('../lib', 'deps/é one');
  await submodules.add(`${t.root}/lib`, 'x', { name: 'two', branch: 'side' });
  await failure(submodules.add('../lib', 'x'), 'already-exists');
  await failure(submodules.add('../lib', 'y', { name: 'two/hooks' }), 'unsafe-path', 'inside');
  const edit = 'git config -f .gitmodules submodule.two.url ../moved';
  await ours.sh(edit);
  await submodules.sync();
  const state = `${LAYOUT}; cat .gitmodules; git write-tree`;
  expect(await ours.sh(state)).to.equal(
    await theirs.sh(`git submodule -q add ../lib 'deps/é one'; git submodule -q add --name two -b side ${t.root}/lib x
      git -C x branch -qD main; ${edit}; git submodule -q sync; ${state}`),
  );
});

test('status obeys ignore, and an entry without a gitlink is an ordinary directory', async (t) => {
  const pair = await t.repository(`${LINK}; git init -q s; (cd s; commit a)
    for level in none untracked dirty all; do for change in new edit move; do
      name=$level-$change; cp -r s $name; git config -f .gitmodules submodule.$name.ignore $level
      printf '\\tpath = %s\\n' $name >>.gitmodules; done; done; rm -rf s
    git config -f .gitmodules submodule.plain.path plain; git add . 2>/dev/null; commit plain/a; echo >plain/b
    git config submodule.active .; git config submodule.all-edit.ignore none
    for d in *-new; do echo >$d/new; done; for d in *-edit; do echo >$d/a; done; for d in *-move; do (cd $d; commit b); done`);
  const changed = ['all-edit', 'dirty-move', 'none-edit', 'none-move', 'none-new', 'untracked-edit', 'untracked-move'];
  await expectStatus(pair, changed.map((name) => ` M ${name}`).toSpliced(5, 0, '?? plain/b'));
  const all = await pair.repo.submodules.status();
  expect(all).to.have.lengthOf(12);
  expect(all.filter(({ modified, untracked }) => modified || untracked).map(({ path }) => path)).to.eql(
    changed.filter((name) => !name.endsWith('move')),
  );
  await failure(pair.repo.submodules.update({ paths: 'plain' }), 'not-found', 'plain');
});

test('a hostile .gitmodules is refused, and nothing is written outside', async (t) => {
  const lib = await t.repository('commit a', 'lib');
  const id = await lib.repo.resolve('HEAD');
  const { repo, write, dir } = await t.repository('commit a', 'repo');
  await t.git.fs.mkdir(`${t.root}/outside`);
  await t.git.fs.symlink('../outside', `${dir}/link`);
  await repo.index.update(['link/sub', 'one', 'two'].map((path) => ({ path, id, mode: 0o160000 })));
  const entry = (name: string, path: string, url = '../lib') => `[submodule "${name}"]\npath = ${path}\nurl = ${url}\n`;
  for (const [text, words] of [
    [entry('../../../outside/x', 'one'), 'unsafe submodule.'],
    [entry('up', '../outside/x'), 'submodule.up.path'],
    [entry('git', '.git/hooks'), 'submodule.git.path'],
    [entry('option', 'one', '-x'), 'submodule.option.url'],
    [`${entry('run', 'one')}update = !false\n`, 'submodule.run.update'],
    [entry('link', 'link/sub'), 'symlink'],
    [entry('a', 'one') + entry('a/hooks', 'two'), 'inside'],
  ] as const) {
    await write('.gitmodules', text);
    await failure(repo.submodules.update({ init: true }), 'unsafe-path', words);
  }
  expect(await t.git.fs.readdir(`${t.root}/outside`)).to.eql([]);

  await write('.gitmodules', entry('local', 'two', lib.dir));
  await failure(repo.submodules.update({ paths: 'two' }), 'invalid-state', 'init');
  await repo.remotes.create('origin', (await t.remote()).url);
  await failure(repo.submodules.update({ init: true }), 'unsafe-path', 'protocol.file.allow');
  await repo.config.set('protocol.file.allow', 'always');
  expect(await repo.submodules.update({ init: true })).to.eql([{ path: 'two', id }]);
});

test('headers stay with the superproject’s origin, and a failed recursive clone leaves nothing', async (t) => {
  const lib = await t.remote('commit a', {}, { name: 'lib' });
  // A second origin, which the `fetch` below serves from the same test host.
  const [here, there] = [new URL(lib.url).origin, 'http://127.0.0.1:1'];
  const id = await lib.sh('git rev-parse HEAD');
  const app = await t.remote(`${LINK}; link near near ../lib ${id}; link far far ${lib.url.replace(here, there)} ${id}
    git checkout -qb broken; link zzz zzz ../nowhere ${id}; git checkout -q main`);
  const seen = new Set<string>();
  const git = await t.anotherGit({
    headers: { 'x-default': 'one' },
    async fetch(url, init) {
      const address = new URL(url as string);
      const headers = new Headers(init!.headers);
      seen.add(`${address.origin} ${headers.get('x-default')} ${headers.get('authorization')}`);
      const response = await fetch(address.href.replace(there, here), init);
      return new Response(response.body, response);
    },
  });
  const options = { submodules: true, headers: { authorization: 'Bearer two' } };
  await failure(git.clone(app.url, `${t.root}/new/clone`, { ...options, branch: 'broken' }), 'not-found');
  expect(await git.fs.readdir(t.root)).to.eql([]);
  await git.clone(app.url, `${t.root}/new/clone`, options);
  expect([...seen]).to.have.members([`${here} one Bearer two`, `${there} null null`]);
  expect(await git.fs.readText(`${t.root}/new/clone/far/a`)).to.equal('a\n');
});

test("history is cut off by `depth` or `shallow`, and `branch = .` follows the superproject's branch", async (t) => {
  const lib = await t.remote(
    'commit a; commit b; commit c; git checkout -qb topic; commit d; git checkout -q main',
    {},
    { name: 'lib' },
  );
  const app = await t.remote(
    `${LINK}; git config -f .gitmodules submodule.thin.shallow true; git config -f .gitmodules submodule.whole.branch .
    for name in thin cut whole; do link $name $name ../lib $(git -C ../lib rev-parse main); done`,
    {},
    { name: 'app' },
  );
  const { repo, sh } = await t.clone(app.url);
  await repo.submodules.update({ init: true, paths: 'cut', depth: 2 });
  await repo.submodules.update({ init: true });
  await repo.submodules.add(lib.url, 'added', { depth: 1 });
  expect(await sh('for name in thin cut whole added; do git -C $name rev-list --count HEAD; done')).to.equal(
    '1\n2\n3\n1',
  );

  await repo.checkout('topic', { create: true });
  const following = { remote: true, paths: 'whole' };
  expect(await repo.submodules.update(following)).to.eql([{ path: 'whole', id: await lib.sh('git rev-parse topic') }]);
  await repo.checkout('HEAD', { detach: true });
  await failure(repo.submodules.update(following), 'invalid-state', 'detached');
});

test('with force, add takes up the repository that an earlier submodule has left', async (t) => {
  const { repo, sh } = await t.repository(
    `git init -q ../lib; (cd ../lib; commit a); git -c protocol.file.allow=always submodule -q add ../lib; git commit -qm lib
    (cd lib; commit unpushed); git rm -qf lib; git commit -qm gone`,
  );
  await failure(repo.submodules.add('../lib', 'lib'), 'already-exists', '`force`');
  await repo.submodules.add('../lib', 'lib', { force: true });
  expect(await sh('git status -s; cat lib/unpushed')).to.equal('M  .gitmodules\nA  lib\nunpushed');
});

test('a list starts over when a partial clone has fetched what it lacked, each from its own remote', async (t) => {
  const FILTERS = 'git config uploadpack.allowFilter true; git config uploadpack.allowAnySHA1InWant true';
  const { app, lib } = await family(t);
  await app.sh(`${FILTERS}; ${LINK}; link first first ../leaf $(git -C ../leaf rev-parse HEAD)`);
  await lib.sh(FILTERS);
  // Neither has its .gitmodules, as a file or as a blob.
  await t.sh(
    t.root,
    `thin() { git clone -q --filter=blob:none --no-checkout $1 $2; git -C $2 fetch -q origin $3
      git -C $2 sparse-checkout set --no-cone '/*' '!.gitmodules'; git -C $2 checkout -q FETCH_HEAD; }
    thin ${app.url} app main; thin ${lib.url} app/vendor/lib pull/1/head; git -C app config submodule.my/lib.active true
    for dir in app app/vendor/lib; do git -C $dir rev-list --objects --missing=print HEAD | grep -q '^?'; done`,
  );
  const { submodules } = await t.git.open(`${t.root}/app`);
  expect((await submodules.status({ recursive: true })).map(({ path, state }) => `${path} ${state}`)).to.eql([
    'first uninitialized',
    'vendor/lib current',
    'vendor/lib/leaf uninitialized',
  ]);
});

/** `v/lib` has `leaf` inside. `v/own` has its repository among its files, and a `leaf` too. */
const NESTED = `export GIT_ALLOW_PROTOCOL=file; git init -q ../leaf; (cd ../leaf; commit leaf)
  git init -q ../lib; (cd ../lib; git submodule -q add ../leaf; commit lib)
  git submodule -q add ../lib v/lib; git clone -q ../lib v/own; git submodule -q add ../lib v/own
  git submodule -q update --init --recursive; commit v/file`;
const PLACES = `git status --porcelain; git ls-files -s; cat .gitmodules; git config --get-regexp '^submodule' || :
  find . -name .git -prune -print -o -print | sort; find . -name HEAD -not -path '*/logs/*' -not -path '*/refs/*' | sort
  git submodule foreach -q --recursive 'git rev-parse --show-toplevel | sed "s,.*/\\(ours\\|theirs\\)/,,"; git status -s'`;

test('move, deinit, init and remove do what git does', async (t) => {
  const ours = await t.repository(NESTED, 'ours');
  await t.sh(t.root, 'cp -a ours theirs');
  const { repo } = ours;
  const steps: [string, () => Promise<unknown>][] = [
    ['git mv v/lib lib', () => repo.move('v/lib', 'lib')],
    ['mkdir -p x/y; git mv v x/y/z', () => repo.move('v', 'x/y/z')],
    ['git mv lib x', () => repo.move(`${ours.dir}/lib`, 'x')],
    [
      'git commit -qm moved; git submodule -q deinit x/lib',
      () => repo.commit({ message: 'moved' }).then(() => repo.submodules.deinit('x/lib')),
    ],
    ['git mv x/lib back', () => repo.move('x/lib', 'back')],
    ['git submodule -q init back', () => repo.submodules.init({ paths: 'back' })],
    ['git rm -qf back x/y/z/own 2>/dev/null', () => repo.submodules.remove('.', { force: true })],
  ];
  for (const [script, call] of steps) {
    await call();
    const [mine, theirs] = (
      await t.sh(t.root, `cd ours; ${PLACES}; echo ===; cd ../theirs; ${script}; ${PLACES}`)
    ).split('\n===\n');
    expect(mine, script).to.equal(theirs);
  }
  // Git leaves a core.worktree that names no directory, and then cannot check those repositories.
  await t.git.fs.rm(`${t.root}/theirs`, { recursive: true });
});

test('a submodule keeps an ignored repository and a hidden edit, unless forced', async (t) => {
  const { repo, sh, write } = await t.repository(NESTED, 'ours');
  await sh(`cd v/own; printf 'cache\\nvendor\\n' >../../.git/rules; git config core.excludesFile "$PWD/../../.git/rules"; mkdir -p cache vendor; echo 1 >cache/file
    git init -q vendor/inner; git -C vendor/inner commit -qm mine --allow-empty`);
  for (const call of [repo.submodules.deinit, repo.submodules.remove])
    expect((await failure(call('v/own'), 'local-changes')).paths).to.eql(['v/own']);
  expect(await sh('git -C v/own/vendor/inner log --format=%s; rm -rf v/own/vendor')).to.equal('mine');

  for (const mark of ['assume-unchanged', 'skip-worktree']) {
    await sh(`git -C v/own/leaf update-index --${mark} leaf; cp v/own/leaf/leaf .git/kept`);
    await write('v/own/leaf/leaf', 'my edit\n');
    expect((await failure(repo.submodules.deinit('v/own'), 'local-changes')).paths).to.eql(['v/own/leaf']);
    await sh('cp .git/kept v/own/leaf/leaf; git -C v/own/leaf update-index --no-assume-unchanged leaf');
  }
  for (const call of [repo.submodules.deinit, repo.submodules.remove])
    expect(await rejection(call('v/own', { signal: AbortSignal.abort('enough') }))).to.equal('enough');
  await repo.submodules.deinit('v/own');
  expect(await sh('ls -A v/own')).to.equal('');
});

test('removing or moving a submodule loses nothing unasked', async (t) => {
  const { repo, sh, write, read } = await t.repository(NESTED, 'ours');
  const { submodules } = repo;
  await sh(
    'git config submodule.v/own.ignore all; git -C v/own config submodule.leaf.ignore all; git -C v/own branch mine',
  );
  await write('v/own/leaf/draft', 'mine');
  const before = await sh(PLACES);
  for (const call of [submodules.deinit, submodules.remove])
    expect((await failure(call('v'), 'local-changes')).paths).to.eql(['v/own/leaf']);
  await failure(repo.move('v/lib', '-x'), 'unsafe-path');
  await write('.gitmodules.lock', '');
  await failure(repo.move('v', 'w'), 'locked');
  await t.git.fs.rm(`${repo.dir}/.gitmodules.lock`);
  expect(await sh(PLACES)).to.equal(before);

  await write('.gitmodules', `${await read('.gitmodules')}# mine\n`);
  await failure(repo.move('v', 'w'), 'local-changes', '.gitmodules');
  await failure(submodules.remove('v/lib', { force: true }), 'local-changes', '.gitmodules');

  await submodules.deinit('v/own', { force: true });
  await submodules.update({ init: true, recursive: true });
  expect(await sh('git -C v/own branch --list mine; ls v/own/leaf')).to.equal('  mine\nleaf');
});
