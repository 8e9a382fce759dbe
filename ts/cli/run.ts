import {
  aBoolean,
  aFunction,
  aName,
  anObject,
  aString,
  check,
  checkOptions,
  either,
  listOf,
  progressChecks,
  rule,
  someContent,
  type Check,
  type Checks,
} from '../arguments.ts';
import { resolvePath } from '../fs/paths.ts';
import type { Git } from '../index.ts';
import type { RunOptions } from './core/options.ts';
import { Output } from './core/output.ts';
import { dispatch } from './dispatch.ts';

/** What a shell reports after Ctrl-C. */
const INTERRUPTED: number = 130;

/** The call that uses the network checks these. */
const passedOn: Check = rule('anything', () => true);

const runChecks: Checks<RunOptions> = {
  cwd: aName,
  env: anObject,
  stdin: either(
    someContent,
    rule('a stream', (value) => Symbol.asyncIterator in Object(value) || 'getReader' in Object(value)),
  ),
  stdout: aFunction,
  stderr: aFunction,
  terminal: anObject,
  edit: aFunction,
  sign: aFunction,
  shell: aFunction,
  hook: aFunction,
  onStart: aFunction,
  runsHooks: aBoolean,
  signal: progressChecks.signal,
  fetch: passedOn,
  headers: passedOn,
  corsProxy: passedOn,
  onAuth: passedOn,
  connect: passedOn,
  stallTimeout: passedOn,
};

/**
 * Runs one command line, given without the word `git`, and resolves to its exit code. A command that fails says why on
 * `stderr`. This rejects only for a wrong option, or with what a callback threw.
 */
export async function runGit(git: Git, args: readonly string[], options: RunOptions = {}): Promise<number> {
  check('args', args, listOf(aString));
  checkOptions(options, runChecks);
  const {
    cwd = '/',
    env = {},
    stdin,
    stdout,
    stderr,
    terminal = {},
    edit,
    sign,
    shell,
    hook,
    onStart,
    runsHooks,
    signal,
    ...network
  } = options;
  const stopper = new AbortController();
  const stop = (): void => stopper.abort(signal!.reason);
  const output = new Output(stopper);
  if (signal?.aborted) stop();
  signal?.addEventListener('abort', stop);
  const start = {
    git,
    cwd: resolvePath(cwd, {}),
    env,
    stdin,
    edit,
    sign,
    shell,
    hook,
    onStart,
    runsHooks,
    network,
    out: output.streamTo(stdout),
    err: output.streamTo(stderr),
    terminal: { stdin: terminal.stdin ?? false, stdout: terminal.stdout ?? false, stderr: terminal.stderr ?? false },
    signal: stopper.signal,
    flush: () => output.flush(),
  };
  const status = await dispatch(start, args)
    .catch((error: unknown) => (stopper.signal.aborted ? INTERRUPTED : Promise.reject(error)))
    .finally(() => (signal?.removeEventListener('abort', stop), output.flush()));
  if (output.failed) throw output.failed.error;
  return status;
}
