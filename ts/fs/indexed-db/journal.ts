// Names and stats: a tree in memory, and the records from which every tab builds the same one.

import { Tree, type DirectoryNode, type TreeNode } from '../tree.ts';
import type { Piece } from './chunks.ts';
import { isSoundRecord } from './record-check.ts';

type Directory = DirectoryNode<Piece[]>;
type Extent = [chunk: string, offset: number, length: number];

/** What a name in a directory is now. The body is a file's extents, a symlink's target, or null for a directory. */
type Entry =
  | [parent: number, name: string]
  | [parent: number, name: string, ino: number, mode: number, mtimeNs: bigint, body: Extent[] | string | null];

export interface JournalRecord {
  generation: number;
  /** It has the whole tree, and replaces every earlier record. */
  snapshot: boolean;
  lastIno: number;
  lastTime: bigint;
  entries: Entry[];
}

/** What a turn did. */
export interface Publication {
  /** What each name that it changed is now. */
  entries: Entry[];
  /** The chunks that no file uses any more. */
  unused: string[];
  /** What it did to the tree's weight. */
  growth: number;
  /** It only removed names. */
  removes: boolean;
  /** It only removed files, and each has an unused chunk: deleting those says it all. */
  isToldByChunks: boolean;
}

/** Reading a record takes about as long as reading this many entries. */
const RECORD_COST: number = 8;
const MIN_COST_FOR_SNAPSHOT: number = 2000;
/** About what an entry takes. */
const NAME_BYTES: number = 64;

function toEntry(parent: Directory, name: string): Entry {
  const node = parent.children.get(name);
  if (!node) return [parent.ino, name];
  const extents = (pieces: Piece[]): Extent[] => pieces.map(({ chunk, offset, length }) => [chunk, offset, length]);
  const body = node.type === 'file' ? extents(node.content) : node.type === 'symlink' ? node.target : null;
  return [parent.ino, name, node.ino, node.mode, node.mtimeNs, body];
}

function piecesOf(node: TreeNode<Piece[]> | undefined): Piece[] {
  return node?.type === 'file' ? node.content : [];
}

export class Journal {
  readonly tree: Tree<Piece[]> = new Tree();
  generation: number = 0;
  /** About how many bytes the published names and contents take. */
  weight: number = 0;
  /** The records still name files that `dropFilesWithout` has dropped. */
  hasDropped: boolean = false;
  readonly #directories: Map<number, Directory> = new Map();
  /** How many published pieces lie in each chunk. */
  readonly #uses: Map<string, number> = new Map();
  /** The names that this turn has touched, each with the node that it had. */
  readonly #touched: Map<Directory, Map<string, TreeNode<Piece[]> | undefined>> = new Map();
  /** Files that are in the tree but never in a record, by their directory's inode and their name. */
  readonly #private: Map<string, { parent: number; name: string; node: TreeNode<Piece[]> }> = new Map();
  #snapshotCost: number = 0;
  #costSinceSnapshot: number = 0;

  constructor() {
    this.reset();
    this.tree.beforeChange = (parent, name) => {
      const names = this.#touched.get(parent) ?? new Map<string, TreeNode<Piece[]> | undefined>();
      this.#touched.set(parent, names);
      const node = parent.children.get(name);
      if (!names.has(name)) names.set(name, node && { ...node });
    };
  }

