// One request and its response, which an abort or a silent server ends at any point.

import { GitError } from '../errors.ts';
import { DEFAULT_LIMITS } from '../limits.ts';
import { concatBytes } from '../text.ts';
import type { TransportOptions } from './options.ts';
import { PacketReader } from './pkt-line.ts';
import { passing } from './retry.ts';
import { causeOf, inBrowser, undiciVersion, WITHOUT_COPY, withoutTimeLimits } from './runtime.ts';
import { race } from './timing.ts';

export const DEFAULT_STALL_MS: number = 300_000;
const SLICE_BYTES: number = 64 << 10;
/** A browser does not tell how an upload is going, so it is given the time that the slowest line would need. */
const SLOW_UPLOAD_BYTES_PER_MS: number = 1;
/** The system's buffers take an upload in gulps and hide its end, so its silences may be this many times as long. */
const UPLOAD_PATIENCE: number = 10;
/** Trying again does not mend a certificate or a misspelled host. */
const LASTING_CODES: RegExp = /CERT|SSL|SIGNATURE|ENOTFOUND/;
const END_OF_BODY_MS: number = 200;

/** Contents that can be produced from their start as often as they have to be sent. */
export interface StreamedBody {
  length: number;
  /** The receiver does without being told the length, as a git server does. */
  mayBeChunked?: boolean;
  pieces(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

export type RequestBody = Uint8Array<ArrayBuffer> | StreamedBody;

interface Outgoing {
  method: string;
  headers: Record<string, string>;
  redirect: RequestRedirect;
  body?: RequestBody;
}

export function toStreamed(body: Uint8Array | readonly Uint8Array[] | StreamedBody): StreamedBody {
  if ('pieces' in body) return body;
  const parts = ArrayBuffer.isView(body) ? [body] : body;
  return { length: parts.reduce((sum, { length }) => sum + length, 0), pieces: () => parts };
}

export async function* slicesOf(body: Uint8Array | StreamedBody): AsyncGenerator<Uint8Array, undefined> {
  for await (const piece of toStreamed(body).pieces())
    for (let at = 0; at < piece.length; at += SLICE_BYTES) yield piece.subarray(at, at + SLICE_BYTES);
}

/** A browser may keep a Blob on disk, but a fetch of the user's own expects bytes. */
async function gather(body: StreamedBody, asBlob: boolean, signal?: AbortSignal): Promise<BodyInit> {
  const parts: (Uint8Array | Blob)[] = [];
  for await (const piece of body.pieces()) {
    signal?.throwIfAborted();
    parts.push(asBlob ? new Blob([piece as BlobPart]) : piece);
  }
  return asBlob ? new Blob(parts as Blob[]) : concatBytes(parts as Uint8Array[]);
}

export class Exchange {
  /** Set once `send` has resolved. */
  response!: Response;
  readonly reader: PacketReader;
  readonly #remote: string;
  readonly #options: TransportOptions;
  readonly #controller: AbortController = new AbortController();
  #body: ReadableStreamDefaultReader<Uint8Array> | undefined;
  #ended: boolean = false;
  /** When the latest slice of a streamed request was taken. */
  #sentAt: number = -Infinity;

  /** `remote` names the other end in errors. */
  constructor(remote: string, options: TransportOptions) {
    this.#remote = remote;
    this.#options = options;
    const limit = options.maxAdvertisementBytes ?? DEFAULT_LIMITS.maxAdvertisementBytes;
    this.reader = new PacketReader(() => this.read(), limit);
  }

  /** `advice` is added to the error if the server cannot be reached. */
  async send(url: string, { body, ...rest }: Outgoing, advice: string): Promise<void> {
    // Called without a receiver, as browsers require of their own fetch.
    const { fetch = globalThis.fetch, signal, stallTimeout = DEFAULT_STALL_MS } = this.#options;
    const isOwn = !this.#options.fetch;
    // Only Node both streams a request and states its length, which stores such as S3 insist on.
    const undici = undiciVersion();
    const streams =
      body && body.length > SLICE_BYTES && isOwn && (undici || ('pieces' in body && body.mayBeChunked && !inBrowser()));
    const whole = body && !streams && 'pieces' in body ? await gather(body, isOwn && inBrowser(), signal) : body;
    signal?.throwIfAborted();
    signal?.addEventListener('abort', this.close);
    // Only a GET is ever cached, and `no-store` makes Chromium repeat its CORS preflight before every request.
    const cache = body ? undefined : 'no-store';
    const request = async (more?: RequestInit): Promise<Response> => {
      let unreadable: { error: unknown } | undefined;
      const sent = streams ? this.#streamed(body, rest.headers, (error) => (unreadable = { error })) : { body: whole };
      // With credentials omitted, a browser shows no login dialog on a 401.
      const init = { ...rest, ...sent, ...more, credentials: 'omit', cache, signal: this.#controller.signal };
      try {
        return await fetch(url, withoutTimeLimits(init));
      } catch (cause) {
        if (unreadable) throw unreadable.error;
        if (more && causeOf(cause).message.includes('redirect')) return request();
        throw this.#broken('cannot reach', cause, advice);
      }
    };
    const extraMs = streams
      ? Math.min(stallTimeout * (UPLOAD_PATIENCE - 1), DEFAULT_STALL_MS)
      : Math.max((body?.length ?? 0) - SLICE_BYTES, 0) / SLOW_UPLOAD_BYTES_PER_MS;
    this.response = await this.#wait(request(streams && undici && undici < 8 ? WITHOUT_COPY : undefined), extraMs);
    this.#body = this.response.body?.getReader();
  }

  #streamed(body: RequestBody, headers: Record<string, string>, onError: (error: unknown) => void): object {
    const slices = slicesOf(body);
    const cancel = (): void => void slices.return(undefined).catch(() => {});
    // The server may answer, or the call end, before all is sent.
    this.#controller.signal.addEventListener('abort', cancel);
    const stream = new ReadableStream<Uint8Array>({
      pull: async (controller): Promise<void> => {
        const { value } = await slices.next().catch((error: unknown) => (onError(error), Promise.reject(error)));
        this.#sentAt = performance.now();
        if (value) controller.enqueue(value);
        else controller.close();
      },
      cancel,
    });
    return { body: stream, duplex: 'half', headers: { ...headers, 'content-length': String(body.length) } };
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
    if (this.#ended && this.#sentAt < 0) return;
    this.#body?.cancel().catch(() => {});
    this.#controller.abort();
  };

  async #wait<T>(work: Promise<T>, extraMs: number = 0): Promise<T> {
    const { signal, stallTimeout = DEFAULT_STALL_MS } = this.#options;
    const ms = stallTimeout && stallTimeout + extraMs;
    const timedOut = {};
    try {
      for (let left = ms; ;) {
        const result = await race<unknown>(work, signal, left, () => timedOut);
        if (result !== timedOut) return result as T;
        if ((left = this.#sentAt + ms - performance.now()) <= 0)
          throw new GitError(
            'network',
            `${this.#remote} timed out: nothing came for ${stallTimeout} ms (stallTimeout)`,
          );
      }
    } catch (error) {
      this.close();
      throw signal?.aborted ? signal.reason : error;
    }
  }

  #broken(what: string, cause: unknown, advice: string = ''): GitError {
    const { message, code } = causeOf(cause);
    const error = new GitError('network', `${what} ${this.#remote}: ${message}${advice}`, { cause });
    return LASTING_CODES.test(code) ? error : passing(error);
  }
}
