// `--stat`, `--shortstat`, `--numstat` and `--summary`. The files come from `repo.changes` with `lineCounts`.

import type { ChangedFile } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { paint, palette, usesColor } from '../core/color.ts';
import { quotePath } from '../core/paths.ts';
import { formatMode } from './tree.ts';
import { spaces, terminalWidth, widthOf } from './width.ts';

export interface StatFile extends ChangedFile {
  /** Of a binary file, in bytes. By default those of its blobs. */
  sizes?: readonly [before: number, after: number];
  /** Follows its name in brackets, for `--compact-summary`. */
  remark?: string;
}

export interface StatLayout {
  /** By default as `color.diff` says. */
  color?: boolean;
  /** By default the terminal's, less `indent`. */
  width?: number;
  indent?: number;
  nameWidth?: number;
  graphWidth?: number;
  /** The most files to list. */
  count?: number;
}

/** The spaces and the bar between the columns, and a free column at the end. */
const PUNCTUATION: number = 6;

/** `src/{old => new}/file` for a rename or a copy. */
function nameOf(call: Call, { path, oldPath = path }: ChangedFile): string {
  const [from, to] = [quotePath(call, oldPath), quotePath(call, path)];
  if (oldPath === path) return to;
  if (from !== oldPath || to !== path) return `${from} => ${to}`;
  const [old, now] = [from.split('/'), to.split('/')];
  const most = Math.min(old.length, now.length);
  let [first, last] = [0, 0];
  while (first < most - 1 && old[first] === now[first]) first++;
  while (last < most - Math.max(first, 1) && old.at(-1 - last) === now.at(-1 - last)) last++;
  const middle = (parts: string[]): string => parts.slice(first, parts.length - last).join('/');
  const change = `${middle(old)} => ${middle(now)}`;
  return first + last ? [...old.slice(0, first), `{${change}}`, ...old.slice(old.length - last)].join('/') : change;
}

function linesChanged({ additions = 0, deletions = 0 }: ChangedFile): number {
  return additions + deletions;
}

/** Not one whose every change is ignored white space. */
function isCounted(file: ChangedFile): boolean {
  return (
    file.status !== 'modified' ||
    !!file.binary ||
    linesChanged(file) > 0 ||
    file.oldMode !== file.newMode ||
    file.oldId === file.newId
  );
}

async function sizesOf(call: Call, file: StatFile): Promise<readonly [number, number]> {
  const { path, oldId, newId } = file;
  if (file.sizes) return file.sizes;
  if (oldId === newId) return [0, 0];
  const { objects, dir } = call.repo;
  const sizeOf = async (id: string | null): Promise<number> =>
    !id ? 0 : (await objects.has(id)) ? (await objects.info(id)).size : (await call.git.fs.stat(`${dir}/${path}`)).size;
  return [await sizeOf(oldId), await sizeOf(newId)];
}

/** Whether git takes a file for binary, where its contents look so or do not. */
export async function isBinaryFile(call: Call, path: string, looksBinary: boolean): Promise<boolean> {
  const { diff } = await call.repo.attributes(path);
  if (typeof diff === 'boolean') return !diff;
  const setting = diff && call.config.get(`diff.${diff}.binary`);
  return !setting || setting === 'auto' ? looksBinary : call.config.boolean(`diff.${diff}.binary`)!;
}

/** Gives each binary file its `sizes`. */
export async function withSizes<File extends StatFile>(call: Call, files: readonly File[]): Promise<File[]> {
  const found: File[] = [];
  for (const file of files) found.push({ ...file, sizes: file.binary ? await sizesOf(call, file) : [0, 0] });
  return found;
}

/** ` 2 files changed, 3 insertions(+)` with its line end, or nothing without files. */
export function formatShortstat(files: readonly ChangedFile[]): string {
  const listed = files.filter(isCounted);
  const counted = listed.filter(({ status }) => status !== 'conflicted');
  if (!counted.length) return listed.length ? ' 0 files changed\n' : '';
  const added = counted.reduce((sum, { additions = 0 }) => sum + additions, 0);
  const deleted = counted.reduce((sum, { deletions = 0 }) => sum + deletions, 0);
  const amount = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
  const parts = [
    `${amount(counted.length, 'file')} changed`,
    (added || !deleted) && `${amount(added, 'insertion')}(+)`,
    (deleted || !added) && `${amount(deleted, 'deletion')}(-)`,
  ];
  return ` ${parts.filter(Boolean).join(', ')}\n`;
}

export function formatNumstat(call: Call, files: readonly ChangedFile[], endsWithNul: boolean = false): string {
  const rows = files.filter(isCounted).map((file) => {
    const { path, oldPath, binary, additions = 0, deletions = 0 } = file;
    const name = !endsWithNul ? `${nameOf(call, file)}\n` : oldPath ? `\0${oldPath}\0${path}\0` : `${path}\0`;
    return `${binary ? '-\t-' : `${additions}\t${deletions}`}\t${name}`;
  });
  return rows.join('');
}

