// Serves the FileSystem interface from node:fs, or from anything with its synchronous methods, such as memfs.

import { decodeText } from '../../text.ts';
import { codeOf, fsError, isAbsence } from '../errors.ts';
import type { FileStat, FileSystem } from '../file-system.ts';
import { isRuntimesOwn, withSafeguards, withOwnSafeguards } from './safeguards.ts';
import { startBulkStats, startSieve } from './bulk-stats.ts';
import { ListingCache, type RoughStat } from './listing-cache.ts';
import {
  bytesIfNeeded,
  native,
  REPLACEMENT,
  toFileStat,
  typeOfMode,
  type NativePath,
  type NodeStats,
} from './node-like.ts';
import { removeQuickly } from './removal.ts';
import { childOf } from '../paths.ts';
import { shortcutsOf, type Listing } from '../shortcuts.ts';

interface Entry {
  name: string;
  isDirectory(): boolean;
  isFile(): boolean;
}

interface SyncFs {
  constants?: { O_NOFOLLOW?: number; O_NONBLOCK?: number };
  lstatSync(path: NativePath, options: object): NodeStats | undefined;
  readdirSync(path: NativePath): string[];
  readdirSync(path: NativePath, encoding: 'buffer'): Uint8Array[];
  readdirSync(path: NativePath, options: typeof WITH_TYPES): Entry[];
  readFileSync(path: NativePath): Uint8Array;
  readlinkSync(path: NativePath): string;
  readlinkSync(path: NativePath, encoding: 'buffer'): Uint8Array;
  openSync(path: NativePath, flags: string | number, mode?: number): number;
  readSync(descriptor: number, into: Uint8Array, offset: number, length: number, position: number): number;
  writeSync(descriptor: number, data: Uint8Array, offset: number, length: number): number;
  fsyncSync(descriptor: number): void;
  closeSync(descriptor: number): void;
  mkdirSync(path: NativePath): unknown;
  rmdirSync(path: NativePath): void;
  rmSync(path: NativePath, options: object): void;
  unlinkSync(path: NativePath): void;
  renameSync(from: NativePath, to: NativePath): void;
  symlinkSync(target: NativePath, path: NativePath): void;
  chmodSync(path: NativePath, mode: number): void;
  utimesSync(path: NativePath, accessed: Date, modified: Date): void;
  realpathSync(path: string): string;
}

interface Crypto {
  createHash(algorithm: string): { update(data: Uint8Array): { digest(): Uint8Array } };
}

const STAT_OPTIONS: object = { bigint: true, throwIfNoEntry: false };
const ROUGH_STAT_OPTIONS: object = { bigint: false, throwIfNoEntry: false };
const WITH_TYPES: { withFileTypes: true } = { withFileTypes: true };
const BLOCK_BYTES: number = 512;
const SOME_DIRECTORY: FileStat = { type: 'directory', size: 0, mtimeMs: 0, mtimeNs: 0n };

function typeOfEntry(entry: Entry): FileStat['type'] | null {
  return entry.isFile() ? 'file' : entry.isDirectory() ? 'directory' : null;
}

function hash(algorithm: string, data: Uint8Array): Uint8Array | undefined {
  try {
    const { process } = globalThis as unknown as { process: { getBuiltinModule(name: string): Crypto } };
    return process.getBuiltinModule('node:crypto').createHash(algorithm).update(data).digest();
  } catch {
    return undefined;
  }
}

