// A clone that is killed at any write: it does not open, it can be started again, and what was added to it is kept.

import type { CloneOptions } from 'libgit2-wasm';
import { toFileSystem } from '../../ts/fs/adapters/adapt.ts';
import { intercepted, storageError } from '../support/backends.ts';
import { expect, failure, test, type Context } from '../support/suite.ts';

const FILES = `git config uploadpack.allowFilter true; git config uploadpack.allowAnySHA1InWant true
  commit .gitattributes '*.txt eol=crlf ident'; commit a.txt '$Id$ one'; commit in/b; commit out/c; git tag v1`;
const WRITING = /^(writeFile|append|mkdir|rmdir|unlink|rename|symlink|chmod)$/;

type Strikes = (write: number, path: string) => boolean;

/** From the write that `strikes` picks, nothing more is stored but half of that one. Returns the number of writes. */
async function cutOff(t: Context, url: string, dir: string, options: CloneOptions, strikes: Strikes) {
  let [writes, isDead] = [0, false];
  const fs = intercepted(t.storage, (method, path, [, data, how]) => {
    if (!WRITING.test(method)) return;
    if (!isDead && !(isDead = strikes(writes++, path))) return;
    const inner = toFileSystem(t.storage!);
    if (method === 'writeFile' && inner.synchronous && writes)
      void inner.writeFile(path, data.slice(0, data.length >> 1), how);
    writes = 0;
    throw storageError('EIO');
  });
  const git = await t.anotherGit({ fs });
  await git.clone(url, dir, options).catch((error) => isDead || Promise.reject(error));
  await git.close();
  return writes;
}

async function withSubmodules(t: Context) {
  const link = (name: string) =>
    `git config -f .gitmodules submodule.${name}.path at/${name}; git config -f .gitmodules submodule.${name}.url ../${name}
    git add .; git update-index --add --cacheinfo 160000,$(git -C ../${name} rev-parse main~),at/${name}; git commit -qm link`;
  await t.remote('commit leaf; commit later', {}, { name: 'leaf' });
  await t.remote(`commit lib; ${link('leaf')}; commit later`, {}, { name: 'lib' });
  return (await t.remote(`commit app; ${link('lib')}`, {}, { name: 'app' })).url;
}

async function withLfs(t: Context) {
  const { url } = await t.remote("commit .gitattributes '*.bin filter=lfs -text'", { lfs: 'elsewhere' });
  const { repo, write } = await t.clone(url, {}, 'author');
  await write('a.bin', 'kept in LFS');
  await repo.add('a.bin');
  await repo.commit({ message: 'Add a file' });
  await repo.push();
  return url;
}

const withFiles = async (t: Context) => (await t.remote(FILES)).url;

const KINDS: Record<string, [CloneOptions, (t: Context) => Promise<string>]> = {
  plain: [{}, withFiles],
  bare: [{ bare: true }, withFiles],
  'shallow, without a checkout': [{ depth: 1, branch: 'v1', checkout: false }, withFiles],
  'partial and sparse': [{ filter: 'blob:none', sparse: ['in'] }, withFiles],
  LFS: [{}, withLfs],
  recursive: [{ submodules: true }, withSubmodules],
};

for (const [kind, [options, serve]] of Object.entries(KINDS)) {
  test(`a clone that was killed does not open, and can be made again: ${kind}`, async (t) => {
    const [url, dir] = [await serve(t), `${t.root}/clone`];
    const listing = async (path = dir): Promise<unknown> =>
      (await t.git.fs.stat(path)).type !== 'directory'
        ? path.includes('.git/') || options.bare || t.git.fs.readText(path)
        : Promise.all((await t.git.fs.readdir(path)).map(async (name) => [name, await listing(`${path}/${name}`)]));
    const total = await cutOff(t, url, dir, options, () => false);
    const whole = await listing();
    // Every write where that is quick, and elsewhere a few of them.
    const count = !t.thorough ? 2 : toFileSystem(t.storage!).synchronous && !options.submodules ? total : 12;
    const points = Array.from({ length: count }, (_, at) => total - 1 - Math.floor((at * total) / count));
    for (const at of points) {
      await t.git.fs.rm(dir, { recursive: true });
      await cutOff(t, url, dir, options, (write) => write === at);
      // The second try is killed too, while it clears up.
      await cutOff(t, url, dir, options, (write) => write === at % 23);
      await failure(t.git.open(dir), 'not-a-repository');
      await (await t.git.clone(url, dir, options)).close();
      expect(await listing(), `write ${at} of ${total}`).to.eql(whole);
    }
  });
}

test('what was added to a clone that was cut off is named, and stays', async (t) => {
  const [url, dir] = [await withFiles(t), `${t.root}/damaged`];
  const inCheckout: Strikes = (_, path) => path.endsWith('/out/c');
  const atTheEnd: Strikes = (write, path) => write > 10 && path.endsWith('CLONE_IN_PROGRESS');
  const cases: [CloneOptions, Strikes, script: string, named: string][] = [
    [{}, inCheckout, 'echo mine >in/notes; echo edited >in/b', 'in/notes'],
    [{}, atTheEnd, 'echo IN/B >in/b', 'in/b'],
    [{}, atTheEnd, 'commit mine; git reset -q --hard HEAD~; git gc -q', '.git/'],
    [{}, atTheEnd, 'echo staged >new; git add new; rm new', '.git/objects/'],
    [{}, atTheEnd, 'git branch mine HEAD~', 'refs/heads/mine'],
    [{}, atTheEnd, 'echo secret >>.git/info/exclude; git config user.name Me', '.git/config'],
    [{ bare: true }, atTheEnd, 'git branch mine HEAD~', 'refs/heads/mine'],
    [{ bare: true }, atTheEnd, 'echo mine >yarn.lock', 'yarn.lock'],
  ];
  for (const [options, strikes, script, named] of t.thorough ? cases : cases.slice(0, 3)) {
    await cutOff(t, url, dir, options, strikes);
    const contents = 'find . -type f | sort | xargs cksum';
    const before = await t.sh(dir, `${script}; ${contents}`);
    const { message } = await failure(t.git.clone(url, dir), 'already-exists', 'cut off');
    expect(message).to.include(named);
    await failure(t.git.init(dir, { bare: options.bare }), 'already-exists', 'cut off');
    await failure(t.git.clone(dir, `${t.root}/copy`), 'not-a-repository', 'cut off');
    expect(await t.sh(dir, contents)).to.equal(before);
    await t.git.fs.rm(dir, { recursive: true });
  }
});

