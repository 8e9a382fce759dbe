// Searching files for lines, as `git grep`.

import {
  aBoolean,
  aCount,
  aName,
  aPattern,
  aPositiveCount,
  check,
  checkOptions,
  type Checks,
} from '../../arguments.ts';
import type { Reply } from '../../engine/engine.ts';
import { GitError } from '../../errors.ts';
import { shortcutsOf, type Sieve } from '../../fs/shortcuts.ts';
import { compareNames } from '../../text.ts';
import type { Oid, Rev } from '../../types.ts';
import { workTreeOf, type RepositoryCore, type RepositoryTurn } from '../core/core.ts';
import { precomposedAll, toPathspec } from '../core/pathspec.ts';
import { SYMLINK_MODE } from '../formats/tree-format.ts';
import { readIndex } from '../worktree/index-api.ts';
import { readStatus } from '../worktree/status.ts';
import { filesOf, inPages, readChecks, type ReadFilesOptions } from './files.ts';

/** Options of {@link Repository.grep}. */
export interface GrepOptions extends ReadFilesOptions {
  /** Search this commit or tree. */
  rev?: Rev;
  /** Search the index, as `--cached`. */
  staged?: boolean;
  /** Search the untracked files of the work tree too, unless they are ignored. */
  untracked?: boolean;
  /** Search binary files too. Their lines have `binary` set. */
  binary?: boolean;
  ignoreCase?: boolean;
  /** A match may have no ASCII letter, digit or `_` on either side, as `-w`. */
  wholeWord?: boolean;
  /** Give the lines that do not match, as `-v`. */
  invert?: boolean;
  /** Also give this many lines before and after each match. They have `context` set. */
  context?: number;
  /** Leave a file after this many matches, as `--max-count`. With 1, each file is named once. */
  maxPerFile?: number;
}

/** A line that {@link Repository.grep} has found. */
export interface GrepLine {
  path: string;
  /** Counted from 1. */
  line: number;
  /** Without the final `\n`. As in git, a `\r` before that stays. */
  text: string;
  /** It is only near a match. */
  context?: true;
  /** Its file is binary. */
  binary?: true;
}

/** Without an id, it is read from the work tree. */
interface SearchedFile {
  path: string;
  id?: Oid;
}

/** What C has read of a file. With `numbers`, it has only those lines. */
interface Excerpt {
  binary: boolean;
  numbers: number[];
  contents: string;
}

const MAX_SIFTED_BYTES: number = 2 * 1024 * 1024;

const grepChecks: Checks<GrepOptions> = {
  ...readChecks,
  rev: aName,
  staged: aBoolean,
  untracked: aBoolean,
  binary: aBoolean,
  ignoreCase: aBoolean,
  wholeWord: aBoolean,
  invert: aBoolean,
  context: aCount,
  maxPerFile: aPositiveCount,
};

