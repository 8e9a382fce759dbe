// The scenarios on the web's Worker: in a page, or as a Deno program that is given a name and the bridge's URL.

import { connectBridge } from '../support/bridge.ts';
import { scenarios } from './scenarios.ts';

const start = (failing?: boolean) =>
  failing
    ? new Worker(new URL('./failing-worker.js', import.meta.url), { type: 'module' })
    : new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });

const run = (name: string, bridgeUrl: string) => scenarios[name]!(start, connectBridge(bridgeUrl));

const { Deno } = globalThis as any;
if (Deno) await run(Deno.args[0], Deno.args[1]);
else Object.assign(window, { run });
