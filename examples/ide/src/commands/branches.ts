// Making, switching and deleting branches, merging, and resolving what conflicts.

import { GitError, type Conflict, type Oid, type Outcome } from 'libgit2-wasm';
import type { Workspace } from '../git/workspace.ts';
import { ask, confirm } from '../ui/dialogs.ts';
import { named, shortId } from '../ui/labels.ts';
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

export async function branchFrom(workspace: Workspace, id: Oid): Promise<void> {
  const fields = { name: { label: 'Name' } };
  const { name } = (await ask({ title: `New branch from ${shortId(id)}`, fields, submit: 'Create and switch' })) ?? {};
  if (!name) return;
  await workspace.run((repo) =>
    withProgress(`Switching to ${name}`, (progress) => repo.checkout(name, { create: id, ...progress })),
  );
}

export async function deleteBranch(workspace: Workspace): Promise<void> {
  const names = workspace.snapshot.branches.filter(({ current }) => !current).map(({ name }) => name);
  const name = await pick('Delete a branch', names);
  if (name === null) return;
  await workspace.run(async (repo) => {
    const id = await repo.resolve(`refs/heads/${name}`);
    try {
      await repo.branches.delete(name);
    } catch (error) {
      if (!(error instanceof GitError && error.code === 'unmerged')) throw error;
      if (!(await confirm(`Delete ${name}?`, 'It has commits that are not merged or pushed.', 'Delete'))) return;
      await repo.branches.delete(name, { force: true });
    }
    notify(`Deleted ${name}, which was at ${shortId(id)}.`);
  });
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

export async function showOutcome(workspace: Workspace, outcome: Outcome, done: string = 'Merged.'): Promise<void> {
  const { status, conflicts, autostash } = outcome;
  const words = {
    'up-to-date': 'Already up to date.',
    'fast-forward': 'Fast-forwarded.',
    conflicted: 'There are conflicts to resolve.',
    stopped: 'Stopped for you to edit this commit.',
    completed: done,
    staged: done,
  };
  const aside = {
    applied: undefined,
    waiting: 'Your uncommitted changes are put aside. They come back when you commit or abort.',
    stashed: 'Your uncommitted changes conflict with what came in. A copy of them is in the stash.',
  };
  notify(words[status], autostash && aside[autostash.status]);
  if (conflicts[0]) await workspace.show({ kind: 'file', path: conflicts[0] }, true);
}

/** As in git, a rebase takes every change to a tracked file with it, and the other operations all that is staged. */
export function abort(workspace: Workspace): Promise<void> {
  return workspace.run(async (repo) => {
    const { operation = 'merge', rebase } = workspace.snapshot.operation ?? {};
    const lost = (await repo.status()).filter(({ index, worktree }) => index ?? (rebase && worktree !== 'untracked'));
    const changes = `all ${rebase ? '' : 'staged '}changes to ${named(lost.map(({ path }) => path))}`;
    const more = lost.length ? ` So will ${changes}, even those that have nothing to do with the ${operation}.` : '';
    const text = `What you have resolved so far will be lost.${more}`;
    if (await confirm(`Abort the ${operation}?`, text, 'Abort')) await repo.abort();
  });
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
