// A file system on a directory handle: git's lock files stay in memory, and requests to the browser overlap.

import { Handles, withPosixCode } from './directory-handle.ts';
import { fsError } from '../errors.ts';
import type { FileStat, FileSystem, WriteOptions } from '../file-system.ts';
import { callStep, forwarding, isReading } from '../forward.ts';
import { childOf, isWithin, parentOf } from '../paths.ts';
import { Prefetcher } from './prefetcher.ts';
import type { Store } from './shared.ts';
import { Writes } from './writes.ts';

/** How much of files' contents one turn may read before it is needed. */
const PREFETCHED_BYTES: number = 64 * 1024 * 1024;
/** The locks that are made with their contents, unlike a project's `yarn.lock`. Taking a file for one only delays its writing. */
const FILLED_LOCK: RegExp = /\/(refs\/.*|[A-Z_]+|packed-refs|index|config|shallow)\.lock$/;

export class DirectoryStore implements Store {
  readonly fs: FileSystem;
  readonly #handles: Handles;
  readonly #prefetcher: Prefetcher = new Prefetcher();
  #prefetchedBytes: number = 0;
  /** The Web Lock does their job, and a closed tab cannot leave them behind. Another program's are still respected. */
  readonly #lockFiles: Map<string, Uint8Array> = new Map();
  readonly #writes: Writes = new Writes();
  /** The file that the last step unlinked. It is still there, since a checkout's next step is mostly to write it again. */
  #unlinked: string | undefined;
  #guesses: number = 0;

  constructor(root: FileSystemDirectoryHandle) {
    const handles = (this.#handles = new Handles(root));
    const prefetcher = this.#prefetcher;
    // There is no `append`: a browser copies the whole file to add to it.
    const steps: FileSystem = {
      stat: (path) => prefetcher.take('stat', path, () => this.#stat(path)),
      readdir: (path) => prefetcher.take('readdir', path, () => this.#readdir(path)),
      readFile: (path) => prefetcher.take('readFile', path, () => this.#read(path, 0, Infinity)),
      readRange: (path, position, length) => this.#read(path, position, length),
      writeFile: (path, data, options) => this.#writeFile(path, data, options),
      mkdir: (path) => this.#mkdir(path),
      rmdir: async (path) => {
        if ((await this.#readdir(path)).length) throw fsError('ENOTEMPTY', path);
        await handles.remove(path);
      },
      unlink: (path) => this.#unlink(path),
      rename: (from, to) => this.#rename(from, to),
    };
    this.fs = {
      ...forwarding(steps, async (step, args) => {
        const path = args[0] as string;
        if (!isReading(step)) prefetcher.forget(path);
        try {
          if (this.#unlinked !== undefined && !(step === 'writeFile' && path === this.#unlinked))
            await this.#removeUnlinked();
          return await callStep(steps, step, args);
        } catch (error) {
          throw withPosixCode(error, path);
        }
      }),
      prefetch: (path, step) => {
        if (this.#unlinked !== undefined) return;
        if (step === 'stat') this.#prefetchStat(path);
        else if (step === 'readdir') this.#prefetchListing(path);
        else this.#prefetchContents(path);
      },
    };
  }

  #prefetchStat(path: string): void {
    const write = this.#writes.to(path);
    this.#prefetcher.start('stat', path, async () => {
      const stat = await this.#stat(path);
      // If other code has been quicker than this, the index must not vouch for what that wrote.
      return stat && write?.path === path ? { ...stat, size: write.size } : stat;
    });
  }

  #prefetchListing(dir: string): void {
    // The parent's listing brings its handle, which would otherwise take two requests.
    const parentListed = this.#prefetcher.listed(parentOf(dir));
    this.#prefetcher.start('readdir', dir, async (request) => {
      await parentListed;
      if (request.isVoid) return undefined;
      const names = await this.#readdir(dir);
      if (request.isVoid) return undefined;
      // Behind all the other listings, they would keep git from starting on this directory.
      for (const path of names.map((name) => childOf(dir, name))) this.#prefetcher.adoptStat(path, this.#stat(path));
      return names;
    });
  }

  #prefetchContents(path: string): void {
    this.#prefetcher.start('readFile', path, async () => {
      await this.#writes.to(path)?.done;
      const file = await this.#handles.file(path);
      if (this.#prefetchedBytes + file.size > PREFETCHED_BYTES) return undefined;
      this.#prefetchedBytes += file.size;
      return new Uint8Array(await file.arrayBuffer());
    });
  }

