// What is measured in Chromium, with a profile on the disk.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { openBrowser, serveApp } from '../support/browser.ts';
import { OURS, PLAIN, type Contender, type Row } from './measure.ts';
import type { BenchPage } from './page/main.ts';
import type { Report } from './page/report.ts';
import { git, type Workload } from './workload.ts';

type Browser = Awaited<ReturnType<typeof openBrowser>>;
type Step = keyof BenchPage;

const SETTLING_MS: number = 2000;
const PEER: string = 'isomorphic-git';

/** What git makes of the same clone. */
async function truthOf({ head, commits, files, checkout }: Workload): Promise<Omit<Report, 'milliseconds'>> {
  const status = await git(checkout, 'status', '--porcelain', '-z');
  const changed = status
    .split('\0')
    .filter(Boolean)
    .map((line) => line.slice(3));
  const [index] = readdirSync(`${checkout}/.git/objects/pack`).filter((name) => name.endsWith('.idx'));
  const objects = readFileSync(`${checkout}/.git/objects/pack/${index}`).readUInt32BE(8 + 255 * 4);
  return { head, commits, changed, objects, files };
}

export function browserRows(workload: Workload): Row[] {
  let app: ReturnType<typeof serveApp> | undefined;

  async function onNewPage(browser: Browser, step: Step): Promise<number> {
    if (!app) {
      app = serveApp(new URL('page', import.meta.url));
      workload.resources.push((await app).close);
    }
    const tab = await browser.openTab((await app).url);
    // A browser is busy for a while after it has started, or opened a page.
    await setTimeout(SETTLING_MS);
    const { milliseconds, ...found } = await tab.evaluate(
      ({ name, url }) => (window as unknown as BenchPage)[name](url),
      { name: step, url: workload.url },
    );
    await tab.close();
    const truth = await truthOf(workload);
    assert.deepEqual({ ...truth, ...found }, truth);
    return milliseconds;
  }

  /** Each run has a new, empty profile. */
  const fromEmpty =
    (step: Step): Contender =>
    async () => {
      const browser = await openBrowser('chromium');
      return onNewPage(browser, step).finally(() => browser.close());
    };

  /** All runs share one clone. The first status after it may refresh the index, and is not counted. */
  function afterClone(clone: Step, step: Step): Contender {
    let browser: Browser | undefined;
    return async () => {
      if (!browser) {
        browser = await openBrowser('chromium');
        workload.resources.push(browser.close);
        await onNewPage(browser, clone);
        await onNewPage(browser, step);
      }
      return onNewPage(browser, step);
    };
  }

  return [
    {
      name: 'Clone in Chromium, in memory',
      contenders: { [OURS]: fromEmpty('cloneInMemory'), 'wasm-git': fromEmpty('wasmGitClone') },
    },
    {
      name: 'Clone in Chromium, into IndexedDB',
      contenders: { [OURS]: fromEmpty('cloneInIndexedDb'), [PEER]: fromEmpty('peerClone') },
    },
    {
      name: "Reload, open and status in Chromium (the peer's status alone)",
      contenders: {
        [OURS]: afterClone('cloneInIndexedDb', 'reopenAndStatus'),
        [PEER]: afterClone('peerClone', 'peerStatus'),
      },
    },
    {
      name: 'Add and commit one file in IndexedDB',
      contenders: {
        [OURS]: afterClone('cloneInIndexedDb', 'commitOneFile'),
        [PEER]: afterClone('peerClone', 'peerCommitOneFile'),
      },
    },
    {
      name: 'Status in OPFS, and a parallel walk that calls getFile()',
      contenders: {
        [OURS]: afterClone('opfsCheckout', 'opfsStatus'),
        [PLAIN]: afterClone('opfsCheckout', 'plainWalk'),
      },
    },
    {
      name: 'Checkout in OPFS, and writing the same files in parallel',
      contenders: { [OURS]: fromEmpty('opfsCheckout'), [PLAIN]: fromEmpty('plainWrite') },
    },
    {
      name: 'Checkout in OPFS in a worker, and the same writes by sync access handles',
      contenders: { [OURS]: fromEmpty('opfsCheckoutInWorker'), [PLAIN]: fromEmpty('plainWriteInWorker') },
    },
    {
      name: "Longest stall of Chromium's page during clone, log and status in a worker",
      contenders: { [OURS]: fromEmpty('longestTask') },
    },
  ];
}
