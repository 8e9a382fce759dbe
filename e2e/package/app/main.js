import { createGit } from 'libgit2-wasm';
import { indexedDbFs } from 'libgit2-wasm/browser';
import { connectGit } from 'libgit2-wasm/worker';
import { job } from './job.js';

window.jobs = {
  page: async (url) => job(await createGit(), url),
  stored: async (url) => job(await createGit({ fs: await indexedDbFs('page') }), url),
  worker: async (url) =>
    job(await connectGit(new Worker(new URL('./git-worker.js', import.meta.url), { type: 'module' })), url),
};
