// On a disk, threads help to take the stats of many files, and to search them. Each case is a program of its own, which must end by itself.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { sh } from './support/shell.ts';

const FILES = 10_500;
const root = fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-threads-`);
const dir = `${root}/repo`;
const library = new URL('../dist/index.js', import.meta.url);
let expected: { status: string[]; diff: string; found: string };

// With `wait`, it holds the main thread back until another has been seen to do most of the work.
const PROGRAM = `
import fs from 'node:fs';
import os from 'node:os';
import threads from 'node:worker_threads';
import { createGit } from '${library.href}';
const mode = process.argv[2];
const { lstatSync, openSync } = fs;
let looks = 0, pause = 0, started = 0, running = 0;
os.availableParallelism = () => 2;
const watching = (original) => (path, ...rest) => {
  if (/file\\d+$/.test(path) && !looks++) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
  return original(path, ...rest);
};
fs.lstatSync = watching(lstatSync);
fs.openSync = watching(openSync);
threads.Worker = class extends threads.Worker {
  constructor(code, options) {
    if (mode === 'refuse') throw new Error('no threads here');
    super(mode === 'crash' ? 'throw new Error("a bundler has mangled this")' : code, options);
    started++;
    running++;
    this.on('exit', () => running--);
  }
};
const repo = await (await createGit({ fs, config: { 'core.preloadIndex': String(mode !== 'off') } })).open('${dir}');
const helped = [];
async function withHelp(work) {
  for (pause = 0; ; pause += 250) {
    looks = 0;
    const result = await work();
    if (mode === 'wait' && looks > ${FILES / 2} && pause < 8000) continue;
    helped.push(looks <= ${FILES / 2});
    return result;
  }
}
async function grep(...args) {
  let lines = '';
  for await (const { path, line } of repo.grep(...args)) lines += path + ':' + line + ' ';
  return lines;
}
const status = await withHelp(() => repo.status());
const found = (await withHelp(() => grep('2'))) + (await grep('(EDIT.', { ignoreCase: true }));
const diff = (await repo.diff()).patch.trimEnd();
if (mode === 'crash') await new Promise((resolve) => setTimeout(resolve, 500));
process.once('beforeExit', () =>
  console.log(JSON.stringify({ status: status.map(({ path }) => path), diff, found, helped, started, running })));
`;

beforeAll(async () => {
  fs.writeFileSync(`${root}/main.mjs`, PROGRAM);
  for (let at = 0; at < FILES; at++) {
    if (at % 500 === 0) fs.mkdirSync(`${dir}/d${at / 500}`, { recursive: true });
    fs.writeFileSync(`${dir}/d${Math.floor(at / 500)}/file${at}`, '');
  }
  await sh(
    dir,
    `git init -q; mkdir -p z/linked; for name in same-size gone mode folder a:b linked/in; do echo 1 >z/$name; done
    git add .; git commit -qm x; cd z; touch -r same-size ../.git/time; echo 2 >same-size; touch -r ../.git/time same-size
    rm gone folder; mkdir folder; touch folder/new; chmod +x mode; echo 2 >>a:b; mv linked ../../moved
    ln -s ../../moved linked; echo '(edit.)' >../d9/file4999; { yes | head -1100000; echo 2; } >../d3/file1500; git add ../d3
    printf '%511s\\n' 2 >../d3/file1501; mkfifo pipe; rm -r ../d8/file40??`,
  );
  const status = await sh(dir, 'git --no-optional-locks status --porcelain -uall | cut -c4- | LC_ALL=C sort');
  const found = await sh(dir, `{ git grep -n 2; git grep -niF '(EDIT.'; } | sed 's/:[^:]*$//' | tr '\\n' ' '`);
  expected = { status: status.split('\n'), diff: await sh(dir, 'git diff'), found };
});

afterAll(async () => {
  await sh(dir, 'git fsck --strict');
  fs.rmSync(root, { recursive: true });
});

async function run(mode: string, flags: string = '') {
  const output = await sh(root, `'${process.execPath}' ${flags} main.mjs ${mode} 2>&1`);
  return JSON.parse(output) as unknown;
}

test('what threads find is what git finds, and they hold no process open', async () => {
  expect(await run('wait')).toEqual({ ...expected, helped: [true, true], started: 1, running: 1 });
});

test.for([
  ['refuse', 0],
  ['crash', 1],
  ['off', 0],
] as const)('without them the answer is the same, and nothing is printed: %s', async ([mode, started]) => {
  expect(await run(mode)).toMatchObject({ ...expected, helped: [false, false], started });
});

test("none is started under Node's permission model", async () => {
  const model = process.allowedNodeEnvironmentFlags.has('--permission') ? 'permission' : 'experimental-permission';
  const flags = `--no-warnings --${model} --allow-worker --allow-fs-read='*' --allow-fs-write='*'`;
  expect(await run('plain', flags)).toMatchObject({ ...expected, started: 0 });
});
