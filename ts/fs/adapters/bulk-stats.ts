// Taking the stats of all tracked files, or sifting them for a grep. Threads run ahead of the caller, which takes stats itself only when it has caught
// up with them, and so has time to list directories. Nobody ever waits: a chunk that no thread has finished is in the end
// taken again, so a thread may start late, die or never be.

import type { BulkStats, Sieve, SieveRequest, StatRequest } from '../shortcuts.ts';
import { concatBytes, encodeText } from '../../text.ts';
import { native } from './node-like.ts';
import { siftChunk, type Sought } from './sift.ts';

type Lstat = (path: string, options: object) => Record<string, bigint> | undefined;

interface Job extends StatRequest {
  /** The root's inode, as the caller's `node:fs` has it. One that is patched may show another disk than a thread's. */
  inode: bigint | undefined;
  /** How many chunks have been claimed, and then for each whether it is finished. */
  progress: Int32Array;
  records: BigInt64Array;
  /** If set, the files are sifted for this, and no stats are taken. */
  sought?: Sought;
}

interface Thread {
  on(event: string, listener: () => void): void;
  postMessage(job: Job): void;
  unref(): void;
}

interface Port {
  on(event: 'message', listener: (job: Job) => void): void;
  close(): void;
}

interface Modules {
  'node:fs': { lstatSync: Lstat };
  'node:os': { availableParallelism(): number };
  'node:worker_threads': { Worker: new (code: string, options: object) => Thread; parentPort: Port };
}

interface Process {
  permission?: unknown;
  getBuiltinModule<Name extends keyof Modules>(name: Name): Modules[Name];
}

/** A thread takes as long to start as some 10,000 stats, which is 80 chunks. */
const CHUNKS_PER_NEW_THREAD: number = 80;
const CHUNKS_PER_RUNNING_THREAD: number = 8;
const MAX_THREADS: number = 4;
/** Reading this many takes longer than a chunk of stats. */
const FILES_PER_SIFTED_CHUNK: number = 64;

const threads: Set<Thread> = new Set();
let areRefused: boolean = false;

// The next three reach a thread as their text, so they may use nothing from outside but each other, as arguments.

function statChunk(fs: Modules['node:fs'], request: StatRequest, chunk: number, into: BigInt64Array): void {
  const options = { bigint: true, throwIfNoEntry: false };
  const bytes = request.paths.slice(request.starts[chunk], request.starts[chunk + 1]! - 1);
  const text = new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes);
  // Bytes that are not UTF-8, and what Windows would misread, need more care.
  const odd = /[\ufffd\\:]/;
  const hasOdd = odd.test(text);
  text.split('\0').forEach((path, number) => {
    const at = 8 * number;
    into[at] = 0n;
    try {
      const stat = hasOdd && odd.test(path) ? undefined : fs.lstatSync(request.root + path, options);
      if (!stat) return;
      into[at + 1] = stat['size']!;
      into[at + 2] = stat['mtimeNs']!;
      into[at + 3] = stat['ctimeNs']!;
      into[at + 4] = stat['ino']!;
      into[at + 5] = stat['dev']!;
      into[at + 6] = stat['uid']!;
      into[at + 7] = stat['gid']!;
      into[at] = stat['mode']!;
    } catch {
      // The path is looked at again singly, which tells what is wrong.
    }
  });
}

/** Does the first chunk that nobody has claimed. False if there is none. */
function statNext(fs: Modules['node:fs'], job: Job, stat: typeof statChunk): boolean {
  const chunk = Atomics.add(job.progress, 0, 1);
  if (chunk >= job.starts.length - 1) return false;
  stat(fs, job, chunk, job.records.subarray((chunk * job.chunkBytes) / 8));
  Atomics.store(job.progress, 1 + chunk, 1);
  return true;
}

function serve(runtime: Process, next: typeof statNext, stat: typeof statChunk, sift: typeof siftChunk): void {
  const fs = runtime.getBuiltinModule('node:fs');
  const port = runtime.getBuiltinModule('node:worker_threads').parentPort;
  // An idle thread gives its memory back.
  const idle = setTimeout(() => port.close(), 30_000) as unknown as { refresh(): void };
  port.on('message', (job) => {
    if (fs.lstatSync(job.root, { bigint: true, throwIfNoEntry: false })?.['ino'] !== job.inode) return;
    while (next(fs, job, job.sought ? sift : stat));
    idle.refresh();
  });
}

