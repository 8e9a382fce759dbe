// A long walk or diff pauses for the event loop, and notices an abort there. A made-up clock makes small ones long.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { setImmediate as nextTask } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { Engine } from '../ts/engine/engine.ts';
import { createGit, type LogOptions, type Repository } from '../ts/index.ts';
import { connectGit, exposeGit } from '../ts/worker.ts';
import { sh } from './support/shell.ts';
import { collect } from './support/suite.ts';

const dir = fs.mkdtempSync(`${tmpdir()}/abort-`);
const COUNT = 30;

// Two long branches that edit the files in turn. `moved` has half of them in another directory, and half under other names.
function history() {
  const data = (text: string) => `data ${text.length}\n${text}\n`;
  const file = (path: string, at: number, end: string) =>
    `M 644 inline ${path}\n${data(Array.from({ length: 20 }, (_, line) => `line ${line} of ${at}\n`).join('') + end)}`;
  let time = 0;
  const commit = (branch: string, rest: string) =>
    `commit refs/heads/${branch}\ncommitter A <a@example.com> ${++time} +0000\n${data(branch)}${rest}`;
  const each = (make: (at: number) => string) => Array.from({ length: COUNT }, (_, at) => make(at)).join('');
  const from = 'from refs/heads/base\n';
  return [
    commit(
      'base',
      each((at) => file(`old/${at}`, at, '')),
    ),
    each((at) => commit('side', (at ? '' : from) + file(`old/${at}`, at, 'side'))),
    each((at) => commit('main', (at ? '' : from) + file(`old/${at}`, at, 'main'))),
    each((at) => commit('merges', `${at ? '' : from}merge refs/heads/${at % 2 ? 'main' : 'side'}\n`)),
    commit('moved', `${from}D old\n${each((at) => file(at % 2 ? `new/${at}` : `other-${at}`, at, 'moved'))}`),
  ].join('');
}

beforeAll(async () => {
  fs.writeFileSync(`${dir}/history`, history());
  await sh(dir, 'git init -q; git fast-import --quiet <history; git reset -q --hard; git tag v1');
});
afterAll(() => fs.rmSync(dir, { recursive: true }));
afterEach(() => void vi.restoreAllMocks());

type Call = (repo: Repository, signal?: AbortSignal) => Promise<unknown>;

const log =
  (options: LogOptions): Call =>
  (repo, signal) =>
    collect(repo.log({ ...options, signal }));

const CALLS: Record<string, Call> = {
  contains: (repo, signal) => repo.branches.list({ contains: 'base', notContains: 'side', signal }),
  merged: (repo, signal) => repo.tags.list({ merged: 'merges', signal }),
  mergeBases: (repo, signal) => repo.mergeBases('main', 'side', { signal }),
  'several merge bases': (repo, signal) => repo.mergeBases('merges', ['main', 'side'], { signal }),
  aheadBehind: (repo, signal) => repo.aheadBehind('main', 'side', { signal }),
  'a patch': (repo, signal) => repo.diff({ from: 'base', to: 'side', signal }).then(({ patch }) => patch),
  'the work tree': (repo, signal) => repo.changes({ from: 'moved', lineCounts: true, signal }),
  renames: (repo, signal) => repo.changes({ from: 'base', to: 'moved', signal }),
  copies: (repo, signal) => repo.changes({ from: 'base', to: 'moved', renames: 'copies', signal }),
  'a range': log({ from: 'side..main', limit: 1 }),
  'an order': log({ all: true, order: 'topo', limit: 1 }),
  'both sides of a path': log({ from: 'side...main', paths: 'old/3', leftRight: true }),
  'the full history': log({ from: 'base..merges', paths: 'old/3', fullHistory: true, ancestryPath: true }),
  'changes of commits': log({ all: true, changes: { lineCounts: true } }),
  grep: log({ all: true, grep: 'nowhere', reverse: true }),
  pickaxe: log({ from: 'moved', pickaxe: 'moved' }),
  blame: (repo, signal) => repo.blame('old/0', { rev: 'main', signal }),
};

/** Every second or third look at the clock then finds that a pause is due. */
function hurry(step: number) {
  let now = performance.now();
  vi.spyOn(performance, 'now').mockImplementation(() => (now += step));
}

/** Aborts once the event loop has run so often, and gives the result or the error. */
async function abortedAfter(tasks: number, start: (signal: AbortSignal) => Promise<unknown>) {
  const controller = new AbortController();
  const result = start(controller.signal).catch((error: unknown) => error);
  for (let left = tasks; left; left--) await nextTask();
  controller.abort('enough');
  return result;
}

describe.for(Object.entries(CALLS))('%s', ([, call]) => {
  test('can be aborted while it works, and leaves nothing behind', async () => {
    const run = vi.spyOn(Engine.prototype, 'run');
    await using git = await createGit({ fs });
    const engine = run.mock.contexts[0] as Engine;
    const heapInUse = () => engine.run(async ({ native }) => (await native.engine_heap_in_use()).number());
    const repo = await git.open(dir);
    const expected = await call(repo);
    for (const step of [7, 11]) {
      hurry(step);
      expect(await call(repo, new AbortController().signal)).toEqual(expected);
    }
    const before = await heapInUse();
    // Without pauses, the turns of any of these take fewer tasks than that.
    for (let tasks = 1; tasks <= 12; tasks++)
      expect(await abortedAfter(tasks, (signal) => call(repo, signal))).toBe('enough');
    expect(await call(repo)).toEqual(expected);
    expect((await heapInUse()) - before).toBeLessThan(1024);
  });

  test('can be aborted across a port', async () => {
    const { port1, port2 } = new MessageChannel();
    exposeGit(createGit({ fs }), port1);
    await using git = await connectGit(port2);
    const repo = await git.open(dir);
    const expected = await call(repo);
    hurry(11);
    expect(await abortedAfter(8, (signal) => call(repo, signal))).toBe('enough');
    expect(await call(repo)).toEqual(expected);
  });
});

test('a pause changes no result on asynchronous storage', async () => {
  await using git = await createGit({ fs: { promises: fs.promises } });
  const repo = await git.open(dir);
  hurry(11);
  for (const call of Object.values(CALLS))
    expect(await call(repo, new AbortController().signal)).toEqual(await call(repo));
});

test('a merge that is aborted while it looks for its base has changed nothing', async () => {
  await using git = await createGit({ fs });
  const repo = await git.open(dir);
  hurry(11);
  expect(await abortedAfter(10, (signal) => repo.merge('side', { signal }))).toBe('enough');
  expect(await sh(dir, 'git status -s -uno; ls .git | grep -i "merge\\|lock" || true')).toBe('');
});
