// Any text as ignore rules. `status` and `isIgnored` ignore just what git does.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import fc from 'fast-check';
import { createGit } from 'libgit2-wasm';
import { sh } from '../../support/shell.ts';
import { fileOf, PATHS, pattern, writePaths } from '../rule-files.ts';
import { askGit, toBytes, type Target } from '../target.ts';

const FILES = ['.gitignore', 'a/.gitignore', '.git/info/exclude'];

export async function prepare(dir: string): Promise<Target<string[]>> {
  await sh(dir, 'git init -q; mkdir .git/info');
  writePaths(dir, '');
  const repo = await (await createGit({ fs })).open(dir);
  const file = fileOf(fc.tuple(fc.constantFrom('', '', '!'), pattern).map((parts) => parts.join('')));
  return {
    inputs: fc.array(file, { minLength: FILES.length, maxLength: FILES.length }),
    async check(texts) {
      FILES.forEach((name, at) => fs.writeFileSync(`${dir}/${name}`, toBytes(texts[at]!)));
      const listing = askGit(dir, ['ls-files', '-z', '--others', '--exclude-standard'])!;
      const shown = toBytes(listing).toString().split('\0').slice(0, -1);
      assert.deepEqual(
        (await repo.status()).map(({ path }) => path),
        shown,
      );
      for (const path of PATHS) assert.equal(await repo.isIgnored(path), !shown.includes(path), path);
      return PATHS.every((path) => shown.includes(path)) ? 'ignored nothing' : 'ignored something';
    },
  };
}
