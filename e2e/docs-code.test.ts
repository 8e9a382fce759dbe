// Compiles and runs the code in the manual. A page's `ts` blocks are one program; `js` blocks are for other runtimes.
// A line `expression; // => value` is checked: the result must match the value, as far as the value goes.

import fs from 'node:fs';
import { resolve } from 'node:path';
import * as justBash from 'just-bash';
import * as library from 'libgit2-wasm';
import * as cli from 'libgit2-wasm/cli';
import * as forJustBash from 'libgit2-wasm/just-bash';
import ts from 'typescript';
import { afterAll, expect, test } from 'vitest';
import { startDemoRemote } from '../examples/remote/demo.ts';
import { createMirror } from './support/mirror.ts';
import { connectBridge } from './support/bridge.ts';
import { startBridge } from './support/runtime.ts';

const AsyncFunction = (async () => {}).constructor as FunctionConstructor;
const modules = {
  'libgit2-wasm': library,
  'libgit2-wasm/cli': cli,
  'libgit2-wasm/just-bash': forJustBash,
  'just-bash': justBash,
};
const pages = [
  'README.md',
  'docs/storage.md',
  'docs/errors.md',
  ...fs.readdirSync('docs/guides').map((name) => `docs/guides/${name}`),
];

/** The page with everything but its `ts` blocks blanked, so that line numbers stay the page's. */
function codeOf(page: string) {
  const parts = fs.readFileSync(page, 'utf8').split(/(?<=^```ts\n)([^]*?)(?=^```)/m);
  return parts.map((part, at) => (at % 2 ? part : part.replace(/.+/g, ''))).join('');
}

function programOf(page: string) {
  const source = codeOf(page)
    .replace(/^import type .*/gm, '')
    .replace(/^import (\{.*\}) from ('.*');/gm, 'const $1 = modules[$2];')
    .replace(/^( *)(.*); \/\/ => (.*)$/gm, '$1matches($2, $3);')
    .replaceAll("'https://example.com/demo.git'", 'url');
  return ts.transpile(source, { target: ts.ScriptTarget.ES2022 });
}

function matches(actual: unknown, expected: unknown) {
  expect({ value: actual }).toMatchObject({ value: expected });
}

test('the code compiles under `strict`', () => {
  const sources = new Map(pages.map((page) => [resolve(`${page}.ts`), codeOf(page)]));
  sources.set(
    resolve('docs/given.ts'),
    `import type { Git, Repository } from 'libgit2-wasm';
     declare global { const git: Git; const repo: Repository; }`,
  );
  const options: ts.CompilerOptions = {
    strict: true,
    noEmit: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    moduleDetection: ts.ModuleDetectionKind.Force,
    lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts', 'lib.dom.d.ts'],
    types: [],
    paths: {
      'libgit2-wasm': [resolve('ts/index.ts')],
      'libgit2-wasm/*': [resolve('ts/*.ts'), resolve('ts/*/index.ts')],
    },
  };
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => sources.get(path) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...sources.keys()], options, host);
  const faults = [...sources.keys()].flatMap((path) => {
    const file = program.getSourceFile(path)!;
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
  });
  expect(ts.formatDiagnostics(faults, host)).toBe('');
});

const bridgeServer = await startBridge();
afterAll(() => bridgeServer.close());

test.each(pages.filter(programOf))('the code in %s runs', async (page) => {
  const remote = await startDemoRemote();
  await using git = await library.createGit({ config: { 'user.name': 'Ada', 'user.email': 'ada@example.com' } });
  try {
    const given = {
      modules,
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
