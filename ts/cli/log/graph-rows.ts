// Where the lines of a graph run at one commit, and the rows that show it. A lane is two characters wide.

import type { Oid } from '../../index.ts';

/** A line that runs down to a commit that is still to come. */
export interface Lane {
  id: Oid;
  color: string;
}

/** Each character with the lane whose colour it has. A gap is a space. */
export type Row = ([character: string, lane?: Lane] | undefined)[];

/** For each character of a row, the position in `below` of the lane that the line there must end up in. */
export type Goals = (number | undefined)[];

export interface Step {
  above: readonly Lane[];
  below: Lane[];
  /** The commit's position in `above`, or just after it. */
  at: number;
  /** Their positions in `below`. */
  parents: number[];
  /** Where the lines are once they have left the commit. */
  goals: Goals;
  /** Whether a merge's first parent is to its left, so that its first line leans that way. */
  leansLeft: boolean;
  /** How many lanes a merge pushes the lines on its right. */
  push: number;
  width: number;
}

/** `colorFor` is asked for each parent in turn. */
export function planStep(above: readonly Lane[], id: Oid, parents: readonly Oid[], colorFor: () => string): Step {
  const found = above.findIndex((lane) => lane.id === id);
  const at = found < 0 ? above.length : found;
  const step: Step = { above, below: [], at, parents: [], goals: [], leansLeft: false, push: 0, width: 0 };
  const positions = new Map<Oid, number>();
  const positionOf = (lane: Lane): number => {
    if (!positions.has(lane.id)) positions.set(lane.id, step.below.push(lane) - 1);
    return positions.get(lane.id)!;
  };
  const lead = (goal: number): void => {
    // A merge's last line that meets its neighbour joins it at once.
    if (step.push > 0 && step.goals[step.width - 2] === goal) step.push = -1;
    else step.goals[(step.width += 2) - 2] = goal;
  };

  for (const lane of above.slice(0, at)) lead(positionOf(lane));
  for (const parent of parents) {
    const color = colorFor();
    const goal = positionOf(above.find((lane) => lane.id === parent) ?? { id: parent, color });
    const isFirstOfMerge = step.parents.push(goal) === 1 && parents.length > 1;
    if (isFirstOfMerge && goal < at) step.goals[step.width - Math.max(2 * (at - goal) - 3, 1)] = goal;
    else lead(goal);
    if (isFirstOfMerge) Object.assign(step, { leansLeft: goal < at, push: parents.length - (goal < at ? 2 : 1) });
  }
  if (!parents.length) step.width += 2;
  for (const lane of above.slice(at + 1)) lead(positionOf(lane));
  return step;
}

/** The lanes side by side, each drawn by `draw`. */
export function acrossLanes(lanes: readonly Lane[], draw: (at: number) => string = () => '|'): Row {
  return lanes.flatMap((lane, at): Row => [[draw(at), lane], undefined]);
}

/** How many of an octopus's parents branch off a dashed line beside the commit. */
export function dashedParents({ parents, leansLeft }: Step): number {
  return Math.max(parents.length - (leansLeft ? 3 : 2), 0);
}

/** The row below a merge, from which a line goes to each parent. */
export function forkRow({ above, below, at, parents, leansLeft, push }: Step): Row {
  const firstParent = above.findIndex(({ id }) => id === below[parents[0]!]!.id);
  const left = above.slice(0, at).flatMap((lane, position): Row => {
    if (leansLeft && position === at - 1) return [['|', lane]];
    return [['|', lane], firstParent >= 0 && position > firstParent ? ['_', above[firstParent]] : undefined];
  });
  const own = parents.flatMap((goal, nth): Row => {
    const character = '/|'[nth + Number(!leansLeft)] ?? '\\';
    const hasGap = character === '\\' && (push > 0 || nth < parents.length - 1);
    return hasGap ? [[character, below[goal]], undefined] : [[character, below[goal]]];
  });
  return [
    ...left,
    ...own,
    ...(push ? [] : [undefined]),
    ...acrossLanes(above.slice(at + 1), () => (push > 0 ? '\\' : '|')),
  ];
}

export function areSettled(goals: Goals): boolean {
  return goals.every((goal, at) => goal === undefined || goal === at >> 1);
}

/** Moves each line that is not yet in its lane one step to the left. The first of them may run there horizontally. */
export function shiftLeft({ below }: Step, goals: Goals): { row: Row; drawn: Goals; next: Goals } {
  const drawn: Goals = [];
  let runner: { goal: number; from: number } | undefined;
  for (const [at, goal] of goals.entries()) {
    if (goal === undefined || (drawn[at - 1] === goal && at !== 2 * goal)) continue;
    const crosses = drawn[at - 1] !== undefined;
    const to = at === 2 * goal ? at : at - (crosses ? 2 : 1);
    drawn[to] = goal;
    if (to === at || runner) continue;
    runner = { goal, from: to };
    for (let gap = 2 * goal + 3; gap < at - 2; gap += 2) drawn[gap] = goal;
  }

  const next = [...drawn];
  let isRunning = false;
  const row = Array.from(drawn, (goal, at): Row[number] => {
    if (goal === undefined) return undefined;
    if (at === 2 * goal) return ['|', below[goal]];
    const isFlat = goal === runner?.goal && at !== runner.from;
    // Only the left end of a horizontal line goes on in the next row.
    if (isFlat ? at !== 2 * goal + 3 : isRunning && at <= runner!.from) next[at] = undefined;
    isRunning ||= isFlat;
    return [isFlat ? '_' : '/', below[goal]];
  });
  return { row, drawn, next };
}
