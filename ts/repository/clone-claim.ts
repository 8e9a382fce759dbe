// A tab that is closed during a clone cannot clean up. So a clone in shared storage leaves a note that names a Web Lock:
// once the lock is free, the directory is known to be abandoned, and the next clone may have it.

import type { Engine } from '../engine/engine.ts';
import type { FileSystem } from '../fs/file-system.ts';
import { readTextIfPresent } from '../fs/operations.ts';
import { acquireLock, hasWebLocks, isLockHeld } from '../fs/web-locks.ts';
import { encodeText } from '../text.ts';

const NOTE: string = 'CLONE_IN_PROGRESS';
const LOCK: string = 'libgit2-wasm/clone/';
/** What a repository holds before any ref, remote or file is put in it. */
const UNUSED: RegExp = /^(HEAD|config|description|hooks|info|objects|refs|shallow|CLONE_IN_PROGRESS)$/;

export interface CloneClaim {
  stake(fs: FileSystem, gitDir: string): Promise<void>;
  /** The clone is complete. */
  withdraw(fs: FileSystem, gitDir: string): Promise<void>;
  release(): void;
}

/** Undefined for storage whose other users no Web Lock can speak for, such as a disk. */
export async function claimClone(engine: Engine): Promise<CloneClaim | undefined> {
  if (!engine.storage.transactional || !hasWebLocks()) return undefined;
  const token = crypto.randomUUID();
  return {
    stake: async (fs, gitDir) => fs.writeFile(`${gitDir}/${NOTE}`, encodeText(token)),
    withdraw: async (fs, gitDir) => fs.unlink(`${gitDir}/${NOTE}`),
    release: await acquireLock(LOCK + token),
  };
}

async function holdsFiles(fs: FileSystem, path: string): Promise<boolean> {
  if ((await fs.stat(path))?.type !== 'directory') return true;
  for (const name of await fs.readdir(path)) if (await holdsFiles(fs, `${path}/${name}`)) return true;
  return false;
}

/** Whether a directory holds an abandoned clone, and nothing that anyone has added since. */
export async function isAbandonedClone(fs: FileSystem, path: string): Promise<boolean> {
  const gitDir = (await fs.readdir(path)).join('/') === '.git' ? `${path}/.git` : path;
  const token = hasWebLocks() ? await readTextIfPresent(fs, `${gitDir}/${NOTE}`) : null;
  if (token === null || (await isLockHeld(LOCK + token))) return false;
  return (await fs.readdir(gitDir)).every((name) => UNUSED.test(name)) && !(await holdsFiles(fs, `${gitDir}/refs`));
}
