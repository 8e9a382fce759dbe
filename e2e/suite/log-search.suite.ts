import type { Commit, CommitWithSide, LogOptions, ReachOptions, Repository } from 'libgit2-wasm';
import { randomHistoryScript } from '../support/history.ts';
import { collect, expect, failure, rejection, test } from '../support/suite.ts';

type Pair = { repo: Repository; sh: (script: string) => Promise<string> };

async function expectLogs(
  { repo, sh }: Pair,
  format: string,
  show: (commit: any) => string,
  cases: [LogOptions, string][],
) {
  const script = cases.map(([, args]) => `echo $(git log --format='${format}' ${args})`);
  const expected = (await sh(script.join('\n'))).split('\n');
  for (const [at, [options, args]] of cases.entries()) {
    expect((await collect(repo.log(options))).map(show).join(' '), args)
      .to.equal(expected[at])
      .and.not.equal('');
  }
}

const idOf = ({ id }: Commit) => id;

const STORY = `say() { git add .; git commit -q "$@"; }
  seq -f 'line %g' 20 >code; echo needle >>code; echo '*.lock -diff' >.gitattributes; say -m 'Start' -m 'Fixes a.b'
  git checkout -qb side; echo 'needle needle' >other; GIT_AUTHOR_NAME=Bob GIT_AUTHOR_EMAIL=bob@old.org say -m 'fix aXb'
  git checkout -q main; sed -i 's/needle/a needle/' code; GIT_COMMITTER_NAME=Robot say -m 'Reword'
  git mv code moved; say -m Move; printf 'needle\\0' >binary; say -m Binary; echo needle >x.lock; say -m Lock
  git merge -q side; sed -i /needle/d moved; echo hay >hay; say -m 'Remove'
  git update-index --add --cacheinfo 160000,$(git rev-parse side),sub; git commit -qm Submodule
  echo 'Robert <bob@old.org>' >.mailmap`;

test('by message, author, committer and changed text', async (t) => {
  const pair = await t.repository(STORY);
  const side = await pair.repo.resolve('side');
  await expectLogs(pair, '%H', idOf, [
    [{ grep: 'a.b' }, '-F --grep a.b'],
    [{ grep: /^fix.* a.b$/gi }, "-i --grep '^fix.* a.b$'"],
    [{ grep: ['Move', /^Re/], skip: 1 }, "--grep Move --grep '^Re' --skip 1"],
    [{ author: /^Bob <.*org>$/, grep: 'fix' }, "--no-mailmap --author '^Bob <.*org>$' --grep fix"],
    [{ author: 'Robert', mailmap: true }, '--author Robert'],
    [{ committer: 'Robot', limit: 1 }, '--committer Robot -1'],
    [{ pickaxe: 'needle' }, '-Sneedle'],
    [{ pickaxe: 'line 1\nline 2' }, "-S$'line 1\\nline 2'"],
    [{ pickaxe: /ne+dle$/g }, "-G'ne+dle$'"],
    [{ pickaxe: 'needle', firstParent: true, limit: 2 }, '-s -Sneedle --first-parent -2'],
    [{ pickaxe: 'needle', skip: 2 }, '-Sneedle --skip 2'],
    [{ pickaxe: 'needle', reverse: true }, '-Sneedle --reverse'],
    [{ pickaxe: 'needle', reverse: true, limit: 3 }, '-Sneedle --reverse -3'],
    [{ pickaxe: 'needle', paths: 'moved' }, '-Sneedle -- moved'],
    [{ pickaxe: /needle/, paths: 'moved', follow: true }, '-Gneedle --follow -- moved'],
    [{ pickaxe: side }, `-S${side}`],
  ]);
  const counted = { pickaxe: /needle/, changes: { lineCounts: true } };
  const files = (await collect(pair.repo.log(counted))).flatMap(({ changes }) => changes);
  expect(files.map(({ additions, deletions, path }) => `${additions}\t${deletions}\t${path}`).join('\n')).to.equal(
    await pair.sh('git log --format= --numstat -Gneedle'),
  );
  await failure(collect(pair.repo.log({ pickaxe: '' })), 'invalid-argument', 'pickaxe');
  await failure(collect(pair.repo.log({ grep: 1 as never })), 'invalid-argument', 'RegExp');
  await failure(collect(pair.repo.log({ ancestryPath: true })), 'invalid-argument', 'range');
  const signal = AbortSignal.abort();
  expect(await rejection(collect(pair.repo.log({ grep: 'none', signal })))).to.equal(signal.reason);
});

