// Answers that are asked for before they are needed. Each serves one call, so what other code changes does not stay hidden.

import type { FileStat } from '../file-system.ts';
import { parentOf } from '../paths.ts';

interface Answers {
  stat: FileStat | null;
  readdir: string[];
  readFile: Uint8Array;
}

interface Request<T> {
  /** Undefined if it failed or was never made. */
  answer: Promise<T | undefined>;
  isVoid: boolean;
}

/** Enough to keep the browser busy, and few enough that a request which is needed now does not wait long behind them. */
const REQUESTS_AT_ONCE: number = 256;

export class Prefetcher {
  readonly #requests: { [Step in keyof Answers]: Map<string, Request<Answers[Step]>> } = {
    stat: new Map(),
    readdir: new Map(),
    readFile: new Map(),
  };
  /** What lets each waiting request go ahead. Those before `#next` have done so. */
  #queue: (() => void)[] = [];
  #next: number = 0;
  #running: number = 0;

  /** `ask` may look at `isVoid` before it starts more on the strength of its answer. */
  start<Step extends keyof Answers>(
    step: Step,
    path: string,
    ask: (request: { readonly isVoid: boolean }) => Promise<Answers[Step] | undefined>,
  ): void {
    const request: Request<Answers[Step]> = {
      isVoid: false,
      answer: this.#place()
        .then(() => (request.isVoid ? undefined : ask(request)))
        .catch(() => undefined)
        .finally(() => this.#leave()),
    };
    this.#requests[step].set(path, request);
  }

  /** Takes on a stat that has not waited in the queue. */
  adoptStat(path: string, answer: Promise<FileStat | null>): void {
    this.#requests.stat.set(path, { isVoid: false, answer: answer.catch(() => undefined) });
  }

  async #place(): Promise<void> {
    if (this.#running < REQUESTS_AT_ONCE) this.#running++;
    else await new Promise<void>((go) => this.#queue.push(go));
  }

  #leave(): void {
    if (this.#next < this.#queue.length) return this.#queue[this.#next++]!();
    this.#queue = [];
    this.#next = 0;
    this.#running--;
  }

  /** Where there is no answer, `ask` is called, and so it is that which reports a failure. */
  take<Step extends keyof Answers>(
    step: Step,
    path: string,
    ask: () => Promise<Answers[Step]>,
  ): Promise<Answers[Step]> {
    const request = this.#requests[step].get(path);
    this.#requests[step].delete(path);
    return request ? request.answer.then((answer) => (answer === undefined ? ask() : answer)) : ask();
  }

  /** Resolves when a listing that has been started, and not yet taken, is there. */
  async listed(dir: string): Promise<void> {
    await this.#requests.readdir.get(dir)?.answer;
  }

  #drop(step: keyof Answers, path: string): void {
    const request = this.#requests[step].get(path);
    if (request) request.isVoid = true;
    this.#requests[step].delete(path);
  }

  /** For a path that is about to change. */
  forget(path: string): void {
    for (const step of ['stat', 'readdir', 'readFile'] as const) this.#drop(step, path);
    this.#drop('readdir', parentOf(path));
  }

  forgetAll(): void {
    for (const step of ['stat', 'readdir', 'readFile'] as const)
      for (const path of this.#requests[step].keys()) this.#drop(step, path);
  }
}
