// Serves the imports of native/host/imports.c from a FileSystem.

import { after, all, attempt, isPromise } from '../fs/awaitable.ts';
import { codeOf, fsError, isDenial } from '../fs/errors.ts';
import type { Awaitable, FileSystem } from '../fs/file-system.ts';
import { realPath } from '../fs/links.ts';
import { childOf, tidyPath } from '../fs/paths.ts';
import { shortcutsOf, type BulkStats, type Listing, type Shortcuts } from '../fs/shortcuts.ts';
import { decodeText, encodeText, encodeTextInto } from '../text.ts';
import type { ProgressOptions, Warning } from '../types.ts';
import type { HostFailure } from './failure.ts';
import { ERROR_CODES, FIRST_ERROR_CODE, PROGRESS_PHASES } from './generated/bindings.ts';
import type { Heap } from './heap.ts';
import type { Pacer } from './pacer.ts';
import type { Question, Questions } from './questions.ts';
import { putNoStat, putStat, putType, STAT_BYTES, type StatWriter } from './stat-record.ts';

/** Whom one call reports to. */
export interface CallOptions extends Pick<ProgressOptions, 'signal' | 'onProgress'> {
  warn(warning: Warning): void;
  questions?: Questions;
  recode?: Recode;
  pacer?: Pacer;
}

/** To UTF-8 or from it. Undefined if that cannot be done. */
export type Recode = (encoding: string, toUtf8: boolean, data: Uint8Array) => Uint8Array | undefined;

/** What went wrong outside wasm during one call. C unwinds by an error code, and these are raised afterwards. */
interface CallState {
  options: CallOptions;
  /** The long texts of the reply so far. */
  texts: string[];
  /** What `onProgress` threw, or the reason for an abort. */
  thrown?: { error: unknown };
  /** libgit2 takes many a failed read for a missing file, so this fails the call whatever C returns. */
  failedRead?: HostFailure;
  refusedWrite?: HostFailure;
  /** C has gone on without a filter's answer, so this too fails the call. */
  unanswered?: boolean;
}

const PENDING: number = -(2 ** 31);
/** Emscripten's errno values. */
const ERRNO: Readonly<Record<string, number>> = {
  EACCES: 2,
  EEXIST: 20,
  EINVAL: 28,
  EIO: 29,
  EISDIR: 31,
  ELOOP: 32,
  ENAMETOOLONG: 37,
  ENOENT: 44,
  ENOTDIR: 54,
  ENOTEMPTY: 55,
  ENOTSUP: 58,
  EPERM: 63,
  EXDEV: 75,
};
/** Answers about what is at a path, as opposed to failures of the storage. */
const ORDINARY: RegExp = /^E(EXIST|INVAL|ISDIR|LOOP|NAMETOOLONG|NOENT|NOTDIR|NOTEMPTY|NOTSUP|XDEV)$/;
/** By `host_prefetch_kind`. */
const PREFETCHED = ['stat', 'readdir', 'readFile'] as const;
const LIST_STATS: number = 1;
const LIST_PRECOMPOSED: number = 2;
const LIST_REMEMBERED: number = 4;
const LIST_TYPES: number = 8;

export class Host {
  heap!: Heap;
  call!: CallState;
  /** The answer that the `wait` import is to wait for. */
  pending: Promise<number> = Promise.resolve(0);
  /** The lock files that C holds, to be removed if it traps. */
  readonly locks: Set<string> = new Set();
  readonly #fs: FileSystem;
  readonly #shortcuts: Shortcuts | undefined;
  /** The innermost last. */
  readonly #bulkStats: BulkStats[] = [];
  /** The last read that was denied. */
  #denial: HostFailure | undefined;
  /** Copies out the data whose size the last import returned. */
  #take: ((address: number) => void) | undefined;

  constructor(fs: FileSystem) {
    this.#fs = fs;
    this.#shortcuts = shortcutsOf.get(fs);
  }

