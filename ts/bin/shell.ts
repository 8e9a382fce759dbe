import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import type { ShellRequest } from '../cli.ts';
import { displayPath } from '../fs/paths.ts';
import { Refusal, type Session } from './host.ts';
import { requireTrust } from './trust.ts';

/** The line has the user's terminal, as it has under git. */
export async function shell(session: Session, { line, cwd, env, signal }: ShellRequest): Promise<number> {
  // It may come from the repository's own list of steps.
  if (session.current.repo) requireTrust(session, session.current.repo, `'${line}'`);
  const child = spawn('sh', ['-c', line], { cwd: displayPath(cwd), env, stdio: session.descriptors, signal });
  try {
    const [status, endedBy] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
    return status ?? 128 + constants.signals[endedBy];
  } catch (error) {
    signal.throwIfAborted();
    throw new Refusal(128, `fatal: cannot start sh to run ${line}: ${(error as Error).message}`);
  }
}
