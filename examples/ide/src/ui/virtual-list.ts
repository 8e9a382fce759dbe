// A list that has elements only for the rows in sight. It is one tab stop, and the arrow keys move within it.

import { h, icon, type IconName } from './dom.ts';

export const ROW_HEIGHT: number = 26;
const SPARE_ROWS: number = 8;

export interface ListOptions<Item> {
  label: string;
  /** What to say when there are no items. */
  empty: string;
  role?: 'tree';
  keyOf: (item: Item) => string;
  /** A row has no listeners. A click on a part with `data-key` counts as pressing that key. */
  render: (item: Item) => HTMLElement;
  /** On a click or on Enter. */
  open: (item: Item, byKeyboard: boolean) => unknown;
  /** What other keys do, by `KeyboardEvent.key`. */
  keys?: Record<string, (item: Item) => unknown>;
  onNearEnd?: () => unknown;
}

/** A part of a row, for the mouse. The keyboard has the key itself. */
export function control(name: IconName, title: string, key: ' ' | 'Delete'): HTMLElement {
  return h('span', { class: 'control', title, 'data-key': key, 'aria-hidden': true }, icon(name));
}

let lastList: number = 0;

export class VirtualList<Item> {
  readonly element: HTMLElement;
  readonly #options: ListOptions<Item>;
  readonly #rows: HTMLElement = h('div', { role: 'presentation' });
  #items: readonly Item[] = [];
  #selected: number = 0;
  #input: HTMLElement | undefined;

  constructor(options: ListOptions<Item>) {
    const { label, role = 'listbox' } = options;
    this.#options = options;
    this.element = h(
      'div',
      { id: `list-${++lastList}`, class: 'list', role, tabindex: 0, 'aria-label': label },
      this.#rows,
    );
    this.element.style.setProperty('--row-height', `${ROW_HEIGHT}px`);
    this.element.addEventListener('scroll', () => this.#draw('scrolled'));
    this.element.addEventListener('keydown', (event) => this.#onKey(event));
    this.element.addEventListener('click', (event) => this.#onClick(event));
    new ResizeObserver(() => this.#draw()).observe(this.element);
  }

  /** The selection stays on its item, or if that is gone, in its place. */
  setItems(items: readonly Item[], empty: string = this.#options.empty): void {
    const selected = this.#items[this.#selected];
    this.#items = items;
    const index = selected === undefined ? -1 : this.#indexOf(this.#options.keyOf(selected));
    this.#selected = index >= 0 ? index : Math.max(0, Math.min(this.#selected, items.length - 1));
    this.#rows.style.height = `${items.length * ROW_HEIGHT}px`;
    this.element.dataset['empty'] = items.length ? '' : empty;
    this.#draw();
  }

  select(key: string | undefined): void {
    const index = this.#indexOf(key);
    if (index >= 0) this.#moveTo(index);
  }

  /** Lets the arrow keys and Enter work the list while the focus stays in a search field. */
  steerFrom(input: HTMLInputElement): void {
    this.#input = input;
    input.setAttribute('aria-controls', this.element.id);
    input.addEventListener('keydown', (event) => /^(ArrowUp|ArrowDown|Enter)$/.test(event.key) && this.#onKey(event));
  }

  #indexOf(key: string | undefined): number {
    return this.#items.findIndex((item) => this.#options.keyOf(item) === key);
  }

  #moveTo(index: number): void {
    this.#selected = Math.max(0, Math.min(index, this.#items.length - 1));
    const top = this.#selected * ROW_HEIGHT;
    const { scrollTop, clientHeight } = this.element;
    this.element.scrollTop = Math.min(top, Math.max(scrollTop, top + ROW_HEIGHT - clientHeight));
    this.#draw();
  }

  #onKey(event: KeyboardEvent): void {
    const item = this.#items[this.#selected];
    if (item === undefined || event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    const page = Math.floor(this.element.clientHeight / ROW_HEIGHT);
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity };
    const action = this.#options.keys?.[event.key];
    if (event.key in steps) this.#moveTo(this.#selected + steps[event.key as keyof typeof steps]);
    else if (event.key === 'Enter') this.#options.open(item, true);
    else if (action) action(item);
    else return;
    event.preventDefault();
  }

  #onClick({ target, detail: clicks }: MouseEvent): void {
    const index = Number((target as Element).closest<HTMLElement>('.row')?.dataset['index']);
    const key = (target as Element).closest<HTMLElement>('[data-key]')?.dataset['key'];
    const item = this.#items[index];
    // The second half of a double click would land on whichever row has taken the place of the first.
    if (item === undefined || clicks > 1) return;
    this.#moveTo(index);
    if (key) this.#options.keys![key]!(item);
    else this.#options.open(item, false);
  }

  #draw(cause?: 'scrolled'): void {
    const { id, scrollTop, clientHeight } = this.element;
    const first = Math.max(0, Math.floor(scrollTop / ROW_HEIGHT) - SPARE_ROWS);
    const end = Math.min(this.#items.length, Math.ceil((scrollTop + clientHeight) / ROW_HEIGHT) + SPARE_ROWS);
    const rows = this.#items
      .slice(first, end)
      .map(
        (item, offset) =>
          (cause && document.getElementById(`${id}-${first + offset}`)) ?? this.#row(item, first + offset),
      );
    // Rows that are the same stay in place, so that a refresh in the middle of a click does not swallow it.
    for (const old of Array.from(this.#rows.children)) if (!rows.includes(old)) old.remove();
    rows.forEach((row, at) => row.isConnected || this.#rows.insertBefore(row, this.#rows.children[at] ?? null));
    for (const owner of [this.element, this.#input])
      owner?.setAttribute('aria-activedescendant', `${id}-${this.#selected}`);
    if (end === this.#items.length) this.#options.onNearEnd?.();
  }

  #row(item: Item, index: number): Element {
    const row = this.#options.render(item);
    row.id = `${this.element.id}-${index}`;
    row.role = this.#options.role ? 'treeitem' : 'option';
    row.ariaSelected = String(index === this.#selected);
    row.classList.add('row');
    row.dataset['index'] = String(index);
    row.style.top = `${index * ROW_HEIGHT}px`;
    const old = document.getElementById(row.id);
    return old?.isEqualNode(row) ? old : row;
  }
}
