// Who did something, and when.

import { aDate, anInteger, anObject, aString, checkOptions, rule, type Checks } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import type { IdentityOverride } from '../../types.ts';
import type { ConfigSnapshot } from './config-snapshot.ts';

/** The author or committer of a commit. */
export interface Signature {
  name: string;
  email: string;
  /** Git keeps whole seconds. */
  date: Date;
  /** Minutes east of UTC. */
  utcOffset: number;
  /** The stored line, only if the other fields would not give it back: the zone `-0000`, say, or an empty name. */
  raw?: string;
}

/** The author of a commit that exists, who goes into a picked or rebased commit unchanged. */
export interface StoredAuthor extends Signature {
  /** The header as it is stored, with all that a Date and an offset cannot hold, such as the zone `-0000`. */
  line?: string;
  /** The commit's encoding, if its text could not be decoded. Only that name gives its bytes their meaning. */
  undecoded?: string;
}

/** A {@link Signature} as input: by default the date is now, and the offset is the local one at that date. */
export interface Identity {
  name: string;
  email: string;
  date?: Date;
  utcOffset?: number;
  /** From {@link Signature.raw}. It is written as it is, unless one of the other fields has been changed. */
  raw?: string;
}

/** A name, an address and a date as `git fsck` wants them. */
export const PERSON: string = String.raw`[^<>\n]* <[^<>\n]*> (?:0|[1-9]\d{0,17}) [-+]\d{4}`;
const WELL_FORMED: RegExp = new RegExp(`^${PERSON}$`);

