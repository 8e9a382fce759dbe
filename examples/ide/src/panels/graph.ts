// Lays out the commit graph a row at a time, so that history can be read in pages.

import type { Commit, Oid } from 'libgit2-wasm';
import { svg } from '../ui/dom.ts';
import { ROW_HEIGHT } from '../ui/virtual-list.ts';

const LANE_WIDTH: number = 14;
const COLOURS: number = 6;
const MIN_LANES: number = 4;
const ROOMY_LANES: number = 8;

export interface GraphRow {
  commit: Commit;
  lane: number;
  /** The lanes that end in this commit, that lead from it to its parents, and that go past it. */
  incoming: number[];
  outgoing: number[];
  passing: number[];
}

/** `lanes` holds the commit that each lane is waiting for, and is updated. Children must come before parents. */
export function placeCommit(lanes: (Oid | null)[], commit: Commit): GraphRow {
  const where = (test: (id: Oid | null) => boolean): number[] => lanes.flatMap((id, lane) => (test(id) ? lane : []));
  const freeLane = (): number => (lanes.includes(null) ? lanes.indexOf(null) : lanes.length);
  const incoming = where((id) => id === commit.id);
  const passing = where((id) => id !== null && id !== commit.id);
  const lane = incoming[0] ?? freeLane();
  for (const ended of [lane, ...incoming]) lanes[ended] = null;
  const outgoing = commit.parents.map((parent, nth) => {
    const next = nth === 0 ? lane : lanes.includes(parent) ? lanes.indexOf(parent) : freeLane();
    lanes[next] = parent;
    return next;
  });
  return { commit, lane, incoming, outgoing, passing };
}

/** Beyond the roomy lanes, each is narrower than the last, so that hundreds leave room for the subject. */
function x(lane: number): number {
  const share = (lane + 0.5) / ROOMY_LANES;
  return Math.round(2 * LANE_WIDTH * ROOMY_LANES * (share < 1 ? share : 1 + Math.log(share))) / 2;
}

export function drawRow({ commit, lane, incoming, outgoing, passing }: GraphRow): SVGElement {
  const middle = ROW_HEIGHT / 2;
  const colour = (at: number): string => `lane-${at % COLOURS}`;
  const line = (at: number, d: string): SVGElement => svg('path', { class: colour(at), d });
  const bend = (at: number, y: number): SVGElement =>
    line(at, `M${x(lane)} ${middle}Q${x(at)} ${middle} ${x(at)} ${y}`);
  const last = Math.max(MIN_LANES - 1, lane, ...incoming, ...outgoing, ...passing);
  return svg(
    'svg',
    { class: 'graph', width: x(last) + LANE_WIDTH / 2, height: ROW_HEIGHT, 'aria-hidden': true },
    ...passing.map((at) => line(at, `M${x(at)} 0V${ROW_HEIGHT}`)),
    ...incoming.map((at) => bend(at, 0)),
    ...outgoing.map((at) => bend(at, ROW_HEIGHT)),
    svg('circle', {
      class: `${colour(lane)} ${commit.parents.length > 1 ? 'merge' : ''}`,
      cx: x(lane),
      cy: middle,
      r: 3.5,
    }),
  );
}
