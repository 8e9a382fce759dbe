import { createGit } from 'libgit2-wasm';
import wasm from 'libgit2-wasm/libgit2.wasm';
import { job } from './job.js';

export const given = {
  async test(controller, env) {
    const git = await createGit({ wasm });
    // Long enough for the engine to give way to the event loop.
    for (let count = 0; count < 300; count++) await git.init(`/other/${count}`);
    console.log(await job(git, env.REMOTE));
  },
};

export const missing = {
  test: () => createGit().catch((error) => console.log(error.code, error.message)),
};
