// Modal questions. The browser's <dialog> keeps the focus inside, closes on Escape and puts the focus back.

import { button, form, h, type Child } from './dom.ts';

interface Field {
  label: string;
  type?: 'email' | 'password' | 'url';
  autocomplete?: AutoFill;
  placeholder?: string;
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

/** Asks before something that cannot be undone. */
export async function confirm(title: string, text: string, submit: string): Promise<boolean> {
  return (await ask({ title, text, fields: {}, submit, destructive: true })) !== null;
}
