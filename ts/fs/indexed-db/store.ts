// A file system in IndexedDB. A turn works on the tree in memory, and one transaction publishes what it did.

import { concatBytes } from '../../text.ts';
import { after } from '../awaitable.ts';
import type { Awaitable, FileSystem } from '../file-system.ts';
import { isIncomingPack } from '../paths.ts';
import type { Store } from '../browser/shared.ts';
import { namesOf } from '../tree.ts';
import { Chunks, SMALL_BYTES, toPieces } from './chunks.ts';
import type { Database } from './database.ts';
import { Journal, type JournalRecord } from './journal.ts';

/** How much may wait in memory to be stored. */
const WRITE_AHEAD_BYTES: number = 8 * 1024 * 1024;

export class IndexedDbStore implements Store {
  readonly fs: FileSystem;
  readonly #database: Database;
  readonly #chunks: Chunks;
  readonly #journal: Journal = new Journal();
  #unstoredBytes: number = 0;
  /** Why writing ahead failed in this turn, which is lost then. */
  #failure: Error | undefined;
  #mustReclaim: boolean = true;

  constructor(database: Database) {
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
    // A store that is too full or too broken for this must still be readable.
    if (this.#mustReclaim) await this.#chunks.reclaim().catch(() => undefined);
    this.#mustReclaim = false;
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
    const placed = this.#chunks.place(this.#journal.touchedPieces());
    const { record, unused } = this.#journal.publish();
    const kept = this.#journal.privatePieces();
    this.#unstoredBytes = kept.reduce((bytes, { data }) => bytes + (data?.length ?? 0), 0);
    const stillAhead = new Set(kept.map(({ chunk }) => chunk));
    const settled = [...this.#chunks.pending].filter((key) => this.#journal.isUsed(key) || !stillAhead.has(key));
    if (!record && !settled.length) return;
    await this.#database.write((tables) => {
      for (const key of [...unused, ...settled]) if (!this.#journal.isUsed(key)) this.#chunks.remove(tables, key);
      for (const key of settled) tables.pending.delete(key);
      for (const [key, data] of placed) tables.chunks.put(data, key);
      if (record?.snapshot) tables.journal.delete(IDBKeyRange.upperBound(record.generation, true));
      // `add` fails if the generation is taken, so not even a writer without the lock is overwritten.
      if (record) tables.journal.add(record, record.generation);
    });
    this.#chunks.settled(settled);
  }
}
