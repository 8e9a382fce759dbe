import { usesColor } from '../core/color.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, misuse } from '../core/exit.ts';
import { integer, list, toggle } from '../core/flags.ts';
import { wildcard } from '../core/wildcards.ts';
import { quoteWord } from '../core/shell.ts';
import { chooseRefs, listingFlags, printRefs } from './listing.ts';
import { parseRefFormat } from './ref-format.ts';

const QUOTES: Readonly<Record<'shell' | 'perl' | 'python', (text: string) => string>> = {
  shell: quoteWord,
  perl: (text) => `'${text.replace(/['\\]/g, '\\$&')}'`,
  python: (text) => `'${text.replace(/['\\]/g, '\\$&').replaceAll('\n', '\\n')}'`,
};

/** A pattern also stands for all that is below it. */
function matchingAny(patterns: readonly string[], ignoreCase: boolean | undefined): (name: string) => boolean {
  const tests = patterns.map((pattern) => wildcard(pattern, { pathname: true, ignoreCase }));
  return (name) => patterns.some((each, at) => `${name}/`.startsWith(each.replace(/\/?$/, '/')) || tests[at]!(name));
}

export const forEachRef: Command = command({
  summary: 'List refs in a format of your own',
  usage: '[<flags>] [<pattern>...]',
  flags: {
    ...listingFlags,
    count: integer('--count <n>', 'List at most this many'),
    excluded: list('--exclude <pattern>', 'Leave out the refs that match'),
    stdin: toggle('--stdin', 'Read the patterns from standard input'),
    shell: toggle('-s --shell', 'Quote each field for a shell'),
    perl: toggle('-p --perl', 'Quote each field for Perl'),
    python: toggle('--python', 'Quote each field for Python'),
  },
  async run(call, flags, { all }) {
    const { count = 0, shell, perl, python, ignoreCase } = flags;
    if (count < 0) throw misuse('--count cannot be negative');
    excludeEachOther({ '--shell': shell, '--perl': perl, '--python': python }, misuse);
    if (flags.stdin && all.length) throw fatal('--stdin cannot be combined with patterns');
    const patterns = [...all];
    if (flags.stdin) for await (const line of call.inputLines()) patterns.push(line);
    const quote = shell ? QUOTES.shell : perl ? QUOTES.perl : python ? QUOTES.python : undefined;
    const template = flags.format ?? '%(objectname) %(objecttype)\t%(refname)';
    const format = await parseRefFormat(call, template, usesColor(call, 'ui', flags.color), quote);
    const [isWanted, isExcluded] = [matchingAny(patterns, ignoreCase), matchingAny(flags.excluded, ignoreCase)];
    const only = patterns.length === 1 && !ignoreCase ? /^refs\/\w+/.exec(patterns[0]!)?.[0] : undefined;
    const [refs, facts] = await chooseRefs(call, flags, {
      prefixes: [only ?? 'refs/'],
      matches: (name) => (!patterns.length || isWanted(name)) && !isExcluded(name),
    });
    await printRefs(refs.slice(0, count || undefined), facts, format, flags);
  },
});
