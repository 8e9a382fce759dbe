// Dates as `--date` and `%(authordate:…)` show them.

import type { Call } from '../core/call.ts';
import { localOffset, type ZonedDate } from '../core/dates.ts';
import { fatal } from '../core/exit.ts';
import { strftime, zoneOf } from './strftime.ts';

export type DateFormat = (when: ZonedDate) => string;

const LAYOUTS: Readonly<Record<string, string>> = {
  default: '%a %b %-d %T %Y %z',
  iso: '%F %T %z',
  rfc: '%a, %-d %b %Y %T %z',
  short: '%F',
  raw: '%s %z',
  unix: '%s',
};
const MODE: RegExp = /^(?:(relative|iso-strict|iso|rfc|short|default|human|raw|unix)(-local)?|format(-local)?:(.*))$/s;

function amount(count: number, unit: string): string {
  return `${count} ${unit}${count === 1 ? '' : 's'}`;
}

function ageOf(date: Date, now: Date): string {
  const seconds = Math.floor(Number(now) / 1000) - Math.floor(Number(date) / 1000);
  if (seconds < 0) return 'in the future';
  const minutes = Math.round(seconds / 60);
  const hours = Math.round(minutes / 60);
  const days = Math.round(hours / 24);
  const months = Math.round((days * 12) / 365);
  const years = amount(Math.floor(months / 12), 'year');
  const choices: [boolean, string][] = [
    [seconds < 90, amount(seconds, 'second')],
    [minutes < 90, amount(minutes, 'minute')],
    [hours < 36, amount(hours, 'hour')],
    [days < 14, amount(days, 'day')],
    [days < 70, amount(Math.round(days / 7), 'week')],
    [days < 365, amount(Math.round(days / 30), 'month')],
    [days < 5 * 365, months % 12 ? `${years}, ${amount(months % 12, 'month')}` : years],
    [true, amount(Math.floor((days + 183) / 365), 'year')],
  ];
  return `${choices.find(([fits]) => fits)![1]} ago`;
}

/** Leaves out what it shares with the present, and the detail of what is long ago. */
function forPeople(when: ZonedDate, now: ZonedDate): string {
  const shares = (fields: string): boolean => strftime(fields, when) === strftime(fields, now);
  const daysAgo = shares('%Y%m') ? Number(strftime('%d', now)) - Number(strftime('%d', when)) : -1;
  if (!daysAgo) return ageOf(when.date, now.date);
  if (daysAgo > 0 && daysAgo < 5) return strftime(shares('%z') ? '%a %R' : '%a %R %z', when);
  return strftime(shares('%Y') ? '%a %b %-d %R' : '%b %-d %Y', when);
}

/** `mode` is a value of `--date`, such as `iso-strict`, `short-local` or `format:%Y`. Fails if git has no such mode. */
export function dateFormat({ env, terminal }: Pick<Call, 'env' | 'terminal'>, mode: string = 'default'): DateFormat {
  const chosen = !mode.startsWith('auto:') ? mode : terminal.stdout ? mode.slice('auto:'.length) : 'default';
  const match = MODE.exec(chosen.replace(/^local$/, 'default-local').replace(/^(?:(iso)8601|(rfc)2822)/, '$1$2'));
  if (!match) throw fatal(`unknown date format ${mode}`);
  const [, name, , , custom] = match;
  const isLocal = !!(match[2] ?? match[3]);
  const here = (date: Date): ZonedDate => ({ date, utcOffset: localOffset(env, date) });
  const now = here(env['GIT_TEST_DATE_NOW'] ? new Date(Number(env['GIT_TEST_DATE_NOW']) * 1000) : new Date());
  const layout = custom ?? (isLocal && name === 'default' ? '%a %b %-d %T %Y' : LAYOUTS[name!]);
  return (given) => {
    const when = isLocal ? here(given.date) : given;
    if (layout !== undefined) return strftime(layout, when, isLocal);
    if (name === 'iso-strict') return strftime('%FT%T', when) + (when.utcOffset ? zoneOf(when, ':') : 'Z');
    return name === 'human' ? forPeople(when, now) : ageOf(when.date, now.date);
  };
}
