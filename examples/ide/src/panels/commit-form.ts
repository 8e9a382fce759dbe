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
  /** For a new commit. It waits while the box has the message of a merge, a rebase or an amend. */
  let draft = workspace.recall('message') ?? '';
  /** Names that other commit, or is `''` while the box has the draft. */
  let subject = '';

  function setDraft(text: string): void {
    workspace.remember('message', (draft = text));
    if (!subject && message.value !== text) message.value = text;
  }

  function keepText(): void {
    if (subject) workspace.remember('edited', JSON.stringify({ [subject]: message.value }));
    else setDraft(message.value);
  }

  async function commitMessage(): Promise<void> {
    // A button that is `disabled` would lose the focus.
    if (submit.ariaDisabled) return;
    submit.ariaDisabled = 'true';
    const [text, isDraft] = [message.value, !subject];
    if (await commit(workspace, text, amend.checked)) {
      if (isDraft && draft === text) setDraft('');
      amend.checked = false;
      await update();
    }
    submit.ariaDisabled = null;
  }

  async function undo(): Promise<void> {
    amend.checked = false;
    await update();
    const undone = await undoCommit(workspace);
    if (undone && !draft) setDraft(undone.trim());
  }

  async function update(): Promise<void> {
    const { operation, head, changes } = workspace.snapshot;
    redo.hidden = Boolean(operation) || !head.id;
    amend.checked &&= !redo.hidden;
    giveUp.hidden = !operation;
    message.required = !operation;
    // A rebase that has stopped for an edit has nothing to commit, and would pass over a new message.
    message.readOnly = Boolean(operation?.rebase) && !changes.some(({ index }) => index);
    message.title = message.readOnly ? 'To change only the message, run git commit --amend in the terminal' : '';
    const verb = operation?.message ? 'Commit' : 'Continue';
    submit.textContent = operation
      ? `${verb} the ${operation.operation}`
      : amend.checked
        ? 'Amend the commit'
        : 'Commit';
    const last = amend.checked ? await workspace.repo.objects.readCommit(head.id!) : null;
    if (Boolean(last) !== amend.checked || head.id !== workspace.snapshot.head.id) return;
    const own = (last ?? operation)?.message?.trim() ?? '';
    const next = last || operation ? [operation?.operation ?? 'amend', head.id, operation?.id, own].join(' ') : '';
    if (next === subject) return;
    // What was typed for an operation ends with it.
    if (!next && !subject.startsWith('amend')) workspace.remember('edited', '{}');
    const edited = JSON.parse(workspace.recall('edited') ?? '{}') as Record<string, string>;
    subject = next;
    message.value = subject ? (edited[subject] ?? own) : draft;
  }

  const element = form({ class: 'commit' }, commitMessage, message, submit, redo, giveUp);
  message.value = draft;
  message.addEventListener('input', keepText);
  amend.addEventListener('change', () => void update());
  onShortcut(message, 'Enter', () => element.requestSubmit());
  workspace.onRender(update);
  return element;
}
