// Git runs here, off the page's thread. The first message says where the files are.

import { createGit, type Git } from 'libgit2-wasm';
import { directoryHandleFs, indexedDbFs } from 'libgit2-wasm/browser';
import { exposeGit } from 'libgit2-wasm/worker';
import type { Project } from './projects.ts';

async function start({ id, folder }: Project): Promise<Git> {
  const fs = await (folder ? directoryHandleFs(folder) : indexedDbFs(id));
  return createGit({ fs, corsProxy: `${location.origin}/proxy` });
}

addEventListener('message', (event: MessageEvent<Project>) => exposeGit(start(event.data)), { once: true });
