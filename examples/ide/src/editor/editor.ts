// CodeMirror, set up to give a file back exactly as it got it. Tab is left to move the focus.

import { defaultKeymap, history, historyKeymap, isolateHistory } from '@codemirror/commands';
import { bracketMatching, indentOnInput, syntaxHighlighting } from '@codemirror/language';
import { diff } from '@codemirror/merge';
import { highlightSelectionMatches, search, searchKeymap } from '@codemirror/search';
import { Compartment, EditorState, Transaction, type Extension } from '@codemirror/state';
import {
  drawSelection,
  EditorView,
  highlightActiveLine,
  highlightActiveLineGutter,
  highlightSpecialChars,
  keymap,
  lineNumbers,
} from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import { h } from '../ui/dom.ts';
import { blameGutter } from './blame.ts';
import { changeGutter } from './change-marks.ts';
import { conflictMarkers } from './conflicts.ts';
import { loadLanguage } from './languages.ts';

const language: Compartment = new Compartment();

type LineEnds = 'lf' | 'crlf' | 'mixed';

/** CodeMirror turns every line end into \n. Those of a CRLF file are put back; a mixed file keeps its \r as text. */
function lineEndsOf(text: string): LineEnds {
  return !text.includes('\r') ? 'lf' : /[\r\n]/.test(text.replaceAll('\r\n', '')) ? 'mixed' : 'crlf';
}

export class Editor {
  readonly element: HTMLElement = h('div', { class: 'editor', hidden: true });
  readonly view: EditorView = new EditorView({ parent: this.element });
  readonly #path: string;
  readonly #onEdit: (before: string, text: string) => void;
  #text: string | undefined;
  #lineEnds: LineEnds | undefined;

  constructor(path: string, onEdit: (before: string, text: string) => void) {
    this.#path = path;
    this.#onEdit = onEdit;
  }

  get text(): string {
    return this.#text ?? '';
  }

  /** Shows another version of the file. That is a step that can be undone, unless undo is to start `afresh`. */
  load(text: string, afresh: boolean): void {
    if (text === this.#text) return;
    this.#text = text;
    const lineEnds = lineEndsOf(text);
    const { state: old } = this.view;
    if (!afresh && lineEnds === this.#lineEnds) {
      const next = old.toText(text);
      const changes = diff(old.doc.toString(), next.toString(), { scanLimit: 500 }).map(
        ({ fromA, toA, fromB, toB }) => ({ from: fromA, to: toA, insert: next.slice(fromB, toB) }),
      );
      return this.view.dispatch({ changes, annotations: [Transaction.remote.of(true), isolateHistory.of('full')] });
    }
    this.#lineEnds = lineEnds;
    const state = EditorState.create({ doc: text, extensions: this.#extensions() });
    const anchor = Math.min(old.selection.main.head, state.doc.length);
    this.view.setState(state.update({ selection: { anchor } }).state);
    void loadLanguage(this.#path).then(
      (found) => found && this.view.dispatch({ effects: language.reconfigure(found) }),
    );
  }

  #extensions(): Extension {
    const onUpdate = EditorView.updateListener.of(({ docChanged, transactions, state }) => {
      if (!docChanged || transactions.some((each) => each.annotation(Transaction.remote))) return;
      const before = this.text;
      this.#text = state.doc.sliceString(0, undefined, this.#lineEnds === 'crlf' ? '\r\n' : '\n');
      this.#onEdit(before, this.#text);
    });
    return [
      this.#lineEnds === 'mixed' ? EditorState.lineSeparator.of('\n') : [],
      EditorView.contentAttributes.of({ 'aria-label': `Text of ${this.#path}` }),
      [blameGutter, lineNumbers(), changeGutter, highlightActiveLineGutter(), highlightActiveLine()],
      [language.of([]), syntaxHighlighting(classHighlighter), highlightSpecialChars(), conflictMarkers],
      [bracketMatching(), indentOnInput(), drawSelection(), EditorState.allowMultipleSelections.of(true)],
      [search({ top: true }), highlightSelectionMatches()],
      [history(), keymap.of([...defaultKeymap, ...historyKeymap, ...searchKeymap]), onUpdate],
    ];
  }
}
