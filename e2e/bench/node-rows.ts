// What is measured in Node, on disk.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import isomorphic from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import { createGit, type Repository } from 'libgit2-wasm';
import { OURS, timed, type Contender, type Row } from './measure.ts';
import { git, type Workload } from './workload.ts';

/** With a new engine each time, so that nothing is cached. Starting it is part of the time. */
async function withRepository<T>(dir: string, work: (repo: Repository) => Promise<T>): Promise<T> {
  await using ours = await createGit({ fs });
  return await work(await ours.open(dir));
}

function cloneRow({ scratch, url, head, checkout }: Workload): Row {
  const contender =
    (clone: (dir: string) => Promise<unknown>, checksFiles: boolean = true): Contender =>
    async () => {
      // Left in place until the end: deleting thousands of files slows the disk down for whoever is next.
      const dir = fs.mkdtempSync(`${scratch}/clone-`);
      return timed(
        () => clone(dir),
        async () => {
          assert.equal(await git(dir, 'rev-parse', 'HEAD'), head);
          await git(dir, 'fsck', '--connectivity-only', '--no-dangling');
          if (checksFiles)
            assert.equal(await git(dir, 'status', '--porcelain'), await git(checkout, 'status', '--porcelain'));
        },
      );
    };
  return {
    name: 'Clone to disk',
    contenders: {
      [OURS]: contender(async (dir) => {
        await using ours = await createGit({ fs });
        await ours.clone(url, dir);
      }),
      git: contender((dir) => git(dir, 'clone', '--quiet', url, '.')),
      // It converts no line ends, so its files may rightly differ from git's.
      'isomorphic-git': contender((dir) => isomorphic.clone({ fs, http, dir, url }), false),
    },
  };
}

function statusRow(name: string, { checkout: dir }: Workload, prepare: () => Promise<unknown>): Row {
  const gitPaths = async (...flags: string[]): Promise<string[]> =>
    (await git(dir, ...flags, 'status', '--porcelain', '-z', '-uall'))
      .split('\0')
      .filter(Boolean)
      .map((line) => line.slice(3));
  const contender =
    (status: () => Promise<string[]>, exact: boolean = true): Contender =>
    async () => {
      await prepare();
      return timed(status, async (paths) => exact && assert.deepEqual(paths, await gitPaths('--no-optional-locks')));
    };
  return {
    name,
    contenders: {
      [OURS]: contender(() => withRepository(dir, async (repo) => (await repo.status()).map(({ path }) => path))),
      git: contender(() => gitPaths()),
      'isomorphic-git': contender(
        async () => (await isomorphic.statusMatrix({ fs, dir })).map(([path]) => path),
        false,
      ),
    },
  };
}

function logRow({ checkout: dir, commits }: Workload): Row {
  const contender =
    (count: () => Promise<number>): Contender =>
    () =>
      timed(count, (found) => assert.equal(found, commits));
  return {
    name: 'Whole log',
    contenders: {
      [OURS]: contender(() =>
        withRepository(dir, async (repo) => {
          const ids = new Set<string>();
          for await (const { id } of repo.log()) ids.add(id);
          return ids.size;
        }),
      ),
      git: contender(async () => (await git(dir, 'log')).match(/^commit /gm)!.length),
      'isomorphic-git': contender(async () => new Set((await isomorphic.log({ fs, dir })).map(({ oid }) => oid)).size),
    },
  };
}

export function nodeRows(workload: Workload): Row[] {
  const { checkout } = workload;
  return [
    cloneRow(workload),
    statusRow('Status', workload, () => withRepository(checkout, (repo) => repo.status())),
    statusRow('Status, right after git wrote the index', workload, () =>
      git(checkout, 'update-index', '--refresh', '-q', '--force-write-index'),
    ),
    logRow(workload),
  ];
}
