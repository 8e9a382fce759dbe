import fc from 'fast-check';
import { expect, test } from 'vitest';
import { failure } from '../../e2e/support/transport.ts';
import type { GitError } from '../errors.ts';
import { isRefName } from '../ref-name.ts';
import { formatBundleHeader, readBundleHeader } from './bundle.ts';

const headers = fc.constantFrom('sha1', 'sha256').chain((objectFormat) => {
  const length = objectFormat === 'sha1' ? 20 : 32;
  const id = fc.uint8Array({ minLength: length, maxLength: length }).map((bytes) => Buffer.from(bytes).toString('hex'));
  const name = fc.string({ unit: fc.constantFrom('a', '/', '-', '@', 'é', '\udcff') }).map((rest) => `refs/x${rest}`);
  return fc.record(
    {
      objectFormat: fc.constant(objectFormat),
      prerequisites: fc.array(id),
      refs: fc.uniqueArray(fc.record({ name: name.filter(isRefName), id }), { selector: (ref) => ref.name }),
    },
    { noNullPrototype: true },
  );
});

function* cut(bytes: Uint8Array, step: number) {
  for (let at = 0; at < bytes.length; at += step) yield bytes.subarray(at, at + step);
}

test('a header survives any chunking, whatever follows it', async () => {
  const survives = fc.asyncProperty(headers, fc.integer({ min: 1, max: 300 }), async (header, step) => {
    const bytes = formatBundleHeader(header);
    const found = await readBundleHeader(cut(Buffer.concat([bytes, Buffer.from('PACK\n\n')]), step), bytes.length);
    expect(found).toEqual({ header, length: bytes.length });
  });
  await fc.assert(survives, { seed: 1, numRuns: 200 });
});

test('a damaged header is refused, or gives only valid names and ids', async () => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 10, 32, 45, 46, 51, 64, 65, 255)), { maxLength: 3 });
  const outcomes = new Set<string>();
  const sound = fc.asyncProperty(headers, edits, async (header, changes) => {
    const bytes = formatBundleHeader(header);
    for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
    const found = await readBundleHeader(cut(bytes, 7), Infinity).catch((error: GitError) => error);
    outcomes.add(found instanceof Error ? found.code : found ? 'read' : 'no bundle');
    if (!found || found instanceof Error) return;
    const { objectFormat, prerequisites, refs } = found.header;
    for (const id of [...prerequisites, ...refs.map((ref) => ref.id)])
      expect(id).toMatch(objectFormat === 'sha1' ? /^[\da-f]{40}$/ : /^[\da-f]{64}$/);
    expect(refs.filter(({ name }) => !isRefName(name))).toEqual([]);
  });
  await fc.assert(sound, { seed: 2, numRuns: 1000 });
  expect(outcomes).toEqual(new Set(['read', 'no bundle', 'corrupt', 'unsupported']));
});

test.each([
  ['# v4 git bundle\n\n', 'unsupported', 'version 4'],
  ['# v3 git bundle\n@filter=blob:none\n\n', 'unsupported', 'filter'],
  ['# v2 git bundle\n@object-format=sha1\n\n', 'corrupt', 'malformed'],
  [`# v2 git bundle\n${'a'.repeat(200)}`, 'limit', 'maxAdvertisementBytes'],
])('%j is refused', async (text, code, words) => {
  await expect(readBundleHeader([Buffer.from(text)], 100)).rejects.toMatchObject(failure(code, words));
});
