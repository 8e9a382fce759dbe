// The files that an entry of the stash holds.

import { GitError } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { changesIn } from '../diff/changes.ts';
import type { ChangedFile } from '../diff/diff.ts';
import { readCommit } from '../store/objects.ts';

/** A file of a stash's entry. Pass `from` and `to` to `diff` for its lines. */
export interface StashedFile extends ChangedFile {
  /** The commit on which the entry was made, or `null` if the file was untracked. */
  from: Oid | null;
  to: Oid;
}

export async function stashedFiles(turn: RepositoryTurn, id: Oid): Promise<StashedFile[]> {
  const [base, staged, untracked] = (await readCommit(turn, id)).parents;
  if (!base || !staged) throw new GitError('invalid-argument', `${id} is not a stash's commit`);
  const between = async (from: Oid | null, to: Oid): Promise<StashedFile[]> =>
    (await changesIn(turn, { from, to })).map((file) => ({ ...file, from, to }));
  return (await between(base, id)).concat(untracked ? await between(null, untracked) : []);
}
