// The commit message, and the way out of a merge.

import { abort } from '../commands/branches.ts';
import { commit } from '../commands/staging.ts';
import type { Workspace } from '../git/workspace.ts';
import { button, form, h, onShortcut } from '../ui/dom.ts';

export function commitForm(workspace: Workspace): HTMLElement {
  const placeholder = 'Message (Ctrl+Enter commits)';
  const message = h('textarea', { rows: 2, required: true, placeholder, 'aria-label': 'Commit message' });
  const submit = h('button', { class: 'primary' });
  const giveUp = button('Abort', () => abort(workspace));
  let prepared = '';
  let isCommitting = false;

  async function commitMessage(): Promise<void> {
    if (isCommitting) return;
    isCommitting = true;
    const text = message.value;
    if ((await commit(workspace, text)) && [text, prepared].includes(message.value)) {
      message.value = prepared;
      workspace.remember('message', '');
    }
    isCommitting = false;
  }

  const element = form({ class: 'commit' }, commitMessage, message, submit, giveUp);
  message.value = workspace.recall('message') ?? '';
  message.addEventListener('input', () => workspace.remember('message', message.value));
  onShortcut(message, 'Enter', () => element.requestSubmit());

  workspace.onRender(() => {
    const { operation } = workspace.snapshot;
    // A merge brings a message, which gives way to one that the user has typed.
    const next = operation?.message?.trim() ?? '';
    if (next !== prepared && message.value === prepared) message.value = next;
    prepared = next;
    submit.textContent = operation ? `Commit the ${operation.operation}` : 'Commit';
    giveUp.hidden = !operation;
  });
  return element;
}
