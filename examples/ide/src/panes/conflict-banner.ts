// Says what kind of conflict a file has, and what each way out does to it.

import type { Conflict } from 'libgit2-wasm';
import { markResolved, takeSide } from '../commands/branches.ts';
import type { Workspace } from '../git/workspace.ts';
import { button, h } from '../ui/dom.ts';

function describe({ base, ours, theirs }: Conflict): string {
  if (ours && theirs)
    return `Both sides ${base ? 'changed' : 'added'} this file. Settle each conflict, or take one side whole.`;
  if (!ours && !theirs) return 'Both sides deleted or moved this file.';
  if (!base) return `Only ${ours ? 'our' : 'their'} side has a file of this name.`;
  return ours
    ? 'Their side deleted this file, and ours changed it.'
    : 'Our side deleted this file, and theirs changed it.';
}

export function conflictBanner(workspace: Workspace, conflict: Conflict): HTMLElement {
  const { path, ours, theirs } = conflict;
  const take = (side: 'ours' | 'theirs'): HTMLElement =>
    button(conflict[side] ? `Take ${side}` : 'Delete the file', () => takeSide(workspace, conflict, side));
  const keep = (label: string): HTMLElement => button(label, () => markResolved(workspace, path), { class: 'primary' });
  const choices =
    ours && theirs
      ? [take('ours'), take('theirs'), keep('Mark as resolved')]
      : [take(ours ? 'theirs' : 'ours'), (ours ?? theirs) && keep('Keep the file')];
  return h('div', { class: 'banner' }, h('p', {}, describe(conflict)), ...choices);
}
