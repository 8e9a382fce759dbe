// The three-way merge of trees, with the results of git's ort strategy. It needs no work tree and no index.
//
// 1. The base, ours and theirs are laid over each other as one tree of nodes (merge-nodes.ts). Arrays of three, such as
//    a node's `files`, are in that order, so a `side` is 1 or 2.
// 2. Each side's renames of files (merge-renames.ts) and of directories (merge-directories.ts) are found.
// 3. `applyRenames` moves the versions that belong together into one node. After that, no node depends on another's files.
// 4. `resolveDirectory` goes from the leaves up. `resolveFile` decides each name, with merge-file.ts for the contents, and
//    the directories that differ from ours are written.
//
// A conflict never stops this. The tree gets what git would leave in the work tree, and `conflicts` what it would leave in
// the index.

import { compareNames } from '../../text.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import type { MergeEvent, MergeStep, NoteEvent } from './merge-events.ts';
import { isOnlyNormalized, mergeFile, type FileMergeSettings, type MergeSettings } from './merge-file.ts';
import {
  DIRECTORY,
  fileFields,
  kindOf,
  MergeNodes,
  otherSide,
  REGULAR,
  sameVersion,
  SIDES,
  type FileVersion,
  type MergeNode,
  type Rename,
  type Side,
  type Three,
} from './merge-nodes.ts';
import { byPath } from './merge-order.ts';
import { findRenames } from './merge-renames.ts';
import { EMPTY_TREE } from '../store/objects.ts';
import { promisorRemotes } from '../store/promisor.ts';

/** A path that could not be merged. A side is `null` where it has no such file. */
export interface Conflict {
  path: string;
  base: FileVersion | null;
  ours: FileVersion | null;
  theirs: FileVersion | null;
}

/** The result of merging trees. */
export interface TreeMerge {
  /** Where there are conflicts, it has the files that git would leave in the work tree, markers and all. */
  tree: Oid;
  /** Can be false without `conflicts`: when it is unclear which renamed directory a new file belongs in. */
  clean: boolean;
  conflicts: Conflict[];
}

export interface MergingTurn extends RepositoryTurn {
  maxTreeDepth: number;
  /** Each merge adds itself, unless it is one of merge bases. */
  steps?: MergeStep[];
}

interface Merge {
  turn: RepositoryTurn;
  settings: FileMergeSettings;
  nodes: MergeNodes;
  conflicts: Conflict[];
}

type Files = Three<FileVersion | null>;
/** The new entries of one directory, by name. */
type Edits = Map<string, FileVersion | null>;

function originsOf(node: MergeNode): Three<string> {
  return (node.origins ??= [node.path, node.path, node.path]);
}

/** Merges a renamed file ahead of time, since it is also to be merged with another at its new path. */
function mergeEarly(
  { turn, settings }: Merge,
  from: MergeNode,
  ours: MergeNode,
  theirs: MergeNode,
): ReturnType<typeof mergeFile> {
  return mergeFile(
    turn,
    {
      path: from.path,
      files: [from.files[0], ours.files[1]!, theirs.files[2]!],
      origins: [from.path, ours.path, theirs.path],
      nested: true,
    },
    settings,
  );
}

async function applyDoubleRename(merge: Merge, from: MergeNode, ours: MergeNode, theirs: MergeNode): Promise<void> {
  if (ours === theirs) {
    ours.files[0] = from.files[0];
    from.files.fill(null);
    return;
  }
  const { version, clean } = await mergeEarly(merge, from, ours, theirs);
  // What cannot be merged by lines stays as each side has it.
  if (clean || !sameVersion(version, ours.files[1])) theirs.files[2] = version;
  ours.files[1] = version;
  from.misplaced = ours.misplaced = theirs.misplaced = true;
  merge.settings.note?.('rename/rename', [from.path, ours.path, theirs.path]);
}

async function applyRename(merge: Merge, { side, from, to }: Rename): Promise<void> {
  const other = otherSide(side);
  const kept = from.files[other];
  const retyped = kept && (kindOf(kept) === REGULAR) !== (kindOf(to.files[side]) === REGULAR);
  if (!kept) {
    to.misplaced = true;
    merge.settings.note?.('rename/delete', [to.path, from.path], side);
  }
  if (retyped || !to.files[other]) {
    to.files[0] = from.files[0];
    originsOf(to)[0] = from.path;
    if (kept && !retyped) {
      to.files[other] = kept;
      originsOf(to)[other] = from.path;
    }
  } else if (kept) {
    const { version, clean } = await mergeEarly(merge, from, side === 1 ? to : from, side === 1 ? from : to);
    to.files[side] = version;
    if (!clean) merge.settings.note?.('rename involved in collision', [to.path, from.path], side);
  }
  if (retyped) from.files[0] = null;
  else from.files.fill(null);
}

