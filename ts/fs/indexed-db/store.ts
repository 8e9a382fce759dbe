// A file system in IndexedDB. A turn works on the tree in memory, and one transaction publishes what it did.

import { concatBytes } from '../../text.ts';
import { after } from '../awaitable.ts';
import { codeOf } from '../errors.ts';
import type { Awaitable, FileSystem } from '../file-system.ts';
import { isIncomingPack } from '../paths.ts';
import type { Store } from '../browser/shared.ts';
import { namesOf } from '../tree.ts';
import { Chunks, SMALL_BYTES, toPieces } from './chunks.ts';
import type { Database } from './database.ts';
import { Journal, type JournalRecord, type Publication } from './journal.ts';
import { MIN_RESERVE_BYTES, type Reserve } from './reserve.ts';

/** How much may wait in memory to be stored. */
const WRITE_AHEAD_BYTES: number = 8 * 1024 * 1024;
/** A lighter store keeps no reserve, which would dwarf it. */
const MIN_WEIGHT_FOR_RESERVE: number = 128 * 1024;
/** How much of what is freed in a full store may go to a new reserve. */
const RESERVED_SHARE: number = 1 / 8;
/** The pauses before a write is tried again: a browser counts room as free only some time after the deletion. */
const RETRY_MS: readonly number[] = [0, 50, 200];
/** Up to so many chunks are deleted in the transaction that stores the record. */
const DELETED_WITH_RECORD: number = 8;

function isFull(error: unknown): boolean {
  return codeOf(error) === 'ENOSPC';
}

export class IndexedDbStore implements Store {
  readonly fs: FileSystem;
  readonly #database: Database;
  readonly #chunks: Chunks;
  readonly #journal: Journal = new Journal();
  #unstoredBytes: number = 0;
  /** Why writing ahead failed in this turn, which is lost then. */
  #failure: Error | undefined;
  #mustReclaim: boolean = true;
  readonly #reserve: Reserve;
  #hasReserve: boolean = false;
  /** How large it may be made. Once the store has been full, most of what is freed must go to the user. */
  #roomForReserve: number = Infinity;

  constructor(database: Database, reserve: Reserve) {
    this.#reserve = reserve;
    this.#database = database;
    this.#chunks = new Chunks(database);
    const { tree } = this.#journal;
    this.fs = {
      ...namesOf(tree),
      readFile: (path) => this.#chunks.read(tree.file(path).content, 0, Infinity),
      readRange: (path, position, length) => this.#chunks.read(tree.file(path).content, position, length),
      writeFile: (path, data, { mode, exclusive } = {}) => {
        tree.writeFile(path, toPieces(data, 0), data.length, mode, exclusive);
        // Of no use after a reload, so its many turns need not wait for the disk.
        if (isIncomingPack(path)) this.#journal.keepPrivate(path);
        return this.#wrote(data.length);
      },
      append: (path, data) => this.#append(path, data),
    };
  }

