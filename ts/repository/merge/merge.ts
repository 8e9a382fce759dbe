import { aBoolean, aFunction, aName, check, oneOf, type Checks } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import type { Oid, Rev } from '../../types.ts';
import { aMessage } from '../formats/commit-format.ts';
import type { RepositoryCore } from '../core/core.ts';
import {
  checkCommitting,
  committingChecks,
  signedOff,
  type CommittingOptions,
  type CommittingTurn,
} from './committing.ts';
import { advanceHead, leaveUncommitted, messageFile, origHeadFile, requireClean, type Origin } from './merge-result.ts';
import { outcome, type Outcome } from '../operation/outcome.ts';
import { findMergeBases } from '../store/graph.ts';
import { mergeCommits, unrelatedError } from '../ort/merge-bases.ts';
import { mergeDefaults, type MergeDefaults } from './merge-config.ts';
import { parseStrategy, strategyChecks, type StrategyChoice } from './strategy.ts';
import { runStashing, type StashingTurn } from './autostash.ts';
import type { MergeDriver } from '../ort/merge-driver.ts';
import type { TreeMerge } from '../ort/merge-trees.ts';
import { describeSource, mergeMessage, squashMessage } from './merge-message.ts';
import { findSource, isPassingTag, type MergeSource } from './merge-source.ts';
import { resolveAs } from '../store/objects.ts';
import { requireIdle } from '../operation/state.ts';
import { runCommitMsg, type VerifyOption } from '../worktree/hooks.ts';
import { putStateFiles, type StateFile } from '../store/state-files.ts';

/** Options of {@link Repository.merge}. */
export interface MergeOptions extends VerifyOption, CommittingOptions, StrategyChoice {
  /** Whether to just move the branch when it is behind. By default as `merge.ff` says, or else `auto`. */
  fastForward?: 'auto' | 'only' | 'never';
  /** With `ours`, record the merge and take none of the other side's changes. That is never a fast-forward. */
  strategy?: 'ort' | 'ours';
  /** Only stage the result, to be committed with one parent. */
  squash?: boolean;
  /** With `false`, stop before making the merge commit. A fast-forward makes none, so it still happens. */
  commit?: boolean;
  /** Put local changes aside meanwhile. By default as `merge.autoStash` says. */
  autostash?: boolean;
  /** End the message with the committer's `Signed-off-by` line. */
  signoff?: boolean;
  /** Merges every file whose contents both sides have changed, whatever its attributes say. */
  driver?: MergeDriver;
  /** In place of git's `Merge branch 'topic'`. */
  message?: string;
  /** Merge even if the histories have no commit in common. */
  allowUnrelatedHistories?: boolean;
}

const mergeChecks: Checks<MergeOptions> = {
  ...committingChecks,
  fastForward: oneOf('auto', 'only', 'never'),
  strategy: oneOf('ort', 'ours'),
  squash: aBoolean,
  commit: aBoolean,
  ...strategyChecks,
  autostash: aBoolean,
  signoff: aBoolean,
  driver: aFunction,
  message: aMessage,
  allowUnrelatedHistories: aBoolean,
  verify: aBoolean,
};

/** What the caller has not said, the configuration does. */
async function withDefaults(turn: CommittingTurn, options: MergeOptions): Promise<MergeDefaults> {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const defaults = mergeDefaults(await turn.config(), turn.head.branch);
  const strategyOptions = [...defaults.strategyOptions, ...(options.strategyOptions ?? [])];
  return { ...defaults, ...Object.fromEntries(given), strategyOptions };
}

function refuseSetting(setting: string | undefined): void {
  if (setting) throw new GitError('unsupported', `only git can merge as configured (${setting}); run \`git merge\``);
}

function originOf(turn: CommittingTurn, id: Oid): Origin {
  return { operation: 'merge', id, before: origHeadFile(turn) };
}

function fastForwardTo(turn: CommittingTurn, id: Oid, reflogMessage: string): Promise<Outcome> {
  return advanceHead(turn, originOf(turn, id), outcome('fast-forward', id), reflogMessage);
}

/** A result that is all of one side. */
async function unmerged(turn: CommittingTurn, commit: Oid): Promise<TreeMerge> {
  return { tree: await resolveAs(turn, commit, 'tree'), clean: true, conflicts: [] };
}

