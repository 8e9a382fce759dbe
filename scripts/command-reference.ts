// Writes docs/commands.md from the declarations of the commands. With --check, fails if the file is out of date instead.

import { COMMANDS } from '../ts/cli/commands.ts';
import type { Spelling } from '../ts/cli/core/flags.ts';
import { formOf, type Description } from '../ts/cli/core/help.ts';
import { GIT } from '../ts/cli/dispatch.ts';
import { writeOrCheck } from './generated-page.ts';

/** With fewer flags than this in common, listing them again is easier on the reader than a link. */
const MANY: number = 8;

const prose = (text: string): string => text.replace(/[\\`*_<[|]/g, '\\$&');
const code = (text: string): string => `\`${text.replaceAll('|', '\\|')}\``;
const link = (name: string): string => `[${name}](#git-${name.replaceAll(' ', '-')})`;

function table(heads: readonly string[], rows: readonly (readonly string[])[]): string {
  const lines = [heads, heads.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |\n`);
  return rows.length ? lines.join('') : '';
}

/** The flags of each command so far. */
const listed: Map<string, Set<Spelling<unknown>>> = new Map();

function flagsOf(name: string, { flags }: Description): string[] {
  const own = new Set(Object.values(flags).flatMap((flag) => flag.spellings));
  const [base, shared = new Set<Spelling<unknown>>()] =
    [...listed]
      .filter(
        ([, others]) => others.size >= MANY && [...others].filter((each) => own.has(each)).length >= others.size * 0.8,
      )
      .sort(([, a], [, b]) => b.size - a.size)[0] ?? [];
  listed.set(name, own);
  const lacking = [...shared].filter((each) => !own.has(each));
  const except = lacking.length ? `, except ${lacking.map(({ names }) => code(names.at(-1)!)).join(', ')}` : '';
  const rows = [...own].filter((each) => !shared.has(each)).map((each) => [code(formOf(each)), prose(each.help)]);
  return [base ? `It takes the flags of ${link(base)}${except}.\n` : '', table(['Flag', 'What it does'], rows)];
}

function section(name: string, description: Description, level: string = '##'): string[] {
  const title = `git ${name}`.trim();
  const forms = description.usage.split('\n').map((form) => `${title} ${form}`.trim());
  return [
    `${level} ${title}\n\n${prose(description.summary)}.\n\n\`\`\`text\n${forms.join('\n')}\n\`\`\`\n`,
    ...flagsOf(name, description),
    ...Object.entries(description.subcommands ?? {}).flatMap(([word, each]) => section(`${name} ${word}`, each, '###')),
  ];
}

const commands: [string, Description][] = Object.entries(COMMANDS);
const parts: string[] = [
  `# Commands and flags

Generated from the source by \`npm run format\`. [The guide](guides/command.md) shows how to run them. They mean what they mean
in git, and any other is refused by name. As in git, short flags can be bundled, and a long one has a \`--no-\` form.
`,
  table(
    ['Command', 'What it does'],
    commands.map(([name, { summary }]) => [link(name), prose(summary)]),
  ),
  ...section('', GIT),
  ...commands.flatMap(([name, description]) => section(name, description)),
];
writeOrCheck('docs/commands.md', parts.filter(Boolean).join('\n'), 'The command');
