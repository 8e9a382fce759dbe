// What the synchronous and the promise-based methods of node:fs, and of libraries shaped like it, have in common.

import { encodeText, hasStrayBytes } from '../../text.ts';
import { fsError } from '../errors.ts';
import type { FileStat } from '../file-system.ts';
import { displayPath } from '../paths.ts';

/**
 * `node:fs`, its `promises`, or an object shaped like either, such as memfs, ZenFS, LightningFS or an adapter that
 * was written for isomorphic-git. Synchronous methods are used if there are any. The members are loosely typed so that every such library fits.
 */
export type NodeFsLike =
  | { lstatSync(...args: never[]): unknown }
  | { lstat(...args: never[]): unknown }
  | { promises: { lstat(...args: never[]): Promise<unknown> } | { stat(...args: never[]): Promise<unknown> } };

export type NativePath = string | Uint8Array;

export interface NodeStats {
  mode: bigint | number;
  size: bigint | number;
  mtimeMs: bigint | number;
  mtimeNs?: bigint;
  ctimeNs?: bigint;
  ino: bigint | number;
  dev: bigint | number;
  uid: bigint | number;
  gid: bigint | number;
  isFile?(): boolean;
  isDirectory?(): boolean;
}

interface NodeGlobals {
  process?: { platform?: string };
  Buffer?: { from(bytes: Uint8Array): Uint8Array };
}

/** What a decoder puts in place of bytes that are not UTF-8. */
export const REPLACEMENT: string = '\ufffd';
const TYPES: Readonly<Record<number, FileStat['type']>> = { 0o04: 'directory', 0o10: 'file', 0o12: 'symlink' };

export function typeOfMode(mode: number): FileStat['type'] | undefined {
  return TYPES[mode >> 12];
}

/** Null for a socket, pipe or device, which git passes over too. */
export function toFileStat(stats: NodeStats): FileStat | null {
  const mode = Number(stats.mode);
  // Some libraries keep the type out of the mode.
  const type = typeOfMode(mode) ?? (stats.isFile?.() ? 'file' : stats.isDirectory?.() ? 'directory' : undefined);
  if (!type) return null;
  return {
    type,
    mode: mode & 0o777,
    size: Number(stats.size),
    mtimeMs: Number(stats.mtimeMs),
    mtimeNs: stats.mtimeNs,
    ctimeNs: stats.ctimeNs,
    // An adapter may give none, and NaN would not equal itself.
    ino: Number(typeof stats.ino === 'bigint' ? BigInt.asUintN(32, stats.ino) : stats.ino) || undefined,
    dev: Number(stats.dev),
    uid: Number(stats.uid),
    gid: Number(stats.gid),
  };
}

export function bytesIfNeeded(text: string): NativePath {
  return (hasStrayBytes(text) && (globalThis as NodeGlobals).Buffer?.from(encodeText(text))) || text;
}

export function native(path: string): NativePath {
  if ((globalThis as NodeGlobals).process?.platform !== 'win32') return bytesIfNeeded(path);
  // Windows would take these in a name from a tree as a way out of the work tree, or into a data stream.
  if (/\\|(?<!^\/[A-Z]):/.test(path)) throw fsError('EINVAL', path);
  return displayPath(path).replace(/:$/, ':/');
}
