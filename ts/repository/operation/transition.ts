// The writes with which a checkout, merge, pick, rebase or stash takes effect: state files, the work tree, refs, state files.
// They are noted in a journal before the first is made, so that they can be finished or taken back after a kill.

import { GitError, hasCode } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import type { Signature } from '../core/identity.ts';
import {
  isCurrent,
  readJournal,
  startJournal,
  type Discard,
  type Journal,
  type Switch,
  type Transition,
} from './journal.ts';
import { resolveAs } from '../store/objects.ts';
import { readHead, readRef, readRefs, updateRefs, type RefChange } from '../store/refs.ts';
import {
  clearMergeState,
  createRebaseDirectory,
  JOURNAL,
  putStateFiles,
  removeRebaseDirectory,
} from '../store/state-files.ts';
import { TreeEditor } from '../store/tree-editor.ts';
import { TREE_MODE, type TreeFields } from '../formats/tree-format.ts';

type Writer = RepositoryTurn & { who?: Signature };

/** Without `writes`, only fails as it would for changes that are in the way. */
async function changeWorkTree({ native }: RepositoryTurn, work: Switch | Discard, writes: boolean): Promise<void> {
  if ('hard' in work) {
    if (writes) await (work.hard ? native.checkout_force(work.to) : native.merge_reset(work.to));
  } else if (work.restores) {
    const { staged, stagesNew, untracked } = work.restores;
    await native.stash_restore(work.from, work.to, work.stages, staged, stagesNew, untracked, writes);
  } else {
    await native.merge_checkout(work.from, work.to, work.stages, writes);
  }
}

/** Makes the files that were written before the index agree with it again. */
export async function takeBackFiles({ native }: RepositoryTurn, { work }: Transition): Promise<void> {
  if ('hard' in work) return void (await native.take_back_files(null, work.to, []));
  for (const [from, to] of work.alsoBetween ?? []) await native.take_back_files(from, to, []);
  await native.take_back_files(work.from, work.to, work.stages);
}

async function stagedSince({ native }: RepositoryTurn, tree: Oid): Promise<string[]> {
  return (await native.merge_local_changes(tree, false)).strings();
}

/** Leaves alone the paths at which someone has changed something since. */
async function switchAroundEdits(turn: RepositoryTurn, from: Oid, to: Oid): Promise<void> {
  try {
    await turn.native.checkout_switch(from, to);
  } catch (error) {
    if (!hasCode(error, 'local-changes') || !error.paths) throw error;
    const current = new TreeEditor(turn, await resolveAs(turn, from, 'tree'));
    const kept: TreeFields[] = [];
    for (const name of error.paths) {
      const entry = await current.find(name);
      kept.push(entry && entry.mode !== TREE_MODE ? { ...entry, name } : { name, mode: 0, id: '' });
    }
    await turn.native.checkout_switch(from, await new TreeEditor(turn, await resolveAs(turn, to, 'tree')).write(kept));
  }
}

/** With `aroundEdits`, changes that are in the way are taken for the user's, and stay. Otherwise they fail it. */
async function switchBack(turn: RepositoryTurn, work: Switch, aroundEdits: boolean = false): Promise<void> {
  const { native } = turn;
  const { from, to, restores } = work;
  if (await hasRecorded(turn, work)) return void (await native.merge_reset(from));
  if (!(await native.merge_list_conflicts(false)).done) return;
  for (const reached of restores ? [restores.staged, to] : [to]) {
    // If the index has not been written, what is at these paths now is the user's.
    const behind = new Set(await stagedSince(turn, reached));
    if ((await stagedSince(turn, from)).some((path) => !behind.has(path)))
      await (aroundEdits ? switchAroundEdits(turn, reached, from) : native.checkout_switch(reached, from));
  }
}

async function restoreHead(turn: Writer, { id, target }: Journal['head']): Promise<void> {
  if ((await readRef(turn, 'HEAD'))?.target !== target || !target) {
    await updateRefs(turn, [{ name: 'HEAD', value: target ? { target } : id }], turn.who);
  }
  if ((await readHead(turn)).id !== id) throw new GitError('stale', 'the branch has moved');
}

export async function restoreStateFiles(turn: RepositoryTurn, { creates, former }: Journal): Promise<void> {
  if (creates) await removeRebaseDirectory(turn);
  await putStateFiles(turn, former.toReversed());
}

/** Undoes an interrupted switch that has moved no ref. */
export async function takeBack(turn: RepositoryTurn, journal: Journal): Promise<void> {
  await takeBackFiles(turn, journal);
  await switchBack(turn, journal.work as Switch, true);
  await restoreStateFiles(turn, journal);
}

