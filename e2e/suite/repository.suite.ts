import { memoryFs, type Warning } from 'libgit2-wasm';
import { intercepted, storageError } from '../support/backends.ts';
import { expectStatus } from '../support/porcelain.ts';
import { AUTHOR, collect, expect, failure, rejection, test } from '../support/suite.ts';

for (const objectFormat of ['sha1', 'sha256'] as const) {
  test(`a first commit has the id that git gives it (${objectFormat})`, async (t) => {
    const ours = t.beside(await t.git.init(`${t.root}/deep/ours`, { objectFormat }));
    expect(await ours.repo.head()).to.eql({ branch: 'main', id: null });
    await ours.write('dir/a', 'dir/a\n');
    await ours.repo.add('.');
    const id = await ours.repo.commit({ message: 'dir/a', author: AUTHOR, committer: AUTHOR });
    expect(id).to.equal(
      await t.sh(
        t.root,
        `git init -q --object-format=${objectFormat} theirs; cd theirs; commit dir/a; git rev-parse HEAD`,
      ),
    );
    expect(await ours.repo.head()).to.eql({ branch: 'main', id });
    expect(ours.repo).to.include({ dir: `${t.root}/deep/ours`, gitDir: `${t.root}/deep/ours/.git`, objectFormat });
    expect(await ours.sh('git reflog --format=%gs')).to.equal('commit (initial): dir/a');
    await expectStatus(ours, []);
  });

  test(`the empty tree and blob resolve in an empty repository (${objectFormat})`, async (t) => {
    const { repo, sh } = t.beside(await t.git.init(`${t.root}/repo`, { objectFormat }));
    for (const id of (await sh('git hash-object -t tree /dev/null; git hash-object /dev/null')).split('\n')) {
      expect(await repo.resolve(id)).to.equal(id);
    }
  });
}

test('a bare repository has no work tree', async (t) => {
  const { repo, sh } = t.beside(await t.git.init(`${t.root}/bare.git`, { bare: true, initialBranch: 'trunk' }));
  expect(repo.dir).to.equal(null);
  expect(await sh('git rev-parse --is-bare-repository; git symbolic-ref HEAD')).to.equal('true\nrefs/heads/trunk');
  for (const call of [repo.status(), repo.add('.'), repo.checkout('trunk'), repo.commit({ message: 'x' })].map((each) =>
    failure(each, 'bare-repository'),
  ))
    await call;
});

test('init leaves an existing repository as it is', async (t) => {
  const { dir, sh } = await t.repository('commit a');
  expect((await (await t.git.init(dir, { initialBranch: 'other' })).head()).id).to.equal(
    await sh('git rev-parse main'),
  );
  await failure(t.git.init(dir, { objectFormat: 'sha256' }), 'already-exists', 'sha1');
  await failure(t.git.init(`${t.root}/new`, { initialBranch: 'a..b' }), 'invalid-argument', 'a..b');
  expect(await t.git.fs.exists(`${t.root}/new`)).to.equal(false);
});

test('open searches parent directories only when asked', async (t) => {
  const { dir } = await t.repository('commit src/a; git init -q --separate-git-dir ../elsewhere ../linked');
  await failure(t.git.open(`${dir}/src`), 'not-a-repository', `${dir}/src`);
  await failure(t.git.open(`${t.root}/missing`), 'not-a-repository');
  expect((await t.git.open(`${dir}/src`, { discover: true })).dir).to.equal(dir);
  const linked = await t.git.open(`${t.root}/linked`);
  expect(linked).to.include({ dir: `${t.root}/linked`, gitDir: `${t.root}/elsewhere` });
  expect(await linked.status()).to.eql([]);
});

test('takes relative and Windows-style directories', async (t) => {
  const git = await t.anotherGit({ fs: { ...memoryFs(), cwd: () => 'C:\\Users\\ada' } });
  const repo = await git.init('projects\\app');
  expect(repo.dir).to.equal('C:/Users/ada/projects/app');
  await git.fs.writeFile('c:\\Users\\ada\\projects\\app\\src\\a.txt', 'a');
  expect(await (await git.open('./projects/app/')).status()).to.eql([
    { path: 'src/a.txt', index: null, worktree: 'untracked' },
  ]);
});

