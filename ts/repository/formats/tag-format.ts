// The text of a tag object, and the signatures of tags and commits.

import { encodeText } from '../../text.ts';
import type { ObjectFormat, Oid } from '../../types.ts';
import { formatSignature, parsePerson, type Signature } from '../core/identity.ts';

/** The kinds of object. */
export type ObjectType = 'blob' | 'tree' | 'commit' | 'tag';

/** The object behind an annotated tag. */
export interface TagObject {
  id: Oid;
  name: string;
  target: Oid;
  targetType: ObjectType;
  /** `null` in the tags of git's first months. */
  tagger: Signature | null;
  /** Without the signature. */
  message: string;
}

/** What a verifier needs. */
export interface SignedPayload {
  /** ASCII-armoured. */
  signature: string;
  /** The bytes that were signed. */
  payload: Uint8Array;
}

const SIGNATURE_START: RegExp = /(?<=^|\n)-----BEGIN (PGP SIGNATURE|PGP MESSAGE|SIGNED MESSAGE|SSH SIGNATURE)-----/g;
const SIGNATURE_HEADER: RegExp = /(?<=\n)(gpgsig(?:-sha256)?) ([^\n]*\n(?: [^\n]*\n)*)/g;

/** The headers with their last line end, and the rest with its blank line. */
function splitHeaders(text: string): [string, string] {
  const end = text.indexOf('\n\n') + 1 || text.length;
  return [text.slice(0, end), text.slice(end)];
}

/** Where the signature at the end of a tag starts, or the text's length. */
export function signatureStart(text: string): number {
  return Array.from(text.matchAll(SIGNATURE_START)).at(-1)?.index ?? text.length;
}

export function parseTag(id: Oid, text: string): TagObject {
  const [headers, body] = splitHeaders(text);
  const field = (name: string): string | undefined => new RegExp(`(?:^|\n)${name} ([^\n]*)`).exec(headers)?.[1];
  const tagger = field('tagger');
  return {
    id,
    name: field('tag') ?? '',
    target: field('object') ?? '',
    targetType: field('type') as ObjectType,
    tagger: tagger === undefined ? null : parsePerson(tagger),
    message: body.slice(1, signatureStart(body)),
  };
}

export function formatTag(tag: Omit<TagObject, 'id'> & { tagger: Signature }): string {
  const { target, targetType, name, tagger, message } = tag;
  return `object ${target}\ntype ${targetType}\ntag ${name}\ntagger ${formatSignature(tagger)}\n\n${message}`;
}

/** A header may also hold a signature of the object's form in the other hash, which is never part of the payload. */
export function splitSignature(type: 'commit' | 'tag', text: string, format: ObjectFormat): SignedPayload | null {
  const end = type === 'tag' ? signatureStart(text) : text.length;
  const [headers, body] = splitHeaders(text.slice(0, end));
  const own = type === 'tag' ? '' : format === 'sha1' ? 'gpgsig' : 'gpgsig-sha256';
  let signature = text.slice(end);
  const unsigned = headers.replace(SIGNATURE_HEADER, (_, name: string, value: string) => {
    if (name === own) signature += value.replaceAll('\n ', '\n');
    return '';
  });
  return signature ? { signature, payload: encodeText(unsigned + body) } : null;
}