  /** After a symlink, `..` leads to the parent of its target, which tidying alone would get wrong. */
  #pathOf(given: string): Awaitable<string> {
    const end = given.includes('/..') ? `${given}/`.lastIndexOf('/../') : -1;
    if (end < 0) return tidyPath(given);
    return after(realPath(this.#fs, given.slice(0, end + 3)), (dir) => tidyPath(dir + given.slice(end + 3)));
  }

  #answer(action: string, reads: boolean, address: number, work: (path: string) => Awaitable<number | void>): number {
    const given = this.heap.string(address);
    if (!given) return -ERRNO['ENOENT']!;
    const path = tidyPath(given);
    const result = attempt(
      () => after(after(this.#pathOf(given), work), (value) => (typeof value === 'number' && reads ? value : 0)),
      (cause) => {
        const code = codeOf(cause) ?? '';
        // Whether a directory that may not be listed matters is for C to say.
        const expected = ORDINARY.test(code) || (action === 'list' && isDenial(cause));
        const failure = { action, path, cause };
        if (reads && isDenial(cause)) this.#denial = failure;
        if (!expected && reads) this.call.failedRead ??= failure;
        if (!expected && !reads) this.call.refusedWrite = failure;
        return -(ERRNO[code] ?? ERRNO['EIO']!);
      },
    );
    if (!isPromise(result)) return result;
    if (this.#fs.synchronous) {
      this.call.failedRead ??= { action, path, cause: new Error('fs is marked synchronous, but returned a promise') };
      return -ERRNO['EIO']!;
    }
    this.pending = result;
    return PENDING;
  }

  #read(action: string, address: number, work: (path: string) => Awaitable<number>): number {
    return this.#answer(action, true, address, work);
  }

  /** Once a read has failed or an answer is lacking, what C has in mind may be wrong: it may only clean up. */
  #write(action: string, address: number, work: (path: string) => Awaitable<void>): number {
    const cleansUp = action === 'remove' && /\.lock$|\/tmp_[^/]*$/.test(this.heap.string(address));
    const { failedRead, unanswered } = this.call;
    return (failedRead || unanswered) && !cleansUp ? -ERRNO['EIO']! : this.#answer(action, false, address, work);
  }