/** These would end the field, or the header. */
const FORBIDDEN: RegExp = /[<>\n]/g;
/** Git trims these from both ends of a name or an address. */
const PADDING: RegExp = /^[\0- ,:;"'\\]+|[\0- ,:;"'\\]+$/g;

/** The most that the four digits of a zone can say. */
const MAX_OFFSET: number = 99 * 60 + 59;
/** The last second that a Date can hold. */
const MAX_SECONDS: number = 8.64e12;

const identityChecks: Checks<Identity> = {
  name: rule("a name without '<', '>' or line breaks", (value) => isPlain(value) && clean(value as string) !== ''),
  email: rule("a string without '<', '>' or line breaks", isPlain),
  date: rule('a valid Date, not before 1970', (value) => aDate.accepts(value) && Number(value) >= 0),
  utcOffset: anInteger(-MAX_OFFSET, MAX_OFFSET),
  raw: rule("a line such as 'Name <address> 1700000000 +0100'", isWellFormed),
};

function isPlain(value: unknown): boolean {
  return aString.accepts(value) && !(value as string).match(FORBIDDEN);
}

function isWellFormed(value: unknown): boolean {
  return aString.accepts(value) && WELL_FORMED.test(value as string);
}

/** The line that an identity was read from, if it still says the same. */
function unchangedLine({ name, email, date, utcOffset, raw }: Identity): string | undefined {
  if (raw === undefined || !isWellFormed(raw)) return undefined;
  const read = parseSignature(raw);
  const isSame = read.name === name && read.email === email && Number(read.date) === Number(date);
  return isSame && read.utcOffset === utcOffset ? raw : undefined;
}

function clean(text: string): string {
  return text.replace(FORBIDDEN, '').replace(PADDING, '');
}

export function checkIdentity(option: string, identity: Identity | undefined): void {
  if (identity === undefined) return;
  const isAsRead = anObject.accepts(identity) && unchangedLine(identity);
  checkOptions(
    identity,
    isAsRead ? { ...identityChecks, name: aString, utcOffset: anInteger(-Infinity, Infinity) } : identityChecks,
    option,
  );
  for (const field of ['name', 'email'] as const) {
    if (identity[field] === undefined) throw new GitError('invalid-argument', `${option}.${field} is missing`);
  }
}

/** As in git, what a name or an address may not hold is dropped from an override. */
export function checkIdentityOverride(option: string, override: IdentityOverride = {}): void {
  const { date, utcOffset } = identityChecks;
  checkOptions(override, { name: aString, email: aString, date, utcOffset }, option);
}

function toSignature(identity: Identity): Signature {
  const { name, email, date = new Date(), utcOffset = -date.getTimezoneOffset() } = identity;
  const raw = unchangedLine(identity);
  return raw ? { name, email, date, utcOffset, raw } : { name: clean(name), email: clean(email), date, utcOffset };
}

function configured(config: ConfigSnapshot, role: 'author' | 'committer'): Identity | undefined {
  const own = config.overrides[role];
  const name = own?.name ?? (config.get(`${role}.name`) || config.get('user.name') || '');
  const email =
    own?.email ?? (config.get(`${role}.email`) || (config.get('user.email') ?? config.get(`${role}.email`)));
  return clean(name) && email !== undefined ? { name, email } : undefined;
}

/** What was given, or else the configuration's, or else the name and address of `fallback`. */
export function signatureFor(
  config: ConfigSnapshot,
  role: 'author' | 'committer',
  given?: Identity,
  fallback?: Identity,
): Signature {
  const identity = given ?? configured(config, role) ?? (fallback && { name: fallback.name, email: fallback.email });
  if (!identity) {
    throw new GitError(
      'missing-identity',
      `who is the ${role}? Pass \`${role}\`, or configure user.name and user.email`,
    );
  }
  const { date, utcOffset } = config.overrides[role] ?? {};
  return toSignature(identity.date ? identity : { ...identity, date, utcOffset: identity.utcOffset ?? utcOffset });
}

/**
 * `git commit` does not copy an author's line, as a pick that goes through does. It tidies the name and the zone, and
 * takes the present for a date that it cannot read. Where it would refuse the name, the line stays.
 */
export function recommittedAuthor(author: StoredAuthor): StoredAuthor {
  const { line, name, email, undecoded } = author;
  if (line === undefined || !clean(name)) return author;
  const [, seconds, zone = ''] = /^[ \t\r]*(\d+)[ \t\r]*([-+]\d+)/.exec(dateOf(line)) ?? [];
  const utcOffset = zone.length === 5 ? author.utcOffset : zone.length === 3 ? Number(zone) * 60 : undefined;
  const tidied = toSignature({ name, email, date: seconds ? author.date : undefined, utcOffset });
  // The digits are kept, since a Date may be too small for them.
  const kept = seconds && formatSignature(tidied).replace(/\d+(?= \S+$)/, String(BigInt(seconds)));
  return { ...tidied, line: kept, undecoded };
}

/** A reflog is written even where nobody has said who they are. */
export function reflogSignature(config: ConfigSnapshot): Signature {
  return signatureFor(config, 'committer', undefined, { name: 'unknown', email: 'unknown' });
}

export function formatSignature(signature: Signature): string {
  const { name, email, date, utcOffset } = signature;
  const minutes = Math.abs(utcOffset);
  const zone = (utcOffset < 0 ? '-' : '+') + String(Math.floor(minutes / 60) * 100 + (minutes % 60)).padStart(4, '0');
  return unchangedLine(signature) ?? `${name} <${email}> ${Math.floor(date.getTime() / 1000)} ${zone}`;
}

function dateOf(line: string): string {
  return line.slice(line.lastIndexOf('>') + 1);
}

/** Takes what it can from a malformed line, as git does: old histories have many. */
export function parseSignature(line: string): Signature {
  const open = line.indexOf('<');
  const close = line.indexOf('>', open);
  if (open < 0 || close < 0) return { name: line.trim(), email: '', date: new Date(0), utcOffset: 0 };
  const when = /^\s*(\d+)\s*([-+]\d+)?/.exec(dateOf(line));
  const seconds = Number(when?.[1] ?? 0);
  // Git shows a number that overflows as 0.
  const overflows = seconds >= 2 ** 63;
  const zone = overflows ? 0 : Number(when?.[2] ?? 0);
  let nameEnd = open;
  while (nameEnd && ' \t\r'.includes(line[nameEnd - 1]!)) nameEnd--;
  return {
    name: line.slice(0, nameEnd),
    email: line.slice(open + 1, close),
    date: new Date(overflows ? 0 : Math.min(seconds, MAX_SECONDS) * 1000),
    utcOffset: (Math.abs(zone) < 2 ** 31 && Math.trunc(zone / 100) * 60 + (zone % 100)) || 0,
  };
}

function hasPadding(text: string): boolean {
  const isPadding = (character: string = ''): boolean => character <= ' ' || `,:;"'\\`.includes(character);
  return isPadding(text[0]) || isPadding(text[text.length - 1]);
}

/** The author, committer or tagger of an object, in a form that can be written back. */
export function parsePerson(line: string): Signature {
  const person = parseSignature(line);
  const { name, email, date } = person;
  // A long log cannot afford to format every line again.
  const isUsual =
    !hasPadding(name) &&
    !hasPadding(email) &&
    line[name.length + 1] === '<' &&
    date.getTime() < MAX_SECONDS * 1000 &&
    line[line.length - 2]! < '6' &&
    !line.endsWith('-0000');
  if (!isUsual && isWellFormed(line) && (!name || formatSignature(toSignature(person)) !== line)) person.raw = line;
  return person;
}
