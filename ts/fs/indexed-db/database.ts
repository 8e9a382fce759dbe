// The IndexedDB database of a store. docs/indexed-db-format.md has its format, which every later version must open.

import { GitError, messageOf } from '../../errors.ts';

/** What the name of a store's database, Web Lock and channel starts with. */
export const PREFIX: string = 'libgit2-wasm/store/';
/** The database's version is that of the format. */
const VERSION: number = 1;
const TABLES = ['journal', 'chunks', 'pending'] as const;

export type Tables = Record<(typeof TABLES)[number], IDBObjectStore>;

export function resultOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

function storageFailure(cause: unknown): Error {
  const full = (cause as Error | null)?.name === 'QuotaExceededError';
  const words = full ? "the browser's storage quota is used up" : `IndexedDB failed: ${messageOf(cause)}`;
  return Object.assign(new Error(words, { cause }), { code: full ? 'ENOSPC' : 'EIO' });
}

export class Database {
  readonly #connection: IDBDatabase;
  #ended: boolean = false;

  private constructor(connection: IDBDatabase) {
    this.#connection = connection;
    // An open connection would block whoever deletes or upgrades the store.
    connection.onversionchange = connection.onclose = () => {
      this.#ended = true;
      connection.close();
    };
  }

  static async open(name: string, prefix: string = PREFIX): Promise<Database> {
    // With no version asked for, a database that exists is never changed, and a new one gets version 1.
    const request = indexedDB.open(prefix + name);
    request.onupgradeneeded = () => TABLES.forEach((table) => request.result.createObjectStore(table));
    const connection = await resultOf(request);
    if (connection.version === VERSION) return new Database(connection);
    connection.close();
    const words = `the store '${name}' has format ${connection.version}, and this libgit2-wasm reads format ${VERSION}; use a newer one`;
    throw new GitError('unsupported', words);
  }

  #begin(tables: string[], mode: IDBTransactionMode): IDBTransaction {
    if (this.#ended) throw new Error('the store has been deleted or upgraded; open it again');
    return this.#connection.transaction(tables, mode, { durability: 'strict' });
  }

  async read<T>(table: keyof Tables, ask: (table: IDBObjectStore) => IDBRequest): Promise<T> {
    try {
      return (await resultOf(ask(this.#begin([table], 'readonly').objectStore(table)))) as T;
    } catch (cause) {
      throw storageFailure(cause);
    }
  }

  /** All or nothing, and on the disk when it resolves. */
  async write(fill: (tables: Tables) => void): Promise<void> {
    try {
      const transaction = this.#begin([...TABLES], 'readwrite');
      await new Promise((resolve, reject) => {
        transaction.oncomplete = resolve;
        transaction.onabort = () => reject(transaction.error ?? new Error('the transaction was aborted'));
        try {
          fill(Object.fromEntries(TABLES.map((table) => [table, transaction.objectStore(table)])) as Tables);
        } catch (error) {
          reject(error);
          transaction.abort();
        }
      });
    } catch (cause) {
      throw storageFailure(cause);
    }
  }
}
