// Every turn starts by checking the same few files for changes. On asynchronous storage they are asked for together.

import type { Awaitable, FileSystem } from '../fs/file-system.ts';

type Step = 'stat' | 'readdir' | 'readFile';
type Reads = Map<string, () => Awaitable<unknown>>;

const KEPT_KEYS: number = 32;

export class ReadAhead {
  /** The file system, which gives each early answer once, so that whatever is read again is read anew. */
  readonly fs: FileSystem;
  readonly #learned: Map<string, Reads> = new Map();
  readonly #answers: Map<string, PromiseSettledResult<unknown>> = new Map();
  #noted: Reads | undefined;

  constructor(fs: FileSystem) {
    const read = (step: Step) => (path: string) => this.#read(step + path, () => fs[step](path)) as never;
    this.fs = fs.synchronous ? fs : { ...fs, stat: read('stat'), readdir: read('readdir'), readFile: read('readFile') };
  }

  #read(name: string, ask: () => Awaitable<unknown>): unknown {
    this.#noted?.set(name, ask);
    const answer = this.#answers.get(name);
    if (!answer) return ask();
    this.#answers.delete(name);
    if (answer.status === 'rejected') throw answer.reason;
    return answer.value;
  }

  /** Runs work that writes nothing, after reading all that the last work with this key read. */
  async during<T>(key: string, work: () => Promise<T>): Promise<T> {
    const known = this.#learned.get(key);
    if (known?.size) {
      const answers = await Promise.allSettled(Array.from(known.values(), async (ask) => ask()));
      [...known.keys()].forEach((name, at) => this.#answers.set(name, answers[at]!));
    }
    if (this.#learned.size > KEPT_KEYS) this.#learned.clear();
    // The first time opens the repository, which is not repeated.
    this.#learned.set(key, (this.#noted = new Map()));
    if (!known) this.#noted = undefined;
    try {
      return await work();
    } finally {
      this.#noted = undefined;
      this.#answers.clear();
    }
  }
}
