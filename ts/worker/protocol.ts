// The messages between connectGit and exposeGit. They know no method by name, so the whole API crosses.

import { GitError, messageOf, type GitErrorCode, type GitErrorDetails } from '../errors.ts';

/** An object with methods, a function, or plain data. Those that are called have a `Target`. */
export type Shape = { data: unknown } | { callable: true } | { members: Record<string, Shape> };

/** A function in the worker: the number of the object that was sent, and the way from there. */
export interface Target {
  object: number;
  path: string[];
}

/** Where in the arguments something was that cannot be cloned: an argument itself, or one of its options. */
export interface Slot {
  argument: number;
  option?: string;
  /** An `answer` is waited for; a `notice` is not. `connect` answers with streams. */
  kind: 'answer' | 'notice' | 'connect' | 'signal';
}

export type Failure =
  | { code: GitErrorCode; message: string; details: GitErrorDetails }
  /** Something that the caller's own side threw or aborted with, and has kept. */
  | { own: number }
  | { other: unknown };

export type Outcome = { failure: Failure } | { value: Shape; object?: number };

export type ToWorker =
  | { type: 'hello' }
  | { type: 'call'; call: number; target: Target; args: unknown[]; slots: Slot[] }
  | { type: 'abort'; call: number; own: number }
  | { type: 'answer'; question: number; value?: unknown; own?: number }
  | { type: 'release'; object: number };

export type FromWorker =
  /** `lock` is a Web Lock that the worker holds for as long as it lives. */
  | { type: 'ready'; outcome: Outcome; lock?: string }
  | { type: 'result'; call: number; outcome: Outcome }
  | { type: 'callback'; call: number; slot: number; args: unknown[]; question?: number }
  | { type: 'ended' };

/** What an async iterable is sent as. */
export interface Pager<Item> {
  next(): Promise<{ items: Item[]; done: boolean }>;
  stop(): Promise<void>;
}

/** Stands in the worker for a value that stayed on the caller's side. */
export class KeptByCaller extends Error {
  readonly own: number;

  constructor(own: number) {
    super('stopped by the caller');
    this.own = own;
  }
}

/** Cloning an error drops its `code`, and fails on some. */
function portable(error: unknown): unknown {
  if (error instanceof Error)
    return { error: { name: error.name, message: error.message, code: (error as { code?: unknown }).code } };
  try {
    return { value: structuredClone(error) };
  } catch {
    return { value: messageOf(error) };
  }
}

function restored(sent: unknown): unknown {
  const { error, value } = sent as { error?: object; value?: unknown };
  return error ? Object.assign(new Error(), error) : value;
}

export function toFailure(error: unknown): Failure {
  if (error instanceof KeptByCaller) return { own: error.own };
  if (!(error instanceof GitError)) return { other: portable(error) };
  const { code, message, paths, status, updates, cause } = error;
  return { code, message, details: { paths, status, updates, cause: portable(cause) } };
}

export function fromFailure(failure: Failure, kept: readonly unknown[]): unknown {
  if ('own' in failure) return kept[failure.own];
  if ('other' in failure) return restored(failure.other);
  return new GitError(failure.code, failure.message, { ...failure.details, cause: restored(failure.details.cause) });
}
