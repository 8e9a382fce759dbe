// Reports each test of the portable suite to Vitest, wherever it runs.

import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { afterAll, describe, test } from 'vitest';
import { openBrowser, serveApp, type BrowserName } from './browser.ts';
import { loadSuite, type Request, type Result } from './suite.ts';
import { openWebKit } from './webkit.ts';

/** `npm test` takes samples, since the whole takes hours. */
export const QUICK = Boolean(process.env.QUICK_TESTS);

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

/** Each is a back end, reached in one way. */
const COMBINATIONS = {
  node: ['disk', 'memory', 'asynchronous', 'memfs', 'memfs-promises', 'disk+worker', 'app-vault', 'app-container'],
  node26: ['disk-promises', 'just-bash', 'zenfs', 'zenfs-promises+asyncify+worker'],
  deno: ['memory', 'disk', 'disk-promises', 'asynchronous+worker'],
  chromium: ['indexeddb', 'memory', 'indexeddb+asyncify+worker', 'opfs', 'opfs-without-move+asyncify', 'lightningfs'],
  firefox: ['indexeddb+worker', 'indexeddb+asyncify', 'opfs+worker'],
  // It has no JSPI, so both use the Asyncify binary, and no OPFS.
  webkit: ['indexeddb', 'indexeddb+worker'],
};
/** A quick run has the file system's contract everywhere, and one in so many of the other tests. */
const QUICK_SHARES: Record<string, number> = {
  'node/disk': 1,
  'deno/memory': 12,
  'chromium/indexeddb': 12,
  'current-git': 8,
};
const OTHER_SHARE = 64;
const FAULT_SHARES: Record<string, number> = { 'node/disk': 1, 'chromium/indexeddb': 12 };

export function runsOn(place: string, name: string) {
  if (!QUICK || name.startsWith('file-system:')) return true;
  // They have hundreds of files, each of which takes OPFS long.
  if (name.startsWith('index:') && place.includes('opfs')) return false;
  const share = name.startsWith('faults:') ? FAULT_SHARES[place] : (QUICK_SHARES[place] ?? OTHER_SHARE);
  // By name, so that a new test moves no other.
  return !!share && createHash('sha1').update(`${place} ${name}`).digest().readUInt32BE() % share === 0;
}

/** Whether a test tries all of its cases or a sample. Failing each write in turn takes long, most of all in a browser. */
export const isThorough = (place: string) => process.env.CASES === 'all' || (!QUICK && place === 'node/disk');

export const timeoutOf = (name: string) => (name.startsWith('faults:') ? 600_000 : undefined);

export async function describeSuite(runtime: keyof typeof COMBINATIONS, run: (request: Request) => Promise<Result>) {
  const names = await loadSuite(import.meta.glob('../suite/*.suite.ts'));
  const bridge = await startBridge();
  afterAll(() => bridge.close());
  describe.each(COMBINATIONS[runtime])(`${runtime}/%s`, (combination) => {
    for (const name of names.filter((each) => runsOn(`${runtime}/${combination}`, each))) {
      test(name, { timeout: timeoutOf(name) }, async ({ skip }) => {
        const { failure, inapplicable } = await run({
          name,
          combination,
          bridgeUrl: bridge.url,
          thorough: isThorough(`${runtime}/${combination}`),
        });
        if (failure) throw new Error(failure);
        if (inapplicable) skip('it needs symlinks, modes or names that this storage cannot hold');
      });
    }
  });
}

/** Runs the suite in another program, which is given e2e/runtimes/stdio-main.ts to run. */
export async function describeSuiteIn(runtime: keyof typeof COMBINATIONS, program: string, args: string[]) {
  const child = spawn(program, [...args, 'e2e/runtimes/stdio-main.ts'], {
    stdio: ['pipe', 'pipe', 'inherit'],
    env: { ...process.env, DENO_NO_UPDATE_CHECK: '1' },
  });
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  afterAll(() => void child.stdin.end());
  await describeSuite(runtime, async (request) => {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    const answer = await answers.next();
    return answer.done ? { failure: `${program} has exited` } : JSON.parse(answer.value);
  });
}

export async function describeSuiteInBrowser(name: BrowserName | 'webkit') {
  const app = await serveApp(new URL('../runtimes/page', import.meta.url));
  const browser = await (name === 'webkit' ? openWebKit() : openBrowser(name));
  afterAll(() => Promise.all([browser.close(), app.close()]));
  const tab = await browser.openTab(app.url);
  await describeSuite(name, (request) => tab.evaluate((given) => (window as any).runTest(given), request));
}
