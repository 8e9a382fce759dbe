// The combined diff: of a merge against all its parents, or of a conflicted file against both sides.

import type { Commit, Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { unsupported } from '../core/exit.ts';
import { quotePath } from '../core/paths.ts';
import { isBinaryFile } from '../format/diffstat.ts';
import { formatMode } from '../format/tree.ts';
import { formatCombinedHunks } from './combined-hunks.ts';
import { admitted, letterOf, readPairs, storedText, zeroId, type Pair, type Sides } from './pairs.ts';
import { NO_FILE, refuseOtherPatches, shortIds } from './patch.ts';
import { formatRecord, formatStats, printLines } from './print.ts';
import { showsAny, type DiffStyle, type Form } from './style.ts';

/** A file's pair with each parent. They have the same new side. */
export type Combined = readonly Pair[];

function modesOf(sides: Combined): string[] {
  return sides.map(({ oldMode }) => formatMode(oldMode ?? 0));
}

export async function formatCombinedRecord(call: Call, style: DiffStyle, sides: Combined): Promise<string> {
  const { path, newMode, newId } = sides[0]!;
  const letters = sides.map(letterOf).join('');
  if (!style.forms.has('raw')) return formatRecord(call, style, letters, [path]);
  const ids = await style.shorten([...sides.map(({ oldId }) => oldId), newId].map((id) => id ?? zeroId(call)));
  const fields = [...modesOf(sides), formatMode(newMode ?? 0), ...ids, letters];
  return formatRecord(call, style, ':'.repeat(sides.length) + fields.join(' '), [path]);
}

async function formatHeader(call: Call, style: DiffStyle, sides: Combined, isDense: boolean): Promise<string[]> {
  const { path, newMode, newId } = sides[0]!;
  const { colors, prefixes, flags } = style;
  const meta = (line: string): string => `${colors.meta}${line}${colors.reset}\n`;
  const short = await shortIds(call, { ...style, flags: { ...flags, abbrev: false } }, [
    ...sides.map(({ oldId }) => oldId),
    newId,
  ]);
  const show = (id: Oid | null): string => (flags.fullIndex ? (id ?? zeroId(call)) : short.get(id ?? zeroId(call))!);
  const isNew = sides.every(({ oldMode }) => !oldMode);
  const modes = !newMode
    ? meta(`deleted file mode ${modesOf(sides).join()}`)
    : isNew
      ? meta(`new file mode ${formatMode(newMode)}`)
      : `mode ${modesOf(sides).join()}..${formatMode(newMode)}${colors.reset}\n`;
  return [
    meta(`diff --${isDense ? 'cc' : 'combined'} ${quotePath(call, path)}`) +
      meta(`index ${sides.map(({ oldId }) => show(oldId)).join()}..${show(newId)}`) +
      (sides.some(({ oldMode }) => oldMode !== newMode) ? modes : ''),
    meta(`--- ${isNew ? NO_FILE : quotePath(call, (prefixes[0] ?? 'a/') + path)}`) +
      meta(`+++ ${newMode ? quotePath(call, (prefixes[1] ?? 'b/') + path) : NO_FILE}`),
  ];
}

/** `inWorkTree` is the text of a conflicted file, whose header is shown even without hunks. */
export async function formatCombinedPatch(
  call: Call,
  style: DiffStyle,
  sides: Combined,
  isDense: boolean,
  inWorkTree?: string,
): Promise<string> {
  const { path, newMode, newId, binary } = sides[0]!;
  await refuseOtherPatches(call, { ...style, flags: { ...style.flags, extDiff: false } }, sides.slice(0, 1));
  const result = inWorkTree ?? (await storedText(call, newId, newMode));
  const texts = await Promise.all(sides.map(({ oldId, oldMode }) => storedText(call, oldId, oldMode)));
  const [header, names] = await formatHeader(call, style, sides, isDense);
  const hasNul = [result, ...texts].some((text) => text.slice(0, 8000).includes('\0'));
  if (binary || (await isBinaryFile(call, path, hasNul))) return `${header}Binary files differ\n`;
  const git = await call.git.withOverrides({ config: { 'diff.interHunkContext': '0' } });
  if (style.hunks.ignoreBlankLines) throw unsupported('--ignore-blank-lines in a combined diff');
  const diffs = await Promise.all(texts.map((text) => git.diffText(text, result, { ...style.lines, context: 0 })));
  const hunks = newMode
    ? formatCombinedHunks(
        style,
        result,
        diffs.map((each) => each.hunks),
        isDense,
      )
    : '';
  const isShown = hunks || inWorkTree !== undefined || sides.some(({ oldMode }) => oldMode !== newMode);
  return isShown ? header! + names! + hunks : '';
}

/** The statistics are of all changes since the first parent. The rest is of the files that differ from every parent. */
export async function printMerge(
  call: Call,
  style: DiffStyle,
  { id, parents }: Pick<Commit, 'id' | 'parents'>,
  paths: Sides,
  isDense: boolean,
  margin: string,
): Promise<void> {
  if (style.flags.reverse || style.directory) throw unsupported('-R or --relative in a combined diff');
  const counts = (['stat', 'numstat', 'shortstat'] as const).filter((form) => style.forms.has(form));
  const against = async (from: Oid, forms: Form[]): Promise<Pair[]> => {
    const lines = forms.length ? style.lines : {};
    return admitted(
      style,
      await readPairs(call, { ...style, lines, forms: new Set(forms) }, { ...paths, from, to: id }),
    );
  };
  const hasStats = counts.length > 0 || style.forms.has('summary');
  if (hasStats) printLines(call, await formatStats(call, style, await against(parents[0]!, counts), margin), margin);
  const isListed = showsAny(style, 'raw', 'nameOnly', 'nameStatus');
  if (!isListed && !style.forms.has('patch')) return;
  const lists = await Promise.all(parents.map((parent) => against(parent, [])));
  const byPath = lists.map((pairs) => new Map(pairs.map((pair) => [pair.path, pair])));
  const files = lists[0]!
    .map(({ path }) => byPath.flatMap((pairs) => pairs.get(path) ?? []))
    .filter((sides) => sides.length === parents.length);
  for (const sides of isListed ? files : [])
    printLines(call, await formatCombinedRecord(call, style, sides), style.forms.has('raw') ? margin : '');
  if (!files.length || !style.forms.has('patch')) return;
  if (isListed || hasStats) call.out.write(margin + (style.flags.nul ? '\0' : '\n'));
  for (const sides of files) {
    printLines(call, await formatCombinedPatch(call, style, sides, isDense), margin);
    await call.out.drain();
  }
}
