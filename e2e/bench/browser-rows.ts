// What is measured in Chromium.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { launchChromium, serveApp } from '../support/browser.ts';
import { OURS, type Row } from './measure.ts';
import type { BenchPage } from './page/main.ts';
import { git, type Workload } from './workload.ts';

/** Gives a new page for each run. The browser starts when it is first needed. */
function pageSource({ resources }: Workload): <T>(work: (page: Page) => Promise<T>) => Promise<T> {
  const start = async (): Promise<() => Promise<Page>> => {
    const app = await serveApp(new URL('page', import.meta.url));
    resources.push(() => app.close());
    const browser = await launchChromium();
    resources.push(() => browser.close());
    return async () => {
      const page = await browser.newPage();
      await page.goto(app.url);
      return page;
    };
  };
  let started: Promise<() => Promise<Page>> | undefined;
  return async (work) => {
    const page = await (await (started ??= start()))();
    return work(page).finally(() => page.close());
  };
}

export function browserRows(workload: Workload): Row[] {
  const { url, head, commits, checkout } = workload;
  const onNewPage = pageSource(workload);
  const clone = async (page: Page): Promise<number> => {
    const { milliseconds, ...found } = await page.evaluate(
      (from) => (window as unknown as BenchPage).cloneInMemory(from),
      url,
    );
    const changed = (await git(checkout, 'status', '--porcelain', '-z'))
      .split('\0')
      .filter(Boolean)
      .map((line) => line.slice(3));
    const [index] = readdirSync(`${checkout}/.git/objects/pack`).filter((name) => name.endsWith('.idx'));
    const objects = readFileSync(`${checkout}/.git/objects/pack/${index}`).readUInt32BE(8 + 255 * 4);
    assert.deepEqual(found, { head, commits, changed, objects });
    return milliseconds;
  };
  return [{ name: 'Clone in Chromium, in memory', contenders: { [OURS]: () => onNewPage(clone) } }];
}
