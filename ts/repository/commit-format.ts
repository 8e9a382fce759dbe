// The text of a commit object.

import { aString, rule, type Check } from '../arguments.ts';
import { encodeText } from '../text.ts';
import type { Oid } from '../types.ts';
import { formatSignature, parseSignature, type Signature } from './identity.ts';

/** A commit, with its text decoded as its `encoding` header says. */
export interface Commit {
  id: Oid;
  tree: Oid;
  parents: Oid[];
  /** Whole, with the line end that git stores. */
  message: string;
  author: Signature;
  committer: Signature;
}

export type CommitFields = Omit<Commit, 'id'>;

function reencode(text: string, encoding: string): string {
  if (/^utf-?8$/i.test(encoding)) return text;
  const bytes = encodeText(text);
  // TextDecoder would take this for Windows-1252, and knows fewer of its spellings.
  if (/^(iso.?8859.?1|latin.?1)$/i.test(encoding))
    return Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
  try {
    return new TextDecoder(encoding).decode(bytes);
  } catch {
    // An encoding that the runtime does not know: git too shows the bytes as they are.
    return text;
  }
}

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

/** `raw` is the object's bytes as `decodeText` gives them. */
export function parseCommit(id: Oid, raw: string): Commit {
  const encoding = header(raw, headerEnd(raw), 'encoding');
  const text = encoding ? reencode(raw, encoding) : raw;
  const end = headerEnd(text);
  const parents: Oid[] = [];
  for (let at = 'tree \n'.length + id.length; text.startsWith('parent ', at); at += 'parent \n'.length + id.length) {
    parents.push(text.slice(at + 'parent '.length, at + 'parent '.length + id.length));
  }
  const [authorLine = '', committerLine = ''] = [header(text, end, 'author'), header(text, end, 'committer')];
  const author = parseSignature(authorLine);
  return {
    id,
    tree: text.slice('tree '.length, 'tree '.length + id.length),
    parents,
    message: text.slice(end + 2),
    author,
    // They are the same in most commits, and a long log spends a tenth of its time on them.
    committer:
      committerLine === authorLine
        ? { ...author, date: new Date(author.date.getTime()) }
        : parseSignature(committerLine),
  };
}

export function formatCommit({ tree, parents, author, committer, message }: CommitFields, signature?: string): string {
  const headers = [
    `tree ${tree}`,
    ...parents.map((parent) => `parent ${parent}`),
    `author ${formatSignature(author)}`,
    `committer ${formatSignature(committer)}`,
  ];
  // A header goes on in lines that start with a space, so no signature can end it early.
  const name = tree.length === 40 ? 'gpgsig' : 'gpgsig-sha256';
  if (signature !== undefined) headers.push(`${name} ${signature.replace(/\n$/, '').replaceAll('\n', '\n ')}`);
  return `${headers.join('\n')}\n\n${message}`;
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

/** The first line, as reflogs quote it. */
export function firstLine(message: string): string {
  return message.split('\n', 1)[0]!;
}
