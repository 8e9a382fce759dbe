// Choosing commits by their text, and by the text of their changes.

import { aPattern, either, listOf, rule, type Check, type Checks } from '../../arguments.ts';
import { encodeText } from '../../text.ts';
import type { RepositoryTurn } from '../core/core.ts';
import type { Signature } from '../core/identity.ts';
import type { ChangedFile } from '../diff/diff.ts';
import type { Commit } from '../formats/commit-format.ts';
import type { LogOptions } from './log.ts';

type Patterns = NonNullable<LogOptions['grep']>;
type SearchOptions = Pick<LogOptions, 'grep' | 'author' | 'committer' | 'pickaxe'>;

const somePatterns: Check = either(aPattern, listOf(aPattern));

export const searchChecks: Checks<SearchOptions> = {
  grep: somePatterns,
  author: somePatterns,
  committer: somePatterns,
  pickaxe: rule(`${aPattern.expected}, and not empty`, (value) => value !== '' && aPattern.accepts(value)),
};

const SUBMODULE: number = 0o160000;

/** Unlike `test`, `search` does not go on from where a global expression last matched. */
function isIn(text: string, patterns: Patterns): boolean {
  const lines = (): string[] => text.replace(/\n$/, '').split('\n');
  return [patterns]
    .flat()
    .some((each) => (typeof each === 'string' ? text.includes(each) : lines().some((line) => line.search(each) >= 0)));
}

export function matchesText(commit: Commit, { grep, author, committer }: SearchOptions): boolean {
  const isBy = ({ name, email }: Signature, patterns?: Patterns): boolean =>
    patterns === undefined || isIn(`${name} <${email}>`, patterns);
  return (
    isBy(commit.author, author) &&
    isBy(commit.committer, committer) &&
    (grep === undefined || (commit.message !== '' && isIn(commit.message, grep)))
  );
}

/** Those of the files whose change the pickaxe finds. */
export async function findInChanges(
  { native, outer }: RepositoryTurn,
  changes: readonly ChangedFile[],
  pickaxe: string | RegExp,
): Promise<Set<ChangedFile>> {
  const files = changes.filter(({ oldId, newId }) => oldId !== newId);
  const blobs = files.flatMap(({ path, oldMode, oldId, newMode, newId }) =>
    [oldMode !== SUBMODULE && oldId, newMode !== SUBMODULE && newId].flatMap((id) => (id ? { id, path } : [])),
  );
  await native.promisor_want(
    blobs.map(({ id }) => id),
    blobs.map(({ path }) => path),
  );
  const wanted = typeof pickaxe === 'string' ? encodeText(pickaxe) : null;
  const isMatch = (line: string): boolean => /^[-+]/.test(line) && line.slice(1).search(pickaxe) >= 0;
  const found = new Set<ChangedFile>();
  for (const file of files) {
    await outer.checkSignal();
    const reply = await native.pickaxe_compare(file.oldMode ?? 0, file.oldId, file.newMode ?? 0, file.newId, wanted);
    if (wanted ? reply.flag() : reply.longText().split('\n').some(isMatch)) found.add(file);
  }
  return found;
}
