// The changes that are put aside. It takes no room while there are none.

import type { StashEntry } from 'libgit2-wasm';
import { applyStash, dropStash } from '../commands/stash.ts';
import type { Workspace } from '../git/workspace.ts';
import { h, icon } from '../ui/dom.ts';
import { control, ROW_HEIGHT, VirtualList } from '../ui/virtual-list.ts';

const MAX_ROWS: number = 3;

export function stashList(workspace: Workspace): HTMLElement {
  const list = new VirtualList<StashEntry>({
    label: 'Stashes',
    empty: '',
    keyOf: ({ id }) => id,
    render: ({ message }) =>
      h(
        'div',
        {},
        icon('stash'),
        h('span', { class: 'label', title: message }, message),
        control('close', 'Drop (Delete)', 'Delete'),
        control('up', 'Bring back (Space)', ' '),
      ),
    open: ({ id }, byKeyboard) => workspace.show({ kind: 'commit', id }, byKeyboard),
    keys: { ' ': ({ id }) => applyStash(workspace, id, 'pop'), Delete: ({ id }) => dropStash(workspace, id) },
  });
  const element = h('div', { class: 'stashes' }, list.element);
  workspace.onRender(() => {
    const { stashes } = workspace.snapshot;
    element.hidden = !stashes.length;
    list.element.style.height = `${Math.min(stashes.length, MAX_ROWS) * ROW_HEIGHT}px`;
    list.setItems(stashes);
  });
  return element;
}
