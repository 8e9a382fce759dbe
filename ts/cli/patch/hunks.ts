// A file's patch as pieces that are chosen one by one, and the patch that the chosen ones make.

import { RESET } from '../core/color.ts';

/** Without its end. */
export interface Line {
  text: string;
  /** With its colours. */
  shown: string;
}

/** For the old side and the new one. */
type Both = [old: number, now: number];

export interface Piece {
  kind: 'hunk' | 'mode' | 'deletion';
  /** The numbers of a hunk's `@@` line. */
  starts: Both;
  /** What follows on that line. */
  heading?: Line | undefined;
  lines: Line[];
  /** Undefined until it is decided. */
  isChosen?: boolean | undefined;
  isEdited?: boolean;
}

export interface FileChange {
  path: string;
  /** Without the lines that are a piece. */
  header: Line[];
  isNew: boolean;
  isBinary: boolean;
  pieces: Piece[];
}

const RANGES: RegExp = /^@@ -(\d+)(?:,\d+)? \+(\d+)(?:,\d+)? @@/;

/** An empty line is context whose space an editor, or `diff.suppressBlankEmpty`, has taken. */
export function signOf({ text }: Line): string {
  return text === '' || text === '\r' ? ' ' : text[0]!;
}

export function isChange(line: Line): boolean {
  return line.text[0] === '-' || line.text[0] === '+';
}

export function countsOf(lines: readonly Line[]): Both {
  const count = (signs: string): number => lines.filter((line) => signs.includes(signOf(line))).length;
  return [count(' -'), count(' +')];
}

/** Undefined if it is not the `@@` line of a hunk. */
export function readRanges({ text, shown }: Line): Pick<Piece, 'starts' | 'heading'> | undefined {
  const [ranges, old, now] = RANGES.exec(text) ?? [];
  if (!ranges) return undefined;
  const heading = { text: text.slice(ranges.length), shown: shown.slice(shown.indexOf(ranges) + ranges.length) };
  return { starts: [Number(old), Number(now)], heading };
}

/** `lines` are those from one `diff --git` to the next. */
export function readFileChange(path: string, lines: readonly Line[]): FileChange {
  const file: FileChange = { path, header: [lines[0]!], isNew: false, isBinary: false, pieces: [] };
  if (lines[1]?.text.startsWith('deleted file'))
    return { ...file, pieces: [{ kind: 'deletion', starts: [0, 0], lines: lines.slice(1) }] };
  const hasMode = !!lines[1]?.text.startsWith('old mode');
  if (hasMode) file.pieces.push({ kind: 'mode', starts: [0, 0], lines: lines.slice(1, 3) });
  for (const line of lines.slice(hasMode ? 3 : 1)) {
    const [ranges, last] = [readRanges(line), file.pieces.at(-1)];
    if (ranges) file.pieces.push({ kind: 'hunk', ...ranges, lines: [] });
    else (last?.kind === 'hunk' ? last.lines : file.header).push(line);
  }
  file.isNew = file.header.some(({ text }) => text.startsWith('new file'));
  file.isBinary = file.header.some(({ text }) => text.startsWith('Binary files'));
  return file;
}

export function joinLines(lines: readonly Line[], form: keyof Line = 'text'): string {
  return lines.map((line) => `${line[form]}\n`).join('');
}

/** With the colour of its `@@` line, it is for a person to see; otherwise it is plain. */
export function formatPiece({ kind, starts, heading, lines }: Piece, color?: string): string {
  const form = color === undefined ? 'text' : 'shown';
  if (kind !== 'hunk') return joinLines(lines, form);
  const [old, now] = countsOf(lines).map((count, side) => `${starts[side]}${count === 1 ? '' : `,${count}`}`);
  const rest = heading?.[form] ?? (color === undefined ? '' : RESET);
  return `${color ?? ''}@@ -${old} +${now} @@${rest}\n${joinLines(lines, form)}`;
}

/** A hunk for each run of changed lines. The context between two runs belongs to both. */
export function split(piece: Piece): Piece[] {
  if (piece.kind !== 'hunk') return [piece];
  const { lines, heading, isEdited } = piece;
  const runs: { start: number; end: number }[] = [];
  for (const [at, line] of lines.entries()) {
    if (signOf(line) === ' ') continue;
    if (runs.at(-1)?.end === at) runs.at(-1)!.end++;
    else if (isChange(line)) runs.push({ start: at, end: at + 1 });
  }
  let [starts, from] = [piece.starts, 0];
  return runs.map(({ end }, at): Piece => {
    const part = { starts, heading: at ? undefined : heading, lines: lines.slice(from, runs[at + 1]?.start) };
    starts = countsOf(lines.slice(from, end)).map((count, side) => starts[side]! + count) as Both;
    from = end;
    return { kind: 'hunk', isEdited, ...part };
  });
}

/** Joins the hunks that share context. `side` is the one that the file has now, whose numbers no choice changes. */
function joined(hunks: readonly Piece[], side: number): Piece[] {
  const result: Piece[] = [];
  let end = -Infinity;
  for (const hunk of hunks) {
    const last = result.at(-1);
    const count = countsOf(hunk.lines)[side]!;
    const overlap = end - hunk.starts[side]!;
    const shared = hunk.lines.slice(0, Math.max(overlap, 0));
    const fits =
      last &&
      count > 0 &&
      overlap === shared.length &&
      shared.every((line) => signOf(line) === ' ') &&
      (!overlap || shared.at(-1)!.text.slice(1) === last.lines.at(-1)!.text.slice(1));
    if (fits) last.lines = last.lines.concat(hunk.lines.slice(overlap));
    else result.push({ ...hunk });
    end = count ? hunk.starts[side]! + count : -Infinity;
  }
  return result;
}

/** The patch of these pieces alone. With `isReversed` it is to be undone, so its new side is what the file has. */
export function composePatch({ header }: FileChange, pieces: readonly Piece[], isReversed: boolean): string {
  const side = Number(isReversed);
  const special = pieces.filter(({ kind }) => kind !== 'hunk').flatMap(({ lines }) => lines);
  let patch = joinLines([header[0]!, ...special, ...header.slice(1)]);
  let growth = 0;
  for (const hunk of joined(
    pieces.filter(({ kind }) => kind === 'hunk'),
    side,
  )) {
    const counts = countsOf(hunk.lines);
    const [own, other] = [counts[side]!, counts[1 - side]!];
    // A side without lines is numbered by the line before it.
    const start = hunk.starts[side]! + growth + Number(!own) - Number(!other);
    patch += formatPiece({ ...hunk, starts: hunk.starts.with(1 - side, Math.max(start, 0)) as Both });
    growth += other - own;
  }
  return patch;
}
