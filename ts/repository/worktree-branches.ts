// Which branches the repository's work trees are using, and so must not be moved or deleted under them.
import { namesIn, readTextIfPresent } from '../fs/operations.ts';
import { compareNames } from '../text.ts';
import type { RepositoryTurn } from './core.ts';
import { BRANCHES, inspectRefs } from './refs.ts';

/** The git directories of the linked work trees. */
export async function linkedGitDirs({ fs, commonDir }: RepositoryTurn): Promise<string[]> {
  const names = await namesIn(fs, `${commonDir}/worktrees`);
  return names.sort(compareNames).map((name) => `${commonDir}/worktrees/${name}`);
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
  for (const gitDir of [...(mainIsBare ? [] : [commonDir]), ...(await linkedGitDirs(turn))]) {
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
