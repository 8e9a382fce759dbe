// Prints a diff in each of the forms that were asked for, in git's order.

import type { Call } from '../core/call.ts';
import { unsupported } from '../core/exit.ts';
import { quotePath } from '../core/paths.ts';
import { formatNumstat, formatShortstat, formatStat, formatSummary, withSizes } from '../format/diffstat.ts';
import { formatMode } from '../format/tree.ts';
import { widthOf } from '../format/width.ts';
import { letterOf, zeroId, type Pair } from './pairs.ts';
import { formatPatches, refuseOtherPatches, shownPath } from './patch.ts';
import { showsAny, type DiffStyle } from './style.ts';
import { checkWhitespace } from './whitespace.ts';

const MODE_NAMES: Readonly<Record<number, string>> = { 0o120000: 'l', 0o100755: 'x' };

/** Puts `margin`, which is a graph's, before each line. */
export function printLines(call: Call, text: string, margin: string): void {
  call.out.write(margin ? text.replace(/[^\n]*\n|[^\n]+/g, (line) => margin + line) : text);
}

/** The fields of a line of `--raw` or `--name-status`, from the status on. */
export function formatRecord(call: Call, style: DiffStyle, status: string, paths: readonly string[]): string {
  const { nul } = style.flags;
  const names = paths.map((path) => (nul ? shownPath(style, path) : quotePath(call, shownPath(style, path))));
  const fields = style.forms.has('nameOnly') ? names.slice(-1) : [status, ...names];
  return nul ? `${fields.join('\0')}\0` : `${fields.join('\t')}\n`;
}

async function formatList(call: Call, style: DiffStyle, pairs: readonly Pair[]): Promise<string> {
  const ids = (style.forms.has('raw') ? pairs : []).flatMap(({ oldId, newId, unhashed }) => [
    (!unhashed?.includes('old') && oldId) || zeroId(call),
    (!unhashed?.includes('new') && newId) || zeroId(call),
  ]);
  const short = ids.length ? await style.shorten(ids) : [];
  const rows = pairs.map((pair, at) => {
    const { path, oldPath = path, similarity, oldMode, newMode } = pair;
    const modes = `:${formatMode(oldMode ?? 0)} ${formatMode(newMode ?? 0)}`;
    const status = letterOf(pair) + (similarity ? String(similarity).padStart(3, '0') : '');
    const paths = similarity ? [oldPath, path] : [oldMode && !style.forms.has('nameOnly') ? oldPath : path];
    return formatRecord(
      call,
      style,
      ids.length ? `${modes} ${short[2 * at]} ${short[2 * at + 1]} ${status}` : status,
      paths,
    );
  });
  return rows.join('');
}

/** For `--compact-summary`. */
export function remarkOn({ oldMode, newMode, status }: Pair): string | undefined {
  const [old, now] = [MODE_NAMES[oldMode ?? 0], MODE_NAMES[newMode ?? 0]];
  if (status === 'conflicted') return undefined;
  if (!newMode) return 'gone';
  if (!oldMode) return now ? `new +${now}` : 'new';
  if (old === now) return undefined;
  return now === 'l' ? 'mode +l' : old === 'l' ? 'mode -l' : now ? 'mode +x' : 'mode -x';
}

/** `--numstat`, `--stat`, `--shortstat` and `--summary`. */
export async function formatStats(
  call: Call,
  style: DiffStyle,
  pairs: readonly Pair[],
  margin: string,
): Promise<string> {
  const { forms, flags } = style;
  const files = (showsAny(style, 'stat', 'numstat') ? await withSizes(call, pairs) : pairs).map((pair) => ({
    ...pair,
    path: shownPath(style, pair.path),
    oldPath: pair.oldPath && shownPath(style, pair.oldPath),
    remark: flags.compactSummary ? remarkOn(pair) : undefined,
  }));
  return [
    forms.has('numstat') ? formatNumstat(call, files, flags.nul) : '',
    forms.has('stat') ? await formatStat(call, files, { ...style.stat, indent: widthOf(margin) }) : '',
    forms.has('shortstat') ? formatShortstat(files) : '',
    forms.has('summary') ? formatSummary(call, pairs) : '',
  ].join('');
}

/** Fails where git would show these files in a way that we lack. */
export async function refuseOtherDiffs(call: Call, style: DiffStyle, pairs: readonly Pair[]): Promise<void> {
  if (pairs.length > 1 && call.config.get('diff.orderFile')) throw unsupported('diff.orderFile');
  if (pairs.length && style.forms.has('patch')) await refuseOtherPatches(call, style, pairs);
}

/** Resolves to whether `--check` found anything. */
export async function printDiff(
  call: Call,
  style: DiffStyle,
  pairs: readonly Pair[],
  margin: string = '',
): Promise<boolean> {
  if (!pairs.length) return false;
  let report = '';
  for (const pair of style.forms.has('check') ? pairs : [])
    report += await checkWhitespace(call, style, pair, shownPath(style, pair.path));
  const list = showsAny(style, 'raw', 'nameOnly', 'nameStatus') ? await formatList(call, style, pairs) : '';
  const overview = report + list + (await formatStats(call, style, pairs, margin));
  printLines(call, overview, margin);
  if (!style.forms.has('patch')) return report !== '';
  if (overview || showsAny(style, 'stat', 'numstat', 'shortstat'))
    call.out.write(margin + (style.flags.nul ? '\0' : '\n'));
  for await (const patch of formatPatches(call, style, pairs)) {
    printLines(call, patch, margin);
    await call.out.drain();
  }
  return false;
}
