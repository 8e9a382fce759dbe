// Keeps a folder of a virtual file system and the real folder of the same path alike, so that the git program
// can look at and work on what a test has written anywhere.

import { createGit, type Files, type FileSystem } from 'libgit2-wasm';
import type { Bridge } from './bridge.ts';

export interface Entry {
  type: 'file' | 'executable' | 'directory' | 'symlink';
  /** A file's bytes in base64, or a symlink's target. */
  content: string;
}

export type Tree = Record<string, Entry>;

/** The test needs what this storage is known to lack. */
export class Inapplicable extends Error {}

function toBase64(bytes: Uint8Array) {
  let binary = '';
  for (let at = 0; at < bytes.length; at += 8192) {
    binary += String.fromCharCode.apply(null, bytes.subarray(at, at + 8192) as unknown as number[]);
  }
  return btoa(binary);
}

function fromBase64(text: string) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}

export async function readTree(files: Files, dir: string, tree: Tree = {}) {
  for (const name of await files.readdir(dir)) {
    const path = `${dir}/${name}`;
    const { type, mode = 0 } = await files.stat(path);
    if (type === 'file') {
      tree[path] = { type: mode & 0o100 ? 'executable' : 'file', content: toBase64(await files.readFile(path)) };
    } else {
      tree[path] = { type, content: type === 'symlink' ? await files.readlink(path) : '' };
      if (type === 'directory') await readTree(files, path, tree);
    }
  }
  return tree;
}

/** Removals with children before their parents, then writes with parents before their children. */
export function changesBetween(before: Tree, after: Tree): [string, Entry | null][] {
  const removed = Object.keys(before).filter((path) => !after[path]);
  const written = Object.entries(after).filter(
    ([path, entry]) => before[path]?.type !== entry.type || before[path].content !== entry.content,
  );
  return [...removed.reverse().map((path): [string, null] => [path, null]), ...written];
}

function isBeyondPlain([path, entry]: [string, Entry | null]) {
  return entry?.type === 'symlink' || entry?.type === 'executable' || /[\\\udc80-\udcff]/u.test(path);
}

export async function applyChanges(files: Files, before: Tree, changes: [string, Entry | null][]) {
  for (const [path, entry] of changes) {
    if (before[path]) await files.rm(path, { recursive: true });
    if (entry?.type === 'directory') await files.mkdir(path);
    else if (entry?.type === 'symlink') await files.symlink(entry.content, path);
    else if (entry) await files.writeFile(path, fromBase64(entry.content));
    if (entry?.type === 'executable') await files.chmod(path, 0o755);
  }
}

/** A turn for each file would be most of the suite's time in a browser. */
export function inOneTurn(storage: FileSystem) {
  return <T>(work: (files: Files) => Promise<T>) =>
    storage.transaction!(async (inner) => {
      const fs = new Proxy(inner, { get: (target: any, name) => (name === 'transaction' ? undefined : target[name]) });
      const git = await createGit({ fs });
      return work(git.fs).finally(() => git.close());
    });
}

export function createMirror(
  source: Files | ReturnType<typeof inOneTurn>,
  bridge: Bridge,
  root: string,
  plain = false,
) {
  const withFiles = typeof source === 'function' ? source : <T>(work: (files: Files) => Promise<T>) => work(source);
  let shared: Tree = {};
  return {
    async toDisk() {
      const tree = await withFiles((files) => readTree(files, root));
      await bridge.applyChanges(changesBetween(shared, tree));
      shared = tree;
    },
    async fromDisk() {
      const tree = await bridge.readTree(root);
      const changes = changesBetween(shared, tree);
      if (plain && changes.some(isBeyondPlain)) throw new Inapplicable();
      if (changes.length) await withFiles((files) => applyChanges(files, shared, changes));
      shared = tree;
    },
  };
}
