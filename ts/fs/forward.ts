import type { FileSystem } from './file-system.ts';

const STEPS = [
  'stat',
  'readdir',
  'readFile',
  'readRange',
  'readlink',
  'writeFile',
  'append',
  'flush',
  'touch',
  'prefetch',
  'mkdir',
  'rmdir',
  'unlink',
  'rename',
  'symlink',
  'chmod',
] as const;

/** The name of a method that works on a path. */
export type Step = (typeof STEPS)[number];

export function callStep(fs: FileSystem, step: Step, args: unknown[]): unknown {
  return (fs[step] as (...args: unknown[]) => unknown)(...args);
}

/** A file system with the steps that `model` has, all of which go to `call`. */
export function forwarding(model: FileSystem, call: (step: Step, args: unknown[]) => unknown): FileSystem {
  const steps = STEPS.filter((step) => model[step]).map((step) => [step, (...args: unknown[]) => call(step, args)]);
  return Object.fromEntries(steps) as FileSystem;
}

/** Whether the step leaves names and contents as they are. */
export function isReading(step: Step): boolean {
  return step === 'stat' || step.startsWith('read') || step === 'flush' || step === 'touch' || step === 'prefetch';
}

/** The required methods that an object lacks. Each kind of file system adds `others` to those that all need. */
export function missingSteps(source: object | undefined, ...others: string[]): string[] {
  const methods = source as Record<string, unknown> | undefined;
  const required = [...others, 'readdir', 'readFile', 'writeFile', 'mkdir', 'rmdir', 'unlink'];
  return required.filter((name) => typeof methods?.[name] !== 'function');
}
