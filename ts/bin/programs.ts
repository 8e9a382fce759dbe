// Running the user's and the repository's programs, as git does: through `sh`.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { displayPath } from '../fs/paths.ts';
import type { Repository } from '../index.ts';
import { Refusal, type Environment, type Session } from './host.ts';

interface ProgramOptions {
  /** It runs at the root of this one; by default of the command's. */
  repo?: Repository;
  input?: string | Uint8Array;
  /** `stderr` keeps its words out of what scripts parse. `user` also gives it the user's input. */
  output: 'returned' | 'stderr' | 'user';
}

export const quoted = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;

/** A git that the program runs must find the same repository, and the settings of `-c`. */
function environmentFor({ env, current }: Session, repo: Repository | null): Environment {
  const overrides = current.config.filter(({ scope }) => scope === 'command');
  const result: Environment = { ...env, GIT_DIR: undefined, GIT_WORK_TREE: undefined };
  if (repo && (!repo.dir || resolve(repo.gitDir) !== resolve(repo.dir, '.git')))
    Object.assign(result, { GIT_DIR: repo.gitDir, GIT_WORK_TREE: repo.dir ?? undefined });
  if (overrides.length) result['GIT_CONFIG_COUNT'] = String(overrides.length);
  for (const [at, { key, value }] of overrides.entries())
    Object.assign(result, { [`GIT_CONFIG_KEY_${at}`]: key, [`GIT_CONFIG_VALUE_${at}`]: value });
  return result;
}

/** Only `line` is read by the shell: `args` follow it as they are. The status is `null` if a signal ended it. */
export async function runProgram(
  session: Session,
  line: string,
  args: readonly string[],
  { repo, input, output }: ProgramOptions,
): Promise<{ status: number | null; data: Uint8Array }> {
  const { descriptors, signal, current } = session;
  const around = repo ?? current.repo;
  const child = spawn('sh', ['-c', args.length ? `${line} "$@"` : line, 'sh', ...args], {
    cwd: around?.dir ?? around?.gitDir ?? displayPath(current.cwd),
    env: environmentFor(session, around),
    stdio:
      output === 'user'
        ? descriptors
        : [input === undefined ? 'ignore' : 'pipe', output === 'stderr' ? descriptors[2] : 'pipe', descriptors[2]],
    signal,
  });
  // It need not read its input.
  child.stdin?.on('error', () => {}).end(input);
  try {
    const [[status], data] = await Promise.all([once(child, 'exit'), child.stdout && buffer(child.stdout)]);
    return { status: status as number | null, data: data ?? new Uint8Array() };
  } catch (error) {
    signal.throwIfAborted();
    throw new Refusal(128, `fatal: cannot start sh to run ${line}: ${(error as Error).message}`);
  }
}
