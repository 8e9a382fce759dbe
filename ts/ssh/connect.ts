// A `connect` for Node, Deno and Bun: the system's ssh for SSH URLs, and a TCP socket for git:// ones.

import { createConnection } from 'node:net';
import process from 'node:process';
import { aFunction, aString, checkOptions, listOf, recordOf } from '../arguments.ts';
import { race } from '../transport/timing.ts';
import type { Connection, ConnectRequest } from '../transport/options.ts';
import { GRACE_MS, start, stop } from './child.ts';
import { sshFailure } from './failure.ts';
import { argumentsFor, chooseProgram, type Environment, type Words } from './program.ts';
import { toConnection } from './streams.ts';

/** Options of {@link createSshConnect}. */
export interface SshOptions {
  /** More arguments for ssh, such as `['-i', keyFile, '-o', 'BatchMode=yes']`. No shell reads them. */
  args?: readonly string[];
  /** Variables to add to this process's for ssh, such as `SSH_AUTH_SOCK` or `GIT_SSH_COMMAND`. */
  env?: Record<string, string>;
  /** Gets each line that ssh prints, such as a banner or a request to touch a security key. Errors quote them anyway. */
  onMessage?: (line: string) => void;
}

const DAEMON_PORT: number = 9418;
const KEPT_CHARACTERS: number = 8192;
const PROBE_MS: number = 5000;

/** As git finds out whether a wrapper takes OpenSSH's options: with -G, ssh only prints its configuration. */
async function probeVariant(words: Words, request: ConnectRequest, env: Environment): Promise<string> {
  const probe = await start([...words, '-G', ...argumentsFor('ssh', request)], env, 'ignore');
  const status = await race(probe.exit, undefined, PROBE_MS, () => null);
  await stop(probe);
  return status === 0 ? 'ssh' : 'simple';
}

async function runSsh(request: ConnectRequest, { args = [], env: added, onMessage }: SshOptions): Promise<Connection> {
  const env = { ...process.env, ...added, GIT_PROTOCOL: undefined, ...request.env };
  const program = chooseProgram(env, request.sshCommand, process.platform);
  const words: Words = [...program.words, ...args];
  const variant = program.variant ?? (await probeVariant(words, request, env));
  const running = await start([...words, ...argumentsFor(variant, request), request.command], env, 'pipe');
  const { stdin, stdout, stderr } = running.child;

  // Ssh takes a password in the URL for a part of the user's name, and repeats that.
  const { user = '' } = request;
  const redact = (text: string): string => text.replaceAll(user, user.split(':')[0]!);
  let said = '';
  let partial = '';
  stderr!.setEncoding('utf8').on('data', (text: string) => {
    said = (said + text).slice(-KEPT_CHARACTERS);
    const lines = (partial + text).split(/\r*\n/);
    partial = lines.pop()!.slice(-KEPT_CHARACTERS);
    try {
      for (const line of lines) onMessage?.(redact(line));
    } catch (error) {
      stdout!.destroy(error as Error);
      void stop(running);
    }
  });
  const silent = new Promise<void>((resolve) => stderr!.on('end', resolve).on('error', resolve));

  return toConnection({
    input: stdin!,
    output: stdout!,
    async verdict(): Promise<void> {
      const status = await running.exit;
      if (status !== 0) await race(silent, undefined, GRACE_MS, () => {});
      await stop(running);
      if (status !== 0) throw sshFailure(request, status, redact(said));
    },
    stop: () => stop(running),
  });
}

function openSocket({ host, port = DAEMON_PORT }: ConnectRequest): Connection {
  const socket = createConnection({ host, port, noDelay: true, keepAlive: true });
  // If a host has several addresses and all fail, the error has no message.
  socket.on('error', (error: Error & { code?: string }) => (error.message ||= String(error.code)));
  return toConnection({ input: socket, output: socket, stop: () => void socket.destroy() });
}

/**
 * Makes the `connect` option for Node, Deno and Bun. It runs the system's `ssh`, so keys, agents, host checks and
 * `~/.ssh/config` work as they do for git. It reaches `git://` URLs too.
 */
export function createSshConnect(options: SshOptions = {}): (request: ConnectRequest) => Promise<Connection> {
  checkOptions(options, { args: listOf(aString), env: recordOf(aString), onMessage: aFunction });
  return async (request) => (request.protocol === 'git' ? openSocket(request) : runSsh(request, options));
}
