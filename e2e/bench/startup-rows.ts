// What it costs to get going: the download, and the time to a first result.

import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { OURS, type Contender, type Row } from './measure.ts';

const ROOT: string = fileURLToPath(new URL('../..', import.meta.url));

/** Each makes a repository in memory, and prints what its HEAD says. */
const FIRST_RESULT: Readonly<Record<string, string>> = {
  [OURS]: `const git = await (await import('libgit2-wasm')).createGit();
    await git.init('/a');
    const head = await git.fs.readText('/a/.git/HEAD');`,
  'wasm-git': `const git = await (await import('wasm-git/lg2.js')).default({ print() {} });
    git.callMain(['init', '/a']);
    const head = git.FS.readFile('/a/.git/HEAD', { encoding: 'utf8' });`,
};

function firstResult(code: string): Contender {
  return async () => {
    const program = `const began = performance.now(); ${code}; console.log(performance.now() - began, head);`;
    const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', program], {
      cwd: ROOT,
    });
    assert.match(stdout, / ref: refs\/heads\//);
    return parseFloat(stdout);
  };
}

function download(entry: string, wasm?: string): Contender {
  return async () => {
    const { outputFiles } = await build({
      stdin: { contents: `import * as all from '${entry}'; globalThis.all = all;`, resolveDir: ROOT },
      bundle: true,
      minify: true,
      format: 'esm',
      external: ['node:*', 'worker_threads'],
      write: false,
    });
    const files = [outputFiles[0]!.contents, ...(wasm ? [fs.readFileSync(new URL(import.meta.resolve(wasm)))] : [])];
    return files.reduce((sum, file) => sum + gzipSync(file, { level: 9 }).length, 0) / 1000;
  };
}

export function startupRows(): Row[] {
  return [
    {
      name: 'Download, minified and gzipped (kB)',
      contenders: {
        [OURS]: download('libgit2-wasm', 'libgit2-wasm/libgit2.wasm'),
        'wasm-git': download('wasm-git/lg2.js', 'wasm-git/lg2.wasm'),
      },
    },
    {
      name: 'Import to first result',
      contenders: Object.fromEntries(Object.entries(FIRST_RESULT).map(([who, code]) => [who, firstResult(code)])),
    },
  ];
}
