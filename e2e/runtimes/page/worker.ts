// Offers a Git on each port that it is sent.

import { createGit } from 'libgit2-wasm';
import { indexedDbFs, opfs } from 'libgit2-wasm/browser';
import { exposeGit } from 'libgit2-wasm/worker';

addEventListener('message', ({ data: { kind, name, options, asyncify }, ports: [port] }) => {
  if (asyncify) Reflect.deleteProperty(WebAssembly, 'promising');
  const storage = kind === 'opfs' ? opfs(name) : indexedDbFs(name);
  exposeGit(
    storage.then((fs) => createGit({ ...options, fs })),
    port,
  );
});
