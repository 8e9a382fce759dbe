// Values of the configuration: their types, and choosing among them by a pattern.

import { parseBoolean, parseInteger } from '../../config-values.ts';
import type { Call } from '../core/call.ts';
import { parseColor } from '../core/color.ts';
import { parseRoughDate } from '../core/dates.ts';
import { failure, fatal, misuse, unsupported } from '../core/exit.ts';
import { lastOf, meaning, text, type Flag } from '../core/flags.ts';
import { toRegExp } from '../core/patterns.ts';

const TYPES: readonly string[] = ['bool', 'int', 'bool-or-int', 'bool-or-str', 'path', 'expiry-date', 'color'];

const anyType: Flag<string | undefined> = lastOf(
  text('-t --type <type>', `Check and convert values: ${TYPES.join(', ')}`),
  ...TYPES.slice(0, -1).map((type) => meaning(`--${type}`, type, `The same as --type=${type}`)),
);

export const typeFlag: Flag<string | undefined> = {
  ...anyType,
  spellings: anyType.spellings.map((spelling) => ({
    ...spelling,
    read(given, previous, name) {
      const type = spelling.read(given, previous, name)!;
      if (!TYPES.includes(type)) throw fatal(`'${type}' is not a type of value`);
      if (previous && previous !== type) throw misuse('only one type at a time');
      return type;
    },
  })),
};

function wideInteger(value: string): string | undefined {
  const [, sign, digits, unit] = /^\s*([-+]?)(0x[\da-f]+|0[0-7]*|[1-9]\d*)([kmg]?)$/.exec(value.toLowerCase()) ?? [];
  if (!digits) return undefined;
  const size = BigInt(digits.replace(/^0(?=\d)/, '0o')) << BigInt(10 * ['', 'k', 'm', 'g'].indexOf(unit!));
  return size < 2n ** 63n ? String(sign === '-' ? -size : size) : undefined;
}

function withHome({ env }: Call, path: string): string {
  if (/^(~[^/]|%\(prefix\)\/|:\(optional\))/.test(path)) throw unsupported(`expanding the path '${path}'`);
  if (path.startsWith('~') && !env['HOME']) throw fatal(`cannot expand '${path}', since HOME is not set`);
  return path.replace(/^~/, () => env['HOME']!);
}

function convert(call: Call, type: string, value: string | null): string | number | boolean | undefined {
  if (value === null) return type.startsWith('bool') || undefined;
  if (type === 'bool') return parseBoolean(value);
  if (type === 'int') return wideInteger(value);
  if (type === 'bool-or-int') return parseInteger(value) ?? parseBoolean(value);
  if (type === 'bool-or-str') return parseBoolean(value) ?? value;
  if (type === 'path') return withHome(call, value);
  if (type === 'color') return parseColor(value);
  if (/^(now|all)$/.test(value)) return String(2n ** 64n - 1n);
  const when = parseRoughDate(call.env, value === 'false' ? 'never' : value);
  return when && Number(when.date) / 1000;
}

/** A value as `--type` shows it. `null` stands for a key without `=`. */
export function asType(call: Call, type: string | undefined, key: string, value: string | null): string | null {
  const converted = type ? convert(call, type, value) : value;
  if (converted === undefined) throw fatal(`the value '${value ?? ''}' of ${key} is not of the type ${type}`);
  return converted === null ? null : String(converted);
}

export function extended(pattern: string): RegExp {
  try {
    return toRegExp(pattern, 'extended', 's');
  } catch {
    throw failure(`invalid pattern: ${pattern}`, 6);
  }
}

/** A pattern that starts with `!` takes the values that it does not match. */
export function valueTest(pattern: string | undefined, isFixed?: boolean): (value: string | null) => boolean {
  if (pattern === undefined) return () => true;
  if (isFixed) return (value) => value === pattern;
  const expression = extended(pattern.replace(/^!/, ''));
  return (value) => (value !== null && expression.test(value)) !== pattern.startsWith('!');
}
