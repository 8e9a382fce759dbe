// Names and stats held in memory, with POSIX's rules. What a file's contents are is left to the user of the tree.

import { encodeText } from '../text.ts';
import { fsError } from './errors.ts';
import type { FileStat, FileSystem } from './file-system.ts';

interface NodeBase {
  ino: number;
  mode: number;
  mtimeNs: bigint;
}

interface FileNode<Content> extends NodeBase {
  type: 'file';
  size: number;
  content: Content;
}

export interface DirectoryNode<Content> extends NodeBase {
  type: 'directory';
  children: Map<string, TreeNode<Content>>;
}

interface SymlinkNode extends NodeBase {
  type: 'symlink';
  target: string;
}

export type TreeNode<Content> = FileNode<Content> | DirectoryNode<Content> | SymlinkNode;

/** Where a path leads: a name in a directory, and what is there if anything. */
interface Place<Content> {
  parent: DirectoryNode<Content>;
  name: string;
  node: TreeNode<Content> | undefined;
  /** The directories from the root down to `parent`. */
  above: DirectoryNode<Content>[];
}

const MAX_SYMLINKS: number = 40;
const UMASK: number = 0o022;

export class Tree<Content> {
  lastIno: number = 0;
  lastTime: bigint = 0n;
  /** Called before a name is added or removed, or its node is changed. */
  beforeChange: ((parent: DirectoryNode<Content>, name: string) => void) | undefined;
  readonly root: DirectoryNode<Content> = { type: 'directory', children: new Map(), ...this.#fresh(0o777) };

  /** Never the same twice, so git sees every change by its time alone. */
  now(): bigint {
    const clock = BigInt(Date.now()) * 1_000_000n;
    return (this.lastTime = clock > this.lastTime ? clock : this.lastTime + 1n);
  }

  #fresh(mode: number): NodeBase {
    return { ino: ++this.lastIno, mode: mode & 0o777 & ~UMASK, mtimeNs: this.now() };
  }

