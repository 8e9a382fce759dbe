// Runs the code in the manual. A page's `ts` blocks are one program; `js` blocks are for other runtimes and not run.
// A line `expression; // => value` is checked: the result must match the value, as far as the value goes.

import fs from 'node:fs';
import * as library from 'libgit2-wasm';
import ts from 'typescript';
import { afterAll, expect, test } from 'vitest';
import { startDemoRemote } from '../examples/remote/demo.ts';
import { createMirror } from './support/mirror.ts';
import { connectBridge } from './support/bridge.ts';
import { startBridge } from './support/runtime.ts';

const AsyncFunction = (async () => {}).constructor as FunctionConstructor;
const pages = [
  'README.md',
  'docs/storage.md',
  'docs/errors.md',
  ...fs.readdirSync('docs/guides').map((name) => `docs/guides/${name}`),
];

function programOf(page: string) {
  const blocks = Array.from(fs.readFileSync(page, 'utf8').matchAll(/^```ts\n([^]*?)^```/gm), (match) => match[1]);
  const source = blocks
    .join('')
    .replace(/^import type .*/gm, '')
    .replace(/^import (\{.*\}) from 'libgit2-wasm';/gm, 'const $1 = library;')
    .replace(/^( *)(.*); \/\/ => (.*)$/gm, '$1matches($2, $3);')
    .replaceAll("'https://example.com/demo.git'", 'url');
  return ts.transpile(source, { target: ts.ScriptTarget.ES2022 });
}

function matches(actual: unknown, expected: unknown) {
  expect({ value: actual }).toMatchObject({ value: expected });
}

const bridgeServer = await startBridge();
afterAll(() => bridgeServer.close());

test.each(pages.filter(programOf))('the code in %s runs', async (page) => {
  const remote = await startDemoRemote();
  await using git = await library.createGit({ config: { 'user.name': 'Ada', 'user.email': 'ada@example.com' } });
  try {
    const given = {
      library,
      matches,
      git,
      url: remote.url,
      repo: await git.clone(remote.url, '/app'),
      console: { log() {} },
    };
    await new AsyncFunction(...Object.keys(given), `{${programOf(page)}\n}`)(...Object.values(given));
  } finally {
    await remote.close();
  }

  const bridge = connectBridge(bridgeServer.url);
  const scratch = await bridge.makeScratch();
  await git.fs.rename('/app', `${scratch}/work/app`);
  await createMirror(git.fs, bridge, `${scratch}/work`).toDisk();
  expect(await bridge.inspect(scratch)).toEqual([]);
});
