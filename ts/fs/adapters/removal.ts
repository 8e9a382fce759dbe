// Where ext4 tells the device of each block that it frees, as on many virtual machines, a removal can wait a millisecond.
// That wait falls to whoever lets go of the file last. So the file is held while its name goes, and is let go on one of
// Node's threads, where the waits overlap. The name is gone, or the failure known, when the call returns.

import type { NativePath } from './node-like.ts';

interface HoldingFs {
  constants: { O_NOFOLLOW: number };
  statfsSync(path: NativePath): { type: number; bavail: number };
  openSync(path: NativePath, flags: number): number;
  close(descriptor: number, done: () => void): void;
  closeSync(descriptor: number): void;
}

const SLOW_MS: number = 0.2;
/** How many removals follow a slow one before another is timed. */
const RUN: number = 100;
/** Others may keep a held file under another name, as NFS does, and its directory would not be empty. */
const EXT4: number = 0xef53;
/** On a disk that is nearly full, the next write may need the blocks. */
const MIN_FREE_BLOCKS: number = 1e6;
/** Linux's flag that holds a file without opening it, which needs no permission and wakes no pipe. */
const O_PATH: number = 0o10000000;
/** A new descriptor is the lowest that is free, so this bounds how many are held. */
const MAX_DESCRIPTOR: number = 100;

let left: number = 0;

function hold(fs: HoldingFs, path: NativePath): number | undefined {
  try {
    const { type, bavail } = fs.statfsSync(path);
    if (type === EXT4 && bavail > MIN_FREE_BLOCKS) return fs.openSync(path, O_PATH | fs.constants.O_NOFOLLOW);
  } catch {
    // The removal tells what is wrong.
  }
  return undefined;
}

/** `source` is Node's own `node:fs`. */
export function removeQuickly(source: object, path: NativePath, remove: () => void): void {
  const fs = source as HoldingFs;
  const start = performance.now();
  const held = left && left-- && hold(fs, path);
  try {
    remove();
  } finally {
    if (!held) left ||= performance.now() - start > SLOW_MS ? RUN : 0;
    else if (held > MAX_DESCRIPTOR) fs.closeSync(held);
    else fs.close(held, () => undefined);
  }
}
