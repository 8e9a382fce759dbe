// C's `strftime` in the C locale, for `--date=format:`.

import type { ZonedDate } from '../core/dates.ts';
import { unsupported } from '../core/exit.ts';

const MONTHS: readonly string[] =
  'January February March April May June July August September October November December'.split(' ');
const WEEKDAYS: readonly string[] = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const DAY_MS: number = 86_400_000;

/** Each gives a text, or a number with its width and padding. The date holds the time on the clock as if that were UTC. */
type Field = (clock: Date) => string | [value: number, width: number, padding?: string];

function dayOfYear(clock: Date): number {
  return Math.floor((Number(clock) - Date.UTC(clock.getUTCFullYear(), 0)) / DAY_MS);
}

/** An ISO week belongs to the year of its Thursday. */
function thursdayOf(clock: Date): Date {
  return new Date(Number(clock) + (4 - (clock.getUTCDay() || 7)) * DAY_MS);
}

const FIELDS: Readonly<Record<string, Field>> = {
  a: (clock) => WEEKDAYS[clock.getUTCDay()]!.slice(0, 3),
  A: (clock) => WEEKDAYS[clock.getUTCDay()]!,
  b: (clock) => MONTHS[clock.getUTCMonth()]!.slice(0, 3),
  B: (clock) => MONTHS[clock.getUTCMonth()]!,
  C: (clock) => [Math.floor(clock.getUTCFullYear() / 100), 2],
  d: (clock) => [clock.getUTCDate(), 2],
  e: (clock) => [clock.getUTCDate(), 2, ' '],
  g: (clock) => [thursdayOf(clock).getUTCFullYear() % 100, 2],
  G: (clock) => [thursdayOf(clock).getUTCFullYear(), 1],
  H: (clock) => [clock.getUTCHours(), 2],
  I: (clock) => [clock.getUTCHours() % 12 || 12, 2],
  j: (clock) => [dayOfYear(clock) + 1, 3],
  k: (clock) => [clock.getUTCHours(), 2, ' '],
  l: (clock) => [clock.getUTCHours() % 12 || 12, 2, ' '],
  m: (clock) => [clock.getUTCMonth() + 1, 2],
  M: (clock) => [clock.getUTCMinutes(), 2],
  p: (clock) => (clock.getUTCHours() < 12 ? 'AM' : 'PM'),
  P: (clock) => (clock.getUTCHours() < 12 ? 'am' : 'pm'),
  S: (clock) => [clock.getUTCSeconds(), 2],
  u: (clock) => [clock.getUTCDay() || 7, 1],
  U: (clock) => [Math.floor((dayOfYear(clock) + 7 - clock.getUTCDay()) / 7), 2],
  V: (clock) => [Math.floor(dayOfYear(thursdayOf(clock)) / 7) + 1, 2],
  w: (clock) => [clock.getUTCDay(), 1],
  W: (clock) => [Math.floor((dayOfYear(clock) + 8 - (clock.getUTCDay() || 7)) / 7), 2],
  y: (clock) => [clock.getUTCFullYear() % 100, 2],
  Y: (clock) => [clock.getUTCFullYear(), 1],
  n: () => '\n',
  t: () => '\t',
  '%': () => '%',
};

const SHORTHANDS: Readonly<Record<string, string>> = {
  c: '%a %b %e %T %Y',
  D: '%m/%d/%y',
  F: '%Y-%m-%d',
  h: '%b',
  r: '%I:%M:%S %p',
  R: '%H:%M',
  T: '%H:%M:%S',
  x: '%D',
  X: '%T',
};

/** Such as `+0530`. */
export function zoneOf({ utcOffset }: ZonedDate, separator: string = ''): string {
  const parts = [Math.floor(Math.abs(utcOffset) / 60), Math.abs(utcOffset) % 60];
  return (utcOffset < 0 ? '-' : '+') + parts.map((part) => String(part).padStart(2, '0')).join(separator);
}

/** Only the local zone has a name for `%Z`. */
export function strftime(layout: string, when: ZonedDate, isLocal: boolean = false): string {
  const clock = new Date(Number(when.date) + when.utcOffset * 60_000);
  return layout.replace(/%([-_0^]?)(.)/gs, (whole, flag: string, letter: string) => {
    if (letter === 's') return String(Math.floor(Number(when.date) / 1000));
    if (letter === 'z') return zoneOf(when);
    if (letter === 'Z' && !(isLocal && when.utcOffset)) return isLocal ? 'UTC' : '';
    if (/[\dEOZ#]/.test(letter)) throw unsupported(`${whole} in a date format`);
    const value = SHORTHANDS[letter] ? strftime(SHORTHANDS[letter], when) : (FIELDS[letter]?.(clock) ?? whole);
    if (typeof value === 'string') return flag === '^' ? value.toUpperCase() : value;
    const [number, width, padding = '0'] = value;
    return String(number).padStart(width, { '-': '', _: ' ', 0: '0' }[flag] ?? padding);
  });
}
