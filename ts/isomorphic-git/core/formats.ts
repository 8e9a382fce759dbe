// Objects to and from isomorphic-git's shapes. Its texts are kept byte for byte, so that the same call gives the same id.

import type { ObjectType } from '../../index.ts';
import { compareNames, concatBytes, decodeText, encodeText } from '../../text.ts';
import { InternalError, InvalidOidError, UnsafeFilepathError } from './errors.ts';
import { isId } from './names.ts';
import type { CommitObject, Person, ReadCommitResult, ReadTagResult, TagObject, TreeEntry } from './types.ts';

const SIGNATURE_HEADER: RegExp = /\ngpgsig(?:-sha256)? .*(?:\n .*)*/g;
const TAG_SIGNATURE: RegExp = /\n(?=-----BEGIN (?:PGP SIGNATURE|SSH SIGNATURE|SIGNED MESSAGE)-----)/;
export const TREE_MODE: number = 0o040000;
export const SUBMODULE_MODE: number = 0o160000;

export function toHex(bytes: Uint8Array): string {
  let hex = '';
  for (const byte of bytes) hex += (byte < 16 ? '0' : '') + byte.toString(16);
  return hex;
}

function checkedId(id: string): string {
  if (isId(id)) return id;
  throw new InvalidOidError(id);
}

/** Without carriage returns, and without empty lines at either end. */
export function tidyLines(text: string): string {
  const plain = text.replaceAll('\r', '');
  let [start, end] = [0, plain.length];
  while (plain[start] === '\n') start++;
  while (end > start && plain[end - 1] === '\n') end--;
  return `${plain.slice(start, end)}\n`;
}

function parsePerson(line: string): Person {
  const [open, close] = [line.indexOf('<'), line.lastIndexOf('>')];
  const [, seconds = 0, sign, hours = 0, minutes = 0] = /(-?\d+) ([-+])(\d+)(\d\d)/.exec(line.slice(close)) ?? [];
  const size = Number(hours) * 60 + Number(minutes);
  return {
    name: line.slice(0, Math.max(open, 0)).replace(/ $/, ''),
    email: line.slice(open + 1, close),
    timestamp: Number(seconds),
    // The zone -0000 is -0.
    timezoneOffset: size && sign === '+' ? -size : size || (sign === '-' ? -0 : 0),
  };
}

function formatPerson({ name, email, timestamp, timezoneOffset }: Person): string {
  // As in git, nothing in a name can end its field.
  const clean = (text: string): string => String(text).replace(/[<>\n\0]/g, '');
  const size = Math.round(Math.abs(timezoneOffset));
  const sign = timezoneOffset > 0 || Object.is(timezoneOffset, -0) ? '-' : '+';
  const zone = String(Math.floor(size / 60) * 100 + (size % 60)).padStart(4, '0');
  return `${clean(name)} <${clean(email)}> ${Math.floor(timestamp)} ${sign}${zone}`;
}

/** Each header by its name, with its further lines unfolded. */
function parseHeaders(text: string, into: Record<string, unknown>): void {
  // As in git, only those right after the tree are parents.
  let isAtStart = true;
  for (const header of text.split(/\n(?! )/)) {
    const gap = header.indexOf(' ');
    const [name, value] = [header.slice(0, gap), header.slice(gap + 1)];
    isAtStart &&= name === 'tree' || name === 'parent';
    if (name === 'parent' && isAtStart) (into[name] as string[] | undefined)?.push(value);
    else if (name === 'author' || name === 'committer' || name === 'tagger') into[name] ??= parsePerson(value);
    else if (gap > 0) into[name] ??= value.replaceAll('\n ', '\n');
  }
}

function endOfHeaders(text: string): number {
  const end = text.indexOf('\n\n');
  return end < 0 ? text.length : end;
}

export function parseCommit(oid: string, text: string): ReadCommitResult {
  const end = endOfHeaders(text);
  const headers = text.slice(0, end);
  const commit = { message: tidyLines(text.slice(end + 2)), parent: [] as string[] };
  parseHeaders(headers, commit);
  const payload = headers.includes('\ngpgsig') ? headers.replace(SIGNATURE_HEADER, '') + text.slice(end) : text;
  return { oid, commit: commit as CommitObject, payload };
}

