import { execFile } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Worker } from 'node:worker_threads';
import { connectGit } from 'libgit2-wasm/worker';
import { afterAll, expect, test } from 'vitest';
import { connectBridge } from '../support/bridge.ts';
import { launchChromium, serveApp } from '../support/browser.ts';
import { startBridge } from '../support/runtime.ts';
import { scenarios } from './scenarios.ts';

const [bridge, app, browser] = await Promise.all([
  startBridge(),
  serveApp(new URL('.', import.meta.url)),
  launchChromium(),
]);
afterAll(() => Promise.all([bridge.close(), app.close(), browser.close()]));
const page = await browser.newPage();
await page.goto(app.url);

const startInNode = (failing?: boolean) =>
  new Worker(new URL(failing ? 'failing-worker.js' : 'worker.js', import.meta.url));

for (const [name, scenario] of Object.entries(scenarios)) {
  test(`node: ${name}`, () => scenario(startInNode, connectBridge(bridge.url)));
  test(`chromium: ${name}`, () => page.evaluate((args) => (window as any).run(...args), [name, bridge.url]));
  test(`deno: ${name}`, async () => {
    const flags = ['--no-lock', '-RE', '--allow-net=127.0.0.1'];
    await promisify(execFile)('node_modules/.bin/deno', ['run', ...flags, 'e2e/worker/web.ts', name, bridge.url]);
  });
}

test('a connection that is dropped does not end another to the same worker', async () => {
  const worker = startInNode();
  const dropped = new WeakRef((await connectGit(worker)).fs);
  const git = await connectGit(worker);
  setFlagsFromString('--expose-gc');
  for (let round = 0; round < 3; round++) await setTimeout(10).then(() => runInNewContext('gc()'));
  expect(dropped.deref()).toBe(undefined);
  expect(await git.fs.readdir('/')).toEqual([]);
  await worker.terminate();
});
