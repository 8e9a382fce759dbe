import { createGit } from 'libgit2-wasm';
import { exposeGit } from 'libgit2-wasm/worker';

exposeGit(createGit({ config: { nodot: 'x' } }));
