// Reads a line at the terminal, with the usual keys. xterm.js only shows text, and just-bash only runs it.

import type { IMarker, Terminal } from '@xterm/xterm';

/** An escape sequence, or one character. */
// oxlint-disable-next-line no-control-regex
const KEY: RegExp = /\x1b(?:\[[\d;]*[~A-Za-z]|O?.)?|[^]/gu;
const CTRL_C: string = '\x03';
const CTRL_D: string = '\x04';

export class Prompt {
  readonly #terminal: Terminal;
  readonly #complete: (word: string) => Promise<string[]>;
  /** What is typed while a command runs waits here. */
  readonly #keys: string[] = [];
  readonly #history: string[] = [];
  #onKey: (() => void) | undefined;
  #running: AbortController | undefined;

  constructor(terminal: Terminal, complete: (word: string) => Promise<string[]>) {
    this.#terminal = terminal;
    this.#complete = complete;
    terminal.onData((data) => {
      if (data === CTRL_C) this.#keys.length = 0;
      if (data === CTRL_C && this.#running) {
        terminal.write('^C');
        return this.#running.abort();
      }
      for (const [key] of data.matchAll(KEY)) this.#keys.push(key);
      this.#onKey?.();
    });
  }

  /** For running the line that was just read. Ctrl+C aborts it. */
  get signal(): AbortSignal {
    return this.#running!.signal;
  }

  async read(prompt: string): Promise<string> {
    this.#running = undefined;
    await this.write('');
    if (this.#terminal.buffer.active.cursorX) await this.write('\n');
    let start = this.#terminal.registerMarker();
    const lines = [...this.#history, ''];
    // The characters on either side of the cursor, and which of the lines they are.
    let [left, right, at] = [[] as string[], [] as string[], lines.length - 1];
    const text = (): string => [...left, ...right].join('');
    const recall = (next: number): void => {
      lines[at] = text();
      if (next in lines) [left, right, at] = [Array.from(lines[next]!), [], next];
    };
    for (;;) {
      if (!this.#keys.length) await this.#draw(start, prompt + left.join(''), right.join(''));
      await this.#waitForKey();
      const key = this.#keys.shift()!;
      if (key === '\r' || key === CTRL_C) {
        this.#running = new AbortController();
        await this.#draw(start, `${prompt}${text()}${key === CTRL_C ? '^C' : ''}\n`, '');
        start.dispose();
        if (key === CTRL_C) return '';
        if (text().trim() && text() !== this.#history.at(-1)) this.#history.push(text());
        return text();
      } else if (key === '\x7f') left.pop();
      else if (key === '\x1b[3~') right.shift();
      else if (key === '\x1b[D') right.unshift(...left.splice(-1));
      else if (key === '\x1b[C') left.push(...right.splice(0, 1));
      else if (key === '\x1b[H' || key === '\x01') right.unshift(...left.splice(0));
      else if (key === '\x1b[F' || key === '\x05') left.push(...right.splice(0));
      else if (key === '\x1b[A') recall(at - 1);
      else if (key === '\x1b[B') recall(at + 1);
      else if (key === '\x15') left = [];
      else if (key === '\t') left.push(...sharedStart(await this.#complete(left.join('').split(' ').at(-1)!)));
      else if (key === '\x0c') {
        await this.write('\x1b[2J\x1b[H');
        start = this.#terminal.registerMarker();
      } else if (key >= ' ') left.push(key);
    }
  }

  /** The lines that are typed for the command that is running, until Ctrl+D. */
  async *input(): AsyncGenerator<string> {
    const { signal } = this;
    const typed: string[] = [];
    for (;;) {
      await this.#waitForKey();
      if (signal.aborted) return;
      const key = this.#keys.shift()!;
      if (key === CTRL_D && !typed.length) return;
      if (key === '\r') {
        await this.write('\n');
        yield `${typed.splice(0).join('')}\n`;
      } else if (key === '\x7f') {
        if (typed.pop()) this.#terminal.write('\b \b');
      } else if (key >= ' ') {
        typed.push(key);
        this.#terminal.write(key);
      }
    }
  }

  write(text: string | Uint8Array): Promise<void> {
    return new Promise((resolve) => this.#terminal.write(text, resolve));
  }

  async #waitForKey(): Promise<void> {
    while (!this.#keys.length) await new Promise<void>((resolve) => (this.#onKey = resolve));
  }

  /** To place the cursor, the text before it is written once more. That leaves wrapping and wide characters to xterm.js. */
  async #draw(start: IMarker, left: string, right: string): Promise<void> {
    const toStart = (): string => `\x1b[${Math.max(0, start.line - this.#terminal.buffer.active.baseY) + 1};1H`;
    // Erasing whole rows would take the marker with them.
    await this.write(`${toStart()}${left}${right}\x1b[J`);
    if (right) await this.write(toStart() + left);
  }
}

/** What all of the endings start with, short of a quote. */
function sharedStart([first = '', ...others]: string[]): string[] {
  const characters = Array.from(first);
  const isShared = (text: string): boolean => others.every((other) => other.startsWith(text) && !text.includes("'"));
  while (!isShared(characters.join(''))) characters.pop();
  return characters;
}
