import {
  aBoolean,
  aFunction,
  aName,
  anObject,
  aNull,
  check,
  checkOptions,
  either,
  listOf,
  oneOf,
  type Checks,
} from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import type { Awaitable } from '../../fs/file-system.ts';
import type { Oid, Rev } from '../../types.ts';
import { aMessage } from '../formats/commit-format.ts';
import type { RepositoryCore } from '../core/core.ts';
import {
  checkCommitting,
  committingChecks,
  headCommit,
  type CommittingOptions,
  type CommittingTurn,
} from './committing.ts';
import { requireClean } from './merge-result.ts';
import { outcome, type Outcome } from '../operation/outcome.ts';
import { runStashing, type StashingTurn } from './autostash.ts';
import { strategyChecks, strategyWords, type StrategyChoice } from './strategy.ts';
import { readReflog } from '../store/reflog.ts';
import { resolveRevision } from '../store/revision.ts';
import { commitsAmong, isAncestor, presentAmong, resolveAs, resolveCommits } from '../store/objects.ts';
import { findMergeBases, listCommits } from '../store/graph.ts';
import { ACTIONS, autosquashed, defaultSteps, melds, resolveSteps, type RebaseStep, type Step } from './rebase-plan.ts';
import { canTake, COMMANDS, isCommand, readRefUpdates, type RebaseCommand } from './rebase-commands.ts';
import { replaySteps, writeStandIn } from './rebase-replay.ts';
import { runCallbacks } from './resume.ts';
import { refuseIfInUse } from '../refs/branches.ts';
import { BRANCHES, moveHead, updateRefs } from '../store/refs.ts';
import { switchTree } from '../worktree/checkout.ts';
import { queueHook } from '../worktree/hooks.ts';
import { requireIdle } from '../operation/state.ts';

/** Options of {@link Repository.rebase}. */
export interface RebaseOptions extends CommittingOptions, StrategyChoice {
  /** The new base, if it is not `upstream`. `a...b` stands for the merge base of those two. */
  onto?: Rev;
  /**
   * What to do, in this order, as with `git rebase -i`. It must name every commit that would be replayed. A function is
   * given the steps that git would put in the editor.
   */
  steps?:
    | readonly (RebaseStep | RebaseCommand)[]
    | ((planned: RebaseStep[]) => Awaitable<readonly (RebaseStep | RebaseCommand)[]>);
  /** Meld `fixup!`, `squash!` and `amend!` commits into those they name. If `steps` is a function, by default as `rebase.autoSquash` says. */
  autosquash?: boolean;
  /** Put local changes aside meanwhile. By default as `rebase.autoStash` says. */
  autostash?: boolean;
  /** Leave out the commits that `upstream` once had, as its reflog shows. */
  forkPoint?: boolean;
  /** The branch to rebase and end up on, if it is not the current one. */
  branch?: string;
  /** End as `staged` at a commit whose change turns out to be there already, as `git rebase -i` does. */
  stopIfEmpty?: boolean;
  /** Keep such a commit, as one that changes nothing. */
  allowEmpty?: boolean;
  /** End each message with the committer's `Signed-off-by` line. */
  signoff?: boolean;
  /** Give each commit one date for both author and committer: the author's, or the present. */
  dates?: 'author' | 'now';
  /** Make new commits even of those that could stay as they are, as `--force-rebase`. */
  force?: boolean;
}

const rebaseChecks: Checks<RebaseOptions> = {
  ...committingChecks,
  onto: aName,
  steps: either(listOf(anObject), aFunction),
  ...strategyChecks,
  autosquash: aBoolean,
  autostash: aBoolean,
  forkPoint: aBoolean,
  branch: aName,
  stopIfEmpty: aBoolean,
  allowEmpty: aBoolean,
  signoff: aBoolean,
  dates: oneOf('author', 'now'),
  force: aBoolean,
};

const stepChecks: Checks<RebaseStep> = {
  action: oneOf(...ACTIONS, ...COMMANDS),
  commit: aName,
  message: aMessage,
  edit: aBoolean,
};
const commandChecks: Checks<RebaseCommand> = { action: aName, commit: aName, argument: aName };

