import { createGit, type Git, type Repository } from 'libgit2-wasm';
import { indexedDbFs } from 'libgit2-wasm/browser';
import { connectGit } from 'libgit2-wasm/worker';
import { plainFileSteps, type PlainFileStep } from './plain-files.ts';
import { AUTHOR, timeCommit, type Report } from './report.ts';

/** Each takes the remote's URL. A status is of the clone that an earlier page made. */
export type BenchPage = Record<
  | 'cloneInMemory'
  | 'cloneInIndexedDb'
  | 'reopenAndStatus'
  | 'longestTask'
  | 'peerClone'
  | 'peerStatus'
  | 'commitOneFile'
  | 'peerCommitOneFile'
  | 'wasmGitClone'
  | PlainFileStep
  | 'opfsCheckoutInWorker'
  | 'plainWriteInWorker',
  (url: string) => Promise<Report>
>;

const DIR: string = '/clone';

async function changedIn(repo: Repository): Promise<string[]> {
  return (await repo.status()).map(({ path }) => path);
}

async function clone(url: string, start: () => Promise<Git>): Promise<Report> {
  const began = performance.now();
  let objects = 0;
  const repo = await (
    await start()
  ).clone(url, DIR, {
    onProgress: ({ phase, done }) => void (phase === 'receiving' && (objects = done)),
  });
  const milliseconds = performance.now() - began;
  const ids = new Set<string>();
  for await (const { id } of repo.log()) ids.add(id);
  return { milliseconds, head: (await repo.head()).id, commits: ids.size, objects, changed: await changedIn(repo) };
}

async function inIndexedDb(): Promise<Git> {
  return createGit({ fs: await indexedDbFs('bench') });
}

function reportOf(worker: Worker, request: unknown): Promise<Report> {
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }: MessageEvent<Report>) => resolve(data);
    worker.onerror = ({ message }) => reject(new Error(message));
    worker.postMessage(request);
  });
}

function inWorker(step: PlainFileStep, url: string): Promise<Report> {
  return reportOf(new Worker(new URL('./plain-files-worker.ts', import.meta.url), { type: 'module' }), { step, url });
}

const page: BenchPage = {
  ...plainFileSteps,
  opfsCheckoutInWorker: (url) => inWorker('opfsCheckout', url),
  plainWriteInWorker: (url) => inWorker('plainWrite', url),
  cloneInMemory: (url) => clone(url, createGit),
  cloneInIndexedDb: (url) => clone(url, inIndexedDb),
  async reopenAndStatus() {
    const began = performance.now();
    const repo = await (await inIndexedDb()).open(DIR);
    const changed = await changedIn(repo);
    return { milliseconds: performance.now() - began, head: (await repo.head()).id, changed };
  },
  async commitOneFile() {
    const git = await inIndexedDb();
    const repo = await git.open(DIR);
    return timeCommit(
      async (path, text) => {
        await git.fs.writeFile(`${DIR}/${path}`, text);
        await repo.add(path);
        await repo.commit({ message: text, author: AUTHOR });
      },
      (path) => repo.readFile('HEAD', path),
    );
  },
  /** The longest that a timer had to wait, which no task can have exceeded. */
  async longestTask(url) {
    let [last, longest] = [performance.now(), 0];
    const tick = (): void => {
      longest = Math.max(longest, performance.now() - last);
      last = performance.now();
    };
    const timer = setInterval(tick);
    const report = await clone(url, () =>
      connectGit(new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' })),
    );
    clearInterval(timer);
    tick();
    return { ...report, milliseconds: longest };
  },
  peerClone: async (url) => (await import('./peer.ts')).clone(url, DIR),
  peerStatus: async () => (await import('./peer.ts')).status(DIR),
  peerCommitOneFile: async () => (await import('./peer.ts')).commitOneFile(DIR),
  wasmGitClone: (url) =>
    reportOf(new Worker(new URL('./wasm-git-worker.ts', import.meta.url), { type: 'module' }), url),
};

Object.assign(window, page);
