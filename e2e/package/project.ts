// A user's project outside the checkout, and the remote that its programs push to.

import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { startGitHost } from '../support/git-host.ts';
import { sh } from '../support/shell.ts';

/** No tool reports home or looks for an update. */
const QUIET = { DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1', npm_config_update_notifier: 'false', NO_COLOR: '1' };

/** Runs a command with this checkout's tools at hand, and returns what it printed. */
export async function run(cwd: string, command: string, env = {}) {
  // What npm sets for a script would point the inner npm back at this checkout.
  const outer = Object.entries(process.env).filter(
    ([name]) => !/^npm_(?!config_(registry|cache))|^NODE_ENV$/.test(name),
  );
  const PATH = `${fs.realpathSync('node_modules/.bin')}:${process.env.PATH}`;
  const { stdout } = await promisify(execFile)('bash', ['-ec', command], {
    cwd,
    env: { ...Object.fromEntries(outer), ...QUIET, PATH, ...env },
  }).catch((error) => Promise.reject(new Error(error.message + error.stdout)));
  return stdout.trim();
}

/** A repository of the files as they are now, committed or not, so that building it leaves this checkout alone. */
export async function snapshot(copy: string) {
  await sh(
    '.',
    `mkdir ${copy}; git ls-files -zco --exclude-standard | tar -c --null -T - --ignore-failed-read | tar -xC ${copy}`,
  );
  await sh(copy, 'git init -q; git add .; git commit -qm snapshot');
}

export async function createProject(dir: string, spec: string, env = {}) {
  fs.cpSync(new URL('app', import.meta.url), dir, { recursive: true });
  fs.writeFileSync(`${dir}/package.json`, '{ "type": "module" }');
  await run(dir, `npm install --no-audit --no-fund --prefer-offline '${spec}'`, env);
}

export async function startRemote(root: string) {
  fs.mkdirSync(root);
  await sh(root, 'git init -qb main work; cd work; commit README.md; git clone -q --bare . ../demo.git');
  const host = await startGitHost();
  const tip = () => sh(`${root}/demo.git`, 'git fsck --strict && git rev-parse main');
  return {
    url: `${host.serve(root)}/demo.git`,
    /** `job` resolves to the id of a commit, which git must then find on top of the remote's branch. */
    async expectPush(job: () => Promise<string>) {
      const before = await tip();
      const id = await job();
      expect(await tip()).toBe(id);
      expect(await sh(`${root}/demo.git`, 'git rev-parse main^')).toBe(before);
    },
    close: host.close,
  };
}

/** The shell commands under a heading of the manual's page on bundlers. */
export function recipe(heading: string) {
  const section = fs.readFileSync('docs/bundlers.md', 'utf8').split(`\n## ${heading}\n`)[1]!.split('\n## ')[0]!;
  return /^```sh\n([^]*?)^```/m.exec(section)![1]!;
}
