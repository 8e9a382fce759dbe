// What `blame` prints: a table for people, or records for programs.

import type { BlameHunk, Oid, Signature } from '../../index.ts';
import { encodeText } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { paint, parseColor } from '../core/color.ts';
import { localOffset, parseRoughDate } from '../core/dates.ts';
import { unsupported } from '../core/exit.ts';
import { text, toggle, type FlagTable, type Values } from '../core/flags.ts';
import { quotePath } from '../core/paths.ts';
import { shortener } from '../core/revisions.ts';
import { dateFormat } from '../format/date.ts';
import { spaces, widthOf } from '../format/width.ts';

export const BLAME_FORMAT_FLAGS = {
  porcelain: toggle('-p --porcelain', 'Print records for programs'),
  linePorcelain: toggle('--line-porcelain', "The same, with the commit's details for every line"),
  incremental: toggle('--incremental', 'Print a record for each run of lines, the newest commit first'),
  long: toggle('-l', 'Print whole ids'),
  rawTime: toggle('-t', 'Print dates as seconds since 1970'),
  brief: toggle('-s', 'Leave out the author and the date'),
  email: toggle('-e --show-email', "Print the author's address in place of the name"),
  name: toggle('-f --show-name', "Print the file's name in each commit"),
  number: toggle('-n --show-number', "Print each line's number in its commit"),
  tabbed: toggle('-c', 'Set the columns apart by tabs'),
  colorsRepeats: toggle('--color-lines', 'Colour the lines after the first of each run'),
  colorsAge: toggle('--color-by-age', 'Colour lines by how old they are'),
  blankBoundary: toggle('-b', 'Print no id for a commit at which history ends'),
  root: toggle('--root', 'Do not mark a commit without parents'),
  date: text('--date <format>', 'Print dates in this format'),
} satisfies FlagTable;

type Flags = Values<typeof BLAME_FORMAT_FLAGS> & { abbrev: string | false | undefined };

interface Blamed {
  path: string;
  lines: readonly string[];
  hunks: readonly BlameHunk[];
  /** The commits at which a range ends, which are marked even with `--root`. */
  edges: ReadonlySet<Oid> | undefined;
  /** The value of `--contents`. */
  source: string | undefined;
}

/** A hunk in which lines that are not committed have the commit that git makes up for them. */
type Run = BlameHunk & { id: Oid; author: Signature; committer: Signature };

/** The width of the column for the formats of date whose length varies. */
const DATE_WIDTHS: Readonly<Record<string, number>> = {
  rfc: 31,
  rfc2822: 31,
  'iso-strict': 25,
  'iso8601-strict': 25,
  raw: 16,
  unix: 10,
  relative: 22,
  human: 16,
  default: 30,
  local: 30,
};

function toRuns(call: Call, flags: Flags, { path, hunks, edges, source }: Blamed): Run[] {
  const date = new Date(Math.floor(Date.now() / 1000) * 1000);
  const who =
    source === undefined
      ? { name: 'Not Committed Yet', email: 'not.committed.yet' }
      : { name: 'External file (--contents)', email: 'external.file' };
  const nobody = { ...who, date, utcOffset: localOffset(call.env, date) };
  const summary = `Version of ${path} from ${source === '-' ? 'standard input' : (source ?? path)}`;
  const id = '0'.repeat(call.repo.objectFormat === 'sha1' ? 40 : 64);
  const marksRoots = !(flags.root ?? call.config.boolean('blame.showRoot'));
  return hunks.map((hunk) =>
    hunk.id
      ? ({ ...hunk, boundary: hunk.boundary && (marksRoots || !!edges?.has(hunk.id)) } as Run)
      : { ...hunk, id, author: nobody, committer: nobody, summary },
  );
}

function details(call: Call, run: Run): string {
  const person = (role: 'author' | 'committer'): string => {
    const [seconds, zone] = dateFormat(call, 'raw')(run[role]).split(' ');
    return `${role} ${run[role].name}\n${role}-mail <${run[role].email}>\n${role}-time ${seconds}\n${role}-tz ${zone}\n`;
  };
  return `${person('author')}${person('committer')}summary ${run.summary || `(${run.id})`}\n${run.boundary ? 'boundary\n' : ''}`;
}

function names(call: Call, { previous, originalPath }: Run): string {
  return `${previous ? `previous ${previous.id} ${quotePath(call, previous.path)}\n` : ''}filename ${quotePath(call, originalPath)}\n`;
}

async function printRecords(call: Call, flags: Flags, runs: readonly Run[], lines: readonly string[]): Promise<void> {
  const described = new Set<Oid>();
  const pathOf = new Map(runs.map(({ id, originalPath }) => [id, originalPath]));
  const withSeveralPaths = new Set(runs.flatMap(({ id, originalPath }) => (pathOf.get(id) === originalPath ? [] : id)));
  for (const run of flags.incremental
    ? runs.toSorted((a, b) => Number(b.committer.date) - Number(a.committer.date))
    : runs) {
    for (let at = 0; at < (flags.incremental ? 1 : run.lineCount); at++) {
      call.out.line(`${run.id} ${run.originalStartLine + at} ${run.startLine + at}${at ? '' : ` ${run.lineCount}`}`);
      const isDescribed = flags.linePorcelain || !described.has(run.id);
      described.add(run.id);
      if (isDescribed) call.out.write(details(call, run));
      if (isDescribed || flags.incremental || (!at && withSeveralPaths.has(run.id))) call.out.write(names(call, run));
      if (!flags.incremental) call.out.line(`\t${lines[run.startLine + at - 1]}`);
    }
    await call.out.drain();
  }
}

