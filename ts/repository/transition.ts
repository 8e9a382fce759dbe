// The writes with which a merge, pick, rebase or stash takes effect: state files, the work tree, refs, more state files.
// They are noted in a journal before the first is made, so that they can be finished or taken back after a kill.

import { GitError, hasCode } from '../errors.ts';
import type { Oid } from '../types.ts';
import type { RepositoryTurn } from './core.ts';
import type { Signature } from './identity.ts';
import type { Outcome } from './integration.ts';
import { readHead, readRef, readRefs, updateRefs, type RefChange, type StoredRef } from './refs.ts';
import type { OperationState } from './state.ts';
import {
  clearMergeState,
  createRebaseDirectory,
  JOURNAL,
  putStateFiles,
  readStateFile,
  REBASE_TODO,
  removeRebaseDirectory,
  writeStateFile,
  type StateFile,
} from './state-files.ts';

/** A change of the work tree and the index that keeps local changes. */
export interface Switch {
  /** Commits or trees. */
  from: Oid;
  to: Oid;
  /** From `stageFields`. */
  stages: string[];
  /** For a stash's entry that is applied: as `stash_restore` takes them. */
  restores?: { staged: Oid; stagesNew: boolean; untracked: Oid | null };
  /** Other pairs of trees, between which files are written as well. */
  alsoBetween?: [Oid, Oid][];
}

/** One that throws changes away, so that there is no going back: all of them with `hard`, or else what is staged. */
export interface Discard {
  to: Oid;
  hard: boolean;
}

/** What is to be written, in this order. */
export interface Transition {
  operation: OperationState['operation'];
  /** What is merged or picked, or the stash's entry. */
  id: Oid | null;
  /** The files with which a rebase starts. */
  creates?: StateFile[];
  before?: StateFile[];
  work: Switch | Discard;
  /** One transaction after another. */
  refs?: RefChange[][];
  after?: StateFile[];
  /** The operation is over then, and its state files go. */
  ends?: boolean;
  /** What the call returns, unless it is an abort or has more to do. */
  result?: Outcome;
  /** The call that a stash's transition belongs to. */
  stash?: 'push' | 'apply' | 'pop';
}

export interface Journal extends Transition {
  head: StoredRef;
  /** What the state files had before. */
  former: StateFile[];
  /** A rebase's list of steps while these writes are made. */
  todo?: string | null;
}

type Writer = RepositoryTurn & { who?: Signature };

const HEADING: string = 'libgit2-wasm journal 1\n';
const STATE_FILE: RegExp = /^(rebase-merge\/[\w-]+|[A-Z]+_[A-Z_]+)$/;

/** The text of the journal's file, if it holds one. */
export async function readJournalText(turn: RepositoryTurn): Promise<string | null> {
  const text = await readStateFile(turn, JOURNAL);
  return text?.startsWith(HEADING) ? text.slice(HEADING.length) : null;
}

function parseJournal(text: string): Journal | null {
  try {
    const journal = JSON.parse(text) as Journal;
    const { creates = [], before = [], after = [], former, head, work } = journal;
    const isSound = [...creates, ...before, ...after, ...former].every(([name]) => STATE_FILE.test(name));
    return isSound && head.name && work.to ? journal : null;
  } catch {
    return null;
  }
}

/** Writes that were begun and not finished. A journal is void before they begin, and once anything has moved on. */
export async function readJournal(turn: RepositoryTurn): Promise<Journal | null> {
  const text = await readJournalText(turn);
  const journal = text && parseJournal(text);
  if (!journal) return null;
  if (journal.operation === 'rebase') return (await readStateFile(turn, REBASE_TODO)) === journal.todo ? journal : null;
  const head = await readRef(turn, 'HEAD');
  if (head?.id !== journal.head.id || head.target !== journal.head.target) return null;
  return journal.stash !== 'push' || (await readRef(turn, 'refs/stash'))?.id === journal.id ? journal : null;
}