/** Brings the versions of each renamed file together in one node. */
async function applyRenames(merge: Merge, renames: readonly Rename[]): Promise<void> {
  const bySource = new Map<MergeNode, Rename[]>();
  for (const rename of renames.toSorted((a, b) => byPath(a.from, b.from))) {
    const earlier = bySource.get(rename.from) ?? [];
    // A renamed directory can take a file back to where it was.
    if (earlier.length || rename.from !== rename.to) bySource.set(rename.from, [...earlier, rename]);
  }
  for (const [from, [first, second]] of bySource) {
    await (second ? applyDoubleRename(merge, from, first!.to, second.to) : applyRename(merge, first!));
  }
}

/** A free path such as `file~HEAD`, for a file that has to give way. */
async function placeAside({ nodes, settings }: Merge, node: MergeNode, side: Side, edits: Edits): Promise<MergeNode> {
  const path = `${node.path}~${settings.labels[side].replaceAll('/', '_')}`;
  for (let attempt = -1; ; attempt++) {
    const place = await nodes.at(attempt < 0 ? path : `${path}_${attempt}`);
    if (!place.occupied && !edits.has(place.name)) return place;
  }
}

function addConflict(merge: Merge, { path }: MergeNode, [base, ours, theirs]: Files): void {
  merge.conflicts.push({ path, base, ours, theirs });
}

/** A file on one side and a symlink or submodule on the other: both are kept. */
async function keepBothKinds(merge: Merge, node: MergeNode, files: Files, edits: Edits): Promise<void> {
  edits.set(node.name, null);
  const paths = [node.path];
  for (const side of SIDES) {
    const stays = kindOf(files[otherSide(side)]) === REGULAR;
    const place = stays ? node : await placeAside(merge, node, side, edits);
    const stages: Files = [kindOf(files[0]) === kindOf(files[side]) ? files[0] : null, null, null];
    stages[side] = files[side];
    edits.set(place.name, files[side]);
    addConflict(merge, place, stages);
    if (!stays) paths.push(place.path);
  }
  merge.settings.note?.('distinct types', paths);
}

/**
 * Decides which file, if any, the result has under a node's name, puts it in `edits`, and records any conflict. Renames
 * have by now brought all three versions to this node. `displaced` says that a directory has kept the name, so a file
 * goes beside it as `name~side`.
 *
 * A file that neither side has is gone. One that only a `winner` changed is that side's. Two of one kind are merged by
 * their contents, and two of different kinds are both kept. What is left is on one side only: added there, which is
 * clean, or changed there and deleted on the other, which is a conflict that keeps the changed file.
 */
async function resolveFile(merge: Merge, node: MergeNode, edits: Edits, displaced: boolean): Promise<void> {
  const { files, trees, origins, misplaced, winner } = node;
  const [base, ours, theirs] = files;
  // Several merge bases are first merged into one, where a conflict keeps what the base had.
  const makesVirtualBase = Boolean(merge.settings.depth);
  if (!ours && !theirs) {
    if (base && misplaced && !displaced) addConflict(merge, node, files);
    return;
  }
  if (winner && !files[winner]) return;

  const fileSide = trees[1] || !ours ? 2 : 1;
  const place = displaced ? await placeAside(merge, node, fileSide, edits) : node;
  const { note } = merge.settings;
  if (displaced) note?.('file/directory', [place.path, node.path], fileSide);
  let stages = files;
  let version = ours ?? theirs;
  let clean = !base;
  if (winner) {
    [version, clean] = [files[winner], true];
  } else if (ours && theirs && kindOf(ours) === kindOf(theirs)) {
    const file = { path: place.path, files: [base, ours, theirs] satisfies Files, origins };
    ({ version, clean } = await mergeFile(merge.turn, file, merge.settings));
    if (!clean) note?.(ours.mode === 0o160000 ? 'submodule' : base ? 'content' : 'add/add', [place.path]);
    if (displaced && clean) stages = fileSide === 1 ? [null, version, null] : [null, null, version];
  } else if (ours && theirs && !makesVirtualBase) {
    return keepBothKinds(merge, place, files, edits);
  } else if (
    base &&
    !(ours && theirs) &&
    !misplaced &&
    (await isOnlyNormalized(merge.turn, place.path, [base, version!], merge.settings))
  ) {
    return;
  } else if (makesVirtualBase && (base || (ours && theirs))) {
    version = base;
  } else if (base && !(misplaced && base.id === version!.id)) {
    note?.('modify/delete', [place.path], ours ? 1 : 2);
  }
  edits.set(place.name, version);
  if (!clean || displaced || misplaced) addConflict(merge, place, stages);
}

