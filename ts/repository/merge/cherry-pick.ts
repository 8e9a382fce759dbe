// Making the changes of commits again, or undoing them.

import { aBoolean, aPositiveCount, toList, type Checks } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import type { Oid, Rev } from '../../types.ts';
import { firstLine, type Commit } from '../formats/commit-format.ts';
import type { RepositoryCore } from '../core/core.ts';
import {
  checkCommitting,
  committingChecks,
  runCommitting,
  signedOff,
  type CommittingOptions,
  type CommittingTurn,
} from './committing.ts';
import { advanceHead, leaveUncommitted, messageFile, requireClean, type Origin } from './merge-result.ts';
import { outcome, type Outcome } from '../operation/outcome.ts';
import { addTrailer } from '../../trailers.ts';
import { readSeries, SERIES_END, startFiles, stepFiles } from './sequencer.ts';
import { strategyChecks, type StrategyChoice } from './strategy.ts';
import { pickChange, readPicked } from './commit-change.ts';
import { abbreviate, EMPTY_TREE, resolveAs } from '../store/objects.ts';
import { requireIdle, requireUninterrupted } from '../operation/state.ts';
import { cleanedMessage, commentMark, putStateFiles, type StateFile } from '../store/state-files.ts';

/** Options of {@link Repository.cherryPick} and {@link Repository.revert}. */
export interface PickOptions extends CommittingOptions, StrategyChoice {
  /** For a merge commit: the number of the parent, from 1, against which its change is taken. */
  mainline?: number;
  /** With `false`, only stage the change, on top of whatever is staged. */
  commit?: boolean;
  /** Commit even a change that is empty, or is there already. */
  allowEmpty?: boolean;
  /** As git: end as `stopped` at a change that is there already, to be skipped or committed, even with `allowEmpty`. */
  stopIfEmpty?: boolean;
  /** End the message with the committer's `Signed-off-by` line. */
  signoff?: boolean;
  /** For a cherry-pick: add `(cherry picked from commit …)` to the message, as `-x`. */
  recordOrigin?: boolean;
  /** For a cherry-pick of a child of HEAD: move on to that very commit, as `--ff`. */
  fastForward?: boolean;
}

const pickChecks: Checks<PickOptions> = {
  ...committingChecks,
  mainline: aPositiveCount,
  commit: aBoolean,
  ...strategyChecks,
  allowEmpty: aBoolean,
  stopIfEmpty: aBoolean,
  signoff: aBoolean,
  recordOrigin: aBoolean,
  fastForward: aBoolean,
};

function chooseParent({ id, parents }: Commit, mainline: number | undefined): Oid | undefined {
  if (parents.length > 1 && !mainline) {
    throw new GitError(
      'invalid-argument',
      `${id} is a merge; pass \`mainline\` to say which parent to compare it with`,
    );
  }
  if (mainline && mainline > Math.max(parents.length, 1)) {
    throw new GitError('invalid-argument', `mainline is ${mainline}, but ${id} has no such parent`);
  }
  return parents[(mainline ?? 1) - 1];
}

