// Reading history: log, blame and diff.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import isomorphic from 'isomorphic-git';
import type { Commit } from 'libgit2-wasm';
import { quoted, rowOf } from './contenders.ts';
import { once, type Row } from './measure.ts';
import { git, type Workload } from './workload.ts';

export async function idsOf(commits: AsyncIterable<Commit>): Promise<string[]> {
  const ids: string[] = [];
  for await (const { id } of commits) ids.push(id);
  return ids;
}

const idsInLog = (output: string): string[] => output.match(/(?<=^commit )\w+/gm)!;
const idsInBlame = (output: string): string[] => output.match(/(?<![^\n])\w+/g)!;

export function historyRows({ checkout, file, head, older }: Workload): Row[] {
  const prepare = async (): Promise<string> => checkout;
  function asIn<Answer>(read: (output: string) => Answer, ...args: string[]): (answer: Answer) => Promise<void> {
    const expected = once(async () => read(await git(checkout, ...args)));
    return async (answer) => assert.ok(isDeepStrictEqual(answer, await expected()), `not as git ${args[0]}`);
  }
  // Text that is not UTF-8 is decoded differently, and likeness is counted as docs/compatibility.md says.
  const comparable = (patch: string): string => patch.replace(/[^\n -~]|^similarity index .*/gm, '').trimEnd();
  const checkPatch = asIn(comparable, 'diff', '--binary', older, head);

  return [
    rowOf({
      name: 'Whole log',
      prepare,
      ours: (repo) => idsOf(repo.log()),
      git: ['git log', idsInLog],
      check: asIn(idsInLog, 'log'),
      isomorphic: (dir) => isomorphic.log({ fs, dir }),
      wasmGit: [['log']],
    }),
    rowOf({
      name: 'Log of one path',
      prepare,
      ours: (repo) => idsOf(repo.log({ paths: file })),
      git: [`git log -- ${quoted(file)}`, idsInLog],
      check: asIn(idsInLog, 'log', '--', file),
      isomorphic: (dir) => isomorphic.log({ fs, dir, filepath: file, force: true }),
      wasmGit: [['log', '--', file]],
    }),
    rowOf({
      name: 'Blame',
      prepare,
      ours: async (repo) =>
        (await repo.blame(file, { rev: head })).flatMap(({ id, lineCount }) => Array<string>(lineCount).fill(id!)),
      git: [`git blame -l --root HEAD -- ${quoted(file)}`, idsInBlame],
      check: asIn(idsInBlame, 'blame', '-l', '--root', head, '--', file),
      wasmGit: [['blame', file]],
    }),
    rowOf({
      name: 'Diff of commits 1,000 apart',
      prepare,
      ours: async (repo) => (await repo.diff({ from: older, to: head })).patch,
      git: [`git diff --binary ${older} ${head}`, String],
      check: (patch) => checkPatch(comparable(patch)),
      wasmGit: [['diff', older, head]],
    }),
  ];
}