test('resolves what git rev-parse does', async (t) => {
  const { repo, sh } =
    await t.repository(`commit a; git tag -am v v1; git checkout -qb side; commit dir/b; git checkout -q main
    commit c; git merge -q side; git branch -q --set-upstream-to side`);
  const revs = [
    'HEAD',
    '@',
    '@~1',
    'main^2',
    'v1',
    'v1^{}',
    'v1^{tree}',
    'HEAD:dir/b',
    ':a',
    ':0:c',
    '@{1}',
    '@{-1}',
    '@{u}',
    ':/dir',
    'heads/side',
    await sh('git rev-parse --short side'),
  ];
  const ids = await Promise.all(revs.map((rev) => repo.resolve(rev)));
  expect(ids.join('\n')).to.equal(await sh(`git rev-parse ${revs.map((rev) => `'${rev}'`).join(' ')}`));
  for (const rev of ['nope', 'HEAD~9', 'HEAD:nope', 'a b', '1'.repeat(40)])
    await failure(repo.resolve(rev), 'not-found', rev);
});

test('a short id that matches two objects is ambiguous, and an unborn HEAD says so', async (t) => {
  // These two blobs' ids share their first four digits.
  const { repo, sh } = await t.repository();
  const [first, second] = (await sh('for n in 195 389; do echo $n | git hash-object -w --stdin; done')).split('\n');
  expect(first!.slice(0, 4)).to.equal(second!.slice(0, 4));
  await failure(repo.resolve(first!.slice(0, 4)), 'ambiguous');
  await failure(repo.resolve('HEAD'), 'unborn-branch', 'main');
  await failure(collect(repo.log()), 'unborn-branch');
});

test('readFile gives the stored bytes', async (t) => {
  const { repo } = await t.repository(
    `printf '\\0\\377' >bin; : >empty; git add .; commit dir/a one; commit dir/a two`,
  );
  expect(await repo.readFile('HEAD', 'bin')).to.eql(Uint8Array.of(0, 255));
  expect(await repo.readFile('HEAD', './empty')).to.eql(new Uint8Array());
  expect(new TextDecoder().decode(await repo.readFile('HEAD~', 'dir/a'))).to.equal('one\n');
  await failure(repo.readFile('HEAD', 'dir/b'), 'not-found', 'dir/b');
  await failure(repo.readFile('HEAD', 'bin/below'), 'not-found');
  await failure(repo.readFile('HEAD', 'dir'), 'invalid-argument', 'directory');
  await failure(repo.readFile('HEAD', '../x'), 'invalid-argument', '../x');
});

test('a truncated loose object is corrupt', async (t) => {
  const script = `commit a "$(seq 500)"; f=.git/objects/$(git rev-parse HEAD:a | sed 's|..|&/|'); chmod u+w $f; truncate -s 200 $f`;
  await failure((await t.repository(script, 'damaged')).repo.readFile('HEAD', 'a'), 'corrupt', 'truncated');
});

test('a linked work tree of a shallow clone is shallow', async (t) => {
  await t.repository(
    'commit a; commit b; git clone -q --depth 1 file://$PWD ../shallow; git -C ../shallow worktree add -q ../linked',
  );
  const repo = await t.git.open(`${t.root}/linked`);
  expect((await collect(repo.log())).map(({ message, parents }) => [message, parents])).to.eql([['b\n', []]]);
});

test('reads both versions of pack index, and alternates', async (t) => {
  await t.repository(
    'commit a; git -c pack.indexVersion=1 repack -qad; commit b; git repack -qd; git clone -q --shared . ../borrower',
  );
  const repo = await t.git.open(`${t.root}/borrower`);
  expect((await collect(repo.log())).map(({ message }) => message)).to.eql(['b\n', 'a\n']);
});

test('sees what git does meanwhile, a repack included', async (t) => {
  const pair = await t.repository('commit a; git repack -qad');
  await expectStatus(pair, []);
  await pair.sh('commit b; git gc -q --prune=now; echo x >c; git add c; git config x.y z');
  await expectStatus(pair, ['A  c']);
  expect((await collect(pair.repo.log())).length).to.equal(2);
  expect(await pair.repo.readFile('HEAD', 'a')).to.have.length(2);
  expect(await pair.repo.config.get('x.y')).to.equal('z');
});

