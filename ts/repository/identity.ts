// Who did something, and when.

import { aDate, anInteger, aString, checkOptions, rule, type Checks } from '../arguments.ts';
import { GitError } from '../errors.ts';
import type { ConfigSnapshot } from './config-snapshot.ts';

/** The author or committer of a commit. */
export interface Signature {
  name: string;
  email: string;
  /** Git keeps whole seconds. */
  date: Date;
  /** Minutes east of UTC. */
  utcOffset: number;
}

/** A {@link Signature} as input: by default the date is now, and the offset is the local one at that date. */
export interface Identity {
  name: string;
  email: string;
  date?: Date;
  utcOffset?: number;
}

/** These would end the field, or the header. */
const FORBIDDEN: RegExp = /[<>\n]/g;
/** Git trims these from both ends of a name or an address. */
const PADDING: RegExp = /^[\0- ,:;"'\\]+|[\0- ,:;"'\\]+$/g;

const identityChecks: Checks<Identity> = {
  name: rule("a name without '<', '>' or line breaks", (value) => isPlain(value) && clean(value as string) !== ''),
  email: rule("a string without '<', '>' or line breaks", isPlain),
  date: rule('a valid Date, not before 1970', (value) => aDate.accepts(value) && Number(value) >= 0),
  utcOffset: anInteger(-14 * 60, 14 * 60),
};

function isPlain(value: unknown): boolean {
  return aString.accepts(value) && !(value as string).match(FORBIDDEN);
}

function clean(text: string): string {
  return text.replace(FORBIDDEN, '').replace(PADDING, '');
}

export function checkIdentity(option: string, identity: Identity | undefined): void {
  if (identity === undefined) return;
  checkOptions(identity, identityChecks, option);
  for (const field of ['name', 'email'] as const) {
    if (identity[field] === undefined) throw new GitError('invalid-argument', `${option}.${field} is missing`);
  }
}

function toSignature({ name, email, date = new Date(), utcOffset = -date.getTimezoneOffset() }: Identity): Signature {
  return { name: clean(name), email: clean(email), date, utcOffset };
}

function configured(config: ConfigSnapshot, role: 'author' | 'committer'): Identity | undefined {
  const name = config.get(`${role}.name`) ?? config.get('user.name') ?? '';
  const email = config.get(`${role}.email`) ?? config.get('user.email');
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
  return toSignature(identity);
}

/** A reflog is written even where nobody has said who they are. */
export function reflogSignature(config: ConfigSnapshot): Signature {
  return signatureFor(config, 'committer', undefined, { name: 'unknown', email: 'unknown' });
}

export function formatSignature({ name, email, date, utcOffset }: Signature): string {
  const minutes = Math.abs(utcOffset);
  const zone = (utcOffset < 0 ? '-' : '+') + String(Math.floor(minutes / 60) * 100 + (minutes % 60)).padStart(4, '0');
  return `${name} <${email}> ${Math.floor(date.getTime() / 1000)} ${zone}`;
}

/** Takes what it can from a malformed line, as git does: old histories have many. */
export function parseSignature(line: string): Signature {
  const open = line.indexOf('<');
  const close = line.indexOf('>', open);
  if (open < 0 || close < 0) return { name: line.trim(), email: '', date: new Date(0), utcOffset: 0 };
  const when = /^\s*(\d{1,12})(?:\s+([-+]\d+))?/.exec(line.slice(line.lastIndexOf('>') + 1));
  const zone = Number(when?.[2] ?? 0);
  return {
    name: line.slice(0, open).trimEnd(),
    email: line.slice(open + 1, close),
    date: new Date(Number(when?.[1] ?? 0) * 1000),
    utcOffset: Math.trunc(zone / 100) * 60 + (zone % 100) || 0,
  };
}
