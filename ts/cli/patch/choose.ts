// Asking about the pieces of one file, until each has an answer.

import { encodeText } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { paint } from '../core/color.ts';
import { Exit } from '../core/exit.ts';
import type { DiffStyle } from '../diff/style.ts';
import type { Dialog } from './dialog.ts';
import { editHunk } from './edit.ts';
import { goTo, search } from './finding.ts';
import { helpLines } from './help.ts';
import { formatPiece, joinLines, split, type FileChange, type Piece } from './hunks.ts';

export interface Asking {
  call: Call;
  dialog: Dialog;
  style: DiffStyle;
  /** With `%` for what it is about: `Discard % from worktree`. */
  question: string;
  isReversed: boolean;
  /** Whether the file's patch would apply with these pieces. If not, it has said why. */
  applies(file: FileChange, pieces: readonly Piece[]): Promise<boolean>;
}

/** For an answer that the piece does not allow. */
const REFUSALS: Readonly<Record<string, string>> = {
  k: 'No other undecided hunk',
  K: 'No other hunk',
  j: 'No other undecided hunk',
  J: 'No other hunk',
  g: 'No other hunks to goto',
  '/': 'No other hunks to search',
  s: 'Sorry, cannot split this hunk',
  e: 'Sorry, cannot edit this hunk',
};

const isOpen = ({ isChosen }: Piece): boolean => isChosen === undefined;

/** The position of the nearest other piece without an answer, going round the ends. */
function nearestOpen(pieces: readonly Piece[], at: number, direction: 1 | -1): number | undefined {
  for (let step = 1; step < pieces.length; step++) {
    const each = (at + direction * step + pieces.length) % pieces.length;
    if (isOpen(pieces[each]!)) return each;
  }
  return undefined;
}

/** The answers that there are for this piece, in the order of the prompt. */
function lettersFor({ pieces }: FileChange, at: number): string[] {
  const piece = pieces[at];
  if (!piece) return 'ynqad?'.split('');
  const [hasOpen, hasOthers] = [nearestOpen(pieces, at, 1) !== undefined, pieces.length > 1];
  const moves = hasOpen ? 'kKjJg/' : hasOthers ? 'KJg/' : '';
  return `ynqad${moves}${split(piece).length > 1 ? 's' : ''}${piece.kind === 'hunk' ? 'e' : ''}pP?`.split('');
}

/** Null if the user gives up. */
async function editUntilItApplies(asking: Asking, file: FileChange, at: number): Promise<Piece | null> {
  const { call, dialog, style, isReversed } = asking;
  do {
    try {
      const edited = await editHunk(call, style, file.pieces[at]!, isReversed);
      if (!edited || (await asking.applies(file, file.pieces.with(at, edited)))) return edited;
    } catch (error) {
      if (!(error instanceof Exit)) throw error;
      call.err.line(error.message);
    }
  } while (await dialog.confirm('Your edited hunk does not apply. Edit again (saying "no" discards!) [y/n]? '));
  return null;
}

/** `chosen` is undefined if nothing is to be applied, and empty for a new file that has no lines. */
export async function choose(asking: Asking, file: FileChange): Promise<{ chosen?: Piece[]; quits: boolean }> {
  const { call, dialog, style } = asking;
  const { colors } = dialog;
  // An empty file has no piece to hold its answer.
  let pieces: Piece[] = file.pieces.length ? file.pieces : [{ kind: 'hunk', starts: [0, 0], lines: [] }];
  let at = 0;
  let shown: Piece | undefined;
  call.out.write(joinLines(file.header, 'shown'));
  while (pieces.some(isOpen)) {
    const piece = pieces[at]!;
    if (piece !== shown && file.pieces.length)
      call.out.write(formatPiece(piece, style.isColored ? style.colors.frag : undefined));
    shown = piece;
    const letters = lettersFor(file, at);
    const subject = file.isNew
      ? 'addition'
      : { hunk: 'this hunk', mode: 'mode change', deletion: 'deletion' }[piece.kind];
    const question = `(${at + 1}/${pieces.length}) ${asking.question.replace('%', subject)} [${letters.join()}]? `;
    const answer = (await dialog.ask(colors.prompt + question + colors.reset)) ?? 'q';
    if (!answer) continue;
    const [letter, rest] = [/^[YNQAD]/.test(answer) ? answer[0]!.toLowerCase() : answer[0]!, answer.slice(1)];

    if (encodeText(answer).length > 1 && !'gG/'.includes(letter)) {
      dialog.complain(`Only one letter is expected, got '${answer}'`);
    } else if (!letters.includes(letter) && !/p/i.test(letter)) {
      dialog.complain(REFUSALS[letter] ?? `Unknown command '${answer}' (use '?' for help)`);
    } else if (letter === 'q') {
      break;
    } else if (letter === 'y' || letter === 'n') {
      piece.isChosen = letter === 'y';
      at = nearestOpen(pieces, at, 1) ?? 0;
    } else if (letter === 'a' || letter === 'd') {
      for (const each of pieces.slice(at)) each.isChosen ??= letter === 'a';
      at = pieces.findIndex(isOpen);
    } else if (letter === 'j' || letter === 'k') {
      at = nearestOpen(pieces, at, letter === 'j' ? 1 : -1)!;
    } else if (letter === 'J' || letter === 'K') {
      at = (at + (letter === 'J' ? 1 : pieces.length - 1)) % pieces.length;
    } else if (letter === 'g') {
      at = await goTo(call, dialog, pieces, at, rest);
    } else if (letter === '/') {
      const pattern = rest || (await dialog.ask('search for regex? '));
      if (pattern) at = search(dialog, pieces, at, pattern);
      else if (pattern === undefined) return { chosen: chosenOf(file, pieces), quits: false };
    } else if (letter === 's') {
      const parts = split(piece);
      file.pieces = pieces = [...pieces.slice(0, at), ...parts, ...pieces.slice(at + 1)];
      call.out.line(paint(colors.header, `Split into ${parts.length} hunks.`));
    } else if (letter === 'e') {
      const edited = await editUntilItApplies(asking, file, at);
      if (!edited) continue;
      shown = pieces[at] = { ...edited, isChosen: true };
      at = nearestOpen(pieces, at, 1) ?? 0;
    } else if (letter === '?') {
      for (const line of helpLines(letters)) call.out.line(paint(colors.help, line));
    } else {
      shown = undefined;
    }
  }
  return { chosen: chosenOf(file, pieces), quits: pieces.some(isOpen) };
}

function chosenOf(file: FileChange, pieces: readonly Piece[]): Piece[] | undefined {
  return pieces.some(({ isChosen }) => isChosen) ? file.pieces.filter(({ isChosen }) => isChosen) : undefined;
}
