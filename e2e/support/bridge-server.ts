// Lends tests in any runtime, a browser included, what only Node has here: a disk, the git program and a git host.
// It is a process of its own, since starting a program takes the longer the more memory its parent has.
// It prints its URL, and stops when its input ends.

import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { text } from 'node:stream/consumers';
import { listenOnLoopback } from '../../examples/remote/http-backend.ts';
import { decodeText, encodeText } from '../../ts/text.ts';
import { startGitHost } from './git-host.ts';
import type { Entry } from './mirror.ts';
import { sh } from './shell.ts';

const scratch = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-`));
const raw = (path: string) => Buffer.from(encodeText(path));

function readTree(dir: string, entries: Record<string, Entry> = {}) {
  for (const name of fs.readdirSync(raw(dir), 'buffer')) {
    const path = `${dir}/${decodeText(name)}`;
    const stat = fs.lstatSync(raw(path));
    if (stat.isSymbolicLink()) {
      entries[path] = { type: 'symlink', content: decodeText(fs.readlinkSync(raw(path), 'buffer')) };
    } else if (stat.isDirectory()) {
      entries[path] = { type: 'directory', content: '' };
      readTree(path, entries);
    } else {
      entries[path] = {
        type: stat.mode & 0o100 ? 'executable' : 'file',
        content: fs.readFileSync(raw(path), 'base64'),
      };
    }
  }
  return entries;
}

function applyChanges(changes: [string, Entry | null][]) {
  for (const [path, entry] of changes) {
    const stat = fs.lstatSync(raw(path), { throwIfNoEntry: false });
    if (stat?.isDirectory()) fs.rmdirSync(raw(path));
    else if (stat) fs.unlinkSync(raw(path));
    if (entry?.type === 'directory') fs.mkdirSync(raw(path));
    else if (entry?.type === 'symlink') fs.symlinkSync(raw(entry.content), raw(path));
    else if (entry) {
      fs.writeFileSync(raw(path), entry.content, { encoding: 'base64', mode: entry.type === 'file' ? 0o644 : 0o755 });
    }
  }
}

const prepared = new Map<string, [string, Entry][]>();

/** Runs a script in a new folder. Most of the suite's time would go on this, so a result is copied if it can be. */
async function prepare(dir: string, script: string) {
  fs.mkdirSync(dir, { recursive: true });
  const known = prepared.get(script);
  if (known) return applyChanges(known.map(([path, entry]) => [dir + path, entry]));
  await sh(dir, script);
  const entries = Object.entries(readTree(dir));
  const namesItsPlace = entries.some(
    ([, { content }]) => Buffer.from(content, 'base64').includes(scratch) || content.includes(scratch),
  );
  if (namesItsPlace || /\.\.(\/|\s|;|$)/.test(script)) return;
  prepared.set(
    script,
    entries.map(([path, entry]) => [path.slice(dir.length), entry]),
  );
}

/** What `git fsck --strict` finds in the repositories under a folder, and any lock or temporary file. */
async function inspect(dir: string) {
  const paths = Object.keys(readTree(dir)).filter((path) => !path.includes('/damaged'));
  const gitDirs = paths.flatMap((path) =>
    path.endsWith('/objects') && paths.includes(path.replace(/objects$/, 'HEAD'))
      ? path.slice(0, -'/objects'.length)
      : [],
  );
  const checks = gitDirs.map(
    (gitDir) =>
      `git --git-dir='${gitDir}' -c core.commitGraph=$(test -e '${gitDir}'/objects/info/commit-graph && echo true) fsck --strict --no-dangling --no-progress 2>&1 || echo 'fsck failed in ${gitDir}'`,
  );
  const output = checks.length ? await sh(dir, checks.join('\n')) : '';
  const debris = paths
    .filter((path) => /\.git\/.*\.lock$|\/objects\/.*tmp_/.test(path))
    .map((path) => `left behind: ${path}`);
  return [...output.split('\n').filter((line) => line && !line.startsWith('notice: ')), ...debris];
}

function createMethods(host: Awaited<ReturnType<typeof startGitHost>>) {
  return {
    ...host,
    sh,
    prepare,
    inspect,
    readTree: (dir: string) => readTree(dir),
    applyChanges,
    makeScratch() {
      const dir = fs.mkdtempSync(`${scratch}/t`);
      for (const name of ['work', 'host']) fs.mkdirSync(`${dir}/${name}`);
      return dir;
    },
    removeScratch: (dir: string) => fs.rmSync(dir, { recursive: true }),
  };
}

export type BridgeMethods = ReturnType<typeof createMethods>;

const host = await startGitHost();
const methods: Record<string, (...args: any[]) => unknown> = createMethods(host);
// This server runs shell commands, so no page that happens to be open on the machine may guess its address.
const secretPath = `/${randomUUID()}`;
const server = await listenOnLoopback((request, response) => {
  if (request.url !== secretPath) return void response.writeHead(404).end();
  response.setHeader('access-control-allow-origin', '*');
  text(request)
    .then((body) => {
      const [name, ...args] = JSON.parse(body);
      return methods[name]!(...args);
    })
    .then(
      (result) => response.end(JSON.stringify({ result })),
      (error) => response.end(JSON.stringify({ error: error.message })),
    );
});
console.log(server.url + secretPath);
await text(process.stdin);
await Promise.all([server.close(), host.close()]);
fs.rmSync(scratch, { recursive: true });
