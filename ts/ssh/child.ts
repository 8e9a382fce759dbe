// Starting a program, and ending it with all that it started.

import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import process from 'node:process';
import { GitError, messageOf } from '../errors.ts';
import { race } from '../transport/timing.ts';
import type { Environment, Words } from './program.ts';

/** How long a process gets to end, or to finish its words, before the next step is taken without it. */
export const GRACE_MS: number = 400;

interface Running {
  child: ChildProcess;
  /** Its status, or null if a signal ended it. Not its `close` event: a ControlPersist master keeps the pipes open. */
  exit: Promise<number | null>;
}

export async function start([file, ...args]: Words, env: Environment, stdio: 'pipe' | 'ignore'): Promise<Running> {
  try {
    const child = spawn(file, args, { env, stdio, windowsHide: true });
    const exit = new Promise<number | null>((resolve) => child.on('exit', resolve));
    child.on('error', () => {});
    if (child.pid === undefined) await once(child, 'spawn');
    return { child, exit };
  } catch (cause) {
    const advice =
      (cause as { code?: string }).code === 'ENOENT' ? "; install OpenSSH's client and put it on PATH" : '';
    throw new GitError('unsupported', `cannot run ${file}: ${messageOf(cause)}${advice}`, { cause });
  }
}

/**
 * A wrapper script passes no signal on. A process group would reach them all, but takes the terminal on which ssh asks
 * for a passphrase. Only Linux has this list, and Deno would ask the user before reading it.
 */
function endDescendants(pid: number): void {
  if ('Deno' in globalThis) return;
  try {
    for (const child of readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? []) {
      endDescendants(Number(child));
      process.kill(Number(child));
    }
  } catch {
    // It has ended already, or there is no list.
  }
}

export async function stop({ child, exit }: Running): Promise<void> {
  // Once it has ended, its id may be another's.
  if (child.exitCode === null && child.signalCode === null) endDescendants(child.pid!);
  // SIGTERM first lets ssh put the terminal right.
  child.kill();
  for (const pipe of [child.stdin, child.stdout, child.stderr]) pipe?.destroy();
  await race<unknown>(exit, undefined, GRACE_MS, () => child.kill('SIGKILL'));
  await exit;
}
