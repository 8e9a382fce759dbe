// A process that was killed may have left several lock files, and a call meets only the first.

import { GitError, hasCode, namingPaths } from '../../errors.ts';
import type { FileSystem } from '../../fs/file-system.ts';
import { realPath } from '../../fs/links.ts';
import { namesIn } from '../../fs/operations.ts';
import { displayPath } from '../../fs/paths.ts';

interface GitDirs {
  gitDir: string;
  commonDir: string;
}

/** The files that all work trees share. The lock of one that is a symlink lies beside its target. */
const SHARED_FILES: readonly string[] = ['config', 'packed-refs', 'shallow'];
/** The directories whose files are changed through locks. */
const LOCKING: readonly string[] = ['refs', 'logs', 'info', 'rebase-merge', 'sequencer'];
/** Symlinks may go round in a circle. */
const MAX_DEPTH: number = 32;

async function locksUnder(fs: FileSystem, dir: string, depth: number): Promise<string[]> {
  const found: string[] = [];
  for (const name of await namesIn(fs, dir).catch(() => [])) {
    if (name.endsWith('.lock')) found.push(`${dir}/${name}`);
    else if (depth) found.push(...(await locksUnder(fs, `${dir}/${name}`, depth - 1)));
  }
  return found;
}

/** Leaves out those of other work trees and of submodules. */
async function listLocks(fs: FileSystem, { gitDir, commonDir }: GitDirs): Promise<string[]> {
  const found = [await locksUnder(fs, gitDir, 0)];
  for (const file of [`${gitDir}/index`, ...SHARED_FILES.map((name) => `${commonDir}/${name}`)]) {
    const lock = `${await realPath(fs, file)}.lock`;
    if (await fs.stat(lock)) found.push([lock]);
  }
  for (const dir of new Set([gitDir, commonDir]))
    for (const name of LOCKING) found.push(await locksUnder(fs, `${dir}/${name}`, MAX_DEPTH));
  return found.flat().sort();
}

/** Adds the repository's other lock files to an error about one. Any other error is returned as it is. */
export async function namingEveryLock(error: unknown, fs: FileSystem, dirs: GitDirs): Promise<unknown> {
  if (!hasCode(error, 'locked') || !error.paths?.length) return error;
  // One file may be reached by two paths, and must be named once: deleting it twice would fail.
  const locks = new Map<string, string>();
  try {
    for (const path of [...error.paths, ...(await listLocks(fs, dirs))]) {
      const real = await realPath(fs, path);
      if (!locks.has(real)) locks.set(real, displayPath(path));
    }
  } catch {
    return error;
  }
  if (locks.size === 1) return error;
  const paths = [...locks.values()];
  const message = 'another git is working here, or one was stopped; if none is running, delete these lock files';
  return new GitError('locked', namingPaths(message, paths), { paths });
}
