// What keeps the work tree from changing, in the words that clients of git look for.

import type { GitError } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { failure, type Exit } from '../core/exit.ts';

/** For the library's `local-changes`. */
export async function inTheWay(
  call: Call,
  { paths = [], message }: GitError,
  verb: string,
  status: number,
): Promise<Exit> {
  if (!paths.length) return failure(message, status);
  const changed = new Set(
    (await call.repo.status({ paths, untracked: false, renames: false })).map(({ path }) => path),
  );
  const section = (title: string, own: string[], advice: string): string[] =>
    own.length ? [`${title} would be overwritten by ${verb}:\n\t${own.join('\n\t')}\n${advice}`] : [];
  const [tracked, untracked] = [paths.filter((path) => changed.has(path)), paths.filter((path) => !changed.has(path))];
  const sections = [
    ...section('Your local changes to the following files', tracked, 'Please commit your changes or stash them first.'),
    ...section('The following untracked working tree files', untracked, 'Move or remove them first.'),
  ];
  return failure(sections.join('\nerror: '), status);
}

/** Prints a line for each conflict, and says whether there are any. */
export async function listUnmerged(call: Call): Promise<boolean> {
  const conflicts = await call.repo.conflicts();
  for (const { path } of conflicts) call.out.line(`${path}: needs merge`);
  return conflicts.length > 0;
}
