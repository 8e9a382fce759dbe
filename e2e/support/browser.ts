// A page of a Vite production build in a real browser, served with no special headers.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import puppeteer from 'puppeteer-core';
import { build, preview } from 'vite';

export function findTool(name: string) {
  const script = fileURLToPath(new URL('../../scripts/tool.sh', import.meta.url));
  return execFileSync('bash', [script, name], { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();
}

function chromiumOptions() {
  return { executablePath: process.env.CHROMIUM ?? findTool('chromium'), args: ['--disable-quic'] };
}

export function launchChromium() {
  return chromium.launch(chromiumOptions());
}

/** Chromium with a new profile on the disk. Its other kind of context keeps storage in memory, as a private window does. */
export async function launchChromiumOnDisk() {
  return chromium.launchPersistentContext('', chromiumOptions());
}

/** Firefox talks to nobody but the tests' servers, which need no name looked up. */
const QUIET_FIREFOX = {
  'network.dns.disabled': true,
  'network.trr.mode': 5,
  'network.proxy.type': 0,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'app.normandy.enabled': false,
  'browser.region.network.url': '',
  'browser.safebrowsing.provider.mozilla.updateURL': '',
  'datareporting.healthreport.uploadEnabled': false,
  'dom.push.connection.enabled': false,
  'extensions.getAddons.cache.enabled': false,
  'extensions.systemAddon.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
};

export type BrowserName = 'chromium' | 'firefox';

/** What the two drivers' pages have in common. */
export interface Tab {
  evaluate<T, Given = undefined>(work: (given: Given) => T, given?: Given): Promise<Awaited<T>>;
  close(): Promise<void>;
}

/** A browser whose tabs share their storage. */
export async function openBrowser(name: BrowserName) {
  const browser =
    name === 'chromium'
      ? await launchChromiumOnDisk()
      : await puppeteer.launch({
          browser: 'firefox',
          executablePath: process.env.FIREFOX ?? findTool('firefox-esr'),
          extraPrefsFirefox: QUIET_FIREFOX,
          protocolTimeout: 600_000,
        });
  return {
    async openTab(url: string) {
      const page = await browser.newPage();
      await page.goto(url);
      return page as unknown as Tab;
    },
    close: () => browser.close(),
  };
}

/** Builds the folder's index.html and serves the result on loopback. */
export async function serveApp(folder: URL) {
  const outDir = mkdtempSync(`${tmpdir()}/libgit2-wasm-app-`);
  const config = {
    root: fileURLToPath(folder),
    configFile: false,
    logLevel: 'warn',
    build: { outDir, emptyOutDir: true, chunkSizeWarningLimit: 2000 },
    worker: { format: 'es' },
    preview: { host: '127.0.0.1', port: 0 },
  } as const;
  // package.json says that no module has side effects, but a file of tests has nothing else.
  const keepTests = {
    name: 'keep-tests',
    transform: (_: string, id: string) => (id.endsWith('.suite.ts') ? { moduleSideEffects: true } : undefined),
  };
  await build({ ...config, plugins: [keepTests] });
  const server = await preview(config);
  return {
    url: server.resolvedUrls!.local[0]!,
    async close() {
      await server.close();
      rmSync(outDir, { recursive: true });
    },
  };
}
