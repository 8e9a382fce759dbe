import { setTimeout } from 'node:timers/promises';

export const OURS: string = 'libgit2-wasm';
/** The browser's own calls, with no git around them. */
export const PLAIN: string = 'plain';
/** A peer gets no more runs of a row once they have taken this long together. */
const PEER_BUDGET_MS: number = 10_000;

/** Does the work once and returns the milliseconds that it took. Throws if its result is wrong. */
export type Contender = () => Promise<number>;

export interface Row {
  name: string;
  contenders: Record<string, Contender>;
}

export interface Result {
  name: string;
  medians: Record<string, number>;
}

/** Times `work`, then lets `check` look at its result. */
export async function timed<T>(work: () => Promise<T>, check?: (result: T) => unknown): Promise<number> {
  const start = performance.now();
  const result = await work();
  const elapsed = performance.now() - start;
  await check?.(result);
  return elapsed;
}

/** Makes its value when it is first asked for. */
export function once<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () => (made ??= make());
}

function median(times: number[]): number {
  const sorted = times.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** A peer that fails has no time, which also ends its runs. */
function failed(who: string): (error: unknown) => number {
  return (error) => (console.error(`${who} failed: ${String(error).slice(0, 200)}`), NaN);
}

/** The rows and the libraries share this process, and none is to pay for another's garbage. */
async function clearUp(): Promise<void> {
  gc!();
  // Memory is given back on other threads.
  await setTimeout(500);
}

/** The contenders take turns, so that a busy moment of the machine hits them alike. */
export async function measure({ name, contenders }: Row, runs: number, without: readonly string[]): Promise<Result> {
  const entrants = Object.entries(contenders).filter(([who]) => !without.includes(who));
  const times = new Map<string, number[]>(entrants.map(([who]) => [who, []]));
  await clearUp();
  for (let run = 0; run < runs; run++) {
    for (const [who, contender] of entrants) {
      const own = times.get(who)!;
      if (who === OURS || who === 'git' || who === PLAIN) own.push(await contender());
      else if (own.reduce((sum, each) => sum + each, 0) < PEER_BUDGET_MS) {
        own.push(await contender().catch(failed(who)));
        await clearUp();
      }
    }
  }
  console.error(
    `${name}: ${Array.from(times, ([who, each]) => `${who} ${each.map(Math.round).join(' ')}`).join('; ')}`,
  );
  return { name, medians: Object.fromEntries(Array.from(times, ([who, each]) => [who, median(each)])) };
}

export function printTable(results: readonly Result[], runs: number): void {
  const peers = [...new Set(results.flatMap(({ medians }) => Object.keys(medians)))].filter((who) => who !== OURS);
  const rows = results.map(({ name, medians }) => [
    name,
    medians[OURS]?.toFixed(0) ?? '',
    ...peers.map((who) =>
      !(who in medians)
        ? ''
        : Number.isNaN(medians[who])
          ? 'failed'
          : `${medians[who]!.toFixed(0)} (${(medians[OURS]! / medians[who]!).toFixed(2)} ×)`,
    ),
  ]);
  const table = [['Work', OURS, ...peers], ...rows];
  const widths = table[0]!.map((_, column) => Math.max(...table.map((row) => row[column]!.length)));
  table.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  );
  console.log(`\nMedians of ${runs} runs in ms. In brackets, ${OURS}'s time divided by that one.\n`);
  for (const row of table) console.log(`| ${row.map((cell, column) => cell.padEnd(widths[column]!)).join(' | ')} |`);
}
