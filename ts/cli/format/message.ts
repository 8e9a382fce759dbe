// The parts of a commit's message. White space is git's: a space, a tab or a line end, and nothing beyond ASCII.

const BLANK_LINES: RegExp = /^(?:[ \t\r]*(?:\n|$))*/;

export function trimEnd(text: string): string {
  let end = text.length;
  while (end && ' \t\r\n'.includes(text[end - 1]!)) end--;
  return text.slice(0, end);
}

export function skipBlankLines(text: string): string {
  return text.replace(BLANK_LINES, '');
}

function split(message: string): [title: string, rest: string] {
  const text = skipBlankLines(message);
  const end = text.search(/\n[ \t\r]*(\n|$)/);
  return end < 0 ? [text, ''] : [text.slice(0, end), text.slice(end)];
}

/** The first paragraph on one line, as `%s`. */
export function subjectOf(message: string): string {
  return split(message)[0].split('\n').map(trimEnd).join(' ');
}

/** All after the first paragraph, as `%b`. */
export function bodyOf(message: string): string {
  return skipBlankLines(split(message)[1]);
}

/** A text made fit for a file's name. `%f` is this of a message's first line. */
export function sanitize(text: string): string {
  const words = text.replace(/\.+/g, '.').match(/[\w.]+/g) ?? [];
  return words.join('-').replace(/[-.]+$/, '');
}

/** `%n` and `%x2c` in the value of a placeholder's option. */
export function expandLiterals(text: string): string {
  return text.replace(/%(%|n|x[\da-fA-F]{2})/g, (_, code: string) => literalOf(code));
}

/** What `%`, `n` or `x2c` stands for after a percent sign. */
export function literalOf(code: string): string {
  if (code.length === 1) return code === 'n' ? '\n' : code;
  const byte = parseInt(code.slice(1), 16);
  return String.fromCharCode(byte < 0x80 ? byte : 0xdc00 + byte);
}
