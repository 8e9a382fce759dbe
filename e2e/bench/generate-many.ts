// Repositories with many refs or many files: the same ones every time.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { git, IDENTITY } from './workload.ts';

const WHO: string = `${IDENTITY.name} <${IDENTITY.email}>`;
const FILES_PER_DIRECTORY: number = 15;

async function importInto(dir: string, commands: Iterable<string>): Promise<string> {
  fs.mkdirSync(dir);
  await git(dir, 'init', '--quiet', '--initial-branch=main');
  const importer = spawn('git', ['fast-import', '--quiet'], { cwd: dir, stdio: ['pipe', 'inherit', 'inherit'] });
  await Promise.all([pipeline(commands, importer.stdin), once(importer, 'exit')]);
  await git(dir, 'reset', '--quiet', '--hard');
  return dir;
}

function commit(number: number): string {
  return `commit refs/heads/main\nmark :${number + 1}\ncommitter ${WHO} ${1.6e9 + number} +0000\ndata 0\n`;
}

function file(path: string, text: string): string {
  return `M 100644 inline ${path}\ndata ${text.length}\n${text}\n`;
}

/**
 * Half of the refs are tags, and half of those annotated. A quarter are branches, each with its upstream: one in a hundred
 * on the remote `fork`, and the others on `origin`. All are packed.
 */
export async function generateRefs(dir: string, count: number): Promise<string> {
  const [tags, branches] = [count / 2, count / 4];
  function* history(): Generator<string> {
    for (let at = 0; at < tags + 20; at++) yield commit(at) + file('file', `${at}\n`);
    for (let at = 0; at < tags; at += 2)
      yield `tag v${at}\nfrom :${at + 1}\ntagger ${WHO} ${1.6e9 + at} +0000\ndata 0\n`;
  }
  await importInto(dir, history());
  const ids = (await git(dir, 'rev-list', '--reverse', 'HEAD')).split('\n');
  const remoteOf = (at: number): string => (at % 100 ? 'origin' : 'fork');
  let [refs, config] = ['', ''];
  for (let at = 1; at < tags; at += 2) refs += `${ids[at]} refs/tags/v${at}\n`;
  for (let at = 0; at < branches; at++) {
    refs += `${ids[at]} refs/heads/topic/${at}\n${ids[at + 1]} refs/remotes/${remoteOf(at)}/topic/${at}\n`;
    config += `[branch "topic/${at}"]\n\tremote = ${remoteOf(at)}\n\tmerge = refs/heads/topic/${at}\n`;
  }
  for (const remote of ['origin', 'fork']) await git(dir, 'remote', 'add', remote, `https://example.com/${remote}`);
  fs.appendFileSync(`${dir}/.git/config`, config);
  // Git sorts and peels them, which is much quicker than making a file for each.
  fs.writeFileSync(`${dir}/.git/packed-refs`, refs);
  await git(dir, 'pack-refs', '--all');
  return dir;
}

export function pathOfFile(number: number): string {
  const directory = Math.floor(number / FILES_PER_DIRECTORY);
  return `area${directory % 20}/package${directory % 400}/module${directory}/file${number}.js`;
}

/** One commit, checked out. */
export function generateFiles(dir: string, count: number): Promise<string> {
  function* history(): Generator<string> {
    yield commit(0) + file('.gitignore', '*.log\n');
    for (let at = 0; at < count; at++) yield file(pathOfFile(at), `export const value = ${at};\n`);
  }
  return importInto(dir, history());
}
