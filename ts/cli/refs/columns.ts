// Names side by side, as `--column` and `column.ui` ask.

import type { Call } from '../core/call.ts';
import { misuse, unsupported } from '../core/exit.ts';
import { optional, type Flag } from '../core/flags.ts';
import { spaces, terminalWidth, widthOf } from '../format/width.ts';

export const columnFlag: Flag<string | false | undefined> = optional(
  '--column [<style>]',
  'always',
  'List in columns: always, never, auto, column, row or plain',
);

/** Undefined if each is to have its own line. `gap` is the least room between columns. */
export function columnLayout(
  call: Call,
  command: string,
  flag: string | false | undefined,
  gap: number,
): ((cells: string[]) => string) | undefined {
  const settings = call.config.entries.filter(({ key }) => key === 'column.ui' || key === `column.${command}`);
  const given = flag === undefined ? [] : flag ? ['always', flag] : ['never'];
  let [when, layout, isDense] = ['never', 'column', false];
  for (const style of [...settings.map(({ value }) => value), ...given]) {
    const words = style.split(/[ ,]+/).filter(Boolean);
    const unknown = words.find((word) => !/^(always|never|auto|column|row|plain|(no)?dense)$/.test(word));
    if (unknown) throw misuse(`'${unknown}' is no style of columns`);
    const named = words.findLast((word) => /column|row|plain/.test(word));
    when = words.findLast((word) => /always|never|auto/.test(word)) ?? (named ? 'always' : when);
    layout = named ?? layout;
    isDense = words.includes('dense') || (isDense && !words.includes('nodense'));
  }
  if (when === 'never' || layout === 'plain' || (when === 'auto' && !call.terminal.stdout)) return undefined;
  if (isDense) throw unsupported('the dense style of columns');
  return (cells) => {
    const width = cells.reduce((widest, cell) => Math.max(widest, widthOf(cell)), 0) + gap;
    const across = Math.max(Math.floor((terminalWidth(call) - 1) / width), 1);
    const rows = Array.from({ length: Math.ceil(cells.length / across) }, (): string[] => []);
    cells.forEach((cell, at) => rows[layout === 'row' ? Math.floor(at / across) : at % rows.length]!.push(cell));
    const padded = (cell: string, at: number, row: string[]): string =>
      at === row.length - 1 ? `${cell}\n` : cell + spaces(width - widthOf(cell));
    return rows.flatMap((row) => row.map(padded)).join('');
  };
}
