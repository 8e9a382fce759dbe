// Work in a checkout: status, add and commit, switch, and rebase.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import isomorphic from 'isomorphic-git';
import { createGit, type Repository } from 'libgit2-wasm';
import { rowOf, type Job } from './contenders.ts';
import { once, OURS, timed, type Row } from './measure.ts';
import { flushDisk, git, IDENTITY, type Workload } from './workload.ts';

const EDITS: number = 100;
const NEW_FILES: number = 5000;
const REBASED: number = 100;

const pathsInStatus = (output: string): string[] => output.split('\0').flatMap((line) => line.slice(3) || []);
const nothing = (): void => undefined;

/** Git reads again every file that is from the same second as the index, which would be no fair start. */
export async function settle(dir: string): Promise<string> {
  await Promise.all([setTimeout(1010 - (Date.now() % 1000)), flushDisk(dir)]);
  await git(dir, 'update-index', '-q', '--refresh', '--force-write-index').catch(nothing);
  return dir;
}

async function newCheckout({ scratch }: Workload): Promise<string> {
  const dir = fs.mkdtempSync(`${scratch}/work-`);
  await git(dir, 'clone', '--quiet', '../served.git', '.');
  return dir;
}

/** Text files from all over the tree. */
async function someFiles(dir: string, count: number): Promise<string[]> {
  const listed = (await git(dir, 'ls-files', '--eol', '-z')).split('\0');
  const files = listed.flatMap((line) => /^i\/lf +w\/lf +attr\/(?!-text).*?\t(.*)/s.exec(line)?.[1] ?? []);
  const long = files.filter((file) => fs.statSync(`${dir}/${file}`).size > 200);
  return long.filter((_, at) => at % Math.max(1, Math.floor(long.length / count)) === 0).slice(0, count);
}

const changedIn = async (repo: Repository): Promise<string[]> => (await repo.status()).map(({ path }) => path);

export function statusJob(name: string, checkout: () => Promise<string>): Job<string[]> {
  return {
    name,
    // Each turn starts from an index that git has just written.
    prepare: async () => settle(await checkout()),
    ours: changedIn,
    git: ['git status --porcelain -z -uall', pathsInStatus],
    async check(paths, dir) {
      const expected = await git(dir, '--no-optional-locks', 'status', '--porcelain', '-z', '-uall');
      assert.deepEqual(paths, pathsInStatus(expected));
    },
  };
}

/** As an editor has it: the repository stays open, and has been asked before. */
export function openStatusRow({ resources }: Workload, job: Job<string[]>): Row {
  const open = once(async () => {
    const engine = await createGit({ fs });
    resources.push(() => engine.close());
    const repo = await engine.open(await job.prepare());
    for (let asked = 0; asked < 2; asked++) await setTimeout(1100).then(() => repo.status());
    return repo;
  });
  const row = rowOf(job);
  row.contenders[OURS] = async () => {
    const [repo, dir] = [await open(), await job.prepare()];
    return timed(
      () => changedIn(repo),
      (paths) => job.check(paths, dir),
    );
  };
  return row;
}

function statusRows(workload: Workload): Row[] {
  const clean = once(() => newCheckout(workload));
  const edited = once(async () => {
    const dir = await newCheckout(workload);
    for (const file of await someFiles(dir, EDITS)) fs.appendFileSync(`${dir}/${file}`, 'An edit.\n');
    return dir;
  });
  return [
    openStatusRow(workload, statusJob('Status, repository open', clean)),
    openStatusRow(workload, statusJob(`Status with ${EDITS} edits, repository open`, edited)),
    rowOf({
      ...statusJob('Start, open and first status', clean),
      startsEngine: true,
      isomorphic: (dir) => isomorphic.statusMatrix({ fs, dir }),
      wasmGit: [['status']],
    }),
  ];
}