/** The merged directory, or null if nothing is left of it. */
async function resolveDirectory(merge: Merge, { trees, children }: MergeNode): Promise<Oid | null> {
  const [base, ours, theirs] = trees;
  if (!children) return ours === base ? theirs : ours;
  const edits: Edits = new Map();
  // A copy, since a file that gives way adds a node.
  for (const child of Array.from(children.values())) {
    const id = await resolveDirectory(merge, child);
    if (!edits.has(child.name)) edits.set(child.name, id ? { id, mode: DIRECTORY } : null);
    await resolveFile(merge, child, edits, id !== null);
  }
  const fields = [...edits].flatMap(([name, version]) =>
    sameVersion(version, children.get(name)!.ours) ? [] : fileFields(name, version),
  );
  if (!fields.length) return ours;
  return (await merge.turn.native.merge_edit_tree(ours, fields)).optionalString();
}

/** In a partial clone, asks at once for the files that both sides have changed. */
async function wantContents({ turn, nodes }: Merge, renames: readonly Rename[]): Promise<void> {
  if (!promisorRemotes(await turn.config()).length) return;
  const renamed = renames.map(({ side, from, to }) => ({
    path: to.path,
    files: [from.files[0], to.files[side], from.files[otherSide(side)]],
  }));
  const wanted = [...(await nodes.explore(SIDES)), ...renamed]
    .filter(({ files }) => files[1] && files[2] && new Set(files.map((file) => file?.id)).size === 3)
    .flatMap(({ path, files }) => files.flatMap((file) => (kindOf(file) === REGULAR ? { id: file!.id, path } : [])));
  await turn.native.promisor_want(
    wanted.map(({ id }) => id),
    wanted.map(({ path }) => path),
  );
}

async function fileSettings(
  turn: RepositoryTurn,
  nodes: MergeNodes,
  settings: MergeSettings & Pick<FileMergeSettings, 'note'>,
): Promise<FileMergeSettings> {
  const checkedOut = settings.depth || settings.plumbing ? null : nodes.root.trees[1];
  const { renormalize = (await turn.config()).boolean('merge.renormalize') } = settings.strategyOptions ?? {};
  if (!renormalize) return { ...settings, checkedOut };
  const [base, ours, theirs] = (await nodes.at('.gitattributes')).files;
  const file = ours ? null : (base ?? theirs);
  return { ...settings, checkedOut, renormalize: { attributes: kindOf(file) === REGULAR ? file!.id : null } };
}

/** `trees` are base, ours and theirs; null is the empty tree. */
export async function mergeThreeTrees(
  turn: MergingTurn,
  trees: Three<Oid | null>,
  settings: MergeSettings,
): Promise<TreeMerge> {
  const nodes = new MergeNodes(turn, trees, turn.maxTreeDepth);
  const { labels, depth } = settings;
  const events: MergeEvent[] = [];
  const note: NoteEvent = (type, paths, side = 1) =>
    events.push({ type, paths, labels: [labels[side], labels[otherSide(side)]] });
  if (!depth) turn.steps?.push({ events });
  const merge: Merge = { turn, settings: await fileSettings(turn, nodes, { ...settings, note }), nodes, conflicts: [] };
  const { renames, clean } = await findRenames(turn, merge.nodes, merge.settings);
  await wantContents(merge, renames);
  await applyRenames(merge, renames);
  const tree = (await resolveDirectory(merge, merge.nodes.root)) ?? EMPTY_TREE[turn.objectFormat];
  turn.outer.questions.requireAnswers();
  if (tree === EMPTY_TREE[turn.objectFormat]) await turn.native.objects_write('tree', new Uint8Array());
  const conflicts = merge.conflicts.sort((a, b) => compareNames(a.path, b.path));
  return { tree, clean: clean && !conflicts.length, conflicts };
}

/** Conflicts as native/commands/merge.h takes them. */
export function stageFields({ conflicts }: TreeMerge): string[] {
  return conflicts.flatMap(({ path, base, ours, theirs }) =>
    [base, ours, theirs].flatMap((version) => fileFields(path, version)),
  );
}
