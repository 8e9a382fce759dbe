// Runs Vitest, with this project's configuration, on tests that skip in each way.

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { afterAll, expect, test } from 'vitest';
import { EXPECTED_SKIPS } from './support/expected-skips.ts';
import { loadSuite } from './support/suite.ts';

const listed = EXPECTED_SKIPS[0]!.tests[0]!;
const root = fs.mkdtempSync(`${tmpdir()}/skips-`);
afterAll(() => fs.rmSync(root, { recursive: true }));
fs.mkdirSync(`${root}/e2e`);
fs.writeFileSync(
  `${root}/e2e/some.test.ts`,
  `describe.each(['chromium/opfs', 'node/disk'])('%s', () => test(${JSON.stringify(listed)}, ({ skip }) => skip()));
  test('runs', () => {});
  test.skip('by skip', () => {});
  test.skipIf(true)('by skipIf', () => {});
  test.runIf(false)('by runIf', () => {});
  test.todo('by todo');
  describe.skip('a block', () => test('within', () => {}));
  describe.todo('an empty block');`,
);

function run(...args: string[]) {
  const options = ['--globals', '--config', fs.realpathSync('vitest.config.ts'), '--root', root, ...args];
  const { status, stderr } = spawnSync('node_modules/.bin/vitest', ['run', ...options], { encoding: 'utf8' });
  return { status, named: stderr.match(/(?<=some\.test\.ts > ).*/g) ?? [] };
}

test('any skip that is not listed for its place fails the run, with any reporter', () => {
  const others = ['by skip', 'by skipIf', 'by runIf', 'by todo', 'a block > within', 'an empty block'];
  expect(run('--reporter=verbose')).toEqual({ status: 1, named: [`node/disk > ${listed}`, ...others] });
});

test('tests that a pattern leaves out are no skips', () => {
  expect(run('-t', 'runs|chromium/opfs apply')).toEqual({ status: 0, named: [] });
});

test('the list names only tests that exist', async () => {
  const names = await loadSuite(import.meta.glob('./suite/*.suite.ts'));
  expect(EXPECTED_SKIPS.flatMap(({ tests }) => tests).filter((name) => !names.includes(name))).toEqual([]);
});
