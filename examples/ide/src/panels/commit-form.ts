// The commit message, the ways to redo the last commit, and the way out of a merge.

import { abort } from '../commands/branches.ts';
import { commit, undoCommit } from '../commands/commits.ts';
import type { Workspace } from '../git/workspace.ts';
import { button, form, h, iconButton, onShortcut } from '../ui/dom.ts';

export function commitForm(workspace: Workspace): HTMLElement {
  const placeholder = 'Message (Ctrl+Enter commits)';
  const message = h('textarea', { rows: 2, placeholder, 'aria-label': 'Commit message' });
  const submit = h('button', { class: 'primary' });
  const amend = h('input', { type: 'checkbox' });
  const redo = h(
    'div',
    { class: 'tools' },
    h('label', {}, amend, 'Amend'),
    iconButton('undo', 'Undo last commit', undo),
  );
  const giveUp = button('Abort', () => abort(workspace));
  let prepared = '';
  let isCommitting = false;

  function setMessage(text: string): void {
    message.value = text;
    workspace.remember('message', text);
  }

  async function commitMessage(): Promise<void> {
    if (isCommitting) return;
    isCommitting = true;
    const text = message.value;
    if (await commit(workspace, text, amend.checked)) {
      amend.checked = false;
      await update();
      if (message.value === text) message.value = prepared;
      workspace.remember('message', message.value === prepared ? '' : message.value);
    }
    isCommitting = false;
  }

  async function undo(): Promise<void> {
    amend.checked = false;
    await update();
    const undone = await undoCommit(workspace);
    if (undone && !message.value) setMessage(undone.trim());
  }

  async function update(): Promise<void> {
    const { operation, head } = workspace.snapshot;
    redo.hidden = Boolean(operation) || !head.id;
    amend.checked &&= !redo.hidden;
    giveUp.hidden = !operation;
    // A rebase that has stopped for an edit has nothing to commit.
    message.required = !operation;
    const verb = operation?.message ? 'Commit' : 'Continue';
    submit.textContent = operation
      ? `${verb} the ${operation.operation}`
      : amend.checked
        ? 'Amend the commit'
        : 'Commit';
    // A merge or an amend brings a message, which gives way to one that the user has typed.
    const last = amend.checked ? await workspace.repo.objects.readCommit(head.id!) : null;
    const next = (amend.checked ? last : operation)?.message?.trim() ?? '';
    if (next !== prepared && message.value === prepared) message.value = next;
    prepared = next;
  }

  const element = form({ class: 'commit' }, commitMessage, message, submit, redo, giveUp);
  message.value = workspace.recall('message') ?? '';
  message.addEventListener('input', () => workspace.remember('message', message.value));
  amend.addEventListener('change', () => void update());
  onShortcut(message, 'Enter', () => element.requestSubmit());
  workspace.onRender(update);
  return element;
}
