// What ignore rules and attribute rules have in common: patterns, and files for them to match.

import fs from 'node:fs';
import { dirname } from 'node:path';
import fc from 'fast-check';
import { textOf } from './target.ts';

export const PATHS = [
  'b',
  'A',
  'ab',
  'a b',
  'b ',
  '#a',
  '!a',
  '[a]',
  '*',
  'é',
  '"a',
  'a\\b',
  'a/a',
  'a/b/a',
  'a/b/b.c',
  'a/ab/b/a',
];

const COMMON = ['a', 'b', '*', '**', '/', '?'];
const RARE = [
  ...'A!#\\ \t\r\0"[]-^.'.split(''),
  '[a-b]',
  '[!a]',
  '[[:alpha:]]',
  '[[:x:]]',
  '\\ ',
  '\\141',
  '.c',
  '\xc3\xa9',
];
export const pattern: fc.Arbitrary<string> = fc.oneof(textOf(COMMON, 4), textOf([...COMMON, ...COMMON, ...RARE], 5));

export function fileOf(line: fc.Arbitrary<string>): fc.Arbitrary<string> {
  const lines = fc.array(fc.tuple(line, fc.constantFrom('\n', '\n', '\n', '\r\n', '')), { maxLength: 4 });
  return fc.tuple(fc.constantFrom('', '', '\xef\xbb\xbf'), lines).map((parts) => parts.flat(2).join(''));
}

export function writePaths(dir: string, content: string): void {
  for (const path of PATHS) {
    fs.mkdirSync(dirname(`${dir}/${path}`), { recursive: true });
    fs.writeFileSync(`${dir}/${path}`, content);
  }
}
