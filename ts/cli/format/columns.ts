// Names side by side, as `--column` and `column.ui` ask.

import type { Call } from '../core/call.ts';
import { misuse } from '../core/exit.ts';
import { optional, type Flag } from '../core/flags.ts';
import { spaces, terminalWidth, widthOf } from './width.ts';

export const columnFlag: Flag<string | false | undefined> = optional(
  '--column [<style>]',
  'always',
  'List in columns: always, never, auto, column, row, plain or dense',
);

interface Layout {
  byRow: boolean;
  /** Each column is only as wide as it has to be. */
  isDense: boolean;
  gap: number;
  room: number;
}

function arrange(cells: readonly string[], { byRow, isDense, gap, room }: Layout): string {
  const widest = (some: readonly string[]): number =>
    some.reduce((most, cell) => Math.max(most, widthOf(cell)), 0) + gap;
  const even = widest(cells);
  const tableOf = (height: number, across: number): { rows: string[][]; widths: number[] } => {
    const rows = Array.from({ length: height }, (): string[] => []);
    cells.forEach((cell, at) => rows[byRow ? Math.floor(at / across) : at % height]?.push(cell));
    const widths = Array.from({ length: across }, (_, at) =>
      isDense ? widest(rows.map((row) => row[at] ?? '')) : even,
    );
    return { rows, widths };
  };
  const across = Math.max(Math.floor(room / even), 1);
  let table = tableOf(Math.ceil(cells.length / across), across);
  for (let height = isDense ? table.rows.length - 1 : 0; height > 0; height--) {
    const lower = tableOf(height, Math.ceil(cells.length / height));
    if (lower.widths.reduce((sum, width) => sum + width) > room) break;
    table = lower;
  }
  const padded = (cell: string, at: number, row: string[]): string =>
    at === row.length - 1 ? `${cell}\n` : cell + spaces(table.widths[at]! - widthOf(cell));
  return table.rows.flatMap((row) => row.map(padded)).join('');
}

/** Undefined if each is to have its own line. `gap` is the least room between columns. */
export function columnLayout(
  call: Call,
  command: string,
  flag: string | false | undefined,
  gap: number,
  indent: number = 0,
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
  return (cells) => arrange(cells, { byRow: layout === 'row', isDense, gap, room: terminalWidth(call) - 1 - indent });
}
