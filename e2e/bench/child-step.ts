// One call in a process of its own. Prints its milliseconds, and in MB the process's peak memory and what it took when idle.

import fs from 'node:fs';
import { createGit, type Repository } from 'libgit2-wasm';

/** On Linux, `maxRSS` starts from that of the parent. */
function peakMegabytes(): number {
  const status = process.platform === 'linux' ? fs.readFileSync('/proc/self/status', 'utf8') : '';
  return (Number(/^VmHWM:\s*(\d+)/m.exec(status)?.[1] ?? process.resourceUsage().maxRSS) * 1024) / 1e6;
}

const [step, dir, argument] = process.argv.slice(2) as [string, string, string];
await using git = await createGit({ fs });
const steps: Record<string, (repo: Repository) => Promise<unknown>> = {
  add: (repo) => repo.add(argument),
  restore: (repo) => repo.restore(argument),
  push: (repo) => repo.push({ remote: argument, refspecs: 'main' }),
  gc: (repo) => repo.gc(),
};
const idle: number = process.memoryUsage.rss() / 1e6;
const start: number = performance.now();
await (step === 'clone' ? git.clone(argument, dir) : steps[step]!(await git.open(dir)));
console.log(performance.now() - start, peakMegabytes(), idle);
