// A file as a list of pieces, so that a growing pack is never copied.

import { concatBytes } from '../text.ts';

/** The pieces that a range of the file touches. */
export function piecesIn<Piece extends { start: number }>(
  pieces: readonly Piece[],
  position: number,
  length: number,
): Piece[] {
  let first = 0;
  for (let beyond = pieces.length; beyond - first > 1;) {
    const middle = (first + beyond) >> 1;
    if (pieces[middle]!.start <= position) first = middle;
    else beyond = middle;
  }
  let end = first;
  while (end < pieces.length && pieces[end]!.start < position + length) end++;
  return pieces.slice(first, end);
}

/** The bytes of a range, from the pieces that it touches. */
export function joinRange(
  pieces: readonly { start: number; data: Uint8Array }[],
  position: number,
  length: number,
): Uint8Array {
  const parts = pieces.map(({ start, data }) =>
    data.subarray(Math.max(position - start, 0), position + length - start),
  );
  return parts.length === 1 ? parts[0]! : concatBytes(parts);
}
