// Any text as attribute rules. `lfs.list` has just the files to which `git check-attr` gives `filter=lfs`.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import fc from 'fast-check';
import { createGit } from 'libgit2-wasm';
import { sh } from '../../support/shell.ts';
import { fileOf, PATHS, pattern, writePaths } from '../rule-files.ts';
import { askGit, textOf, toBytes, type Target } from '../target.ts';

const FILES = ['.gitattributes', 'a/.gitattributes', '.git/info/attributes'];
const SETTINGS = [
  ...[' filter=lfs', ' filter=lfs', '\tfilter=lfs', ' filter', ' -filter', ' !filter', ' -filter=lfs', ' filter=x'],
  ...[' m', ' n', ' -m', ' !m', ' m=x', ' binary', ' builtin_x', ' #', ' =', ' -', '\r', '\0', '"', ' '.repeat(2040)],
];

export async function prepare(dir: string): Promise<Target<string[]>> {
  writePaths(dir, `version https://git-lfs.github.com/spec/v1\noid sha256:${'1'.repeat(64)}\nsize 1\n`);
  await sh(dir, 'git init -q; mkdir .git/info; git add .');
  const repo = await (await createGit({ fs })).open(dir);
  const macro = fc.constantFrom('[attr]m', '[attr]n', '[attr]binary', '"[attr]m"', '[attr]');
  const subject = fc.oneof(
    pattern,
    pattern,
    pattern.map((text) => `"${text}"`),
    macro,
  );
  const file = fileOf(fc.tuple(subject, textOf(SETTINGS, 3)).map((parts) => parts.join('')));
  return {
    inputs: fc.array(file, { minLength: FILES.length, maxLength: FILES.length }),
    async check(texts) {
      FILES.forEach((name, at) => fs.writeFileSync(`${dir}/${name}`, toBytes(texts[at]!)));
      const answer = toBytes(askGit(dir, ['check-attr', '-z', 'filter', '--', ...PATHS])!).toString();
      const values = answer.split('\0').filter((_, at) => at % 3 === 2);
      const expected = PATHS.filter((_, at) => values[at] === 'lfs');
      assert.deepEqual((await repo.lfs.list()).map(({ path }) => path).sort(), expected.sort());
      return expected.length ? 'matched something' : 'matched nothing';
    },
  };
}
