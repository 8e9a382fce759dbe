// continue, skip and abort, for whichever operation is under way.

import { aBoolean, checkOptions, progressChecks, type Checks } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { statTarget } from '../../fs/links.ts';
import type { ProgressOptions } from '../../types.ts';
import { unmergedHeads } from '../worktree/commit.ts';
import { queueHook, runCommitMsg, runPreCommit } from '../worktree/hooks.ts';
import { aMessage, firstLine, tidyMessage } from '../formats/commit-format.ts';
import type { RepositoryCore } from '../core/core.ts';
import { recommittedAuthor } from '../core/identity.ts';
import {
  checkCommitting,
  committingChecks,
  headOrEmpty,
  runCommitting,
  type CommittingOptions,
  type CommittingTurn,
} from './committing.ts';
import { origHeadFile, resetTraces } from './merge-result.ts';
import { outcome, type Outcome } from '../operation/outcome.ts';
import { readJournal, type Journal } from '../operation/journal.ts';
import { concluding } from './autostash.ts';
import { finishSeries } from './cherry-pick.ts';
import { hasSeries, isWhereSeriesLeftIt, lastHeadFile, readSeries, SERIES_END } from './sequencer.ts';
import { presentAmong, readCommit } from '../store/objects.ts';
import { abortRebase, continueRebase, reschedule, skipRebaseStep } from './rebase-resume.ts';
import type { Pause } from './rebase-replay.ts';
import { labelRemovals } from './rebase-state.ts';
import { moveHead, readHead, readRef, updateRefs } from '../store/refs.ts';
import { abortStash, finishStash } from './stash.ts';
import { readConflicts, readState, requireUninterrupted, type OperationState } from '../operation/state.ts';
import {
  clearMergeState,
  putStateFiles,
  readStateIds,
  removeRebaseDirectory,
  SERIES_START,
} from '../store/state-files.ts';
import { finish, perform, takeBack, takeBackFiles } from '../operation/transition.ts';

/** Options of {@link Repository.continue}. */
export interface ContinueOptions extends CommittingOptions {
  /** For the commit that was stopped at, in place of the one that `state` gives. */
  message?: string;
}

/** Options of {@link Repository.abort}. */
export interface AbortOptions extends ProgressOptions {
  /** Only forget the operation, and leave HEAD, the index and the files as they are, as git's `--quit`. */
  quit?: boolean;
}

const continueChecks: Checks<ContinueOptions> = { ...committingChecks, message: aMessage };

async function requireState(turn: CommittingTurn, verb: string): Promise<OperationState> {
  const state = await readState(turn);
  if (!state) throw new GitError('invalid-state', `there is no merge, rebase, cherry-pick or revert to ${verb}`);
  const { operation } = state;
  if (/^(rebase|am)$/.test(operation) && (await statTarget(turn.fs, `${turn.gitDir}/rebase-apply`))) {
    throw new GitError('unsupported', `only git can go on with this ${operation}; run \`git ${operation} --${verb}\``);
  }
  return state;
}

async function conclude(turn: CommittingTurn, state: OperationState, given: string | undefined): Promise<Outcome> {
  const { head } = turn;
  const { operation } = state;
  const tree = (await turn.native.index_write_tree()).string();
  const merged = await unmergedHeads(turn, head);
  if (!merged.length && head.id && tree === (await readCommit(turn, head.id)).tree) {
    await clearMergeState(turn);
    return outcome('up-to-date', head.id);
  }
  const prepared = given ?? state.message;
  if (!prepared) throw new GitError('invalid-argument', `this ${operation} has no message; pass one`);
  runPreCommit(turn, tree);
  const message = await runCommitMsg(turn, turn.edit(prepared));
  const author =
    operation === 'cherry-pick' ? recommittedAuthor((await readCommit(turn, state.id!)).author) : undefined;
  const id = await turn.createCommit({ tree, parents: head.id ? [head.id, ...merged] : [], message, author });
  const action = operation === 'revert' ? 'commit' : `commit (${operation})`;
  await updateRefs(turn, [moveHead(head, id, `${action}: ${firstLine(message)}`)], turn.who);
  await clearMergeState(turn);
  if (merged.length) queueHook(turn, 'postCommit', { id });
  return outcome('completed', id);
}

