// The call queue. Work takes turns: during its turn it has the wasm and the file system to itself.

import { GitError } from '../errors.ts';
import type { FileChange, FileSystem } from '../fs/file-system.ts';
import { guarded } from '../fs/guarded.ts';
import { Storage } from '../fs/storage.ts';
import { nextTask } from '../tasks.ts';
import type { Overrides, ProgressOptions, Warning, WarningOptions } from '../types.ts';
import { SIGNATURES, type GlobalCalls, type RepositoryCalls } from './generated/bindings.ts';
import type { CallOptions } from './host.ts';
import { Instance, type CallName } from './instance.ts';
import type { Handle } from './marshal.ts';
import { Pacer } from './pacer.ts';
import { Questions } from './questions.ts';
import { ReadAhead } from './read-ahead.ts';
import { Replies, type Reply } from './reply.ts';
import { WritePolicies } from './write-policy.ts';

export type { GlobalCalls, Handle, Reply, RepositoryCalls };

/** What work may use until it returns. It must not wait for the network, a user's callback or another turn. */
export interface Turn {
  native: GlobalCalls;
  /** Its failures are GitErrors. */
  fs: FileSystem;
  overrides: Overrides;
  /** The calls on a repository. `entry` is the key that `repository_locate` gave, with NULs between its strings. */
  repository(entry: string): RepositoryCalls;
  /** Closes that repository. The next call on it opens it again, and sees what was changed behind libgit2's back. */
  forget(entry: string): Promise<void>;
  /** Notes something that is passed over. `onWarning` hears of it when the turn has ended. */
  warn(warning: Warning): void;
  /** For the user's callbacks. They are answered only for work that `RepositoryCore` runs. */
  questions: Questions;
  /** For long work that has changed nothing yet. Now and then it lets the event loop run, so that an abort can arrive. */
  checkSignal(): Promise<void>;
}

/** Whom C reports to, and whom it asks. */
type TurnOptions = ProgressOptions & Pick<CallOptions, 'questions' | 'recode'>;

function callsThrough(call: (name: CallName, values: unknown[]) => Promise<unknown>): RepositoryCalls {
  return new Proxy({} as RepositoryCalls, {
    get: (_, name: CallName) => (name in SIGNATURES ? (...values: unknown[]) => call(name, values) : undefined),
  });
}

export class Engine {
  readonly #module: WebAssembly.Module;
  readonly storage: Storage;
  readonly policies: WritePolicies;
  readonly #guardedFs: FileSystem;
  readonly #readAhead: ReadAhead;
  readonly #setUp: (native: GlobalCalls) => Promise<void>;
  readonly #defaults: WarningOptions;
  #instance: Instance | undefined;
  /** The overriding configuration that the wasm has, as JSON. Undefined after it has refused one. */
  #overriding: string | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  readonly #pacer: Pacer = new Pacer();
  readonly #calls: WeakMap<AbortSignal, object> = new WeakMap();
  readonly #longOperations: Map<AbortController, Promise<unknown>> = new Map();
  #closed: Promise<void> | undefined;

