// The values of `blame -L`.

import { fatal, misuse, unsupported } from '../core/exit.ts';
import { toRegExp } from '../core/patterns.ts';

type Range = [first: number, last: number];

const RANGE: RegExp = /^(\^?)(\d+|\/(?:\\.|[^\\/])*\/)?(?:,([-+]?\d+|\/(?:\\.|[^\\/])*\/)?)?$/s;

/** The number of the first line from `start` on that matches `/pattern/`. */
function search(pattern: string, lines: readonly string[], start: number): number {
  const expression = toRegExp(pattern.slice(1, -1), 'basic');
  const found = lines.findIndex((line, at) => at + 1 >= start && expression.test(line)) + 1;
  if (!found) throw fatal(`-L ${pattern} matches no line from ${start} on`);
  return found;
}

/** `anchor` is the line from which a pattern is looked for. */
function parseRange(text: string, lines: readonly string[], anchor: number): Range {
  if (/^\^?:/.test(text)) throw unsupported('-L with the name of a function');
  const [matched, fromTop, start, end] = RANGE.exec(text) ?? [];
  if (matched === undefined) throw misuse(`-L does not take '${text}'`);
  if ([start, end].some((number) => /^[-+]?0+$/.test(number ?? '')))
    throw fatal(`-L ${text} has a 0, and lines count from 1`);
  const first = !start ? 1 : start[0] === '/' ? search(start, lines, fromTop ? 1 : anchor) : Number(start);
  const number = Number(end);
  const last = !end
    ? Math.max(lines.length, first)
    : end[0] === '/'
      ? search(end, lines, start ? first + 1 : 1)
      : /^[-+]/.test(end)
        ? Math.max(first + number - Math.sign(number), 1)
        : number;
  if ((start ?? end) && Math.min(first, last) > lines.length)
    throw fatal(`-L ${text}: the file has only ${lines.length} lines`);
  return [Math.min(first, last), Math.min(Math.max(first, last), lines.length)];
}

/** In order, and joined where they touch. */
export function lineRanges(texts: readonly string[], lines: readonly string[]): Range[] {
  const ranges: Range[] = [];
  for (const text of texts) ranges.push(parseRange(text, lines, (ranges.at(-1)?.[1] ?? 0) + 1));
  const joined: Range[] = [];
  for (const [first, last] of ranges.sort((a, b) => a[0] - b[0])) {
    const previous = joined.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else if (first <= last) joined.push([first, last]);
  }
  return joined;
}
