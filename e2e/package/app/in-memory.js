import { createGit } from 'libgit2-wasm';
import { job } from './job.js';

console.log(await job(await createGit(), process.argv[2]));
