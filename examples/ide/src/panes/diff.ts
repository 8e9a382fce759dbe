// One file's staged or unstaged changes, to be staged, unstaged or discarded a hunk at a time.

import type { FileDiff } from 'libgit2-wasm';
import { discard, discardHunk, stage, stageHunk, unstage } from '../commands/staging.ts';
import { loadLanguage } from '../editor/languages.ts';
import type { Workspace } from '../git/workspace.ts';
import { button, h } from '../ui/dom.ts';
import type { Pane } from './pane.ts';
import { sideBySide } from './side-by-side.ts';

export function diffPane(workspace: Workspace, path: string, staged: boolean): Pane {
  const body = h('div', { class: 'scroller', tabindex: 0, role: 'region', 'aria-label': `Changes to ${path}` });
  let shown: FileDiff | undefined | null = null;
  let isApplying = false;

  /** A second click must not apply the same hunk again before the new diff is in. */
  function hunkButton(label: string, apply: () => Promise<void>): HTMLElement {
    return button(label, async () => {
      if (isApplying) return;
      isApplying = true;
      await apply().finally(() => (isApplying = false));
    });
  }

  function hunkButtons(file: FileDiff, index: number): HTMLElement[] {
    // A hunk leaves the file's name and mode alone, so a file that comes or goes is staged whole.
    if (file.status !== 'modified' && file.status !== 'renamed') return [];
    const move = hunkButton(staged ? 'Unstage hunk' : 'Stage hunk', () => stageHunk(workspace, file, index, staged));
    return staged ? [move] : [hunkButton('Discard hunk', () => discardHunk(workspace, file, index)), move];
  }

  const fileButtons = staged
    ? [button('Unstage file', () => unstage(workspace, [shown!]))]
    : [
        button('Discard', () => discard(workspace, [{ path, worktree: shown!.status }])),
        button('Stage file', () => stage(workspace, [path])),
      ];

  async function update(): Promise<void> {
    await loadLanguage(path);
    const oldPath = staged && workspace.snapshot.changes.find((entry) => entry.path === path)?.oldPath;
    const { files } = await workspace.repo.diff({ paths: oldPath ? [oldPath, path] : path, staged, binary: false });
    const file = files.find((each) => each.path === path);
    if (shown !== null && file?.patch === shown?.patch) return;
    shown = file;
    const focused = [...body.querySelectorAll('button')].findIndex((each) => each === document.activeElement);
    const nothing = h('p', { class: 'placeholder' }, `This file has no ${staged ? 'staged' : 'unstaged'} changes.`);
    body.replaceChildren(file ? sideBySide([file], { hunkButtons }) : nothing);
    if (focused >= 0) (body.querySelectorAll('button')[focused] ?? body).focus();
    for (const each of fileButtons) each.hidden = !file;
  }

  const sides = h('span', { class: 'muted aside' }, staged ? 'Staged' : 'Not staged');
  const edit = button('Edit', () => workspace.show({ kind: 'file', path }, true));
  for (const each of fileButtons) each.hidden = true;
  return { elements: [h('header', {}, h('h2', { class: 'label' }, path), sides, edit, ...fileButtons), body], update };
}
