import { buffer } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import type { Behaviour } from '../../e2e/support/git-host.ts';
import { failure, fetchHead, hostRepositories, offering, packRequest } from '../../e2e/support/transport.ts';
import type { Progress } from '../types.ts';
import { httpFetchSource } from './fetch.ts';

const repository = await hostRepositories();
const objectCount = (pack: Buffer) => pack.readUInt32BE(8);
const NOISE = 'head -c 300000 /dev/urandom >noise; git add noise; git commit -qm noise';

describe.each<[string, Behaviour]>([
  ['version 2', {}],
  ['version 0', { v0: true }],
  ['version 0 without no-done', { v0: true, dropCapabilities: ['no-done'] }],
  ['version 0 with plain multi_ack', { v0: true, dropCapabilities: ['multi_ack_detailed', 'side-band-64k'] }],
  [
    'version 0 with no multi_ack or sideband',
    { v0: true, dropCapabilities: ['multi_ack_detailed', 'multi_ack', 'side-band-64k', 'side-band'] },
  ],
])('%s', (_, behaviour) => {
  test.each(['sha1', 'sha256'])('clones a %s repository', async (format) => {
    const flags = `--object-format=${format}`;
    const remote = await repository(`commit a; ${NOISE}`, behaviour, flags);
    await (await repository('', {}, flags)).receive(await fetchHead(remote.url));
  });

  test('a second fetch gets a thin pack of only what is new', async () => {
    const remote = await repository('commit a "$(seq 2000)"; many 5 shared', behaviour);
    const local = await repository(`git pull -q ${remote.dir}; many 100 local`);
    await remote.sh('commit a "$(seq 2001)"');
    const negotiator = offering((await local.sh('git rev-list main')).split('\n'));
    const fetched = await fetchHead(remote.url, {}, { negotiator });
    expect(objectCount(fetched.pack)).toBe(3);
    expect(fetched.pack.length).toBeLessThan(600);
    await local.receive(fetched);
  });

  test('cuts history off, and deepens it', async () => {
    const remote = await repository('commit a; commit b; commit c; commit d', behaviour);
    const [d, , b] = (await remote.sh('git rev-list main')).split('\n');
    expect(await fetchHead(remote.url, {}, { depth: 1 })).toMatchObject({ shallow: [d], unshallow: [] });
    const deeper = await fetchHead(remote.url, {}, { depth: 3, shallows: [d!], negotiator: offering([d!]) });
    expect(deeper).toMatchObject({ shallow: [b], unshallow: [d] });
    const local = await repository(`git fetch -q --depth 1 file://${remote.dir} main:old; echo ${b} >.git/shallow`);
    await local.receive(deeper);
    expect(await local.sh('git rev-list --count fetched')).toBe('3');
  });
});

