// LightningFS and apps' own adapters check little: they unlink a full directory, write below a file, and rename over
// anything. LightningFS also saves its names only half a second after they change.

import { encodeText } from '../../text.ts';
import { codeOf, fsError, isAbsence } from '../errors.ts';
import type { FileStat, FileSystem } from '../file-system.ts';
import { callStep, forwarding, isReading } from '../forward.ts';
import { childOf, isWithin, parentOf } from '../paths.ts';

interface Volume {
  /** Only LightningFS has it. */
  flush?(): Promise<void>;
}

/** Checking and then writing is safe only while the Gits on one volume take turns. */
const queues: WeakMap<Volume, Promise<unknown>> = new WeakMap();

const fold = (path: string): string => path.normalize().toLowerCase();

/**
 * Some find a path in its parent's listing, and so have no stat for the directory that they are confined to. Others know
 * a directory only by the files in it.
 */
export function withUnlistedDirectories(fs: FileSystem): FileSystem {
  const unlisted = new Set(['/']);
  /** Below a directory that has a stat, a missing path needs no second look. */
  let listed: string | undefined;

  async function holdsNames(path: string): Promise<boolean> {
    const names = listed && isWithin(path, listed) ? [] : await Promise.resolve(fs.readdir(path)).catch(() => []);
    return names.length > 0 && !!unlisted.add(path);
  }

  /** Some refuse whatever is outside their own directory. What leads to that is a directory all the same. */
  async function statOnTheWay(path: string): Promise<FileStat | null> {
    const inner = listed;
    if (!inner || inner === path || !isWithin(inner, path)) return fs.stat(path);
    const stat = await Promise.resolve(fs.stat(path)).catch(() => null);
    return stat ?? ((await fs.stat(inner)) ? { type: 'directory', size: 0, mtimeMs: 0 } : fs.stat(path));
  }

  return {
    ...fs,
    async stat(path) {
      const stat = await statOnTheWay(path);
      // One that is made up tells nothing of the others in it.
      if (stat?.mtimeMs === 0 && listed && isWithin(listed, path)) return stat;
      if (stat?.type === 'directory' && path !== '/' && !(listed && isWithin(path, listed))) listed = path;
      const isDirectory = !stat && (unlisted.has(path) || (await holdsNames(path)));
      return isDirectory ? { type: 'directory', size: 0, mtimeMs: 0 } : stat;
    },
    async mkdir(path) {
      await fs.mkdir(path);
      if (!(await fs.stat(path))) unlisted.add(path);
    },
    async rmdir(path) {
      if (!unlisted.has(path)) return fs.rmdir(path);
      if ((await fs.readdir(path)).length) throw fsError('ENOTEMPTY', path);
      unlisted.delete(path);
    },
  };
}

export function withPosixRules(fs: FileSystem, volume: Volume): FileSystem {
  async function existing(path: string): Promise<FileStat> {
    return (await fs.stat(path)) ?? Promise.reject(fsError('ENOENT', path));
  }

  /** What is at a path that is about to be written. */
  async function occupant(path: string): Promise<FileStat | null> {
    if ((await existing(parentOf(path))).type === 'file') throw fsError('ENOTDIR', path);
    return fs.stat(path);
  }

  async function rename(from: string, to: string): Promise<void> {
    const [source, replaced] = [await existing(from), await occupant(to)];
    if (from === to) return;
    if (to.startsWith(childOf(from, ''))) throw fsError('EINVAL', to);
    const aside = `${to}.replaced.lock`;
    // Where case is ignored, what seems to be in the way is the source itself.
    if (replaced && fold(from) === fold(to) && source.type !== 'symlink') {
      await fs.rename(from, aside);
      return rename(aside, to).catch(async (error: unknown) => {
        await fs.rename(aside, from);
        throw error;
      });
    }
    if (replaced && (replaced.type === 'directory') !== (source.type === 'directory')) {
      throw fsError(replaced.type === 'directory' ? 'EISDIR' : 'ENOTDIR', to);
    }
    if (replaced?.type === 'directory') await fs.rmdir(to);
    if (replaced?.type !== 'file' || !volume.flush) {
      try {
        return await fs.rename(from, to);
      } catch (error) {
        if (!replaced || codeOf(error) !== 'EEXIST') throw error;
      }
    }
    // Some replace nothing. LightningFS frees contents only by unlinking, which must wait until no saved name leads to them.
    const old = `${to}.old.lock`;
    await fs.rename(to, old);
    try {
      await fs.rename(from, to);
    } catch (error) {
      await fs.rename(old, to);
      throw error;
    }
    await volume.flush?.();
    await fs.unlink(old);
  }

  return {
    ...fs,
    rename,
    async readdir(path) {
      if ((await existing(path)).type === 'file') throw fsError('ENOTDIR', path);
      return [...new Set(await fs.readdir(path))];
    },
    async stat(path) {
      const stat = await fs.stat(path);
      return stat?.type === 'symlink' && fs.readlink
        ? { ...stat, size: encodeText(await fs.readlink(path)).length }
        : stat;
    },
    async readFile(path) {
      try {
        return await fs.readFile(path);
      } catch (error) {
        // Not every one has a code for a missing file.
        if (!isAbsence(error)) await existing(path);
        throw error;
      }
    },
    async writeFile(path, data, options = {}) {
      const replaced = await occupant(path);
      if (replaced?.type === 'directory' && !options.exclusive) throw fsError('EISDIR', path);
      await fs.writeFile(path, data, { ...options, mode: replaced ? undefined : options.mode });
    },
    async mkdir(path) {
      if (await occupant(path)) throw fsError('EEXIST', path);
      await fs.mkdir(path);
    },
    async unlink(path) {
      if ((await existing(path)).type === 'directory') throw fsError('EISDIR', path);
      await fs.unlink(path);
    },
    async rmdir(path) {
      if ((await existing(path)).type !== 'directory') throw fsError('ENOTDIR', path);
      await fs.rmdir(path);
    },
    symlink:
      fs.symlink &&
      (async (target, path): Promise<void> => {
        if (await occupant(path)) throw fsError('EEXIST', path);
        try {
          await fs.symlink!(target, path);
        } catch (cause) {
          // Most adapters have this method only because isomorphic-git asks for it.
          if (codeOf(cause) && !isAbsence(cause)) throw cause;
          throw Object.assign(fsError('ENOTSUP', path), { cause });
        }
        if (!fs.readlink || (await fs.readlink(path)) === target) return;
        await fs.unlink(path);
        throw fsError('ENOTSUP', path);
      }),
  };
}

export function inTurns(fs: FileSystem, volume: Volume): FileSystem {
  async function turn<T>(work: (fs: FileSystem) => Promise<T>): Promise<T> {
    let wrote = false;
    try {
      return await work(
        forwarding(fs, (step, args) => {
          wrote ||= !isReading(step);
          return callStep(fs, step, args);
        }),
      );
    } finally {
      if (wrote) await volume.flush?.();
    }
  }

  return {
    ...fs,
    transaction(work) {
      const result = Promise.resolve(queues.get(volume)).then(() => turn(work));
      queues.set(
        volume,
        result.catch(() => undefined),
      );
      return result;
    },
  };
}
