// The commits between two points of history.

import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';

export interface ListedCommit {
  id: Oid;
  parents: Oid[];
}

/** `git rev-list excluded..tip`. */
export async function listCommits(turn: RepositoryTurn, tip: Oid, excluded: Oid): Promise<ListedCommit[]> {
  return (await turn.native.rebase_list_commits([tip], [excluded])).list((reply) => ({
    id: reply.string(),
    parents: Array.from({ length: reply.number() }, () => reply.string()),
  }));
}

/** The commits that `tips` reach and `excluded` do not, and the excluded commits that are parents of those. */
export async function commitsBetween(
  turn: RepositoryTurn,
  tips: readonly Oid[],
  excluded: readonly Oid[],
): Promise<{ commits: Set<Oid>; edge: Set<Oid> }> {
  const [commits, edge] = [new Set<Oid>(), new Set<Oid>()];
  const reply = await turn.native.walk_commits(tips, excluded);
  for (const [id, isEdge] of reply.list(() => [reply.string(), reply.flag()] as const))
    (isEdge ? edge : commits).add(id);
  return { commits, edge };
}
