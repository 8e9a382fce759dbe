// Plain files behind a FileSystemDirectoryHandle. Other code may change them, so nothing is remembered beyond a turn.

import { messageOf } from '../../errors.ts';
import { hasStrayBytes } from '../../text.ts';
import { codeOf, fsError } from '../errors.ts';
import type { FileStat } from '../file-system.ts';
import { childOf, parentOf } from '../paths.ts';

type Handle = FileSystemFileHandle | FileSystemDirectoryHandle;
type Movable = Handle & { move?(parent: FileSystemDirectoryHandle, name: string): Promise<void> };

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

/** Single steps on the files, with the handles that one turn has seen. */
export class Handles {
  readonly #root: FileSystemDirectoryHandle;
  /** Null for what is known to be absent. */
  readonly #known: Map<string, Promise<Handle | null>> = new Map();
  #canMove: boolean = true;

  constructor(root: FileSystemDirectoryHandle) {
    this.#root = root;
  }

  forget(): void {
    this.#known.clear();
  }

  #note(path: string, handle: Handle | null): void {
    this.#known.set(path, Promise.resolve(handle));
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

  find(path: string): Promise<Handle | null> {
    if (path === '/') return Promise.resolve(this.#root);
    const found = this.#known.get(path) ?? this.#look(path);
    this.#known.set(path, found);
    return found;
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
    for await (const [name, handle] of (await this.directory(path)).entries()) {
      // Chromium's copy of a file that is being written.
      if (name.endsWith('.crswap')) continue;
      names.push(name);
      this.#note(childOf(path, name), handle);
    }
    return names;
  }

  /** The browser replaces an existing file's contents in one step. A new file is empty until then. */
  async write(path: string, data: Uint8Array | Blob): Promise<void> {
    const existing = await this.find(path);
    if (existing?.kind === 'directory') throw fsError('EISDIR', path);
    const handle = existing ?? (await (await this.parentFor(path)).getFileHandle(nameOf(path), { create: true }));
    this.#note(path, handle);
    let stream: FileSystemWritableFileStream | undefined;
    try {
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

  async mkdir(path: string): Promise<void> {
    if (await this.find(path)) throw fsError('EEXIST', path);
    this.#note(path, await (await this.parentFor(path)).getDirectoryHandle(nameOf(path), { create: true }));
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
    if (!replaced) await this.mkdir(to);
    else if ((await this.readdir(to)).length) throw fsError('ENOTEMPTY', to);
    for (const name of await this.readdir(from)) await this.rename(childOf(from, name), childOf(to, name));
    await this.remove(from);
  }
}
