// The pack indexer against `git index-pack`, on packs of every shape.

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import fc from 'fast-check';
import { createGit, GitError } from 'libgit2-wasm';
import { afterAll, expect, test, vi } from 'vitest';
import { buildPack, delta, KINDS, objectId, remoteWith, sealed, varint, type PackEntry } from './support/packs.ts';
import { expectGitsIndexes } from './support/remotes.ts';
import { sh } from './support/shell.ts';

const scratch = fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-packs-`);
const git = await createGit({ fs });
const inMemory = await createGit();
afterAll(async () => {
  await Promise.all([git.close(), inMemory.close()]);
  fs.rmSync(scratch, { recursive: true });
});

const URL = 'http://127.0.0.1/unused';
const blob = (data: Uint8Array, level?: number): PackEntry => ({ kind: KINDS.blob, data, level });
const noise = (size: number, seed: string) => createHash('shake128', { outputLength: size }).update(seed).digest();

async function expectIndexedAsByGit(id: string, pack: Uint8Array, step?: number, setup = ':') {
  const repo = await git.init(fs.mkdtempSync(`${scratch}/r`), { bare: true });
  const inRepo = (script: string) => sh(repo.gitDir, script);
  await inRepo(setup);
  await repo.fetch({ remote: URL, refspecs: 't:refs/tags/t', fetch: remoteWith(id, pack, step) });
  await expectGitsIndexes({ repo, sh: inRepo });
  await inRepo('git fsck --strict');
  return repo;
}

/** Each blob is whole, or a delta of either kind on an earlier one. Ref deltas may come before their base. */
const forests = fc
  .array(fc.record({ base: fc.nat(), kind: fc.nat(2), keep: fc.nat(), early: fc.boolean(), level: fc.nat(9) }), {
    minLength: 1,
    maxLength: 40,
    size: 'max',
  })
  .map((plans) => {
    const contents: Buffer[] = [];
    const entries = plans.map(({ base, kind, keep, level }, at): PackEntry & { parent?: number } => {
      if (!at || !kind) return blob((contents[at] = Buffer.from(`${at}`.repeat(keep % 300) + `#${at}`)), level);
      const parent = contents[base % at]!;
      const [kept, added] = [keep % (parent.length + 1), Buffer.from(`+${at}`)];
      contents[at] = Buffer.concat([parent.subarray(0, kept), added]);
      const data = delta(parent.length, kept, added);
      return kind === 1
        ? { kind: KINDS.offsetDelta, data, level, parent: base % at }
        : { kind: KINDS.refDelta, data, level, base: objectId('blob', parent) };
    });
    const isEarly = (entry: PackEntry, at: number) => entry.kind === KINDS.refDelta && plans[at]!.early;
    const ordered = [...entries.filter(isEarly).reverse(), ...entries.filter((entry, at) => !isEarly(entry, at))];
    const pack = buildPack(
      ordered.map((entry) =>
        entry.parent === undefined ? entry : { ...entry, base: ordered.indexOf(entries[entry.parent]!) },
      ),
    );
    return { id: objectId('blob', contents.at(-1)!), pack };
  });

test('any forest of deltas, cut anywhere, gets the index that git writes', async () => {
  // With time racing, every chunk goes to the indexer as a slice of its own.
  let now = performance.now();
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => (now += 1000));
  const indexed = fc.asyncProperty(forests, fc.constantFrom(1, 3, 7, 50, 5000), async ({ id, pack }, step) => {
    await expectIndexedAsByGit(id, pack, step);
  });
  await fc.assert(indexed, { seed: 1, numRuns: 30 }).finally(() => clock.mockRestore());
});

test('a damaged pack, even with a right checksum, is refused or else is one that git takes too', async () => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.integer({ min: 1, max: 255 })), { minLength: 1, maxLength: 3 });
  const repo = await inMemory.init('/damaged', { bare: true });
  let refusals = 0;
  const refused = fc.asyncProperty(forests, edits, async ({ id, pack }, changes) => {
    await inMemory.fs.rm('/damaged/objects/pack', { recursive: true });
    await inMemory.fs.mkdir('/damaged/objects/pack');
    const body = Buffer.from(pack.subarray(0, -20));
    for (const [at, bits] of changes) body[at % body.length]! ^= bits;
    const error = await repo
      .fetch({ remote: URL, refspecs: 't', fetch: remoteWith(id, sealed(body)) })
      .catch((thrown) => thrown);
    if (error instanceof GitError) {
      expect(['corrupt', 'limit', 'protocol'], error.message).toContain(error.code);
      // A sound pack of other objects is kept, as git keeps it.
      if (!error.message.includes('did not send'))
        expect(await inMemory.fs.readdir('/damaged/objects/pack')).toEqual([]);
      refusals++;
    } else {
      await expectIndexedAsByGit(id, sealed(body)).catch(async (refusal) => {
        // libdeflate reads the reserved codes of deflate as their neighbours, where zlib stops. The content is right.
        expect(refusal.message).toMatch(/invalid (literal\/length|distance) code/);
        expect(objectId('blob', (await repo.objects.read(id)).data)).toBe(id);
      });
    }
  });
  await fc.assert(refused, { seed: 2, numRuns: 400 });
  expect(refusals).toBeGreaterThan(350);
});

