// Where our own code follows an algorithm of git's, random inputs around its constants give git's results.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { createGit } from 'libgit2-wasm';
import { expect, onTestFinished, test } from 'vitest';
import { blameLines, gitBlameLines } from './support/history.ts';
import { seeded } from './support/moves.ts';
import { sh } from './support/shell.ts';

async function start() {
  const dir = fs.mkdtempSync(`${tmpdir()}/algorithms-`);
  const git = await createGit({ fs });
  onTestFinished(() => git.close().then(() => fs.rmSync(dir, { recursive: true })));
  await sh(dir, 'git init -q');
  const random = seeded(1);
  const some = (count: number, choices: string[]) =>
    Array.from({ length: count }, () => choices[random(choices.length)]!);
  const write = (name: string, parts: string[]) => fs.writeFileSync(`${dir}/${name}`, parts.join(''));
  return { dir, repo: await git.open(dir), random, some, write };
}

test('renames have the same sources and percentages, among many that are equally alike', async () => {
  const { dir, repo, random, some, write } = await start();
  const lines = [1, 62, 63, 64, 127, 130].flatMap((size) => ['\n', '\r\n', '\r'].map((end) => 'x'.repeat(size) + end));
  const families = Array.from({ length: 8 }, (_, at) => [at ? '' : '\0', ...some(8, lines)]);
  for (const name of ['old', 'new']) {
    await sh(dir, 'rm -f *');
    for (let at = 0; at < 90; at++) write(name + at, [...families[random(8)]!, ...some(1, lines), name, '\n']);
    await sh(dir, 'git add .; git commit -qm x');
  }
  const { patch } = await repo.diff({ from: 'HEAD~', to: 'HEAD' });
  const renamesIn = (text: string) => text.match(/^(similarity|rename) .*/gm)!;
  expect(renamesIn(patch).length).toBeGreaterThan(150);
  expect(renamesIn(patch)).toEqual(renamesIn(await sh(dir, 'git diff HEAD~ HEAD')));
});

test('blame gives the same lines away, where files end alike for about a block or two', async () => {
  const { dir, repo, random, some, write } = await start();
  const files = Array.from({ length: 12 }, () => some(1 + random(3), ['a\n', 'bb\n', '\n']));
  for (let version = 0; version < 3; version++) {
    for (const [at, unit] of files.entries()) write(`${at}`, [`${version}\n`, unit.join('').repeat(400 + random(300))]);
    await sh(dir, `git add .; git commit -qm ${version}`);
  }
  for (const at of files.keys()) {
    const ids = (await repo.blame(`${at}`)).flatMap(({ id, lineCount }) => Array(lineCount).fill(id));
    expect(ids.join('\n')).toBe(await sh(dir, `git blame -ls --root ${at} | cut -c1-40`));
  }
});

test('the same files count as text, at about one control character in 128', async () => {
  const { dir, repo, random, some, write } = await start();
  const odd = ['\0', '\x01', '\x01', '\b', '\t', '\v', '\f', '\r', '\n', '\x1a', '\x1a', '\x1b', '\x7f'];
  for (let at = 0; at < 400; at++)
    write(`${at}`, [
      ...some(random(2), odd),
      'x'.repeat(128 * random(2) + 125 + random(5)),
      '\r\n',
      ...some(random(3), odd),
    ]);
  write('.gitattributes', ['* text=auto\n']);
  await repo.add('.');
  expect(await repo.index.writeTree()).toBe(await sh(dir, 'rm .git/index; git add . 2>/dev/null; git write-tree'));
  await sh(dir, 'git fsck --strict');
});

test('blame guesses the lines behind an ignored commit', async () => {
  const { dir, repo, random, some, write } = await start();
  const words = ['if', 'If', 'count', 'COUNT', 'item', 'items', '(', ')', '{', '}', ' ', ' ', '\t', 'é', ';', 'return'];
  const line = () => `${some(random(9), words).join('')}\n`;
  const edits = [
    (text: string) => text.toUpperCase(),
    (text: string) => text.replace('\n', ' '),
    (text: string) => text.replace(/[ (]/, '\n'),
    (text: string) => ` ${text}`,
    (text: string) => text + line(),
    () => '',
  ];
  const names = Array.from({ length: 12 }, (_, at) => `f${at}`);
  let texts = names.map((_, at) => Array.from({ length: 3 + at * 8 }, line).join(''));
  for (const _ of [1, 2, 3]) {
    for (const [at, name] of names.entries()) write(name, [texts[at]!]);
    await sh(dir, 'git add .; git commit -qm next');
    const edit = (text: string, at: number) => (at % 3 && !random(3) ? text : edits[random(edits.length)]!(text));
    texts = texts.map((text, at) => text.replace(/.*\n/g, (each) => edit(each, at)));
  }
  const script = names.map((name) => `git blame --line-porcelain --ignore-rev @ --ignore-rev @~ ${name}`);
  const ours: string[] = [];
  for (const name of names) ours.push(...blameLines(await repo.blame(name, { ignoreRevs: ['@', '@~'] })));
  expect(ours).toEqual(gitBlameLines(await sh(dir, script.join('\n'))));
});
