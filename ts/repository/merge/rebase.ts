import { aName, anObject, check, checkOptions, listOf, oneOf, type Checks } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import type { Rev } from '../../types.ts';
import { aMessage } from '../formats/commit-format.ts';
import type { RepositoryCore } from '../core/core.ts';
import {
  checkCommitting,
  committingChecks,
  headCommit,
  runCommitting,
  type CommittingOptions,
  type CommittingTurn,
} from './committing.ts';
import { requireClean } from './merge-result.ts';
import { outcome, type Outcome } from '../operation/outcome.ts';
import { aFavor, type Favor } from '../ort/merge-file.ts';
import { resolveAs } from '../store/objects.ts';
import { listCommits } from '../store/graph.ts';
import { ACTIONS, defaultSteps, resolveSteps, type RebaseStep } from './rebase-plan.ts';
import { replaySteps } from './rebase-replay.ts';
import { moveHead } from '../store/refs.ts';
import { requireIdle } from '../operation/state.ts';

/** Options of {@link Repository.rebase}. */
export interface RebaseOptions extends CommittingOptions {
  /** The new base, if it is not `upstream`. */
  onto?: Rev;
  /** What to do, in this order, as with `git rebase -i`. It must name every commit that would be replayed. */
  steps?: readonly RebaseStep[];
  /** As in git, `ours` is the new base and `theirs` is the commit being replayed. */
  favor?: Favor;
}

const rebaseChecks: Checks<RebaseOptions> = {
  ...committingChecks,
  onto: aName,
  steps: listOf(anObject),
  favor: aFavor,
};

const stepChecks: Checks<RebaseStep> = { action: oneOf(...ACTIONS), commit: aName, message: aMessage };

function checkStep(step: RebaseStep, name: string): void {
  checkOptions(step, stepChecks, name);
  check(`${name}.action`, step.action, stepChecks.action);
  check(`${name}.commit`, step.commit, aName);
  if (step.action === 'reword') check(`${name}.message`, step.message, aMessage);
  else if (step.message && step.action !== 'squash') {
    throw new GitError('invalid-argument', `${name}.message is only for reword and squash`);
  }
}

/** `action` starts the reflog's entries. */
export async function rebaseOnto(
  turn: CommittingTurn,
  upstreamRev: Rev,
  { onto: ontoRev = upstreamRev, steps, favor }: RebaseOptions,
  action: string,
): Promise<Outcome> {
  const origHead = headCommit(turn);
  const upstream = await resolveAs(turn, upstreamRev, 'commit');
  const onto = await resolveAs(turn, ontoRev, 'commit');
  await requireClean(turn, origHead, true);
  const own = await listCommits(turn, origHead, upstream);
  const isLinear = own.every(({ parents }) => parents.length === 1);
  const isInPlace = isLinear && (own.at(-1)?.parents[0] ?? origHead) === onto;
  if (isInPlace && !steps) return outcome('up-to-date', origHead);

  const config = await turn.config();
  const keepsMerges = config.get('rebase.rebaseMerges') !== undefined && config.isOn('rebase.rebaseMerges');
  if (keepsMerges && !steps && own.some(({ parents }) => parents.length > 1)) {
    throw new GitError(
      'unsupported',
      'rebase.rebaseMerges asks to keep merges, which would be flattened; unset it, or pass `steps`',
    );
  }
  const needed = await defaultSteps(turn, own, upstream);
  const todo = steps ? await resolveSteps(turn, steps, needed) : needed;
  const branch = turn.head.branch === null ? null : moveHead(turn.head, onto, '').name;
  const result = await replaySteps(turn, {
    rebase: {
      branch,
      origHead,
      onto,
      settings: { favor, redundant: 'drop' },
      done: '',
      todo,
      rewritten: '',
      melding: [],
    },
    isNew: true,
    checkedOut: origHead,
    tip: onto,
    moves: [{ id: onto, message: `${action} (start): checkout ${ontoRev}` }],
    action,
  });
  if (result.id === origHead) return outcome('up-to-date', origHead);
  return result.id === upstream && !own.length ? outcome('fast-forward', upstream) : result;
}

export async function rebase(core: RepositoryCore, upstream: Rev, options: RebaseOptions = {}): Promise<Outcome> {
  check('upstream', upstream, aName);
  checkCommitting(options, rebaseChecks);
  options.steps?.forEach((step, at) => checkStep(step, `steps[${at}]`));
  return runCommitting(core, options, async (turn) => {
    await requireIdle(turn);
    return rebaseOnto(turn, upstream, options, 'rebase');
  });
}
