// Dates as people type them.

type Environment = Readonly<Record<string, string | undefined>>;

export interface ZonedDate {
  date: Date;
  /** Minutes east of UTC. */
  utcOffset: number;
}

const MONTHS: readonly string[] =
  'january february march april may june july august september october november december'.split(' ');
const WEEKDAYS: readonly string[] = 'sunday monday tuesday wednesday thursday friday saturday'.split(' ');
const NUMBERS: readonly string[] = 'zero one two three four five six seven eight nine ten'.split(' ');
const SECONDS: Readonly<Record<string, number>> = { second: 1, minute: 60, hour: 3600, day: 86_400, week: 604_800 };
const ZONES: Readonly<Record<string, number>> = {
  z: 0,
  utc: 0,
  gmt: 0,
  bst: 1,
  cet: 1,
  cest: 2,
  eet: 2,
  jst: 9,
  est: -5,
  edt: -4,
  cst: -6,
  cdt: -5,
  mst: -7,
  mdt: -6,
  pst: -8,
  pdt: -7,
};
const DAY_MS: number = 86_400_000;

/** The offset at that moment of the zone that `TZ` names, or else of the runtime's. */
export function localOffset(env: Environment, date: Date): number {
  const timeZone = env['TZ']?.replace(/^:/, '');
  if (timeZone === undefined) return 0 - date.getTimezoneOffset();
  if (/^(UTC|GMT|)0?$/.test(timeZone)) return 0;
  try {
    return offsetIn(
      new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' }).format(date).split('GMT')[1]!,
    );
  } catch {
    // POSIX's form, such as `EST5`, counts westwards.
    return 0 - offsetIn(timeZone.replace(/^[a-z]+/i, ''));
  }
}

function offsetIn(text: string): number {
  const [, sign, hours = 0, minutes = 0] = /^([-+−]?)(\d\d?):?(\d\d)?/.exec(text) ?? [];
  const size = Number(hours) * 60 + Number(minutes);
  return sign && sign !== '+' ? 0 - size : size;
}

/** The position of a name among these, given by three letters or more, or -1. */
function positionOf(word: string, names: readonly string[]): number {
  return word.length < 3 ? -1 : names.findIndex((name) => name.startsWith(word));
}

interface Fields {
  year?: number;
  /** From 0. */
  month?: number;
  day?: number;
  seconds?: number;
  utcOffset?: number;
  /** The words that are none of those. */
  rest: string[];
}

function readFields(text: string): Fields {
  const fields: Fields = { rest: [] };
  const clock = (hours: string, minutes: string = '0', seconds: string = '0', half?: string): string => {
    const hour = half ? (Number(hours) % 12) + (half === 'pm' ? 12 : 0) : Number(hours);
    fields.seconds = hour * 3600 + Number(minutes) * 60 + Number(seconds);
    return ' ';
  };
  const calendar = (year: string, month: string, day: string): string => {
    const isSwapped = Number(month) > 12;
    Object.assign(fields, {
      year: Number(year),
      month: Number(isSwapped ? day : month) - 1,
      day: Number(isSwapped ? month : day),
    });
    return ' ';
  };
  const words = text
    .toLowerCase()
    .replace(/\b(\d{4})(\d\d)(\d\d)t(\d\d):?(\d\d):?(\d\d)/, '$1-$2-$3 $4:$5:$6')
    .replace(/\b(\d{4})[-./](\d\d?)[-./](\d\d?)t?/, (_, year, month, day) => calendar(year, month, day))
    .replace(/\b(\d\d?)[-/](\d\d?)[-/](\d{4})/, (_, month, day, year) => calendar(year, month, day))
    .replace(/\b(\d\d?)\.(\d\d?)\.(\d{4})/, (_, day, month, year) => calendar(year, month, day))
    .replace(/\b(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)?/, (_, hours, minutes, seconds, half) =>
      clock(hours, minutes, seconds, half),
    )
    .replace(/\b(\d\d?) ?([ap]m)\b/, (_, hours, half) => clock(hours, '0', '0', half))
    .replace(/(?:^| |gmt|utc)([-+]\d\d(?::?\d\d)?)\b/, (_, zone) => ((fields.utcOffset = offsetIn(zone)), ' '))
    .match(/[a-z]+|\d+/g);
  for (const [at, word] of (words ?? []).entries()) {
    const isAmount = /^(second|minute|hour|day|week|month|year)s?$/.test(words![at + 1] ?? '');
    if (positionOf(word, MONTHS) >= 0) fields.month = positionOf(word, MONTHS);
    else if (Object.hasOwn(ZONES, word)) fields.utcOffset ??= ZONES[word]! * 60;
    else if (/^\d{4}$/.test(word) && !isAmount) fields.year = Number(word);
    else if (/^\d\d?$/.test(word) && !isAmount) fields.day ??= Number(word);
    else fields.rest.push(word);
  }
  return fields;
}