async function close(turn: RepositoryTurn, { operation, ends, after = [], former }: Journal): Promise<void> {
  if (ends && operation === 'rebase') await removeRebaseDirectory(turn);
  if (ends) await clearMergeState(turn);
  else if (!after.some(([name]) => name === JOURNAL)) await putStateFiles(turn, former.slice(0, 1));
}

/** After any other failure, an update of the work tree has either not begun or has put the files back itself. */
function mayLeaveFiles(error: unknown): boolean {
  return hasCode(error, 'io') || hasCode(error, 'internal');
}

/**
 * Makes the writes. If one fails, the others are undone; where that is impossible or fails too, the journal stays.
 * `write` stands in for the usual way of changing the work tree, and the caller has then checked that it can.
 */
export async function perform(turn: Writer, transition: Transition, write?: () => Promise<unknown>): Promise<void> {
  const { creates, before = [], work, refs = [], after = [] } = transition;
  // A checkout changes no state file before the work tree, so it need not take the time to look ahead.
  if (!write && transition.operation !== 'checkout') await changeWorkTree(turn, work, false);
  const journal = await startJournal(turn, transition);
  const requireCurrent = async (): Promise<void> => {
    if (!(await isCurrent(turn, journal)))
      throw new GitError('stale', `another process has taken over or ended this ${transition.operation}`);
  };
  let reached: 'state' | 'files' | 'refs' = 'state';
  try {
    if (creates) await createRebaseDirectory(turn, creates);
    await putStateFiles(turn, before);
    await requireCurrent();
    reached = 'files';
    await (write ? write() : changeWorkTree(turn, work, true));
    reached = 'refs';
    await requireCurrent();
    for (const changes of refs) await updateRefs(turn, changes, turn.who);
    await putStateFiles(turn, after);
  } catch (error) {
    const hasWritten = reached === 'refs' || (reached === 'files' && mayLeaveFiles(error));
    const undo = async (): Promise<void> => {
      await requireCurrent();
      // Until a stash's entry is stored, the files are the only copy. After that, the journal stays.
      if (write) return (await readJournal(turn)) ? undefined : restoreStateFiles(turn, journal);
      if (hasWritten && 'hard' in work) return;
      if (reached === 'refs' && transition.operation === 'rebase') await restoreHead(turn, journal.head);
      if (reached === 'refs') await switchBack(turn, work as Switch);
      else if (hasWritten) await takeBackFiles(turn, journal);
      await restoreStateFiles(turn, journal);
    };
    await undo().catch(() => undefined);
    throw error;
  }
  await close(turn, journal);
}

/** Whether the index has had these conflicts: it still has some, or they have been resolved since. */
async function hasRecorded(turn: RepositoryTurn, { from, to, stages }: Switch): Promise<boolean> {
  if (!stages.length) return false;
  if (!(await turn.native.merge_list_conflicts(false)).done) return true;
  const changed = new Set(await stagedSince(turn, from));
  const conflicted = new Set(stages.filter((_, at) => at % 3 === 0));
  const behind = (await stagedSince(turn, to)).filter((path) => !changed.has(path));
  return [...conflicted].some((path) => changed.has(path)) && behind.every((path) => conflicted.has(path));
}

async function finishRefs(turn: Writer, transactions: readonly RefChange[][]): Promise<void> {
  const now = await readRefs(turn, [...new Set(transactions.flat().map(({ name }) => name))]);
  const isMade = ({ name, value }: RefChange): boolean => {
    const { id = null, target = null } = now.get(name) ?? {};
    return value && typeof value === 'object' ? target === value.target : !target && id === value;
  };
  const [next = [], ...rest] = transactions.slice(transactions.findLastIndex((changes) => changes.every(isMade)) + 1);
  for (const changes of [next.filter((change) => !isMade(change)), ...rest]) await updateRefs(turn, changes, turn.who);
}

/** Makes the writes that are left. Each can be made twice, so this too may be killed. */
export async function finish(turn: Writer, journal: Journal): Promise<void> {
  const { before = [], work, refs = [], after = [] } = journal;
  await putStateFiles(turn, before);
  if ('hard' in work || !(await hasRecorded(turn, work))) {
    await takeBackFiles(turn, journal);
    if ('restores' in work && !work.stages.length) await switchBack(turn, work);
    await changeWorkTree(turn, work, true);
  }
  await finishRefs(turn, refs);
  await putStateFiles(turn, after);
  await close(turn, journal);
}
