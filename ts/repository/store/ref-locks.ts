// Git's lock files, for what is changed outside a ref transaction, and git's short wait for one that is busy.

import { GitError, hasCode } from '../../errors.ts';
import { codeOf } from '../../fs/errors.ts';
import { realPath } from '../../fs/links.ts';
import { makeDirectories } from '../../fs/operations.ts';
import { parentOf } from '../../fs/paths.ts';
import { encodeText } from '../../text.ts';
import type { RepositoryTurn } from '../core/core.ts';

export interface Lock {
  /** Puts the file's next text into the lock. */
  write(text: string): Promise<void>;
  /** Replaces the file with that text, which ends the lock. */
  commit(): Promise<void>;
}

const REF_WAIT_MS: number = 100;
const PACKED_REFS_WAIT_MS: number = 1000;
/** No other call runs meanwhile, so even a setting that says "for ever" has an end. */
const LONGEST_WAIT_MS: number = 10_000;
const CREATE_ATTEMPTS: number = 4;

async function patienceFor(turn: RepositoryTurn, locks: readonly string[]): Promise<number> {
  const isPacked = locks.every((path) => path.endsWith('packed-refs.lock'));
  const setting = (await turn.config()).integer(isPacked ? 'core.packedRefsTimeout' : 'core.filesRefLockTimeout');
  if (setting === undefined) return isPacked ? PACKED_REFS_WAIT_MS : REF_WAIT_MS;
  return setting < 0 ? LONGEST_WAIT_MS : Math.min(setting, LONGEST_WAIT_MS);
}

/** Repeats an attempt that fails with `locked`, and must then have changed nothing, for as long as git would wait. */
export async function waitingForLocks<T>(turn: RepositoryTurn, attempt: () => Promise<T>): Promise<T> {
  for (let waited = 0; ;) {
    try {
      return await attempt();
    } catch (error) {
      const left = hasCode(error, 'locked') ? (await patienceFor(turn, error.paths ?? [])) - waited : 0;
      if (left <= 0) throw error;
      const pause = Math.min(waited + 1, left, REF_WAIT_MS);
      await new Promise((resolve) => setTimeout(resolve, pause));
      waited += pause;
    }
  }
}

async function createLock({ fs }: RepositoryTurn, path: string): Promise<void> {
  for (let attempts = 1; ; attempts++) {
    try {
      // Another git may remove the directory again, as empty.
      if (attempts > 1) await makeDirectories(fs, parentOf(path));
      return await fs.writeFile(path, new Uint8Array(), { exclusive: true });
    } catch (error) {
      if (codeOf(error) === 'EEXIST') {
        const words = 'another git is working here, or one was stopped; if none is running, delete this lock file';
        throw new GitError('locked', `${words}: ${path}`, { paths: [path] });
      }
      if (codeOf(error) !== 'ENOENT' || attempts === CREATE_ATTEMPTS) throw error;
    }
  }
}

/** Works while holding the lock on a path, or fails with `locked`. A symlink there is not followed. */
export async function withLock<T>(turn: RepositoryTurn, path: string, work: (lock: Lock) => Promise<T>): Promise<T> {
  const { fs } = turn;
  const lockPath = `${path}.lock`;
  await createLock(turn, lockPath);
  let held = true;
  try {
    return await work({
      async write(text) {
        await fs.writeFile(lockPath, encodeText(text));
        await fs.flush?.(lockPath);
      },
      async commit() {
        await fs.rename(lockPath, path);
        held = false;
      },
    });
  } finally {
    if (held) await fs.unlink(lockPath);
  }
}

/** The path, or where it leads if it is a symlink. Git locks a log, or packed-refs, there. */
export async function linkTarget(turn: RepositoryTurn, path: string): Promise<string> {
  return (await turn.fs.stat(path))?.type === 'symlink' ? realPath(turn.fs, path) : path;
}