test('a long chain of ref deltas in reverse order', async () => {
  const text = (at: number) => Buffer.from(`version ${at}`);
  const chain = Array.from({ length: 4000 }, (_, at) => ({
    kind: KINDS.refDelta,
    data: delta(text(at).length, 8, text(at + 1).subarray(8)),
    base: objectId('blob', text(at)),
  }));
  const pack = buildPack([...chain.reverse(), blob(text(0))]);
  await expectIndexedAsByGit(objectId('blob', text(4000)), pack);
  await using strict = await createGit({ limits: { maxDeltaDepth: 3999 } });
  const cloned = strict.clone(URL, '/deep', { fetch: remoteWith(objectId('blob', text(4000)), pack) });
  await expect(cloned).rejects.toMatchObject({ code: 'limit', message: expect.stringContaining('maxDeltaDepth') });
});

test('bases that do not all fit in memory are made again', async () => {
  // Each link of the chain has a second child, which waits while the rest of the chain is resolved.
  const root = Buffer.alloc(6_000_000, 'root');
  const entries = [blob(root)];
  for (let link = 0, base = 0; link < 14; link++, base = entries.length - 1) {
    const size = root.length + link;
    entries.push({ kind: KINDS.offsetDelta, base, data: delta(size, size, Buffer.from('leaf')) });
    entries.push({ kind: KINDS.offsetDelta, base, data: delta(size, size, Buffer.from('+')) });
  }
  await expectIndexedAsByGit(objectId('blob', root), buildPack(entries));
});

test('objects that span slices and windows', async () => {
  const files = [noise(5_000_000, 'a'), noise(700_000, 'b'), noise(200_000, 'c'), noise(200_000, 'd'), Buffer.alloc(0)];
  const names = Array.from({ length: 20_000 }, (_, at) => noise(8, `${at}`).toString('hex')).sort();
  const entry = (name: string, at: number) =>
    Buffer.from(
      `100644 ${name}\0${Buffer.from(objectId('blob', files[at] ?? files[4]!), 'hex').toString('latin1')}`,
      'latin1',
    );
  const tree = Buffer.concat(names.map(entry));
  const repo = await expectIndexedAsByGit(
    objectId('tree', tree),
    buildPack([{ kind: KINDS.tree, data: tree, level: 0 }, ...files.map((data) => blob(data))]),
  );
  for (const [at, data] of files.entries()) expect(data.equals(await repo.readFile('t', names[at]!))).toBe(true);
});

test('a thin pack is completed, also where it holds one of its own bases as a delta', async () => {
  const [first, second, third] = ['one', 'one two', 'one two three'].map((text) => Buffer.from(text)) as [
    Buffer,
    Buffer,
    Buffer,
  ];
  const pack = buildPack([
    { kind: KINDS.refDelta, base: objectId('blob', second), data: delta(7, 7, Buffer.from(' three')) },
    { kind: KINDS.refDelta, base: objectId('blob', first), data: delta(3, 3, Buffer.from(' two')) },
  ]);
  const repo = await expectIndexedAsByGit(
    objectId('blob', third),
    pack,
    undefined,
    'for t in one \'one two\'; do printf "$t" | git hash-object -w --stdin; done',
  );
  expect(await sh(repo.gitDir, 'git show-index <objects/pack/*.idx | wc -l')).toBe('3');
});

test('a bomb is worked through in slices, between which other calls run and an abort is heard', async () => {
  // Some 64 kB that inflate to 64 MB, and a delta of a few bytes that stands for 512 MB.
  const zeros = Buffer.alloc(2 ** 26);
  const copies = Array.from({ length: 512 }, () => [0xc0, 0x10]).flat();
  const data = Uint8Array.from([...varint(zeros.length), ...varint(2 ** 29), ...copies]);
  const pack = buildPack([blob(zeros), { kind: KINDS.offsetDelta, base: 0, data }]);
  await using own = await createGit();
  const controller = new AbortController();
  const slices: Record<string, number> = {};
  const cloned = own.clone(URL, '/bomb', {
    fetch: remoteWith('1'.repeat(40), pack),
    signal: controller.signal,
    onProgress({ phase, done }) {
      slices[phase] = (slices[phase] ?? 0) + 1;
      if (slices['resolving'] === 5) controller.abort(`${done} resolved`);
    },
  });
  await expect(cloned).rejects.toBe('0 resolved');
  expect(slices['receiving']).toBeGreaterThan(10);
});

