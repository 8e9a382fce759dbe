// Runs in Deno: takes the name of a test on each line of input, and answers with its failure or null.

import fs from 'node:fs';
import process from 'node:process';
import { createInterface } from 'node:readline';
import { portableBackends, type Backend } from '../support/backends.ts';
import { describeFailure, loadSuite, runTest } from '../support/suite.ts';

const backends: Record<string, Backend> = { ...portableBackends, disk: { create: () => fs, onDisk: true } };
const folder = new URL('../suite/', import.meta.url);
const files = fs.readdirSync(folder).filter((name) => name.endsWith('.suite.ts'));
await loadSuite(Object.fromEntries(files.map((name) => [name, () => import(new URL(name, folder).href)])));

for await (const line of createInterface(process.stdin)) {
  const [name, backend, bridgeUrl] = JSON.parse(line);
  console.log(JSON.stringify(await runTest(name, backends[backend]!, bridgeUrl).then(() => null, describeFailure)));
}
