// Quicker ways than FileSystem's methods, which only the adapter for the runtime's own node:fs has.

import type { FileStat, FileSystem } from './file-system.ts';

/** Node's stat without bigints, which is much quicker to make. Its times are rounded by up to a quarter of a microsecond. */
export type RoughStat = Record<'mode' | 'size' | 'mtimeMs' | 'ctimeMs' | 'ino' | 'dev' | 'uid' | 'gid', number>;

export interface Listing<Stat> {
  names: string[];
  stats: (Stat | null)[];
}

export interface Shortcuts {
  /** The names in a directory and their stats. Of a directory in it only the type is told. */
  list(dir: string): Listing<FileStat>;
  /** The same, with rough stats, and the names of an earlier call if the directory's times have not moved. */
  listRoughly(dir: string): Listing<RoughStat>;
  /** Fills `into` from a position, or as far as the file goes. Returns the number of bytes. */
  readInto(path: string, position: number, into: Uint8Array): number;
}

/** A file system that is in here also keeps no hold on the bytes that it is given, so they need no copy. */
export const shortcutsOf: WeakMap<FileSystem, Shortcuts> = new WeakMap();
