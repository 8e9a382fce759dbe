// The shell carries bytes in strings, with one character for each.

import { decodeText, encodeText } from '../text.ts';
import type { ShellEncoding } from './shell-fs.ts';

/** Few enough for a call's arguments. */
const PIECE: number = 8192;

export function toLatin1(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += PIECE) text += String.fromCharCode(...bytes.subarray(at, at + PIECE));
  return text;
}

export function fromLatin1(text: string): Uint8Array {
  return new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
}

const nameOf = (option?: ShellEncoding): unknown => (typeof option === 'object' ? option?.encoding : option);

export function decode(bytes: Uint8Array, encoding?: ShellEncoding): string {
  const name = nameOf(encoding);
  if (name === 'hex') return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
  if (name === 'base64') return btoa(toLatin1(bytes));
  return name === 'binary' || name === 'latin1' ? toLatin1(bytes) : decodeText(bytes);
}

export function encode(content: string | Uint8Array, encoding?: ShellEncoding): Uint8Array {
  const name = nameOf(encoding);
  if (typeof content !== 'string') return content;
  if (name === 'hex') return Uint8Array.from(content.match(/../g) ?? [], (pair) => parseInt(pair, 16));
  if (name === 'base64') return fromLatin1(atob(content));
  return name === 'binary' || name === 'latin1' ? fromLatin1(content) : encodeText(content);
}
