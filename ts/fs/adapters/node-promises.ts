// Serves the FileSystem interface from `fs.promises`, or from anything shaped like it.

import { GitError } from '../../errors.ts';
import { decodeText } from '../../text.ts';
import { isPromise } from '../awaitable.ts';
import { codeOf, fsError, isAbsence } from '../errors.ts';
import type { FileSystem } from '../file-system.ts';
import { missingSteps } from '../forward.ts';
import { isRuntimesOwn, withSafeguards, withOwnSafeguards } from './safeguards.ts';
import { withRenameByCopying } from './copying.ts';
import { asPromises } from './hand-made.ts';
import { inTurns, withPosixRules, withUnlistedDirectories } from './posix-rules.ts';
import { withRememberedReads } from './remembered-reads.ts';
import { withTrueStats } from './true-stats.ts';
import { bytesIfNeeded, native, REPLACEMENT, toFileStat, type NativePath, type NodeStats } from './node-like.ts';

interface FileHandle {
  read(into: Uint8Array, offset: number, length: number, position: number): Promise<{ bytesRead: number }>;
  sync?(): Promise<void>;
  close(): Promise<void>;
}

interface PromisesFs {
  lstat(path: NativePath, options: object): Promise<NodeStats>;
  readdir(path: NativePath, encoding?: 'buffer'): Promise<(string | Uint8Array)[]>;
  readFile(path: NativePath, options: object): Promise<unknown>;
  writeFile(path: NativePath, data: Uint8Array, options: object): Promise<void>;
  mkdir(path: NativePath): Promise<unknown>;
  rmdir(path: NativePath): Promise<void>;
  unlink(path: NativePath): Promise<void>;
  rename?(from: NativePath, to: NativePath): Promise<void>;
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

function asBytes(data: unknown, path: string): Uint8Array {
  if (data instanceof Uint8Array) return data;
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  if (typeof data === 'object' && data) return new Uint8Array(data as ArrayBuffer);
  // Text may have lost bytes. And in LightningFS, a page that was closed at the wrong moment leaves a name without contents.
  throw Object.assign(new Error(`readFile gave no bytes for '${path}'`), { code: 'EIO' });
}

/** Whether it has all that `fs.promises` has. Without descriptors it has no flags either, and is taken to check little. */
function isComplete(fs: PromisesFs, mayTakeCallbacks: boolean): boolean {
  if (!fs.open || !fs.rename || !fs.lstat) return false;
  if (!mayTakeCallbacks || isRuntimesOwn(fs)) return true;
  const answer = fs.lstat('/', () => undefined);
  if (!isPromise(answer)) return false;
  answer.catch(() => undefined);
  return true;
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

export function fromPromises(source: object, mayTakeCallbacks: boolean = false): FileSystem {
  const complete = isComplete(source as PromisesFs, mayTakeCallbacks);
  const fs = (complete ? source : asPromises(source, mayTakeCallbacks)) as PromisesFs;
  const checksRmdir = isRuntimesOwn(source, 'rmdir');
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
    // Obsidian Git's looks into its options without asking whether there are any.
    readFile: async (path) => asBytes(await fs.readFile(native(path), {}), path),
    async writeFile(path, data, { mode, exclusive } = {}) {
      const options = { ...(mode !== undefined && { mode }), flag: exclusive ? 'wx' : 'w' };
      try {
        await fs.writeFile(native(path), data, options);
      } catch (error) {
        // Obsidian's vault only creates a file that it does not know by this spelling of its path.
        if (exclusive || codeOf(error) !== 'EEXIST') throw error;
        await fs.unlink(native(path));
        await fs.writeFile(native(path), data, options);
      }
    },
    mkdir: async (path) => void (await fs.mkdir(native(path))),
    async rmdir(path) {
      // An app's own may remove all that is in the directory.
      if (!checksRmdir && (await fs.readdir(native(path))).length) throw fsError('ENOTEMPTY', path);
      try {
        await fs.rmdir(native(path));
      } catch (error) {
        // As in node.ts: memfs may take an empty directory for a full one.
        if (codeOf(error) !== 'ENOTEMPTY' || !fs.rm || (await fs.readdir(native(path))).length) throw error;
        await fs.rm(native(path), { recursive: true });
      }
    },
    unlink: (path) => fs.unlink(native(path)),
    rename: (from, to) => fs.rename!(native(from), native(to)),
    append: fs.appendFile && ((path, data) => fs.appendFile!(native(path), data)),
    symlink: fs.symlink && ((target, path) => fs.symlink!(bytesIfNeeded(target), native(path))),
    readlink:
      fs.readlink &&
      (async (path): Promise<string> => {
        const target = asText(await fs.readlink!(native(path)));
        return target.includes(REPLACEMENT) ? asText(await fs.readlink!(native(path), 'buffer')) : target;
      }),
    chmod: fs.chmod && ((path, mode) => fs.chmod!(native(path), mode)),
    cwd: () => (isRuntimesOwn(source) ? (globalThis as unknown as { process: { cwd(): string } }).process.cwd() : '/'),
  };
  if (complete) {
    const safe = isRuntimesOwn(fs)
      ? withOwnSafeguards(steps)
      : withRememberedReads(withTrueStats(withSafeguards(steps), false));
    return { ...safe, ...withDescriptors(fs) };
  }
  if (fs.flush) return inTurns(withRememberedReads(withPosixRules(withSafeguards(steps), fs)), source);
  const found = withUnlistedDirectories(steps);
  const checked = withPosixRules(withSafeguards(fs.rename ? found : withRenameByCopying(found)), fs);
  return inTurns(withRememberedReads(withTrueStats(checked, true)), source);
}
