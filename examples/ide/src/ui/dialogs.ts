// Modal questions. The browser's <dialog> keeps the focus inside, closes on Escape and puts the focus back.

import { button, form, h, onShortcut, type Child } from './dom.ts';

interface Field {
  label: string;
  type?: 'email' | 'password' | 'url';
  autocomplete?: AutoFill;
  placeholder?: string;
  value?: string;
  /** True by default. */
  required?: boolean;
  /** What is wrong with a value, or `''`. */
  check?: (value: string) => string;
}

interface Question<Name extends string> {
  title: string;
  text?: string;
  fields: Record<Name, Field>;
  submit: string;
  destructive?: boolean;
}

export function openDialog(title: string, ...content: Child[]): HTMLDialogElement {
  const dialog = h('dialog', { 'aria-label': title }, h('h2', {}, title), ...content);
  dialog.addEventListener('close', () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** Resolves to the fields' values, or to `null` if the user cancels. */
export function ask<Name extends string>(question: Question<Name>): Promise<Record<Name, string> | null> {
  const { title, text, fields, submit, destructive } = question;
  const inputs = Object.entries<Field>(fields).map(([name, { label, check, ...attributes }]) => {
    const input = h('input', { name, required: true, autocomplete: 'off', spellcheck: 'false', ...attributes });
    input.addEventListener('input', () => input.setCustomValidity(check?.(input.value) ?? ''));
    return h('label', {}, label, input);
  });
  const cancel = button('Cancel', () => dialog.close());
  const buttons = h('footer', {}, cancel, h('button', { class: destructive ? 'danger' : 'primary' }, submit));
  const answers = form({}, () => dialog.close('submit'), text && h('p', {}, text), ...inputs, buttons);
  const dialog = openDialog(title, answers);
  return new Promise((resolve) => {
    dialog.addEventListener('close', () => {
      resolve(dialog.returnValue ? (Object.fromEntries(new FormData(answers)) as Record<Name, string>) : null);
    });
  });
}

/** Stands in for the editor that git would open. Resolves to `null` if the user cancels. */
export function editText(title: string, text: string): Promise<string | null> {
  const area = h('textarea', { rows: 14, spellcheck: 'false', 'aria-label': 'Text' }, text);
  const save = (): void => dialog.close('submit');
  const buttons = [button('Cancel', () => dialog.close()), button('Save', save, { class: 'primary' })];
  const dialog = openDialog(title, area, h('footer', {}, ...buttons));
  onShortcut(area, 'Enter', save);
  area.setSelectionRange(0, 0);
  return new Promise((resolve) =>
    dialog.addEventListener('close', () => resolve(dialog.returnValue ? area.value : null)),
  );
}

/** Asks before something that cannot be undone. */
export async function confirm(title: string, text: string, submit: string): Promise<boolean> {
  return (await ask({ title, text, fields: {}, submit, destructive: true })) !== null;
}
