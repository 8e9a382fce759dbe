// Where histories part, and merging commits from there.

import {
  aBoolean,
  aFunction,
  aName,
  check,
  checkOptions,
  signalChecks,
  someNames,
  type Checks,
} from '../../arguments.ts';
import type { Oid, Rev, SignalOption } from '../../types.ts';
import type { RepositoryCore } from '../core/core.ts';
import type { MergeDriver } from './merge-driver.ts';
import type { MergeStep } from './merge-events.ts';
import { aFavor, type Favor, type MergeSettings } from './merge-file.ts';
import { mergeThreeTrees, type MergingTurn, type TreeMerge } from './merge-trees.ts';
import { findMergeBases, withoutAncestors } from '../store/graph.ts';
import { abbreviate, resolveAs, resolveCommits } from '../store/objects.ts';
import { GitError } from '../../errors.ts';

/** Options of {@link RepositoryObjects.mergeTrees}. */
export interface MergeTreesOptions extends SignalOption {
  /** The commit or tree that both started from. By default their merge bases, so that both must be commits. */
  base?: Rev;
  favor?: Favor;
  /** Merges every file whose contents both sides have changed, whatever its attributes say. */
  driver?: MergeDriver;
  /** Told of the files that were merged, and of each conflict's kind. */
  onStep?: (step: MergeStep) => void;
}

const mergeTreesChecks: Checks<MergeTreesOptions> = {
  ...signalChecks,
  base: aName,
  favor: aFavor,
  driver: aFunction,
  onStep: aFunction,
};

type SharedSettings = Pick<MergeSettings, 'plumbing' | 'strategyOptions' | 'driver'>;

/** Merges several bases into one tree, the oldest first, and gives what conflict markers call it. */
async function joinBases(
  turn: MergingTurn,
  bases: readonly Oid[],
  depth: number,
  shared: SharedSettings,
): Promise<[Oid | null, string]> {
  const [oldest, ...rest] = bases.toReversed();
  if (!oldest) return [null, 'empty tree'];
  let tree = await resolveAs(turn, oldest, 'tree');
  const joined = [oldest];
  for (const next of rest) {
    const [base, label] = await joinBases(turn, await findMergeBases(turn, next, joined), depth + 1, shared);
    const labels: MergeSettings['labels'] = [label, 'Temporary merge branch 1', 'Temporary merge branch 2'];
    ({ tree } = await mergeThreeTrees(turn, [base, tree, await resolveAs(turn, next, 'tree')], {
      ...shared,
      labels,
      depth,
    }));
    joined.push(next);
  }
  return [tree, rest.length ? 'merged common ancestors' : await abbreviate(turn, oldest)];
}

interface Tip {
  id: Oid;
  label: string;
}

export async function mergeCommits(
  turn: MergingTurn,
  bases: readonly Oid[],
  ours: Tip,
  theirs: Tip,
  { favor, ...shared }: SharedSettings & { favor?: Favor },
): Promise<TreeMerge> {
  const [base, label] = await joinBases(turn, bases, 1, shared);
  return mergeThreeTrees(
    turn,
    [base, await resolveAs(turn, ours.id, 'tree'), await resolveAs(turn, theirs.id, 'tree')],
    {
      ...shared,
      labels: [label, ours.label, theirs.label],
      favor,
    },
  );
}

export function unrelatedError(wayOut: string): GitError {
  return new GitError(
    'invalid-argument',
    `the histories have no commit in common; ${wayOut}, or deepen a shallow clone`,
  );
}

export async function mergeBases(
  core: RepositoryCore,
  a: Rev,
  b: Rev | readonly Rev[],
  options: SignalOption & { octopus?: boolean } = {},
): Promise<Oid[]> {
  check('a', a, aName);
  check('b', b, someNames);
  checkOptions(options, { ...signalChecks, octopus: aBoolean });
  return core.run(async (turn) => {
    const [one, ...others] = await resolveCommits(turn, [a, b].flat());
    if (!options.octopus) return findMergeBases(turn, one!, others);
    let bases = [one!];
    for (const other of others) {
      const shared: Oid[] = [];
      for (const base of bases) shared.push(...(await findMergeBases(turn, other, [base])));
      bases = await withoutAncestors(turn, shared);
    }
    return bases;
  }, options);
}

export async function mergeTrees(
  core: RepositoryCore,
  ours: Rev,
  theirs: Rev,
  options: MergeTreesOptions = {},
): Promise<TreeMerge> {
  check('ours', ours, aName);
  check('theirs', theirs, aName);
  checkOptions(options, mergeTreesChecks);
  const { base, favor, driver } = options;
  let steps: MergeStep[] = [];
  const merged = await core.run(async (plain) => {
    const turn = { ...plain, steps: (steps = []), maxTreeDepth: core.environment.limits.maxTreeDepth };
    const type = base ? 'tree' : 'commit';
    const [left, right] = [await resolveAs(turn, ours, type), await resolveAs(turn, theirs, type)];
    if (base) {
      const labels: MergeSettings['labels'] = [base, ours, theirs];
      return mergeThreeTrees(turn, [await resolveAs(turn, base, type), left, right], {
        labels,
        favor,
        driver,
        plumbing: true,
      });
    }
    const bases = await findMergeBases(turn, left, [right]);
    if (!bases.length) throw unrelatedError('pass `base`');
    return mergeCommits(
      turn,
      bases,
      { id: left, label: ours },
      { id: right, label: theirs },
      { favor, driver, plumbing: true },
    );
  }, options);
  for (const step of steps) options.onStep?.(step);
  return merged;
}
