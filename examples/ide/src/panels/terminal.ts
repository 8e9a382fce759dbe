// The terminal's page. Its code is large, so it is downloaded only when the page is first opened.

import type { Workspace } from '../git/workspace.ts';
import { h, onShortcut, toggleButton } from '../ui/dom.ts';
import { reveal, type Page } from '../ui/switcher.ts';

export function terminalPage(workspace: Workspace): Page {
  const element = h('div', { class: 'page console' });
  let terminal: { focus(): void } | undefined;

  async function onShow(): Promise<void> {
    const { startTerminal } = await import('../terminal/terminal.ts');
    (terminal ??= startTerminal(workspace, element)).focus();
  }
  onShortcut(window, '`', () =>
    element.contains(document.activeElement) ? workspace.show(workspace.view, true) : reveal(element),
  );
  const taller = toggleButton('Taller', 'Taller', () => (element.classList.toggle('tall'), onShow()));
  return { name: 'Terminal', element, tools: [taller], onShow };
}
