// The versions of files that a patch was made from, which `threeWay` merges with.

import { GitError, hasCode } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { allTips } from '../store/graph.ts';
import { readObject } from '../store/objects.ts';
import { promisorRemotes } from '../store/promisor.ts';
import { resolveRevision } from '../store/revision.ts';
import type { FilePatch } from './patch-parse.ts';

/** Undefined if the repository lacks it. */
export async function findBase(
  turn: RepositoryTurn,
  { oldId = '' }: FilePatch,
): Promise<{ id: Oid; data: Uint8Array } | undefined> {
  try {
    const { id } = await resolveRevision(turn, `${oldId}^{blob}`);
    return { id, data: (await readObject(turn, id)).data };
  } catch (error) {
    if ((['not-found', 'ambiguous', 'invalid-argument'] as const).some((code) => hasCode(error, code)))
      return undefined;
    throw error;
  }
}

/**
 * For a patch that could be neither merged nor applied. A partial clone fetches the bases that it lacks, and so starts
 * over: a server knows no short ids, but the trees of a file's history have the whole ones.
 */
export async function fetchBasesOrFail(
  turn: RepositoryTurn,
  patches: readonly FilePatch[],
  error: unknown,
): Promise<never> {
  if (!hasCode(error, 'patch-failed')) throw error;
  const lacking: FilePatch[] = [];
  for (const patch of patches)
    if (patch.oldId && patch.oldPath && patch.newPath && !(await findBase(turn, patch))) lacking.push(patch);
  if (lacking.length && promisorRemotes(await turn.config()).length) {
    await turn.native.versions_want(
      await allTips(turn),
      lacking.map(({ oldPath }) => oldPath!),
      lacking.map(({ oldId }) => oldId!),
    );
  }
  const { message, paths } = error as GitError;
  const failed = lacking.find(({ oldPath, newPath }) => [oldPath, newPath].includes(paths![0]!));
  if (!failed) throw error;
  const why = `it cannot be merged either, since this repository lacks the version ${failed.oldId} that it was made from`;
  throw new GitError('patch-failed', `${message}; ${why}`, { paths });
}
