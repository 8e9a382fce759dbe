// The worker's side.

import { isRecord } from '../arguments.ts';
import { GitError } from '../errors.ts';
import type { Git } from '../git.ts';
import { receive, send, type MessageEndpoint } from './channel.ts';
import {
  KeptByCaller,
  toFailure,
  type FromWorker,
  type Outcome,
  type Pager,
  type Shape,
  type ToWorker,
} from './protocol.ts';
import { borrowConnect } from './streams.ts';

type Call = Extract<ToWorker, { type: 'call' }>;
type Answer = Extract<ToWorker, { type: 'answer' }>;

/** A page ends at this many items or after this long, so that neither side is kept busy by one message. */
const PAGE_ITEMS: number = 256;
const PAGE_MS: number = 10;

/** The first object that is sent. Every connection gets the same one, so none of them may release it. */
const GIT_OBJECT: number = 1;

function pagesOf<Item>(items: AsyncIterable<Item>): Pager<Item> {
  const iterator = items[Symbol.asyncIterator]();
  let failed: { error: unknown } | undefined;
  return {
    async next() {
      const page: Item[] = [];
      for (
        const start = performance.now();
        !failed && page.length < PAGE_ITEMS && (!page.length || performance.now() - start < PAGE_MS);
      ) {
        try {
          const step = await iterator.next();
          if (step.done) return { items: page, done: true };
          page.push(step.value);
        } catch (error) {
          failed = { error };
        }
      }
      // The items before a failure are delivered first.
      if (failed && !page.length) throw failed.error;
      return { items: page, done: false };
    },
    stop: async () => void (await iterator.return?.()),
  };
}

function hasMethods(value: unknown): value is Record<string, unknown> {
  return (
    isRecord(value) && !ArrayBuffer.isView(value) && Object.values(value).some((member) => typeof member === 'function')
  );
}

function shapeOf(value: unknown): Shape {
  if (typeof value === 'function') return { callable: true };
  if (!hasMethods(value)) return { data: value };
  return { members: Object.fromEntries(Object.entries(value).map(([name, member]) => [name, shapeOf(member)])) };
}

async function ownEndpoint(): Promise<MessageEndpoint> {
  if ('WorkerGlobalScope' in globalThis || ('postMessage' in globalThis && !('document' in globalThis))) {
    return globalThis as unknown as MessageEndpoint;
  }
  // The name is a variable so that bundlers leave the import alone.
  const name = 'node:worker_threads';
  const threads =
    'document' in globalThis
      ? undefined
      : ((await import(/* @vite-ignore */ /* webpackIgnore: true */ name)) as { parentPort: MessageEndpoint | null });
  if (!threads?.parentPort)
    throw new GitError('invalid-state', 'exposeGit must be called in a worker, or be given a port');
  return threads.parentPort;
}

/** Browsers send no event when a worker ends, but they do release its locks. */
function holdLock(): Promise<string | undefined> {
  const locks = 'WorkerGlobalScope' in globalThis && !('Deno' in globalThis) ? globalThis.navigator.locks : undefined;
  const name = `libgit2-wasm worker ${crypto.getRandomValues(new Uint32Array(4)).join('-')}`;
  return new Promise((resolve) => {
    if (!locks) resolve(undefined);
    locks?.request(name, () => new Promise(() => resolve(name))).catch(() => resolve(undefined));
  });
}

class Server {
  readonly #endpoint: MessageEndpoint;
  readonly #objects: Map<number, unknown> = new Map();
  readonly #controllers: Map<number, AbortController> = new Map();
  /** The call that made each object. It can be aborted until that is released, since an iterable works on. */
  readonly #makers: Map<number, number> = new Map();
  readonly #questions: Map<number, (answer: Answer) => void> = new Map();
  #lastNumber: number = 0;

  constructor(endpoint: MessageEndpoint) {
    this.#endpoint = endpoint;
  }

