const CLASSES: Readonly<Record<string, string>> = {
  alnum: 'a-zA-Z0-9',
  alpha: 'a-zA-Z',
  blank: ' \\t',
  cntrl: '\\0-\\x1f\\x7f',
  digit: '0-9',
  graph: '!-~',
  lower: 'a-z',
  print: ' -~',
  punct: '!-/:-@\\[-`{-~',
  space: ' \\t-\\r',
  upper: 'A-Z',
  xdigit: '0-9a-fA-F',
};
const PART: RegExp = /(?<=^|\/)\*\*+(?:\/|$)|\*+|\[[!^]?\]?(?:\[:\w+:\]|\\.|[^\]])*\]|\\?./gs;

export function escapeRegExp(text: string): string {
  return text.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&');
}

/** A bracket expression, as shell patterns and POSIX's regular expressions have it, in JavaScript's syntax. */
export function bracketSource(brackets: string): string {
  const members = brackets
    .slice(1, -1)
    .replace(/\[:(\w+):\]|[[\]\\]/g, (all, name?: string) => (name && CLASSES[name]) ?? `\\${all}`);
  return `[${members}]`;
}

/** A shell pattern as a test of whole names. With `pathname`, only `**` matches a slash. */
export function wildcard(
  pattern: string,
  { pathname = false, ignoreCase = false }: { pathname?: boolean; ignoreCase?: boolean } = {},
): (name: string) => boolean {
  const any = pathname ? '[^/]' : '.';
  const source = pattern.replace(PART, (part, at: number) => {
    const isWholeName =
      (!at || pattern[at - 1] === '/') &&
      /^\*\*+\/?$/.test(part) &&
      (part.endsWith('/') || at + part.length === pattern.length);
    if (isWholeName) return !part.endsWith('/') ? '.*' : pathname ? '(?:.*/)?' : '.*/';
    if (part[0] === '*') return `${any}*`;
    if (part === '?') return any;
    if (part[0] === '[' && part.length > 1)
      return `(?=${any})${bracketSource(part.replace(/^\[!/, '[^').replace(/\\(.)/gs, '$1'))}`;
    return escapeRegExp(part.at(-1)!);
  });
  try {
    const expression = new RegExp(`^${source}$`, ignoreCase ? 'si' : 's');
    return (name) => expression.test(name);
  } catch {
    // A range that runs backwards matches nothing.
    return () => false;
  }
}
