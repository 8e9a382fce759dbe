// A random history. And blame, a string for each line, from this library and from `git blame --line-porcelain`.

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

/** For `git fast-import`: four branches with merges of up to four parents, equal dates, wrong clocks and large commits. */
export function randomHistory(seed: number, odd: string, count = 400) {
  const below = (limit: number) => (seed = (seed * 48271) % 2147483647) % limit;
  const tips = [0, 0, 0, 0];
  let stream = '';
  for (let mark = 1; mark <= count; mark++) {
    const own = mark === 1 ? 0 : below(4);
    const date = mark === 150 ? 4e9 : 1e9 + (mark >> 1) * 100 - (below(40) ? 0 : 150);
    stream += `commit refs/heads/b${own}\nmark :${mark}\ncommitter A <a@example.com> ${date} +0000\ndata 0\n`;
    const parents = new Set([tips[own] || tips[0]!, ...tips.filter(() => !below(6))].filter(Boolean));
    for (const [at, parent] of [...parents].entries()) stream += `${at ? 'merge' : 'from'} :${parent}\n`;
    const put = (path: string) => (stream += `M 644 inline ${path}\ndata <<END\nsame\n${mark % 7}\n${mark}\nEND\n`);
    for (let edits = below(3); edits--;)
      put(`${['a', 'a/b', 'a.b', odd][below(4)]}/${['x', 'y', `z${odd}`][below(3)]}`);
    if (mark === 1) put('a/x');
    if (!below(30)) stream += 'D a/b\n';
    for (let file = 0; mark % 190 < 2 && mark > 1 && file < 510 + (mark % 190) * 3; file++) put(`many/${file}`);
    tips[own] = mark;
    if (mark % 100 === 50) stream += `reset refs/tags/t${mark}\nfrom :${mark}\n`;
  }
  return stream;
}

/** A script that makes such a history in a new repository, with `main` at b0. */
export function randomHistoryScript(seed: number, count: number) {
  return `git fast-import --quiet <<'STREAM'\n${randomHistory(seed, 'e', count)}STREAM\ngit reset -q --hard b0\n`;
}
