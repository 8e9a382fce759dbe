// xterm.js, with a shell behind it.

import { FitAddon } from '@xterm/addon-fit';
import { Terminal, type ITheme } from '@xterm/xterm';
import '@xterm/xterm/css/xterm.css';
import type { Workspace } from '../git/workspace.ts';
import { h } from '../ui/dom.ts';
import { Prompt } from './prompt.ts';
import { Shell } from './shell.ts';

/** xterm.js takes no CSS variables, so the browser is asked what ours come to. */
function currentTheme(): ITheme {
  const probe = document.body.appendChild(h('span'));
  const names = { background: 'page', foreground: 'text', cursor: 'accent', red: 'red', green: 'green' };
  const more = { yellow: 'amber', blue: 'accent', magenta: 'purple', cyan: 'teal', selectionBackground: 'border' };
  const colours = Object.entries({ ...names, ...more }).map(([name, variable]) => {
    probe.style.color = `var(--${variable})`;
    return [name, getComputedStyle(probe).color];
  });
  probe.remove();
  return Object.fromEntries(colours) as ITheme;
}

export function startTerminal(workspace: Workspace, parent: HTMLElement): Terminal {
  const terminal = new Terminal({
    convertEol: true,
    drawBoldTextInBrightColors: false,
    fontFamily: getComputedStyle(parent).getPropertyValue('--mono'),
    fontSize: 12,
    scrollback: 10_000,
    theme: currentTheme(),
  });
  const fit = new FitAddon();
  terminal.loadAddon(fit);
  const screen = parent.appendChild(h('div'));
  terminal.open(screen);
  fit.fit();
  new ResizeObserver(() => parent.hidden || fit.fit()).observe(screen);
  matchMedia('(prefers-color-scheme: dark)').addEventListener(
    'change',
    () => (terminal.options.theme = currentTheme()),
  );
  // Copying, pasting, Shift+Tab and the IDE's own shortcuts are left to the page.
  terminal.attachCustomKeyEventHandler(({ key, ctrlKey, shiftKey }) =>
    ctrlKey ? !(/^[vp`F]$/.test(key) || (key === 'c' && terminal.hasSelection())) : !(shiftKey && key === 'Tab'),
  );

  const shell = new Shell(workspace);
  const prompt = new Prompt(terminal, (word) => shell.complete(word));
  terminal.writeln('\x1b[2mA shell on the files of this project. Try git status, ls or help.\x1b[0m');
  void (async (): Promise<never> => {
    for (;;) {
      const line = await prompt.read(`\x1b[34m${workspace.project.name}${shell.cwd.replace(/\/$/, '')}\x1b[0m $ `);
      const output = line.trim() && (await shell.run(line, terminal.cols, prompt));
      terminal.write(output);
    }
  })();
  return terminal;
}
