import type { FsckFinding, Progress } from 'libgit2-wasm';
import { expect, rejection, test } from '../support/suite.ts';

const LOOSE = 'loose() { git rev-parse $1 | sed "s|..|.git/objects/&/|"; }';

const lines = (found: FsckFinding[]) => found.map(({ kind, type, id }) => `${kind} ${type} ${id}`).sort();

test('a sound repository has no findings, and its unreachable objects are those of git', async (t) => {
  const { repo, sh } = await t.repository(`commit a; commit dir/b; git tag -a -m v1 v1; git repack -qad
    commit amended; git reset -q --hard @~; echo stray | git hash-object -w --stdin; git tag -a -m gone gone; git tag -d gone
    git worktree add -q --detach ../other; (cd ../other; commit there; echo staged >s; git add s)
    echo intent >i; git add -N i; git update-index --add --cacheinfo 160000,${'1'.repeat(40)},module`);
  const seen: Progress[] = [];
  expect(await repo.fsck({ onProgress: (progress) => seen.push(progress) })).to.eql([]);
  const total = Number(await sh('git cat-file --batch-all-objects --batch-check | wc -l'));
  expect(seen.at(-1)).to.eql({ phase: 'checking', done: total, total });
  // Before version 2.41, git overlooks the index of another work tree.
  const exceptStaged = 'grep -v $(git hash-object ../other/s)';
  for (const reflogs of [true, false]) {
    const found = await repo.fsck({ unreachable: true, reflogs });
    const ofGit = async (flag: string) =>
      (await sh(`git fsck ${flag} ${reflogs ? '' : '--no-reflogs'} | ${exceptStaged} | sort`)).split('\n');
    expect(lines(found.filter(({ kind }) => kind === 'dangling'))).to.eql(await ofGit(''));
    expect(lines(found.map((each) => ({ ...each, kind: 'unreachable' })))).to.eql(await ofGit('--unreachable'));
  }
  const signal = AbortSignal.abort();
  expect(await rejection(repo.fsck({ signal }))).to.equal(signal.reason);
});

test('missing objects are those of git, with the ref that names one', async (t) => {
  const { repo, sh } = await t.repository('commit a; commit dir/b; commit c; commit d', 'damaged');
  expect(await repo.fsck()).to.eql([]);
  const expected = await sh(`${LOOSE}; rm -rf .git/logs .git/index; rm -f $(loose @:a) $(loose @:dir) $(loose @~2)
    git fsck 2>&1 | grep ^missing | sort; echo ${'2'.repeat(40)} >.git/refs/heads/lost; echo junk >.git/refs/heads/junk`);
  const found = await repo.fsck();
  expect(lines(found.filter(({ path }) => !path)))
    .to.eql(expected.split('\n'))
    .and.have.length(3);
  expect(found.flatMap(({ kind, path }) => (path ? `${kind} ${path}` : []))).to.eql([
    'corrupt refs/heads/junk',
    'missing refs/heads/lost',
  ]);
});

test('each damaged file is named, even where another copy is sound', async (t) => {
  const { repo, sh, dir } = await t.repository('commit a; git repack -q; commit b; commit c', 'damaged');
  expect(await repo.fsck()).to.eql([]);
  const damaged =
    await sh(`${LOOSE}; chmod -R u+w .git/objects; pack=$(echo .git/objects/pack/*.pack); idx=$(echo .git/objects/pack/*.idx)
    spoil() { printf XXXX | dd of=$1 bs=1 seek=$2 conv=notrunc status=none; echo $1; }
    cp $(loose @:b) $(loose @:c); loose @:c; : >$(loose @:a); loose @:a; spoil $(loose @:b) 4
    spoil $idx $((8 + 1024 + 3 * 20)); spoil .git/index 0; spoil $pack 40`);
  const found = await repo.fsck();
  expect(found.map(({ kind, path }) => `${kind} ${path}`)).to.have.members(
    damaged.split('\n').map((path) => `corrupt ${dir}/${path}`),
  );
  const index = await sh('truncate -s 100 .git/objects/pack/*.idx; echo .git/objects/pack/*.idx');
  expect((await repo.fsck()).map(({ path }) => path)).to.include(`${dir}/${index}`);
});

test('a damaged packed-refs is a finding, not a failure', async (t) => {
  const { repo, sh, dir } = await t.repository('commit a; git pack-refs --all', 'damaged');
  await sh('echo junk >>.git/packed-refs');
  expect((await repo.fsck()).map(({ kind, path }) => [kind, path])).to.eql([['corrupt', `${dir}/.git/packed-refs`]]);
});

test('objects that git calls malformed are found', async (t) => {
  const { repo, sh } = await t.repository('commit a', 'damaged');
  const expected = await sh(String.raw`put() { printf "$2" | git hash-object -w --literally -t $1 --stdin >/dev/null; }
    raw=$(git rev-parse @:a | sed 's/../\\x&/g'); who='A <a@b> 1 +0000'
    put tree "100644 b\0$raw""100644 a\0$raw"; put tree "100644 a\0$raw""40000 a\0$(git rev-parse @: | sed 's/../\\x&/g')"
    put commit "tree $(git rev-parse @:)\nauthor A 1 +0000\ncommitter $who\n\nno address\n"
    put tag "object $(git rev-parse @)\ntype commit\ntag t\ntagger A <a@b> 1 +0\n\nbad zone\n"
    put tag "object $(git rev-parse @)\ntype commit\ntag old\n\nno tagger\n"
    git fsck 2>&1 | sed -nE 's/^error in (\w+ \w+):.*/malformed \1/p' | sort -u`);
  expect(lines(await repo.fsck()))
    .to.eql(expected.split('\n'))
    .and.have.length(4);
});

test('what a shallow or partial clone has left out is not missing, but its own objects can be', async (t) => {
  const remote = await t.remote(`git config uploadpack.allowFilter true; git config uploadpack.allowAnySHA1InWant true
    commit a; commit a again; commit b`);
  expect(await (await t.clone(remote.url, { depth: 1 })).repo.fsck()).to.eql([]);
  const { repo, sh } = await t.clone(remote.url, { filter: 'blob:none' }, 'damaged');
  await remote.takeRequests();
  const id = await sh(`${LOOSE}; commit own; git rev-parse @:own; rm -f $(loose @:own)`);
  expect(lines(await repo.fsck())).to.eql([`missing blob ${id}`]);
  expect(await remote.takeRequests()).to.eql([]);
});

test('borrowed objects are checked too, and SHA-256 ones', async (t) => {
  const { sh } = await t.repository(
    'rm -rf .git; git init -q --object-format=sha256; commit a; git repack -qd; commit b',
    'damaged',
  );
  await sh('git clone -q --shared . ../damaged-borrower');
  const repo = await t.git.open(`${t.root}/damaged-borrower`);
  expect(await repo.fsck({ unreachable: true })).to.eql([]);
  const id = await sh(`${LOOSE}; git rev-parse @:b; rm -f $(loose @:b); echo junk >$(loose @:b)`);
  expect((await repo.fsck()).map((found) => [found.kind, found.id])).to.eql([['corrupt', id]]);
});
