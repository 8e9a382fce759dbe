// Narrowing a list of refs by the commits that they contain, or are merged into.

import { signalChecks, someNames, type Checks } from '../../arguments.ts';
import type { Oid, Rev, SignalOption } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { resolveCommits } from '../store/objects.ts';

/** Narrows a list of branches, tags or refs. With any of these, one that does not lead to a commit is left out. */
export interface ReachOptions extends SignalOption {
  /** Only those whose history has this commit, or any of these. */
  contains?: Rev | readonly Rev[];
  /** Only those whose history has none of these. */
  notContains?: Rev | readonly Rev[];
  /** Only those that are in the history of this commit, or of any of these. */
  merged?: Rev | readonly Rev[];
  /** Only those that are in the history of none of these. */
  notMerged?: Rev | readonly Rev[];
}

const NARROWING: readonly Exclude<keyof ReachOptions, 'signal'>[] = ['contains', 'notContains', 'merged', 'notMerged'];

export const reachChecks: Checks<ReachOptions> = {
  ...signalChecks,
  contains: someNames,
  notContains: someNames,
  merged: someNames,
  notMerged: someNames,
};

export async function narrowByReach<Item extends { id: Oid | null }>(
  turn: RepositoryTurn,
  items: Item[],
  options: ReachOptions,
): Promise<Item[]> {
  let left: { item: Item; tip: Oid }[] | undefined;
  for (const name of NARROWING) {
    const given = options[name];
    if (given === undefined) continue;
    const commits = await resolveCommits(turn, given);
    if (!left) {
      const born = items.filter(({ id }) => id);
      const peeled = await turn.native.refs_peel(born.map(({ id }) => id!));
      left = born.flatMap((item) => {
        const tip = peeled.optionalString();
        return tip && peeled.string() === 'commit' ? { item, tip } : [];
      });
    }
    const tips = left.map(({ tip }) => tip);
    const reply = await (/merged/i.test(name)
      ? turn.native.reach_between(commits, tips, true)
      : turn.native.reach_between(tips, commits, false));
    left = left.filter(() => reply.flag() !== name.startsWith('not'));
  }
  return left?.map(({ item }) => item) ?? items;
}
