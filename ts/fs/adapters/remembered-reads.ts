// Every call reads the same few files of the git directory, and without descriptors the whole index for its checksum.

import type { FileSystem } from '../file-system.ts';

const OFTEN_READ: RegExp = /git\/(HEAD|config|index|packed-refs|refs\/.*)$/;
/** A tick of the coarsest clock that tells parts of a second. */
const TICK_MS: number = 100;
const MAX_FILES: number = 100;

/**
 * Gives their last contents again while their stats, which must be true, stay the same. A write within one tick need
 * not show, so contents count only if they were read a tick after that stat was first seen. The storage's clock is
 * never compared with ours. Whoever takes a lock reads everything anew.
 */
export function withRememberedReads(fs: FileSystem): FileSystem {
  const known = new Map<string, { stamp: string; since: number; data?: Uint8Array }>();
  return {
    ...fs,
    async readFile(path) {
      const stat = OFTEN_READ.test(path) && (await fs.stat(path));
      if (!stat || stat.type !== 'file' || !(stat.mtimeMs % 1000)) return fs.readFile(path);
      const [stamp, now] = [Object.values(stat).join(), performance.now()];
      let last = known.get(path);
      if (known.size > MAX_FILES) known.clear();
      if (last?.stamp !== stamp) known.set(path, (last = { stamp, since: now }));
      return now - last.since > TICK_MS ? (last.data ??= await fs.readFile(path)) : fs.readFile(path);
    },
    writeFile: (path, data, options) => (known.clear(), fs.writeFile(path, data, options)),
  };
}
