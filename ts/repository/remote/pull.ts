import { aBoolean, aName, oneOf, type Checks } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import type { NetworkOptions } from '../../transport/options.ts';
import { parseBoolean } from '../../config-values.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import { transferChecks } from './connect.ts';
import type { RepositoryCore } from '../core/core.ts';
import { fetchChecks, fetchRefs, type FetchOptions } from './fetch.ts';
import { formatFetchHead, headsToMerge } from '../store/fetch-head.ts';
import { checkCommitting, committingChecks, runCommitting, type CommittingOptions } from '../merge/committing.ts';
import { requireClean } from '../merge/merge-result.ts';
import type { Outcome } from '../operation/outcome.ts';
import type { VerifyOption } from '../worktree/hooks.ts';
import { mergeSource, type MergeOptions } from '../merge/merge.ts';
import { parseFastForward } from '../merge/merge-config.ts';
import { runStashing, type StashingTurn } from '../merge/autostash.ts';
import { strategyChecks, type StrategyChoice } from '../merge/strategy.ts';
import { describeSource } from '../merge/merge-message.ts';
import { chooseFetched, type MergeSource } from '../merge/merge-source.ts';
import { isAncestor, resolveAs } from '../store/objects.ts';
import { findForkPoint, rebaseOnto } from '../merge/rebase.ts';
import { requireIdle } from '../operation/state.ts';
import { defaultRemote, trackingRefOf, upstreamOf } from '../store/upstream.ts';

/** Options of {@link Repository.pull}. */
export interface PullOptions
  extends
    NetworkOptions,
    VerifyOption,
    CommittingOptions,
    StrategyChoice,
    Pick<FetchOptions, 'tags' | 'prune' | 'depth' | 'unshallow'>,
    Pick<MergeOptions, 'squash' | 'commit' | 'signoff'> {
  /** A remote's name, a URL or a path. By default the current branch's remote, or else `origin`. */
  remote?: string;
  /** The remote's branch. By default the current branch's upstream. */
  branch?: string;
  /** By default as `branch.<name>.rebase`, `pull.rebase` and `pull.ff` say; if they say nothing, `ff-only`. */
  strategy?: 'merge' | 'ff-only' | 'no-ff' | 'rebase';
  /** Put local changes aside meanwhile. By default as `pull.autoStash` says, or else `rebase.autoStash` or `merge.autoStash`. */
  autostash?: boolean;
  /** Merge even if the histories have no commit in common. */
  allowUnrelatedHistories?: boolean;
}

type Strategy = NonNullable<PullOptions['strategy']>;

const pullChecks: Checks<PullOptions> = {
  ...transferChecks,
  ...committingChecks,
  verify: aBoolean,
  remote: aName,
  branch: aName,
  strategy: oneOf('merge', 'ff-only', 'no-ff', 'rebase'),
  ...strategyChecks,
  autostash: aBoolean,
  tags: fetchChecks.tags,
  prune: aBoolean,
  depth: fetchChecks.depth,
  unshallow: aBoolean,
  squash: aBoolean,
  commit: aBoolean,
  signoff: aBoolean,
  allowUnrelatedHistories: aBoolean,
};

const FAST_FORWARD: Readonly<Record<Strategy, MergeOptions['fastForward']>> = {
  merge: 'auto',
  'ff-only': 'only',
  'no-ff': 'never',
  rebase: 'only',
};

function configuredStrategy(config: ConfigSnapshot, branch: string | null): Strategy | undefined {
  const rebase = config.get(`branch.${branch}.rebase`) ?? config.get('pull.rebase');
  const fastForward = parseFastForward(config.get('pull.ff'));
  if (fastForward === 'only') return 'ff-only';
  if (rebase !== undefined && parseBoolean(rebase) === undefined) {
    throw new GitError('unsupported', `pulling with rebase = ${rebase} is not supported; pass \`strategy\``);
  }
  if (rebase && parseBoolean(rebase)) return 'rebase';
  if (rebase === undefined && !fastForward) return undefined;
  return fastForward === 'never' ? 'no-ff' : 'merge';
}

