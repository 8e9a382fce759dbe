// Random histories, merged here and by `git merge-tree`: the trees and every stage of every conflict must agree.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { createGit } from 'libgit2-wasm';
import { expect, test } from 'vitest';
import { sh } from './support/shell.ts';

type Files = Map<string, { mode: string; text: string }>;

/** Set MERGE_ROUNDS for a longer search. Beyond this number it also finds merges in which git itself loses a file. */
const ROUNDS = Number(process.env.MERGE_ROUNDS ?? 300);
const NAMES = ['a', 'b', 'c', 'd', 'e'];

let seed = 2;
const below = (limit: number) => (seed = (seed * 48_271) % 2_147_483_647) % limit;
const anyOf = <T>(items: T[]) => items[below(items.length)]!;
const somePath = () => Array.from({ length: 1 + below(3) }, () => anyOf(NAMES)).join('/');
const someLine = () => `line ${below(1e6)}`;

function put(
  files: Files,
  path: string,
  file = { mode: '100644', text: Array.from({ length: 9 }, someLine).join('\n') },
) {
  for (const other of files.keys())
    if (other.startsWith(`${path}/`) || path.startsWith(`${other}/`)) files.delete(other);
  files.set(path, file);
}

function edited(original: Files, count: number) {
  const files = new Map(original);
  while (count--) {
    if (!files.size) put(files, somePath());
    const [path, file] = anyOf([...files]);
    const dir = path.replace(/[^/]*$/, '');
    const changed = { ...file, text: file.text.split('\n').with(below(9), someLine()).join('\n') };
    const edit = () => files.set(path, changed);
    const moveDirectory = (addition: string) => () => {
      const target = somePath();
      const inside = [...files].filter(([each]) => dir && each.startsWith(dir));
      for (const [each] of inside) files.delete(each);
      for (const [each, { mode, text }] of inside)
        put(files, `${target}/${each.slice(dir.length)}`, { mode, text: text + addition });
    };
    anyOf([
      edit,
      edit,
      edit,
      () => put(files, somePath()),
      () => put(files, dir + anyOf(NAMES)),
      () => files.delete(path),
      () => files.delete(path) && put(files, somePath(), anyOf([file, changed])),
      () => put(files, somePath(), anyOf([file, changed])),
      () => files.set(path, { ...file, text: `\0${file.text}` }),
      () => files.set(path, { ...file, mode: anyOf(['100755', '100755', '120000']) }),
      moveDirectory(''),
      moveDirectory('\n'),
    ])();
  }
  return files;
}

function history(round: number) {
  let time = 0;
  const commit = (name: string, files: Files, ...parents: string[]) =>
    `commit refs/heads/${name}${round}\ncommitter A <a@b> ${++time} +0000\ndata 0\n` +
    parents.map((parent, at) => `${at ? 'merge' : 'from'} refs/heads/${parent}${round}\n`).join('') +
    `deleteall\n${[...files].map(([path, { mode, text }]) => `M ${mode} inline ${path}\ndata ${text.length}\n${text}\n`).join('')}\n`;
  const base: Files = new Map();
  for (let count = 0; count < 8; count++) put(base, somePath());
  const [left, right] = [edited(base, 1 + below(4)), edited(base, 1 + below(4))];
  const start = commit('base', base) + commit('left', left, 'base') + commit('right', right, 'base');
  if (round % 3) return start + commit('ours', left, 'left') + commit('theirs', right, 'right');
  // These have two merge bases, or three.
  const more = round % 2 ? [] : ['middle'];
  return (
    start +
    commit('middle', edited(base, 2), 'base') +
    commit('ours', edited(left, 1), 'left', 'right', ...more) +
    commit('theirs', edited(right, 1), 'right', 'left', ...more)
  );
}

test("merges of random trees are git's", { timeout: 300_000 }, async ({ onTestFinished }) => {
  const dir = fs.mkdtempSync(`${tmpdir()}/merge-`);
  onTestFinished(() => fs.rmSync(dir, { recursive: true }));
  fs.writeFileSync(`${dir}/stream`, Array.from({ length: ROUNDS }, (_, round) => history(round)).join(''));
  const fromGit = await sh(
    dir,
    `git init -q --bare; git config merge.conflictStyle diff3; git fast-import --quiet <stream; git pack-refs --all
    for n in $(seq 0 ${ROUNDS - 1}); do echo ours$n theirs$n; done | git merge-tree --stdin --no-messages`,
  );
  await using git = await createGit({ fs });
  const repo = await git.open(dir);
  const results = fromGit.split('\0\0');
  for (let round = 0; round < ROUNDS; round++) {
    const { tree, clean, conflicts } = await repo.objects.mergeTrees(`ours${round}`, `theirs${round}`);
    const stages = conflicts.flatMap(({ path, base, ours, theirs }) =>
      [base, ours, theirs].flatMap((side, at) =>
        side ? `${side.mode.toString(8)} ${side.id} ${at + 1}\t${path}` : [],
      ),
    );
    expect.soft([clean ? '1' : '0', tree, ...stages], `round ${round}`).toEqual(results[round]?.split('\0'));
  }
  await sh(dir, 'git fsck --strict');
});
