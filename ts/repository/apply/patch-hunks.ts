// Finding the place of each hunk in a text, and putting its lines there.

import { GitError } from '../../errors.ts';
import { decodeText, encodeText } from '../../text.ts';
import type { DiffLine, Hunk } from '../diff/patch-format.ts';
import type { FilePatch } from './patch-parse.ts';
import { fixLine, isBlank, type WhitespaceRule } from './patch-whitespace.ts';

/** How a hunk's place is found. */
export interface Matching {
  zeroContext: boolean;
  /** Runs of white space are alike, and so are line ends. */
  ignoreSpaceChange: boolean;
  /** By path. */
  whitespace: ReadonlyMap<string, WhitespaceRule>;
}

/** A file's lines with their ends. Those that a hunk has taken become null, so that no other can. */
type Lines = (string | null)[];

export function patchFailed(path: string, problem: string): GitError {
  return new GitError('patch-failed', `the patch does not apply to '${path}': ${problem}`, { paths: [path] });
}

export function expectsCrlf({ hunks }: FilePatch): boolean {
  return hunks.some(({ lines }) => lines.some(({ type, text }) => type !== 'added' && text.endsWith('\r')));
}

function withEnd({ text, noNewline }: DiffLine): string {
  return noNewline ? text : `${text}\n`;
}

function oldLinesOf({ lines }: Hunk): string[] {
  return lines.filter(({ type }) => type !== 'added').map(withEnd);
}

function squeezed(line: string): string {
  return line.replace(/[\r\n]+$/, '').replace(/[ \t\r]+/g, ' ');
}

/** Where the lines are, as near as can be to where they are expected. */
function locate(lines: Lines, hunk: Hunk, matching: Matching, rule: WhitespaceRule | undefined): number | undefined {
  const { zeroContext, ignoreSpaceChange } = matching;
  const fixing = rule?.action === 'fix' ? rule : undefined;
  const loosely = ignoreSpaceChange ? squeezed : fixing && ((line: string): string => fixLine(line, fixing));
  const wanted = oldLinesOf(hunk);
  const last = lines.length - wanted.length;
  // A hunk that lacks context on one side was made at that end of the file.
  const atStart = hunk.oldStart <= (zeroContext ? 0 : 1);
  const atEnd = !zeroContext && hunk.lines.at(-1)?.type !== 'context';
  // An earlier fix may have removed the blank lines that the hunk expects at the end of the file.
  const spare = fixing?.checks.has('blank-at-eof') ? wanted.toReversed().findIndex((line) => !isBlank(line)) : 0;
  const isAlike = (line: string, found: string | null | undefined): boolean =>
    found === line || found === undefined || (found !== null && !!loosely && loosely(found) === loosely(line));
  const fits = (at: number): boolean =>
    at >= (atEnd ? Math.max(last, 0) : 0) &&
    at <= last + Math.max(spare, 0) &&
    wanted.every((line, offset) => isAlike(line, lines[at + offset]));
  if (atStart) return fits(0) ? 0 : undefined;
  const expected = Math.max(0, atEnd ? last : Math.min(hunk.oldStart - (hunk.oldLines ? 1 : 0), last));
  for (let distance = 0; distance <= lines.length; distance++) {
    if (fits(expected + distance)) return expected + distance;
    if (fits(expected - distance)) return expected - distance;
  }
  return undefined;
}

function explainMismatch(text: string, hunk: Hunk, mayLackContext: boolean): string {
  const problem = `the lines of the hunk at line ${hunk.oldStart} are not there`;
  const wanted = oldLinesOf(hunk).join('');
  if (!text.includes(wanted) && text.replaceAll('\r', '').includes(wanted.replaceAll('\r', '')))
    return `${problem} with the same line ends (CRLF or LF)`;
  const lacksContext = mayLackContext && hunk.lines.every(({ type }) => type !== 'context');
  return lacksContext ? `${problem}; a patch made without context needs \`zeroContext\`` : problem;
}

/** How many blank lines are added after the last line that is deleted or has text. */
function blankLinesAddedLast({ lines }: Hunk): number {
  const start = lines.findLastIndex(({ type, text }) => type === 'deleted' || !isBlank(text)) + 1;
  return lines.slice(start).filter(({ type }) => type === 'added').length;
}

/** What replaces the lines from `at` on. Undefined if it has errors of white space that are to be refused. */
function newLinesAt(
  lines: Lines,
  at: number,
  hunk: Hunk,
  matching: Matching,
  rule?: WhitespaceRule,
): string | undefined {
  const isExact = oldLinesOf(hunk).every((line, offset) => lines[at + offset] === line);
  const result: string[] = [];
  let next = at;
  for (const line of hunk.lines) {
    const own = withEnd(line);
    const fixed = rule ? fixLine(own, rule) : own;
    const found = line.type === 'added' ? undefined : lines[next++];
    if (line.type === 'added' && fixed !== own && rule?.action === 'error') return undefined;
    // Context stays as the file has it, unless it took fixing to fit.
    if (line.type !== 'deleted') result.push(isExact || matching.ignoreSpaceChange ? (found ?? fixed) : fixed);
  }
  const surplus = next >= lines.length && rule?.checks.has('blank-at-eof') ? blankLinesAddedLast(hunk) : 0;
  return surplus && rule?.action === 'error' ? undefined : result.slice(0, result.length - surplus).join('');
}

export function applyHunks(patch: FilePatch, data: Uint8Array, matching: Matching): Uint8Array {
  const path = patch.oldPath ?? patch.newPath!;
  const own = matching.whitespace.get(patch.newPath ?? path);
  const rule = own && expectsCrlf(patch) ? { ...own, checks: new Set([...own.checks, 'cr-at-eol']) } : own;
  const text = decodeText(data);
  const free: Lines = text.match(/[^\n]*\n|[^\n]+/g) ?? [];
  // The patch of a whole file never has any.
  const mayLackContext = !matching.zeroContext && !!patch.oldPath && !!patch.newPath;
  const insertions = new Map<number, string>();
  for (const hunk of patch.hunks) {
    const at = locate(free, hunk, matching, rule);
    if (at === undefined) throw patchFailed(path, explainMismatch(text, hunk, mayLackContext));
    const result = newLinesAt(free, at, hunk, matching, rule);
    if (result === undefined)
      throw patchFailed(path, `the hunk at line ${hunk.oldStart} adds white space that apply.whitespace forbids`);
    free.fill(null, at, at + hunk.oldLines);
    insertions.set(at, (insertions.get(at) ?? '') + result);
  }
  return encodeText([...free, ''].map((line, at) => (insertions.get(at) ?? '') + (line ?? '')).join(''));
}
