// Prints the bit conditions of SHA-1's collision detection attack by attack, for native/fast/sha1_lanes.c.
// Its argument is the sources' folder. libgit2 has them as code: each says that two bits are equal, or differ.

import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';

/** Gives the attacks, a bit for each, that an expanded message could still be part of. */
type Filter = (W: Uint32Array) => number;
type Bit = [word: number, bit: number];

interface Condition {
  bits: [Bit, Bit];
  differ: boolean;
  attacks: number;
}

const WORDS: number = 80;
const TRIALS: number = 20_000;

const source: string = readFileSync(`${process.argv[2]}/libgit2/src/util/hash/sha1dc/ubc_check.c`, 'utf8');
const attackBits: Record<string, number> = Object.fromEntries(
  Array.from(source.matchAll(/(DV_\w+)\s*= \(uint32_t\)\(1\) << (\d+)/g), ([, name, bit]) => [name, 1 << Number(bit)]),
);
const body: string = /uint32_t mask = .*?;(.*)dvmask\[0\]/s.exec(source)![1]!.replaceAll('>>', '>>>');

function filterOf(statements: string): Filter {
  const names = Object.entries(attackBits).map(([name, bit]) => `${name} = ${bit}`);
  return runInNewContext(`const ${names.join()}; (W) => { let mask = ~0; ${statements}; return mask; }`) as Filter;
}

/** Finds out by trial which bits a statement looks at. */
function conditionOf(statement: string): Condition {
  const filter = filterOf(statement);
  const whenEqual = filter(new Uint32Array(WORDS));
  const flipped = ([word, bit]: Bit): number => filter(new Uint32Array(WORDS).fill(1 << bit, word, word + 1));
  const words = new Set(Array.from(statement.matchAll(/W\[(\d+)/g), ([, word]) => Number(word)));
  const bits = [...words]
    .flatMap((word) => Array.from({ length: 32 }, (_, bit): Bit => [word, bit]))
    .filter((bit) => flipped(bit) !== whenEqual);
  assert.equal(bits.length, 2, statement);
  return { bits: [bits[0]!, bits[1]!], differ: whenEqual !== ~0, attacks: whenEqual ^ flipped(bits[0]!) };
}

const conditions: Condition[] = [
  ...body.match(/mask &= \(.*/g)!,
  ...Array.from(body.matchAll(/if \(\n(.*?)\)\s+(mask &= ~\w+)/gs)).flatMap(([, tests, effect]) =>
    tests!.split('||').map((test) => `if (${test}) ${effect}`),
  ),
].map(conditionOf);

function byTable(W: Uint32Array): number {
  let possible = ~0;
  for (const { bits, differ, attacks } of conditions)
    if ((((W[bits[0][0]]! >> bits[0][1]) ^ (W[bits[1][0]]! >> bits[1][1])) & 1) !== Number(differ))
      possible &= ~attacks;
  return possible;
}

// A wrong table could hide an attack, so it must give the answers of the original.
const original: Filter = filterOf(body);
const noise: Buffer = createHash('shake128', { outputLength: 4 * (WORDS + TRIALS) }).digest();
for (let trial = 0; trial < TRIALS; trial++) {
  const W = new Uint32Array(noise.buffer, noise.byteOffset + 4 * trial, WORDS);
  assert.equal(byTable(W), original(W));
}

for (const attack of Object.values(attackBits)) {
  const pairs = (differ: boolean): string[] =>
    conditions
      .filter((condition) => condition.attacks & attack && condition.differ === differ)
      .map(({ bits }) => `DIFFER(${bits.flat().join(', ')})`);
  console.log(`ATTACK(${pairs(true).join(' & ')}, ${pairs(false).join(' | ')})`);
}
