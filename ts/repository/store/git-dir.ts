// A git directory that is apart from its work tree.

import { aBoolean, aName, type Checks } from '../../arguments.ts';
import type { Turn } from '../../engine/engine.ts';
import { GitError } from '../../errors.ts';
import type { FileSystem } from '../../fs/file-system.ts';
import { realPath } from '../../fs/links.ts';
import { readTextIfPresent } from '../../fs/operations.ts';
import { childOf, displayPath, isWithin, relativePath } from '../../fs/paths.ts';
import { encodeText } from '../../text.ts';
import type { Environment } from '../core/core.ts';

/** Where {@link Git.init} and {@link Git.clone} put the git directory. */
export interface GitDirOptions {
  /** In place of `.git`, as `--separate-git-dir`. A file `.git` in the work tree then leads to it. */
  gitDir?: string;
  /** `false` makes no such file and sets `core.worktree`, so `open` must be given `gitDir` too. */
  gitFile?: boolean;
}

export const gitDirChecks: Checks<GitDirOptions> = { gitDir: aName, gitFile: aBoolean };

/** The real path of `gitDir`, or undefined if the git directory is in its usual place. */
export async function separateGitDir(
  environment: Environment,
  { fs }: Turn,
  dir: string,
  { gitDir, bare }: GitDirOptions & { bare?: boolean },
): Promise<string | undefined> {
  if (gitDir === undefined) return undefined;
  if (bare) throw new GitError('invalid-argument', 'gitDir and bare exclude each other');
  const [realDir, real] = [await realPath(fs, dir), await realPath(fs, environment.resolve(gitDir))];
  if (isWithin(realDir, real)) throw new GitError('invalid-argument', 'the work tree cannot be in gitDir');
  return real === (await realPath(fs, childOf(dir, '.git'))) ? undefined : real;
}

/** What the `.git` file of a work tree holds. On Windows, only a relative path reads the same to git and to the engine. */
export async function gitFileText(fs: FileSystem, dir: string, gitDir: string): Promise<string> {
  return `gitdir: ${displayPath(gitDir) === gitDir ? gitDir : relativePath(await realPath(fs, dir), gitDir)}\n`;
}

/** Whether `.git` is that file, or as much of it as a kill has left. */
export async function hasGitFile(fs: FileSystem, dir: string, gitDir: string): Promise<boolean> {
  const path = childOf(dir, '.git');
  const text = (await fs.stat(path))?.type === 'file' ? await readTextIfPresent(fs, path) : null;
  return text !== null && (await gitFileText(fs, dir, gitDir)).startsWith(text);
}

export async function requireNoOtherGitDir(fs: FileSystem, dir: string, gitDir: string): Promise<void> {
  const path = childOf(dir, '.git');
  if (!(await fs.stat(path)) || (await hasGitFile(fs, dir, gitDir))) return;
  const paths = [displayPath(path)];
  throw new GitError('already-exists', `'${paths[0]}' exists already`, { paths });
}

export async function writeGitFile(fs: FileSystem, dir: string, gitDir: string): Promise<void> {
  await requireNoOtherGitDir(fs, dir, gitDir);
  await fs.writeFile(childOf(dir, '.git'), encodeText(await gitFileText(fs, dir, gitDir)));
}
