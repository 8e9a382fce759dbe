// Which configuration `git config` reads or writes.

import { normalizeKey } from '../../config-values.ts';
import { GitError, type ConfigEntry, type ConfigOptions, type RepositoryConfig } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { excludeEachOther, failure, fatal, misuse, unsupported } from '../core/exit.ts';
import { text, toggle, type FlagTable, type Values } from '../core/flags.ts';

export const PLACE_FLAGS = {
  global: toggle('--global', "Only the user's file"),
  local: toggle('--local', "Only the repository's file"),
  worktree: toggle('--worktree', "Only this work tree's file"),
  file: text('-f --file <path>', 'Only this file'),
} satisfies FlagTable;

export interface Place {
  config: RepositoryConfig;
  options: ConfigOptions;
  /** The value of `--file`, from the work tree's root. */
  typed: string | undefined;
}

export function placeOf(call: Call, flags: Values<typeof PLACE_FLAGS>, writes: boolean = false): Place {
  const { global, local, worktree, file = call.env['GIT_CONFIG'] } = flags;
  excludeEachOther({ '--global': global, '--local': local, '--worktree': worktree, '--file': file }, misuse);
  if (file === '-') throw unsupported('--file with standard input');
  const scope = global ? 'global' : local ? 'local' : worktree ? 'worktree' : undefined;
  // To read on without the settings of a repository that cannot be opened would give wrong answers.
  const needsRepository = writes || scope || call.found instanceof GitError;
  if (call.found instanceof Error && !global && !file && needsRepository) throw call.found;
  return {
    config: call.inRepository ? call.repo.config : call.git.config,
    options: { scope, file: file && call.absolute(file) },
    typed: file && (file.startsWith('/') ? file : call.prefix + file),
  };
}

/** The key as git compares it. `status` is the exit code for one that lacks a part. */
export function checkKey(key: string, status: number): string {
  if (key.lastIndexOf('.') < 1 || key.endsWith('.')) throw failure(`'${key}' needs a section and a name`, status);
  if (!/^([a-z\d-]+|(?=\..*\.))(\.[^\n]*)?\.[a-z][a-z\d-]*$/i.test(key)) throw failure(`invalid key: ${key}`);
  return normalizeKey(key);
}

/** `includes` is the value of `--includes`. One file is read without its includes, and all of them with. */
export async function entriesOf({ config, options }: Place, includes?: boolean): Promise<ConfigEntry[]> {
  const entries = await config.list({ ...options, details: true });
  const isOneFile = !!(options.scope ?? options.file);
  if (includes === isOneFile && entries.some(({ key }) => /^include(if\..*)?\.path$/.test(key)))
    throw unsupported(includes ? '--includes for one file' : '--no-includes for all files');
  return entries;
}

export function checkFixed(fixed: boolean | undefined, pattern: string | undefined, fail = fatal): void {
  if (fixed && pattern === undefined) throw fail('--fixed-value needs a value to look for');
}
