// Draws git's own hunks in two columns, so that what is shown is exactly what a button stages.

import { presentableDiff } from '@codemirror/merge';
import type { DiffLine, FileDiff, Hunk } from 'libgit2-wasm';
import { highlightLine, type Span } from '../editor/languages.ts';
import { button, h } from '../ui/dom.ts';
import { changeMark } from '../ui/labels.ts';

const ROWS_AT_ONCE: number = 400;
/** Longer lines are shown plain. */
const MAX_COLOURED: number = 500;

interface Options {
  /** Put each file's name above it. */
  headings?: boolean;
  hunkButtons?: (file: FileDiff, index: number) => HTMLElement[];
}

type Pair = [before: DiffLine | undefined, after: DiffLine | undefined];

/** Puts each added line beside the deleted one that it replaces. */
function pairLines({ lines }: Hunk): Pair[] {
  const pairs: Pair[] = [];
  let unpaired = 0;
  for (const line of lines) {
    if (line.type === 'context') unpaired = pairs.push([line, line]);
    else if (line.type === 'deleted') pairs.push([line, undefined]);
    else (pairs[unpaired++] ??= [undefined, undefined])[1] = line;
  }
  return pairs;
}

/** Splits the text wherever one of the spans, which may overlap, starts or ends. */
function paint(text: string, spans: Span[]): HTMLElement[] {
  const cuts = [...new Set([0, text.length, ...spans.flatMap(({ from, to }) => [from, to])])].sort((a, b) => a - b);
  return cuts.slice(1).map((end, at) => {
    const classes = spans.filter(({ from, to }) => from < end && end <= to).map((span) => span.classes);
    return h('span', { class: classes.join(' ') }, text.slice(cuts[at], end));
  });
}

function lineRow(path: string, [before, after]: Pair): HTMLElement {
  const isShort = (before?.text.length ?? 0) + (after?.text.length ?? 0) < 2 * MAX_COLOURED;
  const words = isShort && before && after && before !== after ? presentableDiff(before.text, after.text) : [];
  function side(line: DiffLine | undefined, number: number | null | undefined, changed: number[][]): HTMLElement[] {
    if (!line) return [h('span', { class: 'gap' }), h('span', { class: 'gap' })];
    const spans = changed.map(([from, to]): Span => ({ from: from!, to: to!, classes: 'word' }));
    const text = paint(line.text, isShort ? [...spans, ...highlightLine(path, line.text)] : []);
    const note = line.noNewline && h('span', { class: 'note' }, 'no newline');
    const tag = line.type === 'added' ? 'ins' : line.type === 'deleted' ? 'del' : 'span';
    return [h('span', { class: `number ${tag}` }, String(number)), h(tag, { class: `text ${tag}` }, ...text, note)];
  }
  const left = side(
    before,
    before?.oldLine,
    words.map(({ fromA, toA }) => [fromA, toA]),
  );
  const right = side(
    after,
    after?.newLine,
    words.map(({ fromB, toB }) => [fromB, toB]),
  );
  return h('div', { class: 'line' }, ...left, ...right);
}

function whyNoHunks({ binary, status, oldMode, newMode }: FileDiff): string {
  if (binary) return 'This is a binary file.';
  if (oldMode && newMode && oldMode !== newMode)
    return `The mode changed from ${oldMode.toString(8)} to ${newMode.toString(8)}.`;
  return status === 'renamed' ? 'Only the name changed.' : 'This file is empty.';
}

function* rowsOf(files: FileDiff[], { headings, hunkButtons }: Options): Generator<HTMLElement> {
  for (const file of files) {
    const { path, oldPath, status, additions, deletions, hunks } = file;
    const name = h('span', { class: 'label' }, oldPath ? `${oldPath} → ${path}` : path);
    if (headings)
      yield h('h3', {}, changeMark(status), name, h('span', { class: 'muted' }, `+${additions} −${deletions}`));
    if (!hunks.length) yield h('div', { class: 'hunk' }, whyNoHunks(file));
    for (const [index, hunk] of hunks.entries()) {
      const { oldStart, oldLines, newStart, newLines, heading } = hunk;
      const place = h('code', { class: 'label' }, `@@ -${oldStart},${oldLines} +${newStart},${newLines} @@ ${heading}`);
      yield h('div', { class: 'hunk' }, place, ...(hunkButtons?.(file, index) ?? []));
      for (const pair of pairLines(hunk)) yield lineRow(path, pair);
    }
  }
}

/** A long diff is drawn a part at a time, as its end is scrolled into sight. */
export function sideBySide(files: FileDiff[], options: Options): HTMLElement {
  const rows = rowsOf(files, options);
  const more = button('Show more', drawMore, { class: 'quiet' });
  const element = h('div', { class: 'diff' }, more);
  const observer = new IntersectionObserver((entries) => entries.at(-1)!.isIntersecting && drawMore());

  function drawMore(): void {
    for (let count = 0; count < ROWS_AT_ONCE; count++) {
      const row = rows.next();
      if (row.done) return more.remove();
      more.before(row.value);
    }
  }
  drawMore();
  observer.observe(more);
  return element;
}
