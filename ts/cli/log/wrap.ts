// Filling lines, for `%w()` and `shortlog -w`.

import { spaces, widthOf } from '../format/width.ts';

/** A line end stays only before a line that starts with neither a letter nor a digit. A width of 0 only indents. */
export function wrap(text: string, width: number, firstIndent: number, indent: number): string {
  if (!width) return text.replace(/[^\n]*\n|[^\n]+/g, (line, at: number) => spaces(at ? indent : firstIndent) + line);
  const paragraphs = text.split(/(\n\n|\n(?![a-zA-Z\d])[ \t]?)/);
  const filled = paragraphs.map((paragraph, at) => {
    if (at % 2) return paragraph.replace(/[ \t]/, '');
    const [first = '', ...rest] = paragraph.split(/(?=[ \t\n])/);
    if (!paragraph && at === paragraphs.length - 1) return '';
    let shown = spaces(at ? indent : firstIndent) + first;
    let column = widthOf(shown);
    for (const word of rest) {
      const end = (word[0] === '\t' ? column | 7 : column) + 1 + widthOf(word.slice(1));
      // A line end becomes a space, even if the line then breaks there.
      if (word[0] === '\n') shown += ' ';
      shown += end <= width ? word.replace('\n', '') : `\n${spaces(indent)}${word.slice(1)}`;
      column = end <= width ? end : indent + widthOf(word.slice(1));
    }
    return shown;
  });
  return filled.join('');
}
