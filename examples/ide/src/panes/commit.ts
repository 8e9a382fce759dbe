// A commit: its message, and what it changed against its first parent.

import type { Oid } from 'libgit2-wasm';
import type { Workspace } from '../git/workspace.ts';
import { h } from '../ui/dom.ts';
import { dayOf, shortId, subjectOf } from '../ui/labels.ts';
import type { Pane } from './pane.ts';
import { sideBySide } from './side-by-side.ts';

export function commitPane({ repo }: Workspace, id: Oid): Pane {
  const title = h('h2', { class: 'label' });
  const body = h('div', { class: 'scroller', tabindex: 0, role: 'region', 'aria-label': `Commit ${shortId(id)}` });

  async function load(): Promise<void> {
    const commit = await repo.objects.readCommit(id);
    const { author, message, parents } = commit;
    title.textContent = subjectOf(commit);
    const byline = h('p', { class: 'muted' }, `${author.name} <${author.email}> · ${dayOf(author.date)}`);
    const details = message.slice(subjectOf(commit).length).trim();
    body.append(h('div', { class: 'message' }, byline, details && h('p', {}, details)));
    const { files } = await repo.diff({ from: parents[0] ?? null, to: id, binary: false });
    body.append(sideBySide(files, { headings: true }));
  }

  void load();
  return { elements: [h('header', {}, title, h('code', { class: 'muted aside' }, shortId(id))), body] };
}
