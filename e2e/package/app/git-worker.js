import { createGit } from 'libgit2-wasm';
import { indexedDbFs } from 'libgit2-wasm/browser';
import { exposeGit } from 'libgit2-wasm/worker';

exposeGit(indexedDbFs('worker').then((fs) => createGit({ fs })));
