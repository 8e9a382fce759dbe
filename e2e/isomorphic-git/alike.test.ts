// The same calls on the published isomorphic-git, on ours, and on both in turn in one repository.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import theirs from 'isomorphic-git';
import theirHttp from 'isomorphic-git/http/node';
import ours, * as named from 'libgit2-wasm/isomorphic-git';
import ourHttp from 'libgit2-wasm/isomorphic-git/http/node';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launchChromium, serveApp } from '../support/browser.ts';
import { startGitHost } from '../support/git-host.ts';
import { sh } from '../support/shell.ts';
import { play } from './player.ts';
import { LOGIN, SCENARIOS } from './scenarios.ts';

const [THEIRS, OURS] = [0, 1];
/** A quick run plays the further ways only where they have most to show. */
const isThorough = (scenario: string) => !process.env.QUICK_TESTS || scenario.startsWith('status');
const libraries = [
  { git: theirs, http: theirHttp },
  { git: ours, http: ourHttp },
];
const scratch = fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-`);
const host = await startGitHost();
const url = `${host.serve(scratch, { auth: LOGIN })}/remote`;
await sh(
  scratch,
  `git init -q remote; cd remote; commit a; git tag -am one v1; git branch side; commit b; commit c
   git config receive.denyCurrentBranch ignore; mkdir -p .git/hooks
   echo 'test $1 != refs/heads/locked' >.git/hooks/update; chmod +x .git/hooks/update`,
);
afterAll(async () => {
  await host.close();
  fs.rmSync(scratch, { recursive: true });
});

/** Takes back what the last run has pushed. */
const resetRemote = (scenario: string) =>
  scenario.includes('remote') && sh(`${scratch}/remote`, 'git branch -f side v1');

test('the names are the same', () => {
  expect(Object.keys(ours).sort()).toEqual(Object.keys(theirs).sort());
  expect(Object.keys(named).sort()).toEqual([...Object.keys(theirs), 'default'].sort());
  expect(Object.keys(ours.Errors).sort()).toEqual(Object.keys(theirs.Errors).sort());
  expect(ours.version().split('.', 2)).toEqual(theirs.version().split('.', 2));
  const fieldsOf = ({ Errors }: any, name: string) => {
    const { code, data, caller } = new Errors[name](['a'], ['b'], ['c'], ['d']).toJSON();
    return { code, data, caller, own: Errors[name].code };
  };
  for (const name of Object.keys(theirs.Errors)) expect(fieldsOf(ours, name)).toEqual(fieldsOf(theirs, name));
});

describe.each(Object.keys(SCENARIOS))('in Node, %s', (scenario) => {
  async function run(turns: number[], storage: object = fs, base = '') {
    const dir = fs.mkdtempSync(`${scratch}/run-`);
    await resetRemote(scenario);
    const players = turns.map((at) => libraries[at]!);
    const transcript = await play(scenario, players, { fs: storage, dir: dir.slice(base.length), url });
    const asGitSees = await sh(
      dir,
      'git fsck --strict --no-dangling; git for-each-ref; git ls-files -s; git status -sb',
    );
    return [...transcript, asGitSees];
  }
  let expected: string[];
  beforeAll(async () => void (expected = await run([THEIRS])));

  test('ours', async () => expect(await run([OURS])).toEqual(expected));
  test('both in turn', async () => expect(await run([OURS, THEIRS])).toEqual(expected));

  if (!isThorough(scenario)) return;
  test("ours, on an app's own fs that takes only relative paths", async () => {
    const methods = ['readFile', 'writeFile', 'unlink', 'readdir', 'mkdir', 'rmdir', 'stat', 'lstat'] as const;
    const within =
      (name: (typeof methods)[number]) =>
      async (path: string, ...rest: unknown[]) =>
        (fs.promises[name] as any)(path.startsWith('/') ? `${scratch}/no/such/place` : `${scratch}/${path}`, ...rest);
    const promises = Object.fromEntries(methods.map((name) => [name, within(name)]));
    expect(await run([OURS], { promises }, `${scratch}/`)).toEqual(expected);
  });
});

test('in Chromium, on LightningFS', { timeout: 300_000 }, async ({ onTestFinished }) => {
  const [app, browser] = await Promise.all([serveApp(new URL('page/', import.meta.url)), launchChromium()]);
  onTestFinished(async () => void (await Promise.all([app.close(), browser.close()])));
  const page = await browser.newPage();
  await page.goto(app.url);
  for (const scenario of Object.keys(SCENARIOS)) {
    const run = async (...turns: number[]) => {
      await resetRemote(scenario);
      return page.evaluate((args) => (globalThis as any).run(...args), [scenario, turns, url]);
    };
    const expected = await run(THEIRS);
    expect(await run(OURS)).toEqual(expected);
    if (isThorough(scenario)) expect(await run(THEIRS, OURS)).toEqual(expected);
  }
});
