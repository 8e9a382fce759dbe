import type { BlameOptions, LogOptions, Warning } from 'libgit2-wasm';
import { intercepted, storageError } from '../support/backends.ts';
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
    [{ paths: ':', glob: true }, '-- :'],
    [{ paths: [':docs', '::other'], glob: true }, '-- :docs ::other'],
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

test("blame has the fields of git's porcelain, and looks through white space and ignored commits", async (t) => {
  const { repo, sh, write } = await t.repository(`${STORY}; sed -i '3s/^/  /' new; git commit -qam $'\\nindent\\nmore'
    sed -i 's/twelve/Twelve;/; s/^20$/&\\nunlike/' new; git commit -qam style; git tag -am style style; echo unstaged >>new`);
  const fields = (await repo.blame('new')).flatMap(({ id, lineCount, committer, summary, boundary, previous }) => {
    const lines = [id && `committer ${committer!.name}`, id && `summary ${summary}`, boundary && 'boundary'];
    return Array(lineCount).fill([...lines, previous && `previous ${previous.id} ${previous.path}`].filter(Boolean));
  });
  expect(fields.flat().join('\n')).to.equal(
    await sh(
      "git blame --line-porcelain new | grep -E '^(committer |summary|boundary|previous)' | grep -vE 'Not Comm|Version of'",
    ),
  );
  const seen = new Set<string>();
  const compare = async (options: BlameOptions, args: string) => {
    const ours = blameLines(await repo.blame('new', options));
    expect(ours, args).to.eql(gitBlameLines(await sh(`git blame --line-porcelain ${args} new`)));
    seen.add(ours.join());
  };
  await compare({}, '');
  await compare({ ignoreWhitespace: 'all' }, '-w');
  await sh(`printf '# style\\r\\n\\n %s # a tag\\r\\n%s\\n' $(git rev-parse style) $(git rev-parse @ | tr 0-9a-f 1) >revs
    git config blame.ignoreRevsFile revs`);
  await compare({}, '');
  await compare({ ignoreRevs: '@~' }, '--ignore-rev @~');
  expect(seen.size).to.equal(4);

  await write('bad', 'abc123\n');
  for (const value of ['missing', ':(optional)absent', 'bad']) await repo.config.add('blame.ignoreRevsFile', value);
  const warnings: Warning[] = [];
  const hunks = await repo.blame('new', { onWarning: (warning) => warnings.push(warning) });
  expect([[...seen][2], ...warnings.map(({ path }) => path)]).to.eql([blameLines(hunks).join(), 'missing', 'bad']);
  await failure(repo.blame('new', { ignoreRevs: 'nowhere' }), 'not-found', 'nowhere');
});

