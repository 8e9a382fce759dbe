import type { BisectOptions, BisectState } from 'libgit2-wasm';
import { randomHistoryScript } from '../support/history.ts';
import { expect, failure, test } from '../support/suite.ts';

/** Later versions of git put the terms of some comments in quotes. */
const FILES = `for file in .git/BISECT_*; do echo $file; sed "/^#/s/'//g" $file; done; git for-each-ref refs/bisect; git rev-parse @`;
const LINE = 'for n in 1 2 3 4 5 6 7 8; do commit file $n; git tag v$n; done';

const RUNS: [string, BisectOptions, string, string[]][] = [
  ['through merges', { bad: 'b1', good: ['t50~3', 'b2~9'] }, 'b1 t50~3 b2~9', ['good', 'bad', 'bad', 'good']],
  ['with skips', { bad: 'b2', good: 't50~6' }, 'b2 t50~6', ['skip', 'skip', 'bad', 'skip', 'good', 'bad']],
  ['from a merge base', { bad: 'b1', good: 'b3~2' }, 'b1 b3~2', ['good', 'good', 'bad']],
  ['in paths', { bad: 'b0', good: 't50', paths: ['a/b', "it's"] }, `b0 t50 -- a/b "it's"`, ['bad', 'good']],
  [
    'in other terms, without checking out',
    { bad: 'b0', good: 't50~3', firstParent: true, checkout: false, terms: { bad: 'slow', good: 'fast' } },
    '--no-checkout --first-parent --term-bad=slow --term-good=fast b0 t50~3',
    ['fast', 'slow'],
  ],
];

for (const [name, options, args, terms] of RUNS) {
  test(`takes git's steps and leaves git's files ${name}`, async (t) => {
    const { repo, sh } = await t.repository(randomHistoryScript(11, 120));
    const said: string[] = [];
    const commands = [`start ${args}`];
    let step: BisectState = await repo.bisect.start(options);
    for (let at = 0; step.status === 'testing' || step.status === 'merge-base'; at++) {
      said.push(step.status === 'testing' ? `${step.remaining} ${step.steps}` : 'base', step.id!);
      commands.push(terms[at % terms.length]!);
      step = await repo.bisect.mark(commands.at(-1)!);
    }
    expect(await repo.bisect.state()).to.eql(step);
    const files = await sh(FILES);
    await repo.bisect.reset();
    expect([await repo.bisect.state(), (await repo.head()).branch]).to.eql([null, 'main']);
    const output = await sh(`! ls .git/BISECT_* 2>/dev/null; git for-each-ref refs/bisect
      { ${commands.map((command) => `git bisect ${command} || true`).join('\n')}; } 2>/dev/null |
        sed -nE 's/^Bisecting: ([0-9]+) .*roughly ([0-9]+).*/\\1 \\2/p; s/^Bisecting: a merge.*/base/p; s/^\\[(\\w+)\\].*/\\1/p'`);
    expect(said.join('\n')).to.equal(output).and.not.equal('');
    expect(files).to.equal(await sh(FILES));
  });
}

test('git takes over and hands back', async (t) => {
  const { repo, sh } = await t.repository(`${LINE}; git bisect start -- 'f*' >/dev/null`);
  expect(await repo.bisect.mark('new')).to.deep.include({ status: 'waiting', terms: { bad: 'new', good: 'old' } });
  await failure(repo.bisect.mark('good', 'v1'), 'invalid-argument', "'old', 'new', 'skip'");
  const expected = await sh('git bisect old v1 >/dev/null; git rev-parse @');
  expect(await repo.bisect.state()).to.include({ status: 'testing', id: expected });
  await repo.bisect.mark('old', 'v5');
  const { status, suspects } = await repo.bisect.mark('skip', ['v6', 'v7']);
  expect([status, ...suspects]).to.eql(['only-skipped', ...(await sh('git rev-list v5..v8')).split('\n')]);
  const replayed = await sh(`git bisect log >../log; git bisect replay ../log | grep -c 'cannot bisect' || true`);
  expect(replayed).to.equal('1');
  await repo.bisect.start({ good: 'v6' });
  expect(await repo.bisect.mark('bad', 'v7')).to.include({ status: 'found', id: await repo.resolve('v7') });
  expect(await sh('git bisect reset >/dev/null 2>&1; git branch --show-current')).to.equal('main');
});

test('mistakes and local changes lose nothing', async (t) => {
  const { repo, sh, write, read } = await t.repository(LINE);
  await failure(repo.bisect.mark('good'), 'invalid-state', 'no bisection');
  await failure(
    repo.bisect.start({ bad: 'v1', good: 'v8' }),
    'invalid-state',
    'in the history of a commit that is good',
  );
  await failure(repo.bisect.start({ bad: 'v8', good: 'v1', paths: 'none' }), 'invalid-state', 'paths');
  await failure(repo.bisect.start({ terms: { bad: 'good', good: 'x' } }), 'invalid-argument', 'terms.bad');
  await failure(repo.bisect.start({ terms: { bad: 'x', good: '../y' } }), 'invalid-argument', 'terms.good');
  await write('file', 'mine');
  await failure(repo.bisect.start({ bad: 'v8', good: 'v1' }), 'local-changes');
  expect([await repo.bisect.state(), await read('file')]).to.eql([null, 'mine']);

  await repo.restore('file');
  const first = await repo.bisect.start({ bad: 'v8', good: 'v1' });
  await failure(repo.bisect.start({ bad: 'nowhere' }), 'not-found');
  await failure(repo.bisect.mark('bad', ['v6', 'v7']), 'invalid-argument', 'only one');
  await write('file', 'mine');
  await failure(repo.bisect.reset(), 'local-changes');
  expect(await repo.bisect.state()).to.eql(first);
  await failure(repo.bisect.mark('good'), 'local-changes');
  await repo.restore('file');
  expect((await repo.bisect.mark('good')).id).to.equal(await sh('git rev-parse v6'));
  await repo.bisect.reset('v2');
  expect(await read('file')).to.equal('2\n');
});
