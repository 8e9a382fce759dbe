// Making, renaming and deleting files.

import { parentOf } from '../git/file-tree.ts';
import { isWithin } from '../git/snapshot.ts';
import type { View, Workspace } from '../git/workspace.ts';
import { ask, confirm } from '../ui/dialogs.ts';
import { notify } from '../ui/notices.ts';

/** `git.fs` writes wherever it is told to, `.git` included. */
function problemWith(path: string): string {
  const isOdd = path.split('/').some((name) => /^(\.{0,2}|\.git)$/i.test(name));
  return isOdd ? 'Give a path inside the repository, such as src/new.ts.' : '';
}

export async function createFile(workspace: Workspace): Promise<void> {
  const fields = { path: { label: 'Path', placeholder: 'src/new.ts', check: problemWith } };
  const { path } = (await ask({ title: 'New file', fields, submit: 'Create' })) ?? {};
  if (!path) return;
  const { fs } = workspace.git;
  await workspace.run(async () => {
    if (!(await fs.exists(`/${path}`))) await fs.writeFile(`/${path}`, '');
    await workspace.show({ kind: 'file', path }, true);
  });
}

/** A folder's path may end in `/`. */
export async function renameFile(workspace: Workspace, path: string): Promise<void> {
  const from = path.replace(/\/$/, '');
  const fields = { to: { label: 'New path', value: from, check: problemWith } };
  const { to } = (await ask({ title: `Rename ${from}`, fields, submit: 'Rename' })) ?? {};
  if (!to || to === from) return;
  const { fs } = workspace.git;
  await workspace.run(async (repo) => {
    if (await fs.exists(`/${to}`)) return notify(`${to} exists already.`, 'Choose another name.');
    if (isWithin(to, from)) return notify(`${from} cannot be moved into itself.`, 'Choose another name.');
    await fs.mkdir(`/${parentOf(to)}`);
    const isTracked = workspace.snapshot.tracked.some((each) => isWithin(each, from));
    await (isTracked ? repo.move(from, to) : fs.rename(`/${from}`, `/${to}`));
    const follow = (view: View): View =>
      view.kind !== 'commit' && isWithin(view.path, from) ? { ...view, path: to + view.path.slice(from.length) } : view;
    workspace.tabs = workspace.tabs.filter((view) => view.kind !== 'file' || !isWithin(view.path, to)).map(follow);
    await workspace.show(workspace.view && follow(workspace.view));
  });
}

export async function deleteFile(workspace: Workspace, path: string): Promise<void> {
  const target = path.replace(/\/$/, '');
  const title = `Delete this ${target === path ? 'file' : 'folder'}?`;
  if (!(await confirm(title, `What is not staged or committed of ${path} will be lost.`, 'Delete'))) return;
  await workspace.run(async () => {
    await workspace.git.fs.rm(`/${target}`, { recursive: target !== path, force: true });
    await workspace.closeTabs((view) => view.kind === 'file' && isWithin(view.path, target));
  });
}
