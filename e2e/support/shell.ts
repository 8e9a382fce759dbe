// Runs the real git program for tests, with fixed identities and dates and none of the machine's configuration.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { decodeText } from '../../ts/text.ts';
import { AUTHOR } from './identity.ts';

const date = `${AUTHOR.date.getTime() / 1000} +0000`;

export const gitEnvironment = {
  PATH: process.env.PATH,
  LC_ALL: 'C.UTF-8',
  TZ: 'UTC',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_CONFIG_GLOBAL: new URL('gitconfig', import.meta.url).pathname,
  GIT_TERMINAL_PROMPT: '0',
  GIT_EDITOR: 'true',
  GIT_AUTHOR_NAME: AUTHOR.name,
  GIT_AUTHOR_EMAIL: AUTHOR.email,
  GIT_AUTHOR_DATE: date,
  GIT_COMMITTER_NAME: AUTHOR.name,
  GIT_COMMITTER_EMAIL: AUTHOR.email,
  GIT_COMMITTER_DATE: date,
};

// `commit NAME [TEXT]` writes the file NAME and commits it with NAME as the message.
// `unless_plain COMMAND` adds a symlink or a mode to a fixture that is still of use on a storage without them.
export const PRELUDE = `set -e
commit() { [[ $1 != */* ]] || mkdir -p "\${1%/*}"; printf '%s\\n' "\${2-$1}" >"$1"; git --literal-pathspecs add -f -- "$1"; git commit -qm "$1"; }
unless_plain() { [[ $PLAIN ]] || "$@"; }
`;

/** Runs a bash script and returns what it printed, less the last line end. Throws if the script fails. */
export async function sh(cwd: string, script: string) {
  const child = spawn('bash', ['-c', PRELUDE + script], {
    cwd,
    env: gitEnvironment,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const [output, errors, [status]] = await Promise.all([
    buffer(child.stdout),
    buffer(child.stderr),
    once(child, 'close'),
  ]);
  if (status !== 0) throw new Error(`exit status ${status} from: ${script}\n${output.toString()}${errors.toString()}`);
  return decodeText(output).replace(/\n$/, '');
}
