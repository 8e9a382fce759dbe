// The package as users get it: packed, installed outside the checkout, and used with each runtime and bundler.
// The programs are in package/app.

import fs from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import type { Browser } from 'playwright-core';
import { createServer } from 'vite';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import webpack from 'webpack';
import { createProject, recipe, run, snapshot, startRemote } from './package/project.ts';
import { serveFolder } from './package/static-server.ts';
import { findTool, launchChromium } from './support/browser.ts';
import { QUICK } from './support/runtime.ts';
import { sh } from './support/shell.ts';
import { startGitDaemon } from './support/ssh-host.ts';

const scratch = fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-package-`);
const [source, tarball, app] = [`${scratch}/source`, `${scratch}/package.tgz`, `${scratch}/app`];
const installed = `${app}/node_modules/libgit2-wasm`;
const read = (path: string) => fs.readFileSync(path, 'utf8');
const remote = await startRemote(`${scratch}/remote`);

beforeAll(async () => {
  await snapshot(source);
  fs.symlinkSync(fs.realpathSync('node_modules'), `${source}/node_modules`);
  await run(source, `npm pack --silent; mv *.tgz ${tarball}`);
  await createProject(app, tarball, { LIBGIT2_WASM_CACHE: `${scratch}/unused-cache` });
});
afterAll(async () => {
  await remote.close();
  fs.rmSync(scratch, { recursive: true });
});

/** `command` is given the remote and a folder to clone into. */
async function expectWorksOnDisk(project: string, command: string) {
  const clone = fs.mkdtempSync(`${scratch}/clone-`);
  await remote.expectPush(() => run(project, `${command} ${remote.url} ${clone}`));
  expect(await sh(clone, 'git fsck --strict; git status --porcelain')).toBe('');
}

/** The pages' entry point is left to the tests in a browser. */
async function expectEntriesWork(project: string) {
  const daemon = await startGitDaemon(`${scratch}/remote`);
  onTestFinished(() => daemon.close());
  const justBash = createRequire(import.meta.url).resolve('just-bash');
  const command = `node entries.js ${remote.url} git://127.0.0.1:${daemon.port}/demo.git ${justBash}`;
  const tip = await sh(scratch, 'git -C remote/demo.git rev-parse main');
  const entries = Object.keys(JSON.parse(read('package.json')).exports).filter(
    (name) => !/^\.\/(browser|.*\.(wasm|json))$/.test(name),
  );
  expect(JSON.parse(await run(project, command))).toEqual(Object.fromEntries(entries.map((name) => [name, tip])));
}

