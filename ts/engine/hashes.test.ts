// The SIMD hashes of native/fast/, against Node's.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { memoryFs } from '../fs/memory.ts';
import { Engine } from './engine.ts';
import { loadModule } from './load.ts';

const engine = new Engine(await loadModule(undefined, false), memoryFs(), async (native) => {
  await native.engine_start(1e9, 1e9, 1e6, 100, 100);
});

async function digests(messages: Uint8Array[]) {
  const sizes = messages.map(({ length }) => String(length));
  return engine.run(async ({ native }) => {
    const reply = await native.sha1_lanes_try(messages, sizes);
    const found: string[] = [];
    while (!reply.done) found[reply.number()] = Buffer.from(reply.bytes()).toString('hex');
    return found;
  });
}

const noise = (size: number) => createHash('shake128', { outputLength: size }).update(`${size}`).digest();

test('messages of any sizes get their SHA-1', async () => {
  const sizes = fc.array(fc.oneof(fc.nat(200), fc.nat(20_000)), { maxLength: 30, size: 'max' });
  await fc.assert(
    fc.asyncProperty(sizes, async (given) => {
      const messages = given.map(noise);
      expect(await digests(messages)).toEqual(messages.map((each) => createHash('sha1').update(each).digest('hex')));
    }),
    { seed: 1, examples: [[Array.from({ length: 130 }, (_, size) => size)]] },
  );
});

test('the SHAttered collision is found in every lane and at every step', async () => {
  const sources = readFileSync(new URL('generated/sources.txt', import.meta.url), 'utf8').trim();
  // The colliding blocks end here.
  const attack = readFileSync(`${sources}/libgit2/tests/resources/sha1/shattered-1.pdf`).subarray(0, 320);
  expect(await digests([attack.subarray(0, 319)])).toHaveLength(1);
  for (let lane = 0; lane < 4; lane++) {
    for (let step = 0; step < 4; step++) {
      // The lane whose message is shortest is the first to be free.
      const before = [0, 1, 2, 3].map((at) => noise(at === lane ? 64 * step : 400));
      await expect(digests([...before, attack])).rejects.toMatchObject({
        code: 'corrupt',
        message: expect.stringContaining('collision attack'),
      });
    }
  }
});

test("Adler-32 is zlib's, around the end of a step and of a run, and with the largest sums", async () => {
  const sizes = [17, 5552, 3 * 5552].flatMap((edge) => Array.from({ length: 35 }, (_, at) => edge - 17 + at));
  for (const data of sizes.flatMap((size) => [Buffer.alloc(size, 255), noise(size)])) {
    const sum = await engine.run(async ({ native }) => (await native.adler32_try(data)).number());
    expect(sum, `${data.length} bytes`).toBe(deflateSync(data).subarray(-4).readUInt32BE());
  }
});