  async outcomeOf(work: () => unknown): Promise<Outcome> {
    try {
      const result = await work();
      const value =
        isRecord(result) && Symbol.asyncIterator in result
          ? pagesOf(result as unknown as AsyncIterable<unknown>)
          : result;
      const shape = shapeOf(value);
      if ('data' in shape) return { value: shape };
      this.#objects.set(++this.#lastNumber, value);
      return { value: shape, object: this.#lastNumber };
    } catch (error) {
      return { failure: toFailure(error) };
    }
  }

  #ask(call: number, slot: number, args: unknown[]): Promise<unknown> {
    const question = ++this.#lastNumber;
    send<FromWorker>(this.#endpoint, { type: 'callback', call, slot, args, question });
    return new Promise((resolve, reject) => {
      this.#questions.set(question, ({ value, own }) =>
        own === undefined ? resolve(value) : reject(new KeptByCaller(own)),
      );
    });
  }

  #invoke({ call, target, args, slots }: Call, signal: AbortSignal): unknown {
    slots.forEach(({ argument, option, kind }, slot) => {
      const notify = (...values: unknown[]): void =>
        send<FromWorker>(this.#endpoint, { type: 'callback', call, slot, args: values });
      const answer = (...values: unknown[]): Promise<unknown> => this.#ask(call, slot, values);
      const standIn = kind === 'connect' ? borrowConnect(answer) : { signal, notice: notify, answer }[kind];
      if (option === undefined) args[argument] = standIn;
      else (args[argument] as Record<string, unknown>)[option] = standIn;
    });
    const method = target.path.reduce(
      (owner, name) => (owner as Record<string, unknown>)[name],
      this.#objects.get(target.object),
    );
    return (method as (...values: unknown[]) => unknown)(...args);
  }

  async handle(message: Exclude<ToWorker, { type: 'hello' }>): Promise<void> {
    if (message.type === 'call') {
      const controller = new AbortController();
      this.#controllers.set(message.call, controller);
      const outcome = await this.outcomeOf(() => this.#invoke(message, controller.signal));
      if ('value' in outcome && outcome.object) this.#makers.set(outcome.object, message.call);
      else this.#controllers.delete(message.call);
      send<FromWorker>(this.#endpoint, { type: 'result', call: message.call, outcome });
    } else if (message.type === 'abort') {
      this.#controllers.get(message.call)?.abort(new KeptByCaller(message.own));
    } else if (message.type === 'answer') {
      this.#questions.get(message.question)?.(message);
      this.#questions.delete(message.question);
    } else if (message.object !== GIT_OBJECT) {
      this.#objects.delete(message.object);
      this.#controllers.delete(this.#makers.get(message.object)!);
      this.#makers.delete(message.object);
    }
  }
}

/**
 * Call this in a worker to offer a `Git` to `connectGit` outside it. If the promise rejects, so does `connectGit`.
 * `port` is for a `MessagePort` or a shared worker's connection; by default the worker's own is used.
 */
export function exposeGit(git: Git | Promise<Git>, port?: MessageEndpoint): void {
  // Handled below, but maybe only after the runtime has called it unhandled.
  Promise.resolve(git).catch(() => undefined);
  void (async () => {
    const endpoint = port ?? (await ownEndpoint());
    const server = new Server(endpoint);
    const ready: FromWorker = { type: 'ready', outcome: await server.outcomeOf(() => git), lock: await holdLock() };
    // Either side may be the first to listen, so this is sent both unasked and in answer.
    receive<ToWorker>(endpoint, (message) =>
      message.type === 'hello' ? send(endpoint, ready) : void server.handle(message),
    );
    send(endpoint, ready);

    const scope = globalThis as { close?: () => void };
    const close = scope.close?.bind(scope);
    if (close && (endpoint as unknown) === scope) {
      scope.close = (): void => {
        send<FromWorker>(endpoint, { type: 'ended' });
        close();
      };
    }
  })();
}