/** With `s`, since a line may hold a `\r`, and without the flags that would make it remember or see lines of its own. */
function toRegExp(pattern: string | RegExp, { ignoreCase, wholeWord }: GrepOptions): RegExp {
  const { source, flags } =
    typeof pattern === 'string' ? { source: pattern.replace(/[$(-+.?[-^{-}]/g, '\\$&'), flags: '' } : pattern;
  return new RegExp(
    wholeWord ? `(?<!\\w)(?:${source})(?!\\w)` : source,
    [...new Set(flags.replace(/[gmy]/g, '') + (ignoreCase ? 'si' : 's'))].join(''),
  );
}

/** ASCII text that every match has, in some case if that is ignored, by which C rules out most files. It may be empty. */
function requiredPart(pattern: string | RegExp, { flags }: RegExp): string {
  if (typeof pattern === 'string') return /[ -~]+/.exec(pattern)?.[0] ?? '';
  // In Unicode, `k` and `s` have a third case.
  if (pattern.source.includes('|') || /i.*[uv]/.test(flags)) return '';
  return /^(?:\^|\\b)?([\w ]*)(?![*?{])/.exec(pattern.source)?.[1] ?? '';
}

async function searchedFiles(turn: RepositoryTurn, options: GrepOptions): Promise<SearchedFile[]> {
  const { rev, staged, untracked, paths, glob } = options;
  if (rev) return (await filesOf(turn, rev, options)).filter(({ mode }) => mode < SYMLINK_MODE);
  if (!staged) workTreeOf(turn);
  const files = new Map<string, SearchedFile>();
  for (const entry of await readIndex(turn, await precomposedAll(turn, toPathspec(paths, options, turn)))) {
    const { path } = entry;
    const isStored = staged || entry.assumeUnchanged;
    // With `untracked`, git goes by the disk alone.
    if (untracked) files.set(path, { path });
    else if (
      entry.mode < SYMLINK_MODE &&
      (staged || !entry.skipWorktree) &&
      !(isStored && (entry.stage || entry.intentToAdd))
    )
      files.set(path, isStored ? entry : { path });
  }
  if (!untracked) return [...files.values()];
  for (const { path, worktree } of await readStatus(turn, { paths, glob, untracked, renames: false }))
    if (worktree === 'untracked') files.set(path, { path });
    else if (worktree === 'deleted') files.delete(path);
  return [...files.values()].sort((a, b) => compareNames(a.path, b.path));
}

/** On a disk, threads rule out the files of a large work tree that lack `text`. */
async function startSieve(
  { environment: { engine, limits } }: RepositoryCore,
  turn: RepositoryTurn,
  files: readonly SearchedFile[],
  text: string,
  { ignoreCase }: RegExp,
): Promise<Sieve | undefined> {
  if ((await turn.config()).boolean('core.preloadIndex') === false) return undefined;
  return shortcutsOf.get(engine.storage.fs)?.startSieve({
    root: `${turn.dir}/`,
    paths: files.map(({ path }) => path),
    text,
    ignoreCase,
    maxBytes: Math.min(limits.maxObjectBytes, MAX_SIFTED_BYTES),
  });
}

function readExcerpt(reply: Reply): Excerpt {
  const binary = reply.flag();
  const numbers: number[] = [];
  for (let number; (number = reply.number());) numbers.push(number);
  return { binary, numbers, contents: reply.longText() };
}

function search(path: string, { numbers, contents }: Excerpt, regExp: RegExp, options: GrepOptions): GrepLine[] {
  const { invert = false, context = 0 } = options;
  const lines = contents.split('\n');
  if (!lines.at(-1)) lines.pop();
  const found: GrepLine[] = [];
  let left = options.maxPerFile ?? Infinity;
  // Lines before `next` have been given, and those up to `due` follow a match.
  for (let at = 0, next = 0, due = -1; at < lines.length && (left || at <= due); at++) {
    const matches = left > 0 && regExp.test(lines[at]!) !== invert;
    if (matches) {
      left--;
      next = Math.max(next, at - context);
      due = at + context;
    }
    for (; at <= due && next <= at; next++) {
      const line: GrepLine = { path, line: numbers[next] ?? next + 1, text: lines[next]! };
      if (!matches || next < at) line.context = true;
      found.push(line);
    }
  }
  return found;
}

async function* find(core: RepositoryCore, pattern: string | RegExp, options: GrepOptions): AsyncGenerator<GrepLine> {
  check('pattern', pattern, aPattern);
  checkOptions(options, grepChecks);
  if ([options.rev, options.staged, options.untracked].filter(Boolean).length > 1)
    throw new GitError('invalid-argument', 'rev, staged and untracked exclude each other');
  const regExp = toRegExp(pattern, options);
  const part = options.invert ? '' : requiredPart(pattern, regExp);
  const onlyLines = part !== '' && !options.context;
  const [files, sieve] = await core.run(async (turn) => {
    const listed = await searchedFiles(turn, options);
    const isOnDisk = !options.rev && !options.staged;
    return [listed, part && isOnDisk ? await startSieve(core, turn, listed, part, regExp) : undefined] as const;
  }, options);
  let done = 0;
  const pages = inPages(core, files, options, async ({ native }, some) => {
    const left = sieve ? some.filter(({ id }, at) => id || !sieve.rulesOut(done + at)) : some;
    const [paths, ids] = [left.map(({ path }) => path), left.map(({ id }) => id ?? '')];
    const reply = await native.grep_read(paths, ids, part, regExp.ignoreCase, onlyLines, options.binary ?? false);
    const answers: (Excerpt | false)[] = [];
    for (let next = 0; answers.length < some.length;) {
      const isRead = some[answers.length] === left[next];
      if (isRead && reply.done) break;
      if (isRead) next++;
      answers.push(isRead && reply.flag() && readExcerpt(reply));
    }
    return answers;
  });
  try {
    for await (const page of pages) {
      done += page.length;
      for (const [{ path }, file] of page) {
        if (!file) continue;
        for (const line of search(path, file, regExp, options)) {
          options.signal?.throwIfAborted();
          yield file.binary ? { ...line, binary: true } : line;
        }
      }
    }
  } finally {
    sieve?.end();
  }
}

export function grep(
  core: RepositoryCore,
  pattern: string | RegExp,
  options: GrepOptions = {},
): AsyncIterable<GrepLine> {
  return { [Symbol.asyncIterator]: () => find(core, pattern, options) };
}