test('an unknown option or a wrong type is named', async (t) => {
  const { repo } = await t.repository();
  await failure(repo.status({ path: 'a' } as any), 'invalid-argument', "unknown option 'path'");
  await failure(repo.fetch({ depth: 0 }), 'invalid-argument', 'depth must be');
  await failure(repo.add(undefined as any), 'invalid-argument', 'paths must be');
  await failure(repo.add('a\0b'), 'invalid-argument', 'NUL');
  await failure(repo.commit('A message' as any), 'invalid-argument', 'options must be');
  await failure(t.anotherGit({ fs: {} as any }), 'invalid-argument', 'readdir');
  await failure(t.anotherGit({ config: { nodot: 'x' } }), 'invalid-argument', 'nodot');
  await failure(t.anotherGit({ wasm: Uint8Array.of(1, 2) }), 'io', '`wasm` option');
});

test('calls may overlap, across more repositories than stay open', async (t) => {
  const ids = await Promise.all(
    Array.from({ length: 12 }, async (_, at) => {
      const repo = await t.git.init(`${t.root}/r${at}`);
      await Promise.all([t.git.fs.writeFile(`${repo.dir}/a`, 'a'), repo.add('a'), repo.status()]);
      return repo.commit({ message: 'a', author: AUTHOR, committer: AUTHOR });
    }),
  );
  expect(new Set(ids)).to.eql(new Set([await t.sh(`${t.root}/r11`, 'git rev-parse HEAD')]));
});

test('closing lets queued calls finish and refuses later ones', async (t) => {
  const { repo, dir, sh, write } = await t.repository();
  const second = await t.git.open(dir);
  await second.close();
  await failure(second.head(), 'closed');
  await write('a', 'a');
  const queued = repo.add('a');
  await t.git.close();
  await queued;
  await failure(repo.status(), 'closed');
  await failure(t.git.fs.readdir(dir), 'closed');
  expect(await sh('git ls-files')).to.equal('a');
});

test("git's lock file is respected and named", async (t) => {
  const { repo, dir, write } = await t.repository('commit a');
  await write('b', 'b');
  for (const [lock, call] of [
    ['index', () => repo.add('b')],
    ['refs/heads/main', () => repo.commit({ message: 'x', allowEmpty: true })],
    ['config', () => repo.config.set('a.b', 'c')],
  ] as const) {
    await write(`.git/${lock}.lock`, '');
    expect((await failure(call(), 'locked', `${lock}.lock`)).paths).to.eql([`${dir}/.git/${lock}.lock`]);
    expect(await repo.status()).to.have.length(1);
    await t.git.fs.rm(`${dir}/.git/${lock}.lock`);
  }
});

test('an object is written again if its directory was pruned meanwhile, but not if the disk is full', async (t) => {
  const pair = await t.repository('commit a; echo b >b; echo c >c');
  let [code, failures, attempts] = ['ENOENT', 2, 0];
  const fs = intercepted(t.storage, (method, path) => {
    if (method === 'rename' && path.includes('/objects/') && attempts++ < failures) throw storageError(code);
  });
  const repo = await (await t.anotherGit({ fs })).open(pair.dir);
  await repo.add('b');
  expect(attempts).to.equal(3);
  [code, failures, attempts] = ['ENOSPC', Infinity, 0];
  await failure(repo.add('c'), 'io', 'ENOSPC');
  // libgit2 itself makes one more attempt, as a stream.
  expect(attempts).to.equal(2);
  await expectStatus(pair, ['A  b', '?? c']);
});

test('an index that cannot be read is never taken for an empty one', async (t) => {
  const pair = await t.repository('commit a; commit b; echo c >c');
  const cause = storageError('EIO');
  let failing = true;
  const fs = intercepted(t.storage, (method, path) => {
    if (failing && method === 'stat' && path.endsWith('/index')) throw cause;
  });
  const repo = await (await t.anotherGit({ fs })).open(pair.dir);
  expect((await failure(repo.add('c'), 'io', 'index')).cause).to.equal(cause);
  await expectStatus(pair, ['?? c']);
  failing = false;
  await repo.add('c');
  await expectStatus(pair, ['A  c']);
});

