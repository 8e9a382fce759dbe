// The manual's program for Ctrl-C, in a process of its own.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { createGit } from 'libgit2-wasm';
import { expect, onTestFinished, test } from 'vitest';
import { startDemoRemote } from '../examples/remote/demo.ts';

const program = /^```js\n([^]*?)^```/m.exec(fs.readFileSync('docs/guides/interruptions.md', 'utf8'))![1]!;

test('Ctrl-C during a clone leaves nothing behind', async () => {
  const scratch = fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-`);
  const remote = await startDemoRemote();
  // Lists the demo's refs over protocol version 0, and never answers the request for the pack.
  const answer = await fetch(`${remote.url}/info/refs?service=git-upload-pack`);
  const refs = await answer.text();
  const server = createServer((request, response) => {
    if (request.method === 'POST') server.emit('stalled');
    else response.setHeader('content-type', answer.headers.get('content-type')!).end(refs);
  });
  onTestFinished(async () => {
    server.close().closeAllConnections();
    await remote.close();
    fs.rmSync(scratch, { recursive: true });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/demo.git`;

  const child = spawn(process.execPath, ['--input-type=module', '-e', program, 'clone.js', url, `${scratch}/app`], {
    stdio: 'inherit',
  });
  const exit = once(child, 'exit');
  await Promise.race([once(server, 'stalled'), exit]);
  expect(fs.readdirSync(`${scratch}/app`)).toEqual(['.git']);
  child.kill('SIGINT');
  expect(await exit).toEqual([130, null]);
  expect(fs.readdirSync(scratch)).toEqual([]);
});

test('the library installs no signal handler', async () => {
  const listeners = () => ['SIGINT', 'SIGTERM', 'SIGHUP'].map((signal) => process.listenerCount(signal));
  const before = listeners();
  await using git = await createGit();
  await git.init('/app');
  expect(listeners()).toEqual(before);
});
