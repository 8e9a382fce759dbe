// Where libraries that imitate node:fs differ from it in ways that would cost a file.

import { after } from './awaitable.ts';
import { fsError } from './errors.ts';
import type { Awaitable, FileSystem } from './file-system.ts';

interface NodeFs {
  lstatSync?: unknown;
  lstat?: unknown;
  promises: { lstat: unknown };
}

/** False also where the runtime cannot tell, which costs only time. */
export function isRuntimesOwn(source: object): boolean {
  const { process } = globalThis as { process?: { getBuiltinModule?(name: string): NodeFs } };
  const own = process?.getBuiltinModule?.('node:fs');
  const { lstatSync, lstat } = source as NodeFs;
  return own !== undefined && (lstatSync === own.lstatSync || lstat === own.promises.lstat);
}

export function mended(fs: FileSystem): FileSystem {
  function moveSymlink(from: string, to: string): Awaitable<void> {
    const cleared = after(fs.stat(to), (replaced) => {
      if (replaced?.type === 'directory') throw fsError('EISDIR', to);
      return replaced ? fs.unlink(to) : undefined;
    });
    const made = after(cleared, () => after(fs.readlink!(from), (target) => fs.symlink!(target, to)));
    return after(made, () => fs.unlink(from));
  }

  return {
    ...fs,
    // ZenFS reads a directory's listing.
    readFile: (path) =>
      after(fs.stat(path), (stat) => {
        if (stat?.type === 'directory') throw fsError('EISDIR', path);
        return fs.readFile(path);
      }),
    // ZenFS writes through a dangling symlink, and LightningFS has no flags.
    writeFile: (path, data, options) =>
      after(options?.exclusive ? fs.stat(path) : null, (stat) => {
        if (stat) throw fsError('EEXIST', path);
        return fs.writeFile(path, data, options);
      }),
    // memfs and LightningFS move what a symlink points to.
    rename: (from, to) =>
      after(fs.stat(from), (stat) =>
        stat?.type === 'symlink' && from !== to ? moveSymlink(from, to) : fs.rename(from, to),
      ),
  };
}
