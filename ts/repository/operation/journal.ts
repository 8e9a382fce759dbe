// The note of what a checkout, merge, pick, rebase or stash is about to write. transition.ts makes the writes.

import { GitError } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import type { Outcome } from './outcome.ts';
import { EMPTY_TREE, presentAmong } from '../store/objects.ts';
import { readReflog } from '../store/reflog.ts';
import { readHead, readRef, type RefChange, type StoredRef } from '../store/refs.ts';
import type { OperationState } from './state.ts';
import { JOURNAL, readStateFile, REBASE_TODO, writeStateFile, type StateFile } from '../store/state-files.ts';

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
  operation: NonNullable<OperationState['interrupted']>;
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
  head: Pick<StoredRef, 'id' | 'target'>;
  /** What the state files had before. */
  former: StateFile[];
  /** A rebase's list of steps while these writes are made. */
  todo?: string | null;
}

const HEADING: string = 'libgit2-wasm journal 1\n';
const STATE_FILE: RegExp = /^((rebase-merge|sequencer)\/[\w-]+|[A-Z]+_[A-Z_]+)$/;

/** The text of the journal's file, if it holds one. */
export async function readJournalText(turn: RepositoryTurn): Promise<string | null> {
  const text = await readStateFile(turn, JOURNAL);
  return text?.startsWith(HEADING) ? text.slice(HEADING.length) : null;
}

function formatJournal(journal: Journal): string {
  return `${JSON.stringify(journal)}\n`;
}

function parseJournal(text: string): Journal | null {
  try {
    const journal = JSON.parse(text) as Journal;
    const { creates = [], before = [], after = [], former, head, work } = journal;
    const isSound = [...creates, ...before, ...after, ...former].every(([name]) => STATE_FILE.test(name));
    return isSound && 'target' in head && work.to ? journal : null;
  } catch {
    return null;
  }
}

/** No ref need lead to these trees, so a gc may have taken them. */
async function isPruned(turn: RepositoryTurn, work: Switch | Discard): Promise<boolean> {
  const others = 'hard' in work ? [] : [work.from, work.restores?.staged ?? work.to];
  const ids = [...new Set([work.to, ...others])].filter((id) => id !== EMPTY_TREE[turn.objectFormat]);
  return (await presentAmong(turn, ids)).length < ids.length;
}

/** Writes that were begun and not finished. A journal is void before they begin, and once anything has moved on. */
export async function readJournal(turn: RepositoryTurn): Promise<Journal | null> {
  const text = await readJournalText(turn);
  const journal = text && parseJournal(text);
  if (!journal || (await isPruned(turn, journal.work))) return null;
  if (journal.operation === 'rebase') return (await readStateFile(turn, REBASE_TODO)) === journal.todo ? journal : null;
  const head = await readRef(turn, 'HEAD');
  if (head?.id !== journal.head.id || head.target !== journal.head.target) return null;
  // Without the stash's entry, the files may be the only copy of its changes.
  return !journal.stash || (await readReflog(turn, 'refs/stash')).some(({ newId }) => newId === journal.id)
    ? journal
    : null;
}

/** The result of a rebase that was killed while its directory went, where that happens file by file. */
export async function readLastResult(turn: RepositoryTurn): Promise<Outcome | undefined> {
  const text = await readJournalText(turn);
  const { ends, result } = (text && parseJournal(text)) || {};
  const isOver = ends && (await readStateFile(turn, REBASE_TODO)) === null && result?.id === (await readHead(turn)).id;
  return isOver ? result : undefined;
}

export function interruptedError({ operation }: Journal): GitError {
  return new GitError(
    'invalid-state',
    `a ${operation} is half written; unless another process is still at it, continue or abort it first`,
  );
}

export async function startJournal(turn: RepositoryTurn, transition: Transition): Promise<Journal> {
  const { creates = [], before = [], after = [], work } = transition;
  // Another process may have begun while the result was worked out. Only giving an operation up replaces its journal.
  const other = 'hard' in work ? null : await readJournal(turn);
  if (other) throw interruptedError(other);
  // The first is the file that the journal takes the place of.
  const former: StateFile[] = [[JOURNAL, (await readJournalText(turn)) ? null : await readStateFile(turn, JOURNAL)]];
  for (const name of new Set([...before, ...after].map(([each]) => each))) {
    if (name !== JOURNAL) former.push([name, await readStateFile(turn, name)]);
  }
  const planned = [...creates, ...before].find(([name]) => name === REBASE_TODO);
  const todo = planned ? planned[1] : await readStateFile(turn, REBASE_TODO);
  const { id, target } = (await readRef(turn, 'HEAD'))!;
  const journal = { ...transition, head: { id, target }, former, todo };
  await writeStateFile(turn, JOURNAL, HEADING + formatJournal(journal));
  return journal;
}

/** False once another process has finished or undone these writes, or git has made a commit, reset or checkout. */
export async function isCurrent(turn: RepositoryTurn, journal: Journal): Promise<boolean> {
  return (await readJournalText(turn)) === formatJournal(journal);
}
