// gc on disk, where files have ages and a process can die at any write.

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { createGit, type FileSystem } from 'libgit2-wasm';
import { afterAll, expect, test } from 'vitest';
import { intercepted, storageError } from './support/backends.ts';
import { seeded } from './support/moves.ts';
import { AUTHOR_CONFIG } from './support/identity.ts';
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

test.each([false, true])(
  'stopped dead at any write, it has lost nothing, and can run again (auto: %s)',
  async (auto) => {
    const { dir, run } = await prepare(`commit a; git repack -qd; git tag -am one v1; git branch x/y; commit b
    ${auto ? 'git repack -qd; git config gc.autoPackLimit 1' : ''}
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
      await (await doomed.open(copy)).gc({ auto }).catch((error) => expect(error.code, error.message).toBe('io'));
      stopped = writesLeft < 0;
    }
    expect(copies.length).toBeGreaterThan(20);
    const check = () =>
      run(
        `for d in ${copies.join(' ')}; do cd $d; git fsck --strict >&2; ${state}; find . -name '*.lock' -delete; done`,
      );
    const all = copies.map(() => expected).join('\n');
    expect(await check()).toBe(all);
    for (const copy of copies) await (await git.open(copy)).gc();
    expect(await check()).toBe(all);
  },
);

test('overlaps with a fetch and with another gc', async () => {
  const source = await prepare(HISTORY);
  const { repo, run } = await prepare('commit mine');
  const collections: Promise<void>[] = [];
  const onProgress = () => void collections.push(repo.gc({ prune: daysAgo(-1) }));
  await repo.fetch({ remote: source.dir, refspecs: 'refs/heads/*:refs/remotes/source/*', onProgress });
  await Promise.all(collections);
  expect(await run('git fsck --strict; git rev-parse source/main')).toBe(await source.repo.resolve('main'));
});

const PACKS = 'ls .git/objects/pack | grep -c pack$ || :';
/** The texts of blobs whose ids start with 17, which is the directory that git counts. */
const IN_17 = Array.from({ length: 2000 }, (_, at) => `${at}\n`)
  .filter((text) => createHash('sha1').update(`blob ${text.length}\0${text}`).digest('hex').startsWith('17'))
  .map((text) => text.trim());

test.each([
  ['gc.auto 256', 1, 1],
  ['gc.auto 256', 2, 1],
  ['gc.auto 257', 2, 1],
  ['gc.autoPackLimit 2', 0, 2],
  ['gc.autoPackLimit 2', 0, 3],
  ['gc.autoPackLimit 2; git config gc.auto 0', 2, 3],
  ['gc.autoPackLimit 0', 0, 3],
  ['gc.autoPackLimit 2; for p in .git/objects/pack/*.pack; do touch ${p%pack}keep; break; done', 0, 3],
])('with %s, %d loose and %d packs, auto is due when it is for git', async (setting, loose, packs) => {
  const { repo, run } = await prepare(`for n in $(seq ${packs}); do commit $n; git repack -qd; done
    for n in ${IN_17.slice(0, loose).join(' ')}; do echo $n | git hash-object -w --stdin; done
    git config gc.auto 6700; git config ${setting}`);
  const hasRun = 'ls .git | grep -c packed-refs || :';
  const expected = await run(
    `mkdir copy; cp -r .git copy; cd copy; git -c gc.autoDetach=false gc -q --auto; ${hasRun}`,
  );
  const before = await run(OBJECTS);
  await repo.gc({ auto: true, prune: daysAgo(-1) });
  expect([await run(hasRun), await run(`git fsck --strict >&2; ${OBJECTS}`)]).toEqual([expected, before]);
});

test('auto leaves large and cruft packs alone, and an object that a crash has left empty', async () => {
  const { repo, run } =
    await prepare(`commit big "$(seq 20000)"; echo lost | git hash-object -w --stdin; git gc -q --cruft
    ls .git/objects/pack >.git/was; for n in 1 2 3; do commit $n; git repack -qd; done; commit loose
    mkdir -p .git/objects/ee; touch .git/objects/ee/${'e'.repeat(38)}; git config gc.autoPackLimit 3`);
  await repo.gc({ auto: true });
  expect(await run(`(cd .git/objects/pack; ls $(<../../was) >&2); ${PACKS}; find .git/objects/?? -type f`)).toBe(
    `3\n.git/objects/ee/${'e'.repeat(38)}`,
  );
  await run('rm -r .git/objects/ee; git fsck --strict; git -c core.commitGraph=true commit-graph verify');
});

test('auto merges what was promised into a pack that says so', async () => {
  const { dir, run } = await prepare(`commit a; commit b; commit c; git config uploadpack.allowFilter true
    git clone -q --bare --filter=blob:none file://$PWD partial; cd partial; git show main:a; git show main:b
    git branch mine $(git commit-tree -m x -p main main^{tree}); git config gc.autoPackLimit 1`);
  const before = await run(`cd partial; ${OBJECTS}`);
  await (await git.open(`${dir}/partial`)).gc({ auto: true });
  expect(await run(`cd partial; git fsck --strict; ${OBJECTS}`)).toBe(before);
  expect(await run('cd partial/objects/pack; ls *.pack | wc -l; ls *.promisor | wc -l')).toBe('2\n1');
});

test('the deltas of many fetches do not make one long chain', async () => {
  const source = await prepare(`for n in $(seq 70); do
    printf 'commit refs/heads/main\\ncommitter A <a@example.com> %s +0000\\ndata 0\\nM 644 inline a\\ndata <<E\\n' $n
    seq 1000 $((1500 + n)); echo E; done | git -c fastimport.unpackLimit=999 fast-import --quiet`);
  const { repo, run } = await prepare('git config gc.autoPackLimit 8');
  for (const id of (await source.run('git rev-list --reverse main')).split('\n')) {
    await repo.fetch({ remote: source.dir, refspecs: `${id}:refs/heads/copy` });
    await repo.gc({ auto: true });
  }
  expect(Number(await run(PACKS))).toBeLessThanOrEqual(8);
  await repo.gc();
  const depths = (await run('git fsck --strict; git verify-pack -s .git/objects/pack/*.idx')).match(
    /(?<=length = )\d+/g,
  )!;
  expect(Math.max(...depths.map(Number))).toBeGreaterThan(10);
  expect(Math.max(...depths.map(Number))).toBeLessThanOrEqual(60);
});

test.each([
  [
    'a packed object',
    'git gc -q; f=$(ls .git/objects/pack/*.pack); chmod +w $f; printf xx | dd of=$f bs=1 seek=1500 conv=notrunc status=none',
  ],
  [
    'a loose object',
    'file() { echo .git/objects/${1:0:2}/${1:2}; }; cp -f $(file $(git rev-parse :b)) $(file $(git rev-parse :a))',
  ],
])('damage to %s stops gc before anything goes', async (_, damage) => {
  const { repo, run } = await prepare(`commit a "$(seq 3000)"; commit b; ${damage}`);
  const files = 'find .git/objects -type f | sort';
  const before = await run(files);
  await expect(repo.gc()).rejects.toMatchObject({ code: 'corrupt', message: expect.stringContaining('damaged') });
  expect(await run(files)).toBe(before);
});

test('a pack with an index of version 1 is repacked', async () => {
  const { repo, run } = await prepare(`${HISTORY}; git -c pack.indexVersion=1 gc -q; commit more`);
  const before = await run(OBJECTS);
  await repo.gc();
  expect(await run(`git fsck --strict; ${OBJECTS}; ${PACKS}`)).toBe(`${before}\n1`);
});

test('three programs that take turns at random, each committing and collecting, lose nothing', async () => {
  const { dir, run } = await prepare(
    `${HISTORY}; git repack -qd; commit more; git repack -qd; git config gc.autoPackLimit 1`,
  );
  const random = seeded(Number(process.env.SEED ?? 1));
  const storage = intercepted(fs, () => {});
  let queue: Promise<unknown> = Promise.resolve();
  async function transaction<T>(work: (fs: FileSystem) => Promise<T>) {
    for (let waits = random(4) ** 2; waits--;) await queue.then(() => setImmediate());
    const result = queue.then(() => work(storage));
    queue = result.catch(() => {});
    return result;
  }
  const shared = new Proxy(storage, {
    get: (_, name) => (name === 'transaction' ? transaction : Reflect.get(storage, name)),
  });
  const written: string[] = [];
  let collected = 0;
  await Promise.all(
    [true, false, true].map(async (auto, who) => {
      await using own = await createGit({ fs: shared, config: AUTHOR_CONFIG });
      const repo = await own.open(dir);
      for (let round = 0; round < 8; round++) {
        written.push(await repo.objects.write('blob', Buffer.from(`unreachable ${who} ${round}`)));
        await repo.tags.create(`t${who}-${round}`, { message: 'reachable' });
        await repo.gc({ auto }).then(
          () => collected++,
          (error) => expect(error.code, error.message).toBe('locked'),
        );
      }
    }),
  );
  expect(collected).toBeGreaterThan(12);
  expect(
    await run(
      `git fsck --strict >&2; for id in ${written.join(' ')}; do echo $id; done | git cat-file --batch-check | grep -c blob; git tag -l 't*' | wc -l`,
    ),
  ).toBe('24\n24');
});
