// continue, skip and abort, for whichever operation is under way.

import { checkOptions, progressChecks, type Checks } from '../../arguments.ts';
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
import { resetTraces } from './merge-result.ts';
import { outcome, type Outcome } from '../operation/outcome.ts';
import { readJournal, type Journal } from '../operation/journal.ts';
import { readCommit } from '../store/objects.ts';
import { abortRebase, continueRebase, skipRebaseStep } from './rebase-resume.ts';
import { moveHead, readHead, readRef, updateRefs } from '../store/refs.ts';
import { abortStash, finishStash } from './stash.ts';
import { readConflicts, readState, type OperationState } from '../operation/state.ts';
import { clearMergeState } from '../store/state-files.ts';
import { finish, perform, takeBack, takeBackFiles } from '../operation/transition.ts';

/** Options of {@link Repository.continue}. */
export interface ContinueOptions extends CommittingOptions {
  /** For the commit that was stopped at, in place of the one that `state` gives. */
  message?: string;
}

const continueChecks: Checks<ContinueOptions> = { ...committingChecks, message: aMessage };

async function requireState(turn: CommittingTurn, verb: string): Promise<OperationState> {
  const state = await readState(turn);
  if (!state) throw new GitError('invalid-state', `there is no merge, rebase, cherry-pick or revert to ${verb}`);
  const { operation } = state;
  const onlyGits = { merge: 'MERGE_AUTOSTASH', rebase: 'rebase-apply', am: 'rebase-apply' }[operation as string];
  if (await statTarget(turn.fs, `${turn.gitDir}/${onlyGits ?? 'sequencer'}`)) {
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
  const message = await runCommitMsg(turn, prepared);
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

async function abortOperation(turn: CommittingTurn, journal: Journal | null): Promise<void> {
  if (journal?.stash) return abortStash(turn, journal);
  if (journal && journal.operation !== 'rebase')
    return 'hard' in journal.work ? finish(turn, journal) : takeBack(turn, journal);
  const state = await requireState(turn, 'abort');
  if (journal) await takeBackFiles(turn, journal);
  return state.rebase ? abortRebase(turn) : giveUp(turn, state);
}

export async function continueOperation(core: RepositoryCore, options: ContinueOptions = {}): Promise<Outcome> {
  checkCommitting(options, continueChecks);
  const message = options.message && tidyMessage(options.message);
  return runCommitting(core, options, async (turn) => {
    const journal = await readJournal(turn);
    const finished = journal && (await finishCall(turn, journal));
    if (finished) return finished;
    const state = await requireState(turn, 'continue');
    return state.rebase ? continueRebase(turn, message ?? state.message) : conclude(turn, state, message);
  });
}

export async function skip(core: RepositoryCore, options: CommittingOptions = {}): Promise<Outcome> {
  checkCommitting(options, committingChecks);
  return runCommitting(core, options, async (turn) => {
    const journal = await readJournal(turn);
    if (journal?.operation === 'rebase') {
      // Nobody has seen the step that an interrupted call was about to stop at, so that one is not skipped.
      const finished = journal.result || journal.ends ? await finishCall(turn, journal) : await finish(turn, journal);
      if (finished) return finished;
    }
    const { operation } = await requireState(turn, 'skip');
    if (operation === 'rebase') return skipRebaseStep(turn);
    if (operation === 'merge') throw new GitError('invalid-state', 'a merge has no step to skip; abort it');
    await abortOperation(turn, journal);
    return outcome('up-to-date', turn.head.id);
  });
}

export async function abort(core: RepositoryCore, options: ProgressOptions = {}): Promise<void> {
  checkOptions(options, progressChecks);
  return runCommitting(core, options, async (turn) => abortOperation(turn, await readJournal(turn)));
}
