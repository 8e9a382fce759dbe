// Plain files behind a FileSystemDirectoryHandle. Other code may change them, so nothing is remembered beyond a turn.

import { messageOf } from '../../errors.ts';
import { hasStrayBytes } from '../../text.ts';
import { codeOf, fsError } from '../errors.ts';
import type { FileStat } from '../file-system.ts';
import { childOf, parentOf } from '../paths.ts';

type Handle = FileSystemFileHandle | FileSystemDirectoryHandle;
type Movable = Handle & { move?(parent: FileSystemDirectoryHandle, name: string): Promise<void> };
/** Only in a dedicated worker. */
type Accessible = FileSystemFileHandle & { createSyncAccessHandle?(): Promise<SyncAccess> };

interface SyncAccess {
  write(data: Uint8Array, options: { at: number }): number;
  close(): void;
}

const CODES: Readonly<Record<string, string>> = {
  NotFoundError: 'ENOENT',
  QuotaExceededError: 'ENOSPC',
  InvalidModificationError: 'ENOTEMPTY',
  NoModificationAllowedError: 'EBUSY',
  NotAllowedError: 'EACCES',
  SecurityError: 'EACCES',
  // A name that the browser does not allow.
  TypeError: 'EINVAL',
};

/** Gives a browser's failure its POSIX name. */
export function withPosixCode(cause: unknown, path: string): unknown {
  if (codeOf(cause)) return cause;
  const code = CODES[(cause as Error).name];
  const error = Object.assign(fsError(code ?? 'EIO', path), { cause });
  if (!code) error.message += `: ${messageOf(cause)}`;
  return error;
}

/**
 * Why a write failed. Chromium feeds a large write through a pipe, and when the quota ends it, may report the closed pipe
 * instead. Asking for the room alone gets the true answer.
 */
async function trueFailure(reported: unknown, handle: FileSystemFileHandle, size: number): Promise<unknown> {
  if (!/^(Abort|NotReadable)Error$/.test((reported as Error).name)) return reported;
  let stream: FileSystemWritableFileStream | undefined;
  try {
    stream = await handle.createWritable();
    await stream.truncate(size);
  } catch (error) {
    if ((error as Error).name === 'QuotaExceededError') return error;
  } finally {
    await stream?.abort().catch(() => undefined);
  }
  return reported;
}

function nameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** Names that some disk takes for the same have the same key. */
export function spellingKey(name: string): string {
  return name
    .normalize('NFKD')
    .toLowerCase()
    .toUpperCase()
    .replace(/\p{Default_Ignorable_Code_Point}|[. ]+$/gu, '');
}

/** Single steps on the files, with the handles that one turn has seen. */
export class Handles {
  readonly #root: FileSystemDirectoryHandle;
  /** Null for what is known to be absent. */
  readonly #known: Map<string, Promise<Handle | null>> = new Map();
  /** The directories that this turn has made, each with the keys of all that it has put there. Nothing else is looked for. */
  readonly #made: Map<string, Set<string>> = new Map();
  /** What this turn has removed, by its key. On some disks the other spellings have gone with it. */
  readonly #removed: Map<string, string> = new Map();
  /** Goes up when a listing that is under way may be out of date. */
  #changes: number = 0;
  #canMove: boolean = true;
  #canAccessSynchronously: boolean = true;

  constructor(root: FileSystemDirectoryHandle) {
    this.#root = root;
  }

  forget(): void {
    this.#known.clear();
    this.#made.clear();
    this.#removed.clear();
    this.#changes++;
  }

