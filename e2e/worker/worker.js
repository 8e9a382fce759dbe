import { createGit } from 'libgit2-wasm';
import { exposeGit } from 'libgit2-wasm/worker';

const inBrowser = 'importScripts' in globalThis && !('Deno' in globalThis);
const closeUnannounced = globalThis.close?.bind(globalThis);

// Beside the API, the ways in which a worker ends by itself.
const endings = {
  quit: () => new Promise(() => (globalThis.close ?? globalThis.process.exit)()),
  crash: () =>
    new Promise(() =>
      setTimeout(() => {
        if (inBrowser) closeUnannounced();
        else throw new Error('crashed on purpose');
      }),
    ),
};

const git = createGit({ config: { 'user.name': 'Test', 'user.email': 'test@example.com' } });
exposeGit(git.then((made) => ({ ...made, ...endings })));
