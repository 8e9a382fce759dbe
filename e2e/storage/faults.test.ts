// What a real browser can do to a store: rival tabs, closed tabs and a full quota.

import { setTimeout as delay } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { QUICK } from '../support/runtime.ts';
import { leaveLittleRoom, useBrowser } from './tabs.ts';

/** More than is kept in memory, so that some of it is written ahead. */
const BIG_REMOTE = 'git config core.compression 0; head -c 10000000 /dev/urandom >big; git add big; commit a';

describe.each(['chromium', 'firefox'] as const)('%s', (browser) => {
  const setUp = useBrowser(browser);

  test.each(['indexeddb', 'opfs'])(
    'two tabs stage and commit at once on %s, and each hears the other',
    async (kind) => {
      const { place, newTab, exported, expectNoWaste } = await setUp(kind);
      const tabs = [await newTab(), await newTab()];
      for (const tab of tabs) {
        await tab.evaluate(async (p) => {
          const git = await tools.open(p.kind, p.name);
          const heard = new Set<string>();
          await git.fs.watch(({ paths }) => paths.forEach((path) => heard.add(path)));
          Object.assign(window, { git, heard, repo: await git.init(p.dir) });
        }, place);
      }
      const ids = await Promise.all(
        tabs.map((tab, who) =>
          tab.evaluate(async (who) => {
            const { git, repo } = window as any;
            const ids: string[] = [];
            for (let round = 0; round < 5; round++) {
              await git.fs.writeFile(`${repo.dir}/${who}-${round}`, `${who} ${round}`);
              await repo.add(`${who}-${round}`);
              ids.push(await repo.commit({ message: `${who}-${round}`, allowEmpty: true }));
            }
            return ids;
          }, who),
        ),
      );
      const [files, ...commits] = (
        await exported(tabs[0]!, 'git status --porcelain; git ls-files | wc -l; git rev-list HEAD')
      ).split('\n');
      expect([files, commits.toSorted()]).toEqual(['10', ids.flat().toSorted()]);
      await expect
        .poll(() => tabs[0]!.evaluate(() => [...(window as any).heard]), { timeout: 60_000 })
        .toContain(`${place.dir}/1-4`);
      if (kind === 'indexeddb') await expectNoWaste(tabs[0]!);
    },
  );

  test.each(['indexeddb', 'opfs'])(
    'closing the tab at seeded moments loses no acknowledged commit on %s',
    async (kind) => {
      const { place, newTab, exported, expectNoWaste } = await setUp(kind);
      const acknowledged: string[] = [];
      for (const milliseconds of fc.sample(fc.noBias(fc.nat(150)), {
        seed: 4,
        numRuns: QUICK ? 3 : 20,
      })) {
        const tab = await newTab();
        await tab.evaluate(async (p) => {
          const git = await tools.open(p.kind, p.name);
          const repo = await git.init(p.dir);
          const ids: string[] = ((window as any).ids = []);
          const round = async () => {
            const name = crypto.randomUUID();
            await git.fs.writeFile(`${p.dir}/${name[0]}/file`, name);
            await repo.add('.');
            ids.push(await repo.commit({ message: name }));
          };
          await round();
          void (async () => {
            for (;;) await round();
          })();
        }, place);
        await delay(milliseconds);
        acknowledged.push(...(await tab.evaluate(() => (window as any).ids)));
        await tab.close();
      }
      const tab = await newTab();
      expect((await exported(tab, 'git rev-list HEAD')).split('\n')).toEqual(expect.arrayContaining(acknowledged));
      if (kind === 'indexeddb') await expectNoWaste(tab);
    },
  );

  test("an abort does not wait for another tab's lock, and the call is cleaned up after", async () => {
    const { place, newTab, serve, exported, expectNoWaste } = await setUp();
    await serve('mkdir d; echo b >d/b; git add d; commit a; git branch side');
    const found = await (
      await newTab()
    ).evaluate(async (p) => {
      const [git, rival] = [await tools.open(p.kind, p.name), await tools.indexedDbFs(p.name)];
      const repo = await git.clone(p.url, p.dir);
      const hold = () =>
        new Promise<() => void>((held) => void rival.transaction!(() => new Promise<void>((release) => held(release))));
      const outcomeOf = (call: Promise<unknown>) => call.then(String, (reason) => reason.message ?? reason);

      let release = await hold();
      // Without a signal, so it waits, and the others wait behind it.
      const status = repo.status();
      const controller = new AbortController();
      const options = { signal: controller.signal };
      const calls = [
        git.clone(p.url, `${p.root}/never`, options),
        repo.fetch(options),
        repo.pull(options),
        repo.push(options),
        repo.checkout('side', options),
        repo.reset('HEAD', options),
        repo.merge('origin/side', options),
        repo.rebase('origin/side', options),
        repo.cherryPick('origin/side', options),
        repo.continue(options),
        repo.abort(options),
        repo.stash.push(options),
        repo.stash.pop(0, options),
        repo.sparse.set('d', options),
        repo.worktrees.add(`${p.root}/never`, options),
        repo.submodules.update(options),
        repo.blame('a', options),
        repo.log(options)[Symbol.asyncIterator]().next(),
        repo.gc(options),
      ].map(outcomeOf);
      controller.abort('enough');
      const outcomes = await Promise.all(calls);
      release();
      await status;

      // This one has made a directory by the time that it is aborted.
      const late = new AbortController();
      const interrupting = async (...request: Parameters<typeof fetch>) => {
        if (await git.fs.exists(`${p.root}/again`)) {
          release = await hold();
          late.abort('enough');
        }
        return fetch(...request);
      };
      outcomes.push(await outcomeOf(git.clone(p.url, `${p.root}/again`, { signal: late.signal, fetch: interrupting })));
      const again = git.clone(p.url, `${p.root}/again`);
      release();
      return { outcomes, status: await (await again).status(), left: await git.fs.readdir(p.root) };
    }, place);
    expect(found).toEqual({ outcomes: Array(20).fill('enough'), status: [], left: ['again', 'repo'] });
    const tab = await newTab();
    expect(await exported(tab, 'git status --porcelain; git branch --show-current')).toBe('main');
    await expectNoWaste(tab);
  });

  test('with no reserve and no room for a record, a file is deleted all the same, for every tab', async () => {
    const { place, newTab, expectNoWaste } = await setUp();
    const tab = await newTab();
    const found = await tab.evaluate(async (p) => {
      await tools.writeVersion1Store(p.name);
      const [git, other] = [await tools.open(p.kind, p.name), await tools.open(p.kind, p.name)];
      for (const name of ['a', 'b']) await git.fs.writeFile(`/${name}`, tools.noise(1e6));
      await tools.resultOf(indexedDB.deleteDatabase(`libgit2-wasm/reserve/${p.name}`));
      const before = await other.fs.readdir('/');
      const { add } = IDBObjectStore.prototype;
      IDBObjectStore.prototype.add = () => {
        throw new DOMException('from the test', 'QuotaExceededError');
      };
      await git.fs.rm('/a');
      const seen = [await other.fs.readdir('/'), await (await tools.open(p.kind, p.name)).fs.readdir('/')];
      IDBObjectStore.prototype.add = add;
      await other.fs.writeFile('/c', 'c');
      return [before, ...seen, await git.fs.readdir('/'), await git.fs.readText('/app/run')];
    }, place);
    expect(found).toEqual([['a', 'app', 'b'], ['app', 'b'], ['app', 'b'], ['app', 'b', 'c'], '#!/bin/sh\n']);
    await expectNoWaste(tab);
  });

  test("a living tab's clone is left alone, and a closed tab's is cleared away", async () => {
    const { place, newTab, serve, exported, expectNoWaste } = await setUp();
    await serve(BIG_REMOTE);
    const [cloning, other] = [await newTab(), await newTab()];
    await cloning.evaluate(async (p) => {
      const git = await tools.open(p.kind, p.name);
      let bytes = 0;
      await new Promise<void>((stalled, failed) => {
        // Stalls once the clone has taken in 9 MB.
        const transform = (chunk: Uint8Array, into: TransformStreamDefaultController) => {
          return bytes > 9e6 ? new Promise<void>(() => stalled()) : into.enqueue(chunk);
        };
        const slices = () =>
          new TransformStream({
            transform: (chunk, into) => {
              for (let at = 0; at < chunk.length; at += 65536) into.enqueue(chunk.slice(at, at + 65536));
            },
          });
        const stalling = async (...request: Parameters<typeof fetch>) => {
          const response = await fetch(...request);
          return new Response(
            response.body!.pipeThrough(slices()).pipeThrough(new TransformStream({ transform })),
            response,
          );
        };
        (window as any).clone = git
          .clone(p.url, p.dir, { fetch: stalling, onProgress: (step) => void (bytes = step.bytes ?? bytes) })
          .catch(failed);
      });
    }, place);
    const retry = () =>
      other.evaluate(async (p) => tools.failureOf((await tools.open(p.kind, p.name)).clone(p.url, p.dir)), place);
    expect(await retry()).toMatchObject({ code: 'already-exists' });
    expect((await other.evaluate((name) => tools.survey(name), place.name)).pending).toBeGreaterThan(10);

    await cloning.close();
    await expect
      .poll(() => other.evaluate(async () => (await navigator.locks.query()).held), { timeout: 60_000 })
      .toEqual([]);
    expect(await retry()).toBe(null);
    await expectNoWaste(other);
    expect(
      await exported(other, 'git status --porcelain; ls .git/objects/pack | wc -l; ls .git | grep CLONE || true'),
    ).toBe('2');
  });
});

