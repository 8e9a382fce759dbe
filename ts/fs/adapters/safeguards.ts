// Where libraries that imitate node:fs differ from it in ways that would cost a file.

import { hasStrayBytes } from '../../text.ts';
import { after, attempt } from '../awaitable.ts';
import { fsError } from '../errors.ts';
import type { Awaitable, FileSystem } from '../file-system.ts';
import { childOf, parentOf } from '../paths.ts';

type NodeFs = Record<string, unknown> & { promises: Record<string, unknown> };

/** Whether a method is the runtime's. False also where the runtime cannot tell, which costs only time. */
export function isRuntimesOwn(source: object, name: string = 'lstat'): boolean {
  const { process } = globalThis as { process?: { getBuiltinModule?(name: string): NodeFs } };
  const own = process?.getBuiltinModule?.('node:fs');
  const given = source as NodeFs;
  return own !== undefined && (given[`${name}Sync`] === own[`${name}Sync`] || given[name] === own.promises[name]);
}

/** Takes a step, unless the file system would get its path wrong. */
function unless(mistaken: Awaitable<boolean>, path: string, step: () => Awaitable<void>): Awaitable<void> {
  return after(mistaken, (refused) => {
    if (refused) throw fsError('EINVAL', path);
    return step();
  });
}

const PROBE_NAME: string = '.libgit2-wasm-\udc80';

/** memfs, ZenFS and Deno put U+FFFD for a byte that is not UTF-8, and so would make another name, or replace another file. */
function keepingNames(fs: FileSystem, knownToGarble?: true): FileSystem {
  let garbles: boolean | undefined = knownToGarble;

  function probe(dir: string): Awaitable<boolean> {
    const path = childOf(dir, PROBE_NAME);
    const listed = after(fs.mkdir(path), () => fs.readdir(dir));
    return after(listed, (names) => after(fs.rmdir(path), () => (garbles = !names.includes(PROBE_NAME))));
  }

  function create(path: string, text: string, step: () => Awaitable<void>): Awaitable<void> {
    return unless(hasStrayBytes(text) && (garbles ?? probe(parentOf(path))), path, step);
  }

  return {
    ...fs,
    writeFile: (path, data, options) => create(path, path, () => fs.writeFile(path, data, options)),
    mkdir: (path) => create(path, path, () => fs.mkdir(path)),
    rename: (from, to) => create(to, to, () => fs.rename(from, to)),
    symlink:
      fs.symlink && ((target, path): Awaitable<void> => create(path, path + target, () => fs.symlink!(target, path))),
  };
}

/** ZenFS takes a backslash for a slash, so `..\x` in a tree would lead out of the work tree. */
function keepingBackslashes(fs: FileSystem): FileSystem {
  let separates: boolean | undefined;

  function isMisread(path: string): Awaitable<boolean> {
    if (!path.includes('\\')) return false;
    return separates ?? after(fs.stat('/\\'), (root) => (separates = root?.type === 'directory'));
  }

  function change(path: string, step: () => Awaitable<void>): Awaitable<void> {
    return unless(isMisread(path), path, step);
  }

  return {
    ...fs,
    stat: (path) => after(isMisread(path), (misread) => (misread ? null : fs.stat(path))),
    writeFile: (path, data, options) => change(path, () => fs.writeFile(path, data, options)),
    mkdir: (path) => change(path, () => fs.mkdir(path)),
    rmdir: (path) => change(path, () => fs.rmdir(path)),
    unlink: (path) => change(path, () => fs.unlink(path)),
    rename: (from, to) => change(from, () => change(to, () => fs.rename(from, to))),
    symlink: fs.symlink && ((target, path): Awaitable<void> => change(path, () => fs.symlink!(target, path))),
  };
}

/** For the runtime's own `node:fs`. */
export function withOwnSafeguards(fs: FileSystem): FileSystem {
  // No probe: given bytes, Deno's `promises.mkdir` can throw where nothing catches it, which ends the process.
  return 'Deno' in globalThis ? keepingNames(fs, true) : fs;
}

/** For any other library that is shaped like it. */
export function withSafeguards(fs: FileSystem): FileSystem {
  function moveSymlink(from: string, to: string): Awaitable<void> {
    const cleared = after(fs.stat(to), (replaced) => {
      if (replaced?.type === 'directory') throw fsError('EISDIR', to);
      return replaced ? fs.unlink(to) : undefined;
    });
    const made = after(cleared, () => after(fs.readlink!(from), (target) => fs.symlink!(target, to)));
    return after(made, () => fs.unlink(from));
  }

  const safeSteps: FileSystem = {
    ...fs,
    // ZenFS reads a directory's listing. Both questions are asked at once, and the stat's answer comes first.
    readFile(path) {
      const reading = attempt<() => Uint8Array>(
        () => after(fs.readFile(path), (data) => () => data),
        (error) => () => {
          throw error;
        },
      );
      return after(fs.stat(path), (stat) => {
        if (stat?.type === 'directory') throw fsError('EISDIR', path);
        return after(reading, (take) => take());
      });
    },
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
  return keepingBackslashes(keepingNames(safeSteps));
}
