// The wasm heap must not grow with use. libgit2's caches fill at first, so the same objects are used in every round.

import { afterAll, expect, test, vi } from 'vitest';
import { Engine } from '../ts/engine/engine.ts';
import { createGit, GitError } from '../ts/index.ts';
import { startDemoRemote } from '../examples/remote/demo.ts';
import { AUTHOR, AUTHOR_CONFIG } from './support/identity.ts';
import { collect } from './support/suite.ts';

const ROUNDS = 60;
const WARM_UP = 10;
const who = { author: AUTHOR, committer: AUTHOR };

const remote = await startDemoRemote();
afterAll(() => remote.close());

test('the heap stays flat over thousands of calls, failing ones included', async () => {
  const run = vi.spyOn(Engine.prototype, 'run');
  await using git = await createGit({ config: AUTHOR_CONFIG });
  const engine = run.mock.contexts[0] as Engine;
  run.mockRestore();
  const heapInUse = () => engine.run(async ({ native }) => (await native.engine_heap_in_use()).number());

  const repo = await git.clone(remote.url, '/app');
  const write = (path: string, text: string) => git.fs.writeFile(`/app/${path}`, text);
  const start = await repo.resolve('HEAD');
  const edit = (text: string) =>
    write('README.md', `${text}\n`).then(() => repo.commit({ message: text, all: true, ...who }));
  await repo.checkout('side', { create: true });
  await edit('side');
  await repo.checkout('main');
  await repo.tags.create('v1', { message: 'one', tagger: AUTHOR });

  const succeeding = [
    () => write('dir/new.txt', 'new\n'),
    () => write('.gitattributes', '*.txt text eol=crlf\n'),
    () => repo.status({ ignored: true }),
    () => repo.add('.'),
    () => repo.move('greet.js', 'moved.js'),
    () => repo.diff({ staged: true }),
    () => repo.stash.push(who),
    () => repo.stash.pop(),
    () => edit('main'),
    () => collect(repo.log({ paths: 'moved.js', follow: true })),
    () => collect(repo.log({ from: 'side...main', order: 'topo', paths: '.' })),
    () => repo.blame('README.md', { contents: 'main\nmore\n' }),
    () => repo.blame('README.md', { ignoreRevs: 'HEAD' }),
    () => collect(repo.log({ pickaxe: /main/, paths: '.', rewriteParents: true })),
    () => repo.tags.list({ contains: start, merged: 'side' }),
    () => repo.bisect.start({ bad: 'HEAD', good: start, checkout: false }).then(() => repo.bisect.reset()),
    () => repo.describe({ dirty: true }),
    () => collect(repo.grep('main', { untracked: true })),
    () => collect(repo.archive('HEAD', { format: 'zip' })),
    () => repo.fsck({ unreachable: true }),
    () => repo.merge('side', who),
    () => repo.conflicts(),
    () => repo.abort(),
    () => repo.rebase('side', { committer: AUTHOR }),
    () => repo.abort(),
    () => repo.revert('HEAD', who),
    async () => repo.apply((await repo.diff({ from: 'HEAD', to: 'HEAD~' })).patch),
    () => repo.restore('.'),
    () => repo.clean({ directories: true }),
    () => repo.config.set('a.b', 'c'),
    () => repo.branches.create('topic'),
    () => repo.branches.list(),
    () => repo.branches.delete('topic'),
    () => repo.push({ refspecs: 'v1' }),
    () => git.clone('/app', '/copy').then((copy) => copy.close()),
    () => git.fs.rm('/copy', { recursive: true }),
    () => repo.readFile('side', 'README.md'),
    () => repo.reset(start, { mode: 'hard' }),
    () => write('README.md', 'in the way'),
  ];
  const failing = [
    () => repo.checkout('side'),
    () => repo.merge('side'),
    () => repo.rebase('side'),
    () => repo.remove('README.md'),
    () => repo.add(['README.md', 'nope']),
    () => repo.commit({ message: 'nothing' }),
    () => repo.resolve('nope~3'),
    () => repo.readFile('HEAD', 'no/such'),
    () => repo.blame('greet.js', { lines: [9, 9] }),
    () => collect(repo.log({ from: 'HEAD^{tree}' })),
    () => repo.apply('--- a/greet.js\n+++ b/greet.js\n@@ -1 +1 @@\n-nope\n+yes\n'),
    () => repo.branches.create('side/below'),
    () => repo.config.set('no dot', 'x'),
    () => repo.fetch({ remote: '/app', refspecs: 'nope' }),
    () => git.open('/nowhere'),
  ];

  const sizes: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    for (const call of succeeding) await call();
    for (const call of failing) await expect(call(), String(call)).rejects.toBeInstanceOf(GitError);
    await repo.restore('.');
    sizes.push(await heapInUse());
  }
  // One allocation lost in each round would be at least 16 bytes. The allocator's own rounding comes and goes.
  const lowest = (from: number) => Math.min(...sizes.slice(from, from + WARM_UP));
  expect(lowest(ROUNDS - WARM_UP) - lowest(WARM_UP), sizes.join(' ')).toBeLessThan(8 * (ROUNDS - 2 * WARM_UP));
});
