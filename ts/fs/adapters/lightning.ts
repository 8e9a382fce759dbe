// LightningFS checks little: it unlinks a full directory, writes below a file, and renames over anything.
// It also saves its names only half a second after they change.

import { encodeText } from '../../text.ts';
import { fsError } from '../errors.ts';
import type { FileStat, FileSystem } from '../file-system.ts';
import { callStep, forwarding, isReading } from '../forward.ts';
import { childOf, parentOf } from '../paths.ts';

interface Volume {
  flush?(): Promise<void>;
}

/** Checking and then writing is safe only while the Gits on one volume take turns. */
const queues: WeakMap<Volume, Promise<unknown>> = new WeakMap();

function checked(fs: FileSystem, volume: Volume): FileSystem {
  async function existing(path: string): Promise<FileStat> {
    return (await fs.stat(path)) ?? Promise.reject(fsError('ENOENT', path));
  }

  /** What is at a path that is about to be written. */
  async function occupant(path: string): Promise<FileStat | null> {
    if ((await existing(parentOf(path))).type === 'file') throw fsError('ENOTDIR', path);
    return fs.stat(path);
  }

  return {
    ...fs,
    async stat(path) {
      const stat = await fs.stat(path);
      return stat?.type === 'symlink' && fs.readlink
        ? { ...stat, size: encodeText(await fs.readlink(path)).length }
        : stat;
    },
    async readFile(path) {
      // A page that was closed at the wrong moment leaves a name without contents.
      return ((await fs.readFile(path)) as Uint8Array | undefined) ?? Promise.reject(fsError('EIO', path));
    },
    async writeFile(path, data, options = {}) {
      await fs.writeFile(path, data, { ...options, mode: (await occupant(path)) ? undefined : options.mode });
    },
    async mkdir(path) {
      await occupant(path);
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
    async rename(from, to) {
      const [source, replaced] = [await existing(from), await occupant(to)];
      if (from === to) return;
      if (to.startsWith(childOf(from, ''))) throw fsError('EINVAL', to);
      if (replaced && (replaced.type === 'directory') !== (source.type === 'directory')) {
        throw fsError(replaced.type === 'directory' ? 'EISDIR' : 'ENOTDIR', to);
      }
      if (replaced?.type === 'directory') await fs.rmdir(to);
      if (replaced?.type !== 'file') return fs.rename(from, to);
      // Replaced contents are freed only by unlinking, which must wait until no saved name leads to them.
      const aside = `${to}.replaced.lock`;
      await fs.rename(to, aside);
      await fs.rename(from, to);
      await volume.flush?.();
      await fs.unlink(aside);
    },
    symlink:
      fs.symlink &&
      (async (target, path): Promise<void> => {
        if (await occupant(path)) throw fsError('EEXIST', path);
        await fs.symlink!(target, path);
      }),
  };
}

export function withPosixRules(lenient: FileSystem, volume: Volume): FileSystem {
  const fs = checked(lenient, volume);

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
