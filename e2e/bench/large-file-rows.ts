// The memory that one file of 500 MB takes on its way. These need 3 GB of disk: `--only 'Large file'`.

import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { createCipheriv, createHash } from 'node:crypto';
import fs from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { gitListener, listenOnLoopback } from '../../examples/remote/http-backend.ts';
import { once, OURS, type Row } from './measure.ts';
import { environment, git } from './workload.ts';

const MEGABYTES: number = 500;
const MAX_MB_ABOVE_IDLE: number = 150;

export async function inChild(...args: string[]): Promise<{ milliseconds: number; peak: number; idle: number }> {
  const program = fileURLToPath(new URL('child-step.ts', import.meta.url));
  const { stdout } = await promisify(execFile)(process.execPath, ['--import', 'tsx', program, ...args]);
  const [milliseconds, peak, idle] = stdout.split(' ').map(Number) as [number, number, number];
  return { milliseconds, peak, idle };
}

function* noise(): Generator<Uint8Array> {
  const cipher = createCipheriv('aes-128-ctr', new Uint8Array(16), new Uint8Array(16));
  for (let count = 0; count < MEGABYTES; count++) yield cipher.update(new Uint8Array(1e6));
}

async function digestOf(pieces: Iterable<Uint8Array> | AsyncIterable<Uint8Array>, header: string): Promise<string> {
  const hash = createHash('sha1').update(header);
  for await (const piece of pieces) hash.update(piece);
  return hash.digest('hex');
}

/** Keeps one object, in `file`. */
async function answerLfs(file: string, request: IncomingMessage, response: ServerResponse): Promise<void> {
  if (request.method === 'GET') return pipeline(fs.createReadStream(file), response);
  if (request.method === 'PUT') return pipeline(request, fs.createWriteStream(file)).then(() => void response.end());
  const { operation, objects } = (await json(request)) as { operation: string; objects: object[] };
  const actions = { [operation]: { href: `http://${request.headers.host}/info/lfs/contents` } };
  response.end(JSON.stringify({ objects: objects.map((object) => ({ ...object, actions })) }));
}

/** Takes the file through every step, and gives the milliseconds of each. */
async function journey(scratch: string, usesLfs: boolean): Promise<Map<string, number>> {
  const dir = fs.mkdtempSync(`${scratch}/large-file-`);
  const serveGit = gitListener(dir, environment);
  const server = await listenOnLoopback((request, response) =>
    request.url!.includes('/info/lfs/') ? void answerLfs(`${dir}/lfs`, request, response) : serveGit(request, response),
  );
  const [own, url, header] = [`${dir}/own`, `${server.url}/served.git`, `blob ${MEGABYTES * 1e6}\0`];
  const id = await digestOf(noise(), header);
  const requireWhole = async (path: string): Promise<void> =>
    assert.equal(await digestOf(fs.createReadStream(path), header), id);
  const times = new Map<string, number>();
  async function step(name: string, ...args: string[]): Promise<void> {
    const { milliseconds, peak, idle } = await inChild(...args);
    console.log(`${name}${usesLfs ? ', in LFS' : ''}: ${(peak - idle).toFixed(0)} MB above the idle process`);
    assert.ok(peak - idle < MAX_MB_ABOVE_IDLE, `${name} may take ${MAX_MB_ABOVE_IDLE} MB`);
    times.set(name, milliseconds);
  }
  try {
    await git(dir, 'init', '--quiet', '--initial-branch=main', 'own');
    await git(dir, 'init', '--quiet', '--initial-branch=main', '--bare', 'served.git');
    // Or the server would spend longer than all the steps on compressing the file again.
    await git(`${dir}/served.git`, 'config', 'receive.unpackLimit', '1');
    fs.writeFileSync(`${own}/.gitattributes`, usesLfs ? 'large filter=lfs -text\n' : '* text=auto\n');
    await pipeline(noise(), fs.createWriteStream(`${own}/large`));
    await step('add', 'add', own, '.');
    const tree = await git(own, 'write-tree');
    await git(own, 'update-ref', 'HEAD', await git(own, 'commit-tree', '-m', 'Large', tree));
    if (!usesLfs) assert.equal(await git(own, 'rev-parse', 'HEAD:large'), id);
    await step('push', 'push', own, url);
    if (!usesLfs) await step('gc', 'gc', own);
    fs.rmSync(`${own}/large`);
    await step('checkout', 'restore', own, 'large');
    await requireWhole(`${own}/large`);
    fs.rmSync(own, { recursive: true });
    await step('clone', 'clone', own, url);
    await requireWhole(`${own}/large`);
    return times;
  } finally {
    await server.close();
    fs.rmSync(dir, { recursive: true });
  }
}

/** The steps build on each other, so the rows share their runs. */
export function largeFileRows(scratch: string): Row[] {
  return [false, true].flatMap((usesLfs) => {
    const runs: (() => Promise<Map<string, number>>)[] = [];
    return ['add', 'push', ...(usesLfs ? [] : ['gc']), 'checkout', 'clone'].map((step): Row => {
      let run = 0;
      return {
        name: `Large file${usesLfs ? ' in LFS' : ''}: ${step}`,
        contenders: {
          [OURS]: async () => (await (runs[run++] ??= once(() => journey(scratch, usesLfs)))()).get(step)!,
        },
      };
    });
  });
}