  #append(path: string, data: Uint8Array): Awaitable<void> {
    const { tree } = this.#journal;
    const file = tree.file(path);
    // A reflog would otherwise be a chunk for each line.
    const last = file.content.at(-1);
    const joined = last && last.length < SMALL_BYTES ? [last] : [];
    return after(this.#chunks.read(joined, 0, Infinity), (tail) => {
      tree.edit(path);
      const added = toPieces(tail.length ? concatBytes([tail, data]) : data, file.size - tail.length);
      // A new list, since the journal keeps the old one until the turn ends.
      file.content = file.content.slice(0, file.content.length - joined.length).concat(added);
      file.size += data.length;
      file.mtimeNs = tree.now();
      return this.#wrote(data.length);
    });
  }

  #wrote(bytes: number): Awaitable<void> {
    if (this.#failure) throw this.#failure;
    if ((this.#unstoredBytes += bytes) < WRITE_AHEAD_BYTES) return undefined;
    this.#unstoredBytes = 0;
    // Whoever needs much room first clears what closed tabs have left.
    const cleared = this.#chunks.pending.size ? Promise.resolve() : this.#chunks.reclaim();
    return cleared
      .then(() => this.#chunks.writeAhead(this.#journal.touchedPieces(), this.#journal.privatePieces()))
      .catch((error: Error) => Promise.reject((this.#failure = error)));
  }

  async begin(interrupted: boolean): Promise<void> {
    if (!interrupted) return;
    const newer = IDBKeyRange.lowerBound(this.#journal.generation, true);
    for (const record of await this.#database.read<JournalRecord[]>('journal', (table) => table.getAll(newer))) {
      this.#journal.apply(record);
    }
    // Files are deleted without a record only once the reserve has been given up.
    this.#hasReserve = this.#journal.weight >= MIN_WEIGHT_FOR_RESERVE && (await this.#reserve.exists());
    if (!this.#hasReserve && this.#journal.weight) await this.#dropDeletedFiles();
    // A store that is too full or too broken for this must still be readable.
    if (this.#mustReclaim) await this.#chunks.reclaim().catch(() => undefined);
    this.#mustReclaim = false;
  }

  async #dropDeletedFiles(): Promise<void> {
    this.#journal.dropFilesWithout(
      new Set(await this.#database.read<string[]>('chunks', (table) => table.getAllKeys())),
    );
  }

  async end(): Promise<void> {
    try {
      if (this.#failure) throw this.#failure;
      await this.#publish();
    } catch (error) {
      this.#journal.reset();
      this.#chunks.settled([...this.#chunks.pending]);
      this.#failure = undefined;
      this.#unstoredBytes = 0;
      this.#mustReclaim = true;
      throw error;
    }
  }

  async #publish(): Promise<void> {
    const journal = this.#journal;
    const placed = this.#chunks.place(journal.touchedPieces());
    const publication = journal.publish();
    const kept = journal.privatePieces();
    this.#unstoredBytes = kept.reduce((bytes, { data }) => bytes + (data?.length ?? 0), 0);
    const stillAhead = new Set(kept.map(({ chunk }) => chunk));
    const settled = [...this.#chunks.pending].filter((key) => journal.isUsed(key) || !stillAhead.has(key));
    if (!publication.entries.length && !settled.length) return;
    const unused = [...publication.unused, ...settled].filter((key) => !journal.isUsed(key));
    // Chromium copies what a transaction deletes, and again if it fails. So many chunks go in one that cannot.
    let later = publication.entries.length && unused.length > DELETED_WITH_RECORD ? unused : [];
    const store = async (record: JournalRecord | undefined): Promise<void> => {
      await this.#database.write((tables) => {
        for (const key of settled) tables.pending.delete(key);
        if (later.length) for (const key of later) tables.pending.put(true, key);
        else for (const key of unused) this.#chunks.remove(tables, key);
        for (const [key, data] of placed) tables.chunks.put(data, key);
        if (record?.snapshot) tables.journal.delete(IDBKeyRange.upperBound(record.generation, true));
        // `add` fails if the generation is taken, so not even a writer without the lock is overwritten.
        if (record) tables.journal.add(record, record.generation);
      });
      if (record) journal.advance(record);
    };
    const record = journal.recordOf(publication, false);
    try {
      await store(record);
    } catch (error) {
      if (!isFull(error)) throw error;
      if (publication.growth < 0) {
        later = unused;
        await this.#storeWhenFull(publication, unused, store);
      } else if (record?.snapshot) await store(journal.recordOf(publication, true));
      else throw error;
    }
    // The turn is stored. What stays is pending, and is reclaimed.
    if (later.length) await this.#chunks.delete(later).catch(() => (this.#mustReclaim = true));
    this.#chunks.settled(settled);
    if (publication.growth < 0) this.#roomForReserve -= publication.growth * RESERVED_SHARE;
    await this.#keepReserve();
  }

  /** It cannot fail, since the turn has been stored. */
  async #keepReserve(): Promise<void> {
    const { hasDropped, weight } = this.#journal;
    if (weight < MIN_WEIGHT_FOR_RESERVE) {
      if (this.#hasReserve) await this.#reserve.giveUp().catch(() => undefined);
      this.#hasReserve = false;
      return;
    }
    if (this.#hasReserve || hasDropped || this.#roomForReserve < MIN_RESERVE_BYTES) return;
    this.#hasReserve = await this.#reserve.make(this.#roomForReserve);
    if (!this.#hasReserve) this.#roomForReserve = 0;
  }

  /** For a turn that frees room. A browser refuses a transaction that adds anything, however much it deletes. */
  async #storeWhenFull(
    publication: Publication,
    unused: readonly string[],
    store: (record: JournalRecord | undefined) => Promise<void>,
  ): Promise<void> {
    const record = this.#journal.recordOf(publication, true);
    async function storePatiently([pause, ...rest]: readonly number[]): Promise<void> {
      if (pause) await new Promise((resume) => setTimeout(resume, pause));
      await store(record).catch((error: unknown) =>
        isFull(error) && rest.length ? storePatiently(rest) : Promise.reject(error),
      );
    }

    this.#hasReserve = false;
    this.#roomForReserve = await this.#reserve.giveUp();
    try {
      return await storePatiently(this.#roomForReserve ? RETRY_MS : [0]);
    } catch (error) {
      if (!isFull(error) || !publication.removes) throw error;
    }
    // From here on the files are gone, with a record or without.
    await this.#chunks.delete(unused);
    try {
      await storePatiently(RETRY_MS);
    } catch (error) {
      if (!publication.isToldByChunks) throw error;
      this.#journal.hasDropped = true;
    }
  }
}