test('works on a file system with only the required methods', async (t) => {
  const full: any = intercepted(t.storage, () => {});
  const required = ['readdir', 'readFile', 'writeFile', 'mkdir', 'rmdir', 'unlink', 'rename'];
  const fs: any = Object.fromEntries(required.map((name) => [name, full[name]]));
  fs.stat = async (path: string) => {
    const stat = await full.stat(path);
    return stat && { type: stat.type, size: stat.size, mtimeMs: Math.floor(stat.mtimeMs / 1000) * 1000 };
  };
  const remote = await t.remote('ln -s a link; echo x >run; chmod +x run; git add .; commit a');
  const pair = t.beside(await (await t.anotherGit({ fs })).clone(remote.url, `${t.root}/clone`));
  expect(await pair.sh('git config core.symlinks; git config core.fileMode; cat link')).to.equal('false\nfalse\na');
  await pair.write('a', 'b\n');
  await expectStatus(pair, [' M a']);
  await pair.repo.commit({ message: 'b', all: true });
  await pair.repo.push();
  expect(await remote.sh('git ls-tree --format="%(objectmode)" main')).to.equal('100644\n120000\n100755');
});

test('one error names every lock in the way, and none of another work tree', async (t) => {
  const locks = ['HEAD', 'index', 'packed-refs', 'refs/heads/main'].map((name) => `.git/${name}.lock`);
  const { repo, dir, sh } = await t.repository(
    `commit a; git worktree add -q ../linked; echo b >a; touch ${locks.join(' ')} .git/worktrees/linked/index.lock`,
  );
  const { paths } = await failure(repo.commit({ message: 'b', all: true }), 'locked', 'index.lock');
  expect(paths).to.have.members(locks.map((lock) => `${dir}/${lock}`));
  for (const path of paths!) await t.git.fs.rm(path);
  await repo.commit({ message: 'b', all: true });
  expect(await sh('rm .git/worktrees/linked/index.lock; git log --format=%s')).to.equal('b\na');
});

test('a file that git replaces is read as one version', async (t) => {
  const { dir, sh } = await t.repository('commit a; cp .git/index ../short; commit longer-name; cp .git/index ../long');
  const [short, long] = [await t.git.fs.readFile(`${t.root}/short`), await t.git.fs.readFile(`${t.root}/long`)];
  // Each look finds the other version.
  for (const [seen, read, count] of [
    [short, long, 2],
    [long, short, 1],
  ] as const) {
    const inner: any = intercepted(t.storage, () => {});
    const isIndex = (path: string) => path === `${dir}/.git/index`;
    const fs = new Proxy({} as any, {
      get(_, name) {
        if (name === 'transaction' || name === 'synchronous') return undefined;
        if (name === 'stat')
          return async (path: string) =>
            isIndex(path) ? { ...(await inner.stat(path)), size: seen.length } : inner.stat(path);
        if (name === 'readFile') return (path: string) => (isIndex(path) ? read : inner.readFile(path));
        if (name === 'readRange')
          return (path: string, at: number, length: number) =>
            isIndex(path) ? read.subarray(at, at + length) : inner.readRange(path, at, length);
        return inner[name];
      },
    });
    expect(await (await (await t.anotherGit({ fs })).open(dir)).index.entries()).to.have.length(count);
  }
  expect(await sh('git status --porcelain')).to.equal('');
});