  /** `setUp` runs whenever the wasm starts: at first, and after a trap. */
  constructor(
    module: WebAssembly.Module,
    fs: FileSystem,
    setUp: (native: GlobalCalls) => Promise<void>,
    defaults: WarningOptions = {},
  ) {
    this.#defaults = defaults;
    this.#module = module;
    this.storage = new Storage(fs, () => (this.#instance = undefined));
    this.policies = new WritePolicies(this.storage.fs);
    this.#guardedFs = guarded(this.policies.fs);
    this.#readAhead = new ReadAhead(this.policies.fs);
    this.#setUp = setUp;
  }

  #closedError(): GitError {
    return new GitError('closed', 'this Git has been closed');
  }

  /** Queues work. C reports its progress to `options`, and an abort is noticed then and before the turn starts. */
  run<T>(work: (turn: Turn) => Promise<T>, options: TurnOptions = {}, overrides: Overrides = {}): Promise<T> {
    return this.#closed ? Promise.reject(this.#closedError()) : this.#enqueue(work, options, overrides);
  }

  /** Queues work that must happen even while closing. It cannot fail, so it never hides the error that led to it. */
  async cleanUp(work: (turn: Turn) => Promise<unknown>, overrides: Overrides = {}): Promise<void> {
    await this.#enqueue(work, {}, overrides).catch(() => undefined);
  }

  /** This same engine, for callers whose every turn has these overrides. */
  with(overrides: Overrides): Engine {
    const own: Partial<Engine> = {
      run: (work, options) => this.run(work, options, overrides),
      cleanUp: (work) => this.cleanUp(work, overrides),
    };
    return new Proxy(this, {
      get: (engine, name: keyof Engine) => {
        const member: unknown = own[name] ?? engine[name];
        return typeof member === 'function' ? member.bind(engine) : member;
      },
    });
  }

  /** Frees what a handle holds, unless a trap or closing has done so already. Not for use inside a turn. */
  release(handle: Handle<string>): Promise<void> {
    if (!this.#instance) return Promise.resolve();
    const freed = this.cleanUp(async ({ native }) => {
      if (handle.pointer && this.#instance?.owns(handle) && !this.#instance.broken)
        await native.resource_release(handle);
      (handle.pointer as number) = 0;
    });
    // It is queued, so nobody need wait for another tab on its account.
    return this.storage.unlessKeptWaiting(freed, AbortSignal.abort()).catch(() => undefined);
  }

  /** Reports changed paths until the returned function is called, or Git closes. */
  watch(listener: (change: FileChange) => void): () => void {
    if (this.#closed) throw this.#closedError();
    return this.storage.watch(listener);
  }

  /**
   * For an operation of several turns. Its signal also aborts when Git closes, which waits until it has cleaned up.
   * So does an abort, unless that means waiting for another tab: the operation then cleans up after it has rejected.
   */
  async runLong<T>(
    signal: AbortSignal | undefined,
    operation: (signal: AbortSignal) => Promise<T>,
    call: object = {},
  ): Promise<T> {
    if (this.#closed) throw this.#closedError();
    signal?.throwIfAborted();
    const controller = new AbortController();
    this.#calls.set(controller.signal, this.callOf(signal) ?? call);
    const forward = (): void => controller.abort(signal!.reason);
    signal?.addEventListener('abort', forward);
    const start = async (): Promise<T> => {
      // A second try must not come upon what the first has yet to clear away.
      for (let last; this.#isCleaningUp() && last !== this.#queue; await nextTask()) await (last = this.#queue);
      return operation(controller.signal);
    };
    const result = start().finally(() => {
      this.#longOperations.delete(controller);
      signal?.removeEventListener('abort', forward);
    });
    this.#longOperations.set(controller, result);
    return this.storage.unlessKeptWaiting(result, controller.signal);
  }

  #isCleaningUp(): boolean {
    return [...this.#longOperations.keys()].some(({ signal }) => signal.aborted);
  }

  /** What stands for the user's call, given the signal of a long operation in it. Nested operations share it. */
  callOf(signal: AbortSignal | undefined): object | undefined {
    return signal && this.#calls.get(signal);
  }

  /** Passes on a warning outside any turn. */
  warn(warning: Warning, { onWarning = this.#defaults.onWarning }: ProgressOptions): void {
    onWarning?.(warning);
  }

  /** How many operations of several turns are under way. */
  get longOperations(): number {
    return this.#longOperations.size;
  }

  /** Lets queued work finish, stops what waits for the network, and gives up the wasm's memory. */
  close(): Promise<void> {
    return (this.#closed ??= (async () => {
      for (const controller of this.#longOperations.keys()) controller.abort(this.#closedError());
      await Promise.allSettled(this.#longOperations.values());
      await this.#queue;
      this.#instance = undefined;
      this.storage.stopWatching();
    })());
  }

  #enqueue<T>(work: (turn: Turn) => Promise<T>, options: TurnOptions, overrides: Overrides): Promise<T> {
    // By message, since a turn may come upon the same thing several times.
    const warnings = new Map<string, Warning>();
    const { signal } = options;
    let giveUp: () => void;
    // The turns before this one may be waiting for another tab.
    const abandoned =
      signal &&
      this.storage.transactional &&
      new Promise<never>((_, reject) => {
        signal.throwIfAborted();
        signal.addEventListener('abort', (giveUp = () => reject(signal.reason)));
      });
    const stopListening = (): void => signal?.removeEventListener('abort', giveUp);
    const taken = this.#queue.then(async () => {
      if (this.#pacer.isDue) await this.#pacer.pause();
      signal?.throwIfAborted();
      return this.storage.use(async () => {
        stopListening();
        signal?.throwIfAborted();
        const replies = new Replies();
        const turn = this.#newTurn(
          options,
          (warning) => void warnings.set(warning.message, warning),
          replies,
          overrides,
        );
        return replies.during(() => work(turn));
      }, signal);
    });
    this.#queue = taken.catch(stopListening);
    const result = abandoned ? Promise.race([taken, abandoned]) : taken;
    const onWarning = options.onWarning ?? this.#defaults.onWarning;
    return onWarning ? result.finally(() => warnings.forEach((warning) => onWarning(warning))) : result;
  }

  async #restart(replies: Replies): Promise<Instance> {
    this.#instance = undefined;
    const instance = await Instance.start(this.#module, this.#readAhead.fs);
    this.#pacer.restart();
    this.#overriding = '{}';
    await this.#setUp(
      callsThrough((name, values) => instance.call(name, values, 0, { warn: () => undefined }, replies)),
    );
    return (this.#instance = instance);
  }

  #newTurn(
    { signal, onProgress, questions = new Questions(), recode }: TurnOptions,
    warn: Turn['warn'],
    replies: Replies,
    overrides: Overrides,
  ): Turn {
    const { config = {} } = overrides;
    const overriding = JSON.stringify(config);
    const pacer = this.#pacer;
    const options = { signal, onProgress, warn, questions, recode, pacer };
    const entered = new Map<string, number>();
    const call = async (name: CallName, values: unknown[], entry?: string): Promise<unknown> => {
      if (this.#instance?.broken) entered.clear();
      const instance = this.#instance && !this.#instance.broken ? this.#instance : await this.#restart(replies);
      if (this.#overriding !== overriding) {
        const entries = Object.entries(config).flatMap(([key, values]) =>
          [values].flat().flatMap((value) => [key, value]),
        );
        this.#overriding = undefined;
        await instance.call('config_set_overrides', [entries], 0, options, replies);
        this.#overriding = overriding;
      }
      if (entry !== undefined && !entered.has(entry) && SIGNATURES[name].includes('repository')) {
        const reply = (await this.#readAhead.during(entry, () =>
          instance.call('repository_enter', [entry.split('\0'), !entered.size], 0, options, replies),
        )) as Reply;
        entered.set(entry, reply.number());
        this.policies.set(reply.string(), {
          sharedRepository: reply.string(),
          fsync: reply.string(),
          fsyncObjectFiles: reply.string(),
        });
      }
      return instance.call(name, values, entered.get(entry ?? '') ?? 0, options, replies);
    };
    return {
      native: callsThrough(call),
      fs: this.#guardedFs,
      overrides,
      warn,
      questions,
      async checkSignal() {
        if (signal && pacer.isDue) await pacer.pause();
        signal?.throwIfAborted();
      },
      repository: (entry) => callsThrough((name, values) => call(name, values, entry)),
      async forget(entry) {
        entered.delete(entry);
        await call('repository_close', [entry.split('\0')]);
      },
    };
  }
}
