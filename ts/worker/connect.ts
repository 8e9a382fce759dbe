// The caller's side.

import { check, isRecord, progressChecks, rule } from '../arguments.ts';
import { disposeKey } from '../dispose.ts';
import { GitError, messageOf } from '../errors.ts';
import type { Git } from '../git.ts';
import { listen, receive, send, type MessageEndpoint } from './channel.ts';
import {
  fromFailure,
  type FromWorker,
  type Outcome,
  type Pager,
  type Shape,
  type Slot,
  type Target,
  type ToWorker,
} from './protocol.ts';
import { lendConnect, type Lender } from './streams.ts';

type Callback = (...args: unknown[]) => unknown;

interface PendingCall {
  slots: Slot[];
  /** What each slot held. */
  originals: unknown[];
  /** What this side threw or aborted with, so that the very same value can be rethrown. */
  kept: unknown[];
  /** What a callback threw that the worker did not wait for. */
  thrown?: { error: unknown };
  settle(outcome: Outcome | GitError): void;
}

/** A call that the worker has answered. Its signal and callbacks still count until `forget`. */
interface StartedCall {
  outcome: Outcome;
  pending: PendingCall;
  signal: AbortSignal | undefined;
  forget: () => void;
}

/** The methods that return an async iterable, which has to be there before the worker has answered. */
const ITERATING: readonly string[] = ['log', 'readFiles', 'grep', 'archive'];
/** These must answer at once, or with something that cannot be cloned. */
const WORKER_ONLY: readonly string[] = ['fetch', 'corsProxy'];
/** The callbacks that the worker does not wait for. */
const NOTICES: readonly string[] = ['onProgress', 'onWarning', 'onStep'];
/** The calls of this process are told apart from those of any other that is connected to the same worker. */
let lastCall: number = Math.floor(Math.random() * 2 ** 32) * 2 ** 20;

/** Takes callbacks and signals out of the arguments. */
function separate(given: unknown[]): { args: unknown[]; slots: Slot[]; originals: unknown[]; lender?: Lender } {
  const slots: Slot[] = [];
  const originals: unknown[] = [];
  let lender: Lender | undefined;
  const take = (slot: Slot, original: unknown): undefined => void (slots.push(slot), originals.push(original));
  const args = given.map((value, argument) => {
    if (typeof value === 'function') return take({ argument, kind: 'notice' }, value);
    if (Object.prototype.toString.call(value) !== '[object Object]') return value;
    const options = { ...(value as Record<string, unknown>) };
    const { signal, onProgress } = options;
    // A progress callback that throws stops the call by its signal.
    if (progressChecks.signal.accepts(signal) || (signal === undefined && typeof onProgress === 'function')) {
      options['signal'] = take({ argument, option: 'signal', kind: 'signal' }, signal);
    }
    for (const [option, member] of Object.entries(options)) {
      if (typeof member !== 'function') continue;
      if (WORKER_ONLY.includes(option)) {
        throw new GitError(
          'invalid-argument',
          `a function for ${option} cannot cross to a worker; give it to createGit there`,
        );
      }
      const kind = option === 'connect' ? option : NOTICES.includes(option) ? 'notice' : 'answer';
      if (kind === 'connect') lender = lendConnect(member as Parameters<typeof lendConnect>[0]);
      options[option] = take({ argument, option, kind }, kind === 'connect' ? lender!.answer : member);
    }
    return options;
  });
  return { args, slots, originals, lender };
}

class Client {
  readonly #endpoint: MessageEndpoint;
  readonly #calls: Map<number, PendingCall> = new Map();
  /** Tells the worker when an object's stand-in has been dropped. */
  readonly #dropped: FinalizationRegistry<number> = new FinalizationRegistry((object) => this.#release(object));
  /** By the number of its pager, what ends a call whose signal and callbacks are due while it is iterated. */
  readonly #iterations: Map<number, () => void> = new Map();
  #ended: string | undefined;

  constructor(endpoint: MessageEndpoint) {
    this.#endpoint = endpoint;
  }

  #send(message: ToWorker): void {
    if (this.#ended === undefined) send(this.#endpoint, message);
  }

