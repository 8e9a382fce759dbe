// Searches all files that are not ignored.

import type { GrepLine } from 'libgit2-wasm';
import { isWithin } from '../git/snapshot.ts';
import type { Workspace } from '../git/workspace.ts';
import { h, icon, onShortcut, toggleButton } from '../ui/dom.ts';
import { pathLabel } from '../ui/labels.ts';
import { literally, onPause } from '../ui/searching.ts';
import { reveal, type Page } from '../ui/switcher.ts';
import { VirtualList } from '../ui/virtual-list.ts';

const MAX_LINES: number = 2000;
/** How many characters are shown before and after a match. */
const [BEFORE, AFTER]: [number, number] = [14, 120];

/** A line, or the heading of its file. */
type Row = GrepLine & { isHeading?: boolean };

export function searchPage(workspace: Workspace): Page {
  const input = h('input', { type: 'search', placeholder: 'Search (Ctrl+Shift+F)', 'aria-label': 'Search all files' });
  const matchCase = toggleButton('Aa', 'Match case', searchAnew);
  const isRegExp = toggleButton('.*', 'Regular expression', searchAnew);
  const summary = h('span', { class: 'label muted', role: 'status' });
  let pattern = /^/;
  let searching: AbortController | undefined;
  /** The lines of the last search, if that has ended and has them all. */
  let known: GrepLine[] | undefined;
  let { snapshot } = workspace;

  function renderRow({ path, line, text, isHeading }: Row): HTMLElement {
    if (isHeading) return h('div', { class: 'heading' }, icon('file'), pathLabel(path));
    const match = pattern.exec(text);
    const [from, to] = match ? [match.index, match.index + match[0].length] : [0, 0];
    const before = text.slice(0, from).trimStart();
    const lead = before.length > BEFORE ? `…${before.slice(-BEFORE)}` : before;
    const parts = [lead, h('mark', {}, text.slice(from, to).slice(0, AFTER)), text.slice(to, to + AFTER)];
    return h(
      'div',
      { class: 'found' },
      h('span', { class: 'label' }, ...parts),
      h('code', { class: 'muted' }, `${line}`),
    );
  }

  function searchAnew(): Promise<void> {
    summary.textContent = input.value && 'Searching…';
    list.setItems([]);
    return search();
  }

  /** After an edit, only those paths are read again. */
  async function search(edited?: string[]): Promise<void> {
    searching?.abort();
    const { signal } = (searching = new AbortController());
    const paths = known && edited;
    const lines = known?.filter(({ path }) => paths?.every((each) => !isWithin(path, each))) ?? [];
    known = undefined;
    if (!input.value) return;
    try {
      const source = isRegExp.ariaPressed === 'true' ? input.value : literally(input.value);
      pattern = new RegExp(source, matchCase.ariaPressed === 'true' ? '' : 'i');
      await workspace.autosave.flush();
      for await (const found of workspace.repo.grep(pattern, { paths, untracked: true, signal })) {
        if (signal.aborted || lines.push(found) >= MAX_LINES) break;
      }
      signal.throwIfAborted();
      const count = lines.sort((a, b) => Number(a.path > b.path) - Number(a.path < b.path)).length;
      known = count < MAX_LINES ? lines : undefined;
      summary.textContent = count ? `${known ? '' : 'First '}${count} ${count === 1 ? 'line' : 'lines'}` : 'No matches';
      list.setItems(
        lines.flatMap((line, at) => (line.path === lines[at - 1]?.path ? line : [{ ...line, isHeading: true }, line])),
      );
    } catch (error) {
      if (signal.aborted) return;
      summary.textContent = error instanceof SyntaxError ? 'Invalid expression' : '';
      if (!(error instanceof SyntaxError)) throw error;
    }
  }

  const list = new VirtualList<Row>({
    label: 'Matches',
    empty: '',
    keyOf: ({ path, line, isHeading }) => (isHeading ? path : `${path}\0${line}`),
    render: renderRow,
    open: ({ path, line }, byKeyboard) => workspace.show({ kind: 'file', path, line }, byKeyboard),
  });
  list.steerFrom(input);
  onPause(input, searchAnew);
  input.addEventListener('input', () => (searching?.abort(), (known = undefined)));
  workspace.onRender(() => {
    if (snapshot !== workspace.snapshot && !element.hidden) void search(workspace.snapshot.edited);
    snapshot = workspace.snapshot;
  });

  const element = h('div', { class: 'page' }, h('div', { class: 'query' }, input, matchCase, isRegExp), list.element);
  onShortcut(window, 'Shift+f', () => reveal(element));
  return { name: 'Search', element, tools: [summary], onShow: () => (input.select(), searchAnew()) };
}
