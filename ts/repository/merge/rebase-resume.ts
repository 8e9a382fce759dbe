// Going on with a rebase that has stopped, or giving it up.

import type { Oid } from '../../types.ts';
import { firstLine } from '../formats/commit-format.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { recommittedAuthor } from '../core/identity.ts';
import { headCommit, type CommittingTurn } from './committing.ts';
import { requireClean } from './merge-result.ts';
import type { Outcome } from '../operation/outcome.ts';
import { readJournal, readJournalText, readLastResult } from '../operation/journal.ts';
import { isAncestor, readCommit } from '../store/objects.ts';
import type { RebaseStep } from './rebase-plan.ts';
import { createRebased, noteRewritten, pauseToEdit, replaySteps, type Pause, type Replay } from './rebase-replay.ts';
import { onlyGitCan, readRebaseFile } from './rebase-settings.ts';
import {
  incompleteError,
  labelRemovals,
  readRebase,
  readRebaseStart,
  readStoppedAuthor,
  resumePoint,
  type Rebase,
  type RebaseStart,
} from './rebase-state.ts';
import { readReflog } from '../store/reflog.ts';
import { moveHead, readRef, type RefChange } from '../store/refs.ts';
import {
  clearMergeState,
  readStateFile,
  REBASE_TODO,
  removeRebaseDirectory,
  writeStateFile,
} from '../store/state-files.ts';
import { unmergedHeads } from '../worktree/commit.ts';
import { perform } from '../operation/transition.ts';

async function resumed(turn: CommittingTurn, rebase: Rebase, checkedOut: Oid, force?: boolean): Promise<Replay> {
  const { resumesAt } = rebase;
  const action = (await turn.config()).overrides.reflogAction ?? 'rebase';
  const moves = resumesAt ? [{ id: resumesAt, message: `${action} (reset): '${resumesAt}'` }] : [];
  return { rebase, checkedOut, tip: resumesAt ?? headCommit(turn), moves, action, force };
}

/** HEAD then has a draft for a message, which only git's own notes can turn back. */
async function refuseChainOfSquashes(turn: CommittingTurn, verb: string): Promise<void> {
  if ((await readRebaseFile(turn, 'current-fixups'))?.includes('\n')) throw onlyGitCan(verb, 'a chain of squashes');
}

/** Steps for what someone has committed while the rebase was on its way to `resumesAt`, which would leave that behind. */
async function strayCommits(turn: CommittingTurn, resumesAt: Oid, origHead: Oid): Promise<RebaseStep[]> {
  const steps: RebaseStep[] = [];
  let id: Oid | undefined = headCommit(turn);
  if (turn.head.branch !== null || id === origHead) return steps;
  const [last] = await readReflog(turn, 'HEAD');
  // Otherwise it may be one of the rebase's own commits, which a later step has amended.
  if (!last?.message.startsWith('commit') && !(await isAncestor(turn, resumesAt, id))) return steps;
  for (; id && !(await isAncestor(turn, id, resumesAt)); id = (await readCommit(turn, id)).parents[0])
    steps.unshift({ action: 'pick', commit: id });
  return steps;
}

async function forgetRebase(turn: RepositoryTurn): Promise<void> {
  await removeRebaseDirectory(turn);
  await clearMergeState(turn);
}

