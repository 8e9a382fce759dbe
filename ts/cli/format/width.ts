// How many columns of a terminal a text takes.

import { encodeText, hasStrayBytes } from '../../text.ts';
import type { Call } from '../core/call.ts';

const INVISIBLE: RegExp = /(?!\xad)[\p{Cc}\p{Cf}\p{Me}\p{Mn}\u1160-\u11ff]/u;
const WIDE: RegExp =
  /(?!\p{Regional_Indicator})[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\ua960-\ua97f\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u;
const COLOR_CODE: RegExp = /\x1b\[[\d;]*m/g;

export function withoutColors(text: string): string {
  return text.replace(COLOR_CODE, '');
}

/** Colour codes take none. As in git, a text that is not UTF-8 takes one for each byte. */
export function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  if (hasStrayBytes(text)) return encodeText(text).length;
  let width = 0;
  for (const character of withoutColors(text)) width += INVISIBLE.test(character) ? 0 : WIDE.test(character) ? 2 : 1;
  return width;
}

export function spaces(count: number): string {
  return ' '.repeat(Math.max(count, 0));
}

export function terminalWidth({ env }: Pick<Call, 'env'>): number {
  const columns = parseInt(env['COLUMNS'] ?? '');
  return columns > 0 ? columns : 80;
}
