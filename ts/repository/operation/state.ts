// Which operation is under way, and what it has left to resolve.

import { GitError, namingPaths } from '../../errors.ts';
import { statTarget } from '../../fs/links.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import type { Conflict } from '../ort/merge-trees.ts';
import { BRANCHES, withoutPrefix } from '../store/refs.ts';
import { readPreparedMessage, readStateFile, readStateIds, editedMessage } from '../store/state-files.ts';
import { interruptedError, readJournal } from './journal.ts';

/** An operation that has stopped midway, whether it was begun here or by git. */
export interface OperationState {
  /** Only git can go on with `am`. A checkout or a call of the stash that was interrupted counts as a `merge`. */
  operation: 'merge' | 'rebase' | 'cherry-pick' | 'revert' | 'am';
  /** What is being merged, picked, reverted or stashed, if that is known. */
  id: Oid | null;
  /** The message that `continue` would commit with, if any. */
  message: string | null;
  /** For a rebase: its branch (`null` if detached), its new base, and the step that it stopped at, from 1. */
  rebase?: { branch: string | null; onto: Oid; step: number; total: number };
  /** The call that has made only some of its writes: it was killed or ran out of space, or another process is still in it. */
  interrupted?: 'merge' | 'rebase' | 'cherry-pick' | 'revert' | 'stash' | 'checkout';
}

const HEADS: readonly [string, OperationState['operation']][] = [
  ['MERGE_HEAD', 'merge'],
  ['CHERRY_PICK_HEAD', 'cherry-pick'],
  ['REVERT_HEAD', 'revert'],
];

/** Git's two kinds of rebase: the directory of each, and its files for the step and the total. */
const REBASES: readonly [string, string, string][] = [
  ['rebase-merge', 'msgnum', 'end'],
  ['rebase-apply', 'next', 'last'],
];

async function readRebaseState(turn: RepositoryTurn): Promise<OperationState | null> {
  for (const [dir, step, total] of REBASES) {
    if (!(await statTarget(turn.fs, `${turn.gitDir}/${dir}`))) continue;
    const read = async (name: string): Promise<string> => (await readStateFile(turn, `${dir}/${name}`))?.trim() ?? '';
    const name = await read('head-name');
    if (!name && dir === 'rebase-apply') return { operation: 'am', id: null, message: null };
    const message = await read('message');
    return {
      operation: 'rebase',
      id: (await readStateIds(turn, 'REBASE_HEAD'))[0] ?? null,
      message: message ? await editedMessage(turn, message) : null,
      rebase: {
        branch: name.startsWith('refs/') ? withoutPrefix(name, BRANCHES) : null,
        onto: await read('onto'),
        step: Number(await read(step)),
        total: Number(await read(total)),
      },
    };
  }
  return null;
}

async function isAtMergeStep(turn: RepositoryTurn): Promise<boolean> {
  return /(^|\n)m(erge)? .*\n$/.test((await readStateFile(turn, 'rebase-merge/done')) ?? '');
}

export async function readState(turn: RepositoryTurn): Promise<OperationState | null> {
  const journal = await readJournal(turn);
  const rebase = await readRebaseState(turn);
  if (journal) {
    const { operation, id } = journal;
    if (operation === 'rebase') return rebase && { ...rebase, interrupted: operation };
    return {
      operation: operation === 'stash' || operation === 'checkout' ? 'merge' : operation,
      id,
      message: null,
      interrupted: operation,
    };
  }
  // A merge or a pick can be made while a rebase waits, and has to be finished first.
  for (const [file, operation] of HEADS) {
    const [id] = await readStateIds(turn, file);
    const isStep =
      operation === 'merge' ? id && (await isAtMergeStep(turn)) : operation === 'cherry-pick' && id === rebase?.id;
    if (id && !isStep) return { operation, id, message: await readPreparedMessage(turn) };
  }
  const series = rebase ? null : await readStateFile(turn, 'sequencer/todo');
  if (series === null) return rebase;
  return { operation: series.startsWith('revert') ? 'revert' : 'cherry-pick', id: null, message: null };
}

export async function readConflicts(turn: RepositoryTurn, resolved: boolean = false): Promise<Conflict[]> {
  const conflicts: Conflict[] = [];
  for (const reply = await turn.native.merge_list_conflicts(resolved); !reply.done;) {
    const path = reply.string();
    if (conflicts.at(-1)?.path !== path) conflicts.push({ path, base: null, ours: null, theirs: null });
    const side = (['base', 'ours', 'theirs'] as const)[reply.number() - 1]!;
    conflicts.at(-1)![side] = { mode: reply.number(), id: reply.string() };
  }
  return conflicts;
}

/** What a call left half written must not be built on. */
export async function requireUninterrupted(turn: RepositoryTurn): Promise<void> {
  const journal = await readJournal(turn);
  if (journal) throw interruptedError(journal);
}

/** Fails if there are conflicts, or if an operation that is not among `allowed` is under way. */
export async function requireIdle(
  turn: RepositoryTurn,
  ...allowed: (OperationState['operation'] | false)[]
): Promise<void> {
  await requireUninterrupted(turn);
  const paths = (await readConflicts(turn)).map(({ path }) => path);
  if (paths.length)
    throw new GitError('unmerged', namingPaths('resolve and add the conflicts first', paths), { paths });
  const { operation } = (await readState(turn)) ?? {};
  if (operation && !allowed.includes(operation)) {
    throw new GitError(
      'invalid-state',
      `${operation === 'am' ? 'an' : 'a'} ${operation} is under way; continue or abort it first`,
    );
  }
}
