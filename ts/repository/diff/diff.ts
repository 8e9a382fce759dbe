import {
  aBoolean,
  aName,
  anInteger,
  aNull,
  aString,
  checkOptions,
  either,
  listOf,
  oneOf,
  progressChecks,
  rule,
  someNames,
  type Checks,
} from '../../arguments.ts';
import type { Reply } from '../../engine/engine.ts';
import { GitError, hasCode } from '../../errors.ts';
import { hasStrayBytes } from '../../text.ts';
import type { Oid, Paths, ProgressOptions, Rev } from '../../types.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { formatSection, type Section, type Sides, type Version } from './diff-format.ts';
import { readHunk, type Hunk } from './patch-format.ts';
import type { GlobOption } from '../core/pathspec.ts';
import { comparedBy } from './sides.ts';

/** Options of {@link Repository.diff}. */
export interface DiffOptions extends GlobOption, ProgressOptions {
  /** The old side: a commit or a tree, or `null` for no files. By default the index; with `staged` or `to`, HEAD. */
  from?: Rev | null;
  /** The new side: a commit or a tree, or a blob if `from` is one. By default the work tree. */
  to?: Rev;
  /** Start from the merge base of `from` and `to` (or HEAD), as `git diff from...to`. */
  mergeBase?: boolean;
  /** Makes the index the new side. */
  staged?: boolean;
  paths?: Paths;
  /** Find renames; with `copies`, also copies of changed files. By default as `diff.renames` says, or else true. */
  renames?: boolean | 'copies';
  /** The percentage that must be alike for a rename or a copy; 50 by default. */
  renameThreshold?: number;
  /** Unchanged lines around each change. By default `diff.context`, or 3. */
  context?: number;
  /** Show the whole function around each change, as `git diff -W`. */
  functionContext?: boolean;
  /** By default `diff.algorithm`, or `myers`. */
  algorithm?: 'myers' | 'minimal' | 'patience' | 'histogram';
  /** As git's `--ignore-all-space`, `-b`, `--ignore-space-at-eol` and `--ignore-cr-at-eol`. The patch may then not apply. */
  ignoreWhitespace?: 'all' | 'change' | 'eol' | 'cr';
  /** Leave out changes that are only of blank lines, unless they are near another. The patch may then not apply. */
  ignoreBlankLines?: boolean;
  /** `false` leaves the data of binary files out of the patch, which is quicker, but then it cannot be applied. */
  binary?: boolean;
  /** What the patch has before the old and the new names; by default `['a/', 'b/']`. */
  prefixes?: readonly [string, string];
}

/** A file that differs. */
export interface ChangedFile {
  path: string;
  /** Where a renamed file was. An `added` file that has this is a copy of that one. */
  oldPath?: string;
  /** The hunks of a conflict go from our side to the work tree. */
  status: 'added' | 'modified' | 'deleted' | 'renamed' | 'typechange' | 'conflicted';
  /** For a rename or a copy, the percentage that is alike. */
  similarity?: number;
  /** Such as `0o100644`. A side without the file has `null` for its mode and id. */
  oldMode: number | null;
  newMode: number | null;
  oldId: Oid | null;
  /** For a file in the work tree, the id that staging would give it; zeros if it is unreadable or too large. */
  newId: Oid | null;
  /** This and the numbers of lines are only there with `lineCounts`. */
  binary?: boolean;
  additions?: number;
  deletions?: number;
}

/** How one file differs. */
export interface FileDiff extends ChangedFile {
  /** The contents differ and are not text, or could not be read, so there are no hunks. */
  binary: boolean;
  /** Numbers of lines. */
  additions: number;
  deletions: number;
  /** Made when first read. */
  hunks: Hunk[];
  /** This file's part of the patch. */
  patch: string;
}

/** The result of {@link Repository.diff}. */
export interface Diff {
  /** Sorted by path. */
  files: FileDiff[];
  /** As `git diff --binary` prints it. `git.fs.writeFile` and `apply` turn text that is not UTF-8 back into its bytes. */
  patch: string;
}

/** The flags of xdiff.h. */
const ALGORITHMS: Readonly<Record<string, number>> = { myers: 0, minimal: 1, patience: 1 << 14, histogram: 1 << 15 };
const BLANK_LINES: number = 1 << 7;
const WHITESPACE: Readonly<Record<string, number>> = { all: 2, change: 4, eol: 8, cr: 16 };
const INDENT_HEURISTIC: number = 1 << 23;
/** More than any file has lines, and safe to double in C. */
const MAX_CONTEXT: number = 2 ** 28;
const MAX_ATTEMPTS: number = 10;

