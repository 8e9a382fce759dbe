// The commits of every branch with their graph, read as the list is scrolled.

import type { Commit, Oid } from 'libgit2-wasm';
import type { Snapshot } from '../git/snapshot.ts';
import type { Workspace } from '../git/workspace.ts';
import { h } from '../ui/dom.ts';
import { dayOf, shortId, subjectOf } from '../ui/labels.ts';
import { VirtualList } from '../ui/virtual-list.ts';
import { drawRow, placeCommit, type GraphRow } from './graph.ts';

const PAGE: number = 300;

/** A log that is being read. */
interface Walk {
  commits: AsyncIterator<Commit>;
  lanes: (Oid | null)[];
  rows: GraphRow[];
  state: 'waiting' | 'reading' | 'done';
}

function badgesOf({ branches, remoteBranches, tags }: Snapshot, commit: Oid): HTMLElement[] {
  const badge = (kind: string, name: string): HTMLElement => h('span', { class: `badge ${kind}` }, name);
  return [
    ...branches.filter(({ id }) => id === commit).map(({ name, current }) => badge(current ? 'current' : '', name)),
    ...remoteBranches.filter(({ id }) => id === commit).map(({ name }) => badge('remote', name)),
    ...tags.filter(({ target }) => target === commit).map(({ name }) => badge('tag', name)),
  ];
}

export function historyPanel(workspace: Workspace): HTMLElement {
  let tips: Oid[] = [];
  let walk: Walk | undefined;

  function renderRow(row: GraphRow): HTMLElement {
    const { id, author } = row.commit;
    return h(
      'div',
      {},
      drawRow(row),
      h('span', { class: 'label' }, ...badgesOf(workspace.snapshot, id), subjectOf(row.commit)),
      h('span', { class: 'muted author' }, author.name),
      h('span', { class: 'muted date' }, dayOf(author.date)),
      h('code', { class: 'muted' }, shortId(id)),
    );
  }

  async function readPage(): Promise<void> {
    const current = walk;
    if (current?.state !== 'waiting') return;
    current.state = 'reading';
    let next = await current.commits.next();
    for (; !next.done; next = await current.commits.next()) {
      if (current.rows.push(placeCommit(current.lanes, next.value)) % PAGE === 0) break;
    }
    current.state = next.done ? 'done' : 'waiting';
    if (current === walk) list.setItems([...current.rows]);
  }

  const list = new VirtualList<GraphRow>({
    label: 'History',
    empty: 'No commits yet.',
    keyOf: ({ commit }) => commit.id,
    render: renderRow,
    open: ({ commit }, byKeyboard) => workspace.show({ kind: 'commit', id: commit.id }, byKeyboard),
    onNearEnd: readPage,
  });

  workspace.onRender(() => {
    const { head, branches, remoteBranches } = workspace.snapshot;
    const from = [...new Set([head, ...branches, ...remoteBranches].flatMap(({ id }) => id ?? []))].sort();
    if (from.join() === tips.join()) return list.setItems([...(walk?.rows ?? [])]);
    tips = from;
    void walk?.commits.return?.();
    const commits = workspace.repo.log({ from, order: 'date' })[Symbol.asyncIterator]();
    walk = { commits, lanes: [], rows: [], state: 'waiting' };
    void readPage();
  });

  return h('section', { class: 'panel history' }, h('header', {}, h('h2', {}, 'History')), list.element);
}
