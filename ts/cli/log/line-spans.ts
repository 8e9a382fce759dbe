// The lines that `log -L` follows in one file: where they were before a change, and the hunks that show it.

import type { Hunk } from '../../index.ts';

/** Lines count from 0, and `end` is the first that is not in it. */
export type Span = readonly [start: number, end: number];

/** A run of lines that was replaced. Either side may be empty. */
export interface Edit {
  old: Span;
  now: Span;
}

const lengthOf = ([start, end]: Span): number => end - start;

/** The hunk must have no context. */
export function editOf({ oldStart, oldLines, newStart, newLines }: Hunk): Edit {
  const span = (first: number, count: number): Span => (count ? [first - 1, first - 1 + count] : [first, first]);
  return { old: span(oldStart, oldLines), now: span(newStart, newLines) };
}

/** In order, without empty ones, and joined where they touch. */
export function joinSpans(spans: readonly Span[]): Span[] {
  const joined: [number, number][] = [];
  for (const [start, end] of spans.filter(lengthOf).sort((a, b) => a[0] - b[0])) {
    const last = joined.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else joined.push([start, end]);
  }
  return joined;
}

/** The edits inside the spans, and the lines to follow from here: those that stayed, and all that these edits replaced. */
export function traceBack(spans: readonly Span[], edits: readonly Edit[]): { touching: Edit[]; before: Span[] } {
  const touching: Edit[] = [];
  const before: Span[] = [];
  let [passed, shift] = [0, 0];
  const keep = (start: number, end: number): void => {
    if (start >= end) return;
    for (; (edits[passed]?.now[0] ?? Infinity) <= start; passed++)
      shift = edits[passed]!.old[1] - edits[passed]!.now[1];
    before.push([start + shift, end + shift]);
  };
  for (const [start, end] of spans) {
    let from = start;
    for (const edit of edits.filter(({ now }) => now[0] < end && start < now[1])) {
      keep(from, edit.now[0]);
      from = edit.now[1];
      if (touching.at(-1) !== edit) touching.push(edit);
    }
    keep(from, end);
  }
  return { touching, before: joinSpans([...before, ...touching.map(({ old }) => old)]) };
}

/** The hunk that shows a whole span: its header, and runs of lines with their signs. Undefined if no edit is at it. */
export function hunkOf(
  [start, end]: Span,
  edits: readonly Edit[],
): { header: string; runs: [sign: ' ' | '-' | '+', lines: Span][] } | undefined {
  const [first, last] = [edits[0], edits.at(-1)];
  if (!first || !last) return undefined;
  const oldStart = first.old[0] - Math.max(first.now[0] - start, 0);
  const oldEnd = last.old[1] + Math.max(end - last.now[1], 0);
  const runs: [' ' | '-' | '+', Span][] = [];
  let done = start;
  for (const { old, now } of edits) {
    const from = Math.max(now[0], done);
    runs.push([' ', [done, from]], ['-', old]);
    done = Math.max(Math.min(now[1], end), from);
    runs.push(['+', [from, done]]);
  }
  runs.push([' ', [done, end]]);
  return {
    header: `@@ -${oldStart || oldEnd ? oldStart + 1 : 0},${oldEnd - oldStart} +${start + 1},${end - start} @@`,
    runs,
  };
}
