// Serves the FileSystem interface from `fs.promises`, or from anything shaped like it.

import { GitError } from '../../errors.ts';
import { decodeText } from '../../text.ts';
import { codeOf, isAbsence } from '../errors.ts';
import type { FileSystem } from '../file-system.ts';
import { missingSteps } from '../forward.ts';
import { isRuntimesOwn, withSafeguards, withOwnSafeguards } from './safeguards.ts';
import { withPosixRules } from './lightning.ts';
import { bytesIfNeeded, native, REPLACEMENT, toFileStat, type NativePath, type NodeStats } from './node-like.ts';

interface FileHandle {
  read(into: Uint8Array, offset: number, length: number, position: number): Promise<{ bytesRead: number }>;
  sync?(): Promise<void>;
  close(): Promise<void>;
}

interface PromisesFs {
  lstat(path: NativePath, options: object): Promise<NodeStats>;
  readdir(path: NativePath, encoding?: 'buffer'): Promise<(string | Uint8Array)[]>;
  readFile(path: NativePath): Promise<Uint8Array>;
  writeFile(path: NativePath, data: Uint8Array, options: object): Promise<void>;
  mkdir(path: NativePath): Promise<unknown>;
  rmdir(path: NativePath): Promise<void>;
  unlink(path: NativePath): Promise<void>;
  rename(from: NativePath, to: NativePath): Promise<void>;
  open?(path: NativePath, flags: string): Promise<FileHandle>;
  appendFile?(path: NativePath, data: Uint8Array): Promise<void>;
  rm?(path: NativePath, options: object): Promise<void>;
  readlink?(path: NativePath, encoding?: 'buffer'): Promise<string | Uint8Array>;
  symlink?(target: NativePath, path: NativePath): Promise<void>;
  chmod?(path: NativePath, mode: number): Promise<void>;
  utimes?(path: NativePath, accessed: Date, modified: Date): Promise<void>;
  /** LightningFS's. */
  flush?(): Promise<void>;
}

function asText(name: string | Uint8Array): string {
  return typeof name === 'string' ? name : decodeText(name);
}

function withDescriptors(fs: PromisesFs): Pick<FileSystem, 'readRange' | 'flush' | 'touch'> {
  async function withFile<T>(path: string, flags: string, work: (file: FileHandle) => Promise<T>): Promise<T> {
    const file = await fs.open!(native(path), flags);
    return work(file).finally(() => file.close());
  }
  return {
    readRange: (path, position, length) =>
      withFile(path, 'r', async (file) => {
        const data = new Uint8Array(length);
        let size = 0;
        for (let count = 1; count && size < length; size += count) {
          count = (await file.read(data, size, length - size, position + size)).bytesRead;
        }
        return data.subarray(0, size);
      }),
    flush: (path) => withFile(path, 'r+', async (file) => file.sync?.()),
    touch: async (path) => fs.utimes?.(native(path), new Date(), new Date()),
  };
}

export function fromPromises(source: object): FileSystem {
  const fs = source as PromisesFs;
  const missing = missingSteps(fs, 'lstat');
  if (missing.length) throw new GitError('invalid-argument', `fs is like fs.promises, but lacks ${missing.join(', ')}`);

  const steps: FileSystem = {
    stat: async (path) =>
      fs
        .lstat(native(path), { bigint: true })
        .then(toFileStat, (error: unknown) => (isAbsence(error) ? null : Promise.reject(error))),
    async readdir(path) {
      const names = (await fs.readdir(native(path))).map(asText);
      return names.some((name) => name.includes(REPLACEMENT))
        ? (await fs.readdir(native(path), 'buffer')).map(asText)
        : names;
    },
    readFile: (path) => fs.readFile(native(path)),
    writeFile: (path, data, { mode, exclusive } = {}) =>
      fs.writeFile(native(path), data, { ...(mode !== undefined && { mode }), flag: exclusive ? 'wx' : 'w' }),
    mkdir: async (path) => void (await fs.mkdir(native(path))),
    async rmdir(path) {
      try {
        await fs.rmdir(native(path));
      } catch (error) {
        // As in node.ts: memfs may take an empty directory for a full one.
        if (codeOf(error) !== 'ENOTEMPTY' || !fs.rm || (await fs.readdir(native(path))).length) throw error;
        await fs.rm(native(path), { recursive: true });
      }
    },
    unlink: (path) => fs.unlink(native(path)),
    rename: (from, to) => fs.rename(native(from), native(to)),
    append: fs.appendFile && ((path, data) => fs.appendFile!(native(path), data)),
    symlink: fs.symlink && ((target, path) => fs.symlink!(bytesIfNeeded(target), native(path))),
    readlink:
      fs.readlink &&
      (async (path): Promise<string> => {
        const target = asText(await fs.readlink!(native(path)));
        return target.includes(REPLACEMENT) ? asText(await fs.readlink!(native(path), 'buffer')) : target;
      }),
    chmod: fs.chmod && ((path, mode) => fs.chmod!(native(path), mode)),
    cwd: () => (isRuntimesOwn(fs) ? (globalThis as unknown as { process: { cwd(): string } }).process.cwd() : '/'),
  };
  // One that has no descriptors has no flags either, and is taken to check as little as LightningFS does.
  if (!fs.open) return withPosixRules(withSafeguards(steps), fs);
  return { ...(isRuntimesOwn(fs) ? withOwnSafeguards : withSafeguards)(steps), ...withDescriptors(fs) };
}