export function fromNodeFs(source: object): FileSystem {
  const fs = source as SyncFs;
  const checksRmdir = isRuntimesOwn(source, 'rmdir');
  const { O_NOFOLLOW, O_NONBLOCK } = fs.constants ?? {};
  // Windows lacks these flags, and Deno may ignore them.
  const plainFlags = O_NOFOLLOW && O_NONBLOCK && !('Deno' in globalThis) ? O_NOFOLLOW | O_NONBLOCK : 0;
  // Deno's descriptors are not the system's.
  const holds = checksRmdir && !('Deno' in globalThis);

  function remove(method: 'rmdirSync' | 'unlinkSync', path: NativePath): void {
    if (holds) removeQuickly(fs, path, () => fs[method](path));
    else fs[method](path);
  }

  function withFile<T>(
    path: string,
    flags: string | number,
    mode: number | undefined,
    work: (descriptor: number) => T,
  ): T {
    const descriptor = fs.openSync(native(path), flags, mode);
    try {
      return work(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
  }

  function write(path: string, flags: string, mode: number | undefined, data: Uint8Array): void {
    withFile(path, flags, mode, (descriptor) => {
      for (let at = 0; at < data.length;) at += fs.writeSync(descriptor, data, at, data.length - at);
    });
  }

  function readInto(path: string, position: number, into: Uint8Array): number {
    return withFile(path, 'r', undefined, (descriptor) => {
      let size = 0;
      for (let count = 1; count && size < into.length; size += count) {
        count = fs.readSync(descriptor, into, size, into.length - size, position + size);
      }
      return size;
    });
  }

  function readPlain(path: string, into: Uint8Array): number {
    if (!plainFlags) return -1;
    try {
      return withFile(path, plainFlags, undefined, (descriptor) => {
        const count = fs.readSync(descriptor, into, 0, into.length, 0);
        // A read that stops short of the end, as on a network disk, stops after whole blocks.
        return count && count % BLOCK_BYTES === 0 ? -1 : count;
      });
    } catch {
      return -1;
    }
  }

  function lstat(path: NativePath, options: object): NodeStats | undefined {
    try {
      return fs.lstatSync(path, options);
    } catch (error) {
      if (isAbsence(error)) return undefined;
      throw error;
    }
  }

  function stat(path: NativePath): FileStat | null {
    const stats = lstat(path, STAT_OPTIONS);
    return stats ? toFileStat(stats) : null;
  }

  function readdir(path: string): string[] {
    const names = fs.readdirSync(native(path));
    if (!names.some((name) => name.includes(REPLACEMENT))) return names;
    return fs.readdirSync(native(path), 'buffer').map(decodeText);
  }

  function roughStat(path: NativePath): RoughStat | null {
    const stats = lstat(path, ROUGH_STAT_OPTIONS);
    return stats && typeOfMode(Number(stats.mode)) ? (stats as unknown as RoughStat) : null;
  }

  const readEntries = (dir: string): Entry[] => fs.readdirSync(dir, WITH_TYPES);

  const listings = new ListingCache(roughStat, readEntries);

  /** `quickStatOf` gives what the entry alone tells, if that is enough. */
  function list<Stat>(
    dir: string,
    remembered: boolean,
    quickStatOf: (entry: Entry) => Stat | null,
    statOf: (path: NativePath) => Stat | null,
  ): Listing<Stat> {
    const entries = native(dir) === dir ? (remembered ? listings.entriesOf : readEntries)(dir) : undefined;
    if (!entries || entries.some(({ name }) => name.includes(REPLACEMENT))) {
      const names = readdir(dir);
      return { names, stats: names.map((name) => statOf(native(childOf(dir, name)))) };
    }
    return {
      names: entries.map(({ name }) => name),
      stats: entries.map((entry) => quickStatOf(entry) ?? statOf(childOf(dir, entry.name))),
    };
  }

  const steps: FileSystem = {
    synchronous: true,
    stat: (path) => stat(native(path)),
    readdir,
    readlink(path) {
      const target = fs.readlinkSync(native(path));
      return target.includes(REPLACEMENT) ? decodeText(fs.readlinkSync(native(path), 'buffer')) : target;
    },
    readFile: (path) => fs.readFileSync(native(path)),
    readRange(path, position, length) {
      const data = new Uint8Array(length);
      return data.subarray(0, readInto(path, position, data));
    },
    writeFile: (path, data, { mode, exclusive } = {}) => write(path, exclusive ? 'wx' : 'w', mode, data),
    append: (path, data) => write(path, 'a', undefined, data),
    flush: (path) => withFile(path, 'r+', undefined, (descriptor) => fs.fsyncSync(descriptor)),
    touch: (path) => fs.utimesSync(native(path), new Date(), new Date()),
    mkdir: (path) => void fs.mkdirSync(native(path)),
    rmdir(path) {
      // An app's own may remove all that is in the directory.
      if (!checksRmdir && fs.readdirSync(native(path)).length) throw fsError('ENOTEMPTY', path);
      try {
        remove('rmdirSync', native(path));
      } catch (error) {
        // memfs counts a file twice once a rename has replaced it, and so never finds its directory empty again.
        if (codeOf(error) !== 'ENOTEMPTY' || fs.readdirSync(native(path)).length) throw error;
        fs.rmSync(native(path), { recursive: true });
      }
    },
    unlink: (path) => remove('unlinkSync', native(path)),
    rename: (from, to) => fs.renameSync(native(from), native(to)),
    symlink: (target, path) => fs.symlinkSync(bytesIfNeeded(target), native(path)),
    chmod: (path, mode) => fs.chmodSync(native(path), mode),
    cwd() {
      try {
        return fs.realpathSync('.');
      } catch (error) {
        // A virtual volume need not have the process's working directory.
        if (codeOf(error) === 'ENOENT') return '/';
        throw error;
      }
    },
  };
  if (!isRuntimesOwn(source)) return withSafeguards(steps);
  const own = withOwnSafeguards(steps);
  shortcutsOf.set(own, {
    list: (dir, remembered) => list(dir, remembered, (entry) => (entry.isDirectory() ? SOME_DIRECTORY : null), stat),
    listTypes: (dir, remembered) => list(dir, remembered, typeOfEntry, () => null),
    startStats: (request, withThreads) => startBulkStats(fs, request, withThreads),
    startSieve: (request) => (plainFlags ? startSieve(fs, request) : undefined),
    readInto,
    readPlain,
    hash,
  });
  return own;
}
