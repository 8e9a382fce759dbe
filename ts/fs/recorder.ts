import { after } from './awaitable.ts';
import type { FileSystem, WriteOptions } from './file-system.ts';
import { callStep, forwarding, isReading, type Step } from './forward.ts';
import { displayPath, isIncomingPack } from './paths.ts';

/** Notes which paths are changed through `fs`. What comes and goes again, as a lock file does, is no change. */
export class Recorder {
  readonly fs: FileSystem;
  /** For each path, whether it is known to have been absent at first. */
  readonly #wasAbsent: Map<string, boolean> = new Map();

  constructor(inner: FileSystem) {
    this.fs = forwarding(inner, (step, args) => {
      const result = callStep(inner, step, args);
      return isReading(step) ? result : after(result, () => this.#note(step, args));
    });
  }

  #note(step: Step, args: unknown[]): void {
    const path = args[step === 'symlink' ? 1 : 0] as string;
    const creates = step === 'mkdir' || step === 'symlink' || (args[2] as WriteOptions | undefined)?.exclusive === true;
    const removes = step === 'unlink' || step === 'rmdir' || step === 'rename';
    if (removes && this.#wasAbsent.get(path)) this.#wasAbsent.delete(path);
    else if (!this.#wasAbsent.has(path)) this.#wasAbsent.set(path, creates);
    if (step === 'rename') this.#wasAbsent.set(args[1] as string, false);
  }

  paths(): string[] {
    return [...this.#wasAbsent.keys()]
      .filter((path) => !isIncomingPack(path))
      .map(displayPath)
      .sort();
  }
}
