// Making a commit, and what can be done with one.

import type { Commit, Oid, Outcome, Repository } from 'libgit2-wasm';
import type { Workspace } from '../git/workspace.ts';
import { confirm, editText } from '../ui/dialogs.ts';
import { shortId } from '../ui/labels.ts';
import { FETCH_OLDER, notify } from '../ui/notices.ts';
import { withProgress } from '../ui/progress.ts';
import { showOutcome } from './branches.ts';
import { withIdentity } from './identity.ts';

/** As the history has it: at the end of a shallow clone, it has no parents. */
export async function readCommit(repo: Repository, rev: string): Promise<Commit> {
  for await (const found of repo.log({ from: rev, limit: 1 })) return found;
  throw new Error(`There is no commit ${rev}`);
}

async function mayRewrite(repo: Repository, verb: 'Amend' | 'Undo'): Promise<boolean> {
  const [shared] = await repo.branches.list({ remote: true, contains: 'HEAD' });
  const text = `${shared?.name} has it already. To replace it there, you will have to run git push --force-with-lease.`;
  return !shared || confirm(`${verb} a commit that is pushed?`, text, verb);
}

/** `message` is for what is staged. A rebase then asks for those of the commits that it rewords or squashes. */
function goOn({ repo, snapshot }: Workspace, message: string): Promise<Outcome> {
  let isGiven = snapshot.changes.some(({ index }) => index);
  async function editMessage(proposed: string): Promise<string> {
    const edited = isGiven ? proposed : await editText('Commit message', proposed);
    isGiven = false;
    if (!edited?.trim()) throw new DOMException('The user gave no message', 'AbortError');
    return edited.trim();
  }
  return repo.continue({ message: message || undefined, ...(snapshot.operation?.rebase && { editMessage }) });
}

/** Resolves to whether a commit was made. */
export async function commit(workspace: Workspace, message: string, amend: boolean): Promise<boolean> {
  let committed = false;
  await workspace.run(async (repo) => {
    if (workspace.snapshot.operation) {
      const outcome = await withIdentity(repo, () => goOn(workspace, message));
      await showOutcome(workspace, outcome, 'Committed.');
    } else {
      if (amend && !(await mayRewrite(repo, 'Amend'))) return;
      await withIdentity(repo, () => repo.commit({ message, amend }));
      notify(amend ? 'Amended.' : 'Committed.');
    }
    committed = true;
  });
  return committed;
}

/** Leaves the commit's changes staged, and resolves to its message. */
export async function undoCommit(workspace: Workspace): Promise<string | undefined> {
  let undone: string | undefined;
  await workspace.run(async (repo) => {
    const { parents, message } = await readCommit(repo, 'HEAD');
    const advice = workspace.snapshot.isShallow ? FETCH_OLDER : undefined;
    if (!parents[0]) return notify('There is no earlier commit here to go back to.', advice);
    if (!(await mayRewrite(repo, 'Undo'))) return;
    await repo.reset(parents[0], { mode: 'soft' });
    undone = message;
    notify('The commit is undone, and its changes are staged.');
  });
  return undone;
}

/** A merge is taken as what it brought into its first parent. */
export function replay(workspace: Workspace, { id }: Commit, how: 'cherryPick' | 'revert'): Promise<void> {
  const [doing, done] = how === 'revert' ? ['Reverting', 'Reverted.'] : ['Cherry-picking', 'Cherry-picked.'];
  return workspace.run(async (repo) => {
    // The history hides the parents at the end of a shallow clone.
    const mainline = (await repo.objects.readCommit(id)).parents.length > 1 ? 1 : undefined;
    const work = (): Promise<Outcome> => withProgress(doing, (progress) => repo[how](id, { mainline, ...progress }));
    const outcome = await withIdentity(repo, work);
    if (outcome.status === 'up-to-date') notify('That would change nothing on this branch.');
    else await showOutcome(workspace, outcome, done);
  });
}

/** By default of the current commit. */
export function downloadZip(workspace: Workspace, id?: Oid): Promise<void> {
  return workspace.run(async (repo) => {
    const rev = id ?? (await repo.resolve('HEAD'));
    const name = `${workspace.project.name}-${shortId(rev)}`;
    const parts: Uint8Array<ArrayBuffer>[] = [];
    await withProgress('Making the zip file', async (progress) => {
      for await (const part of repo.archive(rev, { format: 'zip', prefix: `${name}/`, ...progress })) parts.push(part);
    });
    const href = URL.createObjectURL(new Blob(parts, { type: 'application/zip' }));
    Object.assign(document.createElement('a'), { href, download: `${name}.zip` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    if (!id && workspace.snapshot.changes.length)
      notify('The zip file has the last commit.', 'Your uncommitted changes are not in it.');
  });
}
