// The kinds of storage that the suite runs on in a browser.

import LightningFS from '@isomorphic-git/lightning-fs';
import { deleteIndexedDbStore, indexedDbFs, opfs } from 'libgit2-wasm/browser';
import { connectGit } from 'libgit2-wasm/worker';
import { portableBackends, type Backend } from '../../support/backends.ts';

/** Of the running test's storage. */
let name = '';
const newName = () => (name = crypto.randomUUID());
/** One for each binary. */
const workers = new Map<boolean, Worker>();

function inWorker(kind: string): Backend['inWorker'] {
  return (options, asyncify) => {
    const worker = workers.get(asyncify) ?? new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
    workers.set(asyncify, worker);
    const { port1, port2 } = new MessageChannel();
    worker.postMessage({ kind, name, options, asyncify }, [port1]);
    return connectGit(port2);
  };
}

/** Replaces methods of the browser's own classes, until the returned function is called. */
function patch(methods: [owner: any, method: string][], replace: (original: any, method: string) => unknown) {
  const originals = methods.map(([owner, method]) => Object.getOwnPropertyDescriptor(owner, method));
  for (const [owner, method] of methods) owner[method] = replace(owner[method], method);
  return () =>
    methods.forEach(([owner, method], at) =>
      originals[at] ? Object.defineProperty(owner, method, originals[at]) : delete owner[method],
    );
}

function quotaOr(before: () => void) {
  try {
    before();
  } catch {
    throw new DOMException('from the test', 'QuotaExceededError');
  }
}

const indexeddb: Backend = {
  atomic: true,
  create: () => indexedDbFs(newName()),
  reopen: () => indexedDbFs(name),
  destroy: () => deleteIndexedDbStore(name),
  inWorker: inWorker('indexeddb'),
  interceptWrites: (before) =>
    patch(
      ['put', 'add', 'delete'].map((method) => [IDBObjectStore.prototype, method]),
      (original) =>
        function (this: IDBObjectStore, ...args: unknown[]) {
          quotaOr(before);
          return original.apply(this, args);
        },
    ),
};

const plainOpfs: Backend = {
  plain: true,
  create: () => opfs(newName()),
  reopen: () => opfs(name),
  destroy: async () => (await navigator.storage.getDirectory()).removeEntry(name, { recursive: true }),
  inWorker: inWorker('opfs'),
  interceptWrites: (before) =>
    patch(
      [
        [FileSystemDirectoryHandle.prototype, 'getFileHandle'],
        [FileSystemDirectoryHandle.prototype, 'getDirectoryHandle'],
        [FileSystemDirectoryHandle.prototype, 'removeEntry'],
        [FileSystemFileHandle.prototype, 'move'],
        [FileSystemWritableFileStream.prototype, 'close'],
      ],
      (original, method) =>
        async function (this: unknown, ...args: any[]) {
          if (!method.startsWith('get') || args[1]?.create) quotaOr(before);
          return original.apply(this, args);
        },
    ),
};

let restoreMove = () => {};

export const browserBackends: Record<string, Backend> = {
  ...portableBackends,
  indexeddb,
  opfs: plainOpfs,
  'opfs-without-move': {
    plain: true,
    create() {
      restoreMove = patch([[FileSystemFileHandle.prototype, 'move']], () => undefined);
      return plainOpfs.create();
    },
    destroy: () => (restoreMove(), plainOpfs.destroy!()),
  },
  lightningfs: { create: () => new LightningFS(newName()) },
};
