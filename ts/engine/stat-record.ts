// Writes a `host_stat`, as native/host/host.h lays it out.

import type { FileStat } from '../fs/file-system.ts';
import type { RoughStat } from '../fs/shortcuts.ts';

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

function putAllButTimes(view: DataView, address: number, stat: FileStat | RoughStat, mode: number): void {
  putInt64(view, address, stat.size);
  view.setUint32(address + MODE, mode, true);
  view.setUint32(address + 28, stat.ino ?? 0, true);
  view.setUint32(address + 32, stat.dev ?? 0, true);
  view.setUint32(address + 36, stat.uid ?? 0, true);
  view.setUint32(address + 40, stat.gid ?? 0, true);
}

export function putStat(view: DataView, address: number, stat: FileStat): void {
  const mtime = stat.mtimeNs ?? BigInt(Math.round(stat.mtimeMs * 1000)) * 1000n;
  view.setBigInt64(address + MTIME, mtime, true);
  view.setBigInt64(address + CTIME, stat.ctimeNs ?? mtime, true);
  putAllButTimes(view, address, stat, TYPE_BITS[stat.type] | ((stat.mode ?? 0o644) & 0o777));
}

export function putRoughStat(view: DataView, address: number, stat: RoughStat): void {
  putInt64(view, address + MTIME, Math.round(stat.mtimeMs * 1e6));
  putInt64(view, address + CTIME, Math.round(stat.ctimeMs * 1e6));
  putAllButTimes(view, address, stat, stat.mode & 0o170777);
}

/** For a listed name whose stat is not known. */
export function putNoStat(view: DataView, address: number): void {
  view.setUint32(address + MODE, 0, true);
}
