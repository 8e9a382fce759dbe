// Questions on standard output, and their answers from standard input.

import { passOverSetting, type Call } from '../core/call.ts';
import { paint, palette, usesColor } from '../core/color.ts';

export class Dialog {
  readonly colors: Record<'header' | 'help' | 'prompt' | 'error' | 'reset', string>;
  readonly #call: Call;
  readonly #answers: AsyncIterator<string>;

  constructor(call: Call) {
    this.#call = call;
    this.#answers = call.inputLines()[Symbol.asyncIterator]();
    this.colors = palette(call, 'interactive', usesColor(call, 'interactive'), {
      header: 'bold',
      help: 'bold red',
      prompt: 'bold blue',
      error: 'bold red',
    });
    if (call.config.boolean('interactive.singleKey')) passOverSetting(call, 'interactive.singleKey');
  }

  /** Undefined once the input has ended. */
  async ask(question: string): Promise<string | undefined> {
    this.#call.out.write(question);
    const { done, value } = await this.#answers.next();
    // Answers that came ahead must not be acted on after Ctrl-C, or once the reader has gone.
    await this.#call.out.drain();
    return done ? undefined : value.replace(/\r$/, '');
  }

  /** The end of the input is a no. */
  async confirm(question: string): Promise<boolean> {
    for (;;) {
      const answer = (await this.ask(paint(this.colors.prompt, question))) ?? 'n';
      if (/^[yn]/i.test(answer)) return /^y/i.test(answer);
    }
  }

  complain(text: string): void {
    this.#call.out.line(this.colors.error + text + this.colors.reset);
  }
}
