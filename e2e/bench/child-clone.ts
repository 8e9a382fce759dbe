// One clone to disk in a process of its own. Prints its milliseconds and the process's peak memory in MB.

import fs from 'node:fs';
import { createGit } from 'libgit2-wasm';

const [url, dir, kind] = process.argv.slice(2);
const start: number = performance.now();
await using git = await createGit({ fs });
await git.clone(url!, dir!, { bare: kind === 'bare' });
console.log(performance.now() - start, (process.resourceUsage().maxRSS * 1024) / 1e6);