describe('the tarball', () => {
  test('installs without a toolchain or a dependency', () => {
    expect(fs.existsSync(`${scratch}/unused-cache`)).toBe(false);
    expect(fs.readdirSync(`${app}/node_modules`).filter((name) => !name.startsWith('.'))).toEqual(['libgit2-wasm']);
    expect(fs.readdirSync(installed)).toEqual(['LICENSE', 'README.md', 'dist', 'native', 'package.json']);
  });

  test('has a default entry of under 420 kB, minified and gzipped', () => {
    const options = { bundle: true, minify: true, format: 'esm', write: false } as const;
    const { outputFiles, warnings } = buildSync({
      ...options,
      entryPoints: [`${installed}/dist/index.js`],
      external: ['node:*'],
    });
    expect(warnings).toEqual([]);
    const files = [outputFiles[0]!.contents, fs.readFileSync(`${installed}/dist/generated/libgit2.wasm`)];
    expect(files.reduce((sum, file) => sum + gzipSync(file, { level: 9 }).length, 0)).toBeLessThan(420_000);
  });

  test('has the notices of all that the binary holds', () => {
    const notices = read(`${installed}/dist/NOTICES.txt`);
    const licences = ['LINKING EXCEPTION', 'GNU GENERAL PUBLIC LICENSE', 'GNU LESSER GENERAL PUBLIC LICENSE'];
    const inLibgit2 = ['Libenzi', 'JGit', 'Marc Stevens', 'IETF Trust', 'Rich Salz', 'Attractive Chaos', 'utf8proc'];
    const others = ['Jean-loup Gailly', 'Eric Biggers', 'Rich Felker', 'Emscripten', 'Doug Lea', 'LLVM Exceptions'];
    for (const words of [...licences, ...inLibgit2, ...others]) expect(notices).toContain(words);
    expect(JSON.parse(read(`${installed}/package.json`)).license).toContain('LGPL-2.1-or-later');
    expect(read(`${installed}/README.md`)).toMatch(/xdiff.*LGPL/);
  });

  test('names the pinned sources, and has the patches that made what was built of them', async () => {
    const notices = read(`${installed}/dist/NOTICES.txt`);
    const pinned = (name: string) => new RegExp(`^${name.toUpperCase()}=(.*)`, 'm').exec(read('emsdk.config'))![1]!;
    for (const name of ['zlib', 'libdeflate'])
      expect(notices).toContain(`${name} ${pinned(`${name}_version`)}\n    SHA-256 ${pinned(`${name}_sha256`)}`);
    // The build may have had to take a later release of libgit2. Only then may the checksum differ.
    const [, version, checksum] = /libgit2 ([\d.]+)\n +SHA-256 (\w{64})/.exec(notices)!;
    expect(checksum === pinned('libgit2_sha256')).toBe(version === pinned('libgit2_version'));

    const patches = notices.match(/(?<=^ {2})\S+\.patch$/gm)!;
    expect(fs.readdirSync(`${installed}/native/patches`)).toEqual(patches);
    expect(patches).toEqual(fs.readdirSync('native/patches'));
    expect(notices).toMatch(/line-hash\.patch\n.*under LGPL-2\.1-or-later/);
    const built = `${read('ts/engine/generated/sources.txt').trim()}/libgit2`;
    const undo = patches.toReversed().map((name) => `git apply --reverse ${installed}/native/patches/${name}`);
    await sh(scratch, `mkdir undone; cd undone; cp -r '${built}'/{src,deps,include} .; ${undo.join('; ')}`);
  });

  test('has types that need no other package', async () => {
    expect(await run(app, 'tsc --noEmit --strict --target es2022 --module nodenext typed.ts')).toBe('');
  });

  test('passes publint', async () => {
    expect(await run(scratch, `publint run ${tarball} --strict`)).toContain('All good');
  });

  test('passes attw', async () => {
    const options = '--profile esm-only --no-definitely-typed --exclude-entrypoints libgit2.wasm libgit2-asyncify.wasm';
    expect(await run(scratch, `attw ${tarball} ${options}`)).toContain('libgit2-wasm/proxy');
  });
});

