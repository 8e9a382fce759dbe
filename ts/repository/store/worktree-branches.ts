// Which branches the repository's work trees are using, and so must not be moved or deleted under them.

import { isDenial } from '../../fs/errors.ts';
import { namesIn, readTextIfPresent } from '../../fs/operations.ts';
import { displayPath, parentOf } from '../../fs/paths.ts';
import { compareNames } from '../../text.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { BRANCHES, inspectRefs } from './refs.ts';

/** The git directories of the linked work trees. */
export async function linkedGitDirs({ fs, commonDir }: RepositoryTurn): Promise<string[]> {
  const names = await namesIn(fs, `${commonDir}/worktrees`);
  return names.sort(compareNames).map((name) => `${commonDir}/worktrees/${name}`);
}

/** Whether a file of a work tree exists. Undefined, with a warning, if it is in a directory that may not be entered. */
export async function existsIfReadable(turn: RepositoryTurn, file: string): Promise<boolean | undefined> {
  try {
    return (await turn.fs.stat(file)) !== null;
  } catch (error) {
    if (!isDenial(error)) throw error;
    const path = displayPath(parentOf(file));
    turn.outer.warn({ code: 'io', message: `cannot look into the work tree at '${path}': it may not be read`, path });
    return undefined;
  }
}

/** Without those that another user keeps private. */
export async function readableGitDirs(turn: RepositoryTurn): Promise<string[]> {
  const readable: string[] = [];
  for (const gitDir of await linkedGitDirs(turn))
    if ((await existsIfReadable(turn, `${gitDir}/HEAD`)) !== undefined) readable.push(gitDir);
  return readable;
}

/** The name by which `readRef` finds the HEAD of one of the repository's git directories. */
export function headNameOf({ gitDir: own, commonDir }: RepositoryTurn, gitDir: string): string {
  return gitDir === own
    ? 'HEAD'
    : gitDir === commonDir
      ? 'main-worktree/HEAD'
      : `${gitDir.slice(commonDir.length + 1)}/HEAD`;
}

/** Each branch that a work tree has checked out, with the aliases on the way to it, is rebasing or is bisecting,
 * and the file that says so. */
export async function branchUses(turn: RepositoryTurn): Promise<{ name: string; gitDir: string; file: string }[]> {
  const { fs, commonDir } = turn;
  const mainIsBare = turn.gitDir === commonDir ? turn.bare : (await turn.config()).boolean('core.bare');
  const files = ['rebase-merge/head-name', 'rebase-merge/update-refs', 'rebase-apply/head-name', 'BISECT_START'];
  const uses = [];
  for (const gitDir of [...(mainIsBare ? [] : [commonDir]), ...(await readableGitDirs(turn))]) {
    const [head] = (await inspectRefs(turn, [headNameOf(turn, gitDir)])).values();
    for (const name of head?.chain ?? []) uses.push({ name, gitDir, file: 'HEAD' });
    for (const file of files) {
      const text = await readTextIfPresent(fs, `${gitDir}/${file}`);
      const lines = text && file === 'BISECT_START' ? BRANCHES + text : (text ?? '');
      for (const [name] of lines.matchAll(/refs\/[^\r\n ]+/g)) uses.push({ name, gitDir, file });
    }
  }
  return uses;
}

/** For each branch in use, by full name, the git directory of its work tree: another one's rather than this one's. */
export async function branchesInUse(turn: RepositoryTurn): Promise<Map<string, string>> {
  const inUse = new Map<string, string>();
  for (const { name, gitDir } of await branchUses(turn))
    if (!inUse.has(name) || gitDir !== turn.gitDir) inUse.set(name, gitDir);
  return inUse;
}
