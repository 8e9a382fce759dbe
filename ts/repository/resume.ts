// continue, skip and abort, for whichever operation is under way.

import { checkOptions, progressChecks, type Checks } from '../arguments.ts';
import { GitError } from '../errors.ts';
import type { ProgressOptions } from '../types.ts';
import { aMessage, firstLine, tidyMessage } from './commit-format.ts';
import type { RepositoryCore } from './core.ts';
import {
  checkCommitting,
  committingChecks,
  integrate,
  outcome,
  recordReset,
  type CommittingOptions,
  type IntegrationTurn,
  type Outcome,
} from './integration.ts';
import { commitsAmong, readCommit } from './objects.ts';
import { abortRebase, continueRebase, skipRebaseStep } from './rebase-resume.ts';
import { moveHead, updateRefs } from './refs.ts';
import { readState, type OperationState } from './state.ts';
import { clearMergeState, readStateIds } from './state-files.ts';

/** Options of {@link Repository.continue}. */
export interface ContinueOptions extends CommittingOptions {
  /** For the commit that was stopped at, in place of the one that `state` gives. */
  message?: string;
}

const continueChecks: Checks<ContinueOptions> = { ...committingChecks, message: aMessage };

async function requireState(turn: IntegrationTurn, verb: string): Promise<OperationState> {
  const state = await readState(turn);
  if (!state) throw new GitError('invalid-state', `there is no merge, rebase, cherry-pick or revert to ${verb}`);
  const { operation } = state;
  const onlyGits = { merge: 'MERGE_AUTOSTASH', rebase: 'rebase-apply', am: 'rebase-apply' }[operation as string];
  if (await turn.fs.stat(`${turn.gitDir}/${onlyGits ?? 'sequencer'}`)) {
    throw new GitError('unsupported', `only git can go on with this ${operation}; run \`git ${operation} --${verb}\``);
  }
  return state;
}

async function conclude(turn: IntegrationTurn, state: OperationState, given: string | undefined): Promise<Outcome> {
  const { head } = turn;
  const { operation } = state;
  const tree = (await turn.native.index_write_tree()).string();
  const merged = await commitsAmong(turn, await readStateIds(turn, 'MERGE_HEAD'));
  if (!merged.length && head.id && tree === (await readCommit(turn, head.id)).tree) {
    await clearMergeState(turn);
    return outcome('up-to-date', head.id);
  }
  const message = given ?? state.message;
  if (!message) throw new GitError('invalid-argument', `this ${operation} has no message; pass one`);
  const author = operation === 'cherry-pick' ? (await readCommit(turn, state.id!)).author : undefined;
  const id = await turn.createCommit({ tree, parents: head.id ? [head.id, ...merged] : [], message, author });
  const action = operation === 'revert' ? 'commit' : `commit (${operation})`;
  await updateRefs(turn, [moveHead(head, id, `${action}: ${firstLine(message)}`)], turn.who);
  await clearMergeState(turn);
  return outcome('completed', id);
}

async function giveUp(turn: IntegrationTurn, { operation }: OperationState): Promise<void> {
  const { head } = turn;
  await turn.native.merge_reset(head.id);
  await clearMergeState(turn);
  await recordReset(turn, operation === 'merge' ? 'HEAD' : `${head.id}`);
}

export async function continueOperation(core: RepositoryCore, options: ContinueOptions = {}): Promise<Outcome> {
  checkCommitting(options, continueChecks);
  const message = options.message && tidyMessage(options.message);
  return integrate(core, options, async (turn) => {
    const state = await requireState(turn, 'continue');
    return state.rebase ? continueRebase(turn, message ?? state.message) : conclude(turn, state, message);
  });
}

export async function skip(core: RepositoryCore, options: CommittingOptions = {}): Promise<Outcome> {
  checkCommitting(options, committingChecks);
  return integrate(core, options, async (turn) => {
    const state = await requireState(turn, 'skip');
    if (state.rebase) return skipRebaseStep(turn);
    if (state.operation === 'merge') throw new GitError('invalid-state', 'a merge has no step to skip; abort it');
    await giveUp(turn, state);
    return outcome('up-to-date', turn.head.id);
  });
}

export async function abort(core: RepositoryCore, options: ProgressOptions = {}): Promise<void> {
  checkOptions(options, progressChecks);
  return integrate(core, options, async (turn) => {
    const state = await requireState(turn, 'abort');
    await (state.rebase ? abortRebase(turn) : giveUp(turn, state));
  });
}
