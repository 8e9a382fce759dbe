// Builds elements. A string child is always a text node, so no name or message is ever read as HTML.

export type Child = Node | string | false | null | undefined;
export type Attributes = Record<string, string | number | boolean | undefined>;

/** Outlines on a grid of 16. */
const ICONS = {
  branch: 'M4.5 2v8.5M11.5 6c0 3-7 1.5-7 4.5M6.25 12.25a1.75 1.75 0 1 0 0 .01zM13.25 4.25a1.75 1.75 0 1 0 0 .01z',
  merge: 'M4.5 5.5V14M4.5 5.5c0 3 3 4 5.5 4M6.25 3.75a1.75 1.75 0 1 0 0 .01zM13.5 9.5a1.75 1.75 0 1 0 0 .01z',
  fetch: 'M13.3 9a5.4 5.4 0 1 1-1-4.2M13 2v3.3H9.7',
  down: 'M8 2.5v11M4 9.5l4 4 4-4',
  up: 'M8 13.5v-11M4 6.5l4-4 4 4',
  plus: 'M8 3.5v9M3.5 8h9',
  minus: 'M3.5 8h9',
  undo: 'M6 3 3 6l3 3M3 6h6.5a3.5 3.5 0 0 1 0 7H6',
  close: 'M4 4l8 8M12 4l-8 8',
  chevron: 'M6.5 4.5 10 8l-3.5 3.5',
  file: 'M4 2.5h5l3 3v8H4zM9 2.5v3h3',
  folder: 'M2 3.5h4l1.5 2H14v7H2z',
  stash: 'M2 3h12v3H2zM3 6v7h10V6M6.5 8.5h3',
  trash: 'M3 4.5h10M6.5 4.5v-2h3v2M4.5 4.5l.5 9h6l.5-9',
  download: 'M8 2.5v7M5 7l3 3 3-3M3 11v2.5h10V11',
} as const;

export type IconName = keyof typeof ICONS;

function fill<Target extends Element>(element: Target, attributes: Attributes, children: Child[]): Target {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === undefined) continue;
    if (typeof value === 'boolean' && !name.startsWith('aria-')) element.toggleAttribute(name, value);
    else element.setAttribute(name, String(value));
  }
  for (const child of children) if (child) element.append(child);
  return element;
}

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: string, attributes: Attributes, ...children: Child[]): SVGElement {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

export function icon(name: IconName): SVGElement {
  const attributes = { class: `icon ${name}`, viewBox: '0 0 16 16', 'aria-hidden': true };
  return svg('svg', attributes, svg('path', { d: ICONS[name] }));
}

export function button(
  content: Child | Child[],
  action: () => unknown,
  attributes: Attributes = {},
): HTMLButtonElement {
  const element = h('button', { type: 'button', ...attributes }, ...[content].flat());
  element.addEventListener('click', () => void action());
  return element;
}

export function iconButton(name: IconName, label: string, action: () => unknown): HTMLButtonElement {
  return button(icon(name), action, { class: 'quiet', title: label, 'aria-label': label });
}

/** A button that stays pressed, as its `ariaPressed` tells. */
export function toggleButton(text: string, label: string, action: () => unknown): HTMLButtonElement {
  const element = button(text, toggle, { title: label, 'aria-label': label, 'aria-pressed': false });
  function toggle(): unknown {
    element.ariaPressed = String(element.ariaPressed !== 'true');
    return action();
  }
  return element;
}

/** A form that is submitted to `action`, in place of a server. */
export function form(attributes: Attributes, action: () => unknown, ...children: Child[]): HTMLFormElement {
  const element = h('form', attributes, ...children);
  element.addEventListener('submit', (event) => {
    event.preventDefault();
    void action();
  });
  return element;
}

/** Calls `action` on Ctrl, or Command, with this key, such as `p` or `Shift+f`. */
export function onShortcut(target: EventTarget, key: string, action: () => unknown): void {
  target.addEventListener('keydown', (event) => {
    const pressed = event as KeyboardEvent;
    const name = `${pressed.shiftKey ? 'Shift+' : ''}${pressed.key}`;
    if (name.toLowerCase() !== key.toLowerCase() || !(pressed.ctrlKey || pressed.metaKey) || event.defaultPrevented)
      return;
    event.preventDefault();
    void action();
  });
}
