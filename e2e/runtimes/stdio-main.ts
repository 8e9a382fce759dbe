// Runs in Deno and in Node 26: takes a request on each line of input, and answers with the test's result.

import fs from 'node:fs';
import process from 'node:process';
import { createInterface } from 'node:readline';
import { loadSuite, runTest } from '../support/suite.ts';
import { serverBackends } from './server-backends.ts';

const folder = new URL('../suite/', import.meta.url);
const files = fs.readdirSync(folder).filter((name) => name.endsWith('.suite.ts'));
await loadSuite(Object.fromEntries(files.map((name) => [name, () => import(new URL(name, folder).href)])));

for await (const line of createInterface(process.stdin)) {
  console.log(JSON.stringify(await runTest(JSON.parse(line), serverBackends)));
}