/** Without `writes`, only fails as it would for changes that are in the way. */
async function changeWorkTree({ native }: RepositoryTurn, work: Switch | Discard, writes: boolean): Promise<void> {
  if ('hard' in work) {
    if (writes) await (work.hard ? native.checkout_force(work.to, true) : native.merge_reset(work.to));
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

async function switchBack({ native }: RepositoryTurn, { from, to, stages, restores }: Switch): Promise<void> {
  if (stages.length) return void (await native.merge_reset(from));
  if (restores) await native.checkout_switch(restores.staged, from);
  await native.checkout_switch(to, from);
}

async function restoreHead(turn: Writer, { id, target }: StoredRef): Promise<void> {
  if ((await readRef(turn, 'HEAD'))?.target !== target || !target) {
    await updateRefs(turn, [{ name: 'HEAD', value: target ? { target } : id }], turn.who);
  }
  if ((await readHead(turn)).id !== id) throw new GitError('stale', 'the branch has moved');
}

async function restoreStateFiles(turn: RepositoryTurn, { creates, former }: Journal): Promise<void> {
  if (creates) await removeRebaseDirectory(turn);
  await putStateFiles(turn, former.toReversed());
}

/** Undoes an interrupted switch that has moved no ref. */
export async function takeBack(turn: RepositoryTurn, journal: Journal): Promise<void> {
  await takeBackFiles(turn, journal);
  await switchBack(turn, journal.work as Switch);
  await restoreStateFiles(turn, journal);
}

async function close(turn: RepositoryTurn, { operation, ends, after = [], former }: Journal): Promise<void> {
  if (ends && operation === 'rebase') await removeRebaseDirectory(turn);
  if (ends) await clearMergeState(turn);
  else if (!after.some(([name]) => name === JOURNAL)) await putStateFiles(turn, former.slice(0, 1));
}

async function startJournal(turn: RepositoryTurn, transition: Transition): Promise<Journal> {
  const { creates = [], before = [], after = [] } = transition;
  // The first is the file that the journal takes the place of.
  const former: StateFile[] = [[JOURNAL, (await readJournalText(turn)) ? null : await readStateFile(turn, JOURNAL)]];
  for (const name of new Set([...before, ...after].map(([each]) => each))) {
    if (name !== JOURNAL) former.push([name, await readStateFile(turn, name)]);
  }
  const planned = [...creates, ...before].find(([name]) => name === REBASE_TODO);
  const todo = planned ? planned[1] : await readStateFile(turn, REBASE_TODO);
  const journal = { ...transition, head: (await readRef(turn, 'HEAD'))!, former, todo };
  await writeStateFile(turn, JOURNAL, `${HEADING}${JSON.stringify(journal)}\n`);
  return journal;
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
  if (!write) await changeWorkTree(turn, work, false);
  const journal = await startJournal(turn, transition);
  let reached: 'state' | 'files' | 'refs' = 'state';
  try {
    if (creates) await createRebaseDirectory(turn, creates);
    await putStateFiles(turn, before);
    reached = 'files';
    await (write ? write() : changeWorkTree(turn, work, true));
    reached = 'refs';
    for (const changes of refs) await updateRefs(turn, changes, turn.who);
    await putStateFiles(turn, after);
  } catch (error) {
    const hasWritten = reached === 'refs' || (reached === 'files' && mayLeaveFiles(error));
    const undo = async (): Promise<void> => {
      if (hasWritten && (write || 'hard' in work)) return;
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
async function hasRecorded({ native }: RepositoryTurn, { from, to, stages }: Switch): Promise<boolean> {
  if (!stages.length) return false;
  if (!(await native.merge_list_conflicts()).done) return true;
  const changed = new Set((await native.merge_local_changes(from, false)).strings());
  const conflicted = new Set(stages.filter((_, at) => at % 3 === 0));
  const behind = (await native.merge_local_changes(to, false)).strings().filter((path) => !changed.has(path));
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