test('describe, with a dirty suffix too', async (t) => {
  const { repo, sh, write } = await t.repository(STORY);
  const cases = [
    [{ dirty: true }, '--dirty'],
    [{ tags: true }, '--tags'],
    [{ tags: true, firstParent: true }, '--tags --first-parent'],
    [{ tags: true, match: 'v*', rev: 'side' }, "--tags --match 'v*' side"],
    [{ all: true, rev: 'side' }, '--all side'],
    [{ all: true, match: 's*', long: true }, "--all --match 's*' --long"],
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

test('describe and a search of messages pass over a tag whose object is missing', async (t) => {
  const { repo, sh } = await t.repository(
    `commit a; git tag -am one v1; commit b; git rev-parse @ | tr 0-9a-f 1 >.git/refs/tags/lost`,
    'damaged',
  );
  const warnings: Warning[] = [];
  const name = await repo.describe({ tags: true, onWarning: (warning) => warnings.push(warning) });
  expect([name, await repo.resolve(':/a')]).to.eql((await sh('git describe --tags; git rev-parse :/a')).split('\n'));
  expect(warnings.map(({ path }) => path)).to.eql(['refs/tags/lost']);
});

test('describe gives a tag the name that it has inside', async (t) => {
  const { repo, sh } = await t.repository(
    'commit a; git tag -am one inner; git update-ref refs/tags/outer inner; git tag -d inner; commit b',
  );
  expect([await repo.describe(), await repo.describe({ rev: '@~' })]).to.eql(
    (await sh('git describe @ @~')).split('\n'),
  );
});

test('short ids grow with the packs of alternates, and of theirs', async (t) => {
  const { sh } = await t.repository(
    `commit a; seq 17000 | sed 's/.*/blob\\ndata <<END\\n&\\nEND/' | git fast-import --quiet`,
  );
  const expected = await sh(
    'git clone -qs . ../second; git clone -qs ../second ../third; git -C ../third describe --always',
  );
  expect(await (await t.git.open(`${t.root}/third`)).describe({ always: true }))
    .to.equal(expected)
    .and.have.length(8);
});

test('a position or a date in a reflog that is empty, behind, hidden by a tag or of another work tree', async (t) => {
  const { repo, sh } = await t.repository(
    `commit a; git branch expired; git branch twin; git worktree add -q --detach .git/linked; git -C .git/linked commit -qm x --allow-empty
    commit b; git branch -f twin; git tag twin @~; git reflog expire --expire=all expired; git branch unlogged; rm .git/logs/refs/heads/unlogged
    git branch behind @~; git rev-parse @ >.git/refs/heads/behind`,
  );
  const revs =
    `expired@{0} expired@{1} expired@{now} unlogged@{0} twin@{0} twin@{1} behind@{2030-01-01} behind@{1700000000}
    worktrees/linked/HEAD@{0} worktrees/linked/HEAD@{1} main-worktree/HEAD@{1} @^{/!}`.split(/\s+/);
  const ours = [];
  for (const rev of revs) ours.push(`${rev} ${await repo.resolve(rev).catch((error) => error.code)}`);
  const script = revs.map((rev) => `echo '${rev}' $(git rev-parse -q --verify '${rev}' || echo not-found)`);
  expect(ours).to.eql((await sh(script.join('\n'))).split('\n'));
  // Git 2.39 takes the log's word here.
  expect(await repo.resolve('behind@{0}')).to.equal(await sh('git rev-parse behind'));
});

test("an ambiguous short id is settled by core.disambiguate, or by being describe's", async (t) => {
  const { repo, sh } = await t.repository('commit a');
  const head = await repo.resolve('HEAD');
  const short = head.slice(0, 4);
  // This message gives the tag an id that starts as the commit's does.
  const tag = await sh('git tag -am 70912 v1; git rev-parse v1');
  expect(tag.slice(0, 4)).to.equal(short);
  await failure(repo.resolve(short), 'ambiguous');
  expect(await repo.resolve(`v1-0-g${short}`)).to.equal(await sh(`git rev-parse v1-0-g${short}`));
  await repo.config.set('core.disambiguate', 'commit');
  expect(await repo.resolve(short)).to.equal(await sh(`git rev-parse ${short}`));
});

test('every reading call takes the empty tree without its being stored', async (t) => {
  const warnings: string[] = [];
  for (const format of ['sha1', 'sha256']) {
    const { repo, dir, sh } = await t.repository(
      `rm -r .git; git init -q --object-format=${format}; empty=$(git hash-object -t tree /dev/null)
      git update-ref HEAD $(git commit-tree -m root $empty); git tag -am root v0; git tag nothing $empty; commit a
      git branch hollow $(git commit-tree -p @ -m hollow $(printf '040000 tree %s\\td\\n' $empty | git mktree --missing))`,
      `damaged-${format}`,
    );
    // Each is the first call of its repository, which has yet to meet that tree.
    const fresh = async () => (await t.anotherGit({ onWarning: ({ message }) => warnings.push(message) })).open(dir);
    await failure((await fresh()).readFile('hollow', 'd/x'), 'not-found');
    expect([(await (await fresh()).tags.list()).length, warnings]).to.eql([2, []]);
    const copy = await (await t.anotherGit({})).clone(dir, `${dir}-copy`);
    expect(await copy.resolve('nothing')).to.equal(await sh('git rev-parse nothing'));
    for (const rev of ['v0^{tree}', 'v0:', 'nothing^{}', 'hollow:d', 'hollow:d/', ':/root'])
      expect(await repo.resolve(rev), rev).to.equal(await sh(`git rev-parse '${rev}'`));
    expect(await repo.describe({ tags: true })).to.equal(await sh('git describe --tags'));
    expect(await collect(repo.log({ from: 'hollow', paths: ['a', 'd/x'] }))).to.have.length(2);
    expect(await collect(repo.log({ paths: 'a', follow: true }))).to.have.length(1);
    expect(await repo.blame('a')).to.have.length(1);
    expect(await repo.objects.readTree('hollow:d')).to.eql([]);
    const { patch } = await repo.diff({ from: 'v0', to: 'HEAD' });
    expect(await repo.objects.applyToTree('nothing', patch)).to.equal(await repo.resolve('@^{tree}'));
    expect((await repo.diff({ from: 'v0', to: 'hollow' })).patch).to.equal('');
  }
});

test('old entries of one reflog are dropped', async (t) => {
  const { repo, sh } = await t.repository(
    `GIT_COMMITTER_DATE='1000000000 +0000' commit a; GIT_COMMITTER_DATE='1200000000 +0000' commit b`,
  );
  await repo.expireReflogs({ refs: 'refs/heads/main', before: new Date(1_100_000_000_000) });
  expect(await sh('git reflog --format=%gs main')).to.equal('commit: b');
  expect(await sh('git reflog --format=%s HEAD')).to.equal('b\na');
  await failure(repo.expireReflogs({ before: 'now' as never }), 'invalid-argument', 'before');
});

test('the mailmap corrects any list of people', async (t) => {
  const { repo, sh } = await t.repository(`echo 'New <new@example.com> <OLD@example.com>' >.mailmap`);
  const people = await repo.mailmap([
    { name: 'Old', email: 'old@example.com' },
    { name: 'Other', email: 'other@example.com' },
  ]);
  expect(people.map(({ name, email }) => `${name} <${email}>`).join('\n')).to.equal(
    await sh(`git check-mailmap 'Old <old@example.com>' 'Other <other@example.com>'`),
  );
  await failure(repo.mailmap(['Old' as never]), 'invalid-argument', 'people');
});

test('a mailmap may be in the home directory, and one that cannot be read is passed over', async (t) => {
  const { dir, sh } = await t.repository(
    `commit a; echo 'Near <near@example.com> <user@example.com>' >.mailmap; echo 'Far <user@example.com>' >../names
    git config mailmap.file '~/names'; git config mailmap.blob HEAD:`,
  );
  const fs = intercepted(t.storage, (method, path) => {
    if (method.startsWith('read') && path.endsWith('/.mailmap')) throw storageError('EACCES');
  });
  const repo = await (await t.anotherGit({ fs, home: t.root })).open(dir);
  const warnings: string[] = [];
  const onWarning = ({ code, path }: Warning) => warnings.push(`${code} ${path}`);
  const [commit] = await collect(repo.log({ mailmap: true, onWarning }));
  const [hunk] = await repo.blame('a', { onWarning });
  expect(`${commit!.author.name} ${commit!.author.email}`)
    .to.equal(await sh(`rm .mailmap; HOME=$PWD/.. git log --format='%aN %aE' 2>/dev/null`))
    .and.include('Far');
  expect(hunk!.author).to.eql(commit!.author);
  expect(warnings).to.eql(['io .mailmap', 'invalid-state undefined', 'io .mailmap', 'invalid-state undefined']);
  // The check after each test has no home directory.
  await sh('git config --unset mailmap.file');
});
