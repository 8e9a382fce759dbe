// Quicker ways than FileSystem's methods, which only the adapter for the runtime's own node:fs has.

import type { FileStat, FileSystem } from './file-system.ts';

export interface Listing<Stat> {
  names: string[];
  stats: (Stat | null)[];
}

/** Paths under `root`, each with a NUL after it, in chunks. */
export interface StatRequest {
  root: string;
  paths: Uint8Array;
  /** Where each chunk starts in `paths`, and where the last one ends. */
  starts: Uint32Array;
  /** The room that a chunk's stats take. */
  chunkBytes: number;
}

export interface BulkStats {
  /** Writes a `preloaded_stat` for each path of the next chunk. It never fails, but may leave a mode of 0. */
  take(chunk: number, into: BigInt64Array): void;
  end(): void;
}

export interface SieveRequest {
  /** With a slash at its end. */
  root: string;
  paths: readonly string[];
  /** Printable ASCII. */
  text: string;
  ignoreCase: boolean;
  /** A file of this size or more is not ruled out. */
  maxBytes: number;
}

export interface Sieve {
  /** Whether the file at this place in `paths` surely lacks the text. */
  rulesOut(file: number): boolean;
  end(): void;
}

export interface Shortcuts {
  /**
   * The names in a directory and their stats. Of a directory in it only the type is told. With `remembered`, the names
   * are those of an earlier call if the directory's times have not moved.
   */
  list(dir: string, remembered: boolean): Listing<FileStat>;
  /** The same, with only the types. */
  listTypes(dir: string, remembered: boolean): Listing<FileStat['type']>;
  startStats(request: StatRequest, withThreads: boolean): BulkStats;
  /** Has threads read files ahead of a grep. Undefined if there are few files, or no threads. */
  startSieve(request: SieveRequest): Sieve | undefined;
  /** Fills `into` from a position, or as far as the file goes. Returns the number of bytes. */
  readInto(path: string, position: number, into: Uint8Array): number;
  /** The same from the start, following no symlink and waiting for no pipe. -1 if the file needs a closer look. */
  readPlain(path: string, into: Uint8Array): number;
  /** Undefined if the runtime lacks or forbids it. */
  hash(algorithm: 'sha1' | 'sha256', data: Uint8Array): Uint8Array | undefined;
}

/** A file system that is in here also keeps no hold on the bytes that it is given, so they need no copy. */
export const shortcutsOf: WeakMap<FileSystem, Shortcuts> = new WeakMap();
