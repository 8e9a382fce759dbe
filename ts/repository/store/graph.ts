// The commits between two points of history.

import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { isAncestor } from './objects.ts';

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

/** The best common ancestors of one commit and an imagined merge of the others, the newest first. */
export async function findMergeBases(turn: RepositoryTurn, one: Oid, others: readonly Oid[]): Promise<Oid[]> {
  if (others.includes(one)) return [one];
  return withoutAncestors(turn, (await turn.native.merge_base_candidates(one, others)).strings());
}

/** Those of the commits that are not behind another of them, each once. */
export async function withoutAncestors(turn: RepositoryTurn, candidates: readonly Oid[]): Promise<Oid[]> {
  const bases = new Set(candidates);
  for (const candidate of candidates) {
    for (const other of bases) {
      if (other !== candidate && (await isAncestor(turn, candidate, other))) bases.delete(candidate);
    }
  }
  return [...bases];
}