describe('runtimes', () => {
  test('Node, with import', () => expectWorksOnDisk(app, 'node on-disk.js'));
  test('Node, with require', () => expectWorksOnDisk(app, 'node required.cjs'));
  test('Node, through every entry point', () => expectEntriesWork(app));
  test('Node 26, with import', () => expectWorksOnDisk(app, `${findTool('node26')} on-disk.js`));
  test('Node 26, with require', () => expectWorksOnDisk(app, `${findTool('node26')} required.cjs`));

  test.each(['node', 'node26'])('the program, in %s', async (runtime) => {
    const program = `${runtime === 'node' ? '' : findTool(runtime)} ${app}/node_modules/.bin/libgit2-wasm`;
    const script = `job() {
      ${program} clone -q "$1" "$2"; cd "$2"; echo "$2" >new; ${program} add new
      ${program} -c user.name=Ada -c user.email=ada@example.com commit -qm new; ${program} push -q; ${program} rev-parse HEAD
    }; export HOME=${scratch} GIT_CONFIG_NOSYSTEM=1; job`;
    await expectWorksOnDisk(app, script);
  });

  test('Node, requiring libgit2-wasm/isomorphic-git in place of isomorphic-git by an alias', async () => {
    const alias = { 'isomorphic-git': 'libgit2-wasm/isomorphic-git' };
    const options = { bundle: true, platform: 'node', packages: 'external', absWorkingDir: app, alias } as const;
    buildSync({ ...options, entryPoints: ['switched.cjs'], outfile: 'switched-bundle.cjs' });
    await expectWorksOnDisk(app, 'node switched-bundle.cjs');
  });

  test('Deno, with the permissions that the manual gives', async () => {
    const command = recipe('Deno').replace('example.com', new URL(remote.url).host);
    await remote.expectPush(() => run(app, command.replace('main.js', `in-memory.js ${remote.url}`)));
  });

  test('Bun', async () => {
    // Its install script, if that was run, has moved the program out of the platform's package.
    const bun = await run('.', 'find "$PWD"/node_modules/{@oven,bun}/ -type f -name "bun*" -size +1000k | head -n 1');
    await remote.expectPush(() => run(app, `${bun} --no-install in-memory.js ${remote.url}`));
    await expectWorksOnDisk(app, `${bun} --no-install on-disk.js`);
  });

  test('workerd, given the compiled module, and an error that asks for it', async () => {
    const workerd = createRequire(import.meta.url)('workerd').default;
    const date = /compatibility date of (\d{4}-\d\d-\d\d)/.exec(fs.readFileSync('docs/bundlers.md', 'utf8'))![1];
    const bundle = { bundle: true, format: 'esm', external: ['*.wasm'] } as const;
    buildSync({ ...bundle, entryPoints: [`${app}/edge.js`], outfile: `${app}/edge-bundle.js` });
    fs.writeFileSync(
      `${app}/edge.capnp`,
      `using Workerd = import "/workerd/workerd.capnp";
      const config :Workerd.Config = (services = [
        (name = "internet", network = (allow = ["127.0.0.1/32"])),
        (name = "app", worker = (
          compatibilityDate = "${date}",
          bindings = [(name = "REMOTE", text = "${remote.url}")],
          modules = [
            (name = "main.js", esModule = embed "edge-bundle.js"),
            (name = "libgit2-wasm/libgit2.wasm", wasm = embed "node_modules/libgit2-wasm/dist/generated/libgit2.wasm"),
          ],
        )),
      ]);`,
    );
    await remote.expectPush(() => run(app, `${workerd} test edge.capnp app:given`));
    expect(await run(app, `${workerd} test edge.capnp app:missing`)).toMatch(/^io .*import\.meta\.url.*`wasm` option$/);
  });
});

