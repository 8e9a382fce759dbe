// Git takes a file for unchanged while its size and time are. Where a file system makes those up, the contents give them.

import { encodeText } from '../../text.ts';
import type { FileStat, FileSystem } from '../file-system.ts';
import { unlessAbsent } from '../operations.ts';
import { childOf, parentOf } from '../paths.ts';

/** Longer than a tick of Windows's clock. */
const TICK_MS: number = 20;
const IN_GIT_DIRECTORY: RegExp = /\.git\/|\/HEAD$/;

function fingerprintOf(data: Uint8Array): string {
  let [low, high] = [0, 0];
  for (let at = 0; at < data.length; at++) {
    low = Math.imul(low ^ data[at]!, 0x1000193) + 1;
    high = Math.imul(high + low, 0x9e3779b1) ^ (high >>> 15);
  }
  return `${data.length} ${low} ${high}`;
}

/** Whether size and time follow a write, and nothing else moves them. */
async function followsWrites(fs: FileSystem, dir: string): Promise<boolean> {
  const path = childOf(dir, `tmp_probe_${Math.random().toString(36).slice(2)}`);
  await fs.writeFile(path, new Uint8Array(1));
  try {
    const first = await fs.stat(path);
    await new Promise((resolve) => setTimeout(resolve, TICK_MS));
    const untouched = await fs.stat(path);
    await fs.writeFile(path, new Uint8Array(2));
    const second = await fs.stat(path);
    return (
      first?.size === 1 && second?.size === 2 && untouched?.mtimeMs === first.mtimeMs && second.mtimeMs > first.mtimeMs
    );
  } finally {
    await fs.unlink(path);
  }
}

/** The first file that is seen in a git directory decides. With `probes`, a temporary file is written beside it. */
export function withTrueStats(fs: FileSystem, probes: boolean): FileSystem {
  let isHonest: Promise<boolean> | undefined;
  /** When each file was first seen with its present contents. */
  const seen = new Map<string, { fingerprint: string; mtimeMs: number }>();

  async function examine(path: string, { size }: FileStat): Promise<boolean> {
    return size === (await fs.readFile(path)).length && (!probes || followsWrites(fs, parentOf(path)));
  }

  async function derive(path: string, { type, mode, mtimeMs }: FileStat): Promise<FileStat> {
    const data = type === 'file' ? await fs.readFile(path) : encodeText(await fs.readlink!(path));
    const fingerprint = fingerprintOf(data);
    let last = seen.get(path);
    if (last?.fingerprint !== fingerprint)
      seen.set(path, (last = { fingerprint, mtimeMs: Math.max(Date.now(), (last?.mtimeMs ?? 0) + 1) }));
    // Until a repository is met, only `git.fs` asks, and is better served by the time as given.
    return { type, mode, size: data.length, mtimeMs: isHonest ? last.mtimeMs : mtimeMs };
  }

  return {
    ...fs,
    async stat(path) {
      const stat = await fs.stat(path);
      if (!stat || stat.type === 'directory' || (stat.type === 'symlink' && !fs.readlink)) return stat;
      if (stat.type === 'file' && IN_GIT_DIRECTORY.test(path)) isHonest ??= examine(path, stat).catch(() => false);
      // One adapter may serve several kinds of storage, of which only some keep times.
      if (stat.mtimeMs && ((await isHonest) ?? !probes)) return stat;
      // Whoever reads a file that cannot be read will hear why. Until then it counts as changed.
      return unlessAbsent(() => derive(path, stat), null).catch(() => ({
        type: stat.type,
        size: stat.size,
        mtimeMs: Date.now(),
      }));
    },
  };
}
