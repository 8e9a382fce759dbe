// Waits that an abort ends.

const MAX_TIMER_MS: number = 2 ** 31 - 1;

/** Settles as `work` does, unless the signal aborts or, after `ms` (if not 0), `onTimeout` returns or throws. */
export async function race<T>(
  work: T | Promise<T>,
  signal?: AbortSignal,
  ms?: number,
  onTimeout?: () => T,
): Promise<T> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  let abort!: () => void;
  try {
    return await new Promise<T>((resolve, reject) => {
      abort = (): void => reject(signal!.reason);
      Promise.resolve(work).then(resolve, reject);
      if (signal?.aborted) abort();
      signal?.addEventListener('abort', abort);
      if (ms) timer = setTimeout(() => resolve(Promise.resolve().then(onTimeout)), Math.min(ms, MAX_TIMER_MS));
    });
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
}

export async function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  await race(new Promise<void>(() => {}), signal, Math.max(ms, 1), () => {});
}
