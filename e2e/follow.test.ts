// Random histories of files that are twins or nearly so, where the choice of a file's origin rests on git's tie-breaks.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { createGit } from 'libgit2-wasm';
import { expect, onTestFinished, test } from 'vitest';
import { blameLines, gitBlameLines } from './support/history.ts';
import { sh } from './support/shell.ts';
import { collect } from './support/suite.ts';

/** For `git fast-import`, with the paths that are left at the end. */
function randomHistory(seed: number) {
  const below = (limit: number) => (seed = (seed * 48271) % 2147483647) % limit;
  const files = new Map<string, string[]>();
  let stream = '';
  for (let step = 0; step < 40; step++) {
    for (let edits = 1 + below(4); edits--;) {
      const source = [...files.keys()].at(below(files.size + 1));
      const lines = source ? files.get(source)! : Array.from('abcdefgh', (letter) => letter + below(2));
      const target = `${'pqrstu'[below(6)]}/${'wxyz'[below(4)]}`;
      if (source && !below(2)) files.delete(source);
      files.set(target, below(2) ? lines : lines.map((line) => (below(6) ? line : `n${below(10)}`)));
    }
    stream += `commit refs/heads/main\ncommitter A <a@example.com> ${1e9 + step} +0000\ndata 0\ndeleteall\n`;
    for (const [path, lines] of files) stream += `M 644 inline ${path}\ndata <<END\n${lines.join('\n')}\nEND\n`;
  }
  return { stream, paths: [...files.keys()] };
}

test.for([1, 2, 3, 4])("follow and blame take git's choice among twins, seed %i", async (seed) => {
  const dir = fs.mkdtempSync(`${tmpdir()}/follow-`);
  const git = await createGit({ fs });
  onTestFinished(async () => {
    await git.close();
    fs.rmSync(dir, { recursive: true });
  });
  const { stream, paths } = randomHistory(seed);
  fs.writeFileSync(`${dir}/stream`, stream);
  await sh(dir, 'git init -q --bare; git fast-import --quiet <stream');
  const repo = await git.open(dir);
  const each = async (command: string) =>
    (await sh(dir, `for f in ${paths.join(' ')}; do ${command} -- $f; printf '\\1'; done`)).split('\x01');
  const [logs, blames] = [await each('git log --follow --format=%H'), await each('git blame --line-porcelain')];
  for (const [at, path] of paths.entries()) {
    const log = await collect(repo.log({ paths: path, follow: true }));
    expect(log.map(({ id }) => `${id}\n`).join(''), path).toBe(logs[at]);
    expect(blameLines(await repo.blame(path)), path).toEqual(gitBlameLines(blames[at]!));
  }
});
