// WebKitGTK's own browser, on a virtual display. Neither Playwright nor Puppeteer drives it, so this speaks WebDriver.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { request } from 'node:http';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { json } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { findTool, type Tab } from './browser.ts';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Not `fetch`, which gives up on an answer after five minutes. */
async function send(method: string, url: string, body?: object) {
  const [response] = await once(request(url, { method, agent: false }).end(JSON.stringify(body)), 'response');
  const { value } = (await json(response)) as any;
  if (response.statusCode !== 200) throw new Error(`WebKit: ${value.error}: ${value.message}`);
  return value;
}

/** It has one tab, and keeps storage in memory, as a private window does. */
export async function openWebKit() {
  const [screenProgram, driverProgram] = [findTool('Xvfb'), findTool('WebKitWebDriver')];
  const screen = spawn(screenProgram, ['-displayfd', '1', '-nolisten', 'tcp'], { stdio: ['ignore', 'pipe', 'ignore'] });
  const [display] = await Promise.race([
    once(screen.stdout, 'data'),
    once(screen, 'exit').then(() => Promise.reject(new Error('Xvfb did not start'))),
  ]);
  const [port, home] = [await freePort(), mkdtempSync(`${tmpdir()}/libgit2-wasm-webkit-`)];
  const driver = spawn(driverProgram, [`--port=${port}`], {
    stdio: 'ignore',
    env: {
      PATH: process.env.PATH,
      HOME: home,
      DISPLAY: `:${String(display).trim()}`,
      NO_AT_BRIDGE: '1',
      WEBKIT_DISABLE_COMPOSITING_MODE: '1',
      WEBKIT_DISABLE_DMABUF_RENDERER: '1',
    },
  });
  function stop() {
    driver.kill();
    screen.kill();
    rmSync(home, { recursive: true, force: true, maxRetries: 3 });
  }

  const base = `http://127.0.0.1:${port}`;
  try {
    while (driver.exitCode === null && !(await send('GET', `${base}/status`).catch(() => null))) await setTimeout(50);
    const capabilities = { alwaysMatch: { timeouts: { script: 600_000 } } };
    const session = `${base}/session/${(await send('POST', `${base}/session`, { capabilities })).sessionId}`;
    return {
      async openTab(url: string): Promise<Pick<Tab, 'evaluate'>> {
        await send('POST', `${session}/url`, { url });
        return {
          evaluate: (work, given) =>
            send('POST', `${session}/execute/sync`, {
              script: `return (${work.toString()})(...arguments)`,
              args: [given],
            }),
        };
      },
      close: () => send('DELETE', session).finally(stop),
    };
  } catch (error) {
    stop();
    throw error;
  }
}
