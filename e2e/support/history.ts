// Blame, a string for each line, from this library and from `git blame --line-porcelain`.

import type { BlameHunk } from 'libgit2-wasm';

export function blameLines(hunks: BlameHunk[]) {
  return hunks.flatMap(({ startLine, lineCount, id, author, originalPath, originalStartLine }) =>
    Array.from({ length: lineCount }, (_, at) =>
      id
        ? `${startLine + at} ${id} ${originalPath}:${originalStartLine + at} ${author!.name}`
        : `${startLine + at} uncommitted`,
    ),
  );
}

export function gitBlameLines(porcelain: string) {
  const records = porcelain.matchAll(
    /(?:^|\n)([\da-f]{40,}) (\d+) (\d+)[^\n]*\nauthor ([^\n]*)\n[^]*?\nfilename ([^\n]*)/g,
  );
  return Array.from(records, ([, id, original, line, author, path]) =>
    /[^0]/.test(id!) ? `${line} ${id} ${path}:${original} ${author}` : `${line} uncommitted`,
  );
}
