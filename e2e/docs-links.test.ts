// The manual's links and lists are true. docs-code.test.ts runs its code.

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import * as isomorphicGit from 'isomorphic-git';
import { createGit } from 'libgit2-wasm';
import { expect, test } from 'vitest';

const read = (page: string) => fs.readFileSync(page, 'utf8');
const found = (text: string, pattern: RegExp) => Array.from(text.matchAll(pattern), (match) => match[1]!);
const proseOf = (page: string) => read(page).replace(/^```[^]*?^```/gm, '');
const pages = execFileSync('git', ['ls-files', '-co', '--exclude-standard', '*.md'], { encoding: 'utf8' })
  .trim()
  .split('\n');

/** As GitHub makes them. */
function anchorsOf(page: string) {
  return found(proseOf(page), /^#+ (.*)$/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

function linksOf(page: string) {
  return found(proseOf(page), /\]\((?!\w+:)([^)\s]+)\)/g).map((link) => {
    const [path, anchor] = link.split('#');
    return { link, file: path ? join(dirname(page), path) : page, anchor };
  });
}

test.each(pages)('the links in %s lead somewhere', (page) => {
  const broken = linksOf(page).filter(
    ({ file, anchor }) => !fs.existsSync(file) || (anchor && !anchorsOf(file).includes(anchor)),
  );
  expect(broken.map(({ link }) => link)).toEqual([]);
});

test('every page is linked to, and every guide from the index', () => {
  const linked = new Set(pages.flatMap(linksOf).map(({ file }) => file));
  expect(pages.filter((page) => page.startsWith('docs/') && !linked.has(page))).toEqual([]);
  const indexed = ['docs/guides/README.md', ...linksOf('docs/guides/README.md').map(({ file }) => file)];
  expect(pages.filter((page) => page.startsWith('docs/guides/') && !indexed.includes(page))).toEqual([]);
});

test('every error code is explained', () => {
  const codes = found(/type GitErrorCode =[^;]*/.exec(read('docs/api.md'))![0], /'(.*?)'/g);
  expect(found(read('docs/errors.md').split('## Warnings')[0]!, /^\| `([a-z-]+)`/gm).sort()).toEqual(codes.sort());
});

test('the table for isomorphic-git has all of its exports, and only methods that we have', async () => {
  const table = read('docs/isomorphic-git.md').split('### Commands')[1]!;
  const theirs = found(table, /^\|(.*?)\|/gm).flatMap((cell) => found(cell, /`(\w+)`/g));
  expect(theirs.sort()).toEqual(
    Object.keys(isomorphicGit)
      .filter((name) => name !== 'default')
      .sort(),
  );

  await using git = await createGit();
  const ours = { git, repo: await git.init('/repo') };
  for (const call of found(table, /`((?:git|repo)\.[\w.]+)\(/g)) {
    expect(ours).toHaveProperty(call, expect.any(Function));
  }
});
