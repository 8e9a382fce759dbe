// Renamed directories in a merge: where each went, and taking the other side's new files there.

import type { NoteEvent } from './merge-events.ts';
import {
  isAdded,
  isWithin,
  joinPath,
  otherSide,
  SIDES,
  type MergeNode,
  type MergeNodes,
  type Rename,
  type Side,
} from './merge-nodes.ts';
import { byPath, inTableOrder } from './merge-order.ts';

/** Where each directory went. `null` stands for a tie. */
type Destinations = Map<MergeNode, MergeNode | null>;

function isRemoved({ trees, parent }: MergeNode, side: Side): boolean {
  return !!parent && !!trees[0] && !trees[side];
}

/** The directories that one side has removed and in which the other has put a new file. */
export function directoriesToFollow(nodes: readonly MergeNode[], side: Side): MergeNode[] {
  const added = nodes.filter((node) => isAdded(node, otherSide(side)) && !node.files[side]);
  return added.map((node) => node.parent!).filter((dir) => isRemoved(dir, side));
}

/** A directory that one side removed went where most of its files did. */
export class DirectoryVotes {
  readonly #side: Side;
  readonly #watched: ReadonlySet<MergeNode>;
  /** The watched directories of this side that more renames could still decide. */
  readonly #open: Set<MergeNode>;
  readonly #votes = new Map<MergeNode, Map<MergeNode, number>>();

  /** `watched` are the directories to follow, of both sides. */
  constructor(side: Side, watched: ReadonlySet<MergeNode>) {
    this.#side = side;
    this.#watched = watched;
    this.#open = new Set([...watched].filter((dir) => isRemoved(dir, side)));
  }

  #matters(dir: MergeNode): boolean {
    return isRemoved(dir, this.#side) && isWithin(dir, this.#watched);
  }

  #ranking(dir: MergeNode): [MergeNode, number][] {
    const counts = this.#votes.get(dir) ?? new Map<MergeNode, number>();
    const entries = inTableOrder(counts.keys()).map((target): [MergeNode, number] => [target, counts.get(target)!]);
    return entries.sort((a, b) => b[1] - a[1]);
  }

  /** `a/b/file` to `c/b/file` speaks for `a/b` to `c/b`, and for `a` to `c`. */
  count({ from, to }: Rename): void {
    for (let [source, target] = [from.parent!, to.parent!]; isRemoved(source, this.#side);) {
      if (source === from.parent || this.#open.has(source)) {
        const counts = this.#votes.get(source) ?? new Map<MergeNode, number>();
        this.#votes.set(source, counts.set(target, (counts.get(target) ?? 0) + 1));
      }
      if (!this.#matters(source) || !target.parent || source.name !== target.name) return;
      [source, target] = [source.parent!, target.parent];
    }
  }

  /** Where each directory seems to have gone so far. */
  guesses(): Map<MergeNode, MergeNode> {
    return new Map(Array.from(this.#votes.keys(), (dir) => [dir, this.#ranking(dir)[0]![0]]));
  }

  /** Closes the vote on each directory whose leader the `unpaired` files in it cannot overtake. */
  closeDecided(unpaired: readonly MergeNode[]): void {
    const pending = new Map<MergeNode, number>();
    for (const file of unpaired) {
      for (let dir = file.parent!; this.#matters(dir); dir = dir.parent!) pending.set(dir, (pending.get(dir) ?? 0) + 1);
    }
    for (const dir of this.#open) {
      const [first = 0, second = 0] = this.#ranking(dir).map(([, count]) => count);
      if (first > second + (pending.get(dir) ?? 0)) this.#open.delete(dir);
    }
  }

  awaits(file: MergeNode): boolean {
    return isWithin(file.parent, this.#open);
  }

  result(): Destinations {
    const destinations: Destinations = new Map();
    for (const dir of this.#votes.keys()) {
      const [best, second] = this.#ranking(dir);
      if (this.#matters(dir)) destinations.set(dir, best![1] === second?.[1] ? null : best![0]);
    }
    return destinations;
  }
}

/** A new file in a directory that the other side renamed to `target`, and the `path` that this would give it. */
interface Move {
  node: MergeNode;
  target: MergeNode;
  path: string;
}

async function planMoves(tree: MergeNodes, side: Side, theirs: Destinations): Promise<Move[]> {
  const added = theirs.size ? (await tree.explore([side])).filter((node) => isAdded(node, side)) : [];
  return added.sort(byPath).flatMap((node) => {
    let dir = node.parent;
    while (dir && !theirs.get(dir)) dir = dir.parent;
    const target = dir && theirs.get(dir);
    return target ? { node, target, path: joinPath(target.path, node.path.slice(dir!.path.length + 1)) } : [];
  });
}

function countByPath(moves: readonly Move[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { path } of moves) counts.set(path, (counts.get(path) ?? 0) + 1);
  return counts;
}

function moveFile(node: MergeNode, place: MergeNode, side: Side): void {
  const known = place.occupied ? place.path : node.path;
  (place.origins ??= [known, known, known])[side] = node.path;
  place.files[side] = node.files[side];
  node.files[side] = null;
  [place.occupied, node.occupied] = [true, !!node.trees[0]];
}

/**
 * Moves each side's new files into the directories that the other renamed, and `renames` with them. With
 * `asConflicts` each move is left for the user to confirm. False if it is unclear where some file belongs.
 */
export async function followDirectories(
  tree: MergeNodes,
  moved: Record<Side, Destinations>,
  renames: readonly Rename[],
  searched: readonly Side[],
  asConflicts: boolean,
  note?: NoteEvent,
): Promise<boolean> {
  const split = [...moved[1], ...moved[2]].filter(([, target]) => !target);
  for (const [dir] of split) note?.('directory rename split', [dir.path]);
  let clean = !split.length;
  for (const [dir, target] of moved[1]) {
    if (target && moved[2].get(dir)) for (const side of SIDES) moved[side].delete(dir);
  }
  const moves = { 1: await planMoves(tree, 1, moved[2]), 2: await planMoves(tree, 2, moved[1]) };
  const arrivals = { 1: countByPath(moves[1]), 2: countByPath(moves[2]) };
  for (const side of SIDES) {
    const renamedTo = new Map(renames.filter((rename) => rename.side === side).map((rename) => [rename.to, rename]));
    for (const { node, target, path } of moves[side]) {
      // It stays to meet a file that is coming here, and it does not follow two renames in a row.
      if (arrivals[otherSide(side)].has(node.path) || moved[side].get(target)) continue;
      const place = await tree.at(path);
      const rename = renamedTo.get(node);
      const taken = place.files[side] || place.trees[side] || (place.files[0] && place !== rename?.from);
      // On a side where it seeks no renames, git does not notice that a directory is gone.
      const unnoticed = !searched.includes(side) && place.trees[0] && place.trees[0] === place.trees[otherSide(side)];
      if (taken || unnoticed || arrivals[side].get(path)! > 1) {
        clean = false;
        note?.('implicit dir rename', taken || unnoticed ? [path, node.path, path] : [path, node.path], side);
        continue;
      }
      moveFile(node, place, side);
      place.misplaced = asConflicts;
      note?.(asConflicts ? 'file location' : 'moved', [path, node.path, ...(rename ? [rename.from.path] : [])], side);
      if (rename) rename.to = place;
    }
  }
  return clean;
}
