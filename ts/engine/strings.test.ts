// native/fast/strings.c as it is in the binary, against what the C standard says, done a byte at a time.

import { describe, expect, test } from 'vitest';
import { loadModule } from './load.ts';

const PAGE = 65_536;
/** How far past its input a function may read. */
const OVERREAD = 15;
/** Each way of copying has its own range of sizes: these hold both ends of each, and every remainder of a step. */
const SIZES = [...Array(67).keys(), 255, 256, 257, 511, 512, 513];
const WINDOW = 1200;

type Routine = (...args: number[]) => number;
type Name = 'memmove' | 'memset' | 'memcmp' | 'strncmp' | 'strcmp' | 'memchr' | 'strchr' | 'strchrnul' | 'strlen';
type Exports = Record<Name | 'malloc', Routine> & { memory: WebAssembly.Memory };

/** Every import answers 0, so malloc cannot make the memory grow. */
async function instantiate() {
  const imports = new Proxy({}, { get: () => new Proxy({}, { get: () => () => 0 }) });
  return (await WebAssembly.instantiate(await loadModule(undefined, false), imports)).exports as Exports;
}

/** No zero, no period that a step divides, and bytes that are negative as a `char`. */
const PATTERN = Uint8Array.from({ length: WINDOW }, (_, at) => 1 + ((at * 37) % 251));

const PLACES: [name: string, start: (memory: WebAssembly.Memory) => number][] = [
  ['at the start of memory', () => 0],
  ['at the end of memory', ({ buffer }) => buffer.byteLength - WINDOW],
  ['across 2 GiB, where addresses turn negative', (memory) => growTo(memory, 2 ** 31 + PAGE) - PAGE - WINDOW / 2],
  ['at the end of 4 GiB, where addresses wrap', (memory) => growTo(memory, 2 ** 32) - WINDOW],
];

/** This only reserves addresses. */
function growTo(memory: WebAssembly.Memory, size: number) {
  memory.grow((size - memory.buffer.byteLength) / PAGE);
  return size;
}

/** Offsets for `size` bytes that touch each end of `room` bytes, or are out of line with it. */
const offsets = (size: number, room: number) => [0, 1, 7, room - size - 9, room - size - 1, room - size];

describe.each(PLACES)('%s', async (_, startOf) => {
  const c = await instantiate();
  const base = startOf(c.memory);
  const bytes = new Uint8Array(c.memory.buffer, base, WINDOW);
  const offsetOf = (pointer: number) => (pointer >>> 0) - base;
  /** `expect` itself is too slow for so many cases. */
  const check = (actual: unknown, wanted: unknown, ...call: unknown[]) =>
    actual === wanted || expect(actual, call.join(' ')).toBe(wanted);
  const READABLE = WINDOW - OVERREAD;

  test('memmove, which is memcpy too, copies at any overlap and changes nothing else', () => {
    for (const size of SIZES) {
      for (const from of offsets(size, WINDOW)) {
        const near = [1, 2, 15, 16, 17, 32, size - 1, size].flatMap((distance) => [from - distance, from + distance]);
        for (const to of [...offsets(size, WINDOW), ...near].filter((at) => at >= 0 && at + size <= WINDOW)) {
          bytes.set(PATTERN);
          check(c.memmove(base + to, base + from, size), (base + to) | 0, to, from, size);
          check(Buffer.compare(bytes, PATTERN.slice().copyWithin(to, from, from + size)), 0, to, from, size);
        }
      }
    }
  });

  test('memset fills with the low byte and changes nothing else', () => {
    for (const size of SIZES) {
      for (const to of offsets(size, WINDOW)) {
        for (const value of [0, 0x1fe, -1]) {
          bytes.set(PATTERN);
          check(c.memset(base + to, value, size), (base + to) | 0, to, value, size);
          check(Buffer.compare(bytes, PATTERN.slice().fill(value, to, to + size)), 0, to, value, size);
        }
      }
    }
  });

  test('searches find the first match, and none past the end', () => {
    for (const size of SIZES) {
      for (const start of offsets(size + 1, READABLE)) {
        for (const match of new Set([0, size >> 1, size - 1, size + 1].filter((at) => at >= 0 && at !== size))) {
          bytes.fill(0x61).fill(0xe9, start + match);
          bytes[start + size] = 0;
          const [text, end] = [base + start, start + size];
          const found = match < size ? (text + match) | 0 : 0;
          for (const sought of [0xe9, 0xe9 - 256]) {
            check(c.memchr(text, sought, size), found, 'memchr', start, size, match);
            check(c.strchr(text, sought), found, 'strchr', start, size, match);
            check(offsetOf(c.strchrnul(text, sought)), Math.min(start + match, end), 'strchrnul', start, size, match);
          }
          check(c.strlen(text), size, 'strlen', start, size);
          check(offsetOf(c.strchr(text, 0)), end, 'strchr of NUL', start, size);
          check(c.memchr(text, 0, size), 0, 'memchr of NUL', start, size);
          check(offsetOf(c.memchr(text, 0, -1)), end, 'memchr without a bound', start, size);
        }
      }
    }
  });

  test('comparisons take bytes as unsigned, and stop at the size or, for strings, at a NUL', () => {
    function order(a: number, b: number, limit: number, endsAtNul: boolean) {
      for (let at = 0; at < limit; at++) {
        if (bytes[a + at] !== bytes[b + at]) return Math.sign(bytes[a + at]! - bytes[b + at]!);
        if (endsAtNul && !bytes[a + at]) break;
      }
      return 0;
    }
    for (const size of SIZES) {
      for (const gap of [0, 3]) {
        const [low, high] = [gap, READABLE - size - 2 - gap];
        for (const differs of new Set([0, size >> 1, Math.max(size - 1, 0), size, size + 1])) {
          for (const byte of [0, 0x7f, 0xff]) {
            bytes.set(PATTERN);
            bytes[low + size] = 0;
            bytes.copyWithin(high, low, low + size + 2);
            bytes[high + differs] = byte;
            for (const [a, b] of [[low, high] as const, [high, low] as const]) {
              const [pair, call] = [[base + a, base + b], `${a} ${b} ${size} ${differs} ${byte}`] as const;
              check(Math.sign(c.strcmp(...pair)), order(a, b, Infinity, true), 'strcmp', call);
              for (const limit of [0, differs, size, size + 2]) {
                check(Math.sign(c.memcmp(...pair, limit)), order(a, b, limit, false), 'memcmp', call, limit);
                check(Math.sign(c.strncmp(...pair, limit)), order(a, b, limit, true), 'strncmp', call, limit);
              }
            }
          }
        }
      }
    }
  });
});

test('the last byte that malloc gives out leaves room to read past it', async () => {
  const c = await instantiate();
  let end = 0;
  for (let size = 2 ** 20; size > 0; size = size > 64 ? size >> 1 : size - 1) {
    for (let block; (block = c.malloc(size));) end = Math.max(end, block + size);
  }
  const { byteLength } = c.memory.buffer;
  expect(byteLength - end).toBeGreaterThanOrEqual(OVERREAD);
  // Or the memory was not full, and this has shown nothing.
  expect(byteLength - end).toBeLessThan(PAGE);
  new Uint8Array(c.memory.buffer)[end - 1] = 0;
  expect(c.strlen(end - 1)).toBe(0);
});