async function mergeInto(
  turn: StashingTurn,
  ours: Oid,
  source: MergeSource,
  options: MergeDefaults,
  action: string,
): Promise<Outcome> {
  const { squash, commit = true, strategy = 'ort' } = options;
  const isOurs = strategy === 'ours';
  const keepsTag = options.fastForward !== 'only' && (await isPassingTag(turn, source.id));
  const fastForward = keepsTag || isOurs ? 'never' : options.fastForward;
  const theirs = await resolveAs(turn, source.id, 'commit');
  const bases = await findMergeBases(turn, ours, [theirs]);
  if (!bases.length && !options.allowUnrelatedHistories) throw unrelatedError('pass `allowUnrelatedHistories`');
  if (bases[0] === theirs) return outcome('up-to-date', ours);
  refuseSetting(options.verifies);
  if (options.autostash && (bases[0] === ours || fastForward !== 'only')) await turn.stashChanges();
  if (bases[0] === ours && squash && !isOurs) {
    const message = await squashMessage(turn, ours, theirs);
    return leaveUncommitted(turn, originOf(turn, theirs), ours, await unmerged(turn, theirs), [
      ['SQUASH_MSG', message],
    ]);
  }
  if (bases[0] === ours && fastForward !== 'never') {
    const note = options.message ? ' (no commit created; -m option ignored)' : '';
    return fastForwardTo(turn, theirs, `${action}: Fast-forward${note}`);
  }
  if (fastForward === 'only') {
    throw new GitError(
      'not-fast-forward',
      `cannot fast-forward to ${describeSource(source)}: the histories have diverged`,
    );
  }

  if (!options.strategy) refuseSetting(options.otherStrategy);
  await requireClean(turn, ours, false);
  const tips = [
    { id: ours, label: 'HEAD' },
    { id: theirs, label: source.label },
  ] as const;
  const merged = isOurs
    ? await unmerged(turn, ours)
    : await mergeCommits(turn, bases, ...tips, {
        driver: options.driver,
        ...parseStrategy(options),
      });
  const message = await signedOff(turn, await mergeMessage(turn, turn.head, source, options), options);
  if (merged.clean && commit && !squash) {
    const edited = turn.edit(message);
    const checked = options.verify === false ? edited : await runCommitMsg(turn, edited);
    const id = await turn.createCommit({ tree: merged.tree, parents: [ours, theirs], message: checked });
    const reflogMessage = `${action}: Merge made by the '${strategy}' strategy.`;
    return advanceHead(turn, originOf(turn, source.id), outcome('completed', id), reflogMessage);
  }
  const files: StateFile[] = squash ? [['SQUASH_MSG', await squashMessage(turn, ours, theirs)]] : [];
  if (!squash || !merged.clean) files.push(await messageFile(turn, squash ? '' : message, merged));
  // MERGE_MODE holds the journal until then, so it comes last.
  if (!squash) files.push(['MERGE_HEAD', `${source.id}\n`], ['MERGE_MODE', fastForward === 'never' ? 'no-ff' : '']);
  return leaveUncommitted(turn, originOf(turn, source.id), ours, merged, files);
}

/** `action` starts the reflog's entry. */
export async function mergeSource(
  turn: StashingTurn,
  source: MergeSource,
  options: MergeOptions,
  action: string,
): Promise<Outcome> {
  const { id, branch } = turn.head;
  const settings = await withDefaults(turn, options);
  if (!id) {
    refuseSetting(settings.verifies);
    if (!options.squash && options.fastForward !== 'never') {
      return fastForwardTo(turn, await resolveAs(turn, source.id, 'commit'), 'initial pull');
    }
    throw new GitError('unborn-branch', `the branch '${branch}' has no commit yet, so it can only be fast-forwarded`);
  }
  const result = await mergeInto(turn, id, source, settings, action);
  if (result.status === 'up-to-date') await putStateFiles(turn, origHeadFile(turn));
  return result;
}

export async function merge(core: RepositoryCore, rev: Rev, options: MergeOptions = {}): Promise<Outcome> {
  check('rev', rev, aName);
  checkCommitting(options, mergeChecks);
  if (options.squash && (options.commit || options.fastForward === 'never')) {
    throw new GitError('invalid-argument', "squash makes no commit, so it excludes `commit` and fastForward: 'never'");
  }
  return runStashing(core, options, async (turn) => {
    await requireIdle(turn);
    const source = await findSource(turn, rev, turn.head.id);
    return mergeSource(turn, source, options, (await turn.config()).overrides.reflogAction ?? `merge ${source.label}`);
  });
}
