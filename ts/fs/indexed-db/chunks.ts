// Files' contents. A chunk never changes, so a cached one is good whatever other tabs do.

import { concatBytes } from '../../text.ts';
import { after, all } from '../awaitable.ts';
import type { Awaitable } from '../file-system.ts';
import { joinRange, piecesIn } from '../pieces.ts';
import { acquireLock, isLockHeld } from '../browser/web-locks.ts';
import type { Database, Tables } from './database.ts';

/** Part of a file: in `data` until it is stored, and from then on at `offset` in `chunk`. */
export interface Piece {
  start: number;
  length: number;
  data?: Uint8Array;
  chunk: string;
  offset: number;
}

const CHUNK_BYTES: number = 512 * 1024;
/** A piece under this size is joined with what is appended to it. */
export const SMALL_BYTES: number = 16 * 1024;
/** Chromium gives a value a file of its own if it compresses to more than this. Only then is its room free once it is deleted. */
const OWN_FILE_BYTES: number = 64 * 1024;
/** A shared chunk lives as long as any of its files, so it is used only where a request for each file would tell. */
const SHARED_BYTES: number = 4 * OWN_FILE_BYTES;
const SHARING_FROM_PIECES: number = 64;
const CACHE_BYTES: number = 64 * 1024 * 1024;
const WRITER_LOCK: string = 'libgit2-wasm/writer/';

export function toPieces(data: Uint8Array, start: number): Piece[] {
  const pieces: Piece[] = [];
  for (let at = 0; at < data.length; at += CHUNK_BYTES) {
    const part = data.subarray(at, at + CHUNK_BYTES);
    pieces.push({ start: start + at, length: part.length, data: part, chunk: '', offset: 0 });
  }
  return pieces;
}

export class Chunks {
  readonly #database: Database;
  readonly #writer: string = crypto.getRandomValues(new BigUint64Array(1))[0]!.toString(36);
  #count: number = 0;
  /** The least recently used is first. */
  readonly #cache: Map<string, Uint8Array> = new Map();
  #cachedBytes: number = 0;
  /** Stored ahead by this writer, and not named in the journal. */
  readonly pending: Set<string> = new Set();
  /** Held while there are such chunks, to show other tabs that their writer lives. */
  #releaseWriterLock: (() => void) | undefined;

  constructor(database: Database) {
    this.#database = database;
  }

  #forget(key: string): void {
    this.#cachedBytes -= this.#cache.get(key)?.length ?? 0;
    this.#cache.delete(key);
  }

  #remember(key: string, data: Uint8Array): Uint8Array {
    this.#forget(key);
    this.#cache.set(key, data);
    this.#cachedBytes += data.length;
    while (this.#cachedBytes > CACHE_BYTES) this.#forget(this.#cache.keys().next().value!);
    return data;
  }

  #load(key: string): Awaitable<Uint8Array> {
    const cached = this.#cache.get(key);
    if (cached) return this.#remember(key, cached);
    return this.#database
      .read<Uint8Array | undefined>('chunks', (table) => table.get(key))
      .then((data) =>
        data ? this.#remember(key, data) : Promise.reject(new Error(`the store has lost chunk ${key}`)),
      );
  }

  read(pieces: readonly Piece[], position: number, length: number): Awaitable<Uint8Array> {
    const loaded = piecesIn(pieces, position, length).map(({ start, length: size, data, chunk, offset }) =>
      data
        ? { start, data }
        : after(this.#load(chunk), (whole) => ({ start, data: whole.subarray(offset, offset + size) })),
    );
    return after(all(loaded), (parts) => joinRange(parts, position, length));
  }

  /** Gives each piece that is not stored a place in a new chunk. The caller must store the chunks, or drop the pieces. */
  place(pieces: readonly Piece[], mayShare: boolean = true): Map<string, Uint8Array> {
    const fresh = pieces.filter(({ data }) => data);
    const groups: Piece[][] = [];
    let shared: Piece[] = [];
    let sharedBytes = Infinity;
    for (const piece of fresh) {
      if (piece.length >= OWN_FILE_BYTES || !mayShare || fresh.length < SHARING_FROM_PIECES) {
        groups.push([piece]);
        continue;
      }
      if (sharedBytes + piece.length > SHARED_BYTES) {
        groups.push((shared = []));
        sharedBytes = 0;
      }
      piece.offset = sharedBytes;
      sharedBytes += piece.length;
      shared.push(piece);
    }
    return new Map(
      groups.map((group) => {
        const key = `${this.#writer}.${(this.#count++).toString(36)}`;
        // Copied even if it is alone: storing a view would store all of its buffer.
        const data = concatBytes(group.map((piece) => piece.data!));
        for (const piece of group) Object.assign(piece, { chunk: key, data: undefined });
        return [key, this.#remember(key, data)];
      }),
    );
  }

  /** Stores pieces before the journal names them, so that they need not stay in memory. Private ones share no chunk: only this tab knows that they are in use. */
  async writeAhead(pieces: readonly Piece[], privatePieces: readonly Piece[]): Promise<void> {
    this.#releaseWriterLock ??= await acquireLock(WRITER_LOCK + this.#writer);
    const placed = new Map([...this.place(pieces), ...this.place(privatePieces, false)]);
    await this.#database.write(({ chunks, pending }) => {
      for (const [key, data] of placed) {
        chunks.put(data, key);
        pending.put(true, key);
      }
    });
    for (const key of placed.keys()) this.pending.add(key);
  }

  /** Notes that these chunks are no longer pending in the database. */
  settled(keys: readonly string[]): void {
    for (const key of keys) this.pending.delete(key);
    if (this.pending.size) return;
    this.#releaseWriterLock?.();
    this.#releaseWriterLock = undefined;
  }

  remove({ chunks }: Tables, key: string): void {
    chunks.delete(key);
    this.#forget(key);
  }

  /** Deletes the chunks that were written ahead by a tab that is gone, or by this one for a turn that was lost. */
  async reclaim(): Promise<void> {
    const keys = await this.#database.read<string[]>('pending', (table) => table.getAllKeys());
    const writerOf = (key: string): string => key.split('.')[0]!;
    const living = new Set<string>();
    for (const writer of new Set(keys.map(writerOf))) {
      if (writer !== this.#writer && (await isLockHeld(WRITER_LOCK + writer))) living.add(writer);
    }
    const dead = keys.filter((key) => !living.has(writerOf(key)) && !this.pending.has(key));
    if (dead.length) await this.delete(dead);
  }

  /** In a transaction that adds nothing, which a browser allows however full it is. */
  delete(keys: readonly string[]): Promise<void> {
    return this.#database.write((tables) => {
      for (const key of keys) {
        this.remove(tables, key);
        tables.pending.delete(key);
      }
    });
  }
}
