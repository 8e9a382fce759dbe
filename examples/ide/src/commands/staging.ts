// Staging and discarding.

import type { FileDiff, StatusEntry } from 'libgit2-wasm';
import type { Workspace } from '../git/workspace.ts';
import { confirm } from '../ui/dialogs.ts';
import { named } from '../ui/labels.ts';

export function stage(workspace: Workspace, paths: string[]): Promise<void> {
  return workspace.run((repo) => repo.add(paths));
}

export function unstage(workspace: Workspace, files: { path: string; oldPath?: string }[]): Promise<void> {
  const paths = files.flatMap(({ path, oldPath }) => (oldPath ? [oldPath, path] : path));
  return workspace.run((repo) => repo.restore(paths, { staged: true }));
}

export async function discard(workspace: Workspace, files: Omit<StatusEntry, 'index'>[]): Promise<void> {
  const pathsOf = (isNew: boolean): string[] =>
    files.filter(({ worktree }) => (worktree === 'untracked') === isNew).map(({ path }) => path);
  const [changed, added] = [pathsOf(false), pathsOf(true)];
  const losses = [
    changed.length ? `The unstaged changes to ${named(changed)} will be lost.` : '',
    added.length ? `${named(added)}, which git does not track, will be deleted.` : '',
  ];
  if (!(await confirm('Discard changes?', losses.join(' ').trim(), 'Discard'))) return;
  await workspace.run(async (repo) => {
    // In this order, since the ignore rules that hold for the new files may be among the changes.
    if (added.length) await repo.clean({ paths: added });
    if (changed.length) await repo.restore(changed);
  });
}

/** Stages one hunk of an unstaged diff, or with `reverse` unstages one of a staged diff. */
export function stageHunk(workspace: Workspace, file: FileDiff, index: number, reverse: boolean): Promise<void> {
  return workspace.run((repo) => repo.apply(file.patch, { to: 'index', reverse, hunks: [{ path: file.path, index }] }));
}

export async function discardHunk(workspace: Workspace, file: FileDiff, index: number): Promise<void> {
  if (!(await confirm('Discard this hunk?', `This change to ${file.path} will be lost.`, 'Discard'))) return;
  await workspace.run((repo) => repo.apply(file.patch, { reverse: true, hunks: [{ path: file.path, index }] }));
}
