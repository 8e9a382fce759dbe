import { GitError, messageOf } from '../errors.ts';
import type { FileChange, FileSystem } from './file-system.ts';
import { callStep, forwarding } from './forward.ts';
import { Recorder } from './recorder.ts';
import { shortcutsOf } from './shortcuts.ts';

type Listener = (change: FileChange) => void;

/** One Git's use of a file system: a transaction around each turn, and word of what the turn changed. */
export class Storage {
  /** For use inside `use`. */
  readonly fs: FileSystem;
  /** Somebody else may keep its turns waiting. */
  readonly transactional: boolean;
  readonly #source: FileSystem;
  readonly #onLoss: () => void;
  /** Each listener, with what ends the file system's own reports to it. */
  readonly #listeners: Map<Listener, (() => void) | undefined> = new Map();
  #current: FileSystem;
  #isKeptWaiting: boolean = false;
  /** Each is called when somebody else begins to keep a turn waiting. */
  readonly #impatient: Set<() => void> = new Set();

  /** `onLoss` is called when a turn's writes may have been thrown away. */
  constructor(source: FileSystem, onLoss: () => void) {
    this.#source = this.#current = source;
    this.#onLoss = onLoss;
    this.transactional = Boolean(source.transaction);
    this.fs = {
      ...forwarding(source, (step, args) => callStep(this.#current, step, args)),
      synchronous: source.synchronous,
      cwd: source.cwd?.bind(source),
    };
    const shortcuts = shortcutsOf.get(source);
    if (shortcuts) shortcutsOf.set(this.fs, shortcuts);
  }

  /** Runs one turn. The caller sees to it that turns do not overlap. */
  async use<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    let started = false;
    let recorder: Recorder | undefined;
    let failure: { error: unknown } | undefined;
    const onWait = (): void => {
      this.#isKeptWaiting = !started;
      for (const check of this.#impatient) check();
    };
    const run = (fs: FileSystem): Promise<T> => {
      started = true;
      this.#isKeptWaiting = false;
      if (this.#listeners.size && !this.#source.watch) recorder = new Recorder(fs);
      this.#current = recorder?.fs ?? fs;
      return work().catch((error: unknown) => {
        failure = { error };
        throw error;
      });
    };
    try {
      return await (this.#source.transaction?.(run, { signal, onWait }) ?? run(this.#source));
    } catch (cause) {
      if (failure && failure.error === cause) throw cause;
      if (!started) signal?.throwIfAborted();
      recorder = undefined;
      this.#onLoss();
      throw new GitError('io', `the storage failed: ${messageOf(cause)}`, { cause });
    } finally {
      this.#isKeptWaiting = false;
      const paths = recorder?.paths() ?? [];
      // Each in a microtask of its own, so that what one throws reaches neither the operation nor the others.
      if (paths.length)
        for (const listener of this.#listeners.keys()) queueMicrotask(() => listener({ paths: [...paths] }));
    }
  }

  /** Settles as `result` does, but rejects as soon as the signal has aborted and somebody else keeps a turn waiting. */
  unlessKeptWaiting<T>(result: Promise<T>, signal: AbortSignal): Promise<T> {
    if (!this.transactional) return result;
    return new Promise((resolve, reject) => {
      const check = (): void => void (signal.aborted && this.#isKeptWaiting && reject(signal.reason));
      this.#impatient.add(check);
      signal.addEventListener('abort', check);
      void result.then(resolve, reject).then(() => {
        this.#impatient.delete(check);
        signal.removeEventListener('abort', check);
      });
      check();
    });
  }

  watch(listener: Listener): () => void {
    const own: Listener = (change) => void (this.#listeners.has(own) && listener(change));
    this.#listeners.set(own, this.#source.watch?.(own));
    return () => {
      this.#listeners.get(own)?.();
      this.#listeners.delete(own);
    };
  }

  stopWatching(): void {
    for (const stop of this.#listeners.values()) stop?.();
    this.#listeners.clear();
  }
}
