// A commit's author and message as the start of a mail.

import type { Commit } from '../../index.ts';
import { encodeText } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { dateFormat } from '../format/date.ts';
import { bodyOf, subjectOf, trimEnd } from '../format/message.ts';
import { wrap } from './wrap.ts';

const WIDTH: number = 78;
/** Of a line that has an encoded word. */
const ENCODED_WIDTH: number = 76;
const OPENING: string = '=?UTF-8?q?';
const NEEDS_ENCODING: RegExp = /[^\0-\x7f]|\x1b|=\?/;

/** As RFC 2047 has it. `plain` matches the characters that may stay as they are. */
function encodeHeader(start: string, text: string, plain: RegExp): string {
  const lines = [start + OPENING];
  for (const character of text) {
    const code = plain.test(character)
      ? character
      : Array.from(encodeText(character), (byte) => `=${byte.toString(16).toUpperCase().padStart(2, '0')}`).join('');
    if (lines.at(-1)!.length + code.length + '?='.length > ENCODED_WIDTH) lines.push(` ${OPENING}`);
    lines[lines.length - 1] += code;
  }
  return `${lines.join('?=\n')}?=`;
}

function foldHeader(start: string, text: string): string {
  return start + wrap(text, WIDTH, start.length, 1).slice(start.length);
}

function fromHeader({ author: { name, email } }: Commit): string {
  const isEncoded = NEEDS_ENCODING.test(name);
  const quoted = /[()<>[\]:;@,."\\]/.test(name) ? `"${name.replace(/["\\]/g, '\\$&')}"` : name;
  const start = isEncoded ? encodeHeader('From: ', name, /[a-zA-Z\d!*+/-]/) : foldHeader('From: ', quoted);
  const fits = `${start.split('\n').at(-1)} <${email}>`.length <= (isEncoded ? ENCODED_WIDTH : WIDTH);
  return `${start}${fits ? '' : '\n'} <${email}>`;
}

/** `prefix` is such as `[PATCH 1/2] `. */
export function formatMail(call: Call, commit: Commit, prefix: string): string {
  const { id, author, message } = commit;
  const [start, subject] = [`Subject: ${prefix}`, subjectOf(message)];
  const headers = [
    // The date is fixed, so that programs know the line.
    `From ${id} Mon Sep 17 00:00:00 2001`,
    fromHeader(commit),
    `Date: ${dateFormat(call, 'rfc')(author)}`,
    NEEDS_ENCODING.test(subject) ? encodeHeader(start, subject, /(?![=?_])[!-~]/) : foldHeader(start, subject),
  ];
  if (/[^\0-\x7f]|\x1b/.test(message))
    headers.push('MIME-Version: 1.0', 'Content-Type: text/plain; charset=UTF-8', 'Content-Transfer-Encoding: 8bit');
  const body = trimEnd(bodyOf(message).split('\n').map(trimEnd).join('\n'));
  return `${trimEnd(headers.join('\n'))}\n\n${body && `${body}\n`}`;
}
