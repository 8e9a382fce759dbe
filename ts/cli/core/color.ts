// Whether to colour, and git's words for colours as terminal codes.

import { parseBoolean } from '../../config-values.ts';
import type { Call } from './call.ts';
import { fatal, misuse } from './exit.ts';
import { optional, type Flag } from './flags.ts';

export const RESET: string = '\x1b[m';

export const colorFlag: Flag<string | false | undefined> = optional(
  '--color [<when>]',
  'always',
  'Colour always, never or on a terminal (auto)',
);

const COLORS: readonly string[] = [
  'black',
  'red',
  'green',
  'yellow',
  'blue',
  'magenta',
  'cyan',
  'white',
  '',
  'default',
];
/** Each at the position of its code. */
const ATTRIBUTES: readonly string[] = ['', 'bold', 'dim', 'italic', 'ul', 'blink', '', 'reverse', '', 'strike'];

/** `area` is the middle of `color.<area>`, such as `diff`. */
export function usesColor(call: Call, area: string, flag?: string | false): boolean {
  if (flag && !/^(always|never|auto)$/i.test(flag)) throw misuse(`--color takes always, never or auto, not '${flag}'`);
  const when = (
    flag === false ? 'never' : (flag ?? call.config.get(`color.${area}`) ?? call.config.get('color.ui') ?? 'auto')
  ).toLowerCase();
  if (when === 'always') return true;
  const isPaged = !!parseBoolean(call.env['GIT_PAGER_IN_USE'] ?? '') && call.config.boolean('color.pager') !== false;
  return (
    when !== 'never' && parseBoolean(when) !== false && (call.terminal.stdout || isPaged) && call.env['TERM'] !== 'dumb'
  );
}

/** The code of a colour for text (`base` 30) or its background (40). Empty for `normal`, undefined for no colour. */
function colorCode(word: string, base: number): string | undefined {
  if (word === 'normal' || word === '-1') return '';
  const named = COLORS.indexOf(word.replace(/^bright(?!default|$)/, ''));
  if (named >= 0) return String(base + named + (word.startsWith('bright') ? 60 : 0));
  const hex = /^#[\da-f]{3}$/.test(word) ? word.replace(/\w/g, '$&$&') : word;
  if (/^#[\da-f]{6}$/.test(hex))
    return `${base + 8};2;${hex
      .match(/\w\w/g)!
      .map((part) => parseInt(part, 16))
      .join(';')}`;
  const number = /^\d+$/.test(word) ? Number(word) : 256;
  return number < 16
    ? String(base + (number < 8 ? number : number + 52))
    : number < 256
      ? `${base + 8};5;${number}`
      : undefined;
}

/** The code for words such as `bold red`. Empty if they change nothing. */
export function parseColor(words: string): string {
  const colors: string[] = [];
  const attributes = new Set<number>();
  let resets = false;
  for (const word of words.toLowerCase().split(/\s+/).filter(Boolean)) {
    const color = colors.length < 2 ? colorCode(word, colors.length ? 40 : 30) : undefined;
    const attribute = ATTRIBUTES.indexOf(word.replace(/^no-?/, ''));
    if (word === 'reset') resets = true;
    else if (color !== undefined) colors.push(color);
    // One code ends both bold and dim.
    else if (attribute > 0) attributes.add(word.startsWith('no') ? 20 + Math.max(attribute, 2) : attribute);
    else throw fatal(`'${words}' is not a colour`);
  }
  const codes = [...(resets ? [''] : []), ...[...attributes].sort((a, b) => a - b), ...colors.filter(Boolean)];
  return codes.length ? `\x1b[${codes.join(';')}m` : '';
}

/** The code of each slot, from `color.<area>.<slot>` or else the words given here. All are empty without colour. */
export function palette<Slot extends string>(
  call: Call,
  area: string,
  isOn: boolean,
  defaults: Record<Slot, string>,
): Record<Slot | 'reset', string> {
  const codes = Object.entries<string>(defaults).map(([slot, words]) => [
    slot,
    isOn ? parseColor(call.config.get(`color.${area}.${slot}`) ?? words) : '',
  ]);
  return { ...Object.fromEntries(codes), reset: isOn ? RESET : '' };
}

/** The text in a colour, or as it is for the empty code. */
export function paint(code: string, text: string): string {
  return code ? code + text + RESET : text;
}