/** `message` is for what is staged. */
export async function continueRebase(turn: CommittingTurn, message: string | null, force?: boolean): Promise<Pause> {
  const result = await readLastResult(turn);
  if (result) return forgetRebase(turn).then(() => result);
  const rebase = await readRebase(turn, 'continue');
  const head = await readCommit(turn, headCommit(turn));
  const tree = (await turn.native.index_write_tree()).string();
  await requireClean(turn, tree, true, 'add or restore these changes first');
  const replay = await resumed(turn, rebase, tree, force);
  const amend = await readRebaseFile(turn, 'amend');
  if (rebase.resumesAt) {
    if (tree !== head.tree) await requireClean(turn, rebase.resumesAt, false);
    rebase.todo = [...(await strayCommits(turn, rebase.resumesAt, rebase.origHead)), ...rebase.todo];
    return replaySteps(turn, replay);
  }
  const merging = await unmergedHeads(turn, turn.head);
  // Git leaves out a merge that is resolved to change nothing, and with it all the commits of the other side.
  if (tree !== head.tree || merging.length) {
    // These were staged after the step had been committed by hand.
    if (!message || (amend && amend !== head.id)) await requireClean(turn, head.id, false);
    const author = recommittedAuthor(amend ? head.author : await readStoppedAuthor(turn));
    const place = amend
      ? { parents: head.parents, extraHeaders: head.extraHeaders }
      : { parents: [head.id, ...merging] };
    const fields = { tree, ...place, message: message!, author };
    if (turn.options.editMessage) return pauseToEdit(turn, replay, ['continue', fields]);
    replay.tip = await createRebased(turn, rebase, fields);
    replay.moves.push({ id: replay.tip, message: `${replay.action} (continue): ${firstLine(message!)}` });
  } else if (amend === head.id) {
    await refuseChainOfSquashes(turn, 'continue');
  }
  const stopped = await readRebaseFile(turn, 'stopped-sha');
  if (stopped) noteRewritten(replay, stopped, 0);
  return replaySteps(turn, replay);
}

/** Puts an `exec` step that has failed back on the list, if `--reschedule-failed-exec` has asked for that. */
export async function reschedule(turn: RepositoryTurn, line: string): Promise<void> {
  if ((await readRebaseFile(turn, 'reschedule-failed-exec')) !== undefined)
    await writeStateFile(turn, REBASE_TODO, `exec ${line}\n${await readStateFile(turn, REBASE_TODO)}`);
}

export async function skipRebaseStep(turn: CommittingTurn): Promise<Outcome> {
  const rebase = await readRebase(turn, 'skip');
  await refuseChainOfSquashes(turn, 'skip');
  const to = headCommit(turn);
  await perform(turn, { operation: 'rebase', id: null, work: { to, hard: true } });
  return replaySteps(turn, await resumed(turn, rebase, to));
}

/** Whether the rebase was killed while HEAD was on its branch, and someone has gone on working there since. */
async function isOvertaken(turn: CommittingTurn, { branch, origHead }: RebaseStart): Promise<boolean> {
  const { head } = turn;
  const tip = resumePoint((await readRebaseFile(turn, 'git-rebase-todo')) ?? '');
  return !!tip && moveHead(head, tip, '').name === branch && head.id !== origHead && head.id !== tip;
}

/** Puts back the refs of `update-ref` steps that were moved before a kill, be that in the rebase or in its abort. */
async function updatesTakenBack(turn: RepositoryTurn, branch: string | null, message: string): Promise<RefChange[]> {
  const journal = await readJournal(turn);
  const changes: RefChange[] = [];
  for (const { name, value, expected } of journal?.operation === 'rebase' ? (journal.refs?.flat() ?? []) : []) {
    if (name === 'HEAD' || name === branch || expected === undefined) continue;
    const [old, moved] = 'hard' in journal!.work ? [value, expected] : [expected, value as Oid];
    if ((await readRef(turn, name))?.id === moved) changes.push({ name, value: old, expected: moved, message });
  }
  return changes;
}

export async function abortRebase(turn: CommittingTurn): Promise<void> {
  const start = await readRebaseStart(turn);
  // If it was killed while the directory came or went, file by file, nothing else has changed yet, or all has.
  if (!start && turn.head.branch === null && !(await readJournalText(turn))) throw incompleteError(turn);
  if (!start || (await isOvertaken(turn, start))) return forgetRebase(turn);
  const { branch, origHead } = start;
  const message = `rebase (abort): returning to ${branch ?? origHead}`;
  const refs: RefChange[] = [{ name: 'HEAD', value: branch ? { target: branch } : origHead, message }];
  if (branch) refs.unshift({ name: branch, value: origHead, message });
  await perform(turn, {
    operation: 'rebase',
    id: null,
    work: { to: origHead, hard: true },
    refs: [[...refs, ...(await updatesTakenBack(turn, branch, message)), ...(await labelRemovals(turn))]],
    after: [
      ['CHERRY_PICK_HEAD', null],
      ['REBASE_HEAD', null],
    ],
    ends: true,
  });
}
