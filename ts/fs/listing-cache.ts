// Listing a directory on a disk costs four times as much as asking whether it has changed.

import type { FileStat } from './file-system.ts';

/** A directory that changed less long ago could change again within the same tick of its clock. */
const SETTLED_MS: number = 2000;
/** Times in steps as coarse as this are those of FAT and its like, which need not move them at all. */
const COARSE_NS: bigint = 10_000_000n;
const MAX_DIRECTORIES: number = 200_000;

export class ListingCache<Entry> {
  /** Null for a directory that has been listed, but not remembered. */
  readonly #known: Map<string, { stat: FileStat; entries: Entry[] } | null> = new Map();

  entriesOf(dir: string, statOf: () => FileStat | null, read: () => Entry[]): Entry[] {
    const known = this.#known.get(dir);
    // Not the first time, so that a program that scans only once pays nothing.
    const stat = known === undefined ? null : statOf();
    if (known && stat && isUnchanged(known.stat, stat)) return known.entries;
    const remembers = stat !== null && isTelling(stat);
    const entries = read();
    if (this.#known.size >= MAX_DIRECTORIES) this.#known.clear();
    this.#known.set(dir, remembers ? { stat, entries } : null);
    return entries;
  }
}

function isUnchanged(before: FileStat, now: FileStat): boolean {
  return (
    before.mtimeNs === now.mtimeNs && before.ctimeNs === now.ctimeNs && before.ino === now.ino && before.dev === now.dev
  );
}

function isTelling({ type, ctimeNs = 0n }: FileStat): boolean {
  return type === 'directory' && ctimeNs % COARSE_NS !== 0n && Date.now() - Number(ctimeNs / 1_000_000n) > SETTLED_MS;
}
