// Taking the index and the work tree to a commit.
//
// isomorphic-git goes there from the index and not from HEAD. Apps rely on that: `merge` and `writeRef` move only the
// branch, and a `checkout` then brings the files along. But it also drops whatever is staged. Here a staged file is
// replaced only if a recent commit has it, and is otherwise treated as git does.

import type { ChangedFile, Repository, StatusEntry } from '../index.ts';
import { unless } from './core/call.ts';
import { CheckoutConflictError } from './core/errors.ts';
import { SUBMODULE_MODE } from './core/formats.ts';
import { sortByPath } from './core/names.ts';
import type { Session } from './core/session.ts';
import { readStatus, workId } from './status.ts';

interface Request {
  /** A commit or a tree. */
  target: string;
  paths?: string[];
  /** `staged` gives up what is staged, `merge` the conflicted files too, and `all` every local change. */
  discards?: 'staged' | 'merge' | 'all';
  /** More commits that the index may have come from. */
  related?: string[];
}

export interface Plan {
  target: string;
  /** What is to be written or removed. */
  paths: string[];
  /** `git checkout` would do the same. */
  isPlain: boolean;
}

/** How far back in HEAD's log, and in its history, the index may have been left. */
const RECENT: number = 20;

async function* recentCommits(repo: Repository, related: readonly string[]): AsyncGenerator<string> {
  yield* related;
  for (const { oldId, newId } of await repo.refs.reflog('HEAD', { limit: RECENT }))
    yield* [oldId ?? [], newId ?? []].flat();
  if ((await repo.head()).id) for await (const { id } of repo.log({ limit: RECENT })) yield id;
}

/** Those of the staged files that no recent commit has. */
async function uncommitted(repo: Repository, staged: ChangedFile[], related: readonly string[]): Promise<Set<string>> {
  const left = new Map(staged.map((file) => [file.path, file]));
  const seen = new Set<string>();
  for await (const commit of left.size ? recentCommits(repo, related) : []) {
    if (seen.has(commit)) continue;
    seen.add(commit);
    for (const { path, id, mode } of (await unless(repo.listFiles(commit, { paths: [...left.keys()] }), 'not-found')) ??
      [])
      if (left.get(path)?.newId === id && left.get(path)!.newMode === mode) left.delete(path);
    if (!left.size) break;
  }
  return new Set(left.keys());
}

/** The files that stand where the new ones need a directory. */
async function blockedDirectories({ repo, files }: Session, created: readonly string[]): Promise<string[]> {
  const blocked: string[] = [];
  const known = new Map<string, boolean>();
  const isInDirectory = async (path: string): Promise<boolean> => {
    const dir = path.slice(0, Math.max(path.lastIndexOf('/'), 0));
    if (dir && !known.has(dir)) {
      const stat = (await isInDirectory(dir)) ? await unless(files.stat(`${repo.dir}/${dir}`), 'not-found') : undefined;
      if (stat && stat.type !== 'directory') blocked.push(dir);
      known.set(dir, stat?.type === 'directory');
    }
    return known.get(dir) ?? true;
  };
  for (const path of created) await isInDirectory(path);
  return blocked;
}

function pathsOf(files: readonly { path: string }[]): string[] {
  return files.map(({ path }) => path);
}

/** Fails with `CheckoutConflictError` if work would be lost. Nothing is changed. */
export async function planFiles(session: Session, { target, paths, discards, related = [] }: Request): Promise<Plan> {
  const { repo } = session;
  // The old side of each is the target's, and the new side the index's.
  const differing = await repo.changes({ from: target, staged: true, renames: false, paths });
  if (discards === 'all') {
    const dirty = (await readStatus(session, { paths, untracked: false })).filter(({ worktree }) => worktree);
    return { target, paths: [...new Set(pathsOf([...differing, ...dirty]))], isPlain: true };
  }
  const local: StatusEntry[] = differing.length
    ? await readStatus(session, { paths: pathsOf(differing), ignored: true })
    : [];
  const planned = new Map(differing.map((file) => [file.path, file]));
  const conflicts = new Set<string>();

  const staged = discards
    ? []
    : local.flatMap(({ path, index }) => (index && planned.get(path)?.newId ? planned.get(path)! : []));
  const own = await uncommitted(repo, staged, related);
  if (own.size) {
    const { id: head } = await repo.head();
    const moved = new Set(pathsOf(await repo.changes({ from: head, to: target, renames: false, paths: [...own] })));
    for (const path of own) {
      if (moved.has(path)) conflicts.add(path);
      else planned.delete(path);
    }
  }

  const created = [...planned.values()].filter(({ newId, oldMode }) => !newId && oldMode !== SUBMODULE_MODE);
  const isCreated = new Set(pathsOf(created));
  const isUnderCreated = (path: string): boolean =>
    Array.from(path.matchAll(/\//g)).some(({ index }) => isCreated.has(path.slice(0, index)));
  for (const { path, worktree } of local) {
    const file = planned.get(path);
    if (worktree === 'conflicted') {
      if (discards !== 'merge') conflicts.add(path);
    } else if (!file) {
      if (isUnderCreated(path)) conflicts.add(path);
    } else if (worktree && worktree !== 'deleted' && file.newMode !== SUBMODULE_MODE) {
      const id = await workId(session, path);
      if (id !== file.oldId && id !== file.newId) conflicts.add(path);
    }
  }
  for (const path of await blockedDirectories(session, [...isCreated])) if (!planned.has(path)) conflicts.add(path);
  if (conflicts.size) throw new CheckoutConflictError(sortByPath([...conflicts], String));
  return { target, paths: [...planned.keys()], isPlain: !local.length };
}

export async function writeFiles({ repo }: Session, { target, paths }: Plan): Promise<void> {
  if (paths.length) await repo.restore(paths, { source: target, staged: true, worktree: true });
}

export async function updateFiles(session: Session, request: Request): Promise<void> {
  await writeFiles(session, await planFiles(session, request));
}
