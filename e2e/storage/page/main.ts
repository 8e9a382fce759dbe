// What the storage tests use in a tab, as `window.tools`.

import LightningFS from '@isomorphic-git/lightning-fs';
import { Buffer } from 'buffer';
import isomorphicGit from 'isomorphic-git';
import { createGit, type FileSystem } from 'libgit2-wasm';
import * as browser from 'libgit2-wasm/browser';
import { connectBridge } from '../../support/bridge.ts';
import { createMirror } from '../../support/mirror.ts';
import { writeVersion1Store } from './version-1.ts';

const gitOn = (fs: FileSystem | LightningFS) =>
  createGit({ fs, config: { 'user.name': 'Test', 'user.email': 'test@example.com' } });

function resultOf<T>(request: IDBRequest<T>) {
  return new Promise<T>((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

const tools = {
  ...browser,
  LightningFS,
  isomorphicGit,
  gitOn,
  resultOf,
  writeVersion1Store,
  open: async (kind: string, name: string) =>
    gitOn(await (kind === 'opfs' ? browser.opfs(name) : browser.indexedDbFs(name))),
  /** Copies a folder to the same path on the disk. */
  toDisk: (git: Awaited<ReturnType<typeof gitOn>>, bridgeUrl: string, root: string) =>
    createMirror(git.fs, connectBridge(bridgeUrl), root).toDisk(),
  failureOf: (work: Promise<unknown>) =>
    work.then(
      () => null,
      ({ code, message, cause }) => ({ code, message, cause: cause?.code }),
    ),

  noise(size: number) {
    const data = new Uint8Array(size);
    for (let at = 0; at < size; at += 65536) crypto.getRandomValues(data.subarray(at, at + 65536));
    return data;
  },

  /** Writes until not even one byte fits. */
  async fillUp({ fs }: Awaited<ReturnType<typeof gitOn>>) {
    for (const size of [3e5, 7e4, 5e3, 300, 1]) {
      while (!(await tools.failureOf(fs.writeFile(`/filling/${crypto.randomUUID()}`, tools.noise(size)))));
    }
  },

  /** What a store holds, read without the library. */
  async survey(name: string) {
    const database = await resultOf(indexedDB.open(`libgit2-wasm/store/${name}`));
    const tables = database.transaction(['journal', 'chunks', 'pending']);
    const [journal, chunks, pending] = await Promise.all([
      resultOf(tables.objectStore('journal').getAll()),
      resultOf(tables.objectStore('chunks').getAllKeys()),
      resultOf(tables.objectStore('pending').count()),
    ]);
    database.close();
    const latest = new Map(
      journal.flatMap(({ entries }) => entries.map((entry: any) => [`${entry[0]}/${entry[1]}`, entry[5]])),
    );
    const named = new Set(
      [...latest.values()].flatMap((body) => (Array.isArray(body) ? body.map(([chunk]) => chunk) : [])),
    );
    return {
      version: database.version,
      records: journal.map(({ entries }) => entries.length as number),
      pending,
      unnamed: chunks.filter((key) => !named.has(key)).length,
      missing: [...named].filter((key) => !chunks.includes(key)).length,
    };
  },
};

export type Tools = typeof tools;
// isomorphic-git expects Node's Buffer.
Object.assign(window, { tools, Buffer });
