// npm run fuzz -- [NAME...] [--seconds N] [--seed N]. Each target runs in a process of its own, so that a hang is seen.

import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { parseArgs } from 'node:util';

const HANG_MS = 30_000;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: 'string', default: '20' }, seed: { type: 'string', default: `${Date.now() % 1e9}` } },
});
const known = fs.readdirSync(new URL('targets', import.meta.url)).map((file) => file.replace('.ts', ''));
if (positionals.some((name) => !known.includes(name)) || !/^\d+ \d+$/.test(`${values.seconds} ${values.seed}`)) {
  console.error(`usage: npm run fuzz -- [${known.join(' | ')}]... [--seconds N] [--seed N]`);
  process.exit(2);
}
const currentGit =
  process.env.CURRENT_GIT ??
  execFileSync('bash', ['scripts/current-git.sh'], { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();

async function passes(name: string): Promise<boolean> {
  const scratch = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-fuzz-`));
  const child = fork(new URL('run.ts', import.meta.url), [name, scratch, values.seconds, values.seed], {
    env: { ...process.env, PATH: `${currentGit}:${process.env.PATH}` },
  });
  let input: unknown = 'none yet';
  const watchdog = setTimeout(() => child.kill('SIGKILL'), HANG_MS);
  child.on('message', (next) => ((input = next), watchdog.refresh()));
  const [status, signal] = await once(child, 'exit');
  clearTimeout(watchdog);
  fs.rmSync(scratch, { recursive: true });
  if (signal) console.error(`${name}: ${child.killed ? 'hangs' : `dies of ${signal}`} on the input`, input);
  if (status !== 0) console.error(`Again: npm run fuzz -- ${name} --seed ${values.seed} --seconds ${values.seconds}`);
  return status === 0;
}

for (const name of positionals.length ? positionals : known) if (!(await passes(name))) process.exitCode = 1;
