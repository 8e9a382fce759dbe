// Queries on a long history, with git's commit-graph and in fresh clones.

import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { createGit, type Repository } from 'libgit2-wasm';
import { quoted, rowOf, timedCommand } from './contenders.ts';
import { idsOf } from './history-rows.ts';
import { once, OURS, type Row } from './measure.ts';
import { git } from './workload.ts';

/** `command` prints the answer as words. The tag `far` is halfway along the first parents. */
type Query = [name: string, command: string, ours: (repo: Repository) => Promise<unknown[]>];

const words = (output: string): string[] => output.match(/\S+/g)!;

function queriesOf(file: string): Query[] {
  return [
    [
      'first 50 in topological order',
      'git log --topo-order -50 --format=%H',
      (repo) => idsOf(repo.log({ order: 'topo', limit: 50 })),
    ],
    [
      'ahead and behind',
      'git rev-list --left-right --count HEAD...far',
      async (repo) => Object.values(await repo.aheadBehind('HEAD', 'far')),
    ],
    ['merge bases', 'git merge-base --all HEAD far', (repo) => repo.mergeBases('HEAD', 'far')],
    ['log of one path', `git log --format=%H -- ${quoted(file)}`, (repo) => idsOf(repo.log({ paths: file }))],
    [
      'blame',
      `git blame -ls --root HEAD -- ${quoted(file)} | cut -d' ' -f1`,
      async (repo) =>
        (await repo.blame(file, { rev: 'HEAD' })).flatMap(({ id, lineCount }) => Array<unknown>(lineCount).fill(id)),
    ],
  ];
}

function queryRow(
  group: string,
  [name, command, ours]: Query,
  prepare: () => Promise<string>,
  reference: () => Promise<string> = prepare,
): Row {
  const expected = once(async () => words((await timedCommand(await reference(), command)).output));
  return rowOf<unknown[]>({
    name: `${group}: ${name}`,
    prepare,
    ours,
    git: [command, words],
    check: async (answer) => assert.ok(isDeepStrictEqual(answer.map(String), await expected()), `not as ${command}`),
  });
}

async function changedFiles(repo: Repository): Promise<string[]> {
  const found: string[] = [];
  for await (const { changes } of repo.log({ changes: true, limit: 2000 }))
    for (const { oldId, newId } of changes) found.push((newId ?? oldId)!);
  return found;
}

function archiveRow(name: string, prepare: () => Promise<string>): Row {
  const idOf = (data: Uint8Array): string =>
    createHash('sha1').update(`blob ${data.length}\0`).update(data).digest('hex');
  return rowOf<Uint8Array[] | undefined>({
    name,
    prepare,
    async ours(repo) {
      const contents: Uint8Array[] = [];
      for await (const { data } of repo.readFiles('HEAD')) contents.push(data);
      return contents;
    },
    git: ['git archive HEAD >/dev/null', () => undefined],
    async check(contents, dir) {
      const ids = (await git(dir, 'ls-tree', '-r', 'HEAD')).match(/(?<=^\d+ blob )\w+/gm);
      assert.ok(!contents || isDeepStrictEqual(contents.map(idOf), ids), 'not as git ls-tree');
    },
  });
}

/** The clones are local, and git's share the packs of `source`. */
export function longHistoryRows(source: string, scratch: string, file: string): Row[] {
  async function cloned(name: string): Promise<string> {
    const dir = `${scratch}/${name}`;
    await git(scratch, 'clone', '--quiet', '--bare', '--single-branch', '--no-tags', source, dir);
    const line = words(await git(dir, 'rev-list', '--first-parent', 'HEAD'));
    await git(dir, 'tag', 'far', line[line.length >> 1]!);
    return dir;
  }
  const withGraph = once(async () => {
    const dir = await cloned('with-graph');
    await git(dir, 'commit-graph', 'write', '--reachable', '--changed-paths');
    return dir;
  });
  const gitsClone = once(async () => {
    const dir = await cloned('gits-clone');
    // A clone by path copies the commit-graph, and one over the network does not.
    for (const name of ['commit-graph', 'commit-graphs'])
      fs.rmSync(`${dir}/objects/info/${name}`, { recursive: true, force: true });
    return dir;
  });
  const ourClone = once(async () => {
    await using engine = await createGit({ fs });
    return (await engine.clone(await gitsClone(), `${scratch}/our-clone`, { bare: true })).gitDir;
  });
  const raw = 'git log --raw --no-abbrev --diff-merges=first-parent --format= -2000';
  const idsInRaw = (output: string): string[] =>
    Array.from(output.matchAll(/^:\d+ \d+ (\w+) (\w+)/gm), ([, before, after]) =>
      /[^0]/.test(after!) ? after! : before!,
    );
  const expected = once(async () => idsInRaw((await timedCommand(await withGraph(), raw)).output));
  const queries = queriesOf(file);
  return [
    ...queries.map((query) => queryRow('Long history', query, withGraph)),
    rowOf({
      name: 'Long history: changed files of 2,000 commits',
      prepare: withGraph,
      ours: changedFiles,
      git: [raw, idsInRaw],
      check: async (answer) => assert.ok(isDeepStrictEqual(answer, await expected()), 'not as git log --raw'),
    }),
    archiveRow('Long history: every file of a commit', withGraph),
    ...queries.map((query) => {
      const [ours, gits] = [ourClone, gitsClone].map((prepare) => queryRow('Fresh clone', query, prepare, gitsClone));
      return { name: gits!.name, contenders: { ...gits!.contenders, [OURS]: ours!.contenders[OURS]! } };
    }),
  ];
}
