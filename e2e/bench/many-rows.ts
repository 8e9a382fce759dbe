// Repositories with many refs or many files. They take a while to make, so they run only when asked for: `--only Many`.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import type { Repository } from 'libgit2-wasm';
import { rowOf } from './contenders.ts';
import { generateFiles, generateRefs, pathOfFile } from './generate-many.ts';
import { once, type Row } from './measure.ts';
import { git, type Workload } from './workload.ts';
import { openStatusRow, settle, statusJob } from './worktree-rows.ts';

const FILES: number = 100_000;
const EDITS: number = 100;

const nothing = (): void => undefined;

/** Work whose answer is what the command prints. */
function printingRow(
  name: string,
  prepare: () => Promise<string>,
  command: string,
  ours: (repo: Repository) => Promise<() => string>,
): Row {
  return rowOf({
    name,
    prepare,
    ours,
    git: [`git ${command}`, (output) => () => output],
    check: async (print, dir) =>
      assert.equal(print().trimEnd(), await git(dir, ...command.replaceAll("'", '').split(' '))),
  });
}

export function manyRefsRows({ scratch }: Workload): Row[] {
  const made = once(() => generateRefs(`${scratch}/many-refs`, 20_000));
  const remoteRow = (name: string, command: string, ours: (repo: Repository) => Promise<void>): Row => {
    // Whoever goes second must leave what the first has left.
    let expected: string | undefined;
    return rowOf({
      name: `Many refs: ${name} a remote that 50 of the branches follow`,
      async prepare() {
        const dir = fs.mkdtempSync(`${scratch}/remote-`);
        fs.cpSync(await made(), dir, { recursive: true });
        return dir;
      },
      ours,
      git: [command, nothing],
      async check(_, dir) {
        const left = (await git(dir, 'show-ref')) + fs.readFileSync(`${dir}/.git/config`, 'utf8');
        assert.ok(left === (expected ??= left), `${command} leaves other refs or settings`);
        fs.rmSync(dir, { recursive: true });
      },
    });
  };
  return [
    printingRow('Many refs: list 10,000 tags', made, 'show-ref --tags -d', async (repo) => {
      const tags = await repo.tags.list();
      const line = (id: string, name: string): string => `${id} refs/tags/${name}\n`;
      return () =>
        tags.map((tag) => line(tag.id, tag.name) + (tag.annotated ? line(tag.target, `${tag.name}^{}`) : '')).join('');
    }),
    printingRow('Many refs: describe', made, 'describe', async (repo) => {
      const name = await repo.describe();
      return () => name;
    }),
    printingRow(
      'Many refs: list 5,000 branches with upstreams',
      made,
      "for-each-ref '--format=%(refname),%(objectname),%(upstream)' refs/heads refs/remotes",
      async (repo) => {
        const branches = await repo.branches.list();
        const own = (): string[] =>
          branches.map(
            ({ name, id, upstream }) => `refs/heads/${name},${id},${upstream ? `refs/remotes/${upstream.name}` : ''}`,
          );
        const followed = (): string[] =>
          branches.flatMap(({ upstream }) => (upstream ? `refs/remotes/${upstream.name},${upstream.id},` : [])).sort();
        return () => [...own(), ...followed()].join('\n');
      },
    ),
    remoteRow('delete', 'git remote remove fork', (repo) => repo.remotes.delete('fork')),
    remoteRow('rename', 'git remote rename fork other', (repo) => repo.remotes.rename('fork', 'other')),
  ];
}

export function manyFilesRows(workload: Workload): Row[] {
  const checkoutOf = (count: number): (() => Promise<string>) =>
    once(() => generateFiles(`${workload.scratch}/many-files-${count}`, count));
  const first = (count: number, checkout: () => Promise<string> = checkoutOf(count)): Row =>
    rowOf({
      ...statusJob(`Many files: start, open and first status of ${count.toLocaleString('en')}`, checkout),
      startsEngine: true,
    });
  const made = checkoutOf(FILES);
  const paths = Array.from({ length: EDITS }, (_, at) => pathOfFile((at * FILES) / EDITS));
  const edited = async (): Promise<string> => {
    const dir = await made();
    for (const path of paths) fs.appendFileSync(`${dir}/${path}`, 'An edit.\n');
    return settle(dir);
  };
  const isClean = async (dir: string): Promise<void> => assert.equal(await git(dir, 'status', '--porcelain'), '');
  return [
    first(3000),
    first(15_000),
    first(FILES, made),
    openStatusRow(workload, statusJob('Many files: status of 100,000, repository open', made)),
    rowOf({
      name: 'Many files: new branch',
      async prepare() {
        const dir = await made();
        await git(dir, 'symbolic-ref', 'HEAD', 'refs/heads/main');
        await git(dir, 'update-ref', '-d', 'refs/heads/new');
        return dir;
      },
      ours: (repo) => repo.checkout('new', { create: true }),
      git: ['git checkout -qb new', nothing],
      check: async (_, dir) => assert.equal(await git(dir, 'branch', '--show-current'), 'new'),
    }),
    printingRow(`Many files: diff of ${EDITS} edits`, edited, 'diff', async (repo) => {
      const { patch } = await repo.diff();
      return () => patch;
    }),
    rowOf({
      name: `Many files: hard reset of ${EDITS} edits`,
      prepare: edited,
      ours: (repo) => repo.reset('HEAD', { mode: 'hard' }),
      git: ['git reset -q --hard', nothing],
      check: (_, dir) => isClean(dir),
    }),
    rowOf({
      name: `Many files: stash ${EDITS} edits`,
      prepare: edited,
      ours: async (repo) => void (await repo.stash.push()),
      git: ['git stash -q', nothing],
      async check(_, dir) {
        assert.deepEqual((await git(dir, 'diff', '--name-only', 'HEAD', 'stash')).split('\n'), paths.toSorted());
        await git(dir, 'stash', 'clear');
        await isClean(dir);
      },
    }),
  ];
}
