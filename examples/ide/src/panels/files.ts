// The file tree, with a mark on what has changed.

import type { Change } from 'libgit2-wasm';
import { createFile, deleteFile } from '../commands/files.ts';
import type { View, Workspace } from '../git/workspace.ts';
import { h, icon, iconButton, onShortcut } from '../ui/dom.ts';
import { changeMark, pathLabel } from '../ui/labels.ts';
import { VirtualList } from '../ui/virtual-list.ts';

/** What is in each folder. Here a folder's path ends in `/`, and the root's is empty. */
type Tree = Map<string, Set<string>>;

const isFolder = (path: string): boolean => path.endsWith('/');
const parentOf = (path: string): string => path.slice(0, path.slice(0, -1).lastIndexOf('/') + 1);
const foldersAbove = (path: string): string[] => (path ? [...foldersAbove(parentOf(path)), parentOf(path)] : []);

function buildTree(paths: Iterable<string>): Tree {
  const tree: Tree = new Map();
  function add(path: string): void {
    const parent = parentOf(path);
    if (!tree.has(parent) && parent) add(parent);
    tree.set(parent, (tree.get(parent) ?? new Set<string>()).add(path));
  }
  for (const path of paths) add(path);
  return tree;
}

function visibleRows(tree: Tree, expanded: Set<string>, folder: string = ''): string[] {
  return [...(tree.get(folder) ?? [])]
    .sort((a, b) => Number(isFolder(b)) - Number(isFolder(a)) || (a < b ? -1 : 1))
    .flatMap((path) => (expanded.has(path) ? [path, ...visibleRows(tree, expanded, path)] : path));
}

export function filesPanel(workspace: Workspace): HTMLElement {
  const search = h('input', { type: 'search', placeholder: 'Find a file (Ctrl+P)', 'aria-label': 'Find a file' });
  const expanded = new Set<string>();
  let listed = { tracked: [] as string[], untracked: '', paths: [] as string[], tree: buildTree([]) };
  let marks = new Map<string, Change>();
  let revealed: View | null = null;

  function renderRow(path: string): HTMLElement {
    const change = marks.get(path);
    if (search.value) return h('div', { class: change }, icon('file'), pathLabel(path), change && changeMark(change));
    const level = foldersAbove(path).length;
    const name = h('span', { class: 'label' }, path.slice(parentOf(path).length).replace('/', ''));
    const attributes = { style: `padding-left: ${level * 14 - 4}px`, 'aria-level': level };
    if (!isFolder(path))
      return h('div', { ...attributes, class: change }, icon('file'), name, change && changeMark(change));
    const dot = change && h('span', { class: `mark ${change}`, title: 'Has changes', 'aria-hidden': true }, '•');
    return h('div', { ...attributes, 'aria-expanded': expanded.has(path) }, icon('chevron'), name, dot);
  }

  function toggle(folder: string): void {
    if (!expanded.delete(folder)) expanded.add(folder);
    showRows();
  }

  function showRows(): void {
    const wanted = search.value.toLowerCase();
    const { paths, tree } = listed;
    list.setItems(wanted ? paths.filter((path) => path.toLowerCase().includes(wanted)) : visibleRows(tree, expanded));
  }

  function open(path: string, byKeyboard: boolean): void {
    if (isFolder(path)) return toggle(path);
    search.value = '';
    void workspace.show({ kind: 'file', path }, byKeyboard);
  }

  const list: VirtualList<string> = new VirtualList({
    label: 'Files',
    empty: 'No files.',
    role: 'tree',
    keyOf: (path) => path,
    render: renderRow,
    open,
    keys: {
      ArrowRight: (path) => isFolder(path) && !expanded.has(path) && toggle(path),
      ArrowLeft: (path) => (expanded.has(path) ? toggle(path) : list.select(parentOf(path))),
      Delete: (path) => isFolder(path) || deleteFile(workspace, path),
    },
  });
  list.steerFrom(search);
  search.addEventListener('input', () => {
    list.setItems([]);
    showRows();
  });
  onShortcut(window, 'p', () => search.focus());

  workspace.onRender(() => {
    const { view, snapshot } = workspace;
    const { tracked, changes } = snapshot;
    marks = new Map();
    for (const { path, index, worktree } of changes) {
      marks.set(path, (index === 'added' && worktree === 'modified' ? index : (worktree ?? index))!);
      for (const folder of foldersAbove(path)) marks.set(folder, 'modified');
    }
    // Typing changes the marks but not the files, so a large tree is not built again.
    const added = changes.filter(({ worktree }) => worktree === 'untracked').map(({ path }) => path);
    const untracked = added.join('\0');
    if (tracked !== listed.tracked || untracked !== listed.untracked) {
      const paths = [...new Set([...tracked, ...added])];
      listed = { tracked, untracked, paths, tree: buildTree(paths) };
    }
    const path = view !== revealed && view?.kind === 'file' ? view.path : undefined;
    for (const folder of foldersAbove(path ?? '')) expanded.add(folder);
    showRows();
    if (path) list.select(path);
    if (!path || listed.paths.includes(path)) revealed = view;
  });

  const header = h(
    'header',
    {},
    h('h2', {}, 'Files'),
    search,
    iconButton('plus', 'New file', () => createFile(workspace)),
  );
  return h('nav', { class: 'panel files', 'aria-label': 'File tree' }, header, list.element);
}