  #offer(data: Uint8Array): number {
    if (data.length >= 2 ** 31) throw fsError('EFBIG', 'a file of 2 GiB or more');
    this.#take = (address) => this.heap.bytes.set(data, address);
    return data.length;
  }

  #precomposed(dir: string, names: string[]): Awaitable<string[]> {
    return all(
      names.map((name) => {
        const composed = name.normalize('NFC');
        if (composed === name || names.includes(composed)) return name;
        return after(this.#fs.stat(childOf(dir, composed)), (stat) => (stat ? composed : name));
      }),
    );
  }

  #offerListing<Stat>({ names, stats }: Listing<Stat>, put: StatWriter<Stat>, countAddress: number): number {
    const text = `${names.join('\0')}\0`;
    const [statBytes, textBytes] = [names.length * STAT_BYTES, text.length * 3];
    this.heap.setWord(countAddress, names.length);
    this.#take = (address) => {
      encodeTextInto(text, this.heap.range(address + statBytes, textBytes));
      const { view } = this.heap;
      for (let at = 0; at < names.length; at++) {
        const stat = stats[at];
        if (stat) put(view, address + at * STAT_BYTES, stat);
        else putNoStat(view, address + at * STAT_BYTES);
      }
    };
    return statBytes + textBytes;
  }

  /** All of a directory's stats are asked for at once, so that an asynchronous file system can overlap them. */
  #list(dir: string, flags: number, countAddress: number): Awaitable<number> {
    if (this.#shortcuts && flags & (LIST_STATS | LIST_TYPES) && !(flags & LIST_PRECOMPOSED)) {
      const remembered = (flags & LIST_REMEMBERED) !== 0;
      return flags & LIST_TYPES
        ? this.#offerListing(this.#shortcuts.listTypes(dir, remembered), putType, countAddress)
        : this.#offerListing(this.#shortcuts.list(dir, remembered), putStat, countAddress);
    }
    const fs = this.#fs;
    const listed = after(fs.readdir(dir), (names) =>
      flags & LIST_PRECOMPOSED ? this.#precomposed(dir, names) : names,
    );
    return after(listed, (names) =>
      after(all(flags & LIST_STATS ? names.map((name) => fs.stat(childOf(dir, name))) : []), (stats) =>
        this.#offerListing({ names, stats }, putStat, countAddress),
      ),
    );
  }

  #progress(phase: number, done: number, total: number): number {
    const { onProgress, signal } = this.call.options;
    try {
      onProgress?.({ phase: PROGRESS_PHASES[phase]!, done, total });
      signal?.throwIfAborted();
      return 0;
    } catch (error) {
      this.call.thrown = { error };
      return -1;
    }
  }

  #interruption(): number {
    const { signal, pacer } = this.call.options;
    if (!signal?.aborted) return signal && pacer?.isDue ? 1 : 0;
    this.call.thrown = { error: signal.reason };
    return -1;
  }

  /** See native/worktree/filter.h. */
  #filter(wordsAddress: number, data: number, size: number, mayWait: boolean): number {
    const words = Array.from({ length: 5 }, (_, at) => this.heap.string(this.heap.word(wordsAddress + 4 * at)));
    const [filter, direction, path, home] = words;
    const question = (): Question => ({
      name: `filters.${filter}.${direction}`,
      input: this.heap.range(data, size).slice(),
      details: { path },
      home,
    });
    const answer = this.call.options.questions!.lookUp<Uint8Array>(words.join('\0'), mayWait ? question : undefined);
    this.call.unanswered ||= mayWait && !answer;
    return answer ? this.#offer(answer.value) : -1;
  }

  /** An earlier failure, which nobody has answered for, stands. */
  #forgiveDenial(): number {
    if (this.call.failedRead === this.#denial) this.call.failedRead = undefined;
    return Number(!this.call.failedRead);
  }

  /** The bits of `host_ability`, from the lowest. */
  #abilities(): number {
    const { readRange, append, chmod, symlink, readlink, synchronous, prefetch } = this.#fs;
    const abilities = [readRange, append, chmod, symlink && readlink, readRange && synchronous, this.#shortcuts];
    return [...abilities, prefetch].reduce((bits: number, has, at) => (has ? bits | (1 << at) : bits), 0);
  }

  /** All but `wait`, which depends on how the stack is suspended. */
  imports(): Record<string, (...args: number[]) => number | void> {
    const fs = this.#fs;
    const lacking = (path: string): never => {
      throw fsError('ENOTSUP', path);
    };
    const owned = (address: number, length: number): Uint8Array =>
      this.#shortcuts ? this.heap.range(address, length) : this.heap.range(address, length).slice();
    const unlocked = (path: string, step: Awaitable<void>): Awaitable<void> =>
      after(step, () => void this.locks.delete(path));

    const abilities = this.#abilities();

    return {
      abilities: () => abilities,
      prefetch: (at, kind) => void fs.prefetch!(tidyPath(this.heap.string(at)), PREFETCHED[kind]!),
      text: (at, length) => void this.call.texts.push(decodeText(this.heap.range(at, length))),
      progress: (phase, done, total) => this.#progress(phase, done, total),
      interruption: () => this.#interruption(),
      warn: (code, message, path) =>
        this.call.options.warn({
          code: ERROR_CODES[code - FIRST_ERROR_CODE]!,
          message: this.heap.string(message),
          ...(path ? { path: this.heap.string(path) } : {}),
        }),
      countCallbacks: () => this.call.options.questions?.given.size ?? 0,
      hasFilter: (name, direction) => {
        const given = this.call.options.questions?.given;
        return Number(given?.has(`filters.${this.heap.string(name)}.${this.heap.string(direction)}`) ?? false);
      },
      filter: (words, data, size, mayWait) => this.#filter(words, data, size, mayWait !== 0),
      recode: (encoding, toUtf8, data, size) => {
        const result = this.call.options.recode?.(
          this.heap.string(encoding),
          toUtf8 !== 0,
          this.heap.range(data, size),
        );
        return result ? this.#offer(result) : -1;
      },
      forgive: () => this.#forgiveDenial(),
      // It seeds only temporary names and hash tables, and loading `crypto` would slow Node's start.
      random: (out, size) => this.heap.range(out, size).set(Array.from({ length: size }, () => Math.random() * 256)),
      take: (out) => {
        this.#take!(out >>> 0);
        this.#take = undefined;
      },
      stat: (at, out) =>
        this.#read('look at', at, (path) =>
          after(fs.stat(path), (stat) => (stat ? (putStat(this.heap.view, out >>> 0, stat), 0) : -ERRNO['ENOENT']!)),
        ),
      list: (at, flags, count) => this.#read('list', at, (path) => this.#list(path, flags, count)),
      startStats: (root, text, offsets, chunks, chunkBytes, withThreads) => {
        const starts = new Uint32Array(this.heap.range(offsets, 4 * (chunks + 1)).slice().buffer);
        const paths = this.heap.range(text, starts[chunks]!).slice();
        const request = { root: this.heap.string(root), paths, starts, chunkBytes };
        this.#bulkStats.push(this.#shortcuts!.startStats(request, withThreads !== 0));
      },
      takeStats: (chunk, out, size) =>
        this.#bulkStats.at(-1)!.take(chunk, new BigInt64Array(this.heap.bytes.buffer, out >>> 0, size / 8)),
      endStats: () => this.#bulkStats.pop()!.end(),
      hash: (out, data, size, isSha1) => {
        const digest = this.#shortcuts?.hash(isSha1 ? 'sha1' : 'sha256', this.heap.range(data, size));
        if (digest) this.heap.bytes.set(digest, out >>> 0);
        return digest ? 1 : 0;
      },
      readPlain: (at, length, out) => this.#shortcuts!.readPlain(this.heap.string(at), this.heap.range(out, length)),
      readFile: (at) => this.#read('read', at, (path) => after(fs.readFile(path), (data) => this.#offer(data))),
      readlink: (at) =>
        this.#read('read', at, (path) =>
          after(fs.readlink?.(path) ?? lacking(path), (target) => this.#offer(encodeText(target))),
        ),
      readRange: (at, position, length, out) =>
        this.#read(
          'read',
          at,
          (path) =>
            this.#shortcuts?.readInto(path, position, this.heap.range(out, length)) ??
            after(
              fs.readRange!(path, position, length >>> 0),
              (data) => (this.heap.range(out, length).set(data), data.length),
            ),
        ),
      writeFile: (at, data, size, mode, exclusive) =>
        this.#write('write', at, (path) =>
          after(fs.writeFile(path, owned(data, size), { mode, exclusive: exclusive !== 0 }), () => {
            if (exclusive && !size && path.endsWith('.lock')) this.locks.add(path);
          }),
        ),
      append: (at, data, size) => this.#write('write', at, (path) => fs.append!(path, owned(data, size))),
      flush: (at) => this.#write('write', at, (path) => fs.flush?.(path)),
      mkdir: (at) => this.#write('create', at, (path) => fs.mkdir(path)),
      rmdir: (at) => this.#write('remove', at, (path) => fs.rmdir(path)),
      unlink: (at) => this.#write('remove', at, (path) => unlocked(path, fs.unlink(path))),
      rename: (at, to) =>
        this.#write('rename', at, (path) =>
          after(this.#pathOf(this.heap.string(to)), (target) => unlocked(path, fs.rename(path, target))),
        ),
      symlink: (target, at) =>
        this.#write('create', at, (path) => (fs.symlink ? fs.symlink(this.heap.string(target), path) : lacking(path))),
      chmod: (at, mode) =>
        this.#write('set the mode of', at, (path) => (fs.chmod ? fs.chmod(path, mode) : lacking(path))),
      // Asked first, since most are missing and an exception costs more than a stat.
      touch: (at) =>
        this.#read('look at', at, (path) =>
          after(fs.stat(path), (stat) =>
            stat
              ? attempt(
                  () => after(fs.touch?.(path), () => 0),
                  () => -ERRNO['EPERM']!,
                )
              : -ERRNO['ENOENT']!,
          ),
        ),
    };
  }
}