async function mergeOrRebase(
  turn: StashingTurn,
  source: MergeSource,
  tracking: string | undefined,
  strategy: Strategy | undefined,
  options: PullOptions,
): Promise<Outcome> {
  const { favor, strategyOptions, autostash, allowUnrelatedHistories, squash, commit, signoff, verify } = options;
  const shared = { favor, strategyOptions, autostash };
  const head = turn.head.id;
  const theirs = await resolveAs(turn, source.id, 'commit');
  const canFastForward = !head || (await isAncestor(turn, head, theirs));
  if (!canFastForward && strategy === 'rebase') {
    const forkPoint = tracking && (await findForkPoint(turn, tracking, head, theirs));
    return rebaseOnto(turn, forkPoint ?? theirs, { ...shared, onto: theirs }, 'pull');
  }
  if (!canFastForward && !strategy && !(await isAncestor(turn, theirs, head))) {
    const advice = 'pass `strategy`, or configure pull.rebase';
    throw new GitError('not-fast-forward', `the branch and ${describeSource(source)} have diverged; ${advice}`);
  }
  // Where nothing is said for pulls, the settings for merges apply.
  const isSaid = options.strategy || strategy === 'rebase' || (await turn.config()).get('pull.ff') !== undefined;
  const fastForward = !head ? 'auto' : isSaid && strategy ? FAST_FORWARD[strategy] : undefined;
  return mergeSource(
    turn,
    source,
    { ...shared, fastForward, allowUnrelatedHistories, squash, commit, signoff, verify },
    'pull',
  );
}

async function fetchAndMerge(core: RepositoryCore, options: PullOptions): Promise<Outcome> {
  const before = await runCommitting(core, options, async (turn) => {
    const { head } = turn;
    const config = await turn.config();
    const { remote = defaultRemote(config, head.branch), strategy = configuredStrategy(config, head.branch) } = options;
    if (!options.branch && config.get(`remote.${remote}.url`) && upstreamOf(config, head.branch)?.remote !== remote) {
      const which = head.branch === null ? 'a detached HEAD' : `the branch '${head.branch}'`;
      throw new GitError('invalid-state', `${which} has no upstream on '${remote}'; pass \`branch\``);
    }
    await requireIdle(turn);
    const rebases = strategy === 'rebase';
    if (rebases && (options.squash || options.commit === false || options.signoff))
      throw new GitError('invalid-argument', 'squash, commit and signoff are for a merge, and this pull is a rebase');
    const {
      autostash = config.boolean('pull.autoStash') ?? (rebases ? !!config.boolean('rebase.autoStash') : undefined),
    } = options;
    if (rebases && head.id && !autostash) await requireClean(turn, head.id, true);
    return { head, config, remote, strategy, autostash };
  });
  const { remote, config, strategy } = before;
  const { fetched, url } = await fetchRefs(core, { ...options, remote, refspecs: options.branch });
  const heads = headsToMerge(formatFetchHead(fetched, url));
  if (!heads.length) {
    const missing = options.branch ? `has no commit at '${options.branch}'` : "no longer has the branch's upstream";
    throw new GitError('not-found', `the remote ${missing}`);
  }
  if (heads.length > 1 && options.branch) throw new GitError('invalid-argument', 'branch must name one branch');
  if (heads.length > 1 && strategy === 'rebase') {
    throw new GitError('invalid-state', 'the branch has several upstreams, and a rebase takes one; pass `branch`');
  }
  const tracking = trackingRefOf(config, { remote, ref: fetched.find(({ listed }) => listed === 'merge')!.name });
  const withRemote = { ...options, remote, autostash: before.autostash };
  return runStashing(core, withRemote, async (turn) => {
    if (turn.head.branch !== before.head.branch)
      throw new GitError('stale', 'the branch was switched during the fetch');
    await requireIdle(turn);
    return mergeOrRebase(turn, await chooseFetched(turn, heads, turn.head.id), tracking, strategy, withRemote);
  });
}

export async function pull(core: RepositoryCore, options: PullOptions = {}): Promise<Outcome> {
  checkCommitting(options, pullChecks);
  return core.environment.engine.runLong(options.signal, (signal) => fetchAndMerge(core, { ...options, signal }));
}
