// Feeds one target until the time is up, and shrinks an input that fails. main.ts starts this.

import fc from 'fast-check';
import type { Target } from './target.ts';

const [name, scratch, seconds, seed] = process.argv.slice(2);
const { prepare } = (await import(`./targets/${name}.ts`)) as { prepare(dir: string): Promise<Target<unknown>> };
const target = await prepare(scratch!);
const outcomes: Record<string, number> = {};
const end = Date.now() + Number(seconds) * 1000;

const property = fc.asyncProperty(target.inputs, async (input) => {
  await new Promise((sent) => process.send!(fc.stringify(input), sent));
  const outcome = await target.check(input);
  outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
});

// In rounds, since fast-check's own time limit would cut the shrinking short too.
for (let round = 0; round === 0 || Date.now() < end; round++) {
  const result = await fc.check(property, { seed: Number(seed) + round, numRuns: 50, unbiased: true });
  if (!result.failed) continue;
  console.error(`${name}: fails on the input ${fc.stringify(result.counterexample![0])}\n`, result.errorInstance);
  process.exit(1);
}
// A target whose inputs all end alike is not reaching its parser.
const tally = Object.entries(outcomes).map(([outcome, count]) => `${count} ${outcome}`);
console.log(`${name}: ${tally.join(', ')}`);
process.exit(tally.length > 1 ? 0 : 1);
