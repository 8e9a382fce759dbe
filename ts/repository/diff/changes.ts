// Which files differ, without their hunks.

import { aBoolean, checkOptions, progressChecks, type Checks } from '../../arguments.ts';
import type { Reply } from '../../engine/engine.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import {
  changedFile,
  diffChecks,
  markCopies,
  readSides,
  runComparison,
  xdiffFlags,
  type ChangedFile,
  type DiffOptions,
} from './diff.ts';
import type { Sides } from './diff-format.ts';
import { comparedBy, renameRules } from './sides.ts';

/** Options of {@link Repository.changes}. `algorithm` and `ignoreWhitespace` bear only on the numbers of lines. */
export interface ChangesOptions extends Omit<
  DiffOptions,
  'context' | 'functionContext' | 'ignoreBlankLines' | 'binary' | 'prefixes'
> {
  /** Also give `additions`, `deletions` and `binary`, as `git diff --numstat`. That reads each file. */
  lineCounts?: boolean;
}

export type ChangeDetails = Pick<ChangesOptions, 'renames' | 'renameThreshold' | 'lineCounts'>;

export const detailChecks: Checks<ChangeDetails> = {
  renames: diffChecks.renames,
  renameThreshold: diffChecks.renameThreshold,
  lineCounts: aBoolean,
};

const { from, to, mergeBase, staged, paths, glob, algorithm, ignoreWhitespace }: Checks<DiffOptions> = diffChecks;
const changesChecks: Checks<ChangesOptions> = {
  ...progressChecks,
  ...detailChecks,
  from,
  to,
  mergeBase,
  staged,
  paths,
  glob,
  algorithm,
  ignoreWhitespace,
};

function readSummary(reply: Reply, lineCounts: boolean): ChangedFile[] {
  const [list, counts]: [Sides[], Partial<ChangedFile>[]] = [[], []];
  for (let left = reply.number(); left > 0; left--) {
    list.push(readSides(reply));
    if (lineCounts) counts.push({ binary: reply.flag(), additions: reply.number(), deletions: reply.number() });
  }
  return markCopies(list).map((sides, at) => Object.assign(changedFile(sides), counts[at]));
}

/** What each commit changes in a pathspec, against its first parent. */
export async function changesOfCommits(
  turn: RepositoryTurn,
  commits: readonly Oid[],
  pathspec: readonly string[],
  details: ChangeDetails,
): Promise<ChangedFile[][]> {
  const config = await turn.config();
  const { lineCounts = false } = details;
  const flags = xdiffFlags(config, {});
  const reply = await turn.native.diff_summarize_commits(
    commits,
    pathspec,
    ...renameRules(config, details),
    flags,
    lineCounts,
  );
  return commits.map(() => readSummary(reply, lineCounts));
}

export async function changesIn(turn: RepositoryTurn, options: ChangesOptions): Promise<ChangedFile[]> {
  const { lineCounts = false } = options;
  const flags = xdiffFlags(await turn.config(), options);
  const compared = await comparedBy(turn, options);
  return readSummary(await turn.native.diff_summarize(...compared, flags, lineCounts), lineCounts);
}

export async function changes(core: RepositoryCore, options: ChangesOptions = {}): Promise<ChangedFile[]> {
  checkOptions(options, changesChecks);
  return runComparison(core, options, (turn) => changesIn(turn, options));
}
