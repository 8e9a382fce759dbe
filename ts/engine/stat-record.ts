// Writes a `host_stat`, as native/host/host.h lays it out.

import type { FileStat } from '../fs/file-system.ts';

export const STAT_BYTES: number = 48;
const MTIME: number = 8;
const CTIME: number = 16;
const MODE: number = 24;
const TYPE_BITS: Readonly<Record<FileStat['type'], number>> = { file: 0o100000, directory: 0o40000, symlink: 0o120000 };

export type StatWriter<Stat> = (view: DataView, address: number, stat: Stat) => void;

/** Without making a bigint. */
function putInt64(view: DataView, address: number, value: number): void {
  view.setUint32(address, value, true);
  view.setInt32(address + 4, Math.floor(value / 2 ** 32), true);
}

export function putStat(view: DataView, address: number, stat: FileStat): void {
  const mtime = stat.mtimeNs ?? BigInt(Math.round(stat.mtimeMs * 1000)) * 1000n;
  putInt64(view, address, stat.size);
  view.setBigInt64(address + MTIME, mtime, true);
  view.setBigInt64(address + CTIME, stat.ctimeNs ?? mtime, true);
  view.setUint32(address + MODE, TYPE_BITS[stat.type] | ((stat.mode ?? 0o644) & 0o777), true);
  view.setUint32(address + 28, stat.ino ?? 0, true);
  view.setUint32(address + 32, stat.dev ?? 0, true);
  view.setUint32(address + 36, stat.uid ?? 0, true);
  view.setUint32(address + 40, stat.gid ?? 0, true);
}

export function putType(view: DataView, address: number, type: FileStat['type']): void {
  view.setUint32(address + MODE, TYPE_BITS[type], true);
}

/** For a listed name whose stat is not known. */
export function putNoStat(view: DataView, address: number): void {
  view.setUint32(address + MODE, 0, true);
}
