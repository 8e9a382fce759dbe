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