function giveUp(turn: CommittingTurn, state: OperationState): Promise<void> {
  const { operation, id } = state as Pick<Journal, 'operation' | 'id'>;
  const traces = resetTraces(turn, operation === 'merge' ? 'HEAD' : `${turn.head.id}`);
  return perform(turn, { operation, id, work: { to: headOrEmpty(turn), hard: false }, ...traces, ends: true });
}

/** Goes back to before the first pick, unless HEAD has been moved since the last one. */
async function abortSeries(turn: CommittingTurn, state: OperationState): Promise<void> {
  const [start] = await presentAmong(turn, await readStateIds(turn, SERIES_START));
  const { operation, id } = state as Pick<Journal, 'operation' | 'id'>;
  if (start && (await isWhereSeriesLeftIt(turn))) {
    const refs = [[moveHead(turn.head, start, `reset: moving to ${start}`)]];
    const work = { to: start, hard: false };
    return perform(turn, { operation, id, before: origHeadFile(turn), work, refs, after: [SERIES_END], ends: true });
  }
  if (id) await giveUp(turn, state);
  await putStateFiles(turn, [SERIES_END]);
  const why = start ? 'HEAD has been moved since' : 'there was no commit before it';
  turn.outer.warn({ code: 'stale', message: `the commits of this ${operation} stay, as ${why}` });
}

function isPick({ operation }: Pick<Journal | OperationState, 'operation'>): boolean {
  return operation === 'cherry-pick' || operation === 'revert';
}

/** The branch that a checkout was going to may have been moved or deleted since. */
async function requireSameDestination(turn: CommittingTurn, { refs = [], id }: Journal): Promise<void> {
  const changes = refs.flat();
  const head = changes.find(({ name }) => name === 'HEAD')?.value;
  if (!head || typeof head === 'string' || changes.some(({ name }) => name === head.target)) return;
  if ((await readRef(turn, head.target))?.id !== id)
    throw new GitError('stale', `'${head.target}' has changed since this checkout was interrupted; abort it`);
}

/** Finishes a call that was interrupted, and returns what it would have. Nothing, if the operation can go on from there. */
async function finishCall(turn: CommittingTurn, journal: Journal): Promise<Outcome | undefined> {
  const { operation, result, ends, work } = journal;
  // To finish these would throw away what has been edited since, which only they may do.
  if ('hard' in work) {
    throw new GitError(
      'invalid-state',
      `this ${operation} is half ${ends ? 'given up; call abort' : 'way through a skip; call skip'}`,
    );
  }
  if (journal.stash) return finishStash(turn, journal);
  if (operation === 'checkout') await requireSameDestination(turn, journal);
  await finish(turn, journal);
  turn.head = await readHead(turn);
  const isResolved = result?.conflicts.length && !(await readConflicts(turn)).length;
  if (!isResolved) return result;
  return (await readState(turn)) ? undefined : { status: 'staged', id: null, conflicts: [] };
}

function undoCall(turn: CommittingTurn, journal: Journal): Promise<void> {
  if (journal.stash) return abortStash(turn, journal);
  return 'hard' in journal.work ? finish(turn, journal) : takeBack(turn, journal);
}

async function abortOperation(turn: CommittingTurn): Promise<void> {
  const journal = await readJournal(turn);
  if (journal && journal.operation !== 'rebase') {
    await undoCall(turn, journal);
    if (!isPick(journal) || !(await hasSeries(turn))) return;
  }
  const state = await requireState(turn, 'abort');
  if (journal?.operation === 'rebase') await takeBackFiles(turn, journal);
  if (state.rebase) return abortRebase(turn);
  return isPick(state) && (await hasSeries(turn)) ? abortSeries(turn, state) : giveUp(turn, state);
}

async function quit(turn: CommittingTurn): Promise<void> {
  await requireUninterrupted(turn);
  const state = await requireState(turn, 'quit');
  if (state.rebase) {
    await updateRefs(turn, await labelRemovals(turn));
    await removeRebaseDirectory(turn);
  }
  if (isPick(state)) await putStateFiles(turn, [SERIES_END]);
  await clearMergeState(turn);
}