function revertMessage({ id, parents, message }: Commit, parent: Oid | undefined): string {
  const reversing = parents.length > 1 ? `, reversing\nchanges made to ${parent}` : '';
  const subject = firstLine(message);
  const reverted = /^Revert (?!"Revert ")(?=")/;
  const title = reverted.test(subject) ? subject.replace(reverted, 'Reapply ') : `Revert "${subject}"`;
  return `${title}\n\nThis reverts commit ${id}${reversing}.\n`;
}

async function pickMessage(
  turn: CommittingTurn,
  { id, message }: Commit,
  { recordOrigin }: PickOptions,
): Promise<string> {
  if (!recordOrigin) return message;
  return addTrailer(message.replace(/(?<=[^\n])$/, '\n'), `(cherry picked from commit ${id})`, await commentMark(turn));
}

/** `progress` gives the state files of a series, for where the step takes HEAD. */
async function pickOne(
  turn: CommittingTurn,
  rev: Rev,
  options: PickOptions,
  reverse: boolean,
  progress: (head: Oid | null) => StateFile[] = () => [],
): Promise<Outcome> {
  const { head } = turn;
  const { commit = true } = options;
  const picked = await readPicked(turn, await resolveAs(turn, rev, 'commit'));
  const parent = chooseParent(picked, options.mainline);
  if (commit) await requireClean(turn, head.id, false);
  const origin: Origin = { operation: reverse ? 'revert' : 'cherry-pick', id: picked.id };
  if (options.fastForward && commit && !reverse && (parent ?? null) === head.id) {
    const reached = outcome('fast-forward', picked.id);
    return advanceHead(turn, { ...origin, before: progress(picked.id) }, reached, 'cherry-pick: fast-forward');
  }
  const headTree = head.id ? await resolveAs(turn, head.id, 'tree') : EMPTY_TREE[turn.objectFormat];
  const ours = commit ? headTree : (await turn.native.index_write_tree()).string();
  const merged = await pickChange(turn, ours, picked, parent, options, reverse);
  const keepsEmpty =
    commit &&
    options.allowEmpty &&
    (!options.stopIfEmpty || (parent && (await resolveAs(turn, parent, 'tree')) === picked.tree));
  const isEmpty = merged.clean && merged.tree === ours && !keepsEmpty;
  if (isEmpty && !options.stopIfEmpty) {
    await putStateFiles(turn, progress(head.id));
    return outcome('up-to-date', head.id);
  }

  const text = reverse ? revertMessage(picked, parent) : await pickMessage(turn, picked, options);
  const message = await signedOff(turn, text, options);
  if (!merged.clean || !commit || isEmpty) {
    const files = [await messageFile(turn, message, merged)];
    if (reverse ? !(isEmpty && commit) : commit)
      files.push([reverse ? 'REVERT_HEAD' : 'CHERRY_PICK_HEAD', `${picked.id}\n`]);
    const left = await leaveUncommitted(turn, { ...origin, before: progress(head.id) }, ours, merged, files);
    return isEmpty && commit ? outcome('stopped', head.id) : left;
  }
  const edited = turn.edit(message);
  const id = await turn.createCommit({
    tree: merged.tree,
    parents: head.id ? [head.id] : [],
    message: await cleanedMessage(turn, edited, 'verbatim'),
    author: reverse ? undefined : picked.author,
  });
  const reflogMessage = `${origin.operation}: ${firstLine(edited)}`;
  return advanceHead(turn, { ...origin, before: progress(id) }, outcome('completed', id), reflogMessage);
}

/** Undefined once the series is over. */
async function pickNext(turn: CommittingTurn): Promise<Outcome | undefined> {
  const series = await readSeries(turn);
  const steps = series?.steps.slice(1) ?? [];
  if (!series || !steps.length) return void (await putStateFiles(turn, [SERIES_END]));
  await requireUninterrupted(turn);
  const [action, rev] = steps[0]!.split(/\s+/);
  return pickOne(turn, rev!, series.options, action === 'revert', (head) => stepFiles(steps, head));
}

/** Takes the steps after the one that gave `result`. Each is a call of its own, which may have to start over. */
export async function finishSeries(
  core: RepositoryCore,
  options: CommittingOptions,
  result: Outcome,
): Promise<Outcome> {
  while (result.status !== 'conflicted' && result.status !== 'stopped') {
    const next = await runCommitting(core, options, pickNext);
    if (!next) break;
    if (next.status !== 'up-to-date') result = next;
  }
  return result;
}

async function startSeries(
  turn: CommittingTurn,
  revs: Rev[],
  options: PickOptions,
  reverse: boolean,
): Promise<Outcome> {
  const ids = new Set<Oid>();
  for (const rev of revs) ids.add(await resolveAs(turn, rev, 'commit'));
  const steps: string[] = [];
  for (const id of ids) {
    const commit = await readPicked(turn, id);
    // What is known to fail does so before the first commit is made.
    chooseParent(commit, options.mainline);
    steps.push(`${reverse ? 'revert' : 'pick'} ${await abbreviate(turn, id)} ${firstLine(commit.message)}`);
  }
  await turn.native.promisor_want_changes([...ids], turn.head.id);
  const start = startFiles(turn, EMPTY_TREE[turn.objectFormat].replace(/./g, '0'), options);
  return pickOne(turn, revs[0]!, options, reverse, (head) => [...start, ...stepFiles(steps, head)]);
}

async function pick(
  core: RepositoryCore,
  given: Rev | readonly Rev[],
  options: PickOptions,
  reverse: boolean,
): Promise<Outcome> {
  const revs = toList('rev', given);
  checkCommitting(options, pickChecks);
  if (!revs.length) throw new GitError('invalid-argument', 'rev must name at least one commit');
  const isSeries = revs.length > 1;
  const first = await runCommitting(core, options, async (turn) => {
    // Reverts that are not committed add up, but only one series can be under way.
    const addsUp = options.commit === false && !(await readSeries(turn));
    // One commit can be picked while a rebase waits. The rest of a series would be hidden behind that.
    await requireIdle(turn, addsUp && 'revert', !isSeries && 'rebase');
    return isSeries ? startSeries(turn, revs, options, reverse) : pickOne(turn, revs[0]!, options, reverse);
  });
  return isSeries ? finishSeries(core, options, first) : first;
}

export function cherryPick(
  core: RepositoryCore,
  rev: Rev | readonly Rev[],
  options: PickOptions = {},
): Promise<Outcome> {
  return pick(core, rev, options, false);
}

export function revert(core: RepositoryCore, rev: Rev | readonly Rev[], options: PickOptions = {}): Promise<Outcome> {
  return pick(core, rev, options, true);
}
