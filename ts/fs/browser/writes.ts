// The changes that git does not wait for. A failure is kept until `settle`, which comes before anything is published.

import { parentOf } from '../paths.ts';
import { spellingKey, withPosixCode } from './directory-handle.ts';

/** Also the most files that are ever open. */
const WRITES_AT_ONCE: number = 128;
const BYTES_AT_ONCE: number = 32 * 1024 * 1024;

interface Write {
  path: string;
  size: number;
  /** Never rejects. */
  done: Promise<void>;
}

export class Writes {
  /** By spelling key, since on some disks two spellings are one file. */
  readonly #running: Map<string, Write> = new Map();
  #bytes: number = 0;
  #failure: { error: unknown } | undefined;
  /** Git is putting files back then, and must hear of each failure from the write that had it. */
  hasFailed: boolean = false;
  /** Each is called when the next write ends. */
  readonly #waiting: (() => void)[] = [];

  reset(): void {
    this.hasFailed = false;
  }

  to(path: string): Write | undefined {
    return this.#running.size ? this.#running.get(spellingKey(path)) : undefined;
  }

  /** Resolves once the write is under way, or waits for its directory. No other may be under way to this path. */
  async start(path: string, size: number, write: () => Promise<void>): Promise<void> {
    while (this.#running.size >= WRITES_AT_ONCE || this.#bytes >= BYTES_AT_ONCE)
      await new Promise<void>((resume) => this.#waiting.push(resume));
    if (this.hasFailed) return this.settle().then(write);
    const key = spellingKey(path);
    const done = (this.to(parentOf(path))?.done.then(write) ?? write())
      .catch((error: unknown) => {
        this.hasFailed = true;
        this.#failure ??= { error: withPosixCode(error, path) };
      })
      .finally(() => {
        this.#running.delete(key);
        this.#bytes -= size;
        for (const resume of this.#waiting.splice(0)) resume();
      });
    this.#running.set(key, { path, size, done });
    this.#bytes += size;
  }

  async ended(): Promise<void> {
    await Promise.all(Array.from(this.#running.values(), ({ done }) => done));
  }

  /** Waits for the writes under way, and reports the first that failed. */
  async settle(): Promise<void> {
    await this.ended();
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure.error;
  }
}
