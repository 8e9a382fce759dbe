// Bringing the result of a merge to the work tree, the branch and the state files.

import { GitError, namingPaths } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import type { Switch, Transition } from '../operation/journal.ts';
import type { Outcome } from '../operation/outcome.ts';
import { perform } from '../operation/transition.ts';
import { stageFields, type TreeMerge } from '../ort/merge-trees.ts';
import { moveHead } from '../store/refs.ts';
import { commentMark, type StateFile } from '../store/state-files.ts';
import { headOrEmpty, type CommittingTurn } from './committing.ts';

/** With `commit.cleanup=scissors`, git keeps comments in a message and drops all from this line on. */
const SCISSORS: readonly string[] = [
  ` ${'-'.repeat(24)} >8 ${'-'.repeat(24)}`,
  ' Do not modify or remove the line above.',
  ' Everything below it will be ignored.',
  '',
];

export function uncommitted({ clean, conflicts }: TreeMerge): Outcome {
  return { status: clean ? 'staged' : 'conflicted', id: null, conflicts: conflicts.map(({ path }) => path) };
}

/** Fails with `unmerged`, or with `local-changes` if the index differs from `base` or, with `unstaged`, a file does. */
export async function requireClean(
  turn: RepositoryTurn,
  base: Oid | null,
  unstaged: boolean,
  advice: string = `commit or stash the ${unstaged ? '' : 'staged '}changes first`,
): Promise<void> {
  const paths = [...new Set((await turn.native.merge_local_changes(base, unstaged)).strings())].sort();
  if (paths.length) throw new GitError('local-changes', namingPaths(advice, paths), { paths });
}

/** Where HEAD was, for `git reset ORIG_HEAD`. */
export function origHeadFile({ head }: CommittingTurn): StateFile[] {
  return head.id ? [['ORIG_HEAD', `${head.id}\n`]] : [];
}

/** The traces of a `git reset` to where HEAD is already, which git runs as a part of several commands. */
export function resetTraces(turn: CommittingTurn, rev: string = 'HEAD'): Pick<Transition, 'before' | 'refs'> {
  const { head } = turn;
  return { before: origHeadFile(turn), refs: head.id ? [[moveHead(head, head.id, `reset: moving to ${rev}`)]] : [] };
}

export function switchToMerge(from: Oid, merge: TreeMerge): Switch {
  return { from, to: merge.tree, stages: stageFields(merge) };
}

/** Which operation it is, and the state files that it writes first. */
export type Origin = Pick<Transition, 'operation' | 'id' | 'before'>;

/** Takes the work tree and then the current branch to `result.id`. */
export async function advanceHead(
  turn: CommittingTurn,
  origin: Origin,
  result: Outcome,
  reflogMessage: string,
): Promise<Outcome> {
  const to = result.id!;
  const refs = [[moveHead(turn.head, to, reflogMessage)]];
  await perform(turn, { ...origin, work: { from: headOrEmpty(turn), to, stages: [] }, refs, ends: true, result });
  return result;
}

/** Writes a merge that is not committed, and only then `files`: git would commit half of one that they describe. */
export async function leaveUncommitted(
  turn: CommittingTurn,
  origin: Origin,
  from: Oid,
  merge: TreeMerge,
  files: readonly StateFile[],
): Promise<Outcome> {
  const result = uncommitted(merge);
  const after: StateFile[] = [['AUTO_MERGE', `${merge.tree}\n`], ...files];
  await perform(turn, { ...origin, work: switchToMerge(from, merge), after, result });
  return result;
}

/** The message for the commit that is to conclude a merge, with its conflicts as comments. */
export async function messageFile(turn: RepositoryTurn, message: string, merge: TreeMerge): Promise<StateFile> {
  if (merge.clean) return ['MERGE_MSG', message];
  const mark = await commentMark(turn);
  const cuts = (await turn.config()).get('commit.cleanup') === 'scissors';
  const paths = merge.conflicts.map(({ path }) => `\t${path.replaceAll('\n', `\n${mark} `)}`);
  const lines = [...(cuts ? SCISSORS : []), ' Conflicts:', ...paths];
  return ['MERGE_MSG', `${message}\n${lines.map((line) => `${mark}${line}\n`).join('')}`];
}