test.each([{ maxPackBytes: 1000 }, { maxPackObjects: 1 }, { maxObjectBytes: 1000 }])(
  'past %j, the rest of the pack is not taken in',
  async (limits) => {
    const pack = buildPack([blob(noise(2000, 'a')), blob(noise(3_000_000, 'b'))]);
    await using strict = await createGit({ limits });
    const onProgress = vi.fn();
    const cloned = strict.clone(URL, '/big', { fetch: remoteWith('1'.repeat(40), pack), onProgress });
    await expect(cloned).rejects.toMatchObject({
      code: 'limit',
      message: expect.stringContaining(Object.keys(limits)[0]!),
    });
    expect(onProgress).not.toHaveBeenCalled();
  },
);

const base = Buffer.from('base');
const onBase = (data: Uint8Array): PackEntry[] => [blob(base), { kind: KINDS.offsetDelta, base: 0, data }];
const treeOf = (...files: [string, Buffer][]): PackEntry => ({
  kind: KINDS.tree,
  data: Buffer.concat(
    files.flatMap(([name, data]) => [Buffer.from(`100644 ${name}\0`), Buffer.from(objectId('blob', data), 'hex')]),
  ),
});
test.each([
  [
    'a tree that differs from the last only in a missing file',
    [
      blob(base),
      treeOf(['a', base], ['b', base], ['c', base]),
      treeOf(['a', base], ['b', Buffer.from('absent')], ['c', base]),
    ],
    'corrupt',
    `${objectId('blob', Buffer.from('absent'))} is missing`,
  ],
  ['a header that claims a huge object', [{ ...blob(base), size: 2 ** 40 }], 'limit', 'maxObjectBytes'],
  ['a header that claims too much', [{ ...blob(base), size: 2 ** 29 }], 'corrupt', 'does not decompress'],
  [
    'a delta that claims a huge result',
    onBase(Uint8Array.from([4, ...varint(2 ** 31), 1, 0])),
    'limit',
    'maxObjectBytes',
  ],
  ['a delta that claims too much', onBase(Uint8Array.from([4, ...varint(2 ** 29), 1, 0])), 'corrupt', 'does not fit'],
  ['a delta that reads past its base', onBase(delta(4, 9, base)), 'corrupt', 'does not fit'],
  [
    'a delta without a base',
    [{ kind: KINDS.refDelta, base: '1'.repeat(40), data: delta(4, 4, base) }],
    'corrupt',
    'bases of 1 deltas are missing',
  ],
  ['an unknown kind of entry', [{ kind: 5, data: base }], 'corrupt', 'malformed object header'],
  ['a malformed commit', [{ kind: KINDS.commit, data: base }], 'corrupt', 'malformed'],
  ['a malformed tree', [{ kind: KINDS.tree, data: Buffer.from('100644 a\0short') }], 'corrupt', 'malformed'],
  [
    'a commit whose tree is a blob',
    [blob(base), { kind: KINDS.commit, data: Buffer.from(`tree ${objectId('blob', base)}\n\n`) }],
    'corrupt',
    'for a tree',
  ],
])('%s is refused', async (_, entries, code, words) => {
  const cloned = inMemory.clone(URL, '/bad', { fetch: remoteWith(objectId('blob', base), buildPack(entries)) });
  await expect(cloned).rejects.toMatchObject({ code, message: expect.stringContaining(words) });
  expect(await inMemory.fs.exists('/bad')).toBe(false);
});

test('ids that crowd together are all found in the index, and those between them are not', async () => {
  // All start with the same byte, and then lie at the two ends of their range, far from where a search would guess.
  const crowd = Array.from({ length: 150_000 }, (_, at) => Buffer.from(String(at))).filter((data) =>
    /^00[0f]/.test(objectId('blob', data)),
  );
  const [stored, absent] = [crowd.filter((_, at) => at % 4), crowd.filter((_, at) => at % 4 === 0)];
  const repo = await expectIndexedAsByGit(objectId('blob', stored[0]!), buildPack(stored.map((data) => blob(data))));
  const found = await Promise.all(crowd.map((data) => repo.objects.has(objectId('blob', data))));
  expect(stored.length).toBeGreaterThan(40);
  expect(crowd.filter((_, at) => !found[at])).toEqual(absent);
});

test('a history larger than the object cache is read whole', async () => {
  const dir = fs.mkdtempSync(`${scratch}/r`);
  const message = 'x'.repeat(3000);
  const commits = Array.from(
    { length: 2000 },
    (_, at) =>
      `commit refs/heads/main\ncommitter A <a@example.com> ${at + 1} +0000\ndata <<.\n${message}\n.\n` +
      `M 644 inline d/${at % 7}\ndata <<.\n${at}\n.\n`,
  );
  fs.writeFileSync(`${dir}.stream`, commits.join(''));
  await sh(dir, `git init -q --bare -b main; git fast-import --quiet <${dir}.stream; git fsck --strict`);
  const repo = await git.open(dir);
  for (const paths of [undefined, 'd/3']) {
    const ids = [];
    for await (const { id } of repo.log({ paths, order: 'topo' })) ids.push(id);
    expect(ids.join('\n')).toBe(await sh(dir, `git rev-list main -- ${paths ?? ''}`));
  }
});
