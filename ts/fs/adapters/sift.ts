// Ruling out the files that lack a text, so that a grep need not read them itself. See bulk-stats.ts for the threads.

import type { SieveRequest, StatRequest } from '../shortcuts.ts';

export type Sought = Omit<SieveRequest, 'root' | 'paths'>;

interface NodeBuffer extends Omit<Uint8Array, 'subarray' | 'includes' | 'toString'> {
  subarray(start: number, end: number): NodeBuffer;
  includes(text: string, from: number, encoding: 'latin1'): boolean;
  toString(encoding: 'latin1'): string;
}

interface Reader {
  constants: { O_NOFOLLOW: number; O_NONBLOCK: number };
  openSync(path: string, flags: number): number;
  readSync(descriptor: number, into: NodeBuffer, offset: number, length: number, position: number): number;
  closeSync(descriptor: number): void;
}

/**
 * Writes 1 for each file of the chunk that surely lacks the text, and 0 for any other. It reads as `readPlain` does, but
 * reaches a thread as its text, so it may use nothing from outside.
 */
export function siftChunk(
  source: object,
  job: StatRequest & { sought?: Sought; buffer?: NodeBuffer },
  chunk: number,
  into: BigInt64Array,
): void {
  const fs = source as Reader;
  const { text, ignoreCase, maxBytes } = job.sought!;
  const { Buffer } = globalThis as unknown as { Buffer: { allocUnsafeSlow(size: number): NodeBuffer } };
  const buffer = (job.buffer ??= Buffer.allocUnsafeSlow(maxBytes));
  const anyCase = ignoreCase && new RegExp(text.replace(/\W/g, '\\$&'), 'i');
  const names = job.paths.slice(job.starts[chunk], job.starts[chunk + 1]! - 1);
  const paths = new TextDecoder('utf-8', { ignoreBOM: true }).decode(names).split('\0');
  paths.forEach((path, at) => {
    into[at] = 0n;
    if (path.includes('\ufffd')) return;
    try {
      const descriptor = fs.openSync(job.root + path, fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK);
      try {
        const size = fs.readSync(descriptor, buffer, 0, maxBytes, 0);
        if (size === maxBytes || (size && size % 512 === 0)) return;
        const data = buffer.subarray(0, size);
        if (!(anyCase ? anyCase.test(data.toString('latin1')) : data.includes(text, 0, 'latin1'))) into[at] = 1n;
      } finally {
        fs.closeSync(descriptor);
      }
    } catch {
      // The grep looks at it again, which tells what is wrong.
    }
  });
}
