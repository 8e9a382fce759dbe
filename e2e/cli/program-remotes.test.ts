// The package's program with real servers: logins, SSH, progress and Ctrl-C.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { startGitHost } from '../support/git-host.ts';
import { PROGRAM, userFolder } from '../support/program.ts';
import { gitEnvironment } from '../support/shell.ts';
import { startSshHost } from '../support/ssh-host.ts';

const host = await startGitHost();
afterAll(() => host.close());
const auth = { username: 'ada', password: 'pa ss=é' };

test('a credential helper is asked, and told what became of its answer', async () => {
  const { run, home } = await userFolder('commit a');
  const url = `${host.serve(home, { auth })}/repo`;
  const printed = await run(`cd; unset GIT_CONFIG_GLOBAL
    git config --global credential.helper '!echo cleared >>~/log; :'
    git config --global credential.${new URL(url).origin}.helper ''
    git config --global --add credential.${new URL(url).origin}.helper '!f() { echo $1 $(cat) >>~/log; echo "password=$SECRET"; }; f'
    git config --global credential.http://127.0.0.2.helper '!echo other host >>~/log; :'
    for g in git $ours; do
      for SECRET in wrong '${auth.password}'; do SECRET=$SECRET $g ls-remote ${url.replace('//', '//ada@')} HEAD 2>/dev/null || echo "exit $?"; done
      cat log; rm log; echo ---
    done`);
  const [gits, ours] = printed.replace(/ (wwwauth|capability)\[\]=(Basic realm="git"|\w+)/g, '').split(/---\n?/);
  expect(ours).toBe(gits);
  expect(ours).toMatch(/^exit 128\n\w+\tHEAD\nget .*username=ada\nerase .*=wrong\nget .*\nstore .*=pa ss=é\n$/);
});

test('without a helper, a login comes from GIT_ASKPASS or http.extraHeader, or its lack is named', async () => {
  const { run, home } = await userFolder('commit a');
  const url = `${host.serve(home, { auth })}/repo`;
  const { origin } = new URL(url);
  fs.writeFileSync(
    `${home}/ask`,
    `#!/bin/sh\necho "$1" >&2; case $1 in U*) echo ada;; *) echo '${auth.password}'; esac`,
    { mode: 0o755 },
  );
  const header = `Authorization: Basic ${Buffer.from(`ada:${auth.password}`).toString('base64')}`;
  const printed = await run(`exec 2>&1; GIT_ASKPASS=~/ask $ours ls-remote ${url} HEAD | cut -f2
    $ours -c 'http.${url}.extraHeader=${header}' ls-remote ${url} HEAD | cut -f2
    $ours -c 'http.${url}sitory.extraHeader=${header}' ls-remote ${url} || echo "exit $?"`);
  expect(printed.split('\n')).toEqual([
    `Username for '${origin}': `,
    `Password for '${origin.replace('//', '//ada@')}': `,
    'HEAD',
    'HEAD',
    expect.stringContaining(`fatal: could not read Username for '${origin}'`),
    'exit 128',
  ]);
});

test('on a terminal it asks, hides the password, and shows progress', async () => {
  const { home } = await userFolder('commit a');
  const url = `${host.serve(home, { auth })}/repo`;
  const env = { ...gitEnvironment, GIT_TERMINAL_PROMPT: '1' };
  const child = spawn('script', ['-qec', `${PROGRAM} clone ${url} copy`, '/dev/null'], { cwd: home, env });
  const closed = once(child, 'close');
  let screen = '';
  child.stdout.on('data', (data) => (screen += data));
  for (const [question, answer] of Object.entries({ Username: auth.username, Password: auth.password })) {
    await vi.waitUntil(() => screen.includes(question), 60_000);
    child.stdin.write(`${answer}\r`);
  }
  expect(await closed).toEqual([0, null]);
  expect(screen).toMatch(/Receiving objects: 100%/);
  expect(screen).not.toContain(auth.password);
  expect(fs.readFileSync(`${home}/copy/a`, 'utf8')).toBe('a\n');
});

test("pushes over SSH, with the core.sshCommand of the user's own repository", async () => {
  const { run, home } = await userFolder('commit a; git init -q --bare ../remote.git');
  const server = await startSshHost(home);
  onTestFinished(() => server.close());
  const printed = await run(`git config core.sshCommand ~/client/ssh; $ours push -q modern:remote.git main 2>&1
    git -C ../remote.git log --format=%s main`);
  expect(printed).toBe('a');
});

test('Ctrl-C removes a clone that is under way', async () => {
  const { home } = await userFolder('commit a');
  const url = `${host.serve(home, { hang: true, postOnly: true })}/repo`;
  const child = spawn(PROGRAM, ['clone', url, 'copy'], { cwd: home, env: gitEnvironment });
  await vi.waitUntil(() => host.takeRequests(url).some(({ method }) => method === 'POST'), 60_000);
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([null, 'SIGINT']);
  expect(fs.readdirSync(home)).toEqual(['repo']);
});