function startThreads(wanted: number): void {
  const runtime = (globalThis as unknown as { process: Process }).process;
  // Under Node's permission model, a thread without the process's arguments would be without its limits too.
  if (areRefused || runtime.permission || threads.size >= wanted) return;
  const { Worker } = runtime.getBuiltinModule('node:worker_threads');
  const count = Math.min(wanted, runtime.getBuiltinModule('node:os').availableParallelism() - 1);
  while (threads.size < count) {
    // Without the program's loaders and preloaded modules.
    const thread = new Worker(
      `(${String(serve)})(process, ${String(statNext)}, ${String(statChunk)}, ${String(siftChunk)})`,
      {
        eval: true,
        execArgv: [],
        env: {},
      },
    );
    thread.on('error', () => (areRefused = true));
    thread.on('exit', () => threads.delete(thread));
    thread.unref();
    threads.add(thread);
  }
}

/** Undefined if it is not worth it, or the runtime will not have it. */
function share(
  fs: Modules['node:fs'],
  { root, paths, starts, chunkBytes }: StatRequest,
  sought?: Sought,
): Job | undefined {
  const chunks = starts.length - 1;
  if (chunks < (threads.size ? CHUNKS_PER_RUNNING_THREAD : CHUNKS_PER_NEW_THREAD)) return undefined;
  try {
    const job: Job = {
      root,
      paths: new Uint8Array(new SharedArrayBuffer(paths.length)),
      starts,
      chunkBytes,
      sought,
      inode: fs.lstatSync(root, { bigint: true, throwIfNoEntry: false })?.['ino'],
      progress: new Int32Array(new SharedArrayBuffer(4 * (1 + chunks))),
      records: new BigInt64Array(new SharedArrayBuffer(chunks * chunkBytes)),
    };
    job.paths.set(paths);
    startThreads(Math.min(Math.floor(chunks / CHUNKS_PER_NEW_THREAD), MAX_THREADS));
    for (const thread of threads) thread.postMessage(job);
    return job;
  } catch {
    areRefused = true;
    return undefined;
  }
}

function follow(fs: Modules['node:fs'], job: Job, work: typeof statChunk): BulkStats {
  return {
    take(chunk, into) {
      while (!Atomics.load(job.progress, 1 + chunk)) if (!statNext(fs, job, work)) return work(fs, job, chunk, into);
      into.set(job.records.subarray(chunk * into.length, (chunk + 1) * into.length));
    },
    end: () => void Atomics.store(job.progress, 0, job.starts.length),
  };
}

/** `source` is the runtime's own `node:fs`. */
export function startBulkStats(source: object, asked: StatRequest, withThreads: boolean): BulkStats {
  const root = native(asked.root);
  if (typeof root !== 'string') return { take: (_, into) => into.fill(0n), end: () => undefined };
  const request = { ...asked, root };
  const fs = source as Modules['node:fs'];
  const job = withThreads && !areRefused ? share(fs, request) : undefined;
  if (!job) return { take: (chunk, into) => statChunk(fs, request, chunk, into), end: () => undefined };
  return follow(fs, job, statChunk);
}

/** Undefined unless threads help, since a file that is not ruled out is read twice. */
export function startSieve(source: object, { root, paths, ...sought }: SieveRequest): Sieve | undefined {
  if (native(root) !== root || areRefused) return undefined;
  const chunks: Uint8Array[] = [];
  const starts = [0];
  for (let at = 0; at < paths.length; at += FILES_PER_SIFTED_CHUNK) {
    chunks.push(encodeText(`${paths.slice(at, at + FILES_PER_SIFTED_CHUNK).join('\0')}\0`));
    starts.push(starts.at(-1)! + chunks.at(-1)!.length);
  }
  const fs = source as Modules['node:fs'];
  const request = { root, paths: concatBytes(chunks), starts: Uint32Array.from(starts) };
  const job = share(fs, { ...request, chunkBytes: 8 * FILES_PER_SIFTED_CHUNK }, sought);
  if (!job || !threads.size) return undefined;
  const { take, end } = follow(fs, job, siftChunk);
  const verdicts = new BigInt64Array(job.records.length);
  let taken = 0;
  return {
    rulesOut(file) {
      while (taken <= file)
        take(taken / FILES_PER_SIFTED_CHUNK, verdicts.subarray(taken, (taken += FILES_PER_SIFTED_CHUNK)));
      return verdicts[file] === 1n;
    },
    end,
  };
}
