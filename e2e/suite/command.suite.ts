// The `git` command in each runtime and through the worker. e2e/cli/ has the commands themselves.

import { runGit, type RunOptions } from 'libgit2-wasm/cli';
import { expect, rejection, test } from '../support/suite.ts';

test('clones, commits with an editor and from a stream, pushes, and prints what git prints', async (t) => {
  const remote = await t.remote('commit dir/a.txt one');
  const cwd = `${t.root}/clone/dir`;
  async function git(line: string, options: RunOptions = {}) {
    const decoder = new TextDecoder();
    let printed = '';
    const print = (chunk: Uint8Array) => (printed += decoder.decode(chunk, { stream: true }));
    expect(await runGit(t.git, line.split(' '), { cwd, stdout: print, stderr: print, ...options }), printed).to.equal(
      0,
    );
    return printed.replace(/\n$/, '');
  }

  await git(`clone -q ${remote.url} clone`, { cwd: t.root });
  await t.git.fs.writeFile(`${cwd}/a.txt`, 'twö\n');
  for (const line of ['status -sb', 'diff']) expect(await git(line)).to.equal(await t.sh(cwd, `git ${line}`));
  await git('commit -qa', { edit: ({ text }) => `Edited\n${text}`, env: { GIT_AUTHOR_NAME: 'Zoë' } });
  await git('commit -q --allow-empty -F -', { stdin: new Blob(['Streamed']).stream() });
  await git('push -q');
  expect(await remote.sh('git log --format=%an:%s -2')).to.equal('Test User:Streamed\nZoë:Edited');
  expect(await git('log --graph --stat')).to.equal(await t.sh(cwd, 'git log --graph --stat'));

  const refusal = new Error('not here');
  const onStart: RunOptions['onStart'] = ({ command }) => command === 'reset' && Promise.reject(refusal);
  expect(await rejection(git('-c alias.undo=reset undo --hard HEAD~2', { onStart }))).to.equal(refusal);
  expect(await runGit(t.git, ['reset', '--hard', 'HEAD~2'], { cwd, signal: AbortSignal.abort() })).to.equal(130);
  expect(await t.sh(cwd, 'git log --format=%s -1')).to.equal('Streamed');
});