function addRow(workload: Workload): Row {
  const text = fs.readFileSync(`${workload.checkout}/${workload.file}`).subarray(0, 2000);
  const paths = Array.from({ length: NEW_FILES }, (_, at) => `added/${at % 50}/${at}.txt`);
  return rowOf({
    name: 'Add and commit 5,000 new files',
    async prepare() {
      const dir = await newCheckout(workload);
      for (let at = 0; at < 50; at++) fs.mkdirSync(`${dir}/added/${at}`, { recursive: true });
      for (const path of paths) fs.writeFileSync(`${dir}/${path}`, `${path}\n${text.toString()}`);
      return settle(dir);
    },
    async ours(repo) {
      await repo.add('added');
      await repo.commit({ message: 'Add files' });
    },
    git: ['git add added; git -c gc.auto=0 commit -qm "Add files"', nothing],
    async check(_, dir) {
      assert.deepEqual((await git(dir, 'diff', '--name-only', 'HEAD^', 'HEAD')).split('\n'), paths.toSorted());
      assert.equal(await git(dir, 'status', '--porcelain', 'added'), '');
      await git(dir, 'fsck', '--connectivity-only', '--no-dangling');
    },
    async isomorphic(dir) {
      await isomorphic.add({ fs, dir, filepath: paths, parallel: false });
      await isomorphic.commit({ fs, dir, message: 'Add files', author: IDENTITY });
    },
    wasmGit: [
      ['add', 'added'],
      ['commit', '-m', 'Add files'],
    ],
  });
}

function switchRow(workload: Workload): Row {
  const { head, older } = workload;
  return rowOf({
    name: 'Switch between commits 1,000 apart',
    async prepare() {
      const dir = fs.mkdtempSync(`${workload.scratch}/work-`);
      await git(dir, 'clone', '--quiet', '--no-checkout', '../served.git', '.');
      await git(dir, 'checkout', '--quiet', older);
      return settle(dir);
    },
    ours: (repo) => repo.checkout(head),
    git: [`git checkout -q ${head}`, nothing],
    async check(_, dir) {
      assert.equal(await git(dir, 'rev-parse', 'HEAD'), head);
      assert.equal(await git(dir, 'status', '--porcelain'), await git(workload.checkout, 'status', '--porcelain'));
    },
    isomorphic: (dir) => isomorphic.checkout({ fs, dir, ref: head }),
    wasmGit: [['checkout', head]],
  });
}

/** Every commit adds to the end of a file whose start has changed upstream, so each step merges lines. */
function rebaseRow(workload: Workload): Row {
  const branches = once(async () => {
    const dir = await newCheckout(workload);
    const files = await someFiles(dir, 20);
    await git(dir, 'commit', '-qam', 'Start', '--allow-empty');
    await git(dir, 'checkout', '-qb', 'upstream');
    for (const file of files)
      fs.writeFileSync(`${dir}/${file}`, Buffer.concat([Buffer.from('First.\n'), fs.readFileSync(`${dir}/${file}`)]));
    await git(dir, 'commit', '-qam', 'Upstream');
    await git(dir, 'checkout', '-qb', 'topic', 'HEAD^');
    for (let at = 0; at < REBASED; at++) {
      const file = files[at % files.length]!;
      fs.appendFileSync(`${dir}/${file}`, `Line ${at}.\n`);
      await git(dir, 'commit', '-qm', `Step ${at}`, '--', `:(literal)${file}`);
    }
    await git(dir, 'branch', 'original');
    await git(dir, 'rebase', '-q', 'upstream');
    return { dir, tree: await git(dir, 'rev-parse', 'HEAD^{tree}') };
  });
  return rowOf({
    name: `Rebase ${REBASED} commits`,
    async prepare() {
      const { dir } = await branches();
      await git(dir, 'reset', '-q', '--hard', 'original');
      // Or the next rebase would find its objects written already.
      await git(dir, 'reflog', 'expire', '--expire=all', '--all');
      await git(dir, 'prune');
      return settle(dir);
    },
    ours: async (repo) => void (await repo.rebase('upstream')),
    git: ['git rebase -q upstream', nothing],
    async check(_, dir) {
      assert.equal(await git(dir, 'rev-parse', 'HEAD^{tree}'), (await branches()).tree);
      assert.equal(await git(dir, 'rev-list', '--count', 'upstream..'), String(REBASED));
    },
  });
}

export function worktreeRows(workload: Workload): Row[] {
  return [...statusRows(workload), addRow(workload), switchRow(workload), rebaseRow(workload)];
}
