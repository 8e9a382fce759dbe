// A gutter that marks the lines that differ from what is staged.

import { RangeSet, StateEffect, StateField, type Extension } from '@codemirror/state';
import { gutter, GutterMarker, type EditorView } from '@codemirror/view';
import type { Hunk } from 'libgit2-wasm';

class Mark extends GutterMarker {
  constructor(kind: 'added' | 'modified' | 'deleted') {
    super();
    this.elementClass = `line-${kind}`;
  }
}

const setMarks = StateEffect.define<RangeSet<Mark>>();
/** They move with the text until the next diff comes in. */
const marks: StateField<RangeSet<Mark>> = StateField.define({
  create: () => RangeSet.empty,
  update: (old, { changes, effects }) => effects.find((effect) => effect.is(setMarks))?.value ?? old.map(changes),
});

export const changeGutter: Extension = [
  marks,
  gutter({ class: 'change-marks', markers: ({ state }) => state.field(marks) }),
];

/** The hunks have no context. Deleted lines are marked on the line that follows them. */
export function showChanges(view: EditorView, hunks: Hunk[]): void {
  const { doc } = view.state;
  const ranges = hunks.flatMap(({ oldLines, newStart, newLines }) => {
    const mark = new Mark(!newLines ? 'deleted' : oldLines ? 'modified' : 'added');
    const lines = newLines ? Array.from({ length: newLines }, (_, at) => newStart + at) : [newStart + 1];
    return lines.map((line) => mark.range(doc.line(Math.min(line, doc.lines)).from));
  });
  view.dispatch({ effects: setMarks.of(RangeSet.of(ranges, true)) });
}