function checkStep(step: Step, name: string, options: RebaseOptions): void {
  if (isCommand(step)) {
    checkOptions(step, commandChecks, name);
    if (canTake(step, options)) return;
    const need = { break: 'no argument', exec: 'one line, and the option `exec`', merge: 'a commit and one label' }[
      step.action as string
    ];
    throw new GitError(
      'invalid-argument',
      `${name} is ${step.action}, which needs ${need ?? 'a valid name, and no commit'}`,
    );
  }
  checkOptions(step, stepChecks, name);
  check(`${name}.action`, step.action, stepChecks.action);
  check(`${name}.commit`, step.commit, aName);
  if (step.edit && !(step.action === 'fixup' && step.message))
    throw new GitError('invalid-argument', `${name}.edit is only for a fixup with a message`);
  if (step.action === 'reword') {
    if (!options.editMessage) check(`${name}.message`, step.message, aMessage);
  } else if (step.message && !melds(step)) {
    throw new GitError('invalid-argument', `${name}.message is only for reword, squash and fixup`);
  }
}

/** Where the branch left its upstream, if that has been rewritten since: what is behind it is not the user's work. */
export async function findForkPoint(
  turn: CommittingTurn,
  tracking: string,
  head: Oid,
  theirs: Oid,
): Promise<Oid | undefined> {
  const values = (await readReflog(turn, tracking)).flatMap(({ oldId, newId }) => [oldId ?? [], newId ?? []].flat());
  const former = await commitsAmong(turn, await presentAmong(turn, values));
  const [base, another] = former.length ? await findMergeBases(turn, head, former) : [];
  return base && !another && former.includes(base) && !(await isAncestor(turn, base, theirs)) ? base : undefined;
}

function checkSteps(steps: unknown, options: RebaseOptions): readonly Step[] {
  check('steps', steps, listOf(anObject));
  (steps as Step[]).forEach((step, at) => checkStep(step, `steps[${at}]`, options));
  return steps as Step[];
}

async function planSteps(
  turn: CommittingTurn,
  needed: RebaseStep[],
  { steps, autosquash }: RebaseOptions,
): Promise<Step[]> {
  if (typeof steps === 'object') return resolveSteps(turn, steps, needed);
  autosquash ??= steps && (await turn.config()).boolean('rebase.autoSquash');
  const planned = autosquash ? await autosquashed(turn, needed) : needed;
  if (!steps) return planned;
  const question = {
    name: 'steps',
    details: {},
    callback: async () => checkSteps(await steps(structuredClone(planned)), turn.options),
  };
  return resolveSteps(turn, turn.outer.questions.ask(JSON.stringify(planned), question), needed);
}