export const diffChecks: Checks<DiffOptions> = {
  ...progressChecks,
  from: either(aName, aNull),
  to: aName,
  staged: aBoolean,
  paths: someNames,
  glob: aBoolean,
  mergeBase: aBoolean,
  renames: either(aBoolean, oneOf('copies')),
  renameThreshold: anInteger(1, 100),
  context: anInteger(0, Number.MAX_SAFE_INTEGER),
  functionContext: aBoolean,
  algorithm: oneOf(...Object.keys(ALGORITHMS)),
  ignoreWhitespace: oneOf(...Object.keys(WHITESPACE)),
  ignoreBlankLines: aBoolean,
  binary: aBoolean,
  prefixes: rule('two strings', (value) => listOf(aString).accepts(value) && (value as string[]).length === 2),
};

function badSetting(config: ConfigSnapshot, key: string): GitError {
  return new GitError('invalid-state', `the configuration has ${key} = '${config.get(key)}', which git does not know`);
}

/** xdiff's flags for an algorithm, by default the configured one. */
export function diffAlgorithm(config: ConfigSnapshot, algorithm: DiffOptions['algorithm']): number {
  const name = algorithm ?? config.get('diff.algorithm')?.toLowerCase() ?? 'default';
  if (name !== 'default' && !Object.hasOwn(ALGORITHMS, name)) throw badSetting(config, 'diff.algorithm');
  return ALGORITHMS[name] ?? 0;
}

export function xdiffFlags(config: ConfigSnapshot, { algorithm, ignoreWhitespace }: DiffOptions): number {
  const heuristic = config.boolean('diff.indentHeuristic') === false ? 0 : INDENT_HEURISTIC;
  return diffAlgorithm(config, algorithm) | (WHITESPACE[ignoreWhitespace ?? ''] ?? 0) | heuristic;
}

function countOfLines(config: ConfigSnapshot, key: string, given: number | undefined, otherwise: number): number {
  const count = given ?? config.integer(key) ?? otherwise;
  if (count < 0) throw badSetting(config, key);
  return Math.min(count, MAX_CONTEXT);
}

/** How hunks are found and shown, as `diff_list` takes it. */
export function hunkRules(
  config: ConfigSnapshot,
  options: DiffOptions,
): [context: number, betweenHunks: number, wholeFunctions: boolean, flags: number] {
  return [
    countOfLines(config, 'diff.context', options.context, 3),
    countOfLines(config, 'diff.interHunkContext', undefined, 0),
    options.functionContext ?? false,
    xdiffFlags(config, options) | (options.ignoreBlankLines ? BLANK_LINES : 0),
  ];
}

function readVersion(reply: Reply): Version | null {
  const mode = reply.number();
  return mode ? { mode, id: reply.string() } : null;
}

/** What `reply_sides` in diff.c writes. */
export function readSides(reply: Reply): Sides {
  return {
    path: reply.string(),
    oldPath: reply.optionalString(),
    similarity: reply.number(),
    conflicted: reply.flag(),
    before: readVersion(reply),
    after: readVersion(reply),
  };
}

/** A file is a copy if its source is still there, or goes on to a later file. */
export function markCopies<Each extends Sides>(list: Each[]): Each[] {
  if (!list.some(({ similarity }) => similarity)) return list;
  const staying = new Set(list.map(({ path }) => path));
  for (const each of list.toReversed()) {
    if (!each.similarity) continue;
    each.isCopy = staying.has(each.oldPath!);
    staying.add(each.oldPath!);
  }
  return list;
}

/** Git ends a heading where it stops being UTF-8. */
export function readHunksText(reply: Reply): string {
  const body = reply.longText();
  return hasStrayBytes(body) ? body.replace(/(?<![^\n])(@@ [^\n]*?)[\udc80-\udcff][^\n]*/gu, '$1') : body;
}

function readSection(reply: Reply): Section {
  return Object.assign(readSides(reply), { binary: reply.flag(), fullIds: reply.flag(), body: readHunksText(reply) });
}

