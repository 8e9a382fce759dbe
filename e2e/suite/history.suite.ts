import type { BlameOptions, LogOptions } from 'libgit2-wasm';
import { blameLines, gitBlameLines } from '../support/history.ts';
import { collect, expect, failure, rejection, test } from '../support/suite.ts';

// A file that is edited on two branches, renamed on one, and merged; tags of both kinds; one commit with a wrong clock.
const STORY = `tick() { export GIT_COMMITTER_DATE="$((1700000000 + $1 * 100)) +0000"; }
  edit() { tick $1; sed -i "$3" $2; git commit -qam "edit $1"; }
  tick 1; commit old "$(seq 30)"; git tag -am one v1; tick 2; commit docs/a; git checkout -qb side
  GIT_AUTHOR_NAME=nick GIT_AUTHOR_EMAIL=Old@example.com edit 3 old 's/^5$/five\\nand a half/'; tick 6; commit docs/b; git tag light; git checkout -q main
  tick 4; git mv old new; git commit -qm rename; edit 5 new 25d; tick 7; git merge -q side
  git checkout -qb dropped main~; tick 8; commit docs/a lost; git checkout -q main; tick 9; git merge -qs ours dropped
  edit 0 new 's/^12$/twelve/'; tick 10; commit other; echo 'Real Name <new@example.com> <old@EXAMPLE.com>' >.mailmap`;

test('log by range, path, date and order', async (t) => {
  const { repo, sh } = await t.repository(STORY);
  const at = (tick: number) => new Date((1_700_000_000 + tick * 100) * 1000);
  const cases: [LogOptions, string][] = [
    [{ from: 'side..main' }, 'side..main'],
    [{ from: ['side...dropped', '^v1'] }, 'side...dropped ^v1'],
    [{ from: 'light..' }, 'light..'],
    [{ order: 'topo' }, '--topo-order'],
    [{ order: 'date', from: ['side', 'main'] }, '--date-order side main'],
    [{ paths: 'docs' }, '-- docs'],
    [{ paths: ['docs/a', 'new'], order: 'topo' }, '--topo-order -- docs/a new'],
    [{ paths: '*/b', glob: true, firstParent: true }, "--first-parent -- '*/b'"],
    [{ paths: 'new', exclude: 'side' }, '^side main -- new'],
    [{ paths: 'new', follow: true }, '--follow -- new'],
    [{ from: 'main~2', since: at(4), until: at(7) }, 'main~2 --since=1700000400 --until=1700000700'],
  ];
  const expected = (await sh(cases.map(([, args]) => `echo $(git log --format=%H ${args})`).join('\n'))).split('\n');
  for (const [index, [options, args]] of cases.entries()) {
    expect((await collect(repo.log(options))).map(({ id }) => id).join(' '), args)
      .to.equal(expected[index])
      .and.not.equal('');
  }
  expect(await collect(repo.log({ paths: [] }))).to.eql([]);
  expect((await collect(repo.log({ from: 'side~', limit: 1, mailmap: true })))[0]!.author).to.include({
    name: 'Real Name',
    email: 'new@example.com',
  });
  await failure(collect(repo.log({ follow: true })), 'invalid-argument', 'one file');
});

test('blame through renames and merges, of a commit, the work tree and a buffer', async (t) => {
  const { repo, sh, write, read } = await t.repository(`${STORY}; sed -i '2s/.*/unstaged/' new`);
  const buffer = `top\n${await read('new')}no line end`;
  await write('../buffer', buffer);
  const cases: [string, BlameOptions, string][] = [
    ['new', {}, ''],
    ['new', { rev: 'HEAD' }, 'HEAD'],
    ['old', { rev: 'side', lines: [4, 999] }, '-L4,999 side'],
    ['new', { contents: buffer }, '--contents ../buffer'],
  ];
  for (const [path, options, args] of cases) {
    expect(blameLines(await repo.blame(path, options)), args).to.eql(
      gitBlameLines(await sh(`git blame --line-porcelain ${args} -- ${path}`)),
    );
  }
  const [hunk] = await repo.blame('new', { lines: [5, 6] });
  expect(hunk).to.include({ startLine: 5, lineCount: 2, originalPath: 'old', originalStartLine: 5 });
  expect(hunk!.author).to.include({ name: 'Real Name' });
  const moved = await sh('git mv new newer; git blame --line-porcelain newer');
  expect(blameLines(await repo.blame('newer'))).to.eql(gitBlameLines(moved));

  await failure(repo.blame('nope'), 'not-found', 'nope');
  await failure(repo.blame('docs', { rev: 'HEAD' }), 'not-found');
  await failure(repo.blame('other', { lines: [2, 3] }), 'invalid-argument', 'only 1');
  const signal = AbortSignal.abort();
  expect(await rejection(repo.blame('other', { signal }))).to.equal(signal.reason);
});

test('describe, with a dirty suffix too', async (t) => {
  const { repo, sh, write } = await t.repository(STORY);
  const cases = [
    [{ dirty: true }, '--dirty'],
    [{ tags: true }, '--tags'],
    [{ tags: true, firstParent: true }, '--tags --first-parent'],
    [{ tags: true, match: 'v*', rev: 'side' }, "--tags --match 'v*' side"],
    [{ rev: 'v1' }, 'v1'],
    [{ rev: 'v1', long: true }, '--long v1'],
    [{ match: 'none', always: true }, '--match none --always'],
  ] as const;
  const names = await Promise.all(cases.map(([options]) => repo.describe(options)));
  expect(names.join('\n')).to.equal(await sh(cases.map(([, args]) => `git describe ${args}`).join('\n')));
  await write('other', 'changed');
  expect([await repo.describe({ dirty: true }), await repo.describe({ dirty: '+' })]).to.eql([
    `${names[0]}-dirty`,
    `${names[0]}+`,
  ]);
  await failure(repo.describe({ match: 'light' }), 'not-found', 'annotated');
});
