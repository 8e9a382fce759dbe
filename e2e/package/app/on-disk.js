import fs from 'node:fs';
import { createGit } from 'libgit2-wasm';
import { job } from './job.js';

console.log(await job(await createGit({ fs }), process.argv[2], process.argv[3]));
