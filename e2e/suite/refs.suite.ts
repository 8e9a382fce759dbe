import { intercepted, storageError } from '../support/backends.ts';
import { AUTHOR, expect, failure, test, type Context } from '../support/suite.ts';

const HISTORY = `commit a; git tag -am one v1; git branch old; git checkout -qb side; commit s; git checkout -q main; commit dir/b
  git remote add origin /nowhere; git update-ref refs/remotes/origin/main side; git remote set-head origin main
  git branch -qu origin/main; git pack-refs --all; git branch -f old main`;
const STATE = `git for-each-ref --format='%(refname) %(objectname) %(symref) %(upstream)'; git symbolic-ref HEAD; git config --local -l | sort
  cd .git; find logs -type f | sort | while read -r log; do echo "$log"; git log -g --format='%H %gs' "\${log#logs/}" --; done`;
const people = { author: AUTHOR, committer: AUTHOR };

/** A repository for this library, and a check that it ends as one in which git ran the script. */
async function twins(t: Context) {
  const [ours, theirs] = [await t.repository(HISTORY, 'ours'), await t.repository(HISTORY, 'theirs')];
  const expectAsGit = async (script: string) =>
    expect(await ours.sh(STATE)).to.equal(await theirs.sh(`{ ${script}; } >/dev/null; ${STATE}`));
  return { ...ours, expectAsGit };
}

test('branches are created, renamed and deleted as git does it', async (t) => {
  const { repo, expectAsGit } = await twins(t);
  const { branches } = repo;
  const [main, side] = [await repo.resolve('main'), await repo.resolve('side')];
  const upstream = { remote: 'origin', ref: 'refs/heads/main', name: 'origin/main', id: side };
  expect((await branches.list())[0]).to.eql({ name: 'main', id: main, current: true, upstream });
  expect(await branches.list({ remote: true })).to.eql([
    { name: 'origin/main', id: side, current: false, upstream: null },
  ]);
  expect(await repo.aheadBehind('HEAD', 'v1')).to.eql({ ahead: 1, behind: 0 });
  expect(await repo.aheadBehind('HEAD', '@{u}')).to.eql({ ahead: 1, behind: 1 });

  await branches.create('é/x');
  await branches.create('é/y', { start: 'v1' });
  await branches.create('follows', { start: 'origin' });
  await branches.create('merged', { start: 'origin/main' });
  await branches.create('alone', { start: 'origin/main', track: false });
  await branches.create('local', { start: 'side', track: true });
  await branches.create('old', { start: 'side', force: true });
  await failure(branches.create('side'), 'already-exists');
  await failure(branches.create('side/x'), 'already-exists', 'refs/heads/side');
  await failure(branches.create('é'), 'already-exists', 'é/x');
  await failure(branches.create('main', { force: true }), 'invalid-state', 'checked out');
  await failure(branches.create('x', { start: 'v1', track: true }), 'invalid-argument');
  for (const name of ['a..b', '-x', 'HEAD', 'x.lock', '../../config'])
    await failure(branches.create(name), 'invalid-argument');
  await failure(branches.delete('main', { force: true }), 'invalid-state', 'checked out');
  await failure(branches.delete('side'), 'unmerged', 'force');
  await failure(branches.delete('../../HEAD'), 'not-found');
  await failure(branches.rename('side', 'old'), 'already-exists');
  await failure(branches.rename('é/x', 'é'), 'already-exists', 'é/y');
  await branches.delete('merged');
  await branches.delete('old', { force: true });
  await branches.rename('follows', 'follows/deeper');
  await branches.rename('side', 'alone', { force: true });
  await branches.rename('main', 'trunk');
  await branches.setUpstream('é/x', 'origin/main');
  await branches.setUpstream('local', null);
  await expectAsGit(`git branch é/x; git branch é/y v1; git branch follows origin; git branch --no-track alone origin/main
    git branch -t local side; git branch -D old; git branch -m follows follows/deeper; git branch -M side alone
    git branch -m main trunk; git branch -u origin/main é/x; git branch --unset-upstream local`);

  await branches.delete('origin/main', { remote: true });
  await repo.refs.delete('refs/remotes/origin/HEAD');
  expect((await branches.list()).find(({ current }) => current)!.upstream).to.eql({ ...upstream, id: null });
  const empty = await t.git.init(`${t.root}/empty`);
  await empty.branches.rename('main', 'trunk');
  expect(await empty.head()).to.eql({ branch: 'trunk', id: null });
});

