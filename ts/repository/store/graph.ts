// The commits between two points of history.

import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { isAncestor } from './objects.ts';
import { listRefs, peelRefs, readRefs } from './refs.ts';
import { headNameOf, readableGitDirs } from './worktree-branches.ts';

export interface ListedCommit {
  id: Oid;
  parents: Oid[];
}

/** In the order of `git log --all`, which decides between commits of one date. */
export async function allTips(turn: RepositoryTurn): Promise<Oid[]> {
  const heads = [turn.gitDir, turn.commonDir, ...(await readableGitDirs(turn))].map((dir) => headNameOf(turn, dir));
  const refs = [...(await listRefs(turn)), ...(await readRefs(turn, heads)).values()];
  return (await peelRefs(turn, refs)).flatMap(({ peeled }) => (peeled.type === 'commit' ? peeled.id : []));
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
