// Where the entry follows git and not isomorphic-git, and what it promises beyond the same answers.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import theirs from 'isomorphic-git';
import { createGit } from 'libgit2-wasm';
import git, { Errors } from 'libgit2-wasm/isomorphic-git';
import http from 'libgit2-wasm/isomorphic-git/http/node';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { listenOnLoopback } from '../../examples/remote/http-backend.ts';
import { startGitHost } from '../support/git-host.ts';
import { sh } from '../support/shell.ts';

const scratch = fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-`);
const host = await startGitHost();
const author = { name: 'Ada', email: 'ada@example.com' };
afterAll(async () => {
  await host.close();
  fs.rmSync(scratch, { recursive: true });
});

async function repository(script: string, init = 'git init -q') {
  const dir = fs.mkdtempSync(`${scratch}/repo-`);
  await sh(dir, `${init}; git config user.name Ada; git config user.email a@b; ${script}`);
  onTestFinished(async () => void (await sh(dir, 'git fsck --strict')));
  const url = (behaviour = {}) => host.serve(scratch, behaviour) + dir.slice(scratch.length);
  return { at: { fs, http, dir }, dir, url, run: (more: string) => sh(dir, more) };
}

const TWO_BRANCHES = 'commit a; commit b; git checkout -qb side; commit a side; commit d/n; git checkout -q main';

test('a checkout keeps what is staged, or refuses', async () => {
  const { at, run } = await repository(`${TWO_BRANCHES}; echo mine | tee a b >new; git add .`);
  await expect(git.checkout({ ...at, ref: 'side' })).rejects.toMatchObject({ data: { filepaths: ['a'] } });
  await run('git checkout -q HEAD a; echo mine >d');
  await expect(git.checkout({ ...at, ref: 'side' })).rejects.toMatchObject({ data: { filepaths: ['d'] } });
  await run('rm d');
  await git.checkout({ ...at, ref: 'side' });
  expect(await run('git status -sb')).toBe('## side\nM  b\nA  new');
});

test('no call writes through a symlink that stands for a directory', async () => {
  const { at, dir, run } = await repository(`${TWO_BRANCHES}; mkdir $PWD-sink; ln -s $PWD-sink d`);
  const oid = await run('git rev-parse side');
  await expect(git.cherryPick({ ...at, oid })).rejects.toBeInstanceOf(Errors.CherryPickLocalChangesError);
  await expect(git.checkout({ ...at, ref: 'side' })).rejects.toBeInstanceOf(Errors.CheckoutConflictError);
  await git.checkout({ ...at, ref: 'side', force: true, noUpdateHead: true });
  await run('rm -r d; ln -s $PWD-sink d');
  await git.checkout({ ...at, ref: 'side', force: true });
  expect([fs.readdirSync(`${dir}-sink`), await run('git status -s; cat d/n')]).toEqual([[], 'd/n']);
});

test('files follow a merge at the next checkout, and staged work stays', async () => {
  const { at, run } = await repository(`${TWO_BRANCHES}; echo mine >b; git add b`);
  await git.merge({ ...at, theirs: 'side' });
  await git.checkout({ ...at, ref: 'main' });
  expect(await run('git status -s; cat a d/n')).toBe('M  b\nside\nd/n');
});

test('a conflict is left as git leaves it, over no local change, and is aborted whole', async () => {
  const { at, run } = await repository(`${TWO_BRANCHES}; commit a main; echo mine | tee a >b`);
  const merge = () => git.merge({ ...at, theirs: 'side', abortOnConflict: false });
  await expect(merge()).rejects.toBeInstanceOf(Errors.CheckoutConflictError);
  await run('git checkout -q a');
  await expect(merge()).rejects.toMatchObject({ data: { bothModified: ['a'] } });
  const left = await run('git status -s; git ls-files -s');
  await git.abortMerge(at);
  expect(await run('git status -s')).toBe(' M b');
  expect(left).toBe(await run('git merge side >/dev/null || git status -s; git ls-files -s'));
});

test('a merge follows a rename, and gives its driver whole paths', async () => {
  const { at, run } = await repository(
    'commit a "$(seq 30)"; git branch side; mkdir d; git mv a d/b; commit d/b "$(seq 31)"; git checkout -q side; commit a "$(seq 0 30)"',
  );
  const { tree } = await git.merge({ ...at, theirs: 'main', dryRun: true });
  expect(tree).toBe(await run('git merge-tree --write-tree side main'));
  const mergeDriver = ({ path }: { path: string }) => ({ cleanMerge: true, mergedText: path });
  await git.merge({ ...at, theirs: 'main', mergeDriver });
  expect(await run('git show HEAD:d/b')).toBe('d/b');
});

test('a pull that meets local changes leaves the branch, and a failed clone what was there', async () => {
  const remote = await repository('commit a; commit a two');
  const url = remote.url();
  const { at, run } = await repository('git reset -q --hard HEAD~; echo mine >a', `git clone -q ${url} .`);
  const before = await run('git status -sb; git rev-parse HEAD');
  await expect(git.pull(at)).rejects.toBeInstanceOf(Errors.CheckoutConflictError);
  await expect(git.clone({ ...at, url, ref: 'no' })).rejects.toBeInstanceOf(Errors.NotFoundError);
  expect(await run('git status -sb; git rev-parse HEAD')).toBe(before);
});

test("the stash takes git's entries, overwrites no edit, and keeps an entry that conflicts", async () => {
  const { at, run } = await repository('commit a; commit b; echo one >a; git add a; echo two >b; git stash -q');
  await git.stash({ ...at, op: 'pop' });
  expect(await run('git status -s')).toBe('M  a\n M b');
  const created = await git.stash({ ...at, op: 'create' });
  expect(await run(`git diff --stat ${String(created)}; git stash list`)).toBe('');
  await git.stash(at);
  await run('echo mine >b');
  await expect(git.stash({ ...at, op: 'pop' })).rejects.toBeInstanceOf(Errors.CheckoutConflictError);
  await run('git commit -qam mine');
  await expect(git.stash({ ...at, op: 'pop' })).rejects.toBeInstanceOf(Errors.MergeConflictError);
  expect(await run('git status -s; git stash list | wc -l')).toBe('M  a\nUU b\n1');
});

test('git and isomorphic-git both apply a stash that was made here, on a later commit', async () => {
  const { at, run } = await repository('commit a; commit b; commit c; echo 1 >a; git add a; echo 2 | tee a >b');
  await git.stash(at);
  await run('commit c later');
  const state = 'git status -s; git show :a; cat a b c; git reset -q --hard';
  await git.stash({ ...at, op: 'apply' });
  expect(await run(state)).toBe('MM a\n M b\n1\n2\n2\nlater');
  const unstaged = ' M a\n M b\na\n2\n2\nlater';
  await theirs.stash({ ...at, op: 'apply' });
  expect(await run(state)).toBe(unstaged);
  expect(await run(`git stash pop -q && git stash list && ${state}`)).toBe(unstaged);
});

test('a parent line after the committer names no parent', async () => {
  const { at, run } = await repository('commit a');
  const oid = await run(
    'git cat-file commit HEAD | sed "/^committer/a parent $(git rev-parse HEAD)" | git hash-object -wt commit --stdin',
  );
  expect(await git.readCommit({ ...at, oid })).toEqual(await theirs.readCommit({ ...at, oid }));
});

test('pops that overlap each apply an entry', async () => {
  const { at, run } = await repository('commit a; commit b; for f in a b; do echo mine >$f; git stash -q; done');
  await Promise.all([git.stash({ ...at, op: 'pop' }), git.stash({ ...at, op: 'pop' })]);
  expect(await run('cat a b; git stash list')).toBe('mine\nmine');
});

test('a path that matches nothing in isomorphic-git gives up nothing here', async () => {
  const { at, run } = await repository('commit a; echo mine >a');
  await git.remove({ ...at, filepath: ['', '.'] });
  await git.checkout({ ...at, filepaths: ['/'], force: true });
  await git.checkout({ ...at, ref: null as never });
  expect(await run('git status -sb')).toBe('## main\n M a');
});

test('a short name is a tag before it is a branch, whether or not the tag is packed', async () => {
  const { at, run } = await repository('commit a; commit b');
  for (const step of [
    'true',
    'git tag main HEAD~',
    'git pack-refs',
    'git pack-refs --all; git tag -d main >/dev/null',
  ]) {
    const expected = await run(`${step}; git rev-parse main 2>/dev/null`);
    expect(await git.resolveRef({ ...at, ref: 'main' })).toBe(expected);
    for (const ref of ['HEAD', 'refs/heads/main'])
      expect(await git.resolveRef({ ...at, ref })).toBe(await run('git rev-parse HEAD'));
  }
});

test("an asynchronous fs is asked for a turn's checks at once, and their answers are not kept", async () => {
  const { dir, run } = await repository('commit a');
  const log: string[] = [];
  const watched = (name: 'lstat' | 'readFile') => async (path: string, options: never) => {
    log.push(`start ${path}`);
    return fs.promises[name](path, options).finally(() => log.push('end'));
  };
  const at = { fs: { promises: { ...fs.promises, lstat: watched('lstat'), readFile: watched('readFile') } }, dir };
  for (const value of ['1', '2', '3']) {
    await run(`git config a.b ${value}`);
    log.length = 0;
    expect(await git.getConfig({ ...at, path: 'a.b' })).toBe(value);
  }
  const first = log.slice(0, log.indexOf('end'));
  expect(first).toEqual(expect.arrayContaining([`start ${dir}/.git/shallow`, `start ${dir}/.git/config`]));
});

test("Node's own promises share the engine of node:fs, and a changed copy does not", async () => {
  const { dir } = await repository('commit a');
  const lstatSync = vi.spyOn(fs, 'lstatSync');
  onTestFinished(() => lstatSync.mockRestore());
  const readFile = (path: string) => fs.promises.readFile(path);
  for (const given of [fs.promises, { promises: fs.promises }, { ...fs.promises, readFile }]) {
    lstatSync.mockClear();
    expect(await git.status({ fs: given as never, dir, filepath: 'a' })).toBe('unmodified');
    expect(lstatSync.mock.calls.length > 0).toBe(!Object.values(given).includes(readFile));
  }
});

test('the status of one file is theirs, where only its mode has changed too', async () => {
  const { at } = await repository(`for f in edited staged mode staged-mode both gone; do commit $f; done
    echo x | tee edited staged both new >loose; chmod +x *mode; git add staged* both new; echo y >both; rm gone`);
  for (const filepath of ['edited', 'staged', 'mode', 'staged-mode', 'both', 'gone', 'new', 'loose', 'never'])
    expect(await git.status({ ...at, filepath })).toBe(await theirs.status({ ...at, filepath, refresh: false }));
});

test("an app's fs may refuse all that is outside dir", async () => {
  const { dir, run } = await repository('commit a; echo mine >a');
  const confined =
    (name: string) =>
    async (path: string, ...rest: unknown[]) => {
      if (!`${path}/`.startsWith(`${dir}/`)) throw Object.assign(new Error('out of scope'), { code: 'EACCES' });
      return (fs.promises as any)[name](path, ...rest);
    };
  const names = ['readFile', 'writeFile', 'unlink', 'readdir', 'mkdir', 'rmdir', 'stat', 'lstat'];
  const at = { fs: { promises: Object.fromEntries(names.map((name) => [name, confined(name)])) as any }, dir };
  await git.add({ ...at, filepath: 'a' });
  await git.commit({ ...at, message: 'Mine' });
  expect(await run('git status -s; git show HEAD:a')).toBe('mine');
});

test('a repository of theirs keeps its modes, symlinks and case, whatever its settings say', async () => {
  const dir = fs.mkdtempSync(`${scratch}/theirs-`);
  await theirs.init({ fs, dir });
  await sh(dir, 'echo 1 >name; echo 22 >NAME; chmod +x name; ln -s name link');
  await git.add({ fs, dir, filepath: '.' });
  await git.commit({ fs, dir, message: 'All', author });
  await sh(dir, 'rm link name');
  await git.checkout({ fs, dir, force: true });
  expect(await sh(dir, 'git ls-files --format="%(objectmode) %(path)"; readlink link; test -x name')).toBe(
    '100644 NAME\n120000 link\n100755 name\nname',
  );
  expect(await git.getConfig({ fs, dir, path: 'core.symlinks' })).toBe(false);
});

test('a separate gitdir works, without hooks or configuration too', async () => {
  const url = (await repository('commit a; git tag old; commit b; commit c')).url();
  for (const spare of [{}, { noHooks: true, noConfig: true }]) {
    const top = fs.mkdtempSync(`${scratch}/apart-`);
    await git.clone({
      fs,
      http,
      url,
      dir: `${top}/files`,
      gitdir: `${top}/git`,
      exclude: ['old'],
      singleBranch: true,
      ...spare,
    });
    const seen = await sh(
      top,
      'ls -A files; cd files; git --git-dir ../git status -s; git --git-dir ../git log --format=%s',
    );
    expect(seen).toBe('a\nb\nc\nc\nb');
    expect(['hooks', 'config'].filter((name) => fs.existsSync(`${top}/git/${name}`))).toHaveLength(
      spare.noHooks ? 0 : 2,
    );
  }
});

test('the next call sees what the app has changed, even a repository made anew', async () => {
  const { at, dir, run } = await repository('commit a');
  expect(await git.status({ ...at, filepath: 'a' })).toBe('unmodified');
  fs.writeFileSync(`${dir}/a`, 'b\n');
  expect(await git.status({ ...at, filepath: 'a' })).toBe('*modified');
  fs.rmSync(`${dir}/.git`, { recursive: true });
  await expect(git.resolveRef({ ...at, ref: 'HEAD' })).rejects.toBeInstanceOf(Errors.NotFoundError);
  const id = await run('git init -qb other; commit b; git rev-parse HEAD');
  expect([await git.currentBranch(at), (await git.log(at)).map(({ oid }) => oid)]).toEqual(['other', [id]]);
});

test('commits that overlap are all kept, and no name can add a header', async () => {
  const { at, run } = await repository('commit a');
  await Promise.all(['x', 'y', 'z\nparent <b>'].map((name) => git.commit({ ...at, message: 'm', author: { name } })));
  expect(await run('git log -3 --format=%an | sort')).toBe('x\ny\nzparent b');
});

test('a Git serves as fs', async () => {
  await using own = await createGit({ config: { 'user.name': 'Ada' } });
  await git.init({ fs: own, dir: '/app' });
  const oid = await git.commit({ fs: own, dir: '/app', message: 'Empty' });
  expect(await (await own.open('/app')).resolve('master')).toBe(oid);
});

test('files in LFS are pushed through http, and are checked out as pointers', async () => {
  const remote = await repository(
    'commit .gitattributes "*.bin filter=lfs"; git config receive.denyCurrentBranch ignore',
  );
  const url = remote.url({ lfs: 'plain', auth: { username: 'a', password: 'b' } });
  const [first, second] = ['first', 'second'].map((name) => ({
    fs,
    http,
    url,
    dir: `${scratch}/${name}`,
    onAuth: () => ({ username: 'a', password: 'b' }),
  }));
  await git.clone(first!);
  fs.writeFileSync(`${first!.dir}/a.bin`, 'large');
  await git.add({ ...first!, filepath: 'a.bin' });
  await git.commit({ ...first!, message: 'Large', author });
  await git.push(first!);
  await git.clone(second!);
  expect(await sh(scratch, 'find lfs-contents -type f -exec cat {} +; head -c 7 second/a.bin')).toBe('largeversion');
});

test("a redirect to another origin gets none of the app's headers, and a web page is named as one", async () => {
  const url = (await repository('commit a')).url();
  const front = await listenOnLoopback((request, response) => {
    if (request.url!.startsWith('/page')) response.end('<html>');
    else response.writeHead(301, { location: url + request.url!.replace('/moved', '') }).end();
  });
  onTestFinished(() => front.close());
  const headers = { Authorization: 'Bearer secret', 'X-Token': 'secret' };
  await git.clone({ fs, http, url: `${front.url}/moved`, dir: `${scratch}/moved`, headers });
  const requests = host.takeRequests(url);
  expect(requests.map(({ method }) => method)).toEqual(['GET', 'POST']);
  expect(JSON.stringify(requests)).not.toContain('secret');
  await expect(git.getRemoteInfo({ http, url: `${front.url}/page` })).rejects.toBeInstanceOf(Errors.SmartHttpError);
});
