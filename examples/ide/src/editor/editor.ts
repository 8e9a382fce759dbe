// CodeMirror, set up to give a file back exactly as it got it. Tab is left to move the focus.

import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { bracketMatching, indentOnInput } from '@codemirror/language';
import { EditorState } from '@codemirror/state';
import { EditorView, highlightActiveLineGutter, highlightSpecialChars, keymap, lineNumbers } from '@codemirror/view';
import { h } from '../ui/dom.ts';
import { blameGutter } from './blame.ts';
import { conflictMarkers } from './conflicts.ts';
import { highlighting } from './languages.ts';

export class Editor {
  readonly element: HTMLElement = h('div', { class: 'editor', hidden: true });
  readonly view: EditorView = new EditorView({ parent: this.element });
  readonly #path: string;
  readonly #onEdit: (before: string, text: string) => void;
  #text: string | undefined;

  constructor(path: string, onEdit: (before: string, text: string) => void) {
    this.#path = path;
    this.#onEdit = onEdit;
  }

  get text(): string {
    return this.#text ?? '';
  }

  /** Shows another version of the file. Undo starts afresh, so it cannot bring back the text of another branch. */
  load(text: string): void {
    if (text === this.#text) return;
    this.#text = text;
    // CodeMirror turns every line end into \n. Those of a CRLF file are put back; a mixed file keeps its \r as text.
    const isCrlf = text.includes('\r\n') && !/[\r\n]/.test(text.replaceAll('\r\n', ''));
    const onUpdate = EditorView.updateListener.of(({ docChanged, state }) => {
      if (!docChanged) return;
      const before = this.text;
      this.#text = state.doc.sliceString(0, undefined, isCrlf ? '\r\n' : '\n');
      this.#onEdit(before, this.#text);
    });
    const extensions = [
      text.includes('\r') && !isCrlf ? EditorState.lineSeparator.of('\n') : [],
      EditorView.contentAttributes.of({ 'aria-label': `Text of ${this.#path}` }),
      [blameGutter, lineNumbers(), highlightActiveLineGutter(), highlightSpecialChars(), conflictMarkers],
      [highlighting(this.#path), bracketMatching(), indentOnInput()],
      [history(), keymap.of([...defaultKeymap, ...historyKeymap]), onUpdate],
    ];
    const state = EditorState.create({ doc: text, extensions });
    const anchor = Math.min(this.view.state.selection.main.head, state.doc.length);
    this.view.setState(state.update({ selection: { anchor } }).state);
  }
}
