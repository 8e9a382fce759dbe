// The steps of a rebase that pick no commit, and the refs that they set.

import { isRefName } from '../../ref-name.ts';
import { compareNames } from '../../text.ts';
import type { Oid, Rev } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { resolveAs } from '../store/objects.ts';
import { readRef, type RefChange } from '../store/refs.ts';
import { branchesInUse } from '../store/worktree-branches.ts';
import type { CommittingOptions } from './committing.ts';

/** A line of an interactive rebase that picks no commit. */
export interface RebaseCommand {
  /**
   * `break` stops. `exec` has the option `exec` run a line. `update-ref` marks where a ref is to point when the rebase ends.
   * `label` names the present commit, `reset` goes to a label or a revision, and `merge` merges one.
   */
  action: 'break' | 'exec' | 'update-ref' | 'label' | 'reset' | 'merge';
  /** The line, the ref's full name or the label. */
  argument?: string;
  /** For `merge`: the merge that is made again, with its message and author. */
  commit?: Rev;
}

/** By full name: the id that a ref had, and the one that it is to get. Null until its step is taken. */
export type RefUpdates = Map<string, { before: Oid | null; after: Oid | null }>;

export const COMMANDS: readonly RebaseCommand['action'][] = ['break', 'exec', 'update-ref', 'label', 'reset', 'merge'];
export const LABELS: string = 'refs/rewritten/';

export function isCommand(step: { action: string }): step is RebaseCommand {
  return (COMMANDS as readonly string[]).includes(step.action);
}

/** A comment may follow it. */
export function labelOf({ argument = '' }: RebaseCommand): string {
  return argument.replace(/\s+#.*/, '');
}

/** Whether this library can take the step, with these options. */
export function canTake(step: RebaseCommand, { exec }: CommittingOptions): boolean {
  const { action, argument = '', commit } = step;
  // A second line would be read as another step.
  if (argument.includes('\n') || !commit === (action === 'merge') || !argument.trim() !== (action === 'break'))
    return false;
  if (action === 'exec') return !!exec;
  if (action === 'update-ref') return argument.startsWith('refs/') && isRefName(argument);
  return action === 'label' ? isRefName(LABELS + argument) : action !== 'merge' || !/\s/.test(labelOf(step));
}

/** `labels` are those that have no ref yet. The result's own `label` is for conflict markers. */
export async function findLabel(
  turn: RepositoryTurn,
  labels: ReadonlyMap<string, Oid>,
  name: string,
): Promise<{ id: Oid; label: string }> {
  const label = LABELS + name;
  const id = labels.get(label) ?? (isRefName(label) && (await readRef(turn, label))?.id);
  return id ? { id, label } : { id: await resolveAs(turn, name, 'commit'), label: name };
}

/** `text` is git's file: three lines for each ref. Those that only `steps` name are added. */
export async function readRefUpdates(
  turn: RepositoryTurn,
  text: string,
  steps: readonly { action: string; argument?: string }[],
): Promise<RefUpdates> {
  const updates: RefUpdates = new Map();
  const orNull = (id: string): Oid | null => (/[^0]/.test(id) ? id : null);
  for (const [, name, before, after] of text.matchAll(/(.+)\n(.+)\n(.+)/g))
    updates.set(name!, { before: orNull(before!), after: orNull(after!) });
  for (const { action, argument } of steps)
    if (action === 'update-ref' && !updates.has(argument!))
      updates.set(argument!, { before: (await readRef(turn, argument!))?.id ?? null, after: null });
  return updates;
}

export function formatRefUpdates(updates: RefUpdates, like: Oid): string {
  const none = '0'.repeat(like.length);
  return [...updates]
    .sort(([a], [b]) => compareNames(a, b))
    .map(([name, { before, after }]) => `${name}\n${before ?? none}\n${after ?? none}\n`)
    .join('');
}

/** A ref stays if someone has moved it meanwhile, or works on it elsewhere: it may be all that holds their commits. */
export async function finalUpdates(
  turn: RepositoryTurn,
  updates: RefUpdates,
  own: string | null,
): Promise<RefChange[]> {
  const changes: RefChange[] = [];
  for (const [name, { before, after }] of updates) {
    const now = (await readRef(turn, name))?.id ?? null;
    if (!after || now === after || name === own) continue;
    const holder = (await branchesInUse(turn)).get(name) ?? turn.gitDir;
    if (now === before && holder === turn.gitDir)
      changes.push({ name, value: after, expected: before, message: 'rewritten during rebase' });
    else
      turn.outer.warn({
        code: 'stale',
        message: `'${name}' has moved or is in use elsewhere, so it is not set to ${after}`,
      });
  }
  return changes;
}