describe.each(['indexeddb', 'opfs'])('chromium with little room, on %s', (kind) => {
  const setUp = useBrowser('chromium');

  test('a full quota fails with io, and what was there is intact', async () => {
    const { place, newTab, serve, exported, origin, expectNoWaste } = await setUp(kind);
    await serve(BIG_REMOTE);
    const tab = await newTab();
    await leaveLittleRoom(tab, origin);
    const found = await tab.evaluate(async (p) => {
      const git = await tools.open(p.kind, p.name);
      const repo = await git.init(p.dir);
      await git.fs.writeFile(`${p.dir}/a`, 'a');
      await repo.add('a');
      await repo.commit({ message: 'before' });
      const failures = [
        await tools.failureOf(git.clone(p.url, `${p.root}/clone`)),
        await tools.failureOf(git.fs.writeFile(`${p.dir}/a`, tools.noise(5e6))),
      ];
      await repo.commit({ message: 'after', allowEmpty: true });
      return { failures, left: await git.fs.readdir(p.root) };
    }, place);
    expect(found).toMatchObject({ failures: Array(2).fill({ code: 'io', cause: 'ENOSPC' }), left: ['repo'] });
    expect(await exported(tab, 'git status --porcelain; git log --format=%s')).toBe('after\nbefore');
    if (kind === 'indexeddb') await expectNoWaste(tab);
  });
});

