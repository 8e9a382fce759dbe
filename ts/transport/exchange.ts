// One request and its response, which an abort or a silent server ends at any point.

import { GitError, messageOf } from '../errors.ts';
import { DEFAULT_LIMITS } from '../limits.ts';
import type { TransportOptions } from './options.ts';
import { PacketReader } from './pkt-line.ts';

export const DEFAULT_STALL_MS: number = 300_000;
const MAX_TIMER_MS: number = 2 ** 31 - 1;
/** fetch() does not tell how an upload is going, so it is given the time that a slow line would need. */
const SLOW_UPLOAD_BYTES_PER_MS: number = 10;
const END_OF_BODY_MS: number = 200;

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

export class Exchange {
  /** Set once `send` has resolved. */
  response!: Response;
  /** Whether fetch() itself rejected, which is all that a browser tells of a CORS refusal. */
  unreachable: boolean = false;
  readonly reader: PacketReader;
  readonly #remote: string;
  readonly #options: TransportOptions;
  readonly #controller: AbortController = new AbortController();
  #body: ReadableStreamDefaultReader<Uint8Array> | undefined;
  #ended: boolean = false;

  /** `remote` names the other end in errors. */
  constructor(remote: string, options: TransportOptions) {
    this.#remote = remote;
    this.#options = options;
    const limit = options.maxAdvertisementBytes ?? DEFAULT_LIMITS.maxAdvertisementBytes;
    this.reader = new PacketReader(() => this.read(), limit);
  }

  /** `advice` is added to the error if the server cannot be reached. */
  async send(url: string, init: RequestInit & { body?: Uint8Array<ArrayBuffer> }, advice: string): Promise<void> {
    // Called without a receiver, as browsers require of their own fetch.
    const { fetch = globalThis.fetch, signal } = this.#options;
    signal?.throwIfAborted();
    signal?.addEventListener('abort', this.close);
    // Only a GET is ever cached, and `no-store` makes Chromium repeat its CORS preflight before every request.
    const cache = init.body ? undefined : 'no-store';
    const request = async (): Promise<Response> => {
      try {
        // With credentials omitted, a browser shows no login dialog on a 401.
        return await fetch(url, { ...init, credentials: 'omit', cache, signal: this.#controller.signal });
      } catch (cause) {
        this.unreachable = !this.#controller.signal.aborted;
        throw this.#broken('cannot reach', cause, advice);
      }
    };
    this.response = await this.#wait(request(), (init.body?.length ?? 0) / SLOW_UPLOAD_BYTES_PER_MS);
    this.#body = this.response.body?.getReader();
  }

  /** The next chunk of the response, or undefined at its end. */
  async read(): Promise<Uint8Array | undefined> {
    if (!this.#body) return undefined;
    const { done, value } = await this.#wait(
      this.#body.read().catch((cause: unknown) => Promise.reject(this.#broken('lost the connection to', cause))),
    );
    this.#ended = done;
    return value;
  }

  /** Closes after a complete answer. Seeing the body end first lets the connection be used again. */
  async finish(): Promise<void> {
    await race(this.read(), undefined, END_OF_BODY_MS, () => undefined).catch(() => {});
    this.close();
  }

  readonly close = (): void => {
    this.#options.signal?.removeEventListener('abort', this.close);
    if (this.#ended) return;
    this.#body?.cancel().catch(() => {});
    this.#controller.abort();
  };

  async #wait<T>(work: Promise<T>, extraMs: number = 0): Promise<T> {
    const { signal, stallTimeout = DEFAULT_STALL_MS } = this.#options;
    try {
      return await race(work, signal, stallTimeout && stallTimeout + extraMs, () => {
        throw new GitError('network', `${this.#remote} timed out: nothing came for ${stallTimeout} ms (stallTimeout)`);
      });
    } catch (error) {
      this.close();
      throw signal?.aborted ? signal.reason : error;
    }
  }

  #broken(what: string, cause: unknown, advice: string = ''): GitError {
    // Node says only "fetch failed", and gives the reason as the cause of that.
    const reason = messageOf((cause as Error | undefined)?.cause ?? cause) || messageOf(cause);
    return new GitError('network', `${what} ${this.#remote}: ${reason}${advice}`, { cause });
  }
}
