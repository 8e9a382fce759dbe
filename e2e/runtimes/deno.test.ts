import { describeSuiteIn } from '../support/runtime.ts';

await describeSuiteIn('deno', 'node_modules/.bin/deno', [
  'run',
  '--no-lock',
  '-RWE',
  '--allow-sys',
  '--allow-net=127.0.0.1',
]);
