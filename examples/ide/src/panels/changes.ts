// What is conflicted, staged and not staged.

import type { Change, StatusEntry } from 'libgit2-wasm';
import { markResolved } from '../commands/branches.ts';
import { discard, stage, unstage } from '../commands/staging.ts';
import { stashChanges } from '../commands/stash.ts';
import type { Workspace } from '../git/workspace.ts';
import { h, iconButton } from '../ui/dom.ts';
import { changeMark, pathLabel } from '../ui/labels.ts';
import { control, VirtualList } from '../ui/virtual-list.ts';
import { commitForm } from './commit-form.ts';
import { stashList } from './stashes.ts';

type Group = 'Conflicts' | 'Staged' | 'Not staged';

/** A file, or without `change` the heading of a group. */
interface Row {
  group: Group;
  entries: StatusEntry[];
  change?: Change;
}

function rowsOf(changes: StatusEntry[]): Row[] {
  function rowsIn(group: Group, side: 'index' | 'worktree'): Row[] {
    const entries = changes.filter(
      (entry) => entry[side] && (entry[side] === 'conflicted') === (group === 'Conflicts'),
    );
    const files = entries.map((entry): Row => ({ group, entries: [entry], change: entry[side]! }));
    return files.length ? [{ group, entries }, ...files] : [];
  }
  return [...rowsIn('Conflicts', 'index'), ...rowsIn('Staged', 'index'), ...rowsIn('Not staged', 'worktree')];
}

function renderRow({ group, entries, change }: Row): HTMLElement {
  const [name, verb] = group === 'Staged' ? (['minus', 'Unstage'] as const) : (['plus', 'Stage'] as const);
  if (!change) {
    const title = h('span', { class: 'label' }, group, ' ', h('span', { class: 'count' }, String(entries.length)));
    const discardAll = group === 'Not staged' && control('undo', 'Discard all (Delete)', 'Delete');
    return h(
      'div',
      { class: 'heading' },
      title,
      discardAll,
      group !== 'Conflicts' && control(name, `${verb} all (Space)`, ' '),
    );
  }
  const { path } = entries[0]!;
  return h(
    'div',
    { class: change, 'aria-label': `${path}, ${change}, ${group.toLowerCase()}` },
    pathLabel(path),
    group === 'Not staged' && control('undo', 'Discard (Delete)', 'Delete'),
    control(name, `${verb} (Space)`, ' '),
    changeMark(change),
  );
}

export function changesPanel(workspace: Workspace): HTMLElement {
  async function open({ group, entries, change }: Row, byKeyboard: boolean): Promise<void> {
    if (!change) return;
    const { path } = entries[0]!;
    const hasDiff = change !== 'untracked' && change !== 'conflicted';
    await workspace.show(
      hasDiff ? { kind: 'diff', path, staged: group === 'Staged' } : { kind: 'file', path },
      byKeyboard,
    );
  }

  async function move({ group, entries, change }: Row): Promise<void> {
    const paths = entries.map(({ path }) => path);
    if (group === 'Staged') await unstage(workspace, entries);
    else if (group === 'Not staged') await stage(workspace, paths);
    else if (change) await markResolved(workspace, paths[0]!);
  }

  const list = new VirtualList<Row>({
    label: 'Changes',
    empty: 'No changes.',
    keyOf: ({ group, entries, change }) => (change ? `${group}/${entries[0]!.path}` : group),
    render: renderRow,
    open,
    keys: {
      ' ': move,
      Delete: ({ group, entries }) => group === 'Not staged' && discard(workspace, entries),
    },
  });
  workspace.onRender(() => list.setItems(rowsOf(workspace.snapshot.changes)));

  const stash = iconButton('stash', 'Stash changes', () => stashChanges(workspace));
  const header = h('header', {}, h('h2', { class: 'label' }, 'Changes'), stash);
  return h('aside', { class: 'panel changes' }, header, list.element, stashList(workspace), commitForm(workspace));
}
