// Which commit a bisection tests next. Of equally good ones this takes git's choice, so it follows git's algorithm.

import { compareNames } from '../../text.ts';
import type { Oid } from '../../types.ts';

/** A commit that is behind the bad one, and behind no good one. */
export interface Suspect {
  id: Oid;
  /** 1, or 0 if it changes none of the paths. */
  weight: number;
  /** Those that are suspects too. */
  parents: Suspect[];
  /** The weight of it and all suspects behind it, once that is known. */
  behind?: number;
  /** The merge that it was last counted for. */
  countedFor?: Suspect;
}

/** Each merge takes a walk over all behind it, so there is a pause after this many. */
const MERGES_PER_PAUSE: number = 64;

function weighMerge(merge: Suspect): number {
  let sum = 0;
  for (let stack = [merge], next; (next = stack.pop());) {
    sum += next.weight;
    for (const parent of next.parents) {
      if (parent.countedFor !== merge) stack.push(parent);
      parent.countedFor = merge;
    }
  }
  return sum;
}

/** Sets `behind`, first for the merges, until a commit is good enough. */
async function weighUntil(
  suspects: readonly Suspect[],
  isGoodEnough: (suspect: Suspect) => boolean,
  pause: () => Promise<unknown>,
): Promise<Suspect | undefined> {
  let merges = 0;
  for (const suspect of suspects) {
    if (suspect.parents.length === 1) continue;
    suspect.behind = weighMerge(suspect);
    if (suspect.parents.length && isGoodEnough(suspect)) return suspect;
    if (++merges % MERGES_PER_PAUSE === 0) await pause();
  }
  // With wrong clocks a child can come before its parent, and then waits for the next round.
  for (let left = suspects; left.length; left = left.filter(({ behind }) => behind === undefined)) {
    for (const suspect of left) {
      const before = suspect.parents[0]?.behind;
      if (suspect.behind !== undefined || before === undefined) continue;
      suspect.behind = before + suspect.weight;
      if (isGoodEnough(suspect)) return suspect;
    }
  }
  return undefined;
}

/** A place in a list that looks random and favours the start, since the neighbours of a skipped commit are often broken too. */
function placeAwayFromSkipped(count: number): number {
  const draw = ((Math.imul(count, 1103515245) + 12345) >>> 16) & 0x7fff;
  return Math.floor((Math.floor((count * draw) / 0x8000) * Math.floor(Math.sqrt(draw))) / 181);
}

/**
 * `suspects` has the oldest first, and `total` of them have weight. Gives the one that parts them best, and the one to
 * test, which differs if that is skipped. It is the bad one, or none, only if no other is left.
 */
export async function chooseSuspect(
  suspects: readonly Suspect[],
  total: number,
  { bad, skipped }: { bad: Oid; skipped: readonly Oid[] },
  pause: () => Promise<unknown>,
): Promise<[best: Suspect, chosen: Suspect | undefined]> {
  const slack = Math.max(2, total >> 10);
  const isHalfway = ({ weight, behind }: Suspect): boolean =>
    !skipped.length && weight > 0 && Math.abs(2 * behind! - total) < slack;
  const halfway = await weighUntil(suspects, isHalfway, pause);
  if (halfway) return [halfway, halfway];
  const gain = ({ behind }: Suspect): number => Math.min(behind!, total - behind!);
  const ranked = suspects
    .filter(({ weight }) => weight)
    .sort((a, b) => gain(b) - gain(a) || (skipped.length && compareNames(a.id, b.id)));
  const testable = ranked.filter(({ id }) => !skipped.includes(id));
  const place = testable[0] === ranked[0] ? 0 : placeAwayFromSkipped(testable.length);
  return [ranked[0]!, testable[place && testable[place]!.id === bad ? place - 1 : place]];
}
