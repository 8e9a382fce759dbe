// Which files each side of a merge has renamed, by the rules of git's ort strategy.
//
// A deleted file matters if the other side changed it, or if it tells where a directory went. Identical files are
// paired first. Of those left, the ones that matter are tried against a namesake, and then against every new file.

import { parseBoolean } from '../../config-values.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { directoriesToFollow, DirectoryVotes, followDirectories } from './merge-directories.ts';
import type { FileMergeSettings } from './merge-file.ts';
import {
  fileFields,
  isAdded,
  isWithin,
  kindOf,
  otherSide,
  REGULAR,
  sameVersion,
  SIDES,
  type MergeNode,
  type MergeNodes,
  type Rename,
  type Side,
} from './merge-nodes.ts';
import { visitingOrder } from './merge-order.ts';

const DEFAULT_LIMIT: number = 7000;
const EMPTY_BLOBS: readonly string[] = [
  'e69de29bb2d1d6434b8b29ae775ad8c2e48c5391',
  '473a0f4c3be8a93681a267e3b1e9a7dcda1185436fe141f7749120a303721813',
];

/** One side's search. The sets have the files that are not paired yet, in git's order. */
interface Search {
  turn: RepositoryTurn;
  side: Side;
  deleted: Set<MergeNode>;
  added: Set<MergeNode>;
  votes: DirectoryVotes;
  renames: Rename[];
}

function isDeleted({ files }: MergeNode, side: Side): boolean {
  return !!files[0] && !files[side];
}

function isContested({ files }: MergeNode, side: Side): boolean {
  return !sameVersion(files[0], files[otherSide(side)]);
}

function pair({ side, deleted, added, votes, renames }: Search, from: MergeNode, to: MergeNode): void {
  deleted.delete(from);
  added.delete(to);
  renames.push({ side, from, to });
  votes.count({ side, from, to });
}

/** Pairs identical files, or with a `limit` on their number, similar ones. */
async function pairBest(search: Search, sources: readonly MergeNode[], limit: number = 0): Promise<void> {
  const { turn, side, added } = search;
  if (!sources.length || !added.size) return;
  const byPath = new Map([...sources, ...added].map((node) => [node.path, node]));
  const fields = [...byPath.values()].flatMap(({ path, files }) => fileFields(path, files[0] ?? files[side]));
  for (const reply = await turn.native.merge_find_renames(fields, sources.length, limit); !reply.done;) {
    pair(search, byPath.get(reply.string())!, byPath.get(reply.string())!);
  }
}

/** Null for a name that several have. */
function byName(nodes: Iterable<MergeNode>): Map<string, MergeNode | null> {
  const named = new Map<string, MergeNode | null>();
  for (const node of nodes) named.set(node.name, named.has(node.name) ? null : node);
  return named;
}

/** The namesake of a file is the only one, or else the one in the directory to which its neighbours went. */
async function pairNamesakes(search: Search, sources: readonly MergeNode[]): Promise<void> {
  const { turn, side, added } = search;
  const [oldNames, newNames, guesses] = [byName(search.deleted), byName(added), search.votes.guesses()];
  for (const from of sources) {
    const guess = guesses.get(from.parent!);
    const to =
      (oldNames.get(from.name) && newNames.get(from.name)) || (guess?.parent && guess.children!.get(from.name));
    if (!to || !added.has(to) || kindOf(from.files[0]) !== REGULAR || kindOf(to.files[side]) !== REGULAR) continue;
    if ((await turn.native.merge_are_alike(from.files[0]!.id, to.files[side]!.id)).flag()) pair(search, from, to);
  }
}

/** In a partial clone, asks at once for all that may be compared. */
async function wantContents({ turn, side, added }: Search, sources: readonly MergeNode[]): Promise<void> {
  if (!sources.length || !added.size) return;
  const wanted = [...sources, ...added].filter(({ files }) => kindOf(files[0] ?? files[side]) === REGULAR);
  await turn.native.promisor_want(
    wanted.map(({ files }) => (files[0] ?? files[side])!.id),
    wanted.map(({ path }) => path),
  );
}

async function findFileRenames(
  turn: RepositoryTurn,
  tree: MergeNodes,
  votes: DirectoryVotes,
  side: Side,
  watched: ReadonlySet<MergeNode>,
): Promise<Rename[]> {
  const nodes = await tree.explore([side]);
  const order = visitingOrder(nodes, side, watched);
  const gather = (test: typeof isAdded, at: number): Set<MergeNode> =>
    new Set(nodes.filter((node) => test(node, side) && !EMPTY_BLOBS.includes(node.files[at]!.id)).sort(order));
  const [deleted, added] = [gather(isDeleted, 0), gather(isAdded, side)];
  const search: Search = { turn, side, deleted, added, votes, renames: [] };
  await pairBest(search, [...deleted]);

  const inexact = [...deleted].filter((node) => isContested(node, side) || isWithin(node.parent, watched));
  await wantContents(search, inexact);
  await pairNamesakes(search, inexact);

  const unpaired = inexact.filter((node) => deleted.has(node));
  votes.closeDecided(unpaired);
  const config = await turn.config();
  const limit = config.integer('merge.renameLimit') ?? config.integer('diff.renameLimit') ?? 0;
  const needed = unpaired.filter((node) => isContested(node, side) || votes.awaits(node));
  await pairBest(search, needed, limit > 0 ? limit : DEFAULT_LIMIT);
  return search.renames;
}

/** Also moves new files along with their directories. It is not `clean` if it is unclear where one belongs. */
export async function findRenames(
  turn: RepositoryTurn,
  tree: MergeNodes,
  { note, depth, strategyOptions }: FileMergeSettings,
): Promise<{ renames: Rename[]; clean: boolean }> {
  const config = await turn.config();
  const contested = await tree.explore(SIDES);
  if (!(strategyOptions?.renames ?? config.isOn('merge.renames', 'diff.renames'))) return { renames: [], clean: true };
  const watched = new Set(SIDES.flatMap((side) => directoriesToFollow(contested, side)));
  const votes = { 1: new DirectoryVotes(1, watched), 2: new DirectoryVotes(2, watched) };
  // In most merges no rename could change the result, and none is looked for.
  const searched = SIDES.filter((side) =>
    contested.some(
      (node) => (isDeleted(node, side) && isContested(node, side)) || (watched.has(node) && !node.trees[side]),
    ),
  );
  let renames: Rename[] = [];
  for (const side of searched) renames = renames.concat(await findFileRenames(turn, tree, votes[side], side, watched));
  if (depth || !config.isOn('merge.directoryRenames')) return { renames, clean: true };
  const moved = { 1: votes[1].result(), 2: votes[2].result() };
  const asConflicts = !parseBoolean(config.get('merge.directoryRenames') ?? '');
  return { renames, clean: await followDirectories(tree, moved, renames, searched, asConflicts, note) };
}
