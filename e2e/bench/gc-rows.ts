// gc of a long history, and what the automatic one does for reading: `--only 'gc:'`.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { createGit, type Repository } from 'libgit2-wasm';
import { timedCommand } from './contenders.ts';
import { idsOf } from './history-rows.ts';
import { inChild } from './large-file-rows.ts';
import { once, OURS, timed, type Contender, type Row } from './measure.ts';
import { flushDisk, git, IDENTITY, type Workload } from './workload.ts';

const MAX_GC_MB: number = 400;
const ROUNDS: number = 500;
const OBJECTS: string = 'git cat-file --batch-all-objects --batch-check="%(objectname)" | git hash-object --stdin';

/** Git's gc keeps the changed-path filters that there are, and makes none where there are none. */
function fullRow(name: string, scratch: string, prepare: () => Promise<string>, command: string): Row {
  const objects = once(async () => (await timedCommand(await prepare(), OBJECTS)).output);
  const contender =
    (gc: (dir: string) => Promise<number>): Contender =>
    async () => {
      const dir = `${scratch}/collected`;
      await timedCommand(scratch, `rm -rf collected; cp -al ${await prepare()} collected`);
      await flushDisk(scratch);
      const milliseconds = await gc(dir);
      assert.equal((await timedCommand(dir, OBJECTS)).output, await objects());
      assert.match(await git(dir, 'count-objects', '-v'), /^count: 0$[^]*^packs: 1$/m);
      await git(dir, 'fsck', '--connectivity-only', '--no-dangling');
      return milliseconds;
    };
  return {
    name,
    contenders: {
      [OURS]: contender(async (dir) => {
        const { milliseconds, peak } = await inChild('gc', dir);
        console.log(`${name}: the process peaked at ${peak.toFixed(0)} MB`);
        assert.ok(peak < MAX_GC_MB, `gc may take ${MAX_GC_MB} MB`);
        return milliseconds;
      }),
      git: contender(async (dir) => (await timedCommand(dir, command)).milliseconds),
    },
  };
}

export function gcRows(source: string, scratch: string): Row[] {
  const fresh = once(async () => {
    const dir = `${scratch}/to-collect`;
    await git(scratch, 'clone', '--quiet', '--bare', '--no-local', '--single-branch', source, dir);
    // Git would write a bitmap, which a bare repository has by default and this library does not write.
    await git(dir, 'config', 'repack.writeBitmaps', 'false');
    // With nothing loose, the new pack could be the old one.
    await git(dir, 'branch', 'loose', await git(dir, 'commit-tree', '-m', 'Loose', '-p', 'HEAD', 'HEAD^{tree}'));
    return dir;
  });
  const withFilters = once(async () => {
    await timedCommand(scratch, `cp -al ${await fresh()} with-filters`);
    await git(`${scratch}/with-filters`, 'commit-graph', 'write', '--reachable', '--changed-paths');
    return `${scratch}/with-filters`;
  });
  const andFilters = 'git -c gc.writeCommitGraph=false gc -q; git commit-graph write --reachable --changed-paths';
  return [
    fullRow('gc: with changed-path filters', scratch, withFilters, 'git gc -q'),
    fullRow('gc: the first, which makes the filters', scratch, fresh, andFilters),
  ];
}

/** The same reads in three clones, two of which have had many fetches and commits since. */
export function autoGcRows({ scratch, checkout, head, file }: Workload): Row[] {
  const engine = once(() => createGit({ fs, config: { 'user.name': IDENTITY.name, 'user.email': IDENTITY.email } }));
  async function used(name: string, rounds: number, collects: boolean): Promise<string> {
    const ours = await engine();
    await git(scratch, 'clone', '--quiet', checkout, `${name}-source`);
    const source = await ours.open(`${scratch}/${name}-source`);
    const repo = await ours.clone(source.dir!, `${scratch}/${name}`);
    for (let round = 0; round < rounds; round++) {
      for (const { dir } of [source, repo]) fs.appendFileSync(`${dir}/${file}`, `${dir} ${round}\n`);
      for (const each of [source, repo]) await each.add(file).then(() => each.commit({ message: `Round ${round}` }));
      await repo.fetch();
      if (collects) await repo.gc({ auto: true });
    }
    await git(repo.dir!, 'fsck', '--connectivity-only', '--no-dangling');
    return repo.dir!;
  }
  async function read(repo: Repository): Promise<unknown[]> {
    for await (const { data } of repo.readFiles(head)) assert.ok(data);
    await repo.blame(file, { rev: head });
    return idsOf(repo.log({ from: head }));
  }
  const row = (name: string, prepare: () => Promise<string>): Row => ({
    name: `gc: reads ${name}`,
    contenders: {
      async [OURS]() {
        const repo = await (await engine()).open(await prepare());
        const expected = (await git(checkout, 'rev-list', head)).split('\n');
        return timed(
          () => read(repo).finally(() => repo.close()),
          (ids) => assert.deepEqual(ids, expected),
        );
      },
    },
  });
  return [
    row(
      'at the start',
      once(() => used('unused', 0, false)),
    ),
    row(
      `after ${ROUNDS} fetches and commits, with auto`,
      once(() => used('with-auto', ROUNDS, true)),
    ),
    row(
      `after ${ROUNDS} fetches and commits, without gc`,
      once(() => used('without-auto', ROUNDS, false)),
    ),
  ];
}