/** As in git, `a...b` is where those two part. */
async function resolveBase(turn: CommittingTurn, rev: Rev): Promise<Oid> {
  const sides = /^([^:{]*)\.\.\.(.*)/.exec(rev)?.slice(1);
  if (!sides) return resolveAs(turn, rev, 'commit');
  const [one, ...others] = await resolveCommits(
    turn,
    sides.map((side) => side || 'HEAD'),
  );
  const [base, another] = await findMergeBases(turn, one!, others);
  if (!base || another) throw new GitError('invalid-argument', `'${rev}' needs exactly one merge base`);
  return base;
}

/** `action` starts the reflog's entries. */
export async function rebaseOnto(
  turn: StashingTurn,
  given: Rev | null,
  options: RebaseOptions,
  action: string,
): Promise<Outcome> {
  const config = await turn.config();
  const upstreamRev = given ?? options.onto ?? (await writeStandIn(turn));
  const squashOnto = (given ?? options.onto) ? undefined : upstreamRev;
  const {
    onto: ontoRev = upstreamRev,
    steps,
    signoff,
    dates,
    autostash = config.boolean('rebase.autoStash'),
  } = options;
  const force = options.force || signoff || !!dates;
  const checkedOut = headCommit(turn);
  const { branch: name = turn.head.branch } = options;
  const branch = name === null ? null : BRANCHES + name;
  const isCurrent = name === turn.head.branch;
  const origHead = isCurrent ? checkedOut : await resolveAs(turn, branch!, 'commit');
  if (!isCurrent) await refuseIfInUse(turn, name!);
  const upstream = await resolveAs(turn, upstreamRev, 'commit');
  const onto = options.onto ? await resolveBase(turn, ontoRev) : upstream;
  if (autostash) await turn.stashChanges();
  await requireClean(turn, checkedOut, true);
  const ref = options.forkPoint && (await resolveRevision(turn, upstreamRev)).ref;
  const forkPoint = ref ? await findForkPoint(turn, ref, origHead, upstream) : undefined;
  const own = await listCommits(turn, origHead, forkPoint ?? upstream);
  const isLinear = own.every(({ parents }) => parents.length === 1);
  const isInPlace = isLinear && (own.at(-1)?.parents[0] ?? origHead) === onto;
  const checkout = { from: checkedOut, to: origHead };
  if (isInPlace && !steps && !options.autosquash && !force) {
    if (options.branch) {
      const message = `${action}: checkout ${name}`;
      // Git writes the branch too, which HEAD's reflog shows if it is on it already.
      if (isCurrent) await updateRefs(turn, [moveHead(turn.head, origHead, message)]);
      await switchTree(turn, checkedOut, origHead, [{ name: 'HEAD', value: { target: branch! }, message }]);
      queueHook(turn, 'postCheckout', checkout);
    }
    return outcome('up-to-date', origHead);
  }

  const keepsMerges = config.get('rebase.rebaseMerges') !== undefined && config.isOn('rebase.rebaseMerges');
  if (keepsMerges && !steps && own.some(({ parents }) => parents.length > 1)) {
    throw new GitError(
      'unsupported',
      'rebase.rebaseMerges asks to keep merges, which would be flattened; unset it, or pass `steps`',
    );
  }
  const todo = await planSteps(turn, await defaultSteps(turn, own, upstream), options);
  const start = { id: onto, message: `${action} (start): checkout ${ontoRev}` };
  queueHook(turn, 'postCheckout', checkout);
  const result = await replaySteps(turn, {
    rebase: {
      branch: branch && isCurrent ? moveHead(turn.head, onto, '').name : branch,
      origHead,
      onto,
      settings: {
        strategyOptions: strategyWords(options),
        redundant: options.allowEmpty ? 'keep' : options.stopIfEmpty ? 'stop' : 'drop',
        signoff,
        copiesDate: dates === 'author',
        ignoresDate: dates === 'now',
        squashOnto,
      },
      done: '',
      todo,
      updates: await readRefUpdates(turn, '', todo),
      labels: new Map(),
      rewritten: '',
      melding: [],
    },
    isNew: true,
    force,
    checkedOut,
    tip: onto,
    moves: [start],
    action,
  });
  // Only now is it known which of the first commits stay in place.
  checkout.to = start.id;
  if (result.status !== 'completed') return result;
  if (result.id === origHead) return outcome('up-to-date', origHead);
  return result.id === upstream && !own.length ? outcome('fast-forward', upstream) : result;
}

export async function rebase(
  core: RepositoryCore,
  upstream: Rev | null,
  options: RebaseOptions = {},
): Promise<Outcome> {
  check('upstream', upstream, either(aName, aNull));
  checkCommitting(options, rebaseChecks);
  if (typeof options.steps === 'object') checkSteps(options.steps, options);
  if (typeof options.steps === 'object' && options.autosquash)
    throw new GitError('invalid-argument', 'autosquash has nothing to arrange in a list of steps; pass a function');
  const first = await runStashing(core, options, async (turn) => {
    await requireIdle(turn);
    return rebaseOnto(turn, upstream, options, (await turn.config()).overrides.reflogAction ?? 'rebase');
  });
  return runCallbacks(core, options, first);
}
