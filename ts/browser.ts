// `libgit2-wasm/browser`: storage that outlasts the page. It works in pages and in workers.

import { aName, check, isRecord, rule } from './arguments.ts';
import { GitError, messageOf } from './errors.ts';
import { DirectoryStore } from './fs/browser/directory-store.ts';
import type { FileSystem } from './fs/file-system.ts';
import { Database, PREFIX, resultOf } from './fs/indexed-db/database.ts';
import { Reserve, RESERVE_PREFIX } from './fs/indexed-db/reserve.ts';
import { IndexedDbStore } from './fs/indexed-db/store.ts';
import { shareAmongTabs } from './fs/browser/shared.ts';
import { requireWebLocks } from './fs/browser/web-locks.ts';

/** Browsers refuse storage in many ways: a sandboxed frame, a private window, a setting. */
async function usingStorage<T>(action: string, work: () => Promise<T>): Promise<T> {
  requireWebLocks();
  try {
    return await work();
  } catch (cause) {
    throw cause instanceof GitError ? cause : new GitError('io', `cannot ${action}: ${messageOf(cause)}`, { cause });
  }
}

function unsupported(lacking: string): GitError {
  return new GitError('unsupported', `this browser has no ${lacking}, so it cannot keep plain files; use indexedDbFs`);
}

/** Safari before 26 has handles that cannot be written. */
function requireWritableFiles(): void {
  if (typeof globalThis.FileSystemFileHandle?.prototype.createWritable !== 'function')
    throw unsupported('FileSystemFileHandle.createWritable');
}

/**
 * Opens the store of this name in IndexedDB, and creates it if need be. An operation is stored whole or not at all, and
 * is on the disk when its promise resolves. Any number of tabs and workers may use one store at once.
 * A store in a newer format is left untouched and refused with `unsupported`.
 */
export async function indexedDbFs(name: string): Promise<FileSystem> {
  check('name', name, aName);
  return usingStorage(`open the store '${name}'`, async () =>
    shareAmongTabs(PREFIX + name, new IndexedDbStore(await Database.open(name), new Reserve(name))),
  );
}

/** The names of this origin's {@link indexedDbFs} stores, sorted. */
export function listIndexedDbStores(): Promise<string[]> {
  return usingStorage('list the stores', async () =>
    (await indexedDB.databases())
      .flatMap(({ name }) => (name?.startsWith(PREFIX) ? name.slice(PREFIX.length) : []))
      .sort(),
  );
}

/** Deletes an {@link indexedDbFs} store, if there is one, with all its files. Where it is still open, later calls fail with `io`. */
export async function deleteIndexedDbStore(name: string): Promise<void> {
  check('name', name, aName);
  await usingStorage(`delete the store '${name}'`, () =>
    navigator.locks.request(PREFIX + name, async () => {
      for (const prefix of [RESERVE_PREFIX, PREFIX]) await resultOf(indexedDB.deleteDatabase(prefix + name));
    }),
  );
}

/**
 * Plain files under a directory handle, such as one from `showDirectoryPicker({ mode: 'readwrite' })`, which becomes `/`.
 * Other code can read and change them. There are no symlinks or modes, and it is slower than {@link indexedDbFs}.
 */
export async function directoryHandleFs(handle: FileSystemDirectoryHandle): Promise<FileSystem> {
  check(
    'handle',
    handle,
    rule('a FileSystemDirectoryHandle', (value) => isRecord(value) && value['kind'] === 'directory'),
  );
  requireWebLocks();
  // A library's imitation of a handle has ways of its own.
  if (globalThis.FileSystemDirectoryHandle && handle instanceof FileSystemDirectoryHandle) requireWritableFiles();
  // A handle has no id. Tabs agree on a private directory by its path, and on any other by its name.
  const path = await navigator.storage
    ?.getDirectory?.()
    .then((root) => root.resolve(handle))
    .catch(() => null);
  const name = path ? `opfs/${path.join('/')}` : `directory/${handle.name}`;
  return shareAmongTabs(`libgit2-wasm/${name}`, new DirectoryStore(handle));
}

/** {@link directoryHandleFs} on the origin's private file system: on its directory of this name, made if need be, or on all of it. */
export async function opfs(name?: string): Promise<FileSystem> {
  if (name !== undefined) {
    check(
      'name',
      name,
      rule("a directory's name", (value) => aName.accepts(value) && !/[/\\]|^\.\.?$/.test(value as string)),
    );
  }
  return usingStorage("open the origin's private file system", async () => {
    if (!navigator.storage?.getDirectory) throw unsupported('origin private file system');
    requireWritableFiles();
    const root = await navigator.storage.getDirectory();
    return directoryHandleFs(name === undefined ? root : await root.getDirectoryHandle(name, { create: true }));
  });
}
