// Checks of what callers pass, for those whom no compiler stops.

import { GitError } from './errors.ts';
import type { ProgressOptions, SignalOption, WarningOptions } from './types.ts';

/** A test of one value, with the words that say what it accepts. */
export interface Check {
  readonly expected: string;
  accepts(value: unknown): boolean;
}

/** A check for every option, so that the compiler notices a new option without one. */
export type Checks<Options> = { readonly [Name in keyof Options]-?: Check };

export function rule(expected: string, accepts: (value: unknown) => boolean): Check {
  return { expected, accepts };
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export const aBoolean: Check = rule('a boolean', (value) => typeof value === 'boolean');
export const aFunction: Check = rule('a function', (value) => typeof value === 'function');
export const aNull: Check = rule('null', (value) => value === null);
export const anObject: Check = rule('an object', isRecord);
// C and git's own files would cut text off at a NUL.
export const aString: Check = rule(
  'a string without NUL',
  (value) => typeof value === 'string' && !value.includes('\0'),
);
export const aName: Check = rule('a non-empty string without NUL', (value) => value !== '' && aString.accepts(value));
export const aCount: Check = anInteger(0, 2 ** 31 - 1);
export const aPositiveCount: Check = anInteger(1, 2 ** 31 - 1);
export const aDate: Check = rule('a valid Date', (value) => hasTag(value, 'Date') && !Number.isNaN(Number(value)));
export const someBytes: Check = rule('a Uint8Array', (value) => hasTag(value, 'Uint8Array'));
export const someContent: Check = either(
  someBytes,
  rule('a string', (value) => typeof value === 'string'),
);
export const someNames: Check = either(aName, listOf(aName));
export const aPattern: Check = either(
  aString,
  rule('a RegExp', (value) => hasTag(value, 'RegExp')),
);

/** Unlike `instanceof`, also recognises values from another realm (an iframe, a test sandbox). */
function hasTag(value: unknown, tag: string): boolean {
  return Object.prototype.toString.call(value) === `[object ${tag}]`;
}

export function anInteger(min: number, max: number): Check {
  return rule(
    `an integer from ${min} to ${max}`,
    (value) => Number.isInteger(value) && (value as number) >= min && (value as number) <= max,
  );
}

export function oneOf(...choices: readonly string[]): Check {
  const expected = `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`;
  return rule(expected, (value) => choices.includes(value as string));
}

export function either(...checks: readonly Check[]): Check {
  const expected = checks.map((each) => each.expected).join(', or ');
  return rule(expected, (value) => checks.some((each) => each.accepts(value)));
}

export function listOf(item: Check): Check {
  return rule(
    `an array whose items are each ${item.expected}`,
    (value) => Array.isArray(value) && Array.from(value).every((each) => item.accepts(each)),
  );
}

export function recordOf(item: Check): Check {
  return rule(
    `a plain object whose values are each ${item.expected}`,
    (value) => hasTag(value, 'Object') && Object.values(value as object).every((each) => item.accepts(each)),
  );
}

export const warningChecks: Checks<WarningOptions> = { onWarning: aFunction };

export const signalChecks: Checks<SignalOption> = {
  signal: rule('an AbortSignal', (value) => isRecord(value) && typeof value['throwIfAborted'] === 'function'),
};

export const progressChecks: Checks<ProgressOptions> = { ...warningChecks, ...signalChecks, onProgress: aFunction };

/** Throws `invalid-argument` unless the value passes. The value is not quoted: it may be a secret. */
export function check(name: string, value: unknown, test: Check): void {
  if (!test.accepts(value)) throw new GitError('invalid-argument', `${name} must be ${test.expected}`);
}

/** Refuses unknown options and wrong types. An option set to `undefined` counts as absent. */
export function checkOptions<Options extends object>(options: Options, checks: Checks<Options>, name?: string): void {
  check(name ?? 'options', options, anObject);
  if (options instanceof Map)
    throw new GitError('invalid-argument', `${name ?? 'options'} must be an object, not a Map`);
  const known: Readonly<Record<string, Check>> = checks;
  const prefix = name ? `${name}.` : '';
  for (const [key, value] of Object.entries(options)) {
    if (!Object.hasOwn(known, key)) {
      const choices = Object.keys(known).join(', ');
      throw new GitError('invalid-argument', `unknown option '${prefix}${key}'; the options are: ${choices}`);
    }
    if (value !== undefined) check(prefix + key, value, known[key]!);
  }
}

/** The options of a call that may be given to `map`, which passes an index in their place. */
export function withoutIndex<Options extends object>(given: Options | number = 0): Partial<Options> {
  return typeof given === 'number' ? {} : given;
}

/** Checks a string-or-list argument and returns it as a list of its own. */
export function toList(name: string, value: string | readonly string[]): string[] {
  check(name, value, someNames);
  return typeof value === 'string' ? [value] : [...value];
}

/** The options that are set, over the defaults. */
export function withDefaults<Options extends object>(defaults: Options, options: Partial<Options>): Options {
  return { ...defaults, ...Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) };
}

type ArgumentCount<Method> = Method extends (...args: infer Args) => unknown ? Required<Args>['length'] : never;

/**
 * The same methods, of which those named refuse options after the number of arguments that they take. They change
 * things, and would otherwise do so whatever `{ dryRun: true }` says.
 */
export function takingAtMost<Methods extends object>(
  methods: Methods,
  counts: { readonly [Name in keyof Methods]?: ArgumentCount<Methods[Name]> },
): Methods {
  const strict = Object.entries(counts).map(([name, count]) => [
    name,
    async (...args: unknown[]): Promise<unknown> => {
      // Anything else may come from `names.map(method)`.
      const [option] = args.slice(count as number).flatMap((extra) => (isRecord(extra) ? Object.keys(extra) : []));
      if (option)
        throw new GitError('invalid-argument', `unknown option '${option}' after the last argument that ${name} takes`);
      return (methods[name as keyof Methods] as (...given: unknown[]) => unknown)(...args);
    },
  ]);
  return { ...methods, ...Object.fromEntries(strict) };
}