test("tags and notes get git's ids, and core.logAllRefUpdates=always logs every ref", async (t) => {
  const { repo, expectAsGit, sh } = await twins(t);
  const { tags, notes } = repo;
  await repo.config.set('core.logAllRefUpdates', 'always');
  const head = await tags.create('light');
  const id = await tags.create('v2', { message: '\nTwo  \n# dropped\n\n\nmore', tagger: AUTHOR });
  await tags.create('rel/file', { target: 'HEAD:a', message: '# kept', cleanup: 'whitespace', tagger: AUTHOR });
  await tags.create('light', { target: 'side', force: true });
  await tags.delete('v1');
  await failure(tags.create('v2'), 'already-exists');
  await failure(tags.create('a b'), 'invalid-argument');
  await failure(tags.create('x', { tagger: AUTHOR }), 'invalid-argument', 'message');
  await failure(tags.delete('v1'), 'not-found');
  expect((await tags.list()).at(-1)).to.eql({ name: 'v2', id, target: head, annotated: true });

  await notes.create('HEAD', 'first', people);
  await failure(notes.create('HEAD', 'again'), 'already-exists');
  await notes.create('HEAD', '# second ', { ...people, force: true });
  await notes.create('side', 'other', { ...people, ref: 'review' });
  await notes.delete('side', { ...people, ref: 'refs/notes/review' });
  await failure(notes.delete('side'), 'not-found');
  expect([await notes.read('HEAD'), await notes.read('side')]).to.eql(['# second\n', null]);
  await repo.refs.update('refs/custom/x', 'HEAD');
  await expectAsGit(`git config core.logAllRefUpdates always; git tag light; git tag -m $'\\nTwo  \\n# dropped\\n\\n\\nmore' v2
    git tag --cleanup=whitespace -m '# kept' rel/file HEAD:a; git tag -f light side; git tag -d v1; git notes add -m first
    git notes add -fm '# second '; git notes --ref review add -m other side; git notes --ref review remove side
    git update-ref refs/custom/x HEAD`);

  const signature = '-----BEGIN PGP SIGNATURE-----\n\nabc\n-----END PGP SIGNATURE-----';
  let payload;
  await tags.create('signed', { message: 'm', sign: (bytes) => ((payload = bytes), signature) });
  expect(await repo.objects.readSignature('signed')).to.eql({ signature: `${signature}\n`, payload });
  expect(await sh(`git tag -l --format='%(contents:signature)' signed`)).to.equal(`${signature}\n`);
  await failure(tags.create('x', { message: 'm', sign: () => 'not armoured' }), 'invalid-argument');
  await failure(tags.create('x', { message: 'm', sign: () => tags.create('x').then(() => signature) }), 'stale');
});

test('notes fan out where git does it, and are found there', async (t) => {
  // Git splits this set of notes into directories at the last of them.
  const { repo, sh } =
    await t.repository(`mkdir n; for i in $(seq 120); do echo $i >n/$i; done; git hash-object -w n/* | sort >all; rm -r n
    awk 'seen[substr($0, 1, 1)]++ < 2' all >ids; [ $(wc -l <ids) = 32 ]; head -31 ids | while read -r id; do git notes add -m n $id; done
    git update-ref refs/notes/theirs refs/notes/commits; git notes --ref theirs add -m n $(tail -1 ids)`);
  const ids = (await t.git.fs.readText(`${repo.dir}/ids`)).trim().split('\n');
  await repo.notes.create(ids[31]!, 'n', people);
  expect(await repo.resolve('notes/commits')).to.equal(await repo.resolve('notes/theirs'));
  expect((await repo.objects.readTree('notes/commits'))[0]!.type).to.equal('tree');
  const extra = await repo.objects.write('blob', 'extra');
  await repo.notes.create(extra, 'more');
  await repo.notes.delete(ids[0]!);
  expect(await repo.notes.read(ids[5]!)).to.equal('n\n');
  const listed = (await repo.notes.list()).map(({ id, target }) => `${id} ${target}\n`);
  expect(listed).to.have.lengthOf(32);
  expect(await sh(`git notes list; git notes show ${extra}`)).to.equal(`${listed.join('')}more`);
});

