// The ways to have each program do a job in Node, on disk.

import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { promisify } from 'node:util';
import { createGit, type Git, type Repository } from 'libgit2-wasm';
import { once, OURS, timed, type Contender, type Row } from './measure.ts';
import { loadWasmGit } from './wasm-git.ts';
import { environment, IDENTITY } from './workload.ts';

export interface Job<Answer> {
  name: string;
  /** Runs before each turn, untimed, and gives the directory to work in. */
  prepare(): Promise<string>;
  ours(repo: Repository): Promise<Answer>;
  /** A shell command, and what its output comes to. */
  git: [command: string, read: (output: string) => Answer];
  /** Throws if our answer or git's is wrong. */
  check(answer: Answer, dir: string): unknown;
  /** The peers' answers differ from git's in details, so they only have to succeed. */
  isomorphic?(dir: string): Promise<unknown>;
  wasmGit?: string[][];
  /** Counts the start of the engine too. Otherwise it is running, as the peers' are. */
  startsEngine?: boolean;
}

const startEngine = (): Promise<Git> =>
  createGit({ fs, config: { 'user.name': IDENTITY.name, 'user.email': IDENTITY.email } });
const runningEngine: () => Promise<Git> = once(startEngine);

/** The shell keeps the time, since a process as large as this one is slow to start another. */
export async function timedCommand(dir: string, command: string): Promise<{ milliseconds: number; output: string }> {
  const script = `out=$(mktemp); began=$EPOCHREALTIME; { ${command}; } >"$out"; echo "$began $EPOCHREALTIME"; cat "$out"; rm "$out"`;
  const options = { cwd: dir, env: { ...environment, LC_ALL: 'C' }, maxBuffer: 2 ** 30 };
  const { stdout } = await promisify(execFile)('bash', ['-ec', script], options);
  const [line, began, ended] = /^(\S+) (\S+)\n/.exec(stdout)!;
  return { milliseconds: (Number(ended) - Number(began)) * 1000, output: stdout.slice(line.length) };
}

export function rowOf<Answer>({
  name,
  prepare,
  ours,
  git,
  check,
  isomorphic,
  wasmGit,
  startsEngine,
}: Job<Answer>): Row {
  const contenders: Record<string, Contender> = {
    async [OURS]() {
      const dir = await prepare();
      const work = async (): Promise<Answer> => {
        await using own = startsEngine ? await startEngine() : undefined;
        const repo = await (own ?? (await runningEngine())).open(dir);
        // So that the next run finds nothing cached.
        return await ours(repo).finally(() => repo.close());
      };
      await runningEngine();
      return timed(work, (answer) => check(answer, dir));
    },
    async git() {
      const dir = await prepare();
      const { milliseconds, output } = await timedCommand(dir, git[0]);
      await check(git[1](output), dir);
      return milliseconds;
    },
  };
  if (isomorphic) {
    contenders['isomorphic-git'] = async () => {
      const dir = await prepare();
      return timed(() => isomorphic(dir));
    };
  }
  if (wasmGit) {
    contenders['wasm-git'] = async () => {
      const run = await loadWasmGit(await prepare());
      return timed(async () => wasmGit.forEach(run));
    };
  }
  return { name, contenders };
}

export function quoted(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}
