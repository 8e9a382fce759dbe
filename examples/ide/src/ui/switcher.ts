// A panel that shows one of several pages.

import { button, h, type Attributes, type Child } from './dom.ts';

export interface Page {
  name: string;
  element: HTMLElement;
  /** They go in the panel's header. */
  tools?: Child[];
  /** Called when the user turns to the page. */
  onShow?: () => unknown;
}

/** Turns to the page that has this element. */
export function reveal(element: HTMLElement): void {
  element.dispatchEvent(new Event('reveal', { bubbles: true }));
}

export function switcher(attributes: Attributes, ...pages: Page[]): HTMLElement {
  const parts = pages.map((page) => ({
    page,
    tab: button(page.name, () => reveal(page.element), { role: 'tab' }),
    tools: h('div', { class: 'tools' }, ...(page.tools ?? [])),
  }));
  function turnTo(shown: Page | undefined): void {
    for (const { page, tab, tools } of parts) {
      tab.ariaSelected = String(page === shown);
      tools.hidden = page.element.hidden = page !== shown;
    }
  }
  for (const page of pages) {
    page.element.addEventListener('reveal', () => {
      turnTo(page);
      void page.onShow?.();
    });
  }
  turnTo(pages[0]);
  const tabs = h('div', { role: 'tablist' }, ...parts.map(({ tab }) => tab));
  const header = h('header', {}, tabs, ...parts.map(({ tools }) => tools));
  return h('section', attributes, header, ...pages.map(({ element }) => element));
}