/** Runs one step, then the picks that are left if it was one of a series, and last brings back what was put aside. */
async function goOnOnce(
  core: RepositoryCore,
  options: CommittingOptions,
  step: (turn: CommittingTurn, journal: Journal | null, inSeries: boolean) => Promise<Outcome>,
): Promise<Outcome> {
  const [result, autostash] = await concluding(core, options, async () => {
    let inSeries = false;
    const first = await runCommitting(core, options, async (turn) => {
      const state = await readState(turn);
      inSeries = !!state && isPick(state) && !!(await readSeries(turn));
      return step(turn, await readJournal(turn), inSeries);
    });
    return inSeries ? finishSeries(core, options, first) : first;
  });
  return { ...result, ...autostash };
}

/** For as long as a rebase stops for an `exec` step or for a message, has the callback run, between turns, and goes on. */
export async function runCallbacks(
  core: RepositoryCore,
  options: CommittingOptions & { force?: boolean },
  first: Pause,
): Promise<Outcome> {
  let result = first;
  while (result.exec || result.commitEdited) {
    const { exec: line = 'editMessage', commitEdited } = result;
    if (commitEdited) await runCommitting(core, options, commitEdited);
    else if ((await options.exec?.(line)) !== true) return (await core.run((turn) => reschedule(turn, line)), result);
    result = await goOnOnce(core, options, async (turn) => {
      await requireUninterrupted(turn);
      if (!(await readState(turn))?.rebase)
        throw new GitError('stale', `the rebase was ended, or a merge begun, by '${line}'`);
      return continueRebase(turn, null, options.force);
    });
  }
  return result;
}

async function goOn(...[core, options, step]: Parameters<typeof goOnOnce>): Promise<Outcome> {
  return runCallbacks(core, options, await goOnOnce(core, options, step));
}

export async function continueOperation(core: RepositoryCore, options: ContinueOptions = {}): Promise<Outcome> {
  checkCommitting(options, continueChecks);
  const message = options.message && tidyMessage(options.message);
  return goOn(core, options, async (turn, journal, inSeries) => {
    const finished = journal && (await finishCall(turn, journal));
    if (finished) return finished;
    const state = await requireState(turn, 'continue');
    if (state.rebase) return continueRebase(turn, message ?? state.message);
    if (!inSeries) return conclude(turn, state, message);
    // Without a commit that is being picked, the step has been committed by hand, or is only to be staged.
    const isStaged = !state.id && !(await turn.native.merge_local_changes(turn.head.id, false)).done;
    const idle: Outcome = isStaged
      ? { status: 'staged', id: null, conflicts: [] }
      : outcome('up-to-date', turn.head.id);
    const result = state.id ? await conclude(turn, state, message) : idle;
    if (state.id && (await hasSeries(turn))) await putStateFiles(turn, [lastHeadFile(result.id)]);
    return result;
  });
}

export async function skip(core: RepositoryCore, options: CommittingOptions = {}): Promise<Outcome> {
  checkCommitting(options, committingChecks);
  return goOn(core, options, async (turn, journal) => {
    if (journal?.operation === 'rebase') {
      // Nobody has seen the step that an interrupted call was about to stop at, so that one is not skipped.
      const finished = journal.result || journal.ends ? await finishCall(turn, journal) : await finish(turn, journal);
      if (finished) return finished;
    }
    const state = await requireState(turn, 'skip');
    if (state.rebase) return skipRebaseStep(turn);
    if (!isPick(state)) throw new GitError('invalid-state', 'a merge has no step to skip; abort it');
    if (!state.id && !(await isWhereSeriesLeftIt(turn)))
      throw new GitError('invalid-state', 'the step has been committed, so there is nothing to skip; continue');
    await (journal ? undoCall(turn, journal) : giveUp(turn, state));
    return outcome('up-to-date', turn.head.id);
  });
}

export async function abort(core: RepositoryCore, options: AbortOptions = {}): Promise<void> {
  checkOptions(options, { ...progressChecks, quit: aBoolean });
  if (options.quit) return runCommitting(core, options, quit);
  await concluding(core, options, () => runCommitting(core, options, abortOperation));
}
