// What git keeps of a bisection: the files BISECT_* and the refs under `refs/bisect/`.

import { removeAll } from '../../fs/operations.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { subjectOf } from '../formats/commit-format.ts';
import { readCommit } from '../store/objects.ts';
import { listRefs, updateRefs } from '../store/refs.ts';
import { readStateFile, writeStateFile } from '../store/state-files.ts';

export interface Bisection {
  /** The branch or commit to go back to. */
  start: string;
  terms: { bad: string; good: string };
  bad: Oid | undefined;
  good: Oid[];
  skipped: Oid[];
  /** Pathspec patterns. */
  paths: string[];
  firstParent: boolean;
  /** The commit under test, if none is checked out. */
  head: Oid | undefined;
}

const PREFIX: string = 'refs/bisect/';
/** START shows that there is a bisection, so it goes last. */
const FILES: readonly string[] = [
  'HEAD',
  'EXPECTED_REV',
  'ANCESTORS_OK',
  'LOG',
  'NAMES',
  'RUN',
  'TERMS',
  'FIRST_PARENT',
  'START',
];

export function readBisectFile(turn: RepositoryTurn, name: string): Promise<string | null> {
  return readStateFile(turn, `BISECT_${name}`);
}

/** Null removes it. */
export function writeBisectFile(turn: RepositoryTurn, name: string, text: string | null): Promise<void> {
  return text === null
    ? removeAll(turn.fs, `${turn.gitDir}/BISECT_${name}`)
    : writeStateFile(turn, `BISECT_${name}`, text);
}

export async function addToLog(turn: RepositoryTurn, text: string): Promise<void> {
  await writeBisectFile(turn, 'LOG', ((await readBisectFile(turn, 'LOG')) ?? '') + text);
}

export async function logCommit(turn: RepositoryTurn, label: string, id: Oid): Promise<void> {
  await addToLog(turn, `# ${label}: [${id}] ${subjectOf((await readCommit(turn, id)).message)}\n`);
}

/** As words for a shell, each after a space. */
export function quoteWords(words: readonly string[]): string {
  return words.map((word) => ` '${word.replace(/['!]/g, "'\\$&'")}'`).join('');
}

export async function readBisection(turn: RepositoryTurn): Promise<Bisection | null> {
  const start = (await readBisectFile(turn, 'START'))?.trim();
  if (!start) return null;
  const [bad = 'bad', good = 'good'] = (await readBisectFile(turn, 'TERMS'))?.match(/.+/g) ?? [];
  const refs = await listRefs(turn, PREFIX);
  const marked = (term: string): Oid[] =>
    refs.flatMap(({ name, id }) => (name.startsWith(`${PREFIX}${term}-`) && id) || []);
  const words = (await readBisectFile(turn, 'NAMES'))?.match(/('[^']*'|\\.)+/g) ?? [];
  return {
    start,
    terms: { bad, good },
    bad: refs.find(({ name }) => name === PREFIX + bad)?.id ?? undefined,
    good: marked(good),
    skipped: marked('skip'),
    paths: words.map((word) => word.replace(/'([^']*)'|\\(.)/g, '$1$2')).filter((word) => word !== '--'),
    firstParent: (await readBisectFile(turn, 'FIRST_PARENT')) !== null,
    head: (await readBisectFile(turn, 'HEAD'))?.trim(),
  };
}

/** There is one bad commit, and any number of the other kinds. */
export async function writeMark(turn: RepositoryTurn, term: string, id: Oid, isBad: boolean): Promise<void> {
  await updateRefs(turn, [{ name: PREFIX + term + (isBad ? '' : `-${id}`), value: id }]);
  await logCommit(turn, term, id);
}

export async function clearBisection(turn: RepositoryTurn): Promise<void> {
  const refs = await listRefs(turn, PREFIX);
  await updateRefs(
    turn,
    refs.map(({ name }) => ({ name, value: null })),
  );
  for (const name of FILES) await writeBisectFile(turn, name, null);
}
