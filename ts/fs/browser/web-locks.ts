// Web Locks are shared by an origin's tabs and workers, and the browser releases those of one that is gone.

import { GitError } from '../../errors.ts';

export function hasWebLocks(): boolean {
  return Boolean((globalThis.navigator as Partial<Navigator> | undefined)?.locks);
}

export function requireWebLocks(): void {
  if (!hasWebLocks()) {
    throw new GitError(
      'unsupported',
      'this storage needs Web Locks, which browsers give to pages on HTTPS or localhost',
    );
  }
}

/** Resolves, once the lock is held, to the function that releases it. */
export function acquireLock(name: string, signal?: AbortSignal): Promise<() => void> {
  return new Promise((resolve, reject) => {
    navigator.locks.request(name, { signal }, () => new Promise<void>((release) => resolve(release))).catch(reject);
  });
}

/** Shared, since asking holds the lock for a moment, and the next to ask must not take that for a holder. */
export function isLockHeld(name: string): Promise<boolean> {
  return navigator.locks.request(name, { ifAvailable: true, mode: 'shared' }, (lock) => !lock);
}
