// Standard output and standard error, gathered into chunks and delivered in the order in which they were written.

import { concatBytes, encodeText } from '../../text.ts';

/** Takes one chunk. The next one waits until its promise has resolved. */
export type Sink = (chunk: Uint8Array) => unknown;

export interface Stream {
  /** Text goes out as UTF-8, with stray bytes restored. */
  write(data: string | Uint8Array): void;
  line(text?: string): void;
  /** A loop that may print a lot awaits this in each round, so that it streams, and stops when the reader has gone. */
  drain(): Promise<void>;
}

const CHUNK_LENGTH: number = 32_768;
/** How long output may wait for more, so that a slow command shows what it has. */
const WAIT_MS: number = 20;

export class Output {
  readonly #stopper: AbortController;
  #sink: Sink | undefined;
  #parts: (string | Uint8Array)[] = [];
  #length: number = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #delivered: Promise<unknown> = Promise.resolve();
  /** What a sink threw. Nothing is delivered after that. */
  failed: { error: unknown } | undefined;

  /** A sink that fails aborts `stopper`. */
  constructor(stopper: AbortController) {
    this.#stopper = stopper;
  }

  streamTo(sink: Sink | undefined): Stream {
    const write = (data: string | Uint8Array): void => {
      if (!sink || !data.length) return;
      if (sink !== this.#sink) void this.flush();
      this.#sink = sink;
      const last = this.#parts.at(-1);
      if (typeof data === 'string' && typeof last === 'string') this.#parts[this.#parts.length - 1] = last + data;
      else this.#parts.push(data);
      this.#length += data.length;
      if (this.#length >= CHUNK_LENGTH) void this.flush();
      else this.#timer ??= setTimeout(() => void this.flush(), WAIT_MS);
    };
    return {
      write,
      line: (text = '') => write(`${text}\n`),
      drain: async () => {
        await this.#delivered;
        this.#stopper.signal.throwIfAborted();
      },
    };
  }

  /** Never rejects. */
  async flush(): Promise<void> {
    clearTimeout(this.#timer);
    const sink = this.#sink;
    const parts = this.#parts.map((part) => (typeof part === 'string' ? encodeText(part) : part));
    [this.#parts, this.#length, this.#timer] = [[], 0, undefined];
    if (parts.length) {
      this.#delivered = this.#delivered
        .then(() => this.failed ?? sink!(parts.length === 1 ? parts[0]! : concatBytes(parts)))
        .catch((error: unknown) => {
          this.failed = { error };
          this.#stopper.abort(error);
        });
    }
    await this.#delivered;
  }
}

/** Spread over a stream, these make it print nothing. */
export const SILENT: Pick<Stream, 'write' | 'line'> = { write() {}, line() {} };
