// Asking the user for a name or a password.

import { once } from 'node:events';
import { openSync } from 'node:fs';
import process from 'node:process';
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { ReadStream, WriteStream } from 'node:tty';
import { parseBoolean } from '../config-values.ts';
import { decodeText } from '../text.ts';
import { expandHome, setting, type Session } from './host.ts';
import { quoted, runProgram } from './programs.ts';

/** The terminal itself, since the standard streams may be redirected. */
function openTerminal(): [ReadStream, WriteStream] | undefined {
  const [input, output] = process.platform === 'win32' ? ['\\\\.\\CONIN$', '\\\\.\\CONOUT$'] : ['/dev/tty', '/dev/tty'];
  try {
    return [new ReadStream(openSync(input, 'r+')), new WriteStream(openSync(output, 'r+'))];
  } catch {
    return undefined;
  }
}

async function askOnTerminal(question: string, isSecret: boolean, signal: AbortSignal): Promise<string | undefined> {
  const [input, screen] = openTerminal() ?? [];
  if (!input || !screen) return undefined;
  const output = isSecret ? new Writable({ write: (_chunk, _encoding, done) => done() }) : screen;
  const lines = createInterface({ input, output, terminal: true, prompt: question, signal });
  // While keys are read one by one, Ctrl-C is only a key.
  lines.on('SIGINT', () => process.kill(process.pid, 'SIGINT'));
  if (isSecret) screen.write(question);
  else lines.prompt();
  const [answer] = await Promise.race([once(lines, 'line'), once(lines, 'close')]);
  if (isSecret || answer === undefined) screen.write('\n');
  lines.close();
  input.destroy();
  screen.end();
  return answer as string | undefined;
}

/** Undefined if there is nobody to ask. */
export async function ask(session: Session, question: string, isSecret: boolean): Promise<string | undefined> {
  const { env, current, signal } = session;
  const program = env['GIT_ASKPASS'] ?? setting(current.config, 'core.askPass') ?? env['SSH_ASKPASS'];
  if (program) {
    const { status, data } = await runProgram(session, quoted(expandHome(env, program)), [question], {
      output: 'returned',
    });
    if (status === 0) return decodeText(data).split(/[\r\n]/)[0];
  }
  return parseBoolean(env['GIT_TERMINAL_PROMPT'] ?? '1') === false
    ? undefined
    : askOnTerminal(question, isSecret, signal);
}
