// Random edits of texts that repeat themselves, which is where diffs slide and hunks fit in several places.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { createGit } from 'libgit2-wasm';
import { expect, onTestFinished, test } from 'vitest';
import { sh } from './support/shell.ts';

const LINES = ['', '', '{', '}', '  a;', '  b;', '\tc;', 'int f()', 'g: é', 'crlf\r', '-- ', '++ x', '@@ y', '\\ z'];
const FILES = 40;

async function start(seed: number, choices = LINES) {
  const below = (limit: number) => (seed = (seed * 48271) % 2147483647) % limit;
  const someLines = (count: number) => Array.from({ length: count }, () => choices[below(choices.length)]!);
  const edited = (lines: string[]) => lines.flatMap((line) => (below(14) ? line : someLines(below(4))));
  const dir = fs.mkdtempSync(`${tmpdir()}/patches-`);
  const git = await createGit({ fs });
  onTestFinished(async () => {
    await git.close();
    fs.rmSync(dir, { recursive: true });
  });
  await sh(dir, 'git init -q');
  let texts = Array.from({ length: FILES }, () => someLines(below(60)));
  for (let version = 0; version < 3; version++, texts = texts.map(edited)) {
    for (const [at, lines] of texts.entries())
      fs.writeFileSync(`${dir}/${at}`, lines.join('\n') + (below(8) ? '\n' : ''));
    await sh(dir, `git add .; git commit -qm x; git tag v${version}`);
  }
  return { dir, repo: await git.open(dir) };
}

test("each algorithm's patch is git's, and applies", async () => {
  const { dir, repo } = await start(1);
  for (const algorithm of ['myers', 'minimal', 'patience', 'histogram'] as const) {
    for (const context of [0, 3]) {
      const { patch } = await repo.diff({ from: 'v0', to: 'v2', algorithm, context });
      expect(patch).toBe(`${await sh(dir, `git diff --diff-algorithm=${algorithm} -U${context} v0 v2`)}\n`);
      const zeroContext = context === 0;
      expect(await repo.objects.applyToTree('v0', patch, { zeroContext })).toBe(await repo.resolve('v2^{tree}'));
      expect(await repo.objects.applyToTree('v2', patch, { zeroContext, reverse: true })).toBe(
        await repo.resolve('v0^{tree}'),
      );
    }
  }
  await sh(dir, 'git fsck --strict');
});

test('a patch for another version of a file fits where git finds room, and fails where git does', async () => {
  const { dir, repo } = await start(2);
  const { files } = await repo.diff({ from: 'v1', to: 'v2', context: 2 });
  const ours = [];
  for (const { path, patch } of files) {
    fs.writeFileSync(`${dir}/.git/${path}.patch`, patch);
    ours.push(await repo.objects.applyToTree('v0', patch).catch((error) => error.code));
  }
  const attempt =
    'git read-tree v0; git apply --cached .git/$f.patch 2>/dev/null && git write-tree || echo patch-failed';
  const theirs = await sh(dir, `for f in ${files.map(({ path }) => path).join(' ')}; do ${attempt}; done`);
  expect(ours).toEqual(theirs.split('\n'));
  expect(new Set(ours).size).toBeGreaterThan(5);
  await sh(dir, 'git fsck --strict');
});

test('a name that is not UTF-8 survives a patch, quoted or not', async () => {
  const { dir, repo } = await start(3);
  await sh(dir, String.raw`git mv 0 $'\377'; echo more >>$'\377'; git commit -qam x`);
  for (const quotePath of ['true', 'false']) {
    await repo.config.set('core.quotePath', quotePath);
    const { patch } = await repo.diff({ from: 'v2' });
    expect(patch).toBe(`${await sh(dir, 'git diff v2')}\n`);
    await repo.apply(patch, { reverse: true, to: 'both' });
    expect(await sh(dir, 'git diff v2; git ls-files -o; git reset -q --hard; git fsck --strict --no-dangling')).toBe(
      '',
    );
  }
});

test('errors of white space are fixed or refused as git does it', async () => {
  const lines = ['', '', ' ', 'a', 'b ', 'c\t', ' \td', '\te', '     f', '\t     g', '  \t h', 'i', 'j', 'k'];
  const { dir, repo } = await start(4, lines);
  const patches = [await repo.diff({ from: 'v0', to: 'v1' }), await repo.diff({ from: 'v1', to: 'v2', context: 2 })];
  const attempt = 'git apply --cached .git/$1-$f.patch 2>/dev/null && git write-tree || echo patch-failed';
  for (const [action, rule, attribute] of [
    ['fix', '', '!whitespace'],
    ['fix', 'tabwidth=4', 'whitespace'],
    ['strip', '', 'whitespace=tab-in-indent,-blank-at-eof,-space-before-tab'],
    ['error', '-trailing-space', '!whitespace'],
  ]) {
    await sh(dir, `git config apply.whitespace ${action}; git config core.whitespace '${rule}'; git read-tree v0`);
    fs.writeFileSync(`${dir}/.gitattributes`, `* ${attribute}\n`);
    // The second patch meets files that the first has fixed.
    for (const [at, { files }] of patches.entries()) {
      const ours = [];
      let tree = await repo.index.writeTree();
      for (const { path, patch } of files) {
        fs.writeFileSync(`${dir}/.git/${at}-${path}.patch`, patch);
        const result: string = await repo.objects.applyToTree(tree, patch).catch((error) => error.code);
        if (result !== 'patch-failed') tree = result;
        ours.push(`${path} ${result}`);
      }
      const paths = files.map(({ path }) => path).join(' ');
      const theirs = await sh(dir, `set -- ${at}; for f in ${paths}; do echo $f $(${attempt}); done`);
      expect(ours, `${action} ${rule} ${attribute} ${at}`).toEqual(theirs.split('\n'));
    }
  }
});
