// How git reads the keys and values of its configuration.

/** Section and variable are compared without regard to case; what is between them is not. */
export function normalizeKey(key: string): string {
  return key.replace(/^[^.]*|[^.]*$/g, (part) => part.toLowerCase());
}

/** Git's reading of a value as a 32-bit integer, such as `0x10`, `010` or `2k`, or undefined if it is none. */
export function parseInteger(value: string): number | undefined {
  const [, sign, digits, unit] =
    /^[\t-\r ]*([-+]?)(0x[\da-f]+|0[0-7]*|[1-9]\d*)([kmg]?)$/.exec(value.toLowerCase()) ?? [];
  if (digits === undefined) return undefined;
  const size = Number(digits.replace(/^0(?=\d)/, '0o')) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit!);
  const number = sign === '-' ? 0 - size : size;
  return number === (number | 0) ? number : undefined;
}

/** Git's reading of a value as a boolean, or undefined if it is none. */
export function parseBoolean(value: string): boolean | undefined {
  if (/^(true|yes|on)$/i.test(value)) return true;
  if (/^(false|no|off|)$/i.test(value)) return false;
  const number = parseInteger(value);
  return number === undefined ? undefined : number !== 0;
}

const TRAILING: readonly string[] = ['blank-at-eol', 'blank-at-eof'];
/** A word may be cut short, and then means the first of these that it begins. */
const WHITESPACE_WORDS: readonly string[] = [
  'trailing-space',
  'space-before-tab',
  'indent-with-non-tab',
  'cr-at-eol',
  ...TRAILING,
  'tab-in-indent',
  'incomplete-line',
];

/** What counts as an error of white space in a file. */
export interface WhitespaceChecks {
  /** By git's names, such as `blank-at-eol`. */
  checks: ReadonlySet<string>;
  tabWidth: number;
}

/** From `core.whitespace`, and the file's `whitespace` attribute if it has one. */
export function parseWhitespace(configured: string, attribute: string | boolean = configured): WhitespaceChecks {
  const isWorded = typeof attribute === 'string';
  const words = isWorded ? attribute : attribute ? 'indent' : '-trailing,-space';
  const checks = new Set([...TRAILING, 'space-before-tab']);
  for (const [, minus, start] of words.matchAll(/(-?)([^\s,]+)/g)) {
    const name = WHITESPACE_WORDS.find((word) => word.startsWith(start!)) ?? start!;
    for (const check of name === 'trailing-space' ? TRAILING : [name]) checks[minus ? 'delete' : 'add'](check);
  }
  return { checks, tabWidth: Number(/tabwidth=([1-9]\d?)\b/.exec(isWorded ? words : configured)?.[1] ?? 8) };
}
