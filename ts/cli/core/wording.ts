// The library's messages name its options in backticks. A person at a terminal is told of flags instead.

import type { FlagTable } from './flags.ts';

/** An option, with or without a value. A quoted git command has a space but no colon, and stays. */
const OPTION: RegExp = /`([a-zA-Z][\w.]*)(?:: [^`]*)?`/g;

/** Clients know these failures by git's words for them. */
const GITS_WORDS: readonly [ours: string | RegExp, gits: string][] = [
  ['another git is working here', 'Another git process seems to be running in this repository'],
  [/is checked out in another work tree \((.*)\)/, "is already used by worktree at '$1'"],
  ['the remote has no ref', "couldn't find remote ref"],
];

/** For options that mean the same in every command. */
const EVERYWHERE: Readonly<Record<string, string>> = {
  deepen: '--deepen',
  unshallow: '--unshallow',
  depth: '--depth',
  since: '--shallow-since',
  author: 'GIT_AUTHOR_NAME and GIT_AUTHOR_EMAIL',
  committer: 'GIT_COMMITTER_NAME and GIT_COMMITTER_EMAIL',
};

/** Advice about an option that the command has no flag for is left out. */
export function reword(message: string, flags: FlagTable = {}, wording: Record<string, string> = {}): string {
  const wordsFor = (option: string): string | undefined =>
    [wording, EVERYWHERE].find((known) => Object.hasOwn(known, option))?.[option] ??
    (Object.hasOwn(flags, option) ? flags[option]!.spellings[0]!.names.at(-1) : undefined);
  const isSayable = (clause: string): boolean => [...clause.matchAll(OPTION)].every(([, option]) => wordsFor(option!));
  return GITS_WORDS.reduce((text, [ours, gits]) => text.replace(ours, gits), message)
    .split('; ')
    .filter((clause, at) => !at || isSayable(clause))
    .join('; ')
    .replace(OPTION, (_, option: string) => wordsFor(option) ?? `'${option}'`);
}
