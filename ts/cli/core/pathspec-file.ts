// Paths that come from a file or from standard input.

import { decodeText, encodeText } from '../../text.ts';
import type { Call } from './call.ts';
import { fatal } from './exit.ts';
import { text, toggle, type Flag, type Values } from './flags.ts';

export const pathspecFileFlags: { pathspecFile: Flag<string | undefined>; pathspecFileNul: Flag<boolean | undefined> } =
  {
    pathspecFile: text('--pathspec-from-file <file>', 'Read the paths from this file, or with - from standard input'),
    pathspecFileNul: toggle('--pathspec-file-nul', 'Those paths end in NUL, and are not quoted'),
  };

const QUOTED: RegExp = /^"((?:[^"\\]|\\[abtnvfr"\\]|\\[0-3][0-7]{2})*)"/s;

/** Undoes `quotePath`. */
export function unquotePath(line: string): string {
  if (!line.startsWith('"')) return line;
  const inner = QUOTED.exec(line)?.[1];
  if (inner === undefined) throw fatal(`the line ${line} is badly quoted`);
  const bytes = (inner.match(/\\\d{3}|\\.|[^\\]+/gs) ?? []).flatMap((part) => {
    if (part[0] !== '\\') return [...encodeText(part)];
    const control = 'abtnvfr'.indexOf(part[1]!);
    return part.length > 2 ? parseInt(part.slice(1), 8) : control < 0 ? part.charCodeAt(1) : control + 7;
  });
  return decodeText(Uint8Array.from(bytes));
}

/** The paths in the file that the flags name, or else `typed`. */
export async function typedPaths(
  call: Call,
  { pathspecFile, pathspecFileNul }: Values<typeof pathspecFileFlags>,
  typed: string[],
): Promise<string[]> {
  if (pathspecFileNul && !pathspecFile) throw fatal('--pathspec-file-nul needs --pathspec-from-file');
  if (!pathspecFile) return typed;
  if (typed.length) throw fatal('--pathspec-from-file cannot be combined with paths');
  const lines = (await call.readText(pathspecFile)).split(pathspecFileNul ? '\0' : /\r?\n/);
  if (!lines.at(-1)) lines.pop();
  return pathspecFileNul ? lines : lines.map(unquotePath);
}
