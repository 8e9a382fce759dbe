// The flags that keep to some commits, other than by their place in history.

import type { Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { parseRoughDate } from '../core/dates.ts';
import { fatal } from '../core/exit.ts';
import type { Values } from '../core/flags.ts';
import { configuredSyntax, toRegExp } from '../core/patterns.ts';
import { nameAndAddress, type Entry, type People } from './entry.ts';
import type { WALK_FLAGS } from './flags.ts';

export type WalkFlags = Values<typeof WALK_FLAGS>;
export type Patterns = Record<'author' | 'committer' | 'grep' | 'grepReflog', RegExp[]>;

/** A search looks at commits as they are shown: with names from the mailmap, and with their notes. */
export interface AsShown {
  people?: People;
  readNote?: (id: Oid, isBare: boolean) => Promise<string>;
}

export function patternsOf(call: Call, flags: WalkFlags): Patterns {
  const compile = (typed: readonly string[]): RegExp[] =>
    typed
      .flatMap((each) => each.split('\n'))
      .map((each) => toRegExp(each, flags.syntax ?? configuredSyntax(call), flags.ignoreCase ? 'i' : ''));
  const { author, committer, grep, grepReflog } = flags;
  if (grepReflog.length && !flags.walkReflogs) throw fatal('--grep-reflog needs --walk-reflogs');
  return {
    author: compile(author),
    committer: compile(committer),
    grep: compile(grep),
    grepReflog: compile(grepReflog),
  };
}

/** As in git, a date that cannot be read is the present. */
export function datesOf({ env }: Call, flags: WalkFlags): { since?: Date; until?: Date } {
  const [since, until] = [flags.since, flags.until].map((typed) =>
    typed === undefined ? undefined : (parseRoughDate(env, typed)?.date ?? new Date()),
  );
  return { since, until };
}

/** Undefined if every commit passes.  */
export function commitFilter(
  call: Call,
  flags: WalkFlags,
  { people, readNote }: AsShown = {},
): ((entry: Entry) => Promise<boolean>) | undefined {
  const { minParents = 0, allMatch, invertGrep, cherries } = flags;
  const isCherry = cherries === 'cherry';
  const { side = isCherry ? 'right' : undefined, maxParents = isCherry ? 1 : -1 } = flags;
  const patterns = patternsOf(call, flags);
  if (minParents <= 0 && maxParents < 0 && !side && !cherries && !Object.values(patterns).flat().length)
    return undefined;
  const isIn = (text: string, among: RegExp[]): boolean => !among.length || among.some((each) => each.test(text));
  return async (entry) => {
    const { parents, message, reflog } = entry;
    if (parents.length < minParents || (maxParents >= 0 && parents.length > maxParents)) return false;
    if ((side && entry.side !== side) || (cherries === 'pick' && entry.isCherry)) return false;
    for (const role of ['author', 'committer'] as const) {
      if (!patterns[role].length) continue;
      await people?.learn([entry[role]]);
      if (!isIn(nameAndAddress(people?.corrected(entry[role]) ?? entry[role]), patterns[role])) return false;
    }
    if (!isIn(reflog?.message ?? '', patterns.grepReflog)) return false;
    if (!patterns.grep.length) return true;
    const text = message + ((await readNote?.(entry.id, true)) ?? '');
    const lines = text ? text.replace(/\n$/, '').split('\n') : [];
    const isFound = (pattern: RegExp): boolean => lines.some((line) => pattern.test(line));
    return (allMatch ? patterns.grep.every(isFound) : patterns.grep.some(isFound)) !== !!invertGrep;
  };
}
