// The fields of a ref's format that come from its object: `%(objectname)`, `%(subject)`, `%(authordate)`.

import type { Oid } from '../../index.ts';
import { encodeText } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { fatal, unsupported, type Exit } from '../core/exit.ts';
import { describeCommit, describeWords } from '../format/describe.ts';
import { dateFormat } from '../format/date.ts';
import { sanitize } from '../format/message.ts';
import { trailerFormat } from '../format/trailers.ts';
import type { Facts } from './listed.ts';

/** With a number, that is what it is sorted by. */
export type FieldValue = string | { text: string; number: number };
type ObjectField = (id: Oid, facts: Facts) => Promise<FieldValue>;

const SIGNATURE: RegExp = /^-----BEGIN (PGP SIGNATURE|PGP MESSAGE|SIGNED MESSAGE|SSH SIGNATURE)-----/gm;
const PERSON: RegExp = /^(.*?) ?<(.*?)> *(\d*) *([-+]?)(\d\d)?(\d\d)?/;

export function badOption(name: string, option: string | undefined): Exit {
  return fatal(`%(${name}) does not take '${option ?? ''}'`);
}

function counted(number: number): FieldValue {
  return { text: String(number), number };
}

function partsOf(message: string): Record<'subject' | 'body' | 'signature' | 'unsigned', string> {
  const unsigned = message.slice(0, [...message.matchAll(SIGNATURE)].at(-1)?.index);
  const gap = /\n\n/.exec(unsigned) ?? /\r\n\r\n/.exec(unsigned);
  const title = unsigned.slice(0, gap?.index);
  return {
    subject: title.replace(/[\r\n]+$/, '').replace(/\r?\n/g, ' '),
    body: unsigned.slice(title.length).replace(/^[\r\n]+/, ''),
    signature: message.slice(unsigned.length),
    unsigned,
  };
}

function messagePart(call: Call, part: string): ((message: string) => FieldValue) | undefined {
  const [, lines] = /^contents:lines=(\d+)$/.exec(part) ?? [];
  const [isTrailers, options = ''] = /^(?:contents:)?trailers(?::(.*))?$/s.exec(part) ?? [];
  if (lines) return (message) => partsOf(message).unsigned.replace(/\n$/, '').split('\n', Number(lines)).join('\n    ');
  if (isTrailers) {
    const format = trailerFormat(call, options);
    return format && ((message) => format(partsOf(message).unsigned));
  }
  const parts: Record<string, (message: string) => FieldValue> = {
    contents: (message) => message,
    'contents:size': (message) => counted(encodeText(message).length),
    'contents:subject': (message) => partsOf(message).subject,
    'contents:body': (message) => partsOf(message).body,
    'contents:signature': (message) => partsOf(message).signature,
    subject: (message) => partsOf(message).subject,
    'subject:sanitize': (message) => sanitize(partsOf(message).subject),
    body: (message) => partsOf(message).body + partsOf(message).signature,
  };
  return parts[part];
}

function personField(call: Call, role: string, part: string, option: string | undefined): ObjectField {
  const options = option?.split(',') ?? [];
  const allowed = { name: ['mailmap'], email: ['mailmap', 'trim', 'localpart'] }[part] ?? [];
  if (part !== 'date' && !options.every((each) => allowed.includes(each))) throw badOption(role + part, option);
  const format = dateFormat(call, part === 'date' ? option : undefined);
  return async (id, facts) => {
    const { headers } = await facts.text(id);
    const [line] = role === 'creator' ? [...headers('committer'), ...headers('tagger')] : headers(role);
    if (line === undefined || !part) return line ?? '';
    const [, name = '', email = '', seconds, sign, hours = 0, minutes = 0] = PERSON.exec(line) ?? [];
    if (part === 'date') {
      const utcOffset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
      const text = seconds ? format({ date: new Date(Number(seconds) * 1000), utcOffset }) : '';
      return option === undefined ? { text, number: Number(seconds ?? 0) } : text;
    }
    const [who] = options.includes('mailmap') ? await call.repo.mailmap([{ name, email }]) : [{ name, email }];
    if (part === 'name') return who!.name;
    if (options.includes('localpart')) return who!.email.split('@')[0]!;
    return options.includes('trim') ? who!.email : `<${who!.email}>`;
  };
}

function idField(name: string, option: string | undefined): ObjectField {
  const [isShort, length] = /^short(?:=([1-9]\d*))?$/.exec(option ?? '') ?? [];
  if (option !== undefined && !isShort) throw badOption(name, option);
  return async (own, facts) => {
    const ids = name === 'objectname' ? [own] : (await facts.text(own)).headers(name);
    return (isShort ? await Promise.all(ids.map((id) => facts.shortId(id, length))) : ids).join(' ');
  };
}

const PLAIN: Readonly<Record<string, ObjectField>> = {
  objecttype: async (id, facts) => (await facts.info(id)).type,
  objectsize: async (id, facts) => counted((await facts.info(id)).size),
  'raw:size': async (id, facts) => counted((await facts.info(id)).size),
  raw: async (id, facts) => (await facts.text(id)).whole,
  numparent: async (id, facts) =>
    (await facts.info(id)).type === 'commit' ? counted((await facts.text(id)).headers('parent').length) : '',
};

export function objectField(call: Call, name: string, option: string | undefined): ObjectField {
  const whole = option === undefined ? name : `${name}:${option}`;
  const [, role, part = ''] = /^(author|committer|tagger|creator(?!name|email))(name|email|date)?$/.exec(name) ?? [];
  if (role) return personField(call, role, part, option);
  if (/^(objectname|tree|parent)$/.test(name)) return idField(name, option);
  if (Object.hasOwn(PLAIN, whole)) return PLAIN[whole]!;
  if (/^(object|type|tag)$/.test(whole)) return async (id, facts) => (await facts.text(id)).headers(name)[0] ?? '';
  if (/^(contents|subject|body|trailers)$/.test(name)) {
    const read = messagePart(call, whole);
    if (!read) throw badOption(name, option);
    return async (id, facts) =>
      /commit|tag/.test((await facts.info(id)).type) ? read((await facts.text(id)).message) : '';
  }
  if (name === 'describe') {
    if (!describeWords(option ?? '')) throw badOption(name, option);
    return (id) => describeCommit(call, id, option ?? '');
  }
  if (/^(objectsize:disk|deltabase|signature|is-base|flag)\b/.test(whole)) throw unsupported(`the field %(${whole})`);
  throw fatal(`unknown field name: ${whole}`);
}
