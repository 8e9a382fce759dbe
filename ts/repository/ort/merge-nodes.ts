// The three trees of a merge, laid over each other. A directory is read only when something asks what is in it.

import { GitError } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { findEntry } from '../store/revision.ts';

/** One side of a conflict. Read its contents with `objects.read(id)`. */
export interface FileVersion {
  id: Oid;
  /** As git stores it: `0o100644`, `0o100755`, `0o120000` for a symlink or `0o160000` for a submodule. */
  mode: number;
}

/** Base, ours and theirs, in that order. */
export type Three<T> = [T, T, T];
export type Side = 1 | 2;
export const SIDES: readonly Side[] = [1, 2];

export const DIRECTORY: number = 0o040000;
export const REGULAR: number = 0o100000;
export const SYMLINK: number = 0o120000;

/** One path. It may be a file on one side and a directory on another. */
export interface MergeNode {
  name: string;
  path: string;
  parent?: MergeNode;
  depth: number;
  files: Three<FileVersion | null>;
  trees: Three<Oid | null>;
  /** The entry in our tree, whatever renames have done to `files`. */
  ours: FileVersion | null;
  /** Those that differ, once it has been read. */
  children?: Map<string, MergeNode>;
  /** Some side has or had something here, though a rename may have taken it to another node. */
  occupied?: boolean;
  /** If two of the three had the same file here before any rename, the side whose file is then taken. */
  winner?: Side;
  /** Where each of `files` is in its own tree, if a rename has brought one here. */
  origins?: Three<string>;
  /** The sides disagree on where the file belongs, whatever becomes of its contents. */
  misplaced?: boolean;
}

export interface Rename {
  side: Side;
  from: MergeNode;
  to: MergeNode;
}

export function otherSide(side: Side): Side {
  return side === 1 ? 2 : 1;
}

export function kindOf(version: FileVersion | null): number {
  return (version?.mode ?? 0) & 0o170000;
}

export function sameVersion(a: FileVersion | null, b: FileVersion | null): boolean {
  return a?.id === b?.id && a?.mode === b?.mode;
}

export function isAdded({ files }: MergeNode, side: Side): boolean {
  return !files[0] && !!files[side];
}

/** Whether it is one of the directories, or anywhere in one. */
export function isWithin(node: MergeNode | undefined, directories: ReadonlySet<MergeNode>): boolean {
  return !!node && (directories.has(node) || isWithin(node.parent, directories));
}

/** A file as native/commands/merge.h takes it. */
export function fileFields(path: string, version: FileVersion | null): string[] {
  return [path, String(version?.mode ?? 0), version?.id ?? ''];
}

export function joinPath(dir: string, name: string): string {
  return dir && name ? `${dir}/${name}` : dir || name;
}

function addChild(parent: MergeNode, name: string): MergeNode {
  const path = joinPath(parent.path, name);
  if (name.includes('/') || /^(\.\.?|\.git)$/i.test(name)) {
    throw new GitError('unsafe-path', `a tree has an entry that no work tree may have: ${path}`, { paths: [path] });
  }
  const depth = parent.depth + 1;
  const child: MergeNode = {
    name,
    path,
    parent,
    depth,
    files: [null, null, null],
    trees: [null, null, null],
    ours: null,
  };
  parent.children!.set(name, child);
  return child;
}

function setEntry(node: MergeNode, side: number, mode: number, id: Oid): void {
  node.occupied = true;
  if (side === 1) node.ours = { id, mode };
  if (mode === DIRECTORY) node.trees[side] = id;
  else node.files[side] = { id, mode };
  const [base, ours, theirs] = node.files;
  if (base && sameVersion(base, ours)) node.winner = 2;
  else if (theirs && (sameVersion(theirs, base) || sameVersion(theirs, ours))) node.winner = 1;
}

export class MergeNodes {
  readonly root: MergeNode;
  readonly #turn: RepositoryTurn;
  readonly #maxDepth: number;

  constructor(turn: RepositoryTurn, trees: Three<Oid | null>, maxDepth: number) {
    this.root = { name: '', path: '', depth: 0, files: [null, null, null], trees, ours: null };
    this.#turn = turn;
    this.#maxDepth = maxDepth;
  }

  async #childrenOf(node: MergeNode): Promise<Map<string, MergeNode>> {
    if (node.children) return node.children;
    if (node.depth > this.#maxDepth) {
      throw new GitError('limit', `directories nest deeper than limits.maxTreeDepth (${this.#maxDepth})`);
    }
    node.children = new Map();
    for (const reply = await this.#turn.native.merge_compare_trees(...node.trees); !reply.done;) {
      const name = reply.string();
      setEntry(node.children.get(name) ?? addChild(node, name), reply.number(), reply.number(), reply.string());
    }
    return node.children;
  }

  /** Reads the directories that all of `sides` have changed, and lists every node that is known by then. */
  async explore(sides: readonly Side[]): Promise<MergeNode[]> {
    const nodes = [this.root];
    for (const node of nodes) {
      if (!node.children && !sides.every((side) => node.trees[side] !== node.trees[0])) continue;
      for (const child of (await this.#childrenOf(node)).values()) nodes.push(child);
    }
    return nodes;
  }

  /** The node of any path, even one that no side has or that all have alike. */
  async at(path: string): Promise<MergeNode> {
    let node = this.root;
    for (const name of path.split('/')) {
      let child = (await this.#childrenOf(node)).get(name);
      if (!child) {
        child = addChild(node, name);
        const shared = node.trees[0] && (await findEntry(this.#turn, node.trees[0], name));
        if (shared) for (const side of [0, 1, 2]) setEntry(child, side, shared.mode, shared.id);
      }
      node = child;
    }
    return node;
  }
}