  async #read(path: string, position: number, length: number): Promise<Uint8Array> {
    const held = this.#lockFiles.get(path);
    if (held) return held.subarray(position, position + length);
    await this.#writes.to(path)?.done;
    const file = await this.#handles.file(path);
    const isWhole = !position && length >= file.size;
    return new Uint8Array(await (isWhole ? file : file.slice(position, position + length)).arrayBuffer());
  }

  async #stat(path: string): Promise<FileStat | null> {
    const size = this.#lockFiles.get(path)?.length;
    if (size === undefined) {
      await this.#writes.to(path)?.done;
      return this.#handles.stat(path);
    }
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
    await this.#writes.ended();
    const held = [...this.#lockFiles.keys()].filter((each) => parentOf(each) === path);
    return [...(await this.#handles.readdir(path)), ...held.map((each) => each.slice(childOf(path, '').length))];
  }

  /**
   * Whether this is a file of a work tree that git is changing. Their order does not matter, and the rename that ends
   * the index's lock reports a late failure in time for them to be put back.
   */
  #isBeingCheckedOut(path: string): boolean {
    const lock = [...this.#lockFiles.keys()].find((each) => each.endsWith('/index.lock'));
    return lock !== undefined && !this.#writes.hasFailed && !path.includes('/.git/') && !isWithin(path, parentOf(lock));
  }

  /** Waits for what is under way to a path, and to its directory unless the answer is known without that. */
  async #beforeMaking(path: string): Promise<void> {
    await this.#writes.to(path)?.done;
    if (!this.#handles.isKnownAbsent(path)) await this.#writes.to(parentOf(path))?.done;
  }

  async #mkdir(path: string): Promise<void> {
    await this.#beforeMaking(path);
    await this.#handles.claimDirectory(path);
    const make = (): Promise<void> => this.#handles.makeClaimed(path);
    await (this.#isBeingCheckedOut(path) ? this.#writes.start(path, 0, make) : this.#writes.ended().then(make));
  }

  async #unlink(path: string): Promise<void> {
    if (this.#lockFiles.delete(path)) return;
    await this.#writes.to(path)?.done;
    const handle = await this.#handles.find(path);
    if (handle?.kind !== 'file') throw fsError(handle ? 'EISDIR' : 'ENOENT', path);
    if (this.#isBeingCheckedOut(path) && !path.endsWith('.lock')) return void (this.#unlinked = path);
    // It may be a journal, which must outlast the work that it describes.
    await this.#writes.ended();
    await this.#handles.remove(path);
  }

  async #removeUnlinked(): Promise<void> {
    const path = this.#unlinked;
    this.#unlinked = undefined;
    if (path === undefined) return;
    await this.#writes.start(path, 0, () =>
      this.#handles
        .remove(path)
        .catch((error: Error) => (error.name === 'NotFoundError' ? undefined : Promise.reject(error))),
    );
  }

  async #writeFile(path: string, data: Uint8Array, { exclusive }: WriteOptions = {}): Promise<void> {
    const handles = this.#handles;
    if (path === this.#unlinked) {
      this.#unlinked = undefined;
      return this.#writes.start(path, data.length, () => handles.write(path, data));
    }
    if (!exclusive) {
      if (this.#lockFiles.has(path)) return void this.#lockFiles.set(path, data);
      await this.#writes.settle();
      return handles.write(path, data);
    }
    const isLock = path.endsWith('.lock') && (!data.length || FILLED_LOCK.test(path));
    await (isLock ? this.#writes.ended() : this.#beforeMaking(path));
    if (isLock || !handles.isKnownAbsent(path)) {
      if (await (isLock ? handles.findAfresh(path) : handles.find(path))) throw fsError('EEXIST', path);
      await handles.parentFor(path);
    }
    if (this.#lockFiles.has(path)) throw fsError('EEXIST', path);
    if (isLock) return void this.#lockFiles.set(path, data);
    // Git ends a lock by renaming, which reports a late failure in time for files to be put back. Without one, nothing would.
    if (!this.#lockFiles.size) return this.#writes.ended().then(() => handles.write(path, data));
    await this.#writes.start(path, data.length, () => handles.write(path, data));
  }

  async #rename(from: string, to: string): Promise<void> {
    // Git publishes by renaming, so all that it wrote before must be in place.
    await this.#writes.settle();
    const held = this.#lockFiles.get(from);
    // A new index ends the step that the answers were for, and a directory takes its files along.
    if (held || (await this.#handles.find(from))?.kind !== 'file') this.#prefetcher.forgetAll();
    else this.#prefetcher.forget(to);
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

  async begin(): Promise<void> {
    this.#handles.forget();
    this.#writes.reset();
    this.#prefetchedBytes = 0;
  }

  async end(): Promise<void> {
    this.#prefetcher.forgetAll();
    // What is still here was no lock, but a file with such a name.
    const files = [...this.#lockFiles];
    this.#lockFiles.clear();
    await this.#removeUnlinked();
    await this.#writes.settle();
    for (const [path, data] of files) await this.#handles.write(path, data);
  }
}
