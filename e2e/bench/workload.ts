// The repository that is measured on, and what is known to be true of it.

import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export interface Workload extends AsyncDisposable {
  scratch: string;
  /** Serves the default branch's whole history. */
  url: string;
  /** A clone that git made. */
  checkout: string;
  head: string;
  /** The commit 1,000 first parents back, or the first one. */
  older: string;
  /** The file to log and blame. */
  file: string;
  commits: number;
  files: number;
  /** What is to be released with the workload. */
  resources: (() => Promise<unknown>)[];
}

export const IDENTITY: { name: string; email: string } = { name: 'Bench', email: 'bench@example.com' };

export const environment: NodeJS.ProcessEnv = {
  ...process.env,
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_AUTHOR_NAME: IDENTITY.name,
  GIT_AUTHOR_EMAIL: IDENTITY.email,
  GIT_COMMITTER_NAME: IDENTITY.name,
  GIT_COMMITTER_EMAIL: IDENTITY.email,
};

export async function git(cwd: string, ...args: string[]): Promise<string> {
  return (await promisify(execFile)('git', args, { cwd, env: environment, maxBuffer: 2 ** 30 })).stdout.trimEnd();
}

/** So that nobody waits for what was written before its turn. */
export async function flushDisk(dir: string): Promise<void> {
  await promisify(execFile)('sync', ['--file-system', dir]);
}

async function mostChangedFile(dir: string): Promise<string> {
  const counts = new Map((await git(dir, 'ls-files', '-z')).split('\0').map((path) => [path, 0]));
  for (const path of (await git(dir, 'log', '--format=', '--name-only', '--no-renames', '-z')).split('\0'))
    if (path && counts.has(path)) counts.set(path, counts.get(path)! + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]![0];
}

export async function prepareWorkload(source: string, scratch: string, file?: string): Promise<Workload> {
  await git(scratch, 'clone', '--quiet', '--bare', '--no-local', '--single-branch', source, 'served.git');
  await git(scratch, 'clone', '--quiet', '--no-local', 'served.git', 'checkout');
  const checkout = `${scratch}/checkout`;
  const script = fileURLToPath(new URL('server.ts', import.meta.url));
  const server = spawn(process.execPath, ['--import', 'tsx', script, scratch], {
    env: environment,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const resources = [(): Promise<unknown> => (server.stdin.end(), once(server, 'exit'))];
  return {
    scratch,
    url: `${String(await once(server.stdout, 'data')).trim()}/served.git`,
    checkout,
    head: await git(checkout, 'rev-parse', 'HEAD'),
    older: (await git(checkout, 'rev-list', '--first-parent', '-1001', 'HEAD')).split('\n').at(-1)!,
    file: file ?? (await mostChangedFile(checkout)),
    commits: Number(await git(checkout, 'rev-list', '--count', 'HEAD')),
    files: (await git(checkout, 'ls-files')).split('\n').length,
    resources,
    async [Symbol.asyncDispose](): Promise<void> {
      for (const release of resources.toReversed()) await release();
    },
  };
}
