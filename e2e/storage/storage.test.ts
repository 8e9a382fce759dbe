import { describe, expect, test } from 'vitest';
import { useBrowser } from './tabs.ts';

describe.each(['chromium', 'firefox'] as const)('%s', (browser) => {
  const setUp = useBrowser(browser);

  test('after a reload, status reads no file, and a commit rewrites few names', async () => {
    const { place, newTab, serve, expectNoWaste } = await setUp();
    await serve(
      'for d in {1..30}; do mkdir $d; for f in {1..100}; do echo $d $f >$d/$f; done; done; git add .; commit a',
    );
    const [first, second] = [await newTab(), await newTab()];
    const stat = await first.evaluate(async (p) => {
      const git = await tools.open(p.kind, p.name);
      Object.assign(window, { git, repo: await git.clone(p.url, p.dir) });
      const { ino, mtimeNs } = await git.fs.stat(`${p.dir}/7/7`);
      return `${ino} ${mtimeNs}`;
    }, place);
    const found = await second.evaluate(async (p) => {
      const store = await tools.indexedDbFs(p.name);
      const read: string[] = [];
      const noting =
        (fs: any, method: string) =>
        (path: string, ...rest: unknown[]) => (read.push(path), fs[method](path, ...rest));
      const git = await tools.gitOn({
        ...store,
        transaction: (work) =>
          store.transaction!((fs) =>
            work({ ...fs, readFile: noting(fs, 'readFile'), readRange: noting(fs, 'readRange') }),
          ),
      });
      const before = (await tools.survey(p.name)).records;
      const repo = await git.open(p.dir);
      const status = await repo.status();
      const readByStatus = read.map((path) => path.slice(p.dir.length + 1));
      const afterStatus = (await tools.survey(p.name)).records;
      const { ino, mtimeNs } = await git.fs.stat(`${p.dir}/7/7`);
      await git.fs.writeFile(`${p.dir}/7/7`, '7 8\n');
      await repo.add('7/7');
      await repo.commit({ message: 'one file' });
      const added = (await tools.survey(p.name)).records.slice(before.length);
      // Enough for a snapshot, which the first tab must then take in.
      for (let d = 1; d <= 30; d++) await git.fs.rm(`${p.dir}/${d}`, { recursive: true });
      await repo.restore('.');
      return { status, readByStatus, before, afterStatus, added, stat: `${ino} ${mtimeNs}` };
    }, place);
    expect(found).toMatchObject({ status: [], stat, afterStatus: found.before });
    expect(found.readByStatus).toContain('.git/index');
    expect(found.readByStatus.filter((path) => !path.startsWith('.git/'))).toEqual([]);
    expect(found.added).toHaveLength(3);
    expect(Math.max(...found.added)).toBeLessThan(20);
    expect(
      await first.evaluate(
        async (p) => [await (window as any).repo.status(), await (window as any).git.fs.readText(`${p.dir}/7/7`)],
        place,
      ),
    ).toEqual([[], '7 8\n']);
    expect((await first.evaluate((name) => tools.survey(name), place.name)).records.length).toBeLessThan(5);
    await expectNoWaste(first);
  });

  test('a store of format 1 opens and goes on working', async () => {
    const { place, newTab, exported, expectNoWaste } = await setUp();
    const tab = await newTab();
    const found = await tab.evaluate(async (p) => {
      await tools.writeVersion1Store(p.name);
      const git = await tools.open(p.kind, p.name);
      const top = await git.fs.readdir('/');
      await git.fs.rename('/app', p.dir);
      const repo = await git.open(p.dir);
      await repo.add('.');
      await repo.commit({ message: 'all' });
      const { ino, mtimeMs } = await git.fs.stat(`${p.dir}/.git/index`);
      return [top, ino! > 11, mtimeMs >= 3.4e12];
    }, place);
    expect(found).toEqual([['app'], true, true]);
    expect(await exported(tab, 'git ls-tree --format="%(objectmode) %(path)" HEAD; cat link caf* empty')).toBe(
      '100644 caf\udce9\n100644 empty\n120000 link\n100755 run\n#!/bin/sh\nfirst half, second half',
    );
    await expectNoWaste(tab);
  });

  test('stores are listed and deleted, and a newer one is refused untouched', async () => {
    const { place, newTab } = await setUp();
    const found = await (
      await newTab()
    ).evaluate(async ({ name }) => {
      const git = await tools.open('indexeddb', name);
      await git.fs.writeFile('/a', 'a');
      const listed = [(await tools.listIndexedDbStores()).includes(name)];
      await tools.deleteIndexedDbStore(name);
      listed.push((await tools.listIndexedDbStores()).includes(name));
      const deleted = await tools.failureOf(git.fs.writeFile('/b', 'b'));
      await git.close();

      await (await tools.open('indexeddb', name)).fs.writeFile('/c', 'c');
      (await tools.resultOf(indexedDB.open(`libgit2-wasm/store/${name}`, 2))).close();
      const newer = await tools.failureOf(tools.indexedDbFs(name));
      const badNames = [
        await tools.failureOf(tools.indexedDbFs('')),
        await tools.failureOf(tools.opfs('a/b')),
        await tools.failureOf(tools.directoryHandleFs({} as any)),
      ];
      return { listed, deleted, newer, badNames: badNames.map((each) => each?.code), survey: await tools.survey(name) };
    }, place);
    expect(found).toMatchObject({
      listed: [true, false],
      deleted: { code: 'io', message: expect.stringContaining('deleted') },
      newer: { code: 'unsupported', message: expect.stringContaining('format 2') },
      badNames: Array(3).fill('invalid-argument'),
      survey: { version: 2, records: [1], missing: 0 },
    });
  });

  test('plain files show no false change, and other code can read and change them', async () => {
    const { place, newTab, serve } = await setUp('opfs');
    await serve(
      'ln -s a link; echo x >run; chmod +x run; touch empty.lock; for f in {1..40}; do echo $f >$f; done; git add .; commit a',
    );
    const found = await (
      await newTab()
    ).evaluate(async (p) => {
      const handle = await (await navigator.storage.getDirectory()).getDirectoryHandle(p.name, { create: true });
      const repo = await (await tools.gitOn(await tools.directoryHandleFs(handle))).clone(p.url, '/');
      const clean = await repo.status();
      const file = await handle.getFileHandle('a');
      const text = await (await file.getFile()).text();
      const stream = await file.createWritable();
      await stream.write('b\n');
      await stream.close();
      await handle.removeEntry('empty.lock');
      return [clean, text, (await repo.status()).map(({ path, worktree }) => `${path} ${worktree}`)];
    }, place);
    expect(found).toEqual([[], 'a\n', ['a modified', 'empty.lock deleted']]);
  });

  test('requests for plain files overlap, and neither a failure nor a change by other code is missed', async () => {
    const { place, newTab, serve, exported } = await setUp('opfs');
    await serve(`files() { for d in {1..20}; do mkdir -p $d; for f in a b; do echo $1 >$d/$f; done; done; git add .; }
      files old; commit a; git branch old; files new; git rm -qrf 20; commit b`);
    const tab = await newTab();
    const found = await tab.evaluate(async (p) => {
      const repo = await (await tools.open(p.kind, p.name)).clone(p.url, p.dir);
      const { prototype } = FileSystemFileHandle;
      const { getFile, createWritable } = prototype;
      let [open, most, reads] = [0, 0, 0];
      prototype.getFile = function () {
        if (this.name.length === 1) reads++;
        most = Math.max(most, ++open);
        return getFile.call(this).finally(() => open--);
      };
      const clean = await repo.status();
      prototype.getFile = getFile;

      let writes = 0;
      prototype.createWritable = function () {
        const fails = this.name === 'b' && ++writes === 10;
        return fails ? Promise.reject(new DOMException('full', 'QuotaExceededError')) : createWritable.call(this);
      };
      const failure = await tools.failureOf(repo.checkout('old'));
      prototype.createWritable = createWritable;
      const afterFailure = await repo.status();
      await repo.checkout('old');

      let dir = await navigator.storage.getDirectory();
      for (const name of `${p.name}${p.dir}/7`.split('/')) dir = await dir.getDirectoryHandle(name);
      const stream = await (await dir.getFileHandle('a')).createWritable();
      await stream.write('own\n');
      await stream.close();
      const refusal = await tools.failureOf(repo.checkout('main'));
      return { clean, most, reads, failure, afterFailure, refusal };
    }, place);
    expect(found).toMatchObject({
      clean: [],
      failure: { code: 'io', cause: 'ENOSPC' },
      afterFailure: [],
      refusal: { code: 'local-changes' },
    });
    expect(found.most).toBeGreaterThan(2);
    // One for each stat, and one more for a file that was written in the index's own millisecond.
    expect(found.reads).toBeLessThan(60);
    expect(await exported(tab, 'git status --porcelain; cat 20/b 7/a')).toBe(' M 7/a\nold\nown');
  });

  test('on a disk that ignores case, a checkout respells files and directories', async () => {
    const { place, newTab, serve, exported } = await setUp('opfs');
    await serve(`mkdir Dir; echo 1 >Dir/x; echo 2 >File; git add .; commit a; git branch old
      git mv Dir dir; git mv File file; commit b`);
    const tab = await newTab();
    const found = await tab.evaluate(async (p) => {
      const prototype = FileSystemDirectoryHandle.prototype as any;
      for (const method of ['getFileHandle', 'getDirectoryHandle', 'removeEntry']) {
        const exact = prototype[method];
        prototype[method] = async function (name: string, options: unknown) {
          for await (const each of this.keys()) if (each.toLowerCase() === name.toLowerCase()) name = each;
          return exact.call(this, name, options);
        };
      }
      const git = await tools.open(p.kind, p.name);
      const repo = await git.clone(p.url, p.dir);
      await repo.checkout('old');
      return [await repo.status(), await git.fs.readdir(p.dir)];
    }, place);
    expect(found).toEqual([[], ['.git', 'Dir', 'File', 'a']]);
    expect(await exported(tab, 'git status --porcelain; cat Dir/x File')).toBe('1\n2');
  });

  test('a browser that cannot write plain files is told to use IndexedDB', async () => {
    const { place, newTab } = await setUp();
    const found = await (
      await newTab()
    ).evaluate(async ({ name }) => {
      const root = await navigator.storage.getDirectory();
      Reflect.deleteProperty(FileSystemFileHandle.prototype, 'createWritable');
      const failures = [await tools.failureOf(tools.opfs(name)), await tools.failureOf(tools.directoryHandleFs(root))];
      Reflect.deleteProperty(StorageManager.prototype, 'getDirectory');
      return [...failures, await tools.failureOf(tools.opfs())];
    }, place);
    expect(found).toMatchObject(
      Array(3).fill({ code: 'unsupported', message: expect.stringContaining('indexedDbFs') }),
    );
  });

  test('a repository that isomorphic-git left in LightningFS goes on working', async () => {
    const { place, newTab } = await setUp();
    const first = await newTab();
    await first.evaluate(async ({ name }) => {
      const repo = { fs: new tools.LightningFS(name), dir: '/app' };
      await tools.isomorphicGit.init(repo);
      await repo.fs.promises.writeFile('/app/a', 'a\n');
      await tools.isomorphicGit.add({ ...repo, filepath: 'a' });
      await tools.isomorphicGit.commit({
        ...repo,
        message: 'theirs',
        author: { name: 'Test', email: 'test@example.com' },
      });
      await repo.fs.promises.flush();
    }, place);
    await first.close();
    const second = await newTab();
    const status = await second.evaluate(async ({ name }) => {
      const git = await tools.gitOn(new tools.LightningFS(name));
      const repo = await git.open('/app');
      const clean = await repo.status();
      await git.fs.writeFile('/app/a', 'b\n');
      await repo.commit({ message: 'ours', all: true });
      return clean;
    }, place);
    await second.close();
    const theirView = await (
      await newTab()
    ).evaluate(async ({ name }) => {
      const repo = { fs: new tools.LightningFS(name), dir: '/app' };
      return [
        (await tools.isomorphicGit.log(repo)).map(({ commit }) => commit.message),
        await tools.isomorphicGit.statusMatrix(repo),
      ];
    }, place);
    expect([status, ...theirView]).toEqual([[], ['ours\n', 'theirs\n'], [['a', 1, 1, 1]]]);
  });
});
