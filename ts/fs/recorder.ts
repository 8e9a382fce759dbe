import { after } from './awaitable.ts';
import type { FileSystem, WriteOptions } from './file-system.ts';
import { callStep, forwarding, isReading, type Step } from './forward.ts';
import { displayPath, isIncomingPack } from './paths.ts';

/** Notes which paths are changed through `fs`. What comes and goes again, as a lock file does, is no change. */
export class Recorder {
  readonly fs: FileSystem;
  /** For each path, whether it is known to have been absent at first. */
  readonly #wasAbsent: Map<string, boolean> = new Map();
  /** What was looked for and not found, since a rename does not tell whether it replaced anything. */
  readonly #missed: Set<string> = new Set();

  constructor(inner: FileSystem) {
    this.fs = forwarding(inner, (step, args) => {
      const result = callStep(inner, step, args);
      if (step === 'stat') return after(result, (stat) => (stat || this.#missed.add(args[0] as string), stat));
      return isReading(step) ? result : after(result, () => this.#note(step, args));
    });
  }

  #note(step: Step, args: unknown[]): void {
    const path = args[step === 'symlink' ? 1 : 0] as string;
    const creates = step === 'mkdir' || step === 'symlink' || (args[2] as WriteOptions | undefined)?.exclusive === true;
    const removes = step === 'unlink' || step === 'rmdir' || step === 'rename';
    if (removes && this.#wasAbsent.get(path)) this.#wasAbsent.delete(path);
    else if (!this.#wasAbsent.has(path)) this.#wasAbsent.set(path, creates);
    const target = args[1] as string;
    if (step === 'rename' && !this.#wasAbsent.has(target)) this.#wasAbsent.set(target, this.#missed.has(target));
  }

  paths(): string[] {
    return [...this.#wasAbsent.keys()]
      .filter((path) => !isIncomingPack(path))
      .map(displayPath)
      .sort();
  }
}