test('all refs, merges, pages, the ancestry path, sides and rewritten parents', async (t) => {
  const pair = await t.repository(`${randomHistoryScript(3, 120)} git tag blob main:a/x; git tag -am old old t50~2
    git worktree add -q --detach .git/linked t50; git -C .git/linked commit -qm away --allow-empty`);
  await expectLogs(pair, '%H', idOf, [
    [{ all: true }, '--all'],
    [{ all: true, order: 'topo', exclude: 'old' }, '--all --topo-order ^old'],
    [{ merges: true, skip: 3, limit: 20 }, '--merges --skip 3 -20'],
    [{ merges: false, firstParent: true }, '--no-merges --first-parent'],
    [{ skip: 40, limit: 50, reverse: true }, '--skip 40 -50 --reverse'],
    [{ from: 't50..b1', ancestryPath: true }, '--ancestry-path t50..b1'],
    [{ from: 't50..b2', ancestryPath: true, order: 'topo' }, '--ancestry-path --topo-order t50..b2'],
    [{ from: 't50..b1', ancestryPath: true, paths: 'a/x' }, '--ancestry-path t50..b1 -- a/x'],
    [{ from: 'b1...b2', paths: 'a' }, 'b1...b2 -- a'],
    [{ fullHistory: true, paths: 'a/y' }, '--full-history -- a/y'],
    [{ fullHistory: true, paths: 'e', exclude: 't50' }, '--full-history t50.. -- e'],
  ]);
  const graph = { rewriteParents: true, order: 'topo' } as const;
  await expectLogs(pair, '%H %P', ({ id, parents }: Commit) => [id, ...parents].join(' '), [
    [{ ...graph, paths: 'a/x' }, '--parents --topo-order -- a/x'],
    [{ ...graph, paths: 'a/b', from: ['b1', 'b2', '^t50'] }, '--parents --topo-order b1 b2 ^t50 -- a/b'],
    [{ ...graph, paths: 'e', fullHistory: true }, '--parents --topo-order --full-history -- e'],
    [{ ...graph, paths: 'e', firstParent: true }, '--parents --topo-order --first-parent -- e'],
    [{ ...graph, paths: 'e', from: 't50..', ancestryPath: true }, '--parents --topo-order --ancestry-path t50.. -- e'],
    [{ rewriteParents: true, paths: 'a.b', order: 'date' }, '--parents --date-order -- a.b'],
  ]);
  await expectLogs(pair, '%m%H', ({ id, side }: CommitWithSide) => (side === 'left' ? '<' : '>') + id, [
    [{ from: 'b1...b2', leftRight: true }, '--left-right b1...b2'],
    [{ from: 'b3...b0', leftRight: true, order: 'date' }, '--left-right --date-order b3...b0'],
  ]);
});

test('refs by what they contain or are merged into, and the merge bases of several commits', async (t) => {
  const { repo, sh } =
    await t.repository(`${randomHistoryScript(5, 120)} git tag blob main:a/x; git tag -am old old t50~2
    for n in 1 3 6 12; do git branch p$n b1~$n; git tag q$n b2~$n; done`);
  const cases: [ReachOptions, string][] = [
    [{ contains: 'p6' }, '--contains p6'],
    [{ contains: ['p1', 'q3'] }, '--contains p1 --contains q3'],
    [{ contains: 'old', notContains: 'q1' }, '--contains old --no-contains q1'],
    [{ merged: ['p3', 'q6'] }, '--merged p3 --merged q6'],
    [{ merged: 'b2', notMerged: 't50' }, '--merged b2 --no-merged t50'],
  ];
  const lists = ['branch', 'tag', 'for-each-ref'];
  const script = cases.flatMap(([, args]) =>
    lists.map((list) => `echo $(git ${list} --format='%(refname:short)' ${args}) .`),
  );
  const expected = await sh(script.join('\n'));
  for (const graph of ['', 'git rev-parse p3 | git -c core.commitGraph=true commit-graph write --stdin-commits']) {
    await sh(`git config core.commitGraph true; ${graph}`);
    const ours: string[] = [];
    for (const [options] of cases)
      for (const list of [repo.branches, repo.tags, repo.refs])
        ours.push([...(await list.list(options)).map(({ name }) => name.split('/').at(-1)), '.'].join(' '));
    expect(ours.join('\n')).to.equal(expected);
  }
  await failure(repo.tags.list({ contains: 'nowhere' }), 'not-found', 'nowhere');

  const bases = [
    await repo.mergeBases('b0', ['b1', 'q3']),
    await repo.mergeBases('b0', ['b1', 'q3'], { octopus: true }),
  ];
  expect(bases.map((ids) => ids.join(' ')).join('\n')).to.equal(
    await sh('echo $(git merge-base --all b0 b1 q3); echo $(git merge-base --all --octopus b0 b1 q3)'),
  );
  expect(bases[0]).to.not.eql(bases[1]);
});
