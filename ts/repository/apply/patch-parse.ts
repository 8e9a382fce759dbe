// Reads patches: git's, plain unified diffs, and either inside mails. Text around them is passed over.

import { GitError } from '../../errors.ts';
import { readHunk, unquoteName, type Hunk, type LineCursor } from '../diff/patch-format.ts';
import { FILE_MODE, GITLINK_MODE, SYMLINK_MODE } from '../formats/tree-format.ts';

interface BinaryData {
  isDelta: boolean;
  size: number;
  lines: string;
}

export interface FilePatch {
  /** Null if the file is created. */
  oldPath: string | null;
  /** Null if the file is deleted. */
  newPath: string | null;
  /** The old file stays. */
  isCopy?: boolean;
  /** A plain diff that only adds lines does not say whether the file is new. */
  mayCreate?: boolean;
  oldMode?: number | undefined;
  newMode?: number | undefined;
  /** From the `index` line, so maybe abbreviated. */
  oldId?: string | undefined;
  newId?: string | undefined;
  hunks: Hunk[];
  /** The forward data, then the reverse; empty if the patch only says that the files differ. */
  binary?: (BinaryData | undefined)[];
}

const MAIL_START: RegExp = /^From [\da-f]{40,64} /;
const GIT_HEADER: RegExp =
  /^(---|\+\+\+|(?:old|new|deleted file|new file) mode|(?:rename|copy) (?:from|to)|rename (?:old|new)|(?:dis)?similarity index|index) (.*)/s;
/** Mailers turn the tab before it into spaces. */
const TIMESTAMP: RegExp = /(?:\t|(?<! ) +)(?:\d\d)?\d\d-\d\d-\d\d(?: \d\d:\d\d:\d\d(?:\.\d+)?)?(?: [-+]\d\d:?\d\d)?$/;
const NO_FILE: RegExp = /^\/dev\/null(\s|$)/;

/** How many directories each name loses. Unless it was given, a plain diff of a name without any settles it at 0. */
interface Stripping {
  count: number;
  isKnown: boolean;
}

function malformed(cursor: LineCursor, problem: string): GitError {
  return new GitError('invalid-argument', `line ${cursor.at + 1} of the patch: ${problem}`);
}

/** The line at the cursor, or one further on, without a CR at its end. */
function peek(cursor: LineCursor, ahead: number = 0): string {
  const line = cursor.lines[cursor.at + ahead] ?? '';
  return line.endsWith('\r') ? line.slice(0, -1) : line;
}

function stripped(name: string, count: number): string | undefined {
  return name.split(/\/+/).slice(count).join('/') || undefined;
}

/** The name on a `---` or `+++` line. Only a timestamp shows that a tab before it is part of the name. */
function nameIn(label: string, count: number, isPlain: boolean): string | undefined {
  const bare = label.replace(isPlain && TIMESTAMP.test(label) ? TIMESTAMP : /\t.*/s, '');
  return stripped(unquoteName(label) ?? '', count) ?? stripped(bare, count);
}

/** The name on a `diff --git` line that has the same one twice. It may hold spaces, so each is tried as the middle. */
function repeatedName(text: string, strip: number): string | undefined {
  for (const { index } of text.matchAll(/ /g)) {
    const [left, right] = [text.slice(0, index), text.slice(index + 1)].map((name) =>
      stripped(unquoteName(name) ?? name, strip),
    );
    if (left && left === right) return left;
  }
  return undefined;
}

function parseMode(cursor: LineCursor, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const mode = /^[0-7]{6}(\s|$)/.test(text) ? parseInt(text, 8) : 0;
  if (mode === SYMLINK_MODE || mode === GITLINK_MODE) return mode;
  if (mode >> 12 !== FILE_MODE >> 12) throw malformed(cursor, `'${text}' is not the mode of a file`);
  return mode & 0o100 ? 0o100755 : FILE_MODE;
}

function readGitHeader(cursor: LineCursor, strip: number): FilePatch | undefined {
  const start = { ...cursor };
  const repeated = repeatedName(peek(cursor).slice('diff --git '.length), strip);
  const fields = new Map<string, string>();
  for (let found; !fields.has('+++') && (found = GIT_HEADER.exec(peek(cursor, 1))); cursor.at++)
    fields.set(found[1]!.replace('rename old', 'rename from').replace('rename new', 'rename to'), found[2]!);
  cursor.at++;
  if (!fields.size) return undefined;
  const kinds = new Set(
    [...fields.keys()].flatMap((key) => /^(new file|deleted file|rename|copy)/.exec(key)?.[0] ?? []),
  );
  if (kinds.size > 1) throw malformed(start, `the header has both '${[...kinds].join("' and '")}'`);

  const pathOf = (marker: string, side: string, absent: string): string | null => {
    const [label, moved] = [fields.get(marker), fields.get(`rename ${side}`) ?? fields.get(`copy ${side}`)];
    if (label ? NO_FILE.test(label) : fields.has(absent)) return null;
    if (fields.has(absent)) throw malformed(start, `the header has '${absent}', but '${marker}' names a file`);
    const labelled = label && nameIn(label, strip, false);
    const named = moved
      ? stripped(unquoteName(moved) ?? moved, Math.max(strip - 1, 0))
      : kinds.size
        ? repeated
        : undefined;
    const path = named ?? labelled ?? repeated;
    if (!path)
      throw malformed(
        start,
        `${label || moved ? 'no file name is left' : 'its two names are not the same'} with strip: ${strip}`,
      );
    if (labelled && labelled !== path) throw malformed(start, `the header names both '${path}' and '${labelled}'`);
    return path;
  };
  const [, oldId, newId, mode] = /^([\da-f]+)\.\.([\da-f]+)(?: (\d+))?/.exec(fields.get('index') ?? '') ?? [];
  return {
    oldPath: pathOf('---', 'from', 'new file mode'),
    newPath: pathOf('+++', 'to', 'deleted file mode'),
    isCopy: fields.has('copy from'),
    oldMode: parseMode(start, fields.get('old mode') ?? fields.get('deleted file mode') ?? mode),
    newMode: parseMode(start, fields.get('new mode') ?? fields.get('new file mode')),
    oldId,
    newId,
    hunks: [],
  };
}

