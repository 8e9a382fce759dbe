// A file in the editor, with its blame, its change marks and its conflicts.

import type { StateEffect } from '@codemirror/state';
import { EditorView } from '@codemirror/view';
import type { Conflict, Files } from 'libgit2-wasm';
import { deleteFile, renameFile } from '../commands/files.ts';
import { blamedCommit, showBlame } from '../editor/blame.ts';
import { showChanges } from '../editor/change-marks.ts';
import { Editor } from '../editor/editor.ts';
import type { View, Workspace } from '../git/workspace.ts';
import { button, h, toggleButton } from '../ui/dom.ts';
import { notify } from '../ui/notices.ts';
import { conflictBanner } from './conflict-banner.ts';
import type { Pane } from './pane.ts';

const MAX_BYTES: number = 4_000_000;

/** A file's text, or why there is none to edit. */
async function load(fs: Files, path: string): Promise<{ text: string } | { reason: string }> {
  if (!(await fs.exists(path))) return { reason: 'This file is not in the work tree.' };
  const { type, size } = await fs.stat(path);
  if (type === 'symlink') return { reason: `This is a link to ${await fs.readlink(path)}` };
  if (type === 'directory') return { reason: 'This is a folder or a submodule.' };
  if (size > MAX_BYTES) return { reason: 'This file is too large to edit here.' };
  const text = await fs.readText(path);
  return text.includes('\0') ? { reason: 'This is a binary file.' } : { text };
}

export function filePane(workspace: Workspace, path: string): Pane {
  const { git, repo, autosave } = workspace;
  const saved = h('span', { class: 'muted aside' });
  const placeholder = h('p', { class: 'placeholder', hidden: true });
  const editor = new Editor(path, (before, text) => {
    autosave.edit(path, before, text);
    saved.textContent = 'Saving…';
  });
  let blaming: AbortController | undefined;
  let blamed = '';
  let branch: string | null | undefined;
  let conflict: Conflict | undefined;
  let visited: View | null = null;
  let scroll: StateEffect<unknown> | undefined;

  async function updateBlame(): Promise<void> {
    const { head, tracked } = workspace.snapshot;
    const contents = editor.text;
    const isOn = blame.ariaPressed === 'true' && tracked.includes(path);
    const question = isOn ? `${head.id} ${contents}` : '';
    if (question === blamed) return;
    blamed = question;
    blaming?.abort();
    const { signal } = (blaming = new AbortController());
    try {
      const hunks = isOn ? await repo.blame(path, { contents, signal }) : null;
      if (!signal.aborted && contents === editor.text) showBlame(editor.view, hunks, showCommit);
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }

  async function updateMarks(isModified: boolean): Promise<void> {
    const { text } = editor;
    const diff = isModified ? await repo.diff({ paths: path, context: 0, binary: false }) : null;
    if (text === editor.text) showChanges(editor.view, diff?.files[0]?.hunks ?? []);
  }

  function goToLine(): void {
    const { view } = workspace;
    if (view === visited || view?.kind !== 'file' || view.path !== path || !view.line) return;
    visited = view;
    const { doc } = editor.view.state;
    const anchor = doc.line(Math.min(view.line, doc.lines)).from;
    editor.view.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { y: 'center' }) });
  }

  function showCommit(id: string | null): void {
    if (id) void workspace.show({ kind: 'commit', id, path }, true);
    else notify('This line is not committed yet.');
  }

  function toggleBlame(): Promise<void> {
    lineCommit.hidden = blame.ariaPressed !== 'true';
    return updateBlame();
  }

  const blame = toggleButton('Blame', 'Blame', toggleBlame);
  const lineCommit = button("Show this line's commit", () => showCommit(blamedCommit(editor.view)), { hidden: true });
  const diff = button('Diff', () => workspace.show({ kind: 'diff', path, staged: false }, true), { hidden: true });
  const history = button('History', () => workspace.showHistory(path));
  const rename = button('Rename', () => renameFile(workspace, path));
  const remove = button('Delete', () => deleteFile(workspace, path));
  const banner = h('div');

  async function update(): Promise<void> {
    if (scroll) editor.view.dispatch({ effects: scroll });
    scroll = undefined;
    const before = editor.text;
    const wasDraft = autosave.draftOf(path);
    const stored = await load(git.fs, `/${path}`);
    const draft = autosave.draftOf(path);
    // What was typed or saved during the read is newer than what was read.
    if (editor.text !== before || draft !== wasDraft) return;
    const file = draft === undefined ? stored : { text: draft };
    const isText = 'text' in file;
    const change = workspace.snapshot.changes.find((entry) => entry.path === path)?.worktree;
    // Undo must not bring back the text of another branch.
    if (isText) editor.load(file.text, branch !== workspace.snapshot.head.branch);
    else placeholder.textContent = file.reason;
    branch = workspace.snapshot.head.branch;
    editor.element.hidden = !isText;
    placeholder.hidden = isText;
    saved.textContent = !isText ? '' : draft === undefined ? 'Saved' : 'Saving…';
    history.hidden = !workspace.snapshot.head.id || !workspace.snapshot.tracked.includes(path);
    blame.hidden = !isText || history.hidden;
    diff.hidden = !change || change === 'untracked' || change === 'conflicted';
    remove.hidden = rename.hidden = change === 'deleted';
    const shown = conflict;
    conflict = workspace.snapshot.conflicts.find((each) => each.path === path);
    if (JSON.stringify(conflict) !== JSON.stringify(shown))
      banner.replaceChildren(conflict ? conflictBanner(workspace, conflict) : '');
    goToLine();
    void updateBlame();
    if (isText && draft === undefined) void updateMarks(change === 'modified');
  }

  const header = h(
    'header',
    {},
    h('h2', { class: 'label' }, path),
    saved,
    lineCommit,
    diff,
    blame,
    history,
    rename,
    remove,
  );
  return {
    elements: [header, banner, editor.element, placeholder],
    update,
    leave: () => void (scroll = editor.view.scrollSnapshot()),
  };
}