/** The files that come, go, move or change their mode. It needs no `lineCounts`. */
export function formatSummary(call: Call, files: readonly ChangedFile[]): string {
  const rows = files.map((file) => {
    const { status, similarity, oldMode, newMode } = file;
    const modes = oldMode && newMode && oldMode !== newMode && `${formatMode(oldMode)} => ${formatMode(newMode)}`;
    if (similarity) {
      const verb = status === 'renamed' ? 'rename' : 'copy';
      return ` ${verb} ${nameOf(call, file)} (${similarity}%)\n${modes ? ` mode change ${modes}\n` : ''}`;
    }
    const name = quotePath(call, file.path);
    if (status === 'added') return ` create mode ${formatMode(newMode!)} ${name}\n`;
    if (status === 'deleted') return ` delete mode ${formatMode(oldMode!)} ${name}\n`;
    return modes && status !== 'conflicted' ? ` mode change ${modes} ${name}\n` : '';
  });
  return rows.join('');
}

/** Shares `room` between names and bars. When it is short, the bars are sure of `barShare`. */
function shareRoom(room: number, barShare: number, names: number, bars: number): [names: number, bars: number] {
  if (names + bars <= room) return [names, bars];
  const forNames = Math.min(names, room - (bars > barShare ? Math.max(barShare, 6) : bars));
  return [forNames, room - forNames];
}

/** A name that is too long loses its start, up to a slash if it has one. */
function fitName(name: string, width: number): string {
  if (widthOf(name) <= width) return name + spaces(width - widthOf(name));
  const characters = Array.from(name);
  for (let excess = widthOf(name) - width + 3; excess > 0 && characters.length;) excess -= widthOf(characters.shift()!);
  const end = characters.slice(Math.max(characters.indexOf('/'), 0)).join('');
  return `...${end}${spaces(width - 3 - widthOf(end))}`;
}

/** The numbers of plus and minus signs. Any change gets at least one. */
function barOf({ additions = 0, deletions = 0 }: ChangedFile, width: number, largest: number): [number, number] {
  if (width > largest) return [additions, deletions];
  const scale = (lines: number): number => lines && 1 + Math.floor((lines * (width - 1)) / largest);
  const whole = Math.max(scale(additions + deletions), additions && deletions ? 2 : 0);
  const lesser = scale(Math.min(additions, deletions));
  return additions < deletions ? [lesser, whole - lesser] : [whole - lesser, lesser];
}

/** A line for each file, and then the totals. A file with the status `conflicted` is only marked as unmerged. */
export async function formatStat(call: Call, files: readonly StatFile[], layout: StatLayout = {}): Promise<string> {
  const counted = files.filter(isCounted);
  const colors = palette(call, 'diff', layout.color ?? usesColor(call, 'diff'), { old: 'red', new: 'green' });
  const rows: { file: StatFile; name: string; sizes: readonly [number, number] | undefined }[] = [];
  let [longestName, largest, digits, words] = [0, 0, 1, 0];
  for (const file of await withSizes(call, counted.slice(0, layout.count || undefined))) {
    const name = nameOf(call, file) + (file.remark ? ` (${file.remark})` : '');
    const sizes = file.binary ? file.sizes : undefined;
    rows.push({ file, name, sizes });
    longestName = Math.max(longestName, widthOf(name));
    largest = Math.max(largest, linesChanged(file));
    digits = Math.max(digits, sizes ? 'Bin'.length : String(largest).length);
    // What stands in the place of a bar.
    words = Math.max(words, sizes ? `${sizes.join(' -> ')} bytes`.length : file.status === 'conflicted' ? 4 : 0);
  }

  const width = Math.max(layout.width || terminalWidth(call) - (layout.indent ?? 0), 16 + PUNCTUATION + digits);
  const barLimit = (layout.graphWidth ?? call.config.integer('diff.statGraphWidth')) || Infinity;
  const nameLimit = (layout.nameWidth ?? call.config.integer('diff.statNameWidth')) || Infinity;
  const [room, barShare] = [width, Math.floor((width * 3) / 8)].map((each) => each - digits - PUNCTUATION);
  const wanted = [Math.min(longestName, nameLimit), Math.min(Math.max(largest, words), barLimit)] as const;
  const [nameWidth, barWidth] = shareRoom(room!, barShare!, ...wanted);

  const lines = rows.map(({ file, name, sizes }) => {
    const start = ` ${fitName(name, nameWidth)} | `;
    if (file.status === 'conflicted') return `${start}Unmerged\n`;
    if (sizes) {
      const change = ` ${paint(colors.old, String(sizes[0]))} -> ${paint(colors.new, String(sizes[1]))} bytes`;
      return `${start}${'Bin'.padStart(digits)}${sizes[0] + sizes[1] ? change : ''}\n`;
    }
    const [plus, minus] = barOf(file, barWidth, largest);
    const bar = (plus ? paint(colors.new, '+'.repeat(plus)) : '') + (minus ? paint(colors.old, '-'.repeat(minus)) : '');
    return `${start}${String(linesChanged(file)).padStart(digits)}${bar && ` ${bar}`}\n`;
  });
  return lines.join('') + (rows.length < counted.length ? ' ...\n' : '') + formatShortstat(counted);
}
