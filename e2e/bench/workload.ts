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
  commits: number;
  files: number;
  /** What is to be released with the workload. */
  resources: (() => Promise<unknown>)[];
}

const environment: NodeJS.ProcessEnv = { ...process.env, GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' };

export async function git(cwd: string, ...args: string[]): Promise<string> {
  return (await promisify(execFile)('git', args, { cwd, env: environment, maxBuffer: 2 ** 30 })).stdout.trimEnd();
}

export async function prepareWorkload(source: string, scratch: string): Promise<Workload> {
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
    commits: Number(await git(checkout, 'rev-list', '--count', 'HEAD')),
    files: (await git(checkout, 'ls-files')).split('\n').length,
    resources,
    async [Symbol.asyncDispose](): Promise<void> {
      for (const release of resources.toReversed()) await release();
    },
  };
}
