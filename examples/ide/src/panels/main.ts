// The large panel: the tabs, and the pane for whatever is being looked at.

import { tabOf, type View, type Workspace } from '../git/workspace.ts';
import { commitPane } from '../panes/commit.ts';
import { diffPane } from '../panes/diff.ts';
import { filePane } from '../panes/file.ts';
import type { Pane } from '../panes/pane.ts';
import { button, h, iconButton, onShortcut } from '../ui/dom.ts';
import { shortId } from '../ui/labels.ts';

/** Autosave has replaced the files' old text, so an editor and its undo history stay for as long as the page. */
const filePanes: Map<string, Pane> = new Map();

function paneFor(workspace: Workspace, view: View | null): Pane {
  if (view?.kind === 'file') {
    if (!filePanes.has(view.path)) filePanes.set(view.path, filePane(workspace, view.path));
    return filePanes.get(view.path)!;
  }
  if (view?.kind === 'diff') return diffPane(workspace, view.path, view.staged);
  if (view?.kind === 'commit') return commitPane(workspace, view.id, view.path);
  return { elements: [h('p', { class: 'placeholder' }, 'Choose a file, a change or a commit.')] };
}

function nameOf(view: View): string {
  if (view.kind === 'commit') return shortId(view.id);
  return view.path.slice(view.path.lastIndexOf('/') + 1) + (view.kind === 'diff' ? ' (diff)' : '');
}

function renderTab(workspace: Workspace, view: View): HTMLElement {
  const isShown = tabOf(view) === tabOf(workspace.view);
  const attributes = { role: 'tab', 'aria-selected': isShown, title: view.kind === 'commit' ? view.id : view.path };
  const tab = h(
    'div',
    { class: 'tab', role: 'presentation' },
    button(nameOf(view), () => workspace.show(view, true), attributes),
    iconButton('close', `Close ${nameOf(view)}`, () => workspace.closeTabs((each) => tabOf(each) === tabOf(view))),
  );
  tab.addEventListener('auxclick', (event) => event.button === 1 && tab.querySelectorAll('button')[1]!.click());
  return tab;
}

export function mainPanel(workspace: Workspace): HTMLElement {
  const tabs = h('div', { class: 'tabs', role: 'tablist', 'aria-label': 'Open tabs' });
  const body = h('div', { class: 'page' });
  const shown = { tabs: '', view: '' };
  let pane: Pane | undefined;

  workspace.onRender(async () => {
    const { view } = workspace;
    const wanted = {
      tabs: JSON.stringify([workspace.tabs, view]),
      view: view?.kind === 'file' ? tabOf(view) : JSON.stringify(view),
    };
    if (wanted.tabs !== shown.tabs) {
      tabs.replaceChildren(...workspace.tabs.map((each) => renderTab(workspace, each)));
      tabs.querySelector('[aria-selected=true]')?.parentElement?.scrollIntoView({ block: 'nearest' });
    }
    if (wanted.view !== shown.view) {
      pane?.leave?.();
      pane = paneFor(workspace, view);
      body.replaceChildren(...pane.elements);
    }
    Object.assign(shown, wanted);
    await pane?.update?.();
  });
  onShortcut(window, 's', () => workspace.autosave.flush());
  return h('main', { class: 'panel' }, tabs, body);
}