test('an edit in a submodule of a clone that was cut off stays, and a submodule opens only once it is filled', async (t) => {
  const [url, dir] = [await withSubmodules(t), `${t.root}/clone`];
  await cutOff(t, url, dir, { submodules: true }, (_, path) => path.endsWith('/at/leaf/leaf'));
  await failure(t.git.open(`${dir}/at/lib/at/leaf`), 'not-a-repository', 'submodules.update');
  await t.git.fs.writeFile(`${dir}/at/lib/lib`, 'edited\n');
  await failure(t.git.clone(url, dir), 'already-exists', 'at/lib/lib');
  // As the message of `open` offers.
  await t.git.fs.rm(`${dir}/.git/CLONE_IN_PROGRESS`);
  await t.sh(dir, 'find .git -name "*.lock" -delete');
  await (await t.git.open(dir)).submodules.update({ init: true, recursive: true });
  expect(await (await t.git.open(`${dir}/at/lib/at/leaf`)).status()).to.eql([]);
  expect(await t.sh(dir, 'cat at/lib/lib at/lib/at/leaf/leaf; find .git -name CHECKOUT_PENDING')).to.equal(
    'edited\nleaf',
  );
});

test('a clone that is running is left alone, and one that has lost its directory leaves that alone', async (t) => {
  const [url, dir] = [await withFiles(t), `${t.root}/clone`];
  const pausing = (meanwhile: () => Promise<unknown>): CloneOptions => ({
    async fetch(request, init) {
      if (await t.git.fs.exists(`${dir}/.git/HEAD`)) await meanwhile();
      return fetch(request, init);
    },
  });
  const other = await t.anotherGit();
  const refusals: unknown[] = [];
  const intrude = async () => {
    refusals.push(await failure(t.git.clone(url, dir), 'already-exists', 'is running'));
    refusals.push(await failure(t.git.open(dir), 'not-a-repository', 'still running'));
  };
  expect(await (await other.clone(url, dir, pausing(intrude))).status()).to.eql([]);
  expect(refusals).to.have.length(2);

  await t.git.fs.rm(dir, { recursive: true });
  const replace = async () => {
    await t.git.fs.rm(dir, { recursive: true });
    await t.git.clone(url, dir);
    await t.git.fs.writeFile(`${dir}/mine`, '');
  };
  await failure(other.clone(url, dir, pausing(replace)), 'stale');
  expect(await t.sh(dir, 'git status --porcelain')).to.equal('?? mine');
});

for (const [kind, gitDir, more] of [
  ['with a separate git directory', 'store', {}],
  ['with its git directory inside, and no .git', 'clone/meta', { gitFile: false }],
  ['among other files', undefined, { allowNonEmpty: true }],
  ['among other files, with a separate git directory', 'store', { allowNonEmpty: true }],
] as [string, string | undefined, CloneOptions][]) {
  test(`a clone ${kind} can be made again after a kill`, async (t) => {
    const [url, dir] = [await withFiles(t), `${t.root}/clone`];
    const options = { ...more, gitDir: gitDir && `${t.root}/${gitDir}` };
    // The second is the start of the commit's version, as a half-written file would be.
    const mine = Object.entries(more.allowNonEmpty ? { draft: 'mine', 'in/b': 'in' } : {});
    async function attempt(strikes: Strikes) {
      for (const name of await t.git.fs.readdir(t.root)) await t.git.fs.rm(`${t.root}/${name}`, { recursive: true });
      for (const [path, text] of mine) await t.git.fs.writeFile(`${dir}/${path}`, text);
      return cutOff(t, url, dir, options, strikes);
    }
    const total = await attempt(() => false);
    const isQuick = !t.thorough || !toFileSystem(t.storage!).synchronous;
    const everyWrite = Array.from(
      { length: isQuick ? 0 : total },
      (_, at): Strikes =>
        (write) =>
          write === at,
    );
    for (const [at, strikes] of [...everyWrite, ((_, path) => path.endsWith('/out/c')) as Strikes].entries()) {
      await attempt(strikes);
      await cutOff(t, url, dir, options, (write) => write === at % 23);
      await failure(t.git.open(dir, { gitDir: options.gitDir }), 'not-a-repository');
      const repo = await t.git.clone(url, dir, options);
      const changed = (await repo.status()).map(({ path }) => path).filter((path) => !path.startsWith('meta/'));
      expect(changed, `write ${at}`).to.have.members(mine.map(([path]) => path));
      for (const [path, text] of mine) expect(await t.git.fs.readText(`${dir}/${path}`)).to.equal(text);
      await repo.close();
    }
  });
}