test('calls that walk history or may have to fetch take a signal', async (t) => {
  const { repo, sh } = await t.repository('commit a; git tag v; commit b; echo 1 >a');
  const { patch } = await repo.diff();
  const calls: ((options: { signal: AbortSignal }) => Promise<unknown>)[] = [
    (options) => repo.branches.list({ contains: 'v', ...options }),
    (options) => repo.tags.list({ merged: 'HEAD', ...options }),
    (options) => repo.refs.list({ notMerged: 'v', ...options }),
    (options) => repo.mergeBases('v', 'HEAD', options),
    (options) => repo.aheadBehind('v', 'HEAD', options),
    (options) => repo.describe({ tags: true, ...options }),
    (options) => repo.diff({ from: 'v', mergeBase: true, ...options }),
    (options) => repo.objects.mergeTrees('v', 'HEAD', options),
    (options) => repo.readFile('v', 'a', options),
    (options) => repo.objects.info('v:a', options),
    (options) => repo.objects.read(':a', { path: 'a', ...options }),
    (options) => repo.objects.write('blob', 'a', { path: 'a', ...options }),
    (options) => repo.apply(patch, { to: 'index', threeWay: true, ...options }),
  ];
  const signal = AbortSignal.abort(new Error('enough'));
  for (const call of calls) expect(await rejection(call({ signal })), String(call)).to.equal(signal.reason);
  expect(await sh('git status -s')).to.equal(' M a');
  for (const call of calls) await call({ signal: new AbortController().signal });
  expect(await sh('git status -s')).to.equal('M  a');
});

test('no call that changes something ignores options', async (t) => {
  const { repo, dir, sh } = await t.repository(
    'commit a; git tag v; git remote add o ../o; echo b >a; git stash -q; git worktree add -q ../linked; git worktree lock ../linked; git branch b; echo u >u',
  );
  const state =
    'git for-each-ref; git stash list; git worktree list --porcelain; git count-objects; git status -s; cat .git/config';
  const before = await sh(state);
  const calls: [object, string, ...unknown[]][] = [
    [repo.tags, 'delete', 'v'],
    [repo.remotes, 'delete', 'o'],
    [repo.remotes, 'rename', 'o', 'p'],
    [repo.stash, 'drop', 0],
    [repo.stash, 'pop', 0],
    [repo.worktrees, 'unlock', `${t.root}/linked`],
    [repo.branches, 'delete', 'b'],
    [repo.branches, 'rename', 'b', 'c'],
    [repo.refs, 'delete', 'refs/heads/b'],
    [repo.refs, 'transaction', [{ name: 'refs/heads/b', value: null }]],
    [repo.index, 'update', [{ path: 'a', remove: true }]],
    [repo.config, 'unset', 'remote.o.url'],
    [repo, 'remove', 'a'],
    [repo, 'gc'],
    [repo, 'clean', {}],
    [repo, 'clean', undefined],
    [repo, 'reset', 'HEAD', { mode: 'hard' }],
    [repo, 'remove', 'a', { force: true }],
    [repo, 'push', {}],
    [repo.stash, 'push', { untracked: true }],
    [repo.worktrees, 'prune', undefined],
    [repo.branches, 'delete', 'b', { force: true }],
    [repo.config, 'unset', 'remote.o.url', {}],
    [t.git.fs, 'rm', `${dir}/a`, { force: true }],
    [t.git.fs, 'rename', `${dir}/a`, `${dir}/b`],
    [t.git.fs, 'writeFile', `${dir}/a`, ''],
  ];
  for (const [owner, name, ...args] of calls)
    await failure((owner as any)[name](...args, { dryRun: true }), 'invalid-argument', "unknown option 'dryRun'");
  expect(await sh(state)).to.equal(before);
  await Promise.all(['v'].map(repo.tags.delete));
  expect(await sh('git tag')).to.equal('');
});

test("onWarning hears once of what is passed over, and a call's own replaces createGit's", async (t) => {
  const { repo, dir } = await t.repository('commit a; mkdir lib; echo gitdir: ../gone >lib/.git; echo b >lib/b');
  const [general, own]: Warning[][] = [[], []];
  const other = await (await t.anotherGit({ onWarning: (each) => general!.push(each) })).open(dir);
  expect((await other.status()).map(({ path }) => path)).to.eql(['lib/b']);
  await other.status({ onWarning: () => {} });
  await repo.add('.', { onWarning: (each) => own!.push(each) });
  expect(general).to.eql([
    { code: 'not-a-repository', message: "'lib/.git' does not lead to a git repository", path: 'lib/.git' },
  ]);
  expect(own).to.eql(general);
});
