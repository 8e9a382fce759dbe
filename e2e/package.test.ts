// The package as users get it, installed outside the checkout.

import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { startDemoRemote } from '../examples/remote/demo.ts';
import { sh } from './support/shell.ts';

const scratch = fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-package-`);
const remote = await startDemoRemote();
afterAll(async () => {
  await remote.close();
  fs.rmSync(scratch, { recursive: true });
});

const PROGRAM = `import fs from 'node:fs';
import { createGit } from 'libgit2-wasm';
const git = await createGit({ fs });
const repo = await git.clone(process.argv[2], 'clone');
console.log(await repo.commit({ message: 'x', allowEmpty: true, author: { name: 'Test', email: 'test@example.com' } }));
await repo.push();
await git.close();
`;

async function run(cwd: string, command: string, env = {}) {
  // What npm sets for a script would point the inner npm back at this checkout.
  const outer = Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(registry|cache))/.test(name));
  return (
    await promisify(execFile)('bash', ['-c', command], { cwd, env: { ...Object.fromEntries(outer), ...env } })
  ).stdout.trim();
}

async function installAndUse(name: string, spec: string, env = {}) {
  const app = `${scratch}/${name}`;
  fs.mkdirSync(app);
  fs.writeFileSync(`${app}/package.json`, '{ "type": "module" }');
  fs.writeFileSync(`${app}/main.js`, PROGRAM);
  await run(app, `npm install --no-audit --no-fund --prefer-offline '${spec}'`, env);
  const id = await run(app, `node main.js ${remote.url}`);
  expect(await run(`${app}/clone`, 'git fsck --strict && git ls-remote origin main')).toBe(`${id}\trefs/heads/main`);
  return app;
}

/** A repository of the files as they are now, committed or not, so that building it leaves this checkout alone. */
async function snapshot(name: string) {
  const copy = `${scratch}/${name}`;
  await sh(
    '.',
    `mkdir ${copy}; git ls-files -zco --exclude-standard | tar -c --null -T - --ignore-failed-read | tar -xC ${copy}`,
  );
  await sh(copy, 'git init -q; git add .; git commit -qm snapshot');
  return copy;
}

test(
  'the tarball has the wasm, types and licence notices, and installs without a toolchain',
  { timeout: 600_000 },
  async () => {
    const source = await snapshot('to-pack');
    fs.symlinkSync(fs.realpathSync('node_modules'), `${source}/node_modules`);
    const tarball = await run(source, 'npm pack --silent | tail -n 1');
    const cache = `${scratch}/unused-cache`;
    const app = await installAndUse('from-tarball', `${source}/${tarball}`, { LIBGIT2_WASM_CACHE: cache });
    expect(fs.existsSync(cache)).toBe(false);
    expect(fs.readdirSync(`${app}/node_modules`).filter((name) => !name.startsWith('.'))).toEqual(['libgit2-wasm']);

    const installed = `${app}/node_modules/libgit2-wasm`;
    expect(fs.readdirSync(installed)).toEqual(['LICENSE', 'README.md', 'dist', 'package.json']);
    const notices = fs.readFileSync(`${installed}/dist/NOTICES.txt`, 'utf8');
    for (const words of [
      'LINKING EXCEPTION',
      'GNU GENERAL PUBLIC LICENSE',
      'Jean-loup Gailly',
      'Eric Biggers',
      'Rich Felker',
      'MIT License',
    ]) {
      expect(notices).toContain(words);
    }

    fs.writeFileSync(
      `${app}/typed.ts`,
      `import { createGit, type StatusEntry } from 'libgit2-wasm';
    await using git = await createGit();
    export const entries: StatusEntry[] = await (await git.init('/a')).status();
    // @ts-expect-error
    await git.clone('url', '/b', { depth: '1' });`,
    );
    await run(
      app,
      `${fs.realpathSync('node_modules/.bin/tsc')} --noEmit --strict --target es2022 --module nodenext typed.ts`,
    );
  },
);

test('installing from a git URL builds the package', { timeout: 900_000 }, async () => {
  await installAndUse('from-git', `git+file://${await snapshot('to-clone')}`);
});
