// What `grep` prints for a file.

import { encodeText } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { colorFlag, paint, palette, usesColor } from '../core/color.ts';
import { lastOf, meaning, toggle, type FlagTable, type Values } from '../core/flags.ts';
import { fromHere, quotePath } from '../core/paths.ts';
import type { ShownLine } from './grep-context.ts';

export const GREP_FORMAT_FLAGS = {
  list: lastOf(
    meaning('-l --name-only --files-with-matches', 'with', 'Only name the files that match'),
    meaning('-L --files-without-match', 'without', 'Only name the files that do not'),
  ),
  count: toggle('-c --count', 'Only count the matching lines of each file'),
  lineNumber: toggle('-n --line-number', "Print each line's number"),
  column: toggle('--column', 'Print the column of the first match'),
  onlyMatching: toggle('-o --only-matching', 'Print only the parts that match'),
  names: lastOf(
    meaning('-H', true, "Print the file's name, as is the default"),
    meaning('-h', false, "Leave out the file's name"),
  ),
  fullName: toggle('--full-name', 'Print paths from the root'),
  heading: toggle('--heading', "Print a file's name once, above its lines"),
  breaks: toggle('--break', 'Print an empty line between files'),
  nul: toggle('-z --null', 'Put NUL after names and numbers, and quote no path'),
  color: colorFlag,
} satisfies FlagTable;

interface Search {
  /** Finds each match in a line. */
  each: RegExp;
  hasContext: boolean;
  showsBinary: boolean;
  invert: boolean | undefined;
}

/** `rev` is the revision as it was typed. */
interface Printer {
  name(rev: string | undefined, path: string): void;
  file(rev: string | undefined, lines: readonly ShownLine[]): void;
}

export function grepPrinter(call: Call, flags: Values<typeof GREP_FORMAT_FLAGS>, search: Search): Printer {
  const { config, out } = call;
  const match = config.get('color.grep.match') ?? 'bold red';
  const colors = palette(call, 'grep', usesColor(call, 'grep', flags.color), {
    filename: 'magenta',
    lineNumber: 'green',
    column: 'green',
    separator: 'cyan',
    matchSelected: match,
    matchContext: match,
    selected: '',
    context: '',
    function: '',
  });
  const numbersLines = flags.lineNumber ?? config.boolean('grep.lineNumber');
  const numbersColumns = flags.column ?? config.boolean('grep.column');
  const isFromRoot = flags.fullName ?? config.boolean('grep.fullName');
  const { hasContext } = search;
  const separator = (sign: string): string => (flags.nul ? '\0' : paint(colors.separator, sign));
  let hasPrinted = false;

  function nameOf(rev: string | undefined, path: string): string {
    const shown = isFromRoot ? path : fromHere(call, path);
    return paint(colors.filename, (rev ? `${rev}:` : '') + (flags.nul ? shown : quotePath(call, shown)));
  }

  function printLine(name: string, { line, text, context, isHeading }: ShownLine): void {
    const sign = separator(isHeading ? '=' : context ? '-' : ':');
    const [plain, marked] = context
      ? [isHeading ? colors.function : colors.context, colors.matchContext]
      : [colors.selected, colors.matchSelected];
    const matches =
      flags.onlyMatching || numbersColumns || marked ? [...text.matchAll(search.each)].filter(([part]) => part) : [];
    const start = (index: number): string =>
      (flags.names === false || flags.heading ? '' : name + sign) +
      (numbersLines ? paint(colors.lineNumber, String(line)) + sign : '') +
      (numbersColumns && !context
        ? paint(colors.column, String(encodeText(text.slice(0, index)).length + 1)) + sign
        : '');
    if (flags.onlyMatching) return matches.forEach((found) => out.line(start(found.index) + paint(marked, found[0])));
    let [shown, done] = ['', 0];
    for (const { 0: part, index } of marked ? matches : []) {
      shown += paint(plain, text.slice(done, index)) + paint(marked, part);
      done = index + part.length;
    }
    out.line(start(search.invert ? 0 : (matches[0]?.index ?? 0)) + shown + paint(plain, text.slice(done)));
  }

  const name: Printer['name'] = (rev, path) => out.write(nameOf(rev, path) + (flags.nul ? '\0' : '\n'));
  return {
    name,
    file(rev, lines) {
      const { path, binary } = lines[0]!;
      const shown = nameOf(rev, path);
      if (flags.list) return name(rev, path);
      if (flags.count) return out.line((flags.names === false ? '' : shown + separator(':')) + lines.length);
      if (binary && !search.showsBinary) return out.line(`Binary file ${shown} matches`);
      const gap = paint(colors.separator, '--');
      if (hasPrinted && (flags.breaks || hasContext)) out.line(flags.breaks ? '' : gap);
      if (flags.heading) out.line(shown);
      hasPrinted = true;
      let last = 0;
      for (const line of lines) {
        if (hasContext && last && line.line > last + 1) out.line(gap);
        printLine(shown, line);
        last = line.line;
      }
    },
  };
}
