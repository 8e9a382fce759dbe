// What `commit` stages by itself, with `all` or `paths`, and takes back if no commit comes of it.

import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { toPathspec } from '../core/pathspec.ts';
import { changesIn } from '../diff/changes.ts';
import { readIndex } from './index-api.ts';

/** What the index had for a path, and the id that it has now. */
export interface Restaged {
  path: string;
  mode: number;
  oldId: Oid | null;
  intentToAdd: boolean;
  newId: Oid | null;
}

/** With `head`, a file that was only taken out of the index since counts as tracked, as in `git commit --only`. */
export async function stageTracked(turn: RepositoryTurn, pathspec: string[], head: Oid | null): Promise<Restaged[]> {
  return (await turn.native.stage_for_commit(pathspec, head)).list((reply) => ({
    path: reply.string(),
    mode: reply.number(),
    oldId: reply.optionalString(),
    intentToAdd: reply.flag(),
    newId: reply.optionalString(),
  }));
}

/** What the user has staged, which a hook may replace. It may be nowhere else. */
export async function alreadyStaged(turn: RepositoryTurn): Promise<Restaged[]> {
  return (await changesIn(turn, { staged: true, renames: false }))
    .filter(({ status }) => status !== 'conflicted')
    .map(({ path, newMode, newId }) => ({ path, mode: newMode ?? 0, oldId: newId, intentToAdd: false, newId }));
}

/** The tree of `head` with what is staged under the pathspec or at the paths in `more`, and the staged paths that it lacks. */
export async function partialTree(
  turn: RepositoryTurn,
  pathspec: string[],
  head: Oid | null,
  more: readonly string[] = [],
): Promise<{ tree: Oid; leftOut: string[] }> {
  const leftOut = (await turn.native.stage_partial_tree(pathspec, toPathspec(more), head)).strings();
  return { tree: leftOut.pop()!, leftOut };
}

/** Leaves alone what has been staged anew meanwhile, unless that may be the work of a hook. */
export async function unstage(
  turn: RepositoryTurn,
  restaged: readonly Restaged[],
  hasHook: boolean = false,
): Promise<void> {
  const specOf = (some: readonly Restaged[]): string[] => toPathspec(some.map(({ path }) => path));
  const now = new Map((await readIndex(turn, specOf(restaged))).map(({ path, id }) => [path, id]));
  const own = restaged.filter(({ path, oldId, newId, intentToAdd }) => {
    const id = now.get(path) ?? null;
    return (id !== oldId || intentToAdd) && (hasHook || id === newId);
  });
  await turn.native.plumbing_update_index(
    own.flatMap(({ path, mode, oldId, intentToAdd }) => [path, (!intentToAdd && oldId) || '-', String(mode), '', '']),
  );
  const intended = own.filter(({ intentToAdd }) => intentToAdd);
  if (intended.length) await turn.native.stage_intend(specOf(intended), true, true);
}
