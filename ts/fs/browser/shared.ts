// What the browser's stores have in common: turns under a Web Lock, and word of changes to every tab.

import { nextTask } from '../../tasks.ts';
import type { FileChange, FileSystem, TransactionOptions } from '../file-system.ts';
import { callStep, forwarding } from '../forward.ts';
import { Recorder } from '../recorder.ts';
import { acquireLock, isLockHeld } from './web-locks.ts';

/** Storage that is used only between `begin` and `end`. */
export interface Store {
  readonly fs: FileSystem;
  /** `interrupted`: someone else may have had the lock since the last turn. */
  begin(interrupted: boolean): Promise<void>;
  /** Stores what the turn did, or fails. */
  end(): Promise<void>;
}

/** How long turns that follow each other at once may keep the lock, which spares them asking for it and catching up. */
const LEASE_MS: number = 50;
/** Tabs that merely take turns wait less long than this. */
const PATIENCE_MS: number = 2 * LEASE_MS;

/** `name` is that of both the lock and the channel. */
export function shareAmongTabs(name: string, store: Store): FileSystem {
  let queue: Promise<unknown> = Promise.resolve();
  /** The transactions that have not ended. */
  const waiting = new Set<TransactionOptions>();
  let isKeptWaiting = false;
  let lease: { release: () => void; since: number } | undefined;
  let releaseIsDue = false;

  function release(): void {
    lease?.release();
    lease = undefined;
  }

  async function releaseWhenIdle(): Promise<void> {
    if (releaseIsDue) return;
    releaseIsDue = true;
    await nextTask();
    releaseIsDue = false;
    if (!waiting.size) release();
  }

  function announce(paths: string[]): void {
    if (!paths.length) return;
    const channel = new BroadcastChannel(name);
    channel.postMessage({ paths } satisfies FileChange);
    channel.close();
  }

  async function acquire(signal: AbortSignal | undefined): Promise<() => void> {
    let asking = true;
    async function tellIfHeld(): Promise<void> {
      // The answer comes after that to our own request, so a browser that is merely slow is not taken for another tab.
      if (!(await isLockHeld(name).catch(() => false)) || !asking) return;
      isKeptWaiting = true;
      for (const { onWait } of waiting) onWait?.();
    }
    const timer = setTimeout(() => void tellIfHeld(), PATIENCE_MS);
    try {
      return await acquireLock(name, signal);
    } finally {
      clearTimeout(timer);
      asking = isKeptWaiting = false;
    }
  }

  async function turn<T>(work: (fs: FileSystem) => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    const interrupted = !lease;
    lease ??= { release: await acquire(signal), since: performance.now() };
    let sound = false;
    try {
      await store.begin(interrupted);
      const recorder = new Recorder(store.fs);
      try {
        return await work(recorder.fs);
      } finally {
        await store.end();
        sound = true;
        announce(recorder.paths());
      }
    } finally {
      if (!sound || performance.now() - lease.since > LEASE_MS) release();
    }
  }

  function transaction<T>(work: (fs: FileSystem) => Promise<T>, options: TransactionOptions = {}): Promise<T> {
    const own = { ...options };
    waiting.add(own);
    if (isKeptWaiting) own.onWait?.();
    const result = queue
      .then(() => turn(work, own.signal))
      .finally(() => {
        waiting.delete(own);
        void releaseWhenIdle();
      });
    queue = result.catch(() => undefined);
    return result;
  }

  return {
    // A step that is called directly is a transaction of its own.
    ...forwarding(store.fs, (step, args) => transaction(async (fs) => callStep(fs, step, args))),
    // Nothing is remembered beyond a transaction, so outside one there is no use in it.
    ...(store.fs.prefetch && { prefetch: () => undefined }),
    transaction,
    watch(listener) {
      const channel = new BroadcastChannel(name);
      channel.onmessage = ({ data }: MessageEvent<FileChange>) => listener(data);
      return () => channel.close();
    },
  };
}