export function formatCommit({ tree, parent, author, committer, gpgsig, message }: CommitObject): string {
  const headers = [
    `tree ${checkedId(tree)}`,
    ...(parent ?? []).map((id) => `parent ${checkedId(id)}`),
    `author ${formatPerson(author)}`,
    `committer ${formatPerson(committer ?? author)}`,
    ...(gpgsig ? [`gpgsig ${tidyLines(gpgsig).slice(0, -1).replaceAll('\n', '\n ')}`] : []),
  ];
  return `${headers.join('\n')}\n\n${tidyLines(message)}`;
}

export function parseTag(oid: string, raw: string): ReadTagResult {
  const text = tidyLines(raw);
  const start = text.search(TAG_SIGNATURE);
  const signed = start < 0 ? text : text.slice(0, start);
  const end = endOfHeaders(text);
  const tag = {};
  parseHeaders(text.slice(0, end).trimEnd(), tag);
  Object.assign(tag, { message: signed.slice(end + 2), gpgsig: start < 0 ? undefined : text.slice(start + 1) });
  return { oid, tag: tag as TagObject, payload: `${signed}\n` };
}

export function formatTag({ object, type, tag, tagger, message, gpgsig = '' }: TagObject): string {
  if (`${type}${tag}`.includes('\n')) throw new InternalError("a tag's name and type are one line each");
  return `object ${checkedId(object)}\ntype ${type}\ntag ${tag}\ntagger ${formatPerson(tagger)}\n\n${message}\n${gpgsig}`;
}

export function typeOfMode(mode: number): TreeEntry['type'] {
  return mode === TREE_MODE ? 'tree' : mode === SUBMODULE_MODE ? 'commit' : 'blob';
}

/** One of the five modes that git stores. */
export function normalMode(mode: number): number {
  const kind = mode & 0o170000;
  if (kind === TREE_MODE || kind === SUBMODULE_MODE || kind === 0o120000) return kind;
  return mode & 0o100 ? 0o100755 : 0o100644;
}

/** Apps join these names to their own directories. */
function checkedName(name: string): string {
  if (/^(\.{0,2}|\.git[. ]*|git~1)$|[/\0]|(^|\\)\.\.(\\|$)/i.test(name)) throw new UnsafeFilepathError(name);
  return name;
}

export function parseTree(oid: string, data: Uint8Array): TreeEntry[] {
  const entries: TreeEntry[] = [];
  for (let at = 0; at < data.length;) {
    let stored = 0;
    while (at < data.length && data[at] !== 0x20) stored = stored * 8 + data[at++]! - 0x30;
    const end = data.indexOf(0, at);
    const next = end + 1 + oid.length / 2;
    if (end < 0 || next > data.length) throw new InternalError(`the tree ${oid} is damaged`);
    const mode = normalMode(stored);
    entries.push({
      mode: mode.toString(8).padStart(6, '0'),
      path: checkedName(decodeText(data.subarray(at + 1, end))),
      oid: toHex(data.subarray(end + 1, (at = next))),
      type: typeOfMode(mode),
    });
  }
  return entries.sort((a, b) => (a.path < b.path ? -1 : 1));
}

export function formatTree(entries: readonly TreeEntry[]): Uint8Array {
  const parts = entries.map(({ mode: given, path, oid }) => {
    const mode = normalMode(typeof given === 'number' ? given : parseInt(given, 8));
    const id = Uint8Array.from(checkedId(oid).match(/../g)!, (pair) => parseInt(pair, 16));
    const bytes = [encodeText(`${mode.toString(8)} ${checkedName(path)}\0`), id];
    return { key: mode === TREE_MODE ? `${path}/` : path, bytes };
  });
  return concatBytes(parts.sort((a, b) => compareNames(a.key, b.key)).flatMap(({ bytes }) => bytes));
}

export function toBytes(data: string | Uint8Array | ArrayBuffer): Uint8Array {
  return typeof data === 'string' ? encodeText(data) : data instanceof Uint8Array ? data : new Uint8Array(data);
}

/** With the header that is hashed. */
export function wrap(type: ObjectType, data: Uint8Array): Uint8Array<ArrayBuffer> {
  return concatBytes([encodeText(`${type} ${data.length}\0`), data]);
}

export async function transform(data: Uint8Array, by: GenericTransformStream): Promise<Uint8Array> {
  return new Uint8Array(await new Response(new Blob([data as BlobPart]).stream().pipeThrough(by)).arrayBuffer());
}
