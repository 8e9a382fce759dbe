// How a command declares its flags. Parsing, `-h` and the manual's table all come from these declarations.

import { parseInteger } from '../../config-values.ts';
import { misuse } from './exit.ts';

/** One line of `-h`. */
export interface Spelling<Value> {
  /** Such as `-m` and `--message`. `-<n>` stands for a bare number. */
  names: string[];
  /** What `-h` calls its value. */
  label: string | undefined;
  /** An `attached` value is optional, and follows without a space: `-uno`, `--color=never`. */
  takes: 'nothing' | 'value' | 'attached';
  /** Its value if it ends the line. */
  ifLast?: string;
  help: string;
  read(text: string | undefined, previous: Value, name: string): Value;
  /** What its `--no-` form gives. */
  negated: Value;
  /** It has no `--no-` form. */
  isOneWay?: boolean;
}

export interface Flag<Value> {
  /** Its value when it is not given. */
  absent: Value;
  spellings: Spelling<Value>[];
}

export type FlagTable = Record<string, Flag<unknown>>;
export type Values<Table> = { [Key in keyof Table]: Table[Key] extends Flag<infer Value> ? Value : never };

/** `form` is the flag as `-h` shows it: `-m --message <text>`, or `--color [<when>]` for an optional value. */
function declare<Value>(
  form: string,
  help: string,
  absent: Value,
  negated: Value,
  read: Spelling<Value>['read'],
): Flag<Value> {
  const words = form.split(' ');
  const label = words.find((word) => !word.startsWith('-'));
  const takes = label === undefined ? 'nothing' : label.startsWith('[') ? 'attached' : 'value';
  const names = words.filter((word) => word !== label);
  return { absent, spellings: [{ names, label: label?.replace(/^\[(.*)\]$/, '$1'), takes, help, read, negated }] };
}

/** True, false in its `--no-` form, and undefined when the configuration is left to decide. */
export function toggle(form: string, help: string): Flag<boolean | undefined> {
  return declare<boolean | undefined>(form, help, undefined, false, () => true);
}

/** How often it was given, as for `-vv`. */
export function counted(form: string, help: string): Flag<number> {
  return declare(form, help, 0, 0, (_, previous) => previous + 1);
}

export function text(form: string, help: string): Flag<string | undefined> {
  return declare<string | undefined>(form, help, undefined, undefined, (value) => value);
}

/** Every value, in order. */
export function list(form: string, help: string): Flag<readonly string[]> {
  return declare<readonly string[]>(form, help, [], [], (value, previous) => [...previous, value ?? '']);
}

export function integer(form: string, help: string): Flag<number | undefined> {
  return declare<number | undefined>(form, help, undefined, undefined, (value = '', _, name) => {
    const number = /^[-+]?\d+$/.test(value) ? Number(value) : parseInteger(value);
    if (number === undefined) throw misuse(`${name} takes a number, not '${value}'`);
    return number;
  });
}

/** Its attached value, or `bare` without one, or false in its `--no-` form. */
export function optional(form: string, bare: string, help: string): Flag<string | false | undefined> {
  return declare<string | false | undefined>(form, help, undefined, false, (value) => value ?? bare);
}

/** Stands for this value. It is for {@link lastOf}. */
export function meaning<const Value>(form: string, value: Value, help: string): Flag<Value | undefined> {
  return declare<Value | undefined>(form, help, undefined, undefined, () => value);
}

/** Flags that set the same thing, of which the last one given counts. */
export function lastOf<const Flags extends readonly Flag<unknown>[]>(...flags: Flags): Flag<Values<Flags>[number]> {
  return { absent: flags[0]!.absent, spellings: flags.flatMap((flag) => flag.spellings) } as Flag<
    Values<Flags>[number]
  >;
}

/** The same flag without its `--no-` forms. */
export function oneWay<Value>(flag: Flag<Value>): Flag<Value> {
  return { ...flag, spellings: flag.spellings.map((spelling) => ({ ...spelling, isOneWay: true })) };
}
