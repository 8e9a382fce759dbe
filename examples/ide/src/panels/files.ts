// The file tree, with a mark on what has changed, and the finder.

import type { Change } from 'libgit2-wasm';
import { createFile, deleteFile, renameFile } from '../commands/files.ts';
import { FileTree, foldersAbove, isFolder, parentOf } from '../git/file-tree.ts';
import type { Snapshot } from '../git/snapshot.ts';
import type { View, Workspace } from '../git/workspace.ts';
import { h, icon, iconButton, onShortcut } from '../ui/dom.ts';
import { changeMark, pathLabel } from '../ui/labels.ts';
import { reveal, type Page } from '../ui/switcher.ts';
import { VirtualList } from '../ui/virtual-list.ts';

function marksOf({ changes }: Snapshot): Map<string, Change> {
  const marks = new Map<string, Change>();
  for (const { path, index, worktree } of changes) {
    marks.set(path, (index === 'added' && worktree === 'modified' ? index : (worktree ?? index))!);
    for (const folder of foldersAbove(path)) marks.set(folder, 'modified');
  }
  return marks;
}

export function filesPage(workspace: Workspace): Page {
  const search = h('input', { type: 'search', placeholder: 'Find a file (Ctrl+P)', 'aria-label': 'Find a file' });
  const tree = new FileTree(workspace);
  let marks = new Map<string, Change>();
  let shown: { snapshot?: Snapshot; view?: View | null } = {};

  function renderRow(path: string): HTMLElement {
    const change = marks.get(path);
    const ignored = tree.isIgnored(path) ? { class: 'ignored', title: 'Ignored by git' } : {};
    if (search.value)
      return h('div', { class: change, ...ignored }, icon('file'), pathLabel(path), change && changeMark(change));
    const level = foldersAbove(path).length;
    const name = h('span', { class: 'label' }, path.slice(parentOf(path).length).replace('/', ''));
    const attributes = { style: `padding-left: ${level * 14 - 4}px`, 'aria-level': level, ...ignored };
    if (!isFolder(path))
      return h('div', { class: change, ...attributes }, icon('file'), name, change && changeMark(change));
    const dot = change && h('span', { class: `mark ${change}`, title: 'Has changes', 'aria-hidden': true }, '•');
    return h('div', { ...attributes, 'aria-expanded': tree.expanded.has(path) }, icon('chevron'), name, dot);
  }

  function showRows(): void {
    list.setItems(search.value ? tree.find(search.value) : tree.rows());
  }

  async function look(folders: Iterable<string>): Promise<void> {
    await tree.look(folders);
    showRows();
  }

  async function toggle(folder: string): Promise<void> {
    if (!tree.expanded.delete(folder)) tree.expanded.add(folder);
    showRows();
    await look([folder]);
  }

  function open(path: string, byKeyboard: boolean): Promise<void> {
    if (isFolder(path)) return toggle(path);
    search.value = '';
    return workspace.show({ kind: 'file', path }, byKeyboard);
  }

  const list: VirtualList<string> = new VirtualList({
    label: 'Files',
    empty: 'No files.',
    role: 'tree',
    keyOf: (path) => path,
    render: renderRow,
    open,
    keys: {
      ArrowRight: (path) => isFolder(path) && !tree.expanded.has(path) && toggle(path),
      ArrowLeft: (path) => (tree.expanded.has(path) ? toggle(path) : list.select(parentOf(path))),
      Delete: (path) => deleteFile(workspace, path),
      F2: (path) => renameFile(workspace, path),
    },
  });
  list.steerFrom(search);
  search.addEventListener('input', () => {
    list.setItems([]);
    showRows();
    list.element.scrollTop = 0;
  });

  workspace.onRender(() => {
    const { view, snapshot } = workspace;
    const path = view !== shown.view && view?.kind === 'file' ? view.path : undefined;
    const stale = foldersAbove(path ?? '').filter((folder) => !tree.expanded.has(folder));
    for (const folder of stale) tree.expanded.add(folder);
    if (snapshot !== shown.snapshot) {
      marks = marksOf(snapshot);
      tree.update();
      stale.push(...(snapshot.edited?.flatMap(foldersAbove) ?? tree.expanded));
    }
    shown = { snapshot, view };
    showRows();
    list.select(path);
    if (stale.length) void look(stale).then(() => workspace.view === view && list.select(path));
  });

  const element = h('div', { class: 'page' }, h('div', { class: 'query' }, search), list.element);
  onShortcut(window, 'p', () => reveal(element));
  const tools = [iconButton('plus', 'New file', () => createFile(workspace))];
  return { name: 'Files', element, tools, onShow: () => search.select() };
}
