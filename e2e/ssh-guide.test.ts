// Runs the code in the guide to SSH: its first program in each runtime, and its page and relay in a browser.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { transformSync } from 'esbuild';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { serveFolder } from './package/static-server.ts';
import { launchChromium } from './support/browser.ts';
import { QUICK } from './support/runtime.ts';
import { sh } from './support/shell.ts';
import { startGitDaemon, startSshHost } from './support/ssh-host.ts';

const guide = fs.readFileSync('docs/guides/ssh.md', 'utf8');
const [program, hook, relay] = Array.from(guide.matchAll(/^```[jt]s\n([^]*?)^```/gm), (match) => match[1]!);

const root = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-ssh-guide-`));
const [host, daemon] = [await startSshHost(root), await startGitDaemon(root)];
afterAll(() => {
  host.close();
  daemon.close();
  fs.rmSync(root, { recursive: true });
});
await sh(root, 'git init -q seed; cd seed; commit a; git clone -q --bare . ../team/app.git');
fs.writeFileSync(`${root}/package.json`, '{ "type": "module" }');
fs.mkdirSync(`${root}/node_modules`);
fs.symlinkSync(process.cwd(), `${root}/node_modules/libgit2-wasm`);
fs.symlinkSync(fs.realpathSync('node_modules/ws'), `${root}/node_modules/ws`);

const modules = fs.realpathSync('node_modules');
const permissions = /Deno needs `(.*)` and `(.*)`/.exec(guide)!.slice(1).join(' ');
const lastSubject = () => sh(root, 'cd team/app.git; git fsck --strict; git log -1 --format=%s');

const runtimes = [
  ['Node', process.execPath],
  ['Deno', `${modules}/.bin/deno run --no-lock -RW --allow-net=127.0.0.1 ${permissions}`],
  ['Bun', `$(find ${modules}/{@oven,bun}/ -type f -name 'bun*' -size +1000k | head -n 1) --no-install`],
];

test.each(runtimes.filter(([name]) => !QUICK || name === 'Deno'))(
  '%s clones, pushes, tells a failure and exits',
  async (name, command) => {
    const more = `
    fs.writeFileSync('app/large', Buffer.concat(Array.from({ length: 5 }, () => crypto.getRandomValues(new Uint8Array(65536)))));
    await repo.add('large');
    await repo.commit({ message: '${name}', author: { name: 'Ada', email: 'ada@example.com' } });
    await repo.push();
    for (const url of ['plain:absent', 'git://127.0.0.1:${daemon.port}/team/app.git'])
      console.log(await git.listRemoteRefs(url).then(([head]) => head.name, ({ code }) => code));`;
    fs.writeFileSync(
      `${root}/main.js`,
      `import { Buffer } from 'node:buffer';${program!.replace('await repo.push();', more)}`,
    );
    const environment = `PATH='${host.env.PATH}' HOME=${root} DENO_NO_UPDATE_CHECK=1`;
    expect(await sh(root, `rm -rf app; ${environment} ${command} main.js; git -C app fsck --strict`)).toBe(
      'not-found\nHEAD',
    );
    expect(await lastSubject()).toBe(name);
  },
);

test('a page clones and pushes through the relay', async () => {
  fs.cpSync('dist', `${root}/site`, { recursive: true });
  fs.writeFileSync(`${root}/site/index.html`, '<!doctype html>');
  const site = await serveFolder(`${root}/site`, "script-src 'self' 'wasm-unsafe-eval'");
  onTestFinished(site.close);
  const announce = "relay.on('listening', () => console.log(String(relay.address().port)));";
  fs.writeFileSync(`${root}/relay.js`, relay!.replace('8080', '0').replace('https://app.example', site.url) + announce);
  const child = spawn(process.execPath, [`${root}/relay.js`], { env: host.env, stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => void child.kill());
  const port = String((await once(child.stdout, 'data'))[0]).trim();

  const source = `import { createGit } from 'libgit2-wasm';
    const [git, url] = [await createGit(), 'git@git.example:team/app.git'];
    ${hook!.replace('wss://relay.example', `ws://127.0.0.1:${port}`)}
    const repo = await git.clone(url, '/app', { connect });
    await repo.commit({ message: 'Page', allowEmpty: true, author: { name: 'Ada', email: 'ada@example.com' } });
    await repo.push({ connect });
    const others = ['git.example:absent', 'git.example:team/../seed', "git.example:a'b", 'plain:team/app.git'];
    export const codes = await Promise.all(others.map((each) => git.listRemoteRefs(each, { connect }).catch(({ code }) => code)));`;
  const { code } = transformSync(source.replaceAll("'libgit2-wasm'", "'./index.js'"), { loader: 'ts' });
  fs.writeFileSync(`${root}/site/main.js`, code);
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(site.url);
  const codes = await page.evaluate("import('/main.js').then(({ codes }) => codes)");
  expect(codes).toEqual(['not-found', 'unsupported', 'unsupported', 'unsupported']);
  expect(await lastSubject()).toBe('Page');
});
