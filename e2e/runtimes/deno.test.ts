import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { afterAll } from 'vitest';
import { describeSuite } from '../support/runtime.ts';

const deno = spawn(
  'node_modules/.bin/deno',
  ['run', '--no-lock', '-RWE', '--allow-sys', '--allow-net=127.0.0.1', 'e2e/runtimes/deno-main.ts'],
  {
    stdio: ['pipe', 'pipe', 'inherit'],
    env: { ...process.env, DENO_NO_UPDATE_CHECK: '1' },
  },
);
const answers = createInterface(deno.stdout)[Symbol.asyncIterator]();
afterAll(() => void deno.stdin.end());

await describeSuite('deno', ['memory', 'disk'], async (...request) => {
  deno.stdin.write(`${JSON.stringify(request)}\n`);
  const answer = await answers.next();
  const failure = answer.done ? 'Deno has exited' : JSON.parse(answer.value);
  if (failure) throw new Error(failure);
});
