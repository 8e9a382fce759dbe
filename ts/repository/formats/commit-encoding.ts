// Commit text in other encodings than UTF-8. "Raw" text stands for the stored bytes, as `decodeText` gives them.

import { decodeText, encodeText, hasStrayBytes } from '../../text.ts';
import { findCharset, type Charset } from './charsets.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';

const ISO_2022_JP: RegExp = /^(cs)?iso.?2022.?jp/i;
const inverses: WeakMap<Charset, Map<string, string>> = new WeakMap();

export function isUtf8(encoding: string): boolean {
  return /^utf-?8$/i.test(encoding);
}

/** What new commits are to be written in, unless that is UTF-8. */
export function commitEncoding(config: ConfigSnapshot, chosen?: string): string | undefined {
  const encoding = chosen ?? config.get('i18n.commitEncoding');
  return encoding && !isUtf8(encoding) && !encoding.includes('\n') ? encoding : undefined;
}

function bytesOf(raw: string): string {
  return Array.from(encodeText(raw), (byte) => String.fromCharCode(byte)).join('');
}

function flipHighBits(bytes: string): string {
  return bytes.replace(/[!-~\xa1-\xfe]/g, (byte) => String.fromCharCode(byte.charCodeAt(0) ^ 0x80));
}

/** ISO-2022-JP has EUC-JP's characters. It marks them by escapes, where EUC-JP sets the high bits. */
function decodeIso2022Jp(raw: string): string | undefined {
  if (/[^\0-\x7f]/.test(raw)) return undefined;
  let text = '';
  for (const part of raw.split(/(?=\x1b[$(])/)) {
    const [, set, bytes = ''] = /^(?:\x1b(\$[@B]|\([BJ]))?(.*)$/s.exec(part)!;
    if (!set && /^\x1b[$(]/.test(part)) return undefined;
    const roman = set === '(J' ? bytes.replaceAll('\\', '¥').replaceAll('~', '‾') : bytes;
    const decoded = set?.startsWith('$') ? decodeBytes(flipHighBits(bytes), findCharset('euc-jp')) : roman;
    if (decoded === undefined) return undefined;
    text += decoded;
  }
  return text;
}

function decodeBytes(bytes: string, charset: Charset | null): string | undefined {
  const text = charset && bytes.replace(charset.sequence, (sequence) => charset.character(sequence) ?? '\ufffd');
  return text === null || text.includes('\ufffd') ? undefined : text;
}

/** Undefined if the encoding is not known, or the bytes are not valid in it. */
export function decodeFrom(encoding: string, raw: string): string | undefined {
  if (isUtf8(encoding)) return raw;
  return ISO_2022_JP.test(encoding) ? decodeIso2022Jp(raw) : decodeBytes(bytesOf(raw), findCharset(encoding));
}

/** The bytes of each character that has one or two. */
function inverseOf(charset: Charset): Map<string, string> {
  let inverse = inverses.get(charset);
  if (inverse) return inverse;
  inverses.set(charset, (inverse = new Map<string, string>()));
  for (let code = 0x21; code < 0xffff; code = code === 0xff ? 0x8140 : code + 1) {
    const bytes = code > 0xff ? String.fromCharCode(code >> 8, code & 0xff) : String.fromCharCode(code);
    const character = bytes.match(charset.sequence)?.[0] === bytes && charset.character(bytes);
    if (character && !inverse.has(character) && !charset.extensions?.test(bytes)) inverse.set(character, bytes);
  }
  return inverse;
}

/** Raw text; undefined if the encoding is not known, or lacks a character. Text that is raw already stays as it is. */
export function encodeIn(encoding: string, text: string): string | undefined {
  if (hasStrayBytes(text) || !/[^\0-\x7f]/.test(text)) return text;
  const escaped = ISO_2022_JP.test(encoding);
  const charset = findCharset(escaped ? 'euc-jp' : encoding);
  if (!charset) return undefined;
  const inverse = inverseOf(charset);
  let bytes = text.replace(/[^\0-\x7f]/gu, (character) => inverse.get(character) ?? '\ufffd');
  if (bytes.includes('\ufffd') || (escaped && bytes.includes('\x8e'))) return undefined;
  if (escaped) bytes = bytes.replace(/[\xa1-\xfe]+/g, (run) => `\x1b$B${flipHighBits(run)}\x1b(B`);
  return decodeText(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
}

/** Git lets no stray byte into a commit that claims to be UTF-8: it takes each for Latin-1. */
export function asValidUtf8(raw: string): string {
  return raw.replace(/[\udc80-\udcff]/gu, (byte) => String.fromCharCode(byte.charCodeAt(0) & 0xff));
}

/** For a file such as MERGE_MSG, whose bytes git puts into the next commit as they are. */
export function toStateText(config: ConfigSnapshot, text: string): string {
  const encoding = commitEncoding(config);
  return (encoding && encodeIn(encoding, text)) ?? text;
}

export function fromStateText(config: ConfigSnapshot, raw: string): string {
  const encoding = commitEncoding(config);
  // What the encoding cannot hold was written as UTF-8.
  return (encoding && encodeIn(encoding, raw) !== undefined ? decodeFrom(encoding, raw) : undefined) ?? raw;
}
