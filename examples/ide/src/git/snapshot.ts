// All that the panels show of a repository, read in one go.

import type { Branch, Conflict, Head, OperationState, Repository, StashEntry, StatusEntry, Tag } from 'libgit2-wasm';

export interface Snapshot {
  head: Head;
  branches: Branch[];
  remoteBranches: Branch[];
  tags: Tag[];
  /** `null` if the current branch follows none, or that one is gone. */
  upstream: { name: string; ahead: number; behind: number } | null;
  operation: OperationState | null;
  isShallow: boolean;
  stashes: StashEntry[];
  conflicts: Conflict[];
  tracked: string[];
  changes: StatusEntry[];
  /** If only some paths were looked at since the snapshot before, those. */
  edited?: string[];
}

export function isWithin(path: string, fileOrFolder: string): boolean {
  return path === fileOrFolder || path.startsWith(`${fileOrFolder}/`);
}

export async function readSnapshot(repo: Repository): Promise<Snapshot> {
  const [head, branches, remoteBranches, tags, operation, stashes, conflicts, entries, changes] = await Promise.all([
    repo.head(),
    repo.branches.list(),
    repo.branches.list({ remote: true }),
    repo.tags.list(),
    repo.state(),
    repo.stash.list(),
    repo.conflicts(),
    repo.index.entries(),
    repo.status(),
  ]);
  const current = branches.find((branch) => branch.current);
  const { name, id } = current?.upstream ?? {};
  const upstream = current && name && id ? { name, ...(await repo.aheadBehind(current.id, id)) } : null;
  const tracked = entries.filter((entry) => !entry.skipWorktree).map((entry) => entry.path);
  const isShallow = await repo.isShallow();
  return { head, branches, remoteBranches, tags, upstream, operation, isShallow, stashes, conflicts, tracked, changes };
}

/** After an edit, git is asked only about those paths. What is staged has not changed. */
export async function readEdits(repo: Repository, snapshot: Snapshot, edited: string[]): Promise<Snapshot> {
  const entries = new Map<string, StatusEntry>();
  for (const entry of snapshot.changes) {
    entries.set(entry.path, edited.some((path) => isWithin(entry.path, path)) ? { ...entry, worktree: null } : entry);
  }
  for (const { path, worktree } of await repo.status({ paths: edited, refresh: false })) {
    entries.set(path, { path, index: null, ...entries.get(path), worktree });
  }
  const changes = [...entries.values()].filter(({ index, worktree }) => index ?? worktree);
  return { ...snapshot, edited, changes: changes.sort((a, b) => (a.path < b.path ? -1 : 1)) };
}
