// Staging, discarding and committing.

import type { FileDiff, StatusEntry } from 'libgit2-wasm';
import type { Workspace } from '../git/workspace.ts';
import { confirm } from '../ui/dialogs.ts';
import { notify } from '../ui/notices.ts';
import { withIdentity } from './identity.ts';

export function stage(workspace: Workspace, paths: string[]): Promise<void> {
  return workspace.run((repo) => repo.add(paths));
}

export function unstage(workspace: Workspace, files: { path: string; oldPath?: string }[]): Promise<void> {
  const paths = files.flatMap(({ path, oldPath }) => (oldPath ? [oldPath, path] : path));
  return workspace.run((repo) => repo.restore(paths, { staged: true }));
}

export async function discard(workspace: Workspace, { path, worktree }: Omit<StatusEntry, 'index'>): Promise<void> {
  if (!(await confirm('Discard changes?', `The unstaged changes to ${path} will be lost.`, 'Discard'))) return;
  await workspace.run((repo) => (worktree === 'untracked' ? repo.clean({ paths: path }) : repo.restore(path)));
}

/** Stages one hunk of an unstaged diff, or with `reverse` unstages one of a staged diff. */
export function stageHunk(workspace: Workspace, file: FileDiff, index: number, reverse: boolean): Promise<void> {
  return workspace.run((repo) => repo.apply(file.patch, { to: 'index', reverse, hunks: [{ path: file.path, index }] }));
}

export async function discardHunk(workspace: Workspace, file: FileDiff, index: number): Promise<void> {
  if (!(await confirm('Discard this hunk?', `This change to ${file.path} will be lost.`, 'Discard'))) return;
  await workspace.run((repo) => repo.apply(file.patch, { reverse: true, hunks: [{ path: file.path, index }] }));
}

/** Resolves to whether a commit was made. */
export async function commit(workspace: Workspace, message: string): Promise<boolean> {
  let committed = false;
  await workspace.run(async (repo) => {
    await withIdentity<unknown>(repo, () =>
      workspace.snapshot.operation ? repo.continue({ message }) : repo.commit({ message }),
    );
    committed = true;
    notify('Committed.');
  });
  return committed;
}
