// Which lines `grep` shows around its matches.

import type { GrepLine } from '../../index.ts';
import type { FunctionTest } from '../diff/function-lines.ts';
import { trimEnd } from '../format/message.ts';

export interface ShownLine extends GrepLine {
  /** It starts the function that the next match is in. */
  isHeading?: boolean;
}

export interface Reach {
  before: number;
  after: number;
}

/** The library gives as much context on both sides. */
export function trimContext(lines: readonly GrepLine[], { before, after }: Reach): GrepLine[] {
  const wanted = new Set<number>();
  for (const [at, { line, context }] of lines.entries())
    for (const near of context ? [] : lines.slice(Math.max(at - before, 0), at + after + 1))
      if (near.line >= line - before && near.line <= line + after) wanted.add(near.line);
  return lines.filter(({ line }) => wanted.has(line));
}

/** For `-p` and `-W`. `lines` are all of a file's. */
export async function withFunctions(
  lines: readonly GrepLine[],
  { before, after }: Reach,
  { headings, functions: isWhole }: { headings?: boolean; functions?: boolean },
  test: FunctionTest,
): Promise<ShownLine[]> {
  const startsFunction = async (at: number): Promise<boolean> => test(lines[at]!.text);
  const isBlank = (at: number): boolean => !trimEnd(lines[at]!.text);
  const shown: ShownLine[] = [];
  let done = 0;
  for (const [at, match] of lines.entries()) {
    if (match.context) continue;
    let heading = isWhole ? at : at - 1;
    while (heading >= done && !(await startsFunction(heading))) heading--;
    // The comment above a function belongs to it.
    let first = isWhole ? Math.max(heading, done) : at;
    while (isWhole && first > done && !isBlank(first - 1) && !(await startsFunction(first - 1))) first--;
    first = Math.max(Math.min(first, at - before), done);

    if (headings && heading === at)
      do heading--;
      while (heading >= done && !(await startsFunction(heading)));

    let end = at + 1;
    for (let next = end; isWhole && next < lines.length; next++) {
      if (!lines[next]!.context && (isBlank(next) || !(await startsFunction(next)))) end = next;
      else if (isBlank(next)) continue;
      else if (!(await startsFunction(next))) end = next + 1;
      if (end <= next) break;
    }
    while (end <= at + after && lines[end]?.context) end++;
    if (heading >= done && heading < first) shown.push({ ...lines[heading]!, isHeading: true });
    for (let each = first; each < end; each++)
      shown.push({ ...lines[each]!, isHeading: each === heading && each < at });
    done = end;
  }
  return shown;
}
