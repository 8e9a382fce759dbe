// Paths that come from a file or from standard input.

import { unquoteName } from '../../repository/diff/patch-format.ts';
import type { Call } from './call.ts';
import { fatal } from './exit.ts';
import { text, toggle, type Flag, type Values } from './flags.ts';

export const pathspecFileFlags: { pathspecFile: Flag<string | undefined>; pathspecFileNul: Flag<boolean | undefined> } =
  {
    pathspecFile: text('--pathspec-from-file <file>', 'Read the paths from this file, or with - from standard input'),
    pathspecFileNul: toggle('--pathspec-file-nul', 'Those paths end in NUL, and are not quoted'),
  };

/** Undoes `quotePath`. */
export function unquotePath(line: string): string {
  const path = line.startsWith('"') ? unquoteName(line) : line;
  if (path === undefined) throw fatal(`the line ${line} is badly quoted`);
  return path;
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
