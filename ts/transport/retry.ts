// Which failures may pass, and how long to wait before trying again.

import type { GitError } from '../errors.ts';
import { sleep } from './timing.ts';

export interface RetryPolicy {
  retries: number;
  /** The longest wait of our own choosing. */
  maxDelayMs: number;
  /** The same, unless the server says that it is busy. */
  maxFaultDelayMs?: number;
  /** If a server asks for a longer wait, its answer is final. */
  maxAskedMs: number;
}

export const GIT_RETRIES: RetryPolicy = { retries: 3, maxDelayMs: 4000, maxAskedMs: 60_000 };
const FIRST_DELAY_MS: number = 250;
/** Each of these may repeat a long download. */
const CUT_OFF_RETRIES: RetryPolicy = { ...GIT_RETRIES, retries: 2 };

/** The failures that may pass, each with the wait that the server asked for, or NaN. A callback's errors are never here. */
const passingFailures: WeakMap<object, number> = new WeakMap();

export function passing(error: GitError, askedMs: number = NaN): GitError {
  passingFailures.set(error, askedMs);
  return error;
}

/** Marks the error as passing if its status is. */
export function byStatus(error: GitError, headers?: Headers): GitError {
  const { status = 0 } = error;
  // The others say that something is not implemented, or that a quota is used up.
  if (status !== 408 && status !== 429 && (status < 500 || [501, 505, 507, 509, 511].includes(status))) return error;
  const after = headers?.get('retry-after') ?? '';
  return passing(error, /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now());
}

/** The retries of one request. */
export class Backoff {
  #count: number = 0;
  readonly #signal: AbortSignal | undefined;
  readonly #policy: RetryPolicy;

  constructor(signal: AbortSignal | undefined, policy: RetryPolicy = GIT_RETRIES) {
    this.#signal = signal;
    this.#policy = policy;
  }

  /** Waits until it is time to try again, or returns false. An error is judged once, so nested loops do not multiply. */
  async wait(error: unknown): Promise<boolean> {
    const { retries, maxDelayMs, maxFaultDelayMs = maxDelayMs, maxAskedMs } = this.#policy;
    const asked = passingFailures.get(error as object);
    passingFailures.delete(error as object);
    if (asked === undefined || asked > maxAskedMs || this.#count >= retries) return false;
    const { status } = error as GitError;
    const isBusy = status === 429 || status === 503;
    // A connection that was closed while idle needs only a new one, so the first retry is at once.
    const steps = status ? 2 ** (this.#count + (isBusy ? 2 : 0)) : Math.floor(2 ** (this.#count - 1));
    const own = Math.min(FIRST_DELAY_MS * steps, maxDelayMs, isBusy ? Infinity : maxFaultDelayMs);
    this.#count++;
    await sleep(Number.isNaN(asked) ? own : asked, this.#signal);
    return true;
  }
}

/** Does the work again after a passing failure. By default, as suits an answer that broke off. */
export async function retrying<T>(
  signal: AbortSignal | undefined,
  work: () => Promise<T>,
  policy: RetryPolicy = CUT_OFF_RETRIES,
): Promise<T> {
  for (const backoff = new Backoff(signal, policy); ;) {
    try {
      return await work();
    } catch (error) {
      if (!(await backoff.wait(error))) throw error;
    }
  }
}
