// All that a command is given: where it runs, its streams, and the repository that it found.

import { resolvePath } from '../../fs/paths.ts';
import {
  GitError,
  type Git,
  type NetworkOptions,
  type ProgressOptions,
  type Repository,
  type WarningOptions,
} from '../../index.ts';
import { concatBytes, decodeText, encodeText } from '../../text.ts';
import { fatal } from './exit.ts';
import type { RunOptions } from './options.ts';
import type { Stream } from './output.ts';
import type { Settings } from './settings.ts';
import { reword } from './wording.ts';

export interface Surroundings {
  /** With the overrides of `-c` and the environment. */
  git: Git;
  /** Absolute and without symlinks, after `-C`. In Windows it has the form `/C:/app`. */
  cwd: string;
  env: Readonly<Record<string, string | undefined>>;
  config: Settings;
  /** The repository around `cwd`, or why there is none. */
  found: Repository | Error;
  /** The way from the work tree's root to `cwd`, ending in a slash unless it is empty. */
  prefix: string;
  out: Stream;
  err: Stream;
  terminal: { stdin: boolean; stdout: boolean; stderr: boolean };
  signal: AbortSignal;
  network: NetworkOptions;
  stdin: RunOptions['stdin'];
  edit: RunOptions['edit'];
  sign: RunOptions['sign'];
  shell: RunOptions['shell'];
  hook: RunOptions['hook'];
  onStart: RunOptions['onStart'];
  runsHooks: RunOptions['runsHooks'];
  /** Delivers what has been written so far. */
  flush(): Promise<void>;
  /** The repository again, with these settings as if by `-c`. It is for a flag that has no option in the library. */
  openWith(config: Record<string, string | string[]>, reflogAction?: string): Promise<Repository>;
  /** Runs another command line in the same place, on the same streams, and resolves to its exit code. */
  run(
    words: readonly string[],
    changes?: Partial<Pick<Surroundings, 'cwd' | 'out' | 'err' | 'env' | 'network'>>,
  ): Promise<number>;
}

export interface Call extends Surroundings {
  /** Fails outside a repository. */
  readonly repo: Repository;
  readonly inRepository: boolean;
  /** Options for a call of the library that may warn. */
  warns: WarningOptions;
  /** Options for one that can also be aborted. */
  long: ProgressOptions;
  /** Makes a file's name from the command line absolute. */
  absolute(path: string): string;
  /** Standard input as it arrives. */
  inputChunks(): AsyncIterable<Uint8Array>;
  /** All of a file, or for `-` of standard input. */
  readBytes(path: string): Promise<Uint8Array>;
  readText(path: string): Promise<string>;
  /** Each line of standard input as it arrives, without its end. What was printed is delivered before any wait. */
  inputLines(end?: '\n' | '\0'): AsyncIterable<string>;
}

const passedOver: WeakMap<Call, Set<string>> = new WeakMap();

/** Not every browser can iterate a stream. */
async function* chunksOf(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    reader.releaseLock();
  }
}

/** An abort must not wait for input that may never come. */
function unlessAborted<T>(waiting: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    signal.throwIfAborted();
    signal.addEventListener('abort', abort);
    waiting
      .then(resolve, reject)
      .finally(() => signal.removeEventListener('abort', abort))
      .catch(reject);
  });
}

async function* inputChunks({ stdin = '', signal, flush }: Surroundings): AsyncGenerator<Uint8Array> {
  const toBytes = (chunk: string | Uint8Array): Uint8Array => (typeof chunk === 'string' ? encodeText(chunk) : chunk);
  if (typeof stdin === 'string' || ArrayBuffer.isView(stdin)) return yield toBytes(stdin);
  const chunks = ('getReader' in stdin ? chunksOf(stdin) : stdin)[Symbol.asyncIterator]();
  for (;;) {
    await flush();
    const next = await unlessAborted(chunks.next(), signal);
    if (next.done) return;
    yield toBytes(next.value);
  }
}

async function* inputLines(from: Surroundings, end: string): AsyncGenerator<string> {
  let rest: Uint8Array = new Uint8Array();
  for await (const chunk of inputChunks(from)) {
    const bytes = concatBytes([rest, chunk]);
    const whole = bytes.lastIndexOf(end.charCodeAt(0)) + 1;
    rest = bytes.subarray(whole);
    yield* decodeText(bytes.subarray(0, whole)).split(end).slice(0, -1);
  }
  if (rest.length) yield decodeText(rest);
}

export function createCall(from: Surroundings): Call {
  const { git, cwd, found, err, signal } = from;
  const warns: WarningOptions = { onWarning: ({ message }) => err.line(`warning: ${reword(message)}`) };
  const absolute = (path: string): string => resolvePath(path, { cwd: () => cwd });

  async function readBytes(path: string): Promise<Uint8Array> {
    if (path !== '-')
      return git.fs.readFile(absolute(path)).catch((error: unknown) => {
        if (error instanceof GitError && error.code === 'not-found') error.message = `there is no file '${path}'`;
        throw error;
      });
    const chunks: Uint8Array[] = [];
    for await (const chunk of inputChunks(from)) chunks.push(chunk);
    return concatBytes(chunks);
  }

  return {
    ...from,
    get repo() {
      if (found instanceof Error) throw found;
      return found;
    },
    inRepository: !(found instanceof Error),
    warns,
    long: { ...warns, signal },
    absolute,
    inputChunks: () => inputChunks(from),
    readBytes,
    readText: async (path) => decodeText(await readBytes(path)),
    inputLines: (end = '\n') => inputLines(from, end),
  };
}

/** The library removes a directory with its last file, where git spares the one that it is run in. */
export async function keepDirectory({ git, cwd, prefix }: Call): Promise<void> {
  if (prefix && !(await git.fs.exists(cwd))) await git.fs.mkdir(cwd);
}

/** The root of the work tree, in the form of `cwd`. */
export function workTreeOf(call: Call): string {
  if (call.repo.dir === null) throw fatal('this operation must be run in a work tree');
  return call.absolute(call.repo.dir);
}

/** For a setting that changes only how things look. To refuse it would make a daily command fail for all who have it. */
export function passOverSetting(call: Call, key: string): void {
  const told = passedOver.get(call) ?? new Set();
  if (!told.has(key)) call.err.line(`warning: ${key} has no effect in this git`);
  passedOver.set(call, told.add(key));
}

/** Resolves to what `work` prints, which does not go to standard output. */
export async function printedBy(call: Call, work: (call: Call) => Promise<unknown>): Promise<string> {
  let printed = '';
  const write: Stream['write'] = (data) => void (printed += typeof data === 'string' ? data : decodeText(data));
  const out: Stream = { ...call.out, write, line: (text = '') => write(`${text}\n`) };
  const run: Call['run'] = (words, changes) => call.run(words, { out, ...changes });
  await work(Object.assign(Object.create(call) as Call, { out, run }));
  return printed;
}

/** For `--output`. Without a file, it only does the work. */
export async function printingTo(
  call: Call,
  file: string | undefined,
  work: (call: Call) => Promise<number | void>,
): Promise<number | void> {
  if (file === undefined) return work(call);
  let status: number | void = 0;
  const terminal = { ...call.terminal, stdout: false };
  const printed = await printedBy(call, async (inner) => (status = await work(Object.assign(inner, { terminal }))));
  await call.git.fs.writeFile(call.absolute(file), printed);
  return status;
}
