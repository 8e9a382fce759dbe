import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeText, encodeText, startingWithAny } from './text.ts';

test('any bytes survive decoding and encoding', () => {
  const edges = fc.constantFrom(0x41, 0x80, 0x9f, 0xa0, 0xbf, 0xc2, 0xe0, 0xed, 0xef, 0xbb, 0xf0, 0xf4, 0x90, 0xff);
  const inputs = fc.oneof(
    fc.uint8Array(),
    fc.array(edges).map((bytes) => Uint8Array.from(bytes)),
  );
  fc.assert(
    fc.property(inputs, (bytes) => void expect(encodeText(decodeText(bytes))).toEqual(bytes)),
    { seed: 1, numRuns: 2000 },
  );
});

test('a stray byte becomes a lone surrogate, and valid text around it stays text', () => {
  expect(decodeText(Uint8Array.of(0x63, 0xe9, 0xf0, 0x9f, 0x92, 0x80))).toBe('c\udce9💀');
});

test('a byte-order mark is kept', () => {
  expect(decodeText(Uint8Array.of(0xef, 0xbb, 0xbf, 0x61))).toBe('\ufeffa');
});

test('startingWithAny agrees with trying each prefix', () => {
  const names = fc.string({ unit: fc.constantFrom('a', 'b', '/'), maxLength: 4 });
  fc.assert(
    fc.property(fc.array(names, { maxLength: 4 }), names, (prefixes, name) => {
      expect(startingWithAny(prefixes)(name)).toBe(prefixes.some((prefix) => name.startsWith(prefix)));
    }),
    { seed: 1 },
  );
});
