// All that the panels show of a repository, read in one go.

import type { Branch, Head, OperationState, Repository, StatusEntry, Tag } from 'libgit2-wasm';

export interface Snapshot {
  head: Head;
  branches: Branch[];
  remoteBranches: Branch[];
  tags: Tag[];
  /** `null` if the current branch follows none, or that one is gone. */
  upstream: { name: string; ahead: number; behind: number } | null;
  operation: OperationState | null;
  tracked: string[];
  changes: StatusEntry[];
}

export async function readSnapshot(repo: Repository): Promise<Snapshot> {
  const [head, branches, remoteBranches, tags, operation, entries, changes] = await Promise.all([
    repo.head(),
    repo.branches.list(),
    repo.branches.list({ remote: true }),
    repo.tags.list(),
    repo.state(),
    repo.index.entries(),
    repo.status(),
  ]);
  const current = branches.find((branch) => branch.current);
  const { name, id } = current?.upstream ?? {};
  const upstream = current && name && id ? { name, ...(await repo.aheadBehind(current.id, id)) } : null;
  const tracked = entries.filter((entry) => !entry.skipWorktree).map((entry) => entry.path);
  return { head, branches, remoteBranches, tags, upstream, operation, tracked, changes };
}
