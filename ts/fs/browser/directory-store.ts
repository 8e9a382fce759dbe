// A file system on a directory handle: git's lock files stay in memory, and the new files of a checkout are written several at once.

import { Handles, withPosixCode } from './directory-handle.ts';
import { fsError } from '../errors.ts';
import type { FileStat, FileSystem, WriteOptions } from '../file-system.ts';
import { callStep, forwarding } from '../forward.ts';
import { childOf, parentOf } from '../paths.ts';
import type { Store } from './shared.ts';

/** Also the most files that are ever open. */
const WRITES_AT_ONCE: number = 16;
/** The locks that are made with their contents, unlike a project's `yarn.lock`. Taking a file for one only delays its writing. */
const FILLED_LOCK: RegExp = /\/(refs\/.*|[A-Z_]+|packed-refs|index|config|shallow)\.lock$/;

export class DirectoryStore implements Store {
  readonly fs: FileSystem;
  readonly #handles: Handles;
  /** The Web Lock does their job, and a closed tab cannot leave them behind. Another program's are still respected. */
  readonly #lockFiles: Map<string, Uint8Array> = new Map();
  readonly #writing: Map<string, { size: number; done: Promise<void> }> = new Map();
  #failure: { error: unknown } | undefined;
  #guesses: number = 0;

  constructor(root: FileSystemDirectoryHandle) {
    const handles = (this.#handles = new Handles(root));
    const read = async (path: string, position: number, length: number): Promise<Uint8Array> => {
      const held = this.#lockFiles.get(path);
      if (held) return held.subarray(position, position + length);
      await this.#writing.get(path)?.done;
      const file = await handles.file(path);
      return new Uint8Array(await file.slice(position, Math.min(position + length, file.size)).arrayBuffer());
    };
    // There is no `append`: a browser copies the whole file to add to it.
    const steps: FileSystem = {
      stat: (path) => this.#stat(path),
      readdir: (path) => this.#readdir(path),
      readFile: (path) => read(path, 0, Infinity),
      readRange: read,
      writeFile: (path, data, options) => this.#writeFile(path, data, options),
      mkdir: async (path) => {
        await this.#writing.get(path)?.done;
        await handles.mkdir(path);
      },
      rmdir: async (path) => {
        if ((await this.#readdir(path)).length) throw fsError('ENOTEMPTY', path);
        await handles.remove(path);
      },
      unlink: async (path) => {
        if (this.#lockFiles.delete(path)) return;
        await this.#writing.get(path)?.done;
        const handle = await handles.find(path);
        if (handle?.kind !== 'file') throw fsError(handle ? 'EISDIR' : 'ENOENT', path);
        await handles.remove(path);
      },
      rename: (from, to) => this.#rename(from, to),
    };
    this.fs = forwarding(steps, (step, args) =>
      (callStep(steps, step, args) as Promise<unknown>).catch((error: unknown) =>
        Promise.reject(withPosixCode(error, args[0] as string)),
      ),
    );
  }

  async #stat(path: string): Promise<FileStat | null> {
    const size = this.#lockFiles.get(path)?.length ?? this.#writing.get(path)?.size;
    if (size === undefined) return this.#handles.stat(path);
    // Its time is not known yet. Browsers give whole milliseconds, so this one matches no other, and git looks again.
    const mtimeMs = Date.now();
    return {
      type: 'file',
      size,
      mtimeMs,
      mtimeNs: BigInt(mtimeMs) * 1_000_000n + BigInt((this.#guesses++ % 999_999) + 1),
    };
  }

  async #readdir(path: string): Promise<string[]> {
    await this.#writesEnded();
    const held = [...this.#lockFiles.keys()].filter((each) => parentOf(each) === path);
    return [...(await this.#handles.readdir(path)), ...held.map((each) => each.slice(childOf(path, '').length))];
  }

  async #writeFile(path: string, data: Uint8Array, { exclusive }: WriteOptions = {}): Promise<void> {
    if (!exclusive) {
      if (this.#lockFiles.has(path)) return void this.#lockFiles.set(path, data);
      await this.#settle();
      return this.#handles.write(path, data);
    }
    if (this.#lockFiles.has(path) || this.#writing.has(path) || (await this.#handles.find(path)))
      throw fsError('EEXIST', path);
    await this.#handles.parentFor(path);
    if (path.endsWith('.lock') && (!data.length || FILLED_LOCK.test(path))) return void this.#lockFiles.set(path, data);
    // Git ends a lock by renaming, which reports a late failure in time for files to be put back. Without one, nothing would.
    if (!this.#lockFiles.size) return this.#handles.write(path, data);
    if (this.#writing.size >= WRITES_AT_ONCE)
      await Promise.race(Array.from(this.#writing.values(), ({ done }) => done));
    if (this.#failure) await this.#settle();
    const done = this.#handles
      .write(path, data)
      .catch((error: unknown) => void (this.#failure ??= { error: withPosixCode(error, path) }))
      .finally(() => this.#writing.delete(path));
    this.#writing.set(path, { size: data.length, done });
  }

  async #rename(from: string, to: string): Promise<void> {
    // Git publishes by renaming, so all that it wrote before must be in place.
    await this.#settle();
    const held = this.#lockFiles.get(from);
    if (!held) return this.#handles.rename(from, to);
    if (await this.#handles.find(to)) {
      await this.#handles.write(to, held);
    } else {
      // A new ref must never be seen empty. Git passes over this name, and it blocks nothing if it is left behind.
      const staged = `${to}.new.lock`;
      await this.#handles.write(staged, held);
      await this.#handles.rename(staged, to).catch(async (error: unknown) => {
        await this.#handles.remove(staged);
        throw error;
      });
    }
    this.#lockFiles.delete(from);
  }

  async #writesEnded(): Promise<void> {
    await Promise.all(Array.from(this.#writing.values(), ({ done }) => done));
  }

  /** Waits for the writes under way, and reports the first that failed. */
  async #settle(): Promise<void> {
    await this.#writesEnded();
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure.error;
  }

  async begin(): Promise<void> {
    this.#handles.forget();
  }

  async end(): Promise<void> {
    // What is still here was no lock, but a file with such a name.
    const files = [...this.#lockFiles];
    this.#lockFiles.clear();
    await this.#settle();
    for (const [path, data] of files) await this.#handles.write(path, data);
  }
}
