import { afterAll } from 'vitest';
import { launchChromium, serveApp } from '../support/browser.ts';
import { describeSuite } from '../support/runtime.ts';

const app = await serveApp(new URL('page', import.meta.url));
const browser = await launchChromium();
afterAll(() => Promise.all([browser.close(), app.close()]));
const page = await browser.newPage();
await page.goto(app.url);

await describeSuite('chromium', ['memory', 'asynchronous'], async (...request) => {
  const failure = await page.evaluate((args) => (window as any).runTest(...args), request);
  if (failure) throw new Error(failure);
});
