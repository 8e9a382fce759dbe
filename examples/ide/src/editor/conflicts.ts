// Colours what lies between git's conflict markers, and offers to keep either side or both.

import type { Extension, Range, Text } from '@codemirror/state';
import { Decoration, EditorView, WidgetType, type DecorationSet } from '@codemirror/view';
import { button, h } from '../ui/dom.ts';

/** The numbers of the marker lines. Without a section for the base, `base` is `middle`. */
interface Conflict {
  start: number;
  base: number;
  middle: number;
  end: number;
}

function findConflicts(doc: Text): Conflict[] {
  const conflicts: Conflict[] = [];
  let [number, start, base, middle] = [0, 0, 0, 0];
  for (const line of doc.iterLines()) {
    number++;
    if (line.startsWith('<<<<<<< ')) [start, base, middle] = [number, 0, 0];
    else if (start && !middle && line.startsWith('||||||| ')) base = number;
    else if (start && !middle && /^={7}\r?$/.test(line)) middle = number;
    else if (middle && line.startsWith('>>>>>>> ')) {
      conflicts.push({ start, base: base || middle, middle, end: number });
      [start, middle] = [0, 0];
    }
  }
  return conflicts;
}

class Choices extends WidgetType {
  readonly #conflict: Conflict;

  constructor(conflict: Conflict) {
    super();
    this.#conflict = conflict;
  }

  override toDOM(view: EditorView): HTMLElement {
    const { start, base, middle, end } = this.#conflict;
    const keep = (label: string, ...sides: [number, number][]): HTMLElement =>
      button(label, () => {
        const { doc } = view.state;
        const insert = sides.map(([above, below]) => doc.sliceString(doc.line(above + 1).from, doc.line(below).from));
        const from = doc.line(start).from;
        const to = Math.min(doc.line(end).to + 1, doc.length);
        view.dispatch({ changes: { from, to, insert: insert.join('') }, selection: { anchor: from } });
        view.focus();
      });
    const ours: [number, number] = [start, base];
    const theirs: [number, number] = [middle, end];
    return h(
      'div',
      { class: 'choices' },
      keep('Keep ours', ours),
      keep('Keep theirs', theirs),
      keep('Keep both', ours, theirs),
    );
  }
}

function decorate(doc: Text): DecorationSet {
  const ranges: Range<Decoration>[] = [];
  for (const conflict of findConflicts(doc)) {
    const { start, base, middle, end } = conflict;
    ranges.push(
      Decoration.widget({ widget: new Choices(conflict), block: true, side: -1 }).range(doc.line(start).from),
    );
    for (let line = start; line <= end; line++) {
      const side = line < base ? 'ours' : line > middle ? 'theirs' : '';
      const marker = [start, base, middle, end].includes(line) ? 'conflict-marker' : '';
      ranges.push(Decoration.line({ class: `${side} ${marker}` }).range(doc.line(line).from));
    }
  }
  return Decoration.set(ranges, true);
}

export const conflictMarkers: Extension = EditorView.decorations.compute(['doc'], ({ doc }) => decorate(doc));
