// Listing a directory on a disk costs four times as much as asking whether it has changed.

import { typeOfMode } from './node-like.ts';

/** Node's stat without bigints. */
export type RoughStat = Record<'mode' | 'mtimeMs' | 'ctimeMs' | 'ino' | 'dev', number>;

/** A directory that changed less long ago could change again within the same tick of its clock. */
const SETTLED_MS: number = 2000;
/** Times in steps as coarse as this are those of FAT and its like, which need not move them at all. */
const COARSE_MS: number = 10;
const MAX_DIRECTORIES: number = 200_000;

export class ListingCache<Entry> {
  /** Null for a directory that has been listed, but not remembered. */
  readonly #known: Map<string, { stat: RoughStat; entries: Entry[] } | null> = new Map();
  readonly #statOf: (dir: string) => RoughStat | null;
  readonly #read: (dir: string) => Entry[];

  constructor(statOf: (dir: string) => RoughStat | null, read: (dir: string) => Entry[]) {
    this.#statOf = statOf;
    this.#read = read;
  }

  readonly entriesOf = (dir: string): Entry[] => {
    const known = this.#known.get(dir);
    // Not the first time, so that a program that scans only once pays nothing.
    const stat = known === undefined ? null : this.#statOf(dir);
    if (known && stat && isUnchanged(known.stat, stat)) return known.entries;
    const remembers = stat !== null && isTelling(stat);
    const entries = this.#read(dir);
    if (this.#known.size >= MAX_DIRECTORIES) this.#known.clear();
    this.#known.set(dir, remembers ? { stat, entries } : null);
    return entries;
  };
}

function isUnchanged(before: RoughStat, now: RoughStat): boolean {
  return (
    before.mtimeMs === now.mtimeMs && before.ctimeMs === now.ctimeMs && before.ino === now.ino && before.dev === now.dev
  );
}

function isTelling({ mode, ctimeMs }: RoughStat): boolean {
  return typeOfMode(mode) === 'directory' && ctimeMs % COARSE_MS !== 0 && Date.now() - ctimeMs > SETTLED_MS;
}