describe('in a browser', () => {
  const STRICT = `default-src 'self'; connect-src 'self' ${new URL(remote.url).origin}; script-src 'self'`;
  let browser: Browser;
  beforeAll(async () => void (browser = await launchChromium()));
  afterAll(() => browser.close());

  async function serve(folder: string, policy = `${STRICT} 'wasm-unsafe-eval'`) {
    const server = await serveFolder(folder, policy);
    onTestFinished(server.close);
    return server.url;
  }

  /** Opens the app in a new profile. Bundlers rename the binaries, so `downloads` tells them by their sizes. */
  async function visit(site: string, { jspi = true } = {}) {
    const context = await browser.newContext();
    onTestFinished(() => context.close());
    if (!jspi) await context.addInitScript('delete WebAssembly.promising');
    const downloads = new Set<string>();
    context.on('response', (response) => {
      const { 'content-type': type, 'content-length': size } = response.headers();
      const sizeOf = (name: string) => fs.statSync(`${installed}/dist/generated/${name}`).size;
      if (type !== 'application/wasm') return;
      downloads.add(['libgit2.wasm', 'libgit2-asyncify.wasm'].find((name) => sizeOf(name) === Number(size))!);
    });
    const page = await context.newPage();
    const complaints: string[] = [];
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on(
      'console',
      (line) => line.location().url.endsWith('favicon.ico') || line.type() === 'debug' || complaints.push(line.text()),
    );
    await page.goto(site);
    const start = (job: string) => page.evaluate<string>(`jobs.${job}('${remote.url}')`);
    return { start, downloads, complaints };
  }

  async function expectAppWorks(site: string) {
    const current = await visit(site);
    for (const job of ['page', 'stored', 'worker']) await remote.expectPush(() => current.start(job));
    expect([...current.downloads]).toEqual(['libgit2.wasm']);
    expect(current.complaints).toEqual([]);

    const older = await visit(site, { jspi: false });
    await remote.expectPush(() => older.start('stored'));
    expect([...older.downloads]).toEqual(['libgit2-asyncify.wasm']);
  }

  test("Vite's development server", async () => {
    const server = await createServer({ root: app, logLevel: 'warn', server: { host: '127.0.0.1', port: 0 } });
    onTestFinished(() => server.close());
    await expectAppWorks((await server.listen()).resolvedUrls!.local[0]!);
  });

  test("Vite's build", async () => {
    // Only to drop the one warning that depends on how busy the machine is.
    const config = { build: { rolldownOptions: { checks: { bundlerTimings: false } } } };
    fs.writeFileSync(`${app}/untimed.js`, `export default ${JSON.stringify(config)};`);
    expect(await run(app, 'vite build --config untimed.js --outDir by-vite --logLevel warn 2>&1')).toBe('');
    await expectAppWorks(await serve(`${app}/by-vite`));
  });

  test('webpack', async () => {
    // `performance` only gives advice on sizes, from 244 kB.
    const config = {
      context: app,
      entry: './main.js',
      output: { path: `${app}/by-webpack` },
      performance: false,
    } as const;
    const stats = await new Promise<webpack.Stats>((resolve, reject) =>
      webpack({ ...config, mode: 'production' }, (error, result) => (error ? reject(error) : resolve(result!))),
    );
    expect([...stats.compilation.errors, ...stats.compilation.warnings].map(String)).toEqual([]);
    fs.copyFileSync(`${app}/index.html`, `${app}/by-webpack/index.html`);
    await expectAppWorks(await serve(`${app}/by-webpack`));
  });

  test("esbuild, with the manual's recipe", async () => {
    await run(app, recipe('esbuild').replaceAll('npx ', ''));
    fs.copyFileSync(`${app}/index.html`, `${app}/out/index.html`);
    await expectAppWorks(await serve(`${app}/out`));
  });

  /** The app without a bundler: it imports the package's files by their URLs. */
  function plainApp(from = installed) {
    const folder = fs.mkdtempSync(`${scratch}/plain-`);
    fs.cpSync(`${from}/dist`, `${folder}/libgit2-wasm`, { recursive: true });
    for (const name of ['index.html', 'main.js', 'git-worker.js', 'job.js']) {
      const text = fs.readFileSync(`${app}/${name}`, 'utf8');
      fs.writeFileSync(
        `${folder}/${name}`,
        text.replace(/'libgit2-wasm\/?(\w*)'/g, (_, entry) => `'/libgit2-wasm/${entry || 'index'}.js'`),
      );
    }
    return folder;
  }

  test('a plain module script', async () => expectAppWorks(await serve(plainApp())));

  test('a policy without wasm-unsafe-eval gives an error that says so', async () => {
    const { start } = await visit(await serve(plainApp(), STRICT));
    await expect(start('page')).rejects.toThrow(/cannot load the wasm binary .*Content Security [Pp]olicy/);
  });

  test('a missing binary gives an error that names its URL and the option', async () => {
    const folder = plainApp();
    fs.rmSync(`${folder}/libgit2-wasm/generated/libgit2.wasm`);
    const site = await serve(folder);
    const { start } = await visit(site);
    const words = `from ${site}/libgit2-wasm/generated/libgit2.wasm: the server answered 404; say where it is with createGit's \`wasm\` option`;
    for (const job of ['page', 'worker']) await expect(start(job)).rejects.toThrow(words);
  });

  // It fetches all the development tools again, which takes too long for a quick run.
  if (!QUICK)
    test('installed from a git URL, the package is built and all of it works', { timeout: 900_000 }, async () => {
      const project = `${scratch}/from-git`;
      await createProject(project, `git+file://${source}`);
      await expectWorksOnDisk(project, 'node on-disk.js');
      await expectEntriesWork(project);
      expect(await run(project, `node_modules/.bin/libgit2-wasm ls-remote ${remote.url}`)).toContain('refs/heads/main');
      const { start } = await visit(await serve(plainApp(`${project}/node_modules/libgit2-wasm`)));
      for (const job of ['stored', 'worker']) await remote.expectPush(() => start(job));
    });
});