  /** After this turn has changed what is at a path. */
  #note(path: string, handle: Handle | null): void {
    this.#known.set(path, Promise.resolve(handle));
    this.#made.get(parentOf(path))?.add(spellingKey(nameOf(path)));
    this.#made.delete(path);
    if (!handle) this.#removed.set(spellingKey(path), path);
    this.#changes++;
  }

  /** It is in a directory that this turn has made or claimed, and can be made there. */
  isKnownAbsent(path: string): boolean {
    return !hasStrayBytes(path) && this.#made.get(parentOf(path))?.has(spellingKey(nameOf(path))) === false;
  }

  /** Asks the browser, whatever this turn knows. */
  findAfresh(path: string): Promise<Handle | null> {
    const found = this.#look(path);
    this.#known.set(path, found);
    return found;
  }

  async #look(path: string): Promise<Handle | null> {
    const parent = await this.find(parentOf(path));
    const name = nameOf(path);
    if (parent?.kind !== 'directory' || hasStrayBytes(name)) return null;
    try {
      return await parent.getFileHandle(name);
    } catch (error) {
      if ((error as Error).name === 'TypeMismatchError') return parent.getDirectoryHandle(name);
      if (/^(NotFound|Type)Error$/.test((error as Error).name)) return null;
      throw error;
    }
  }

  #recall(path: string): Promise<Handle | null> | undefined {
    const removed = this.#removed.size ? this.#removed.get(spellingKey(path)) : undefined;
    return removed === undefined || removed === path ? this.#known.get(path) : undefined;
  }

  find(path: string): Promise<Handle | null> {
    if (path === '/') return Promise.resolve(this.#root);
    return this.#recall(path) ?? (this.isKnownAbsent(path) ? Promise.resolve(null) : this.findAfresh(path));
  }

  async directory(path: string): Promise<FileSystemDirectoryHandle> {
    const handle = await this.find(path);
    if (handle?.kind !== 'directory') throw fsError(handle ? 'ENOTDIR' : 'ENOENT', path);
    return handle;
  }

  async file(path: string): Promise<File> {
    const handle = await this.find(path);
    if (handle?.kind !== 'file') throw fsError(handle ? 'EISDIR' : 'ENOENT', path);
    return handle.getFile();
  }

  /** The directory in which this path can be made. */
  parentFor(path: string): Promise<FileSystemDirectoryHandle> {
    // The browser would put U+FFFD in their place, and so make another name.
    if (hasStrayBytes(path)) throw fsError('EINVAL', path);
    return this.directory(parentOf(path));
  }

  async stat(path: string): Promise<FileStat | null> {
    const handle = await this.find(path);
    if (handle?.kind !== 'file') return handle && { type: 'directory', size: 0, mtimeMs: 0 };
    try {
      const { size, lastModified } = await handle.getFile();
      return { type: 'file', size, mtimeMs: lastModified };
    } catch (error) {
      if ((error as Error).name === 'NotFoundError') return null;
      throw error;
    }
  }

  async readdir(path: string): Promise<string[]> {
    const names: string[] = [];
    const changes = this.#changes;
    for await (const [name, handle] of (await this.directory(path)).entries()) {
      // Chromium's copy of a file that is being written.
      if (name.endsWith('.crswap')) continue;
      names.push(name);
      if (changes === this.#changes) this.#known.set(childOf(path, name), Promise.resolve(handle));
    }
    return names;
  }

  /** Several times as quick as a stream, but not one step, so only for a new file. False where there is no such way. */
  async #fillSynchronously(handle: Accessible, data: Uint8Array): Promise<boolean> {
    if (!this.#canAccessSynchronously || !handle.createSyncAccessHandle) return false;
    const access = await handle.createSyncAccessHandle().catch((error: Error) => {
      // It is refused outside the origin's private file system. Whatever else is wrong, the stream will say.
      if (error.name === 'InvalidStateError') this.#canAccessSynchronously = false;
    });
    if (!access) return false;
    try {
      for (let at = 0, written; at < data.length; at += written) {
        written = access.write(data.subarray(at), { at });
        // Browsers have also told of a full quota by writing nothing, and by an error code in place of the count.
        if (!(written > 0 && written <= data.length - at))
          throw new DOMException('nothing more could be written', 'QuotaExceededError');
      }
    } finally {
      access.close();
    }
    return true;
  }

  /** The browser replaces an existing file's contents in one step. A new file is incomplete until this resolves. */
  async write(path: string, data: Uint8Array | Blob): Promise<void> {
    const existing = await this.find(path);
    if (existing?.kind === 'directory') throw fsError('EISDIR', path);
    const handle = existing ?? (await (await this.parentFor(path)).getFileHandle(nameOf(path), { create: true }));
    this.#note(path, handle);
    let stream: FileSystemWritableFileStream | undefined;
    try {
      if (!existing && !(data instanceof Blob) && (!data.length || (await this.#fillSynchronously(handle, data))))
        return;
      stream = await handle.createWritable();
      await stream.write(data as Uint8Array<ArrayBuffer> | Blob);
      await stream.close();
    } catch (error) {
      await stream?.abort().catch(() => undefined);
      const failure = await trueFailure(error, handle, data instanceof Blob ? data.size : data.length);
      if (!existing) await this.remove(path).catch(() => undefined);
      throw failure;
    }
  }

  /** Makes sure that a directory can be made, and takes it for empty from now on. `makeClaimed` must follow. */
  async claimDirectory(path: string): Promise<void> {
    if (!this.isKnownAbsent(path)) {
      // The browser does not say whether it made a directory, so an earlier answer will not do.
      if (path === '/' || (await this.#recall(path)) || (await this.findAfresh(path))) throw fsError('EEXIST', path);
      await this.parentFor(path);
    }
    this.#made.set(path, new Set());
  }

  async makeClaimed(path: string): Promise<void> {
    try {
      this.#note(path, await (await this.parentFor(path)).getDirectoryHandle(nameOf(path), { create: true }));
      this.#made.set(path, new Set());
    } catch (error) {
      this.#made.delete(path);
      throw error;
    }
  }

  async remove(path: string): Promise<void> {
    await (await this.directory(parentOf(path))).removeEntry(nameOf(path));
    this.#note(path, null);
  }

  async #moveFile(source: Movable, from: string, to: string): Promise<void> {
    const parent = await this.parentFor(to);
    if (this.#canMove && source.move) {
      try {
        await source.move(parent, nameOf(to));
        this.#note(from, null);
        return this.#note(to, source);
      } catch (error) {
        // Outside the origin's private file system the method may exist and refuse.
        if (!/^(NotSupported|NotAllowed|Security|Abort)Error$/.test((error as Error).name)) throw error;
        this.#canMove = false;
      }
    }
    await this.write(to, await this.file(from));
    await this.remove(from);
  }

  async rename(from: string, to: string): Promise<void> {
    const [source, replaced] = await Promise.all([this.find(from), this.find(to)]);
    if (!source) throw fsError('ENOENT', from);
    if (from === to) return;
    if (replaced && replaced.kind !== source.kind) throw fsError(source.kind === 'file' ? 'EISDIR' : 'ENOTDIR', to);
    // Where case is ignored both names are one entry, which copying and removing would destroy.
    if (await replaced?.isSameEntry(source)) {
      const between = `${from}.${crypto.randomUUID()}`;
      await this.rename(from, between);
      this.forget();
      return this.rename(between, to);
    }
    if (source.kind === 'file') return this.#moveFile(source, from, to);
    // Not every browser moves directories.
    if (to.startsWith(childOf(from, ''))) throw fsError('EINVAL', to);
    if (!replaced) await this.makeClaimed(to);
    else if ((await this.readdir(to)).length) throw fsError('ENOTEMPTY', to);
    for (const name of await this.readdir(from)) await this.rename(childOf(from, name), childOf(to, name));
    await this.remove(from);
  }
}
