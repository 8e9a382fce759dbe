// The answers `g` and `/`, which lead to another hunk of the file.

import { decodeText, encodeText } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { Exit } from '../core/exit.ts';
import { toRegExp } from '../core/patterns.ts';
import type { Dialog } from './dialog.ts';
import { countsOf, formatPiece, type Piece } from './hunks.ts';

const PAGE: number = 20;
const SUMMARY_BYTES: number = 80;

function summary({ starts, lines, isChosen }: Piece, at: number): string {
  const counts = countsOf(lines);
  const ranges = ` -${starts[0]},${counts[0]} +${starts[1]},${counts[1]} `.padEnd(20);
  const text = ranges + (lines.find((line) => line.text[0] !== ' ')?.text ?? '');
  const mark = isChosen === undefined ? ' ' : isChosen ? '+' : '-';
  return `${mark}${String(at + 1).padStart(2)}: ${decodeText(encodeText(text).subarray(0, SUMMARY_BYTES))}`;
}

/** The position of the hunk whose number is `typed`, or is then asked for. It stays `at` if there is none. */
export async function goTo(call: Call, dialog: Dialog, pieces: Piece[], at: number, typed: string): Promise<number> {
  let from = Math.max(at - PAGE / 2, Number(pieces[0]!.kind === 'mode'));
  let answer: string | undefined = typed.trim();
  while (answer === '') {
    for (const end = Math.min(from + PAGE, pieces.length); from < end; from++)
      call.out.line(summary(pieces[from]!, from));
    answer = await dialog.ask(`go to which hunk${from < pieces.length ? ' (<ret> to see more)' : ''}? `);
  }
  const number = answer?.trim() ?? '';
  if (!/^[-+]?\d+$/.test(number)) dialog.complain(`Invalid number: '${number}'`);
  else if (pieces[Number(number) - 1]) return Number(number) - 1;
  else dialog.complain(`Sorry, only ${pieces.length} hunks available.`);
  return at;
}

/** The position of the first hunk from `at` on, and then from the top, that has a line which matches. */
export function search(dialog: Dialog, pieces: readonly Piece[], at: number, typed: string): number {
  try {
    const pattern = toRegExp(typed, 'extended', 's');
    for (let step = 0; step < pieces.length; step++) {
      const each = (at + step) % pieces.length;
      if (
        formatPiece(pieces[each]!)
          .slice(0, -1)
          .split('\n')
          .some((line) => pattern.test(line))
      )
        return each;
    }
    dialog.complain('No hunk matches the given pattern');
  } catch (error) {
    if (!(error instanceof Exit)) throw error;
    dialog.complain(`Malformed search regexp ${typed}: ${error.message.replace(/.*: /, '')}`);
  }
  return at;
}
