// The large panel, which holds the pane for whatever is being looked at.

import type { View, Workspace } from '../git/workspace.ts';
import { commitPane } from '../panes/commit.ts';
import { diffPane } from '../panes/diff.ts';
import { filePane } from '../panes/file.ts';
import type { Pane } from '../panes/pane.ts';
import { h, onShortcut } from '../ui/dom.ts';

/** Autosave has replaced the files' old text, so an editor and its undo history stay for as long as the page. */
const filePanes: Map<string, Pane> = new Map();

function paneFor(workspace: Workspace, view: View | null): Pane {
  if (view?.kind === 'file') {
    if (!filePanes.has(view.path)) filePanes.set(view.path, filePane(workspace, view.path));
    return filePanes.get(view.path)!;
  }
  if (view?.kind === 'diff') return diffPane(workspace, view.path, view.staged);
  if (view?.kind === 'commit') return commitPane(workspace, view.id);
  return { elements: [h('p', { class: 'placeholder' }, 'Choose a file, a change or a commit.')] };
}

export function mainPanel(workspace: Workspace): HTMLElement {
  const element = h('main', { class: 'panel' });
  let shown: string | undefined;
  let pane: Pane | undefined;

  workspace.onRender(async () => {
    const view = JSON.stringify(workspace.view);
    if (view !== shown) {
      shown = view;
      pane?.leave?.();
      pane = paneFor(workspace, workspace.view);
      element.replaceChildren(...pane.elements);
    }
    await pane?.update?.();
  });
  onShortcut(window, 's', () => workspace.autosave.flush());
  return element;
}
