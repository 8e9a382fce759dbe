// Real tabs of one origin, with a disk and a git host beside them.

import { randomUUID } from 'node:crypto';
import type { Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { connectBridge } from '../support/bridge.ts';
import { openBrowser, serveApp, type BrowserName, type Tab } from '../support/browser.ts';
import { startBridge } from '../support/runtime.ts';
import type { Tools } from './page/main.ts';

declare global {
  const tools: Tools;
}

const app = await serveApp(new URL('page', import.meta.url));
const server = await startBridge();
afterAll(() => Promise.all([app.close(), server.close()]));
export const bridge = connectBridge(server.url);

/** Needs a browser of its own, since it looks up the quota only now and then. Firefox has no way to set it for one origin. */
export async function leaveLittleRoom(tab: Tab, origin: string, quotaSize = 3e6) {
  const page = tab as unknown as Page;
  await (await page.context().newCDPSession(page)).send('Storage.overrideQuotaForOrigin', { origin, quotaSize });
}

/** Call inside `describe`. Gives a function that sets a test up with a store's name, and a path that the disk has too. */
export function useBrowser(browserName: BrowserName) {
  let browser: Awaited<ReturnType<typeof openBrowser>>;
  beforeAll(async () => void (browser = await openBrowser(browserName)));
  afterAll(() => browser.close());

  return async (kind = 'indexeddb') => {
    const scratch = await bridge.makeScratch();
    const place = {
      kind,
      name: randomUUID(),
      root: `${scratch}/work`,
      dir: `${scratch}/work/repo`,
      bridgeUrl: server.url,
      url: '',
    };
    async function newTab() {
      const tab = await browser.openTab(app.url);
      onTestFinished(() => tab.close().catch(() => undefined));
      return tab;
    }
    return {
      place,
      newTab,
      origin: new URL(app.url).origin,
      async serve(script: string) {
        await bridge.prepare(`${scratch}/host/remote`, `git init -q\n${script}`);
        place.url = `${await bridge.serve(`${scratch}/host`, {})}/remote`;
      },
      /** Copies the store to the disk, has git check it, and runs a script in the repository. */
      async exported(tab: Tab, script: string) {
        await tab.evaluate(async (p) => tools.toDisk(await tools.open(p.kind, p.name), p.bridgeUrl, p.root), place);
        return bridge.sh(place.dir, `git fsck --strict --no-dangling >&2\n${script}`);
      },
      async expectNoWaste(tab: Tab) {
        expect(await tab.evaluate((name) => tools.survey(name), place.name)).toMatchObject({
          pending: 0,
          unnamed: 0,
          missing: 0,
        });
      },
    };
  };
}