  /** Gives the error's code in place of throwing it: a missing file is too common to pay for a stack trace. */
  #search(path: string, followLast: boolean): Place<Content> | string {
    const above = [this.root];
    const pending = path.split('/').reverse();
    for (let links = 0; pending.length;) {
      const name = pending.pop()!;
      if (name === '..' && above.length > 1) above.pop();
      if (name === '' || name === '.' || name === '..') continue;
      const parent = above.at(-1)!;
      const node = parent.children.get(name);
      if (node?.type === 'symlink' && (followLast || pending.length)) {
        if (++links > MAX_SYMLINKS) return 'ELOOP';
        if (node.target.startsWith('/')) above.length = 1;
        pending.push(...node.target.split('/').reverse());
      } else if (!pending.length) {
        return { parent, name, node, above };
      } else if (node?.type === 'directory') {
        above.push(node);
      } else {
        return node ? 'ENOTDIR' : 'ENOENT';
      }
    }
    return { parent: this.root, name: '', node: above.at(-1), above };
  }

  place(path: string, followLast: boolean): Place<Content> {
    const found = this.#search(path, followLast);
    if (typeof found === 'string') throw fsError(found, path);
    return found;
  }

  existing(path: string, followLast: boolean): Place<Content> & { node: TreeNode<Content> } {
    const { node, ...rest } = this.place(path, followLast);
    if (!node) throw fsError('ENOENT', path);
    return { node, ...rest };
  }

  /** The node at a path, for the caller to change. */
  edit(path: string): TreeNode<Content> {
    const { parent, name, node } = this.existing(path, true);
    if (name) this.beforeChange?.(parent, name);
    return node;
  }

  #put(parent: DirectoryNode<Content>, name: string, node: TreeNode<Content> | undefined): void {
    this.beforeChange?.(parent, name);
    if (node) parent.children.set(name, node);
    else parent.children.delete(name);
  }

  #vacant(path: string): Place<Content> {
    const place = this.place(path, false);
    if (place.node) throw fsError('EEXIST', path);
    return place;
  }

  file(path: string): FileNode<Content> {
    const { node } = this.existing(path, true);
    if (node.type !== 'file') throw fsError('EISDIR', path);
    return node;
  }

  stat(path: string): FileStat | null {
    const found = this.#search(path, false);
    if (found === 'ELOOP') throw fsError(found, path);
    if (typeof found === 'string' || !found.node) return null;
    const { node } = found;
    const size = node.type === 'file' ? node.size : node.type === 'symlink' ? encodeText(node.target).length : 0;
    const { type, mode, ino, mtimeNs } = node;
    return { type, size, mode, ino, mtimeNs, mtimeMs: Number(mtimeNs / 1_000_000n) };
  }

  readdir(path: string): string[] {
    const { node } = this.existing(path, true);
    if (node.type !== 'directory') throw fsError('ENOTDIR', path);
    return [...node.children.keys()];
  }

  readlink(path: string): string {
    const { node } = this.existing(path, false);
    if (node.type !== 'symlink') throw fsError('EINVAL', path);
    return node.target;
  }

  writeFile(path: string, content: Content, size: number, mode: number = 0o666, exclusive: boolean = false): void {
    const { parent, name, node } = exclusive ? this.#vacant(path) : this.place(path, true);
    if (node && node.type !== 'file') throw fsError('EISDIR', path);
    const base = node ? { ino: node.ino, mode: node.mode, mtimeNs: this.now() } : this.#fresh(mode);
    this.#put(parent, name, { type: 'file', content, size, ...base });
  }

  mkdir(path: string): void {
    const { parent, name } = this.#vacant(path);
    this.#put(parent, name, { type: 'directory', children: new Map(), ...this.#fresh(0o777) });
  }

  symlink(target: string, path: string): void {
    const { parent, name } = this.#vacant(path);
    this.#put(parent, name, { type: 'symlink', target, ...this.#fresh(0o777) });
  }

  rmdir(path: string): void {
    const { parent, name, node } = this.existing(path, false);
    if (node.type !== 'directory') throw fsError('ENOTDIR', path);
    if (node.children.size || !name) throw fsError(name ? 'ENOTEMPTY' : 'EBUSY', path);
    this.#put(parent, name, undefined);
  }

  unlink(path: string): void {
    const { parent, name, node } = this.existing(path, false);
    if (node.type === 'directory') throw fsError('EISDIR', path);
    this.#put(parent, name, undefined);
  }

  rename(from: string, to: string): void {
    const source = this.existing(from, false);
    const { parent, name, node: replaced, above } = this.place(to, false);
    if (replaced === source.node) return;
    if (source.node.type === 'directory' && above.includes(source.node)) throw fsError('EINVAL', to);
    if (replaced && (replaced.type === 'directory') !== (source.node.type === 'directory')) {
      throw fsError(replaced.type === 'directory' ? 'EISDIR' : 'ENOTDIR', to);
    }
    if (replaced?.type === 'directory' && replaced.children.size) throw fsError('ENOTEMPTY', to);
    this.#put(source.parent, source.name, undefined);
    this.#put(parent, name, source.node);
  }
}

/** The methods of a FileSystem that need no contents. */
export function namesOf<Content>(
  tree: Tree<Content>,
): Required<
  Pick<FileSystem, 'stat' | 'readdir' | 'readlink' | 'mkdir' | 'rmdir' | 'unlink' | 'rename' | 'symlink' | 'chmod'>
> {
  return {
    stat: (path) => tree.stat(path),
    readdir: (path) => tree.readdir(path),
    readlink: (path) => tree.readlink(path),
    mkdir: (path) => tree.mkdir(path),
    rmdir: (path) => tree.rmdir(path),
    unlink: (path) => tree.unlink(path),
    rename: (from, to) => tree.rename(from, to),
    symlink: (target, path) => tree.symlink(target, path),
    chmod: (path, mode) => void (tree.edit(path).mode = mode & 0o777),
  };
}
