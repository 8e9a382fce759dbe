// Which files differ, without their hunks.

import { aBoolean, checkOptions, progressChecks, type Checks } from '../../arguments.ts';
import type { Reply } from '../../engine/engine.ts';
import type { Oid, ProgressOptions } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import {
  changedFile,
  comparedBy,
  diffChecks,
  readSides,
  runComparison,
  xdiffFlags,
  type ChangedFile,
  type DiffOptions,
} from './diff.ts';

/** Options of {@link Repository.changes}. `algorithm` and `ignoreWhitespace` bear only on the numbers of lines. */
export interface ChangesOptions extends Omit<DiffOptions, 'context' | 'functionContext' | 'binary'>, ProgressOptions {
  /** Also give `additions`, `deletions` and `binary`, as `git diff --numstat`. That reads each file. */
  lineCounts?: boolean;
}

export type ChangeDetails = Pick<ChangesOptions, 'renames' | 'lineCounts'>;

export const detailChecks: Checks<ChangeDetails> = { renames: aBoolean, lineCounts: aBoolean };

const { from, to, staged, paths, glob, algorithm, ignoreWhitespace }: Checks<DiffOptions> = diffChecks;
const changesChecks: Checks<ChangesOptions> = {
  ...progressChecks,
  ...detailChecks,
  from,
  to,
  staged,
  paths,
  glob,
  algorithm,
  ignoreWhitespace,
};

function readSummary(reply: Reply, lineCounts: boolean): ChangedFile[] {
  const files: ChangedFile[] = [];
  for (let left = reply.number(); left > 0; left--) {
    const file = changedFile(readSides(reply));
    if (lineCounts) Object.assign(file, { binary: reply.flag(), additions: reply.number(), deletions: reply.number() });
    files.push(file);
  }
  return files;
}

/** What each commit changes in a pathspec, against its first parent. */
export async function changesOfCommits(
  turn: RepositoryTurn,
  commits: readonly Oid[],
  pathspec: readonly string[],
  details: ChangeDetails,
): Promise<ChangedFile[][]> {
  const config = await turn.config();
  const { renames = config.isOn('diff.renames'), lineCounts = false } = details;
  const flags = xdiffFlags(config, {});
  const reply = await turn.native.diff_summarize_commits(commits, pathspec, renames, flags, lineCounts);
  return commits.map(() => readSummary(reply, lineCounts));
}

export async function changes(core: RepositoryCore, options: ChangesOptions = {}): Promise<ChangedFile[]> {
  checkOptions(options, changesChecks);
  const { lineCounts = false } = options;
  return runComparison(core, options, async (turn) => {
    const flags = xdiffFlags(await turn.config(), options);
    const compared = await comparedBy(turn, options);
    return readSummary(await turn.native.diff_summarize(...compared, flags, lineCounts), lineCounts);
  });
}
