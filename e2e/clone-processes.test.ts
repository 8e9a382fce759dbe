// Clones of other processes and threads on one disk: one that runs is left alone, and one that was killed is replaced.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { Worker } from 'node:worker_threads';
import { createGit } from 'libgit2-wasm';
import { expect, onTestFinished, test } from 'vitest';
import { sh } from './support/shell.ts';

/** Says so and stands still once its pack is being received. */
const program = (call: string) => `(async () => {
  const [fs, { createGit }] = [require('node:fs'), await import('libgit2-wasm')];
  const git = await createGit({ fs, config: { 'protocol.file.allow': 'always' } });
  const stall = () => {
    require('node:worker_threads').parentPort?.postMessage('now') ?? fs.writeSync(1, '\\n');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  };
  const options = { onProgress: ({ phase }) => phase === 'receiving' && stall() };
  await ${call};
})()`;

async function inProcess(call: string) {
  const child = spawn(process.execPath, ['-e', program(call)], { stdio: ['ignore', 'pipe', 'inherit'] });
  const exit = once(child, 'exit');
  const kill = async () => void (child.kill('SIGKILL'), await exit);
  onTestFinished(kill);
  await Promise.race([once(child.stdout, 'data'), exit]);
  return kill;
}

async function inThread(call: string) {
  const worker = new Worker(program(call), { eval: true, execArgv: [] });
  await once(worker, 'message');
  return async () => void (await worker.terminate());
}

async function setUp() {
  const root = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-`));
  onTestFinished(() => fs.rmSync(root, { recursive: true }));
  await sh(root, 'git init -q lib; cd lib; commit a');
  return { root, git: await createGit({ fs, config: { 'protocol.file.allow': 'always' } }) };
}

const RUNNING = { code: 'already-exists', message: expect.stringContaining('is running') };
const CLEAN = 'git fsck --strict; git status --porcelain; ls; find . -name "CLONE_*"';

test.each([inProcess, inThread])('a clone is replaced only once it was killed: %o', async (start) => {
  const { root, git } = await setUp();
  const kill = await start(`git.clone('${root}/lib', '${root}/app', options)`);
  await expect(git.clone(`${root}/lib`, `${root}/app`)).rejects.toMatchObject(RUNNING);
  await kill();
  await expect(git.open(`${root}/app`)).rejects.toMatchObject({ code: 'not-a-repository' });

  // Of several that start again at once, one wins, and the others leave it be.
  const rivals = await Promise.all([1, 2, 3].map(() => createGit({ fs: fs.promises })));
  const outcomes = await Promise.allSettled(rivals.map((each) => each.clone(`${root}/lib`, `${root}/app`)));
  expect(outcomes.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
  expect(await sh(`${root}/app`, CLEAN)).toBe('a');
});

test("a submodule's clone is replaced only once it was killed", async () => {
  const { root, git } = await setUp();
  const add = 'git -c protocol.file.allow=always submodule -q add ../lib';
  await sh(
    root,
    `git init -q app; cd app; ${add}; git commit -qm lib; git submodule -q deinit lib; rm -r .git/modules`,
  );
  const kill = await inProcess(`(await git.open('${root}/app')).submodules.update({ ...options, init: true })`);
  const { submodules } = await git.open(`${root}/app`);
  await expect(submodules.update()).rejects.toMatchObject(RUNNING);
  await kill();
  await submodules.update();
  expect(await sh(`${root}/app/lib`, CLEAN)).toBe('a');
});

test('a clone on another machine counts as running until its note has not been renewed for five minutes', async () => {
  const { root, git } = await setUp();
  const note = 'app/.git/CLONE_IN_PROGRESS';
  await sh(
    root,
    `git init -q --template= app; echo 'abc 0 4194305 4194305 elsewhere' >${note}; touch -d '4 minutes ago' ${note}`,
  );
  await expect(git.clone(`${root}/lib`, `${root}/app`)).rejects.toMatchObject(RUNNING);
  // Another was killed as it took over.
  await sh(root, `touch -d '6 minutes ago' ${note} ${note}+`);
  await git.clone(`${root}/lib`, `${root}/app`);
  expect(await sh(`${root}/app`, CLEAN)).toBe('a');
});
