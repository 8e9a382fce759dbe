// The hunks of a combined diff, which has a column of signs for each parent.

import type { Hunk } from '../../index.ts';
import { decodeText, encodeText } from '../../text.ts';
import { trimEnd } from '../format/message.ts';
import { linesOf } from './pairs.ts';
import { paintLine } from './patch.ts';
import type { DiffStyle } from './style.ts';

/** A set of parents has a bit for each. */
type Parents = bigint;

interface Lost {
  text: string;
  from: Parents;
}

/** A line of the result. One more row stands for its end. */
interface Row {
  text: string | undefined;
  newTo: Parents;
  /** The parents' lines that were before it. */
  lost: Lost[];
  /** `lead` is context before a change, which does not show what was lost. */
  shown?: 'whole' | 'lead';
}

/** Lists once the lines that several parents have lost, by their longest common subsequence. */
function mergeLost(known: readonly Lost[], more: readonly Lost[]): Lost[] {
  const common = Array.from({ length: known.length + 1 }, () => new Uint32Array(more.length + 1));
  for (const [i, { text }] of known.entries()) {
    const [above, own] = [common[i]!, common[i + 1]!];
    for (const [j, other] of more.entries())
      own[j + 1] = text === other.text ? above[j]! + 1 : Math.max(own[j]!, above[j + 1]!);
  }
  const merged: Lost[] = [];
  for (let [i, j] = [known.length, more.length]; i || j;) {
    const [a, b] = [known[i - 1], more[j - 1]];
    if (a && a.text === b?.text) merged.push({ text: a.text, from: known[--i]!.from | more[--j]!.from });
    else merged.push(!a || (b && common[i]![j - 1]! >= common[i - 1]![j]!) ? more[--j]! : known[--i]!);
  }
  return merged.reverse();
}

function rowsOf(result: string, diffs: readonly (readonly Hunk[])[]): Row[] {
  const texts = [...linesOf(result).map((line) => line.replace(/\n$/, '')), undefined];
  const rows = texts.map((text): Row => ({ text, newTo: 0n, lost: [] }));
  for (const [parent, hunks] of diffs.entries()) {
    const bit = 1n << BigInt(parent);
    for (const { newStart, newLines, lines } of hunks) {
      const first = newLines ? newStart - 1 : newStart;
      const lost = lines.flatMap(({ type, text }) => (type === 'deleted' ? { text, from: bit } : []));
      rows[first]!.lost = mergeLost(rows[first]!.lost, lost);
      for (const row of rows.slice(first, first + newLines)) row.newTo |= bit;
    }
  }
  return rows;
}

/** With `isDense`, changes that only take one side's lines are left out, unless they are near others. */
function chooseRows(rows: readonly Row[], everyone: Parents, context: number, isDense: boolean): void {
  // A row that has only lost lines before it is itself the first line of context.
  const endOfContext = (at: number): number => at + context + (rows[at]!.newTo ? 1 : 0);
  const groups: number[][] = [];
  for (const [at, { newTo, lost }] of rows.entries()) {
    if (!newTo && !lost.length) continue;
    const last = groups.at(-1)?.at(-1);
    if (last !== undefined && (at === last + 1 || at < endOfContext(last))) groups.at(-1)!.push(at);
    else groups.push([at]);
  }
  for (const group of groups) {
    const sets = new Set(group.flatMap((at) => [rows[at]!.newTo, ...rows[at]!.lost.map(({ from }) => from)]));
    sets.delete(0n);
    if (isDense && sets.size === 1 && !sets.has(everyone)) continue;
    for (const at of group) {
      for (const row of rows.slice(Math.max(at - context, 0), at)) row.shown ??= 'lead';
      for (const row of rows.slice(at, Math.max(endOfContext(at), at + 1))) row.shown = 'whole';
    }
  }
}

/** Git takes 40 bytes of the line, and drops the last of them that is not white space. */
function headingOf({ colors }: DiffStyle, line: string): string {
  const bytes = encodeText(trimEnd(decodeText(encodeText(line).subarray(0, 40))));
  const heading = decodeText(bytes.subarray(0, -1));
  return heading && `${colors.reset}${colors.context} ${colors.reset}${colors.func}${heading}`;
}

/** `diffs` go from each parent to the result, without context. */
export function formatCombinedHunks(
  style: DiffStyle,
  result: string,
  diffs: readonly (readonly Hunk[])[],
  isDense: boolean,
): string {
  const { colors, hunks } = style;
  const bits = diffs.map((_, parent) => 1n << BigInt(parent));
  const rows = rowsOf(result, diffs);
  chooseRows(rows, (1n << BigInt(bits.length)) - 1n, hunks.context, isDense);
  const signs = (set: Parents, sign: string): string => bits.map((bit) => (set & bit ? sign : ' ')).join('');
  const linesIn = (part: readonly Row[], bit: Parents): number =>
    part.reduce(
      (sum, { text, newTo, lost }) =>
        sum + lost.filter(({ from }) => from & bit).length + Number(text !== undefined && !(newTo & bit)),
      0,
    );
  const starts = [...bits, 0n].map(() => 1);
  let [shown, heading] = ['', ''];
  for (let at = 0, end = 1; at < rows.length; at = end++) {
    while (end < rows.length && !rows[end]!.shown === !rows[at]!.shown) end++;
    const part = rows.slice(at, end);
    const counts = [...bits, 0n].map((bit) => linesIn(part, bit));
    // Without context, a row that is there only for the lines lost before it is not shown.
    const isBare = ({ newTo }: Row): boolean => !hunks.context && !newTo;
    const bare = part.filter(isBare).length;
    const ranges = counts.map(
      (count, side) => `${side < bits.length ? '-' : '+'}${starts[side]},${BigInt.asUintN(64, BigInt(count - bare))}`,
    );
    for (const [side, count] of counts.entries()) starts[side]! += count;
    if (!part[0]!.shown) {
      heading = part.findLast(({ text = '' }) => /^[a-z_$]/i.test(text))?.text ?? '';
      continue;
    }
    const marks = '@'.repeat(ranges.length);
    shown += `${colors.frag}${marks} ${ranges.join(' ')} ${marks}${headingOf(style, heading)}${colors.reset}\n`;
    for (const row of part) {
      for (const { text, from } of row.shown === 'whole' ? row.lost : [])
        shown += paintLine(style, colors.old, signs(from, '-') + text);
      if (row.text !== undefined && !isBare(row))
        shown += paintLine(style, row.newTo ? colors.new : colors.context, signs(row.newTo, '+') + row.text);
    }
  }
  return shown;
}
