import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

const run = (command: string) =>
  promisify(execFile)('bash', ['-c', command], { env: { ...process.env, NO_COLOR: '1' } });

test('the Node example clones, commits and pushes', async () => {
  const { stdout } = await run('npx tsx examples/node/main.ts');
  expect(stdout).toMatch(
    /Pushed refs\/heads\/main \(fast-forward\)\n\w{7} Add notes\n\w{7} Add greet.js\n\w{7} Add README.md\n$/,
  );
});

test('the Deno example does too, with the command that it gives', async () => {
  const { stdout } = await run(/npx deno run .*/.exec(readFileSync('examples/deno/main.ts', 'utf8'))![0]);
  expect(stdout).toMatch(/Pushed refs\/heads\/main \(fast-forward\)\n\w{7} Edit greet.js\n\w{7} Add greet.js\n$/);
});
