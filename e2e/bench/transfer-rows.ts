// Cloning to disk, and indexing a pack.

import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import isomorphic from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import { createGit } from 'libgit2-wasm';
import { timedCommand } from './contenders.ts';
import { once, OURS, timed, type Contender, type Row } from './measure.ts';
import { loadWasmGit } from './wasm-git.ts';
import { flushDisk, git, type Workload } from './workload.ts';

/** Left in place until the end: deleting thousands of files slows the disk down for whoever is next. */
async function newDirectory(scratch: string): Promise<string> {
  await flushDisk(scratch);
  return fs.mkdtempSync(`${scratch}/new-`);
}

async function cloneInDeno(url: string, dir: string): Promise<number> {
  const deno = fileURLToPath(new URL('../../node_modules/.bin/deno', import.meta.url));
  const program = fileURLToPath(new URL('child-clone.ts', import.meta.url));
  const args = ['run', '--no-lock', '-RW', '--allow-sys', '--allow-net=127.0.0.1', program, url, dir, 'checkout'];
  const { stdout } = await promisify(execFile)(deno, args, { env: { ...process.env, DENO_NO_UPDATE_CHECK: '1' } });
  return parseFloat(stdout);
}

function cloneRows({ scratch, url, head, checkout }: Workload): Row[] {
  const contender =
    (clone: (dir: string) => Promise<number>, checksFiles: boolean = true): Contender =>
    async () => {
      const dir = await newDirectory(scratch);
      const milliseconds = await clone(dir);
      assert.equal(await git(dir, 'rev-parse', 'HEAD'), head);
      await git(dir, 'fsck', '--connectivity-only', '--no-dangling');
      if (checksFiles)
        assert.equal(await git(dir, 'status', '--porcelain'), await git(checkout, 'status', '--porcelain'));
      return milliseconds;
    };
  const inNode = async (dir: string): Promise<void> => {
    await using ours = await createGit({ fs });
    await ours.clone(url, dir);
  };
  const byGit = contender(async (dir) => (await timedCommand(dir, `git clone -q ${url} .`)).milliseconds);
  return [
    {
      name: 'Clone to disk',
      contenders: {
        [OURS]: contender((dir) => timed(() => inNode(dir))),
        git: byGit,
        // It converts no line ends, so its files may rightly differ from git's.
        'isomorphic-git': contender((dir) => timed(() => isomorphic.clone({ fs, http, dir, url })), false),
      },
    },
    { name: 'Clone to disk, in Deno', contenders: { [OURS]: contender((dir) => cloneInDeno(url, dir)), git: byGit } },
  ];
}

function packFile(gitDir: string, extension: string): string {
  const dir = `${gitDir}/objects/pack`;
  return `${dir}/${fs.readdirSync(dir).find((name) => name.endsWith(extension))!}`;
}

/** The API indexes a pack only as part of a transfer, so ours is a bare clone of a bundle that holds the pack. */
function indexRow({ scratch, checkout, head }: Workload): Row {
  const pack = packFile(`${checkout}/.git`, '.pack');
  const bundle = once(async () => {
    const header = Buffer.from(`# v2 git bundle\n${head} refs/heads/main\n\n`);
    fs.writeFileSync(`${scratch}/pack.bundle`, Buffer.concat([header, fs.readFileSync(pack)]));
    return `${scratch}/pack.bundle`;
  });
  const check = (gitDir: string): void =>
    assert.ok(fs.readFileSync(packFile(gitDir, '.idx')).equals(fs.readFileSync(pack.replace(/pack$/, 'idx'))));
  const repositoryWithPack = async (): Promise<string> => {
    const dir = await newDirectory(scratch);
    await git(dir, 'init', '--quiet');
    fs.linkSync(pack, `${dir}/in.pack`);
    return dir;
  };
  return {
    name: 'Index a pack',
    contenders: {
      async [OURS]() {
        const [source, dir] = [await bundle(), await newDirectory(scratch)];
        const work = async (): Promise<void> => {
          await using ours = await createGit({ fs });
          await ours.clone(source, dir, { bare: true });
        };
        return timed(work, () => check(dir));
      },
      async git() {
        const dir = await repositoryWithPack();
        const { milliseconds } = await timedCommand(dir, 'git index-pack --threads=1 --stdin <in.pack');
        check(`${dir}/.git`);
        return milliseconds;
      },
      async 'isomorphic-git'() {
        const dir = await repositoryWithPack();
        return timed(() => isomorphic.indexPack({ fs, dir, filepath: 'in.pack' }));
      },
      async 'wasm-git'() {
        const run = await loadWasmGit(await repositoryWithPack());
        return timed(async () => run(['index-pack', 'in.pack']));
      },
    },
  };
}

export function transferRows(workload: Workload): Row[] {
  return [...cloneRows(workload), indexRow(workload)];
}