/** `wall` holds the time on a clock as if that were UTC. */
function inZone(env: Environment, wall: number, given: number | undefined): ZonedDate {
  const utcOffset = given ?? localOffset(env, new Date(wall - localOffset(env, new Date(wall)) * 60_000));
  return { date: new Date(wall - utcOffset * 60_000), utcOffset };
}

/** A whole date with its time, as `GIT_AUTHOR_DATE` needs: ISO 8601, RFC 2822 or git's own `1700000000 +0100`. */
export function parseExactDate(env: Environment, text: string): ZonedDate | undefined {
  const [, stamp, zone] = /^\s*(@\d+|\d{9,12})(?: +([-+]\d{4}))?\s*$/.exec(text) ?? [];
  if (stamp) {
    const date = new Date(Number(stamp.replace('@', '')) * 1000);
    return Number.isNaN(Number(date)) ? undefined : { date, utcOffset: zone ? offsetIn(zone) : localOffset(env, date) };
  }
  const { year, month, day, seconds, utcOffset } = readFields(text);
  if (year === undefined || month === undefined || day === undefined || seconds === undefined) return undefined;
  if (year < 1970 || month > 11 || day > 31 || seconds > 25 * 3600) return undefined;
  return inZone(env, Date.UTC(year, month, day, 0, 0, seconds), utcOffset);
}

/** Also `yesterday`, `2 weeks ago` or `May 3`. As in git, the parts that are left out are the present's. */
export function parseRoughDate(env: Environment, text: string, now: Date = new Date()): ZonedDate | undefined {
  const exact = parseExactDate(env, text);
  if (exact) return exact;
  const { rest, utcOffset, ...given } = readFields(text);
  const present = Math.floor(Number(now) / 1000) * 1000 + localOffset(env, now) * 60_000;
  const wall = new Date(present);
  const isLastYear = given.year === undefined && (given.month ?? 0) > wall.getUTCMonth();
  wall.setUTCFullYear(
    given.year ?? wall.getUTCFullYear() - Number(isLastYear),
    given.month ?? wall.getUTCMonth(),
    given.day ?? wall.getUTCDate(),
  );
  if (given.seconds !== undefined) wall.setUTCHours(0, 0, given.seconds);
  let isUnderstood = Object.keys(given).length > 0;
  let amount = 0;
  for (const word of rest) {
    const unit = word.replace(/s$/, '');
    const number = word === 'last' ? 1 : /^\d+$/.test(word) ? Number(word) : NUMBERS.indexOf(word);
    const weekday = positionOf(unit, WEEKDAYS);
    if (word === 'never') return { date: new Date(0), utcOffset: 0 };
    if (number >= 0) amount = number;
    else if (word === 'yesterday') wall.setTime(Number(wall) - DAY_MS);
    else if (Object.hasOwn(SECONDS, unit)) wall.setTime(Number(wall) - amount * SECONDS[unit]! * 1000);
    else if (unit === 'month' || unit === 'year')
      wall.setUTCMonth(wall.getUTCMonth() - amount * (unit === 'year' ? 12 : 1));
    else if (weekday >= 0 && amount)
      wall.setTime(Number(wall) - (((wall.getUTCDay() - weekday + 6) % 7) + 1 + 7 * (amount - 1)) * DAY_MS);
    else if (word === 'noon' || word === 'midnight') {
      wall.setUTCHours(word === 'noon' ? 12 : 0, 0, 0);
      if (Number(wall) > present) wall.setTime(Number(wall) - DAY_MS);
    } else if (word !== 'now' && word !== 'today') continue;
    isUnderstood = true;
  }
  return isUnderstood && !Number.isNaN(Number(wall)) ? inZone(env, Number(wall), utcOffset) : undefined;
}