/** One more than any id needs, to make room for the mark of a boundary. */
async function idLength(call: Call, { long, abbrev }: Flags, runs: readonly Run[]): Promise<number> {
  if (long || abbrev === false || abbrev === '0') return Infinity;
  if (abbrev) return Math.max(parseInt(abbrev) || 0, 4) + 1;
  const short = await (await shortener(call))([...new Set(runs.map(({ id }) => id))]);
  return short.reduce((most, id) => Math.max(most, id.length), 0) + 1;
}

/** The colour of what is said about a line. As in git, it does not depend on a terminal. */
function colorer({ config, env }: Call, flags: Flags): (run: Run, at: number) => string {
  const isChosen = flags.colorsRepeats || flags.colorsAge;
  const coloring = config.get('blame.coloring');
  const byAge = isChosen ? flags.colorsAge : coloring === 'highlightRecent';
  const repeats =
    (isChosen ? flags.colorsRepeats : coloring === 'repeatedLines') &&
    parseColor(config.get('color.blame.repeatedLines') ?? 'cyan');
  // Colours, with the dates between them from the oldest on.
  const scale = (config.get('color.blame.highlightRecent') ?? 'blue,12 month ago,white,1 month ago,red').split(',');
  const limits = scale.flatMap((word, at) =>
    byAge && at % 2 ? (parseRoughDate(env, word.trim())?.date ?? new Date()) : [],
  );
  return ({ author }, at) => {
    if (flags.tabbed) return '';
    const age = byAge ? parseColor(scale[2 * limits.filter((limit) => author.date > limit).length] ?? '') : '';
    return (at && repeats) || age;
  };
}

async function printTable(call: Call, flags: Flags, runs: readonly Run[], { path, lines }: Blamed): Promise<void> {
  const { config, out } = call;
  const mode = flags.date ?? config.get('blame.date') ?? 'iso';
  if (mode.includes(':')) throw unsupported(`--date=${mode} for blame`);
  const formatDate = dateFormat(call, flags.rawTime ? 'raw' : mode);
  const dateWidth = flags.rawTime ? 10 : (DATE_WIDTHS[mode.replace(/-local$/, '')] ?? 0);
  const showsEmail = flags.email ?? config.boolean('blame.showEmail');
  const blanksBoundary = flags.blankBoundary ?? config.boolean('blame.blankBoundary');
  const showsName = flags.name || runs.some(({ originalPath }) => originalPath !== path);
  const who = ({ author }: Run): string => (showsEmail ? `<${author.email}>` : author.name);
  const widest = (measure: (run: Run) => number): number => runs.reduce((most, run) => Math.max(most, measure(run)), 0);
  const whoWidth = widest((run) => widthOf(who(run)));
  const pathWidth = widest(({ originalPath }) => encodeText(originalPath).length);
  const numberWidth = widest((run) => String(run.startLine + run.lineCount - 1).length);
  const originalWidth = widest((run) => String(run.originalStartLine + run.lineCount - 1).length);
  const length = await idLength(call, flags, runs);
  const colorOf = colorer(call, flags);
  for (const run of runs) {
    const marked = !run.boundary
      ? run.id
      : blanksBoundary
        ? spaces(run.id.length)
        : flags.tabbed
          ? run.id
          : `^${run.id.slice(0, -1)}`;
    const name = showsName ? ` ${run.originalPath}${spaces(pathWidth - encodeText(run.originalPath).length)}` : '';
    const person = flags.brief
      ? ''
      : ` (${who(run)}${spaces(whoWidth - widthOf(who(run)))} ${formatDate(run.author).padEnd(dateWidth)}`;
    for (let at = 0; at < run.lineCount; at++) {
      const original = flags.number ? ` ${String(run.originalStartLine + at).padStart(originalWidth)}` : '';
      const number = String(run.startLine + at).padStart(numberWidth);
      const about = flags.tabbed
        ? `\t(${spaces(10 - encodeText(who(run)).length)}${who(run)}\t${formatDate(run.author).padEnd(dateWidth).padStart(10)}\t${run.startLine + at})`
        : `${name}${original}${person} ${number}) `;
      out.line(paint(colorOf(run, at), marked.slice(0, length) + about) + lines[run.startLine + at - 1]);
    }
    await out.drain();
  }
}

export function printBlame(call: Call, flags: Flags, blamed: Blamed): Promise<void> {
  const runs = toRuns(call, flags, blamed);
  return flags.porcelain || flags.linePorcelain || flags.incremental
    ? printRecords(call, flags, runs, blamed.lines)
    : printTable(call, flags, runs, blamed);
}
