import { nextTask } from '../tasks.ts';

/** How long the engine may work before timers, messages, input and painting get their turn. */
const BUSY_MS: number = 20;

/** Says when work should let the event loop run. */
export class Pacer {
  /** Nothing counts until the wasm has started. */
  #busySince: number = Infinity;

  get isDue(): boolean {
    return performance.now() - this.#busySince > BUSY_MS;
  }

  restart(): void {
    this.#busySince = performance.now();
  }

  async pause(): Promise<void> {
    await nextTask();
    this.restart();
  }
}
