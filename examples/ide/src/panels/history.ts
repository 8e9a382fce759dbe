// The commits of every branch with their graph, or those of one file or of a search, read as the list is scrolled.

import type { ChangedFile, Commit, LogOptions, Oid } from 'libgit2-wasm';
import { fetchAllHistory } from '../commands/remote.ts';
import type { Snapshot } from '../git/snapshot.ts';
import type { Workspace } from '../git/workspace.ts';
import { button, h, icon } from '../ui/dom.ts';
import { dayOf, shortId, subjectOf } from '../ui/labels.ts';
import { literally, onPause } from '../ui/searching.ts';
import { reveal, type Page } from '../ui/switcher.ts';
import { VirtualList } from '../ui/virtual-list.ts';
import { drawRow, placeCommit, type GraphRow } from './graph.ts';

const PAGE: number = 300;

/** A log that is being read. */
interface Walk {
  commits: AsyncIterator<Commit>;
  stopper: AbortController;
  /** `null` if commits are left out, so that no lines can be drawn between the rest. */
  lanes: (Oid | null)[] | null;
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

export function historyPage(workspace: Workspace): Page {
  const search = h('input', { type: 'search', placeholder: 'Search history', 'aria-label': 'Search history' });
  const fields = Object.entries({ grep: 'Message', author: 'Author', pickaxe: 'Changed lines' });
  const field = h(
    'select',
    { 'aria-label': 'Search in' },
    ...fields.map(([value, name]) => h('option', { value }, name)),
  );
  const file = h('span', { class: 'label' });
  const allFiles = button([file, icon('close')], () => workspace.showHistory(null), { title: 'Show all history' });
  const deepen = button('Fetch older commits', () => fetchAllHistory(workspace));
  let asked = '';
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

  function showRows(): void {
    // After a commit, the old graph and its scroll position stay until a whole page of the new one is in.
    if (walk?.lanes && walk.state === 'reading') return;
    const nothing = walk?.state !== 'done' ? 'Reading…' : walk.lanes ? 'No commits yet.' : 'No commit matches.';
    list.setItems([...(walk?.rows ?? [])], nothing);
  }

  async function readPage(): Promise<void> {
    const current = walk;
    if (current?.state !== 'waiting') return;
    const { commits, lanes, rows } = current;
    current.state = 'reading';
    try {
      let next = await commits.next();
      for (; !next.done; next = await commits.next()) {
        const commit = next.value;
        const row = lanes ? placeCommit(lanes, commit) : { commit, lane: 0, incoming: [], outgoing: [], passing: [] };
        if (rows.push(row) % PAGE === 0) break;
        // Matches may be far apart.
        if (!lanes) showRows();
      }
      current.state = next.done ? 'done' : 'waiting';
      showRows();
    } catch (error) {
      if (current === walk) throw error;
    }
  }

  function update(): void {
    const { historyOf: path, snapshot } = workspace;
    const { head, branches, remoteBranches, isShallow } = snapshot;
    if ((path ?? '') !== file.textContent) reveal(element);
    file.textContent = path;
    allFiles.hidden = !path;
    deepen.hidden = !isShallow;
    const tips = path ? [head] : [head, ...branches, ...remoteBranches];
    const from = [...new Set(tips.flatMap(({ id }) => id ?? []))].sort();
    const text = search.value.trim();
    const question = JSON.stringify([from, isShallow, path, text && field.value, text]);
    if (question === asked) return showRows();
    asked = question;
    walk?.stopper.abort();
    void walk?.commits.return?.().catch(() => undefined);
    const stopper = new AbortController();
    const options: LogOptions = {
      from,
      signal: stopper.signal,
      ...(path ? { paths: path, follow: true, changes: true } : { order: text ? 'default' : 'date' }),
      ...(text && { [field.value]: new RegExp(literally(text), 'i') }),
    };
    const commits = workspace.repo.log(options)[Symbol.asyncIterator]();
    const isFiltered = Boolean(path ?? text);
    const wasGraph = walk?.lanes;
    walk = { commits, stopper, lanes: isFiltered ? null : [], rows: [], state: 'waiting' };
    if (isFiltered || !wasGraph) showRows();
    void readPage();
  }

  function open(commit: Commit & { changes?: ChangedFile[] }, byKeyboard: boolean): Promise<void> {
    return workspace.show({ kind: 'commit', id: commit.id, path: commit.changes?.[0]?.path }, byKeyboard);
  }

  const list = new VirtualList<GraphRow>({
    label: 'History',
    empty: '',
    keyOf: ({ commit }) => commit.id,
    render: renderRow,
    open: ({ commit }, byKeyboard) => open(commit, byKeyboard),
    onNearEnd: readPage,
  });
  list.steerFrom(search);
  onPause(search, update);
  field.addEventListener('change', update);
  workspace.onRender(update);

  const element = h('div', { class: 'page history' }, list.element);
  return { name: 'History', element, tools: [deepen, allFiles, search, field] };
}
