// The values of `-L`, for `blame` and `log`.

import type { Call } from '../core/call.ts';
import { fatal, type Exit } from '../core/exit.ts';
import { toRegExp } from '../core/patterns.ts';
import { functionTest, type FunctionTest } from './function-lines.ts';

type Range = [first: number, last: number];

const RANGE: RegExp = /^(\^?)(\d+|\/(?:\\.|[^\\/])*\/)?(?:,([-+]?\d+|\/(?:\\.|[^\\/])*\/)?)?$/s;

/** The number of the first line from `start` on that matches `/pattern/`. */
function search(pattern: string, lines: readonly string[], start: number): number {
  const expression = toRegExp(pattern.slice(1, -1), 'basic');
  const found = lines.findIndex((line, at) => at + 1 >= start && expression.test(line)) + 1;
  if (!found) throw fatal(`-L ${pattern} matches no line from ${start} on`);
  return found;
}

/** From the first function line that matches, up to the next function line. */
async function findFunction(
  text: string,
  lines: readonly string[],
  anchor: number,
  startsFunction: FunctionTest,
): Promise<Range> {
  const expression = toRegExp(text.replace(/^\^?:/, ''), 'basic');
  let first = text[0] === '^' ? 0 : anchor - 1;
  while (first < lines.length && !(expression.test(lines[first]!) && (await startsFunction(lines[first]!)))) first++;
  if (first >= lines.length) throw fatal(`-L ${text}: no match among the lines that start a function`);
  let end = first + 1;
  while (end < lines.length && !(await startsFunction(lines[end]!))) end++;
  return [first + 1, end];
}

/** `anchor` is the line from which a pattern is looked for. */
function parseRange(text: string, lines: readonly string[], anchor: number, refuse: (message: string) => Exit): Range {
  const [matched, fromTop, start, end] = RANGE.exec(text) ?? [];
  if (matched === undefined) throw refuse(`-L does not take '${text}'`);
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

/** In order, and joined where they touch. `refuse` is for a value that has no known form. */
export async function lineRanges(
  call: Call,
  path: string,
  texts: readonly string[],
  lines: readonly string[],
  refuse: (message: string) => Exit,
): Promise<Range[]> {
  const ranges: Range[] = [];
  for (const text of texts) {
    const anchor = (ranges.at(-1)?.[1] ?? 0) + 1;
    ranges.push(
      /^\^?:./s.test(text)
        ? await findFunction(text, lines, anchor, await functionTest(call, path))
        : parseRange(text, lines, anchor, refuse),
    );
  }
  const joined: Range[] = [];
  for (const [first, last] of ranges.sort((a, b) => a[0] - b[0])) {
    const previous = joined.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else if (first <= last) joined.push([first, last]);
  }
  return joined;
}
