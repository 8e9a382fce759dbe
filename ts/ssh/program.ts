// Which program stands for ssh, and how it is told where to go: git's rules for GIT_SSH_COMMAND and its kin.

import { GitError } from '../errors.ts';
import type { ConnectRequest } from '../transport/options.ts';

export type Environment = Record<string, string | undefined>;

/** A program and its first arguments. */
export type Words = [string, ...string[]];

export interface Program {
  words: Words;
  /** Whose options it takes. Undefined if it has to be asked. */
  variant: string | undefined;
}

const KNOWN: RegExp = /^(ssh|plink|tortoiseplink)(\.exe)?$/i;
const WORD: RegExp = /(?:"[^"]*"|'[^']*'|[^\s"'])+/g;

function wordsOf(line: string): string[] {
  return (line.match(WORD) ?? []).map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
}

export function chooseProgram(env: Environment, configured: string | undefined, platform: string): Program {
  const line = env['GIT_SSH_COMMAND'] || configured;
  const [name = 'ssh', ...rest] = line ? wordsOf(line) : [env['GIT_SSH'] || 'ssh'];
  // A shell that waited for ssh would not pass a signal on.
  const exec = (KNOWN.test(name) || /^[~/]/.test(name)) && !/[;&|\n]/.test(line ?? '') ? 'exec ' : '';
  const named = env['GIT_SSH_VARIANT'];
  return {
    // Only the user's own line is the shell's to read: what comes from the URL stays in "$@". Windows has no sh.
    words: line && platform !== 'win32' ? ['/bin/sh', '-c', `${exec}${line} "$@"`, name] : [name, ...rest],
    variant: named && named !== 'auto' ? named : KNOWN.exec(name.split(/[/\\]/).at(-1)!)?.[1]!.toLowerCase(),
  };
}

/** The options and the destination, which the remote command follows. */
export function argumentsFor(variant: string, { user, host, port, env }: ConnectRequest): string[] {
  const destination = user ? `${user}@${host}` : host;
  // The library has refused these already, but the function may be called by others.
  if (destination.startsWith('-')) throw new GitError('invalid-argument', 'a host or user name cannot start with "-"');
  if (variant === 'simple') {
    if (!port) return [destination];
    throw new GitError(
      'unsupported',
      'this ssh command takes no port; if it does, set GIT_SSH_VARIANT to ssh or plink',
    );
  }
  const isPutty = /^(putty|(tortoise)?plink)$/.test(variant);
  return [
    ...(isPutty ? [] : Object.keys(env).flatMap((name) => ['-o', `SendEnv=${name}`])),
    ...(variant === 'tortoiseplink' ? ['-batch'] : []),
    ...(port ? [isPutty ? '-P' : '-p', String(port)] : []),
    destination,
  ];
}
