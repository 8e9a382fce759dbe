// Putting changes aside, and bringing them back.

import type { Oid, Repository } from 'libgit2-wasm';
import type { Workspace } from '../git/workspace.ts';
import { ask, confirm } from '../ui/dialogs.ts';
import { notify } from '../ui/notices.ts';
import { showOutcome } from './branches.ts';

export async function stashChanges(workspace: Workspace): Promise<void> {
  const text = 'All changes are put aside, new files included.';
  const fields = { message: { label: 'Name', required: false } };
  const answer = await ask({ title: 'Stash changes', text, fields, submit: 'Stash' });
  if (!answer) return;
  await workspace.run(async (repo) => {
    const id = await repo.stash.push({ message: answer.message || undefined, untracked: true });
    notify(id ? 'Stashed.' : 'There are no changes to stash.');
  });
}

/** The entries are numbered anew whenever one comes or goes, in any tab. */
function withEntry(
  workspace: Workspace,
  id: Oid,
  work: (repo: Repository, index: number) => Promise<void>,
): Promise<void> {
  return workspace.run(async (repo) => {
    const entry = (await repo.stash.list()).find((each) => each.id === id);
    await (entry ? work(repo, entry.index) : notify('That is no longer in the stash.'));
  });
}

export function applyStash(workspace: Workspace, id: Oid, how: 'apply' | 'pop'): Promise<void> {
  return withEntry(workspace, id, async (repo, index) =>
    showOutcome(workspace, await repo.stash[how](index), 'The changes are back.'),
  );
}

export async function dropStash(workspace: Workspace, id: Oid): Promise<void> {
  if (await confirm('Drop this stash?', 'The changes in it will be lost.', 'Drop')) {
    await withEntry(workspace, id, (repo, index) => repo.stash.drop(index));
  }
}
