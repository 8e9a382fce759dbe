// The packet, sideband and advertisement parsers under arbitrary chunking and damage.

import { spawnSync } from 'node:child_process';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { frame } from '../../e2e/support/git-host-damage.ts';
import { hostRepositories } from '../../e2e/support/transport.ts';
import { GitError } from '../errors.ts';
import { decodeText, encodeText } from '../text.ts';
import { isRefName } from '../ref-name.ts';
import { readGreeting, readRefList } from './advertisement.ts';
import { DELIMITER, encodePackets, FLUSH, PacketReader, type Packet } from './pkt-line.ts';
import { demultiplex } from './sideband.ts';

fc.configureGlobal({ seed: 1, numRuns: 300 });
const repository = await hostRepositories();
const chunkSizes = fc.array(fc.nat(70), { maxLength: 60 });
const latin1 = (bytes: Uint8Array) => Buffer.from(bytes).toString('latin1');

function readerOf(bytes: Uint8Array, sizes: number[] = []) {
  let at = 0;
  const rest = [...sizes];
  const next = async () => (at < bytes.length ? bytes.subarray(at, (at += rest.pop() ?? Infinity)) : undefined);
  return new PacketReader(next, Infinity);
}

test('packets survive any chunking', async () => {
  const text = fc.uint8Array({ maxLength: 50 }).map(decodeText);
  const packets = fc.array(fc.oneof(text, fc.constantFrom<Packet>(FLUSH, DELIMITER)));
  await fc.assert(
    fc.asyncProperty(packets, chunkSizes, async (packets, sizes) => {
      const reader = readerOf(
        encodePackets(packets.map((each) => (typeof each === 'string' ? `${each}\n` : each))),
        sizes,
      );
      for (const packet of packets) expect(await reader.packet()).toBe(packet);
      expect(await reader.peek(1)).toBe('');
    }),
  );
});

test('packet lengths have bounds', async () => {
  const longest = 'x'.repeat(65516);
  expect(await readerOf(encodePackets([longest])).packet()).toBe(longest);
  expect(() => encodePackets([`${longest}x`])).toThrow('too long');
  for (const header of ['0003', '0002', '-001', '0x10', ' 005']) {
    await expect(readerOf(encodeText(header + longest)).packet()).rejects.toMatchObject({ code: 'protocol' });
  }
});

test('the bands come apart wherever packets and chunks are cut, and data is not copied', async () => {
  const lines = fc.array(fc.stringMatching(/^[a-zé✓]{1,20}$/));
  await fc.assert(
    fc.asyncProperty(fc.uint8Array({ size: 'medium' }), lines, chunkSizes, async (data, lines, sizes) => {
      const bands = [latin1(data), latin1(encodeText(lines.join('\n')))];
      const packets = [...sizes, Infinity, Infinity].map((size, at) => {
        const content = bands[at % 2]!.slice(0, size);
        bands[at % 2] = bands[at % 2]!.slice(size);
        return String.fromCharCode(1 + (at % 2)) + content;
      });
      const bytes = Buffer.from(frame([...packets, 0]), 'latin1');
      const seen: string[] = [];
      expect(await buffer(demultiplex(readerOf(bytes, sizes), (line) => seen.push(line)))).toEqual(Buffer.from(data));
      expect(seen).toEqual(lines);
      for await (const piece of demultiplex(readerOf(bytes, sizes), () => {})) expect(piece.buffer).toBe(bytes.buffer);
    }),
  );
});

test('ref names are judged as git judges them', () => {
  const part = fc.constantFrom(...'a a a b é / / . . @ { .lock - * ~ ^ : ? [ \\ \x7f \t'.split(' '), ' ');
  const names = fc.array(part, { maxLength: 4 }).map((parts) => `refs/${parts.join('')}`);
  fc.assert(
    fc.property(names, (name) => isRefName(name) === (spawnSync('git', ['check-ref-format', name]).status === 0)),
  );
});

test.each([
  ['version 0', 'git upload-pack --advertise-refs .', readGreeting],
  [
    'version 2',
    `printf '0014command=ls-refs\\n00010008peel000bsymrefs0000' | GIT_PROTOCOL=version=2 git upload-pack --stateless-rpc .`,
    (reader: PacketReader) => readRefList(reader, 'sha1'),
  ],
])('%s refs survive chunking, and damage gives an error or valid refs', async (_, script, read) => {
  const remote = await repository('commit a; git tag -am v v1; git branch é/b');
  const bytes = encodeText(await remote.sh(script));
  const whole = await read(readerOf(bytes));
  expect(whole.refs.map((ref) => ref.name)).toEqual(['HEAD', 'refs/heads/main', 'refs/heads/é/b', 'refs/tags/v1']);
  const offset = fc.nat(bytes.length - 1);
  await fc.assert(
    fc.asyncProperty(
      chunkSizes,
      offset,
      fc.array(fc.tuple(offset, fc.nat(255)), { maxLength: 3 }),
      async (sizes, end, edits) => {
        expect(await read(readerOf(bytes, sizes))).toEqual(whole);
        await expect(read(readerOf(bytes.subarray(0, end), sizes))).rejects.toMatchObject({ code: 'network' });
        const damaged = bytes.slice();
        for (const [at, byte] of edits) damaged[at] = byte;
        const result = await read(readerOf(damaged, sizes)).catch((error: unknown) => {
          expect(error).toBeInstanceOf(GitError);
          return { refs: [] };
        });
        for (const { name, id, target = name, peeled = id } of result.refs) {
          expect(isRefName(name) && isRefName(target)).toBe(true);
          expect(`${id} ${peeled}`).toMatch(/^[\da-f]{40} [\da-f]{40}$/);
        }
      },
    ),
  );
});

test('reads a version 1 greeting of an empty repository whose last capability is its object format', async () => {
  const line = `${'0'.repeat(64)} capabilities^{}\0symref=HEAD:refs/heads/trunk object-format=sha256\n`;
  const greeting = await readGreeting(readerOf(encodePackets(['version 1\n', line, FLUSH])));
  expect(greeting).toMatchObject({ objectFormat: 'sha256', refs: [], unbornHead: 'refs/heads/trunk' });
});
