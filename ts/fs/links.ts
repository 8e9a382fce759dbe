// Following symlinks, which a FileSystem's `stat` does not do.

import { after } from './awaitable.ts';
import { fsError } from './errors.ts';
import type { Awaitable, FileStat, FileSystem } from './file-system.ts';
import { childOf, parentOf } from './paths.ts';

const MAX_SYMLINKS: number = 40;

/** An absolute path without symlinks, `.` or `..`. It need not exist. */
export function realPath(fs: FileSystem, path: string): Awaitable<string> {
  let links = 0;
  function walk(dir: string, [name, ...rest]: readonly string[]): Awaitable<string> {
    if (name === undefined) return dir;
    if (/^\.{0,2}$/.test(name)) return walk(name === '..' ? parentOf(dir) : dir, rest);
    const next = childOf(dir, name);
    return after(fs.readlink && fs.stat(next), (stat) => {
      if (stat?.type !== 'symlink') return walk(next, rest);
      if (links++ === MAX_SYMLINKS) throw fsError('ELOOP', path);
      return after(fs.readlink!(next), (target) =>
        walk(target[0] === '/' ? '/' : dir, [...target.split('/'), ...rest]),
      );
    });
  }
  return walk('/', path.split('/'));
}

/** Describes what a path leads to, or gives null if that is nothing. */
export async function statTarget(fs: FileSystem, path: string): Promise<FileStat | null> {
  const stat = await fs.stat(path);
  return stat?.type === 'symlink' ? fs.stat(await realPath(fs, path)) : stat;
}
