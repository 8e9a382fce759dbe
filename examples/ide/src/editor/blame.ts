// A gutter that says which commit brought in each line.

import { Compartment, RangeSet, StateEffect, StateField, type Extension } from '@codemirror/state';
import { gutter, GutterMarker, type EditorView } from '@codemirror/view';
import type { BlameHunk, Oid } from 'libgit2-wasm';
import { h } from '../ui/dom.ts';
import { dayOf, shortId } from '../ui/labels.ts';

class HunkMarker extends GutterMarker {
  readonly hunk: BlameHunk;
  override elementClass: string = 'starts-hunk';

  constructor(hunk: BlameHunk) {
    super();
    this.hunk = hunk;
  }

  override toDOM(): Node {
    const { id, author } = this.hunk;
    if (!id || !author) return h('div', {}, 'Not committed');
    return h('div', {}, h('code', {}, shortId(id)), h('span', { class: 'label' }, author.name), dayOf(author.date));
  }
}

const setMarkers = StateEffect.define<RangeSet<HunkMarker>>();
/** They move with the text until the next blame comes in. */
const markers: StateField<RangeSet<HunkMarker>> = StateField.define({
  create: () => RangeSet.empty,
  update: (old, { changes, effects }) => effects.find((effect) => effect.is(setMarkers))?.value ?? old.map(changes),
});
const column: Compartment = new Compartment();

export const blameGutter: Extension = [markers, column.of([])];

/** The commit of the line at a position, by default the cursor's. */
export function blamedCommit({ state }: EditorView, position: number = state.selection.main.head): Oid | null {
  let id: Oid | null = null;
  state.field(markers).between(0, position, (_from, _to, { hunk }) => void (id = hunk.id));
  return id;
}

/** `null` hides the gutter. */
export function showBlame(view: EditorView, hunks: BlameHunk[] | null, onClick: (id: Oid | null) => void): void {
  const ranges = (hunks ?? []).map((hunk) => new HunkMarker(hunk).range(view.state.doc.line(hunk.startLine).from));
  const shown = gutter({
    class: 'blame',
    markers: ({ state }) => state.field(markers),
    renderEmptyElements: true,
    domEventHandlers: { click: (_view, line) => (onClick(blamedCommit(view, line.from)), true) },
  });
  view.dispatch({ effects: [setMarkers.of(RangeSet.of(ranges)), column.reconfigure(hunks ? shown : [])] });
}