/** `diff -N` dates a missing file 1970. */
function isMissing(label: string): boolean {
  const [, day, time, zone] = /\t(19(?:69|70)-\d\d-\d\d) ([\d:]{8})(?:\.0+)? ([-+]\d\d:?\d\d)$/.exec(label) ?? [];
  return NO_FILE.test(label) || Date.parse(`${day}T${time}${zone?.replace(/:?(\d\d)$/, ':$1')}`) === 0;
}

function readPlainHeader(cursor: LineCursor, strip: Stripping): FilePatch {
  const labels = [peek(cursor).slice(4), peek(cursor, 1).slice(4)];
  const [created, deleted] = labels.map(isMissing);
  const named = labels.filter((label) => !NO_FILE.test(label));
  const isBare = !strip.isKnown && nameIn(named.at(-1) ?? '', 1, true) === undefined;
  if (isBare && !NO_FILE.test(labels[1]!)) Object.assign(strip, { count: 0, isKnown: true });
  const count = isBare ? 0 : strip.count;
  const [first, second = first] = named.map((label) => nameIn(label, count, true)?.replace(/^(\.\/)+/, ''));
  // Of `file` and `file.new`, the shorter is meant.
  const path = first && second?.startsWith(first) ? first : second;
  if (!path) throw malformed(cursor, `no file name is left with strip: ${count}`);
  cursor.at += 2;
  const mayCreate = !deleted && peek(cursor).startsWith('@@ -0,0 ');
  return { oldPath: created ? null : path, newPath: deleted ? null : path, mayCreate, hunks: [] };
}

function readBinaryData(cursor: LineCursor): BinaryData | undefined {
  const [, kind, size] = /^(literal|delta) (\d+)$/.exec(peek(cursor)) ?? [];
  if (!kind) return undefined;
  let lines = '';
  for (cursor.at++; peek(cursor); cursor.at++) lines += `${peek(cursor)}\n`;
  if (!lines) throw malformed(cursor, 'the binary data has been cut off');
  cursor.at++;
  return { isDelta: kind === 'delta', size: Number(size), lines };
}

function readBody(cursor: LineCursor, file: FilePatch): FilePatch {
  while (peek(cursor).startsWith('@@ -')) {
    const hunk = readHunk(cursor);
    if (!hunk) throw malformed(cursor, "the hunk's lines are not what its @@ line announces");
    file.hunks.push(hunk);
  }
  if (!file.hunks.length && /^(GIT binary patch|(Binary f|F)iles .* differ)$/s.test(peek(cursor))) {
    cursor.at++;
    file.binary = [readBinaryData(cursor), readBinaryData(cursor)];
  }
  const { oldPath, newPath, oldMode, newMode, hunks, binary } = file;
  if (oldPath === newPath && (!newPath || (!hunks.length && !binary && (!newMode || newMode === oldMode))))
    throw malformed(cursor, `a header is followed by no change, but by ${JSON.stringify(peek(cursor).slice(0, 40))}`);
  return file;
}

/** The files of each mail, or of the whole text if it is none. */
export function parsePatch(text: string, strip: number | undefined): FilePatch[][] {
  if (/^(\udcff\udcfe|\udcfe\udcff|[^\0]\0[^\0]\0|\0[^\0]\0)/.test(text))
    throw new GitError(
      'invalid-argument',
      'the patch is in UTF-16; write it with `git diff --output`, or save it as UTF-8',
    );
  const lines = text.replace(/^\ufeff/, '').split('\n');
  if (!lines.at(-1)) lines.pop();
  const mails: FilePatch[][] = [[]];
  const stripping = { count: strip ?? 1, isKnown: strip !== undefined };
  for (const cursor = { lines, at: 0 }; cursor.at < lines.length;) {
    const line = peek(cursor);
    let file: FilePatch | undefined;
    if (line.startsWith('diff --git ')) file = readGitHeader(cursor, stripping.count);
    else if (line.startsWith('--- ') && peek(cursor, 1).startsWith('+++ ') && peek(cursor, 2).startsWith('@@ -'))
      file = readPlainHeader(cursor, stripping);
    else if (/^@@ -\d\S* \+\d\S* @@/.test(line)) throw malformed(cursor, 'a hunk has no file header');
    else if (/^diff --(cc|combined) /.test(line)) throw malformed(cursor, "a merge's combined diff cannot be applied");
    else if (cursor.at++ && MAIL_START.test(line)) mails.push([]);
    if (!file) continue;
    mails.at(-1)!.push(readBody(cursor, file));
    // Any other last line must match the file, which shows that it is whole.
    if (cursor.at === lines.length && !text.endsWith('\n') && lines.at(-1)!.startsWith('+'))
      throw malformed({ lines, at: cursor.at - 1 }, 'it has no line end, so it may have been cut off');
  }
  if (!text.trim() || mails.some((files) => files.length)) return mails;
  const hint = text.includes('\x1b[')
    ? '; make it with `--no-color`'
    : /\r[^\n]/.test(text)
      ? '; its lines end in CR'
      : '';
  throw new GitError('invalid-argument', `the text holds no patch${hint}`);
}
