// The current branch, and how far it is from its upstream.

import { deleteBranch, mergeBranch, switchBranch } from '../commands/branches.ts';
import { downloadZip } from '../commands/commits.ts';
import { fetchRemote, pull, push } from '../commands/remote.ts';
import type { Workspace } from '../git/workspace.ts';
import { button, h, icon, iconButton } from '../ui/dom.ts';
import { shortId } from '../ui/labels.ts';

export function toolbar(workspace: Workspace): HTMLElement {
  const branch = h('span', { class: 'label' });
  const following = h('span', { class: 'label muted following' });
  const behind = h('span', { class: 'count', title: 'Commits to pull' });
  const ahead = h('span', { class: 'count', title: 'Commits to push' });

  workspace.onRender(() => {
    const { head, upstream } = workspace.snapshot;
    branch.textContent = head.branch ?? `Detached at ${shortId(head.id!)}`;
    following.textContent = upstream?.name ?? 'Not published';
    behind.textContent = String(upstream?.behind || '');
    ahead.textContent = String(upstream?.ahead || '');
  });

  return h(
    'header',
    { class: 'toolbar' },
    h('a', { href: './' }, 'Projects'),
    h('span', { class: 'muted', 'aria-hidden': true }, '/'),
    h('h1', { class: 'label' }, workspace.project.name),
    button([icon('branch'), branch], () => switchBranch(workspace), { title: 'Switch branch' }),
    button([icon('merge'), 'Merge…'], () => mergeBranch(workspace)),
    iconButton('trash', 'Delete a branch', () => deleteBranch(workspace)),
    following,
    button([icon('fetch'), 'Fetch'], () => fetchRemote(workspace)),
    button([icon('down'), 'Pull', behind], () => pull(workspace)),
    button([icon('up'), 'Push', ahead], () => push(workspace)),
    iconButton('download', 'Download as zip', () => downloadZip(workspace)),
  );
}
