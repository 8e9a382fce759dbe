// gc on disk, where files have ages and a process can die at any write.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { createGit } from 'libgit2-wasm';
import { afterAll, expect, test } from 'vitest';
import { intercepted, storageError } from './support/backends.ts';
import { HISTORY, REFS } from './support/remotes.ts';
import { sh } from './support/shell.ts';

const scratch = fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-gc-`);
const git = await createGit({ fs });
afterAll(async () => {
  await git.close();
  fs.rmSync(scratch, { recursive: true });
});

const OBJECTS = `git cat-file --batch-all-objects --batch-check='%(objectname)'`;
const daysAgo = (days: number) => new Date(Date.now() - days * 86_400_000);

async function prepare(script: string, flags = '') {
  const dir = fs.mkdtempSync(`${scratch}/r`);
  await sh(dir, `git init -q ${flags}; ${script}`);
  return { dir, repo: await git.open(dir), run: (script: string) => sh(dir, script) };
}

test.each(['sha1', 'sha256'])('unreachable objects keep their ages, which git reads too (%s)', async (format) => {
  const { repo, run } = await prepare(
    `commit a; aged() { id=$(echo $1 | git hash-object -w --stdin); touch -d "$2 days ago" .git/objects/\${id:0:2}/\${id:2}; echo $id; }
    aged old 20 >old; aged middle 10 >middle; aged young 2 >young; printf '100644 blob %s\\tx\\n' $(aged held 30) | git mktree
    touch -d '20 days ago' .git/objects/pack/tmp_pack_old; touch .git/objects/pack/tmp_pack_new`,
    `--object-format=${format}`,
  );
  const left = (dir = '.') =>
    run(
      `cd ${dir}; for n in old middle young held; do git cat-file -e $(echo $n | git hash-object --stdin) && echo $n; done`,
    );
  await repo.gc();
  expect(await left()).toBe('middle\nyoung\nheld');
  expect(await run('cd .git/objects/pack; ls tmp*')).toBe('tmp_pack_new');
  await run('cp -a . ../copy; git -C ../copy gc -q --cruft --prune=5.days.ago');
  await repo.gc({ prune: daysAgo(5) });
  expect([await left(), await left('../copy')]).toEqual(['young\nheld', 'young\nheld']);
  await run('rm -r ../copy; git fsck --strict');
});

test('a shallow clone forgets cut-off commits as git does, and a partial one is not asked to be whole', async () => {
  const { dir, run } = await prepare(`${HISTORY}; git config uploadpack.allowFilter true`);
  await run(`git clone -q --bare --depth 1 --no-single-branch --no-tags file://$PWD shallow; git -C shallow branch -qD side
    cp -r shallow theirs; git -C theirs gc -q --prune=now
    git clone -q --bare --filter=blob:none file://$PWD partial; cd partial; git branch mine $(git commit-tree -m x -p main main^{tree})`);
  const promised = await run('ls partial/objects/pack');
  for (const name of ['shallow', 'partial']) await (await git.open(`${dir}/${name}`)).gc({ prune: daysAgo(-1) });
  expect(await run(`cd shallow; cat shallow; ${OBJECTS}`)).toBe(await run(`cd theirs; cat shallow; ${OBJECTS}`));
  expect((await run('ls partial/objects/pack')).split('\n')).toEqual(expect.arrayContaining(promised.split('\n')));
  await run('git -C shallow fsck --strict; git -C partial fsck --strict; git -C partial cat-file -e mine');
});

test('stopped dead at any write, it has lost nothing, and can run again', async () => {
  const { dir, run } = await prepare(`commit a; git repack -qd; git tag -am one v1; git branch x/y; commit b
    echo recent | git hash-object -w --stdin; rm -r a b`);
  const state = `${REFS}; ${OBJECTS}`;
  const expected = await run(state);
  const copies: string[] = [];
  for (let stopped = true; stopped;) {
    const copy = `${dir}-${copies.length}`;
    fs.cpSync(dir, copy, { recursive: true });
    let writesLeft = copies.push(copy) - 1;
    const dying = intercepted(fs, (method) => {
      if (/^(writeFile|append|rename|unlink|mkdir|rmdir|touch)$/.test(method) && writesLeft-- <= 0)
        throw storageError('EIO');
    });
    await using doomed = await createGit({ fs: dying });
    await (await doomed.open(copy)).gc().catch((error) => expect(error.code, error.message).toBe('io'));
    stopped = writesLeft < 0;
  }
  expect(copies.length).toBeGreaterThan(20);
  const check = () =>
    run(`for d in ${copies.join(' ')}; do cd $d; git fsck --strict >&2; ${state}; find . -name '*.lock' -delete; done`);
  const all = copies.map(() => expected).join('\n');
  expect(await check()).toBe(all);
  for (const copy of copies) await (await git.open(copy)).gc();
  expect(await check()).toBe(all);
});

test('overlaps with a fetch and with another gc', async () => {
  const source = await prepare(HISTORY);
  const { repo, run } = await prepare('commit mine');
  const collections: Promise<void>[] = [];
  const onProgress = () => void collections.push(repo.gc({ prune: daysAgo(-1) }));
  await repo.fetch({ remote: source.dir, refspecs: 'refs/heads/*:refs/remotes/source/*', onProgress });
  await Promise.all(collections);
  expect(await run('git fsck --strict; git rev-parse source/main')).toBe(await source.repo.resolve('main'));
});
