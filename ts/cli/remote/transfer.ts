// What the commands that use the network have in common.

import { GitError, type RefUpdate } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { parseRoughDate } from '../core/dates.ts';
import { fatal } from '../core/exit.ts';
import { lastOf, meaning, text, toggle, type FlagTable } from '../core/flags.ts';
import { BRANCHES, TAGS } from './remotes.ts';

export const TRANSFER_FLAGS = {
  verbosity: lastOf(
    meaning('-q --quiet', 'quiet', 'Print nothing but errors'),
    meaning('-v --verbose', 'verbose', 'Print more, such as the refs that are up to date'),
  ),
  progress: toggle('--progress', 'Show progress, even without a terminal'),
} satisfies FlagTable;

export const HISTORY_FLAGS = {
  depth: text('--depth <n>', 'Take only this many commits of history'),
  since: text('--shallow-since <date>', 'Take only the commits made since then'),
} satisfies FlagTable;

export function historyOf(call: Call, flags: { depth?: string; since?: string }): { depth?: number; since?: Date } {
  const depth = flags.depth === undefined ? undefined : parseInt(flags.depth);
  if (depth !== undefined && !(depth > 0)) throw fatal(`depth ${flags.depth} is not a positive number`);
  const since = flags.since === undefined ? undefined : parseRoughDate(call.env, flags.since)?.date;
  if (flags.since !== undefined && !since) throw fatal(`--shallow-since takes a date, not '${flags.since}'`);
  return { depth, since };
}

/** Adds the words by which clients tell that a remote is out of reach. */
export function unreachable(error: unknown): never {
  if (error instanceof GitError && ['network', 'not-a-repository'].includes(error.code))
    error.message += '\nfatal: Could not read from remote repository.';
  throw error;
}

/** The updates of a transfer, even if some were refused with this code. */
export function updatesOf(transfer: Promise<{ updates: RefUpdate[] }>, code: string): Promise<RefUpdate[]> {
  return transfer.then(
    ({ updates }) => updates,
    (error: unknown) => (error instanceof GitError && error.code === code && error.updates) || unreachable(error),
  );
}

/** `tag <name>` is short for a tag's full name, which `form` makes a refspec of. */
export function expandTags(words: readonly string[], form: (ref: string) => string): string[] {
  const specs: string[] = [];
  for (let at = 0; at < words.length; at++) {
    if (words[at] === 'tag' && at + 1 === words.length) throw fatal("'tag' must be followed by a tag's name");
    specs.push(words[at] === 'tag' ? form(TAGS + words[++at]) : words[at]!);
  }
  return specs;
}

export function kindOf(name: string): 'tag' | 'branch' | undefined {
  return name.startsWith(TAGS) ? 'tag' : name.startsWith(BRANCHES) ? 'branch' : undefined;
}

/** Gives `old..new` for an update, and the width of the column that holds it. */
export async function ranges(
  call: Call,
  updates: readonly RefUpdate[],
): Promise<{ of: (update: RefUpdate) => string; width: number }> {
  const ids = [
    ...new Set(updates.flatMap(({ oldId, newId }) => (oldId && newId && oldId !== newId ? [oldId, newId] : []))),
  ];
  const short = await call.repo.objects.abbreviate(ids);
  const byId = new Map(ids.map((id, at) => [id, short[at]]));
  return {
    of: ({ oldId, newId, status }) => byId.get(oldId!) + (status === 'forced' ? '...' : '..') + byId.get(newId!),
    width: 2 * short.reduce((most, { length }) => Math.max(most, length), 7) + 3,
  };
}
