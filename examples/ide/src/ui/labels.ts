// How git's things are written, the same in every panel.

import type { Change, Commit, Oid } from 'libgit2-wasm';
import { h } from './dom.ts';

const DAY: Intl.DateTimeFormat = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium' });

export function shortId(id: Oid): string {
  return id.slice(0, 7);
}

export function subjectOf({ message }: Commit): string {
  return message.split('\n', 1)[0]!;
}

export function named(paths: string[]): string {
  return paths.length === 1 ? paths[0]! : `${paths.length} files`;
}

export function dayOf(date: Date): string {
  return Number.isNaN(date.getTime()) ? '' : DAY.format(date);
}

export function changeMark(change: Change): HTMLElement {
  const letter = change === 'conflicted' ? '!' : change[0]!.toUpperCase();
  return h('span', { class: `mark ${change}`, role: 'img', title: change, 'aria-label': change }, letter);
}

/** A file's name, and then its folder in a quieter voice. */
export function pathLabel(path: string): HTMLElement {
  const split = path.lastIndexOf('/', path.length - 2);
  const folder = split > 0 && h('span', { class: 'muted' }, ` ${path.slice(0, split)}`);
  return h('span', { class: 'label', title: path }, path.slice(split + 1), folder);
}
