// The tests of remotes, of random merges, of storage faults and of git's newer formats, against a current git. The others run on the machine's own.

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createGit } from 'libgit2-wasm';
import { afterAll, describe, expect, test } from 'vitest';

const provision = () =>
  execFileSync('bash', ['scripts/current-git.sh'], { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();
// Set before the support files load, since they take their PATH then.
process.env.PATH = `${process.env.CURRENT_GIT ?? provision()}:${process.env.PATH}`;
const { isThorough, QUICK, runsOn, startBridge, timeoutOf } = await import('./support/runtime.ts');
const { loadSuite, runTest } = await import('./support/suite.ts');
const { hostRepositories, failure } = await import('./support/transport.ts');

const inNode = import.meta.glob(['../ts/transport/{fetch,push,http}.test.ts', './merge-random.test.ts']);
const inBrowsers = import.meta.glob(['../ts/transport/browser.test.ts', './storage/faults.test.ts']);
for (const [path, load] of Object.entries(QUICK ? inNode : { ...inNode, ...inBrowsers }))
  describe(path, async () => void (await load()));

const bridge = await startBridge();
afterAll(() => bridge.close());
const names = await loadSuite(
  import.meta.glob('./suite/{clone,fetch,push,bundles,gc,partial,sparse,index,lfs,faults}.suite.ts'),
);
for (const name of names.filter((each) => runsOn('current-git', each)))
  test(name, { timeout: timeoutOf(name) }, async () => {
    const request = { name, combination: 'disk', bridgeUrl: bridge.url, thorough: isThorough('current-git') };
    const result = await runTest(request, { disk: { create: () => fs, onDisk: true } });
    if (result.failure) expect.fail(result.failure);
    expect(result.inapplicable).toBeUndefined();
  });

const repository = await hostRepositories();

test('a reftable repository is refused with a command that converts it', async () => {
  const { dir, sh } = await repository('commit a', {}, '--ref-format=reftable');
  await using git = await createGit({ fs });
  const status = async () => (await git.open(dir)).status();
  const error = await status().catch((thrown) => thrown);
  expect(error).toMatchObject(failure('unsupported', 'reftable'));
  await sh(/`(git .*)`/.exec(error.message)![1]!);
  expect(await status()).toEqual([]);
});