  #clear(): void {
    this.tree.root.children.clear();
    this.#uses.clear();
    this.weight = 0;
    this.hasDropped = false;
    this.#directories.clear();
    this.#directories.set(this.tree.root.ino, this.tree.root);
  }

  /** Forgets everything, so that the journal is read from its start. Times and inodes go on from where they were. */
  reset(): void {
    this.#clear();
    this.#touched.clear();
    this.#private.clear();
    this.generation = this.#snapshotCost = this.#costSinceSnapshot = 0;
  }

  /** Keeps a file that has just been written out of the journal, for as long as it has this name. */
  keepPrivate(path: string): void {
    const { parent, name, node } = this.tree.existing(path, false);
    const key = `${parent.ino}/${name}`;
    // One that the journal has already stays in it.
    if (this.#touched.get(parent)?.get(name) && !this.#private.has(key)) return;
    this.#directories.set(parent.ino, parent);
    this.#private.set(key, { parent: parent.ino, name, node });
  }

  #isPrivate(parent: Directory, name: string): boolean {
    return this.#private.size > 0 && this.#private.has(`${parent.ino}/${name}`);
  }

  #count(node: TreeNode<Piece[]> | undefined, step: number, emptied?: Set<string>): void {
    if (node) this.weight += step * (NAME_BYTES + (node.type === 'file' ? node.size : 0));
    for (const { chunk } of piecesOf(node)) {
      const uses = (this.#uses.get(chunk) ?? 0) + step;
      if (uses) this.#uses.set(chunk, uses);
      else if (this.#uses.delete(chunk)) emptied?.add(chunk);
    }
  }

  isUsed(chunk: string): boolean {
    return this.#uses.has(chunk);
  }

  /** Made on first mention, since a record's entries are in no order. */
  #directory(ino: number): Directory {
    let directory = this.#directories.get(ino);
    if (!directory) {
      directory = { type: 'directory', ino, mode: 0, mtimeNs: 0n, children: new Map() };
      this.#directories.set(ino, directory);
    }
    return directory;
  }

  #toNode(entry: Entry): TreeNode<Piece[]> | undefined {
    if (entry.length === 2) return undefined;
    const [, , ino, mode, mtimeNs, body] = entry;
    if (body === null) return Object.assign(this.#directory(ino), { mode, mtimeNs });
    if (typeof body === 'string') return { type: 'symlink', ino, mode, mtimeNs, target: body };
    let size = 0;
    const content = body.map(([chunk, offset, length]) => ({
      start: (size += length) - length,
      length,
      chunk,
      offset,
    }));
    return { type: 'file', ino, mode, mtimeNs, size, content };
  }

  /** Notes that a record has been stored. */
  advance({ generation, snapshot, entries }: JournalRecord): void {
    this.generation = generation;
    this.hasDropped &&= !snapshot;
    if (snapshot) [this.#snapshotCost, this.#costSinceSnapshot] = [entries.length, 0];
    else this.#costSinceSnapshot += entries.length + RECORD_COST;
  }

  /** Takes in a record that was published elsewhere. */
  apply(record: JournalRecord): void {
    if (!isSoundRecord(record)) throw new Error(`the store has a damaged record after record ${this.generation}`);
    if (record.snapshot) this.#clear();
    else if (record.generation !== this.generation + 1)
      throw new Error(`the store has lost record ${this.generation + 1}`);
    for (const entry of record.entries) {
      const { children } = this.#directory(entry[0]);
      const node = this.#toNode(entry);
      this.#count(children.get(entry[1]), -1);
      this.#count(node, 1);
      if (node) children.set(entry[1], node);
      else children.delete(entry[1]);
    }
    for (const { parent, name, node } of this.#private.values()) this.#directory(parent).children.set(name, node);
    this.tree.lastIno = Math.max(this.tree.lastIno, record.lastIno);
    if (record.lastTime > this.tree.lastTime) this.tree.lastTime = record.lastTime;
    this.advance(record);
  }

  /** Drops the files that were deleted when there was no room for a record: those that lack one of their chunks. */
  dropFilesWithout(chunks: ReadonlySet<string>): void {
    if ([...this.#uses.keys()].every((chunk) => chunks.has(chunk))) return;
    for (const directory of this.#directories.values()) {
      for (const [name, node] of directory.children) {
        if (this.#isPrivate(directory, name) || piecesOf(node).every(({ chunk }) => chunks.has(chunk))) continue;
        this.#count(node, -1);
        directory.children.delete(name);
        this.hasDropped = true;
      }
    }
  }

  /** The pieces of the files that this turn has touched and is to publish. */
  touchedPieces(): Piece[] {
    return [...this.#touched].flatMap(([parent, names]) =>
      [...names.keys()].flatMap((name) => (this.#isPrivate(parent, name) ? [] : piecesOf(parent.children.get(name)))),
    );
  }

  privatePieces(): Piece[] {
    return [...this.#private.values()].flatMap(({ parent, name }) =>
      piecesOf(this.#directory(parent).children.get(name)),
    );
  }

  #everyEntry(): Entry[] {
    const entries: Entry[] = [];
    this.#directories.clear();
    // A map's iterator also visits what is added meanwhile.
    for (const directory of this.#directories.set(this.tree.root.ino, this.tree.root).values()) {
      for (const [name, node] of directory.children) {
        if (!this.#isPrivate(directory, name)) entries.push(toEntry(directory, name));
        if (node.type === 'directory') this.#directories.set(node.ino, node);
      }
    }
    return entries;
  }

  /** Ends a turn whose pieces have been placed. If the result cannot be stored, `reset` must follow. */
  publish(): Publication {
    const entries: Entry[] = [];
    const emptied = new Set<string>();
    const replaced: Piece[][] = [];
    const { weight } = this;
    for (const [parent, names] of this.#touched) {
      for (const [name, before] of names) {
        const node = parent.children.get(name);
        if (this.#isPrivate(parent, name)) {
          if (!node) this.#private.delete(`${parent.ino}/${name}`);
        } else if (before || node) {
          entries.push(toEntry(parent, name));
          if (node?.type === 'directory') this.#directories.set(node.ino, node);
          this.#count(node, 1);
          this.#count(before, -1, emptied);
          replaced.push(piecesOf(before));
        }
      }
    }
    this.#touched.clear();
    const removes = entries.every(({ length }) => length === 2);
    return {
      entries,
      unused: [...emptied].filter((chunk) => !this.isUsed(chunk)),
      growth: this.weight - weight,
      removes,
      isToldByChunks: removes && replaced.every((pieces) => pieces.some(({ chunk }) => !this.isUsed(chunk))),
    };
  }

  /** The record that is to follow a turn. Where room is `short`, it is the smallest that will do. */
  recordOf({ entries }: Publication, short: boolean): JournalRecord | undefined {
    if (!entries.length) return undefined;
    // A snapshot costs no more than the records that led to it, and opening never reads much more than two trees' worth.
    const isDue = this.#costSinceSnapshot + entries.length > Math.max(this.#snapshotCost, MIN_COST_FOR_SNAPSHOT);
    const every = short || isDue || this.hasDropped ? this.#everyEntry() : undefined;
    const snapshot = every !== undefined && (!short || every.length < entries.length);
    const { lastIno, lastTime } = this.tree;
    return { generation: this.generation + 1, snapshot, lastIno, lastTime, entries: snapshot ? every : entries };
  }
}
