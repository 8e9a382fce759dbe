// Switching branches, merging, and resolving what conflicts.

import type { Conflict, Outcome } from 'libgit2-wasm';
import type { Workspace } from '../git/workspace.ts';
import { confirm } from '../ui/dialogs.ts';
import { notify } from '../ui/notices.ts';
import { pick } from '../ui/picker.ts';
import { withProgress } from '../ui/progress.ts';
import { withIdentity } from './identity.ts';

export async function switchBranch(workspace: Workspace): Promise<void> {
  const { branches, remoteBranches } = workspace.snapshot;
  // Checking out the short name of a remote's branch makes a local one that follows it.
  const remoteNames = remoteBranches.map(({ name }) => name.slice(name.indexOf('/') + 1));
  const names = [...new Set([...branches.map(({ name }) => name), ...remoteNames])];
  const name = await pick('Switch branch', names, (typed) => `Create branch “${typed}”`);
  if (name === null) return;
  const create = !names.includes(name);
  await workspace.run((repo) =>
    withProgress(`Switching to ${name}`, (progress) => repo.checkout(name, { create, ...progress })),
  );
}

export async function mergeBranch(workspace: Workspace): Promise<void> {
  const { head, branches, remoteBranches } = workspace.snapshot;
  const names = [...branches, ...remoteBranches].filter(({ current }) => !current).map(({ name }) => name);
  const name = await pick(`Merge into ${head.branch ?? 'HEAD'}`, names);
  if (name === null) return;
  await workspace.run(async (repo) => {
    const merge = (): Promise<Outcome> => withProgress(`Merging ${name}`, (progress) => repo.merge(name, progress));
    await showOutcome(workspace, await withIdentity(repo, merge));
  });
}

export async function showOutcome(workspace: Workspace, { status, conflicts: [path] }: Outcome): Promise<void> {
  if (status === 'up-to-date') return notify('Already up to date.');
  if (status !== 'conflicted') return notify(status === 'fast-forward' ? 'Fast-forwarded.' : 'Merged.');
  notify('There are conflicts to resolve.');
  if (path) await workspace.show({ kind: 'file', path }, true);
}

export async function abort(workspace: Workspace): Promise<void> {
  const title = `Abort the ${workspace.snapshot.operation?.operation}?`;
  if (await confirm(title, 'What you have resolved so far will be lost.', 'Abort')) {
    await workspace.run((repo) => repo.abort());
  }
}

export function markResolved(workspace: Workspace, path: string): Promise<void> {
  return workspace.run(async (repo) => {
    const text = await workspace.git.fs.readText(`/${path}`).catch(() => '');
    const warning = `${path} still has conflict markers, which would be committed.`;
    if (!/^<{7} /m.test(text) || (await confirm('Mark as resolved?', warning, 'Mark anyway'))) await repo.add(path);
  });
}

/** Resolves a conflict with one side's whole file, or if that side has none, by deleting it. */
export async function takeSide(workspace: Workspace, conflict: Conflict, side: 'ours' | 'theirs'): Promise<void> {
  const { path, [side]: version } = conflict;
  const agreed = version
    ? confirm(`Take ${side}?`, `All of ${path} will be replaced by that version.`, `Take ${side}`)
    : confirm('Delete the file?', `${path} will be deleted, with the changes that were made to it.`, 'Delete');
  if (!(await agreed)) return;
  await workspace.run(async (repo) => {
    if (!version) return repo.remove(path, { force: true });
    await repo.index.update([{ path, ...version }]);
    await repo.restore(path);
  });
}
