// Making and deleting files.

import type { Workspace } from '../git/workspace.ts';
import { ask, confirm } from '../ui/dialogs.ts';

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

export async function deleteFile(workspace: Workspace, path: string): Promise<void> {
  if (await confirm('Delete this file?', `What is not staged or committed of ${path} will be lost.`, 'Delete')) {
    await workspace.run(() => workspace.git.fs.rm(`/${path}`));
  }
}