test('refs are updated only from the expected id, and logged', async (t) => {
  const { repo, expectAsGit, write } = await twins(t);
  const { refs } = repo;
  const [main, side] = [await repo.resolve('main'), await repo.resolve('side')];
  expect(await refs.read('HEAD')).to.eql({ name: 'HEAD', id: main, target: 'refs/heads/main' });
  expect(await refs.read('refs/heads/nope')).to.equal(null);
  expect((await refs.list({ prefix: 'refs/heads/s' })).map(({ name }) => name)).to.eql(['refs/heads/side']);
  await failure(refs.update('HEAD', side, { expected: side }), 'stale', main);
  await failure(refs.update('refs/heads/side', main, { expected: null }), 'stale');
  await failure(refs.delete('refs/heads/side', { expected: main }), 'stale');
  await failure(refs.update('refs/heads/x', 'v1'), 'invalid-argument', 'not a commit');
  await failure(refs.delete('HEAD'), 'invalid-argument');
  for (const name of ['main', 'CONFIG', 'refs/../config']) await failure(refs.update(name, main), 'invalid-argument');
  const create = { name: 'refs/new/a', value: main };
  await failure(refs.transaction([create, { name: 'refs/heads/side', expected: main }]), 'stale');
  await failure(refs.transaction([create, { ...create, name: 'refs/new/a/b' }]), 'already-exists');
  await failure(
    refs.transaction([
      { ...create, name: 'HEAD' },
      { name: 'refs/heads/main', value: null },
    ]),
    'invalid-argument',
    'twice',
  );
  await write('.git/packed-refs.lock', '');
  await failure(refs.transaction([create, { name: 'refs/tags/v1', value: null }]), 'locked', 'packed-refs.lock');
  await t.git.fs.rm(`${repo.gitDir}/packed-refs.lock`);

  await refs.update('HEAD', 'side', { expected: main, message: 'two\nlines' });
  await refs.transaction([
    { name: 'refs/new', value: 'v1', expected: null },
    { name: 'refs/heads/old', value: null },
    { name: 'refs/tags/v1', value: null },
    { name: 'refs/heads/side', expected: side },
    { name: 'refs/alias', value: { target: 'refs/new' } },
  ]);
  await expectAsGit(`git update-ref -m $'two\\nlines' HEAD side; git update-ref refs/new v1; git branch -D old; git tag -d v1
    git symbolic-ref refs/alias refs/new`);
  const [newest, ...older] = await refs.reflog('refs/heads/main');
  expect(newest).to.include({ oldId: main, newId: side, message: 'two lines' });
  expect(older.at(-1)).to.deep.include({ oldId: null, committer: AUTHOR, message: 'commit (initial): a' });
});

