// What writing and reading patches share: quoted names and hunks.

import { decodeText, encodeText } from '../../text.ts';

/** One line of a {@link Hunk}. */
export interface DiffLine {
  type: 'context' | 'added' | 'deleted';
  /** Without the final `\n`; a `\r` before it stays. Each byte `b` that is not UTF-8 is the lone surrogate `0xDC00 + b`. */
  text: string;
  /** Its number, from 1, in the old file; `null` if it is added. */
  oldLine: number | null;
  /** Its number, from 1, in the new file; `null` if it is deleted. */
  newLine: number | null;
  /** Set if the file ends with this line and no line end. */
  noNewline?: true;
}

/** Changed lines that are close together, with their context. The numbers are those of its `@@` line. */
export interface Hunk {
  /** The first line's number, or if `oldLines` is 0 that of the line before. */
  oldStart: number;
  oldLines: number;
  /** The first line's number, or if `newLines` is 0 that of the line before. */
  newStart: number;
  newLines: number;
  /** The nearest line above that looks like the start of a function, or `''`. */
  heading: string;
  lines: DiffLine[];
}

/** Lines without their `\n`, and the one to read next. */
export interface LineCursor {
  readonly lines: readonly string[];
  at: number;
}

const ESCAPED: string = '\x07\b\t\n\v\f\r"\\';
const ESCAPES: string = 'abtnvfr"\\';
const HUNK_HEADER: RegExp = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@ ?(.*)/s;

/** In C's quotes, if it needs them. With `asciiOnly`, as `core.quotePath`, anything beyond ASCII does. */
export function quoteName(name: string, asciiOnly: boolean): string {
  const quoted = name.replace(asciiOnly ? /["\\]|[^ -~]/gu : /["\\]|[^ -~\x80-\uffff]/g, (character) => {
    const known = ESCAPES[ESCAPED.indexOf(character)];
    const codes = known ? [known] : Array.from(encodeText(character), (byte) => byte.toString(8).padStart(3, '0'));
    return `\\${codes.join('\\')}`;
  });
  return quoted === name ? name : `"${quoted}"`;
}

/** The name that the text starts with in quotes, or undefined if it does not. */
export function unquoteName(text: string): string | undefined {
  const escaped = /^"((?:[^"\\]|\\[abtnvfr"\\]|\\[0-3][0-7]{2})*)"/.exec(text)?.[1];
  const bytes = escaped?.replace(/\\(\d{3}|.)/g, (_, code: string) => {
    const byte = parseInt(code, 8);
    return code.length === 1
      ? ESCAPED[ESCAPES.indexOf(code)]!
      : String.fromCharCode(byte < 0x80 ? byte : 0xdc00 + byte);
  });
  return bytes && decodeText(encodeText(bytes));
}

/** Reads the hunk at the cursor. If it is malformed, gives undefined and leaves the cursor on the line at fault. */
export function readHunk(cursor: LineCursor): Hunk | undefined {
  const { lines: source } = cursor;
  const header = HUNK_HEADER.exec(source[cursor.at]!);
  if (!header) return undefined;
  const field = (at: number): number => Number(header[at] ?? 1);
  const [oldStart, oldLines, newStart, newLines] = [field(1), field(2), field(3), field(4)];
  const lines: DiffLine[] = [];
  let oldLine = oldStart;
  let newLine = newStart;
  for (cursor.at++; oldLine < oldStart + oldLines || newLine < newStart + newLines; cursor.at++) {
    const raw = source[cursor.at];
    // Editors strip the space from an empty line of context.
    const isBlank = raw === '' || raw === '\r';
    const sign = isBlank ? ' ' : raw?.[0];
    const type = sign === ' ' ? 'context' : sign === '+' ? 'added' : sign === '-' ? 'deleted' : undefined;
    if (!type) return undefined;
    const line: DiffLine = {
      type,
      text: isBlank ? raw : raw!.slice(1),
      oldLine: type === 'added' ? null : oldLine++,
      newLine: type === 'deleted' ? null : newLine++,
    };
    if (oldLine > oldStart + oldLines || newLine > newStart + newLines) return undefined;
    if (source[cursor.at + 1]?.startsWith('\\ ')) {
      line.noNewline = true;
      cursor.at++;
    }
    lines.push(line);
  }
  return { oldStart, oldLines, newStart, newLines, heading: header[5]!, lines };
}
