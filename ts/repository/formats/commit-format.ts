// The text of a commit object.

import { aString, rule, type Check } from '../../arguments.ts';
import { hasStrayBytes } from '../../text.ts';
import type { Oid } from '../../types.ts';
import { asValidUtf8, decodeFrom, encodeIn, isUtf8 } from './commit-encoding.ts';
import { formatSignature, parsePerson, type Signature, type StoredAuthor } from '../core/identity.ts';

/** A commit, with its text decoded as its `encoding` header says. */
export interface Commit {
  id: Oid;
  tree: Oid;
  parents: Oid[];
  /** Whole, with the line end that git stores. */
  message: string;
  author: Signature;
  committer: Signature;
  /** What the text is stored in, unless that is UTF-8. */
  encoding?: string;
  /** Only from `log` with `raw`: the object's whole text, with any signature. It is not decoded from `encoding`. */
  raw?: string;
}

/** A commit with what it takes to write it again. Not for users. */
export interface StoredCommit extends Omit<Commit, 'encoding' | 'raw'> {
  author: StoredAuthor;
  /** The lines that an amended commit keeps, such as `mergetag`: all that git does not write anew. */
  extraHeaders: string;
}

export interface CommitFields extends Omit<Commit, 'id' | 'raw'> {
  author: StoredAuthor;
  /** What to write the text in, from `commitEncoding`. */
  encoding?: string;
  extraHeaders?: string;
  /** Leave bytes that are not UTF-8 as they are, even without an `encoding` header. */
  exact?: boolean;
}

const OWN_HEADER: RegExp =
  /(?<=^|\n)(?:tree|parent|author|committer|encoding|gpgsig|gpgsig-sha256) [^\n]*\n(?: [^\n]*\n)*/g;

function headerEnd(text: string): number {
  const end = text.indexOf('\n\n');
  return end < 0 ? text.length : end;
}

/** The first line of a header, such as `author`. */
function header(text: string, end: number, name: string): string | undefined {
  const start = text.indexOf(`\n${name} `);
  if (start < 0 || start >= end) return undefined;
  const lineEnd = text.indexOf('\n', start + 1);
  return text.slice(start + name.length + 2, lineEnd < 0 ? undefined : lineEnd);
}

function parseDecoded(id: Oid, text: string): Commit {
  const end = headerEnd(text);
  const parents: Oid[] = [];
  for (let at = 'tree \n'.length + id.length; text.startsWith('parent ', at); at += 'parent \n'.length + id.length) {
    parents.push(text.slice(at + 'parent '.length, at + 'parent '.length + id.length));
  }
  const [authorLine = '', committerLine = ''] = [header(text, end, 'author'), header(text, end, 'committer')];
  const author = parsePerson(authorLine);
  return {
    id,
    tree: text.slice('tree '.length, 'tree '.length + id.length),
    parents,
    message: text.slice(end + 2),
    author,
    // They are the same in most commits, and a long log spends a tenth of its time on them.
    committer:
      committerLine === authorLine ? { ...author, date: new Date(author.date.getTime()) } : parsePerson(committerLine),
  };
}

/** `raw` is the object's bytes as `decodeText` gives them. What cannot be decoded stays so, as in git. */
export function parseCommit(id: Oid, raw: string): Commit {
  const encoding = header(raw, headerEnd(raw), 'encoding');
  if (!encoding || isUtf8(encoding)) return parseDecoded(id, raw);
  return { ...parseDecoded(id, decodeFrom(encoding, raw) ?? raw), encoding };
}

export function parseStoredCommit(id: Oid, raw: string): StoredCommit {
  const encoding = header(raw, headerEnd(raw), 'encoding');
  const decoded = encoding ? decodeFrom(encoding, raw) : raw;
  const text = decoded ?? raw;
  const end = headerEnd(text);
  const commit = parseDecoded(id, text);
  // The 7-bit encodings switch between sets by these control characters.
  const undecoded = decoded === undefined && (hasStrayBytes(raw) || /\x1b[$(]|\x0e/.test(raw)) ? encoding : undefined;
  return {
    ...commit,
    author: { ...commit.author, line: header(text, end, 'author'), undecoded },
    extraHeaders: text.slice(0, end + 1).replace(OWN_HEADER, ''),
  };
}

/** The text from the author on, with a gap for the signature. It is UTF-8 if the wanted encoding cannot hold it. */
function formatText(fields: CommitFields): [headers: string, message: string] {
  const { author, committer, message, extraHeaders = '' } = fields;
  const parts = [author.line ?? formatSignature(author), formatSignature(committer), extraHeaders, message];
  const wanted = author.undecoded ?? fields.encoding;
  const encoded = parts.map((part) => wanted && encodeIn(wanted, part));
  const encoding = encoded.includes(undefined) ? '' : `encoding ${wanted}\n`;
  const [first, second, extra, body] = encoding ? encoded : fields.exact ? parts : parts.map(asValidUtf8);
  return [`author ${first}\ncommitter ${second}\n${encoding}${extra}`, body!];
}

/** Raw text, for `encodeText`. */
export function formatCommit(fields: CommitFields, signature?: string): string {
  const { tree, parents } = fields;
  const [headers, message] = formatText(fields);
  // A header goes on in lines that start with a space, so no signature can end it early.
  const name = tree.length === 40 ? 'gpgsig' : 'gpgsig-sha256';
  const signed = signature === undefined ? '' : `${name} ${signature.replace(/\n$/, '').replaceAll('\n', '\n ')}\n`;
  return `tree ${tree}\n${parents.map((parent) => `parent ${parent}\n`).join('')}${headers}${signed}\n${message}`;
}

/** As `git commit -m`: no spaces at line ends, no blank lines at either end or in a row, and a final line end. */
export function tidyMessage(message: string): string {
  const lines = message
    .split('\n')
    .map((line) => line.slice(0, line.split('').findLastIndex((c) => !' \t\r'.includes(c)) + 1));
  const kept = lines.filter((line, at) => line || lines[at - 1]);
  if (kept.at(-1) === '') kept.pop();
  return kept.map((line) => `${line}\n`).join('');
}

export const aMessage: Check = rule(
  'a string with some text and without NUL',
  (value) => aString.accepts(value) && tidyMessage(value as string) !== '',
);

/** The first paragraph on one line, as `%s` gives it. */
export function subjectOf(message: string): string {
  return message
    .trim()
    .split(/\n\s*\n/, 1)[0]!
    .replace(/\s*\n/g, ' ')
    .trimEnd();
}

/** The first line, as reflogs quote it. */
export function firstLine(message: string): string {
  return message.split('\n', 1)[0]!;
}