  #release(object: number): void {
    this.#iterations.get(object)?.();
    this.#iterations.delete(object);
    this.#send({ type: 'release', object });
  }

  end(why: string): void {
    this.#ended ??= why;
    for (const pending of this.#calls.values()) pending.settle(new GitError('closed', why));
    this.#calls.clear();
  }

  /** `onCall` runs when a function that was sent is called. */
  revive(outcome: Outcome, kept: readonly unknown[], onCall?: () => void): unknown {
    if ('failure' in outcome) throw fromFailure(outcome.failure, kept);
    // Every method refers to this, so it lives as long as any of them does.
    const owner = { object: outcome.object! };
    if (outcome.object !== undefined) this.#dropped.register(owner, outcome.object);
    const build = (shape: Shape, path: string[]): unknown => {
      if ('data' in shape) return shape.data;
      if ('members' in shape) {
        return Object.fromEntries(
          Object.entries(shape.members).map(([name, member]) => [name, build(member, [...path, name])]),
        );
      }
      return (...args: unknown[]) => {
        onCall?.();
        const start = (): Promise<StartedCall> => this.#start({ object: owner.object, path }, args);
        if (ITERATING.includes(path.join('.'))) return { [Symbol.asyncIterator]: () => this.#iterate(start) };
        return this.#call({ object: owner.object, path }, args);
      };
    };
    return build(outcome.value, []);
  }

  async #start(target: Target, given: unknown[]): Promise<StartedCall> {
    if (this.#ended !== undefined) throw new GitError('closed', this.#ended);
    const { args, slots, originals, lender } = separate(given);
    const signal = originals[slots.findIndex(({ kind }) => kind === 'signal')] as AbortSignal | undefined;
    signal?.throwIfAborted();
    const call = ++lastCall;
    try {
      this.#send({ type: 'call', call, target, args, slots });
    } catch (cause) {
      throw new GitError('invalid-argument', `an argument cannot cross to the worker: ${messageOf(cause)}`, { cause });
    }
    const pending = { slots, originals, kept: [] as unknown[] } as PendingCall;
    const abort = (): void => this.#abort(call, pending, signal!.reason);
    signal?.addEventListener('abort', abort);
    const outcome = await new Promise<Outcome | GitError>((settle) =>
      this.#calls.set(call, Object.assign(pending, { settle })),
    );
    const forget = (): void => {
      signal?.removeEventListener('abort', abort);
      lender?.release();
      this.#calls.delete(call);
    };
    if (!(outcome instanceof GitError) && !pending.thrown) return { outcome, pending, signal, forget };
    forget();
    throw outcome instanceof GitError ? outcome : pending.thrown!.error;
  }

  /** `kept` is that of an earlier call, whose work this one goes on with. */
  async #call(target: Target, given: unknown[], kept?: readonly unknown[]): Promise<unknown> {
    if (this.#ended !== undefined && (target.path.at(-1) === 'close' || !target.path.length)) return undefined;
    const { outcome, pending, forget } = await this.#start(target, given);
    // A call that returns a function has subscribed to something, and its callback is due until that is called.
    const subscribes = 'value' in outcome && 'callable' in outcome.value;
    if (!subscribes) forget();
    return this.revive(outcome, kept ?? pending.kept, subscribes ? forget : undefined);
  }

  async *#iterate(start: () => Promise<StartedCall>): AsyncGenerator {
    const { outcome, pending, signal, forget } = await start();
    if ('failure' in outcome) {
      forget();
      throw fromFailure(outcome.failure, pending.kept);
    }
    const pager = { object: outcome.object! };
    const ask = (method: keyof Pager<unknown>): Promise<unknown> =>
      this.#call({ object: pager.object, path: [method] }, [], pending.kept);
    this.#iterations.set(pager.object, forget);
    this.#dropped.register(pager, pager.object, pager);
    let page: Awaited<ReturnType<Pager<unknown>['next']>> | undefined;
    try {
      while (!page?.done) {
        page = (await ask('next')) as NonNullable<typeof page>;
        if (pending.thrown) throw pending.thrown.error;
        for (const item of page.items) {
          signal?.throwIfAborted();
          yield item;
        }
      }
    } finally {
      if (!page?.done) await ask('stop').catch(() => undefined);
      this.#dropped.unregister(pager);
      this.#release(pager.object);
    }
  }

  #abort(call: number, { kept }: PendingCall, reason: unknown): void {
    this.#send({ type: 'abort', call, own: kept.push(reason) - 1 });
  }

  async #answer(question: number, { kept }: PendingCall, ask: () => unknown): Promise<void> {
    try {
      this.#send({ type: 'answer', question, value: await ask() });
    } catch (error) {
      this.#send({ type: 'answer', question, own: kept.push(error) - 1 });
    }
  }

  handle(message: Extract<FromWorker, { call: number }>): void {
    const pending = this.#calls.get(message.call);
    if (!pending) return;
    if (message.type === 'result') return pending.settle(message.outcome);
    const run = (): unknown => (pending.originals[message.slot] as Callback)(...message.args);
    if (message.question !== undefined) return void this.#answer(message.question, pending, run);
    if (pending.slots[message.slot]!.option === undefined) return void run();
    try {
      if (!pending.thrown) run();
    } catch (error) {
      pending.thrown = { error };
      this.#abort(message.call, pending, error);
    }
  }
}

/** Apart from `connectGit`, whose variables the worker's listeners keep alive. */
function disposable(git: Git): Git {
  return Object.assign(git, { [disposeKey]: () => git.close() });
}

/**
 * The `Git` that a worker offers with `exposeGit`. If the worker ends, pending and later calls fail with `closed`.
 * Closing the `Git` leaves the worker running: terminate it afterwards.
 */
export async function connectGit(worker: MessageEndpoint): Promise<Git> {
  check(
    'worker',
    worker,
    rule('a Worker or a MessagePort', (value) => isRecord(value) && typeof value['postMessage'] === 'function'),
  );
  const client = new Client(worker);
  const outcome = await new Promise<Outcome>((resolve, reject) => {
    let isReady = false;
    const end = (why: string, cause?: unknown): void => {
      client.end(why);
      reject(new GitError('closed', why, { cause }));
    };
    const ended = (): void => end('the worker has ended');

    receive<FromWorker>(worker, (message) => {
      if (message.type === 'ended') return ended();
      if (message.type !== 'ready') return client.handle(message);
      if (message.lock && !isReady) void navigator.locks.request(message.lock, ended);
      isReady = true;
      resolve(message.outcome);
    });
    listen(worker, 'error', (error) => {
      // A browser's worker lives on after an uncaught error; Node's and Deno's do not.
      if (isReady && !('Deno' in globalThis) && !('on' in worker)) return;
      if ('Deno' in globalThis) (error as Partial<Event>).preventDefault?.();
      end(`the worker failed: ${(error as Partial<Error>).message ?? 'its script did not load'}`, error);
    });
    for (const event of ['exit', 'close']) listen(worker, event, ended);
    const terminable = worker as { terminate?: () => unknown };
    const terminate = terminable.terminate?.bind(worker);
    if (terminate) terminable.terminate = (): unknown => (ended(), terminate());
    send<ToWorker>(worker, { type: 'hello' });
  });
  return disposable(client.revive(outcome, []) as Git);
}
