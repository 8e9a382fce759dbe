// The answer `e`: a hunk as the user rewrites it.

import type { Call } from '../core/call.ts';
import { editText } from '../core/editor.ts';
import { Exit } from '../core/exit.ts';
import type { DiffStyle } from '../diff/style.ts';
import { commentMark } from '../status/style.ts';
import { formatPiece, isChange, readRanges, signOf, type Line, type Piece } from './hunks.ts';

const FILE: string = 'addp-hunk-edit.diff';

function advice(isReversed: boolean): string[] {
  const [kept, dropped] = isReversed ? '+-' : '-+';
  return [
    `To leave out a line that starts with '${kept}', put a space in place of that sign.`,
    `To leave out one that starts with '${dropped}', delete the line.`,
    'What remains is chosen, if it applies. To keep the hunk as it was, delete all of it.',
  ];
}

function inColor({ colors }: DiffStyle, text: string): Line {
  const color = text[0] === '-' ? colors.old : text[0] === '+' ? colors.new : colors.context;
  return { text, shown: color + text.replace(/\r?$/, `${colors.reset}$&`) };
}

/** Null if the user has deleted it all. Fails with an `Exit` if there is no editor, or what it leaves is no hunk. */
export async function editHunk(call: Call, style: DiffStyle, hunk: Piece, isReversed: boolean): Promise<Piece | null> {
  // The hunk's own lines must not pass for comments.
  const mark = commentMark(call).replace(/^[-+@\\ ].*/s, '#');
  const comments = (lines: string[]): string => lines.map((line) => `${mark} ${line}\n`).join('');
  const draft =
    comments(['Edit this hunk. Comments are passed over.']) + formatPiece(hunk) + comments(advice(isReversed));
  const edited = await editText(call, FILE, draft, 'split the hunk with s, or take it whole').finally(() =>
    call.git.fs.rm(`${call.repo.gitDir}/${FILE}`, { force: true }),
  );
  const texts = edited ? edited.replace(/\n$/, '').split('\n') : [];
  const lines = texts.filter((text) => !text.startsWith(mark)).map((text) => inColor(style, text));
  if (!lines.length) return null;
  const ranges = readRanges(lines[0]!);
  if (ranges) lines.shift();
  const stray = lines.find((line) => !' -+\\'.includes(signOf(line)));
  if (stray) throw new Exit(1, `error: a hunk cannot have the line '${stray.text}'`);
  if (!lines.some(isChange)) throw new Exit(1, 'error: the edited hunk changes nothing');
  return { ...hunk, ...ranges, lines, isEdited: true };
}
