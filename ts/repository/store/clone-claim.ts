// A tab that is closed during a clone cannot clean up. So a clone in shared storage leaves a note that names a Web Lock:
// once the lock is free, the directory is known to be abandoned, and the next clone may have it. So does a submodule's
// clone on any storage, since the user did not choose its directory and cannot be asked to delete it.

import type { Engine } from '../../engine/engine.ts';
import type { FileSystem } from '../../fs/file-system.ts';
import { readTextIfPresent } from '../../fs/operations.ts';
import { acquireLock, hasWebLocks, isLockHeld } from '../../fs/browser/web-locks.ts';
import { encodeText } from '../../text.ts';

const NOTE: string = 'CLONE_IN_PROGRESS';
const LOCK: string = 'libgit2-wasm/clone/';
/** What a repository holds before any ref, remote or file is put in it. */
const UNUSED: RegExp = /^(HEAD|config|description|hooks|info|objects|refs|shallow|CLONE_IN_PROGRESS|.*\.lock|tmp_.*)$/;
/** The tokens of this process's clones, for where there are no Web Locks. */
const running: Set<string> = new Set();

export interface CloneClaim {
  stake(fs: FileSystem, gitDir: string): Promise<void>;
  /** The clone is complete. */
  withdraw(fs: FileSystem, gitDir: string): Promise<void>;
  release(): void;
}

/** Undefined for storage whose other users no Web Lock can speak for, such as a disk, unless this is a submodule. */
export async function claimClone(engine: Engine, isSubmodule: boolean): Promise<CloneClaim | undefined> {
  const locks = engine.storage.transactional && hasWebLocks();
  if (!locks && !isSubmodule) return undefined;
  const token = Math.random().toString(36).slice(2);
  running.add(token);
  const unlock = locks ? await acquireLock(LOCK + token) : undefined;
  return {
    stake: async (fs, gitDir) => fs.writeFile(`${gitDir}/${NOTE}`, encodeText(token)),
    withdraw: async (fs, gitDir) => fs.unlink(`${gitDir}/${NOTE}`),
    release: () => void (running.delete(token), unlock?.()),
  };
}

async function holdsFiles(fs: FileSystem, path: string): Promise<boolean> {
  const stat = await fs.stat(path);
  if (stat?.type !== 'directory') return stat !== null;
  for (const name of await fs.readdir(path)) if (await holdsFiles(fs, `${path}/${name}`)) return true;
  return false;
}

/** Whether a directory holds an abandoned clone, and nothing that anyone has added since. */
export async function isAbandonedClone(fs: FileSystem, path: string): Promise<boolean> {
  const gitDir = (await fs.readdir(path)).join('/') === '.git' ? `${path}/.git` : path;
  const token = await readTextIfPresent(fs, `${gitDir}/${NOTE}`);
  if (token === null || running.has(token) || (hasWebLocks() && (await isLockHeld(LOCK + token)))) return false;
  return (await fs.readdir(gitDir)).every((name) => UNUSED.test(name)) && !(await holdsFiles(fs, `${gitDir}/refs`));
}