export function countLines(body: string, sign: string): number {
  let count = 0;
  for (let at = body.indexOf(`\n${sign}`); at >= 0; at = body.indexOf(`\n${sign}`, at + 1)) count++;
  return count;
}

export function hunksIn(body: string): Hunk[] {
  const hunks: Hunk[] = [];
  for (const cursor = { lines: body.split('\n'), at: 0 }; cursor.at < cursor.lines.length - 1;)
    hunks.push(readHunk(cursor)!);
  return hunks;
}

/** An object for each line costs as much as the diff itself, and most callers look at few files' lines. */
function setHunksOnDemand(file: FileDiff, body: string): void {
  let hunks: Hunk[] | undefined;
  Object.defineProperty(file, 'hunks', {
    get: () => (hunks ??= hunksIn(body)),
    set(value: Hunk[]) {
      hunks = value;
    },
  });
}

function addSection(file: FileDiff, { after, binary, body }: Section, patch: string): void {
  const text = binary ? '' : body;
  file.newMode = after?.mode ?? null;
  file.newId = after?.id ?? null;
  file.binary ||= binary;
  // A change of type has two sections.
  if (file.patch) file.hunks.push(...hunksIn(text));
  else if (text) setHunksOnDemand(file, text);
  file.patch += patch;
  file.additions += countLines(text, '+');
  file.deletions += countLines(text, '-');
}

export function changedFile({ path, oldPath, similarity, isCopy, conflicted, before, after }: Sides): ChangedFile {
  const kind = !before
    ? 'added'
    : !after
      ? 'deleted'
      : before.mode >> 12 === after.mode >> 12
        ? 'modified'
        : 'typechange';
  const file: ChangedFile = {
    path,
    status: conflicted ? 'conflicted' : isCopy ? 'added' : similarity ? 'renamed' : kind,
    oldMode: before?.mode ?? null,
    newMode: after?.mode ?? null,
    oldId: before?.id ?? null,
    newId: after?.id ?? null,
  };
  return oldPath ? Object.assign(file, similarity ? { oldPath, similarity } : { oldPath }) : file;
}

function newFile(section: Section): FileDiff {
  return Object.assign(changedFile(section), { binary: false, additions: 0, deletions: 0, hunks: [], patch: '' });
}

async function listSections(turn: RepositoryTurn, options: DiffOptions): Promise<Section[]> {
  const rules = hunkRules(await turn.config(), options);
  const reply = await turn.native.diff_list(...(await comparedBy(turn, options)), ...rules, options.binary ?? true);
  return markCopies(reply.list(readSection));
}

async function readDiff(turn: RepositoryTurn, options: DiffOptions): Promise<Diff> {
  const sections = await listSections(turn, options);
  const ids = sections.flatMap(({ before, after }) => [before?.id ?? [], after?.id ?? []].flat());
  if (ids.length) ids.push('0'.repeat(ids[0]!.length));
  const abbreviated = ids.length ? (await turn.native.abbreviate_all(ids)).strings() : [];
  const short = new Map(ids.map((id, at) => [id, abbreviated[at]!]));
  const asciiOnly = (await turn.config()).boolean('core.quotePath') ?? true;
  const files: FileDiff[] = [];
  for (const section of sections) {
    const patch = formatSection(section, short, asciiOnly, options.prefixes);
    if (!patch) continue;
    if (files.at(-1)?.path !== section.path) files.push(newFile(section));
    else if (!section.conflicted) files.at(-1)!.status = 'typechange';
    addSection(files.at(-1)!, section, patch);
  }
  // Unlike `join`, adding copies nothing until the text is read.
  return { files, patch: files.reduce((whole, { patch }) => whole + patch, '') };
}

export async function runComparison<Result>(
  core: RepositoryCore,
  options: DiffOptions,
  compare: (turn: RepositoryTurn) => Promise<Result>,
): Promise<Result> {
  if (options.to && options.staged) throw new GitError('invalid-argument', 'to and staged exclude each other');
  for (let attempt = 1; ; attempt++) {
    try {
      return await core.run(compare, options);
    } catch (error) {
      // Another process removed a file after it had been found changed.
      if (!hasCode(error, 'stale') || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

export async function diff(core: RepositoryCore, options: DiffOptions = {}): Promise<Diff> {
  checkOptions(options, diffChecks);
  return runComparison(core, options, (turn) => readDiff(turn, options));
}