describe('chromium with a full IndexedDB store', () => {
  const setUp = useBrowser('chromium');

  test('a branch, a file and a repository can be deleted, and their room is free', async () => {
    const { place, newTab, serve, exported, origin, expectNoWaste } = await setUp();
    await serve('for f in {1..100}; do head -c 6000 /dev/urandom >$f; done; git add .; commit a');
    const tab = await newTab();
    await leaveLittleRoom(tab, origin, 5e6);
    const found = await tab.evaluate(async (p) => {
      const git = await tools.open(p.kind, p.name);
      const repo = await git.clone(p.url, p.dir);
      await git.clone(p.url, '/other');
      await repo.branches.create('side');
      await git.fs.writeFile('/small', 'small');
      const failures = [];
      for (const remove of [
        () => repo.branches.delete('side'),
        () => git.fs.rm('/small'),
        () => git.fs.rm('/other', { recursive: true }),
      ]) {
        await tools.fillUp(git);
        failures.push(await tools.failureOf(remove()));
      }
      failures.push(await tools.failureOf(git.fs.writeFile('/new', tools.noise(7e5))));
      return { failures, left: await (await tools.open(p.kind, p.name)).fs.readdir('/') };
    }, place);
    expect(found).toEqual({ failures: Array(4).fill(null), left: ['filling', 'new', place.root.split('/')[1]].sort() });
    expect(await exported(tab, 'git status --porcelain; git branch')).toBe('* main');
    await expectNoWaste(tab);
  });
});

describe('chromium reporting a closed pipe, as it does now and then when the quota ends a write', () => {
  const setUp = useBrowser('chromium');

  test.each(['AbortError', 'NotReadableError'])('%s is ENOSPC only where there is no room', async (reported) => {
    const { place, newTab, origin } = await setUp('opfs');
    const tab = await newTab();
    await leaveLittleRoom(tab, origin);
    const found = await tab.evaluate(
      async ({ name, reported }) => {
        const { fs } = await tools.open('opfs', name);
        await fs.writeFile('/old', 'kept');
        FileSystemWritableFileStream.prototype.write = () => Promise.reject(new DOMException('closed pipe', reported));
        const failures = [];
        for (const size of [5e6, 1e6]) {
          for (const path of ['/old', '/new'])
            failures.push(await tools.failureOf(fs.writeFile(path, tools.noise(size))));
        }
        return { failures, left: await fs.readdir('/'), old: new TextDecoder().decode(await fs.readFile('/old')) };
      },
      { name: place.name, reported },
    );
    const full = { code: 'io', cause: 'ENOSPC' };
    const other = { code: 'io', cause: 'EIO', message: expect.stringContaining('closed pipe') };
    expect(found).toMatchObject({ failures: [full, full, other, other], left: ['old'], old: 'kept' });
  });
});
