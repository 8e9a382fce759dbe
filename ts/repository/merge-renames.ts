// Which files and directories each side of a merge has renamed, by the rules of git's ort strategy.

import { compareNames } from '../text.ts';
import { parseBoolean } from './config-snapshot.ts';
import type { RepositoryTurn } from './core.ts';
import {
  fileFields,
  joinPath,
  otherSide,
  sameVersion,
  SIDES,
  type MergeNode,
  type MergeNodes,
  type Side,
} from './merge-nodes.ts';

export interface Rename {
  side: Side;
  from: MergeNode;
  to: MergeNode;
}

const DEFAULT_LIMIT: number = 7000;
const EMPTY_BLOBS: readonly string[] = [
  'e69de29bb2d1d6434b8b29ae775ad8c2e48c5391',
  '473a0f4c3be8a93681a267e3b1e9a7dcda1185436fe141f7749120a303721813',
];

function isAdded({ files }: MergeNode, side: Side): boolean {
  return !files[0] && !!files[side];
}

function isDeleted({ files }: MergeNode, side: Side): boolean {
  return !!files[0] && !files[side];
}

function isRemovedDirectory({ trees }: MergeNode, side: Side): boolean {
  return !!trees[0] && !trees[side];
}

/** The directories that one side has removed and in which the other has put a new file. */
function directoriesToFollow(nodes: readonly MergeNode[], side: Side): Set<MergeNode> {
  const added = nodes.filter((node) => isAdded(node, otherSide(side)) && !node.files[side]);
  return new Set(added.map((node) => node.parent!).filter((dir) => dir.parent && isRemovedDirectory(dir, side)));
}

function isWithin(node: MergeNode | undefined, directories: Set<MergeNode>): boolean {
  return !!node && (directories.has(node) || isWithin(node.parent, directories));
}

/** Looks only for those that can change the result, which in most merges is none. */
async function findFileRenames(
  turn: RepositoryTurn,
  tree: MergeNodes,
  side: Side,
  followed: Set<MergeNode>,
): Promise<Rename[]> {
  const matters = (node: MergeNode): boolean =>
    !sameVersion(node.files[0], node.files[otherSide(side)]) || isWithin(node.parent, followed);
  if (!followed.size && !(await tree.explore(SIDES)).some((node) => isDeleted(node, side) && matters(node))) return [];

  const nodes = await tree.explore([side]);
  const added = nodes.filter((node) => isAdded(node, side) && !EMPTY_BLOBS.includes(node.files[side]!.id));
  const addedIds = new Set(added.map((node) => node.files[side]!.id));
  // An exact rename that does not matter still takes its new file out of the running.
  const deleted = nodes.filter((node) => isDeleted(node, side) && (matters(node) || addedIds.has(node.files[0]!.id)));
  // Of files that are equally good, the first wins.
  added.sort((a, b) => compareNames(a.path, b.path));
  deleted.sort((a, b) => Number(matters(b)) - Number(matters(a)) || compareNames(a.path, b.path));
  const config = await turn.config();
  const limit = Number(config.get('merge.renameLimit') ?? config.get('diff.renameLimit'));
  const reply = await turn.native.merge_find_renames(
    [
      ...deleted.flatMap((node) => fileFields(node.path, node.files[0])),
      ...added.flatMap((node) => fileFields(node.path, node.files[side])),
    ],
    deleted.length,
    limit > 0 ? limit : DEFAULT_LIMIT,
  );
  const byPath = new Map(nodes.map((node) => [node.path, node]));
  return reply.list(() => ({ side, from: byPath.get(reply.string())!, to: byPath.get(reply.string())! }));
}

/** A directory went where most of its files did. `null` stands for a tie. */
function findDirectoryRenames(renames: readonly Rename[], followed: Set<MergeNode>): Map<MergeNode, MergeNode | null> {
  const votes = new Map<MergeNode, Map<MergeNode, number>>();
  for (const { side, from, to } of renames) {
    let [source, target] = [from.parent!, to.parent!];
    while (isRemovedDirectory(source, side) && isWithin(source, followed)) {
      if (source === from.parent || followed.has(source)) {
        const counts = votes.get(source) ?? new Map<MergeNode, number>();
        votes.set(source, counts.set(target, (counts.get(target) ?? 0) + 1));
      }
      if (!source.parent || !target.parent || source.name !== target.name) break;
      [source, target] = [source.parent, target.parent];
    }
  }
  return new Map(
    Array.from(votes, ([source, counts]) => {
      const [best, second] = [...counts].sort((a, b) => b[1] - a[1]);
      return [source, best![1] === second?.[1] ? null : best![0]];
    }),
  );
}

/** Moves one side's new files into the directories that the other side renamed. False if some could not be moved. */
async function followDirectories(
  tree: MergeNodes,
  side: Side,
  moved: Record<Side, Map<MergeNode, MergeNode | null>>,
  renames: readonly Rename[],
  asConflicts: boolean,
): Promise<boolean> {
  const theirs = moved[otherSide(side)];
  if (!theirs.size) return true;
  const arrivals = new Map<string, MergeNode[]>();
  for (const node of (await tree.explore([side])).filter((each) => isAdded(each, side))) {
    let dir = node.parent;
    while (dir && !theirs.get(dir)) dir = dir.parent;
    const target = dir && theirs.get(dir);
    // Following two renames in a row would take the file somewhere that neither side meant.
    if (!target || moved[side].get(target)) continue;
    const path = joinPath(target.path, node.path.slice(dir!.path.length + 1));
    arrivals.set(path, [...(arrivals.get(path) ?? []), node]);
  }
  let clean = ![...theirs.values()].includes(null);
  const renamedTo = new Map(renames.filter((rename) => rename.side === side).map((rename) => [rename.to, rename]));
  for (const [path, [node, rival]] of arrivals) {
    const target = await tree.at(path);
    if (rival || target.files[side] || target.trees[side]) {
      clean = false;
      continue;
    }
    target.files[side] = node!.files[side];
    (target.origins ??= [path, path, path])[side] = node!.path;
    target.misplaced = asConflicts;
    node!.files[side] = null;
    const rename = renamedTo.get(node!);
    if (rename) rename.to = target;
  }
  return clean;
}

/** Also moves new files along with their directories. It is not `clean` if it is unclear where one belongs. */
export async function findRenames(
  turn: RepositoryTurn,
  tree: MergeNodes,
  withDirectories: boolean,
): Promise<{ renames: Rename[]; clean: boolean }> {
  const config = await turn.config();
  const contested = await tree.explore(SIDES);
  if (!config.isOn('merge.renames', 'diff.renames')) return { renames: [], clean: true };
  const follows = withDirectories && config.isOn('merge.directoryRenames');
  const moved = { 1: new Map<MergeNode, MergeNode | null>(), 2: new Map<MergeNode, MergeNode | null>() };
  let renames: Rename[] = [];
  for (const side of SIDES) {
    const followed = directoriesToFollow(follows ? contested : [], side);
    const found = await findFileRenames(turn, tree, side, followed);
    moved[side] = findDirectoryRenames(found, followed);
    renames = renames.concat(found);
  }
  const asConflicts = !parseBoolean(config.get('merge.directoryRenames') ?? '');
  let clean = true;
  for (const side of SIDES) clean = (await followDirectories(tree, side, moved, renames, asConflicts)) && clean;
  return { renames, clean };
}
