// A commit or a stash: its message, the files that it changed against its first parent, and the diff of one of them.

import type { ChangedFile, Commit, Oid } from 'libgit2-wasm';
import { branchFrom } from '../commands/branches.ts';
import { downloadZip, readCommit, replay } from '../commands/commits.ts';
import { applyStash, dropStash } from '../commands/stash.ts';
import { loadLanguage } from '../editor/languages.ts';
import type { Workspace } from '../git/workspace.ts';
import { button, h, iconButton } from '../ui/dom.ts';
import { changeMark, dayOf, pathLabel, shortId, subjectOf } from '../ui/labels.ts';
import { VirtualList } from '../ui/virtual-list.ts';
import type { Pane } from './pane.ts';
import { sideBySide } from './side-by-side.ts';

/** A file, and the commits between which it changed. */
type Row = ChangedFile & { from: Oid | null; to: Oid };

function commitButtons(workspace: Workspace, commit: Commit): HTMLElement[] {
  return [
    button('Cherry-pick', () => replay(workspace, commit, 'cherryPick')),
    button('Revert', () => replay(workspace, commit, 'revert')),
    button('New branch…', () => branchFrom(workspace, commit.id)),
    iconButton('download', 'Download this commit as zip', () => downloadZip(workspace, commit.id)),
  ];
}

function stashButtons(workspace: Workspace, { id }: Commit): HTMLElement[] {
  return [
    button('Bring back', () => applyStash(workspace, id, 'pop')),
    button('Apply and keep', () => applyStash(workspace, id, 'apply')),
    button('Drop', () => dropStash(workspace, id)),
  ];
}

export function commitPane(workspace: Workspace, id: Oid, firstPath?: string): Pane {
  const { repo, snapshot } = workspace;
  const title = h('h2', { class: 'label' });
  const header = h('header', {}, title, h('code', { class: 'muted aside' }, shortId(id)));
  const about = h('div', { class: 'message' });
  const body = h('div', { class: 'scroller', tabindex: 0, role: 'region', 'aria-label': `Commit ${shortId(id)}` });
  let chosen: Row | undefined;

  async function showFile(row: Row): Promise<void> {
    const { from, to, path, oldPath } = (chosen = row);
    const paths = oldPath ? [oldPath, path] : path;
    const [{ files }] = await Promise.all([repo.diff({ from, to, paths, binary: false }), loadLanguage(path)]);
    if (chosen !== row) return;
    body.replaceChildren(
      sideBySide(
        files.filter((file) => file.path === path),
        { headings: true },
      ),
    );
    body.scrollTop = 0;
  }

  const list = new VirtualList<Row>({
    label: 'Files of the commit',
    empty: 'No files changed.',
    keyOf: ({ path }) => path,
    render: ({ path, status }) => h('div', { class: status }, pathLabel(path), changeMark(status)),
    open: showFile,
  });

  async function rowsBetween(from: Oid | null, to: Oid): Promise<Row[]> {
    return (await repo.changes({ from, to })).map((file) => ({ ...file, from, to }));
  }

  async function load(): Promise<void> {
    const commit = await readCommit(repo, id);
    const { author, message, parents } = commit;
    const isStash = snapshot.stashes.some((entry) => entry.id === id);
    title.textContent = subjectOf(commit);
    header.append(...(isStash ? stashButtons : commitButtons)(workspace, commit));
    const details = message.slice(subjectOf(commit).length).trim();
    about.append(h('p', { class: 'muted' }, `${author.name} <${author.email}> · ${dayOf(author.date)}`));
    if (details) about.append(h('p', {}, details));
    const rows = await (isStash ? repo.stash.changes(id) : rowsBetween(parents[0] ?? null, id));
    const first = rows.find(({ path }) => path === firstPath) ?? rows[0];
    list.setItems(rows);
    list.select(first?.path);
    if (first) await showFile(first);
  }

  void load();
  return { elements: [header, about, h('div', { class: 'split' }, list.element, body)] };
}
