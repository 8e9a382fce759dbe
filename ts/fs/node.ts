// Serves the FileSystem interface from node:fs, or from anything with its synchronous methods, such as memfs.

import { decodeText, encodeText, hasStrayBytes } from '../text.ts';
import { codeOf, fsError } from './errors.ts';
import type { FileStat, FileSystem } from './file-system.ts';
import { displayPath } from './paths.ts';

/** `node:fs`, or an object shaped like it. The members are loosely typed so that every such library fits. */
export interface NodeFsLike {
  lstatSync(...args: never[]): unknown;
}

type NativePath = string | Uint8Array;

interface NodeStats {
  mode: bigint | number;
  size: bigint | number;
  mtimeMs: bigint | number;
  mtimeNs?: bigint;
  ctimeNs?: bigint;
  ino: bigint | number;
  dev: bigint | number;
  uid: bigint | number;
  gid: bigint | number;
}

interface SyncFs {
  lstatSync(path: NativePath, options: object): NodeStats | undefined;
  readdirSync(path: NativePath): string[];
  readdirSync(path: NativePath, encoding: 'buffer'): Uint8Array[];
  readFileSync(path: NativePath): Uint8Array;
  readlinkSync(path: NativePath): string;
  readlinkSync(path: NativePath, encoding: 'buffer'): Uint8Array;
  openSync(path: NativePath, flags: string, mode?: number): number;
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

interface NodeGlobals {
  process?: { platform?: string };
  Buffer?: { from(bytes: Uint8Array): Uint8Array };
}

const TYPES: Readonly<Record<number, FileStat['type']>> = { 0o04: 'directory', 0o10: 'file', 0o12: 'symlink' };
const STAT_OPTIONS: object = { bigint: true, throwIfNoEntry: false };
/** What a decoder puts in place of bytes that are not UTF-8. */
const REPLACEMENT: string = '\ufffd';

/** Null for a socket, pipe or device, which git passes over too. */
function toFileStat(stats: NodeStats): FileStat | null {
  const mode = Number(stats.mode);
  const type = TYPES[mode >> 12];
  if (!type) return null;
  return {
    type,
    mode: mode & 0o777,
    size: Number(stats.size),
    mtimeMs: Number(stats.mtimeMs),
    mtimeNs: stats.mtimeNs,
    ctimeNs: stats.ctimeNs,
    ino: Number(typeof stats.ino === 'bigint' ? BigInt.asUintN(32, stats.ino) : stats.ino),
    dev: Number(stats.dev),
    uid: Number(stats.uid),
    gid: Number(stats.gid),
  };
}

export function fromNodeFs(source: NodeFsLike): FileSystem {
  const fs = source as unknown as SyncFs;
  const { process, Buffer } = globalThis as NodeGlobals;
  const onWindows = process?.platform === 'win32';

  function bytesIfNeeded(text: string): NativePath {
    return Buffer && hasStrayBytes(text) ? Buffer.from(encodeText(text)) : text;
  }

  function native(path: string): NativePath {
    if (!onWindows) return bytesIfNeeded(path);
    // Windows would take these in a name from a tree as a way out of the work tree, or into a data stream.
    if (/\\|(?<!^\/[A-Z]):/.test(path)) throw fsError('EINVAL', path);
    return displayPath(path).replace(/:$/, ':/');
  }

  function withFile<T>(path: string, flags: string, mode: number | undefined, work: (descriptor: number) => T): T {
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

  return {
    synchronous: true,
    stat(path) {
      try {
        const stats = fs.lstatSync(native(path), STAT_OPTIONS);
        return stats ? toFileStat(stats) : null;
      } catch (error) {
        if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return null;
        throw error;
      }
    },
    readdir(path) {
      const names = fs.readdirSync(native(path));
      if (!names.some((name) => name.includes(REPLACEMENT))) return names;
      return fs.readdirSync(native(path), 'buffer').map(decodeText);
    },
    readlink(path) {
      const target = fs.readlinkSync(native(path));
      return target.includes(REPLACEMENT) ? decodeText(fs.readlinkSync(native(path), 'buffer')) : target;
    },
    readFile: (path) => fs.readFileSync(native(path)),
    readRange: (path, position, length) =>
      withFile(path, 'r', undefined, (descriptor) => {
        const data = new Uint8Array(length);
        let size = 0;
        for (let count = 1; count && size < length; size += count) {
          count = fs.readSync(descriptor, data, size, length - size, position + size);
        }
        return data.subarray(0, size);
      }),
    writeFile: (path, data, { mode, exclusive } = {}) => write(path, exclusive ? 'wx' : 'w', mode, data),
    append: (path, data) => write(path, 'a', undefined, data),
    flush: (path) => withFile(path, 'r+', undefined, (descriptor) => fs.fsyncSync(descriptor)),
    touch: (path) => fs.utimesSync(native(path), new Date(), new Date()),
    mkdir: (path) => void fs.mkdirSync(native(path)),
    rmdir(path) {
      try {
        fs.rmdirSync(native(path));
      } catch (error) {
        // memfs counts a file twice once a rename has replaced it, and so never finds its directory empty again.
        if (codeOf(error) !== 'ENOTEMPTY' || fs.readdirSync(native(path)).length) throw error;
        fs.rmSync(native(path), { recursive: true });
      }
    },
    unlink: (path) => fs.unlinkSync(native(path)),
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
}
