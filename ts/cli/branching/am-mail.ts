// Reading plain mails, such as `format-patch` writes.

import { decodeText, encodeText } from '../../text.ts';
import { fatal, unsupported } from '../core/exit.ts';
import { trimEnd } from '../format/message.ts';

export interface Mail {
  name: string;
  email: string;
  /** As it is written. Empty if there is none. */
  date: string;
  subject: string;
  body: string;
  patch: string;
}

/** The line that starts a mail in a mailbox ends in a time and a year. */
const BEFORE_MAIL: RegExp = /(?<=\n)(?=From [^\n]*\d:\d\d:\d\d +(?:9[1-9]|\d{3,})[^:\n]*\n)/;
const BEFORE_PATCH: RegExp = /(?<=^|\n)(?:diff -|Index: |--- \S|---[ \t\r]*\n)/;
const HEADER: RegExp = /^(?:>?From [^\n]*|([!-9;-~]*):([^\n]*(?:\n[ \t][^\n]*)*))\n/;
/** One who sends another's patch puts these at the top of the text. */
const OWN_HEADER: RegExp = /^(from|subject|date):([^\n]*(?:\n[ \t][^\n]*)*)\n/i;
const ENCODED_WORD: RegExp = /=\?([^?]*)\?([bq])\?(.*?)\?=(?:\s+(?==\?))?/gi;
const LONGEST_NAME: number = 60;

export function splitMailbox(text: string, keepsCr: boolean | undefined): string[] {
  const mailbox = (keepsCr ? text : text.replaceAll('\r\n', '\n')).replace(/^[ \t\r\n]+/, '');
  return mailbox.startsWith('From ') ? mailbox.split(BEFORE_MAIL) : mailbox ? [mailbox] : [];
}

function requireUtf8(charset: string): void {
  if (!/^(utf-?8|us-ascii)$/i.test(charset)) throw unsupported(`a mail in ${charset}`);
}

function decodeWord(_: string, charset: string, encoding: string, text: string): string {
  requireUtf8(charset);
  const isBase64 = /b/i.test(encoding);
  if (isBase64 && !/^([a-z\d+/]{4})*([a-z\d+/]{2}(==)?|[a-z\d+/]{3}=?)?$/i.test(text))
    throw fatal(`a header of a mail has '${text}', which is not base64`);
  const bytes = isBase64
    ? atob(text)
    : text.replaceAll('_', ' ').replace(/=([\da-f]{2})/gi, (__, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return decodeText(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
}

/** The headers that `text` starts with, by their names in lower case, and what follows them. */
function takeHeaders(text: string, pattern: RegExp): [Map<string, string>, string] {
  const headers = new Map<string, string>();
  for (let found; (found = pattern.exec(text)); text = text.slice(found[0].length)) {
    const [, name, value] = found;
    if (name) headers.set(name.toLowerCase(), trimEnd(value!.replace(/[ \t\r]*\n[ \t]/g, ' ')).trimStart());
  }
  return [headers, text];
}

function oneLine(text: string): string {
  return text.replace(/[ \t\r\n]+/g, ' ').replace(/^ | $/g, '');
}

function senderOf(header: string): Pick<Mail, 'name' | 'email'> {
  const plain = oneLine(header).replace(/"((?:\\.|[^"\\])*)"?/g, (_, inner: string) => inner.replace(/\\(.)/g, '$1'));
  const found = /<?([^ <]*@[^ >]*)>?/.exec(plain) ?? /<([^>]*)>.*/.exec(plain);
  if (!found) throw fatal('Patch format detection failed: a mail names no sender. git apply takes a bare patch');
  const name = oneLine(plain.replace(found[0], ' ')).replace(/^\((.*)\)$/, '$1');
  const isUsable = name && encodeText(name).length <= LONGEST_NAME && !/[@<>]/.test(name);
  return { name: isUsable ? name : found[1]!, email: found[1]! };
}

function requirePlain(headers: ReadonlyMap<string, string>): void {
  const type = headers.get('content-type') ?? '';
  const encoding = /base64|quoted-printable/i.exec(headers.get('content-transfer-encoding') ?? '');
  if (encoding) throw unsupported(`a mail in ${encoding[0]}`);
  if (/boundary=|format="?flowed/i.test(type)) throw unsupported('a mail with attachments or flowed lines');
  requireUtf8(/charset="?([^"; \t]+)/i.exec(type)?.[1] ?? 'UTF-8');
}

export function parseMail(text: string, keepsSubject: boolean): Mail {
  const [outer, content] = takeHeaders(text, HEADER);
  requirePlain(outer);
  if (!outer.has('from') && /^((From|Author): |# This series applies on|# HG changeset patch)/m.test(content))
    throw unsupported('a patch as StGit or Mercurial writes it');
  const [inner, rest] = takeHeaders(content.replace(/^\r?\n+/, ''), OWN_HEADER);
  if (/^(>From |\[PATCH\]\s)/.test(rest)) throw unsupported('a mail whose text starts with a quoted mail');
  const end = BEFORE_PATCH.exec(rest)?.index ?? rest.length;
  const header = (name: string): string =>
    ((end < rest.length ? inner.get(name) : undefined) ?? outer.get(name) ?? '').replace(ENCODED_WORD, decodeWord);
  const subject = header('subject');
  return {
    ...senderOf(header('from')),
    date: oneLine(header('date')),
    subject: keepsSubject ? subject : oneLine(subject.replace(/^(?:re:(?=.)|[ \t:]|\[[^\]]*\])*/i, '')),
    body: rest.slice(0, end).replace(/^\n/, ''),
    patch: rest.slice(end),
  };
}
