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

/** Where no flag can take the option's place in the sentence. */
const WITHOUT_OPTION: readonly [ours: string | RegExp, plain: string][] = [
  ['pass a `source` that', 'name a commit that'],
  ['only with `home`', 'only if there is a home folder'],
  ['or `exclude` that commit', 'or leave out that commit'],
  ["clone with `lfs: 'pointers'` or ", ''],
  [/need the `connect` option[^;]*(?:(;) or)?/, 'are not available here$1'],
];

/** For options that mean the same in every command. */
const EVERYWHERE: Readonly<Record<string, string>> = {
  deepen: '--deepen',
  unshallow: '--unshallow',
  depth: '--depth',
  since: '--shallow-since',
  'sparse.add': "'git sparse-checkout add'",
  'sparse.set': "'git sparse-checkout set'",
  'index.update': "'git update-index'",
  'lfs.pull': "'git lfs pull'",
  author: 'GIT_AUTHOR_NAME and GIT_AUTHOR_EMAIL',
  committer: 'GIT_COMMITTER_NAME and GIT_COMMITTER_EMAIL',
};

/** Advice about an option that the command has no flag for is left out. */
export function reword(message: string, flags: FlagTable = {}, wording: Record<string, string> = {}): string {
  const wordsFor = (option: string): string | undefined =>
    [wording, EVERYWHERE].find((known) => Object.hasOwn(known, option))?.[option] ??
    (Object.hasOwn(flags, option) ? flags[option]!.spellings[0]!.names.at(-1) : undefined);
  const isSayable = (clause: string): boolean => [...clause.matchAll(OPTION)].every(([, option]) => wordsFor(option!));
  return [...GITS_WORDS, ...WITHOUT_OPTION]
    .reduce((text, [ours, said]) => text.replace(ours, said), message)
    .split('; ')
    .filter((clause, at) => !at || isSayable(clause))
    .join('; ')
    .replace(OPTION, (_, option: string) => wordsFor(option) ?? `'${option}'`);
}
