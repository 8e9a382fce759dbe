// Reports each test of the portable suite to Vitest, wherever it runs.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { afterAll, describe, test } from 'vitest';
import { loadSuite } from './suite.ts';

/** Runs one test, and throws if it fails. */
export type Runner = (name: string, backend: string, bridgeUrl: string) => Promise<void>;

export async function startBridge() {
  const server = spawn(process.execPath, ['--import', 'tsx', 'e2e/support/bridge-server.ts'], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exit = once(server, 'exit');
  const [url] = await Promise.race([
    once(server.stdout, 'data'),
    exit.then(() => Promise.reject(new Error('the bridge did not start'))),
  ]);
  return {
    url: String(url).trim(),
    async close() {
      server.stdin.end();
      await exit;
    },
  };
}

export async function describeSuite(runtime: string, backends: string[], run: Runner) {
  const names = await loadSuite(import.meta.glob('../suite/*.suite.ts'));
  const bridge = await startBridge();
  afterAll(() => bridge.close());
  describe.each(backends)(`${runtime}/%s`, (backend) => {
    for (const name of names) test(name, () => run(name, backend, bridge.url));
  });
}
