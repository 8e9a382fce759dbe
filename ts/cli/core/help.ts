// What `-h` prints.

import type { FlagTable, Spelling } from './flags.ts';

export interface Description {
  /** One line, without a full stop: `Show what is staged and changed`. */
  summary: string;
  /** What may follow the command's name, one form on each line. */
  usage: string;
  flags: FlagTable;
  subcommands?: Record<string, Description>;
}

const HELP_COLUMN: number = 30;

/** Such as `-m, --message <text>` or `--color[=<when>]`. */
export function formOf({ names, label, takes }: Spelling<unknown>): string {
  const joint = names.at(-1)!.startsWith('--') ? '=' : '';
  return names.join(', ') + (takes === 'value' ? ` ${label}` : takes === 'attached' ? `[${joint}${label}]` : '');
}

export function inColumns(rows: readonly (readonly [string, string])[]): string {
  const gap = (left: string): string =>
    left.length + 6 > HELP_COLUMN ? `\n${' '.repeat(HELP_COLUMN)}` : ' '.repeat(HELP_COLUMN - left.length - 4);
  return rows.map(([left, right]) => `    ${left}${gap(left)}${right}\n`).join('');
}

export function usageOf(name: string, { usage }: Description): string {
  const forms = usage.split('\n').map((form) => `git ${name} ${form}`.trimEnd());
  return `usage: ${forms.join('\n   or: ')}`;
}

export function helpOf(name: string, description: Description): string {
  const { summary, flags, subcommands = {} } = description;
  const spellings = Object.values(flags).flatMap((flag) => flag.spellings);
  const tables = [
    inColumns(spellings.map((spelling) => [formOf(spelling), spelling.help])),
    inColumns(Object.entries(subcommands).map(([word, each]) => [word, each.summary])),
  ];
  return [`${usageOf(name, description)}\n`, `${summary}.\n`, ...tables].filter(Boolean).join('\n');
}