describe.each([false, true])('with v0: %s', (v0) => {
  test('lists refs as git does', async () => {
    const remote = await repository(`commit a; git tag -am v v1; git tag light; git branch é; git branch $'\\xff'`, {
      v0,
    });
    const { refs, objectFormat } = await httpFetchSource(remote.url, {}).listRefs();
    const lines = refs.flatMap(({ name, id, target, peeled }) => [
      ...(target ? [`ref: ${target}\t${name}`] : []),
      `${id}\t${name}`,
      ...(peeled ? [`${peeled}\t${name}^{}`] : []),
    ]);
    expect(lines.join('\n')).toBe(await remote.sh('git ls-remote --symref .'));
    expect(objectFormat).toBe('sha1');
    const source = httpFetchSource(`${remote.url}/`, {});
    expect((await source.listRefs(['refs/tags/v'])).refs.map((ref) => ref.name)).toEqual(['refs/tags/v1']);
    expect((await source.listRefs([])).refs).toEqual([]);
  });

  test('an empty remote, and a detached HEAD', async () => {
    const remote = await repository('git symbolic-ref HEAD refs/heads/trunk', { v0 });
    const source = httpFetchSource(remote.url, {});
    const empty = await source.listRefs();
    expect(empty.refs).toEqual([]);
    if (!v0) expect(empty.unbornHead).toBe('refs/heads/trunk');
    const id = await remote.sh('commit a; git checkout -q --detach; git rev-parse HEAD');
    expect(await source.listRefs(['HEAD'])).toStrictEqual({ objectFormat: 'sha1', refs: [{ name: 'HEAD', id }] });
  });

  test('leaves out refs with invalid names, and refuses invalid ids', async () => {
    const remote = await repository('commit a', { v0, rewrite: ['refs/heads/main', 'refs/../../config'] });
    const { refs } = await httpFetchSource(remote.url, {}).listRefs();
    expect(refs).toStrictEqual([{ name: 'HEAD', id: await remote.sh('git rev-parse HEAD') }]);
    remote.behave({ v0, rewrite: ['^[0-9a-f]{40}', 'abc'] });
    await expect(fetchHead(remote.url)).rejects.toMatchObject(failure('protocol', 'object id'));
  });

  test('bounds the advertisement, but not the pack', async () => {
    const remote = await repository(`${NOISE}; for i in $(seq 40); do git tag t$i; done`, { v0 });
    await expect(httpFetchSource(remote.url, { maxAdvertisementBytes: 1000 }).listRefs()).rejects.toMatchObject(
      failure('limit', 'maxAdvertisementBytes'),
    );
    expect((await fetchHead(remote.url, { maxAdvertisementBytes: 5000 })).pack.length).toBeGreaterThan(300_000);
  });

  test('includes tags when asked', async () => {
    const remote = await repository('commit a; git tag -am v v1', { v0 });
    expect(objectCount((await fetchHead(remote.url)).pack)).toBe(3);
    expect(objectCount((await fetchHead(remote.url, {}, { includeTags: true })).pack)).toBe(4);
  });

  test('tells where a shallow remote is cut off', async () => {
    const origin = await repository('commit a; commit b');
    const remote = await repository(`git pull -q --depth 1 file://${origin.dir}`, { v0 });
    expect((await fetchHead(remote.url)).shallow).toEqual([await origin.sh('git rev-parse HEAD')]);
  });

  test('offers growing batches, passes on acknowledgments once, and gives up in vain', async () => {
    const remote = await repository('commit a; commit b; git checkout -q --orphan other; commit c', { v0 });
    const [common, ...wants] = (await remote.sh('git rev-parse main~ main other')).split('\n');
    const calls: [readonly string[], number][] = [];
    let serial = 0;
    async function next(acknowledged: readonly string[], count: number) {
      calls.push([acknowledged, count]);
      return Array.from({ length: count }, () => (++serial === 20 ? common! : String(serial).padStart(40, 'f')));
    }
    const { pack } = await httpFetchSource(remote.url, {}).fetchPack(packRequest(wants, { negotiator: { next } }));
    expect(calls).toEqual([
      [[], 16],
      [[], 32],
      [[common], 64],
      [[], 128],
      [[], 256],
    ]);
    expect(String(objectCount(await buffer(pack)))).toBe(
      await remote.sh('git rev-list --objects --all ^main~ | wc -l'),
    );
  });

  test('reports progress in whole lines, and rethrows what the callback throws', async () => {
    const remote = await repository('commit a', { v0 });
    const seen: Progress[] = [];
    await fetchHead(remote.url, { onProgress: (progress) => seen.push(progress) });
    expect(seen).toContainEqual({ phase: 'remote', done: 3, message: 'Enumerating objects: 3, done.' });
    expect(seen).toContainEqual({ phase: 'remote', done: 1, total: 3, message: 'Counting objects:  33% (1/3)' });
    const thrown = new TypeError('mine');
    const onProgress = () => {
      throw thrown;
    };
    await expect(fetchHead(remote.url, { onProgress })).rejects.toBe(thrown);
  });

  test('names what went wrong', async () => {
    const remote = await repository(NOISE, { v0 });
    const missing = httpFetchSource(remote.url, {}).fetchPack(packRequest(['1'.repeat(40)]));
    await expect(missing).rejects.toMatchObject(failure('not-found', 'not our ref'));
    remote.behave({ v0, sidebandError: 'disk on fire' });
    await expect(fetchHead(remote.url)).rejects.toMatchObject(failure('protocol', 'disk on fire'));
    for (const cutAfter of [0, 2, 100_000]) {
      remote.behave({ v0, cutAfter });
      await expect(fetchHead(remote.url)).rejects.toMatchObject(failure('network', remote.url));
    }
    remote.behave({ v0, rewrite: v0 ? [' shallow ', ' '] : ['^fetch=shallow ', 'fetch='] });
    await expect(fetchHead(remote.url, {}, { depth: 1 })).rejects.toMatchObject(failure('unsupported', 'shallow'));
  });

  test('hands a damaged pack on as it came', async () => {
    const remote = await repository('commit a', { v0 });
    const { pack } = await fetchHead(remote.url);
    remote.behave({ v0, truncatePack: 7 });
    expect((await fetchHead(remote.url)).pack).toEqual(pack.subarray(0, -7));
    remote.behave({ v0, corruptPackAt: 30 });
    pack[30]! ^= 0xff;
    expect((await fetchHead(remote.url)).pack).toEqual(pack);
  });
});

test.each(['timeout', 'abort', 'break', 'unread'])('a stalled pack is let go of on %s', async (how) => {
  const remote = await repository(NOISE, { stallAfter: 100_000 });
  const controller = new AbortController();
  const options = { signal: controller.signal, stallTimeout: 0 };
  const source = httpFetchSource(remote.url, options);
  const { pack } = await source.fetchPack(packRequest([await remote.sh('git rev-parse HEAD')]));
  const pieces = pack[Symbol.asyncIterator]();
  if (how !== 'unread') await pieces.next();
  if (how === 'timeout') {
    options.stallTimeout = 50;
    await expect(buffer(pack)).rejects.toMatchObject(failure('network', 'stallTimeout'));
  } else if (how === 'abort') {
    setTimeout(() => controller.abort('enough'), 50);
    await expect(buffer(pack)).rejects.toBe('enough');
  } else {
    await pieces.return!();
    expect((await pieces.next()).done).toBe(true);
  }
  await remote.released();
});