test('a transaction changes every ref and log or none, whichever write fails', async (t) => {
  const { repo, dir } = await t.repository(HISTORY);
  const snapshot = async () => {
    const refs = [(await repo.refs.read('HEAD'))!, ...(await repo.refs.list())];
    return Promise.all(refs.map(async (ref) => ({ ...ref, log: await repo.refs.reflog(ref.name) })));
  };
  const before = await snapshot();
  let writesLeft = 0;
  const fs = intercepted(t.storage, (method, path) => {
    const writes =
      /^(writeFile|append|mkdir|rename)$/.test(method) || (method === 'unlink' && path.endsWith('refs/heads/old'));
    if (writes && writesLeft-- === 0) throw storageError('EIO');
  });
  const { refs } = await (await t.anotherGit({ fs })).open(dir);
  let failures = 0;
  for (; ; failures++) {
    writesLeft = failures;
    const error = await refs
      .transaction([
        { name: 'HEAD', value: 'side' },
        { name: 'refs/heads/old', value: null },
        { name: 'refs/heads/new/one', value: 'main' },
        { name: 'refs/tags/v1', value: null },
      ])
      .catch((thrown) => thrown);
    if (!error) break;
    expect(error.code, error.message).to.equal('io');
    expect(await snapshot(), error.message).to.eql(before);
  }
  expect(failures).to.be.above(10);
  expect((await repo.branches.list()).map(({ name }) => name)).to.eql(['main', 'new/one', 'side']);
  expect([await repo.resolve('HEAD'), await repo.tags.list()]).to.eql([await repo.resolve('side'), []]);
});

test('@{push} takes the only remote, whatever its name', async (t) => {
  const { repo, sh } = await t.repository(`git commit -q --allow-empty -m one; git config push.default current
    git remote add fork https://example.invalid/fork; git update-ref refs/remotes/fork/main HEAD`);
  expect(await repo.resolve('@{push}')).to.equal(await sh("git rev-parse '@{push}'"));
});

test('revisions of every form resolve as in git', async (t) => {
  const { repo, sh } =
    await t.repository(`${HISTORY}; GIT_COMMITTER_DATE='1800000000 +0000' git merge -q -m '!x: {y}' side; git branch a@b side
    git config push.default current; git tag old side; git worktree add -q --detach .git/linked side; git checkout -q side; git checkout -q main`);
  const short = (await repo.resolve('side')).slice(0, 7);
  const revs =
    `@^2 @^^0 @~0 HEAD^2~ v1^{} v1^{tag} v1^{object} v1^{tree} v1: v1:./a :./a @:dir/ @{push} main@{U} @{u}~1 @{u}@{0} @{-1}~ @{-2}@{u}
    HEAD@{2} @@{1} @{2} main@{1799999999} main@{2030-01-01.12:00:00} main@{1980-01-01} @{now}:a origin old heads/old a@b :/!!x :/!-x :/^di[[:alpha:]]
    @^{/^s} @^{/x:}:a @^{/} @^{/!-x}^{tree} v1-1-g${short} ${short.toUpperCase()}^ main-worktree/HEAD worktrees/linked/HEAD~
    @^3 @{9} @{-9} side@{u} side@{-1} v1^{blob} @^{tag} @^{nope} @:a/b :/nothing :/!x a..b @~99999999999 worktrees/../HEAD refs//heads/main`.split(
      /\s+/,
    );
  const ours = [];
  for (const rev of revs) ours.push(`${rev} ${await repo.resolve(rev).catch((error) => error.code)}`);
  const script = revs.map((rev) => `echo '${rev}' $(git rev-parse -q --verify '${rev}' || echo not-found)`);
  expect(ours).to.eql((await sh(script.join('\n'))).replace(/^a\.\.b .*/m, 'a..b not-found').split('\n'));
});

test('packed tags are peeled as git peels them, whatever the header of packed-refs promises', async (t) => {
  const { repo, sh } = await t.repository(`commit a; git tag light; git tag -m a one; git tag -m b nested one
    git tag -m c tree HEAD^{tree}; git tag -m d moved; git pack-refs --all; commit b; git tag -f moved`);
  for (const edit of ['', '/^[#^]/d']) {
    await sh(`sed -i '${edit}' .git/packed-refs`);
    const lines = (await repo.tags.list()).flatMap(({ name, id, target, annotated }) => [
      `${id} refs/tags/${name}`,
      ...(annotated ? [`${target} refs/tags/${name}^{}`] : []),
    ]);
    expect(lines.join('\n')).to.equal(await sh('git show-ref --tags -d'));
    expect(await repo.describe({ match: 'o*' })).to.equal(await sh("git describe --match 'o*'"));
  }
});
