import type { Progress } from 'libgit2-wasm';
import { expectGitsIndexes, HISTORY, REFS } from '../support/remotes.ts';
import { collect, expect, failure, rejection, test } from '../support/suite.ts';

const STATE = `${REFS}; cat .git/FETCH_HEAD; sort .git/shallow 2>/dev/null || true`;

for (const [protocol, behaviour] of [
  ['v2', {}],
  ['v0', { v0: true }],
] as const) {
  test(`a second fetch transfers only what is new, as a thin pack (${protocol})`, async (t) => {
    const remote = await t.remote(HISTORY, behaviour);
    const pair = await t.clone(remote.url);
    // More unknown commits than fit in one round, and no ref left at a commit that the remote advertises.
    await pair.sh(`for n in $(seq 70); do printf 'commit refs/heads/main\\ncommitter A <a@b> 1700000100 +0000\\ndata 0\\n'; [ $n != 1 ] || echo 'from main^0'; done | git fast-import --quiet
      git update-ref -d refs/remotes/origin/main`);
    await remote.sh('commit big "$(seq 1005)"');
    const reports: Progress[] = [];
    const { updates } = await pair.repo.fetch({ onProgress: (progress) => void reports.push(progress) });
    expect(updates).to.eql([
      { ref: 'refs/remotes/origin/main', oldId: null, newId: await remote.sh('git rev-parse main'), status: 'created' },
    ]);
    const received = reports.findLast(({ phase }) => phase === 'receiving')!;
    expect(received.total).to.equal(3);
    expect(received.bytes).to.be.below(600);
    await expectGitsIndexes(pair);

    await remote.takeRequests();
    expect(await pair.repo.fetch()).to.eql({ updates: [] });
    expect((await remote.takeRequests()).filter(({ body }) => body.includes('want '))).to.eql([]);
  });

  test(`depth shortens and lengthens a history as git does (${protocol})`, async (t) => {
    const remote = await t.remote(HISTORY, behaviour);
    const ours = await t.clone(remote.url, { depth: 1 });
    await t.sh(t.root, `git clone -q --depth 1 ${remote.url} theirs`);
    await remote.sh('commit c; commit d');
    for (const depth of [undefined, 4, 1, 100]) {
      await ours.repo.fetch({ depth, tags: 'none' });
      const log = (await collect(ours.repo.log({ from: 'origin/main' }))).map(({ id }) => id).join('\n');
      expect(`${await ours.sh(REFS)}\n${log}`).to.equal(
        await t.sh(
          `${t.root}/theirs`,
          `git fetch -q --no-tags ${depth ? `--depth ${depth}` : ''}; ${REFS}; git rev-list origin/main`,
        ),
      );
    }
  });
}

test("refs, tags and FETCH_HEAD come out as git's", async (t) => {
  const remote = await t.remote(HISTORY);
  const ours = await t.clone(remote.url);
  await t.sh(t.root, `git clone -q ${remote.url} theirs`);
  const steps = [
    ['commit c; git tag -am new v2; git tag -am old v0 HEAD~2; git branch a/b; git branch -f side main~', {}, ''],
    ['commit d; git tag v3', { refspecs: 'main' }, 'origin main'],
    [
      'git update-ref refs/pull/1/head main~; git update-ref refs/pull/1/merge main',
      { refspecs: 'refs/pull/*/head:refs/remotes/pr/*', tags: 'none' },
      "--no-tags origin 'refs/pull/*/head:refs/remotes/pr/*'",
    ],
    ['git branch -qD a/b; git branch a', { prune: true }, '--prune'],
    ['git tag loose $(git commit-tree -m x HEAD^{tree})', { tags: 'all' }, '--tags'],
    ['commit e', { remote: remote.url }, remote.url],
    ['commit f', { refspecs: ['main:copy', 'tags/v1'] }, 'origin main:copy tags/v1'],
    [
      'commit g; git branch skip',
      { refspecs: ['+refs/heads/*:refs/x/*', '^refs/heads/skip'] },
      "origin '+refs/heads/*:refs/x/*' ^refs/heads/skip",
    ],
  ] as const;
  for (const [change, options, args] of steps) {
    await remote.sh(change);
    await ours.repo.fetch(options);
    expect(await ours.sh(STATE), args).to.equal(await t.sh(`${t.root}/theirs`, `git fetch -q ${args}; ${STATE}`));
  }
  expect(await ours.sh('git reflog --format=%gs origin/side')).to.equal('fetch origin: forced-update');
});

test('a failed fetch moves no ref and leaves no pack', async (t) => {
  const remote = await t.remote(HISTORY);
  const { repo, sh } = await t.clone(remote.url);
  const state = `${REFS}; ls .git/objects/pack`;
  const before = await sh(state);
  await remote.sh('commit c "$(seq 900)"; git branch new');
  for (const [behaviour, code] of [
    [{ truncatePack: 30 }, 'corrupt'],
    [{ corruptPackAt: 40 }, 'corrupt'],
    [{ cutAfter: 700 }, 'network'],
    [{ status: 403 }, 'auth'],
  ] as const) {
    await remote.behave(behaviour);
    await failure(repo.fetch(), code);
    expect(await sh(state)).to.equal(before);
  }
  await remote.behave({});
  await failure(repo.fetch({ refspecs: 'nope' }), 'not-found', 'nope');
  await failure(repo.fetch({ remote: 'nope' }), 'not-found', 'nope');
  await failure(repo.fetch({ refspecs: 'a*:b' }), 'invalid-argument', 'a*:b');
  await failure(
    repo.fetch({ remote: (await t.remote('commit a', {}, { initFlags: '--object-format=sha256' })).url }),
    'unsupported',
    'sha256',
  );
  expect((await repo.fetch()).updates).to.have.length(2);
});

test('if one ref cannot move, none does', async (t) => {
  const remote = await t.remote(HISTORY);
  const { repo, sh, write, dir } = await t.clone(remote.url);
  await sh('git branch mine origin/side');
  const before = await sh(REFS);
  await remote.sh('commit c; git branch new; git tag -f light >/dev/null');
  const error = await failure(
    repo.fetch({ refspecs: ['new:new', 'main:mine'] }),
    'not-fast-forward',
    'refs/heads/mine',
  );
  expect(error.updates!.map(({ ref, reason }) => [ref, reason])).to.eql([['refs/heads/mine', 'non-fast-forward']]);
  await failure(repo.fetch({ tags: 'all' }), 'not-fast-forward', 'would clobber existing tag');
  await failure(repo.fetch({ refspecs: 'main:main' }), 'invalid-state', 'checked out');
  await write('.git/refs/remotes/origin/new.lock', '');
  await failure(repo.fetch(), 'locked');
  await t.git.fs.rm(`${dir}/.git/refs/remotes/origin/new.lock`);
  expect(await sh(REFS)).to.equal(before);
});

test('history that is not whole is refused', async (t) => {
  const remote = await t.remote('commit a');
  const { repo, sh } = await t.clone(remote.url);
  await remote.sh('commit b; commit c');
  const ids = async (objects: string) => (await remote.sh(`git rev-parse ${objects}`)).split('\n');
  const sendOnly = async (objects: string) => remote.behave({ onlyObjects: await ids(objects) });
  const before = await sh(REFS);
  for (const objects of ['main main^{tree} main:b main:c', 'main main~ main^{tree} main~^{tree} main:c', 'main:c']) {
    await sendOnly(objects);
    await failure(repo.fetch(), 'corrupt', 'missing');
    await failure(t.clone(remote.url, {}, 'again'), 'corrupt', 'missing');
  }
  // A parent that is here, but without its own tree, does not make it whole.
  await sh(`git hash-object -t commit -w --stdin <<'END'\n${await remote.sh('git cat-file commit main~')}\nEND`);
  await sendOnly('main main^{tree} main:b main:c');
  await failure(repo.fetch(), 'corrupt', 'missing');
  expect(await sh(REFS)).to.equal(before);
  await remote.behave({});
  expect((await repo.fetch()).updates).to.have.length(1);
});

test('fetches from a path, only what is new', async (t) => {
  const source = await t.repository(HISTORY);
  const pair = await t.clone(source.dir, { depth: 1 });
  await source.sh('commit big "$(seq 1009)"; git tag -am new v2');
  const totals: unknown[] = [];
  await pair.repo.fetch({ onProgress: ({ phase, total }) => void (phase === 'receiving' && totals.push(total)) });
  expect(new Set(totals)).to.eql(new Set([3, 1]));
  await pair.repo.fetch({ remote: '../repo', refspecs: 'main:whole', depth: 100 });
  expect(await pair.sh('git rev-list whole; git tag; git rev-parse --is-shallow-repository')).to.equal(
    await source.sh('git rev-list main; git tag --merged; echo false'),
  );
  await expectGitsIndexes(pair);
});

test('two fetches may overlap', async (t) => {
  const remote = await t.remote('commit a');
  const { repo } = await t.clone(remote.url);
  await remote.sh('commit b');
  const results = await Promise.all([repo.fetch(), repo.fetch()]);
  expect(results.flatMap(({ updates }) => updates)).to.have.length(1);
  expect(await repo.resolve('origin/main')).to.equal(await remote.sh('git rev-parse main'));
});

const DATED = `for n in 1 2 3 4 5 6 7 8; do GIT_COMMITTER_DATE="170000000$n +0000" commit f$n; done; git tag -am old old HEAD~6`;

for (const way of ['v2', 'v0', 'path']) {
  test(`since, deepen and unshallow move the end of history as git does (${way})`, async (t) => {
    const url =
      way === 'path' ? `file://${(await t.repository(DATED)).dir}` : (await t.remote(DATED, { v0: way === 'v0' })).url;
    const at = (second: number) => new Date((1700000000 + second) * 1000);
    const { repo, sh, dir } = await t.clone(url, { since: at(7) });
    const count = async () => (await collect(repo.log())).length;
    const steps = [{ deepen: 2 }, { since: at(6) }, { since: at(3) }, { unshallow: true }];
    const flags = ['--deepen 2', '--shallow-since @1700000006', '--shallow-since @1700000003', '--unshallow'];
    const state = async () => `${await count()} ${await t.git.fs.readText(`${dir}/.git/shallow`).catch(() => '\n')}`;
    expect(await repo.isShallow()).to.equal(true);
    let ours = await state();
    for (const options of steps) ours += await repo.fetch(options).then(state);
    const report = 'echo "$(git rev-list --count HEAD) $(cat .git/shallow 2>/dev/null)"';
    expect(ours.trim()).to.equal(
      await sh(`git clone -q --shallow-since @1700000007 ${url} ../theirs; cd ../theirs; ${report}
        ${flags.map((each) => `git fetch -q ${each}; ${report}`).join('; ')}`).then((text) => text.trim()),
    );
    expect(await repo.isShallow()).to.equal(false);
    expect(await repo.resolve('old^{}')).to.equal(await repo.resolve('HEAD~6'));
    for (const options of [{ unshallow: true }, { deepen: 1 }]) await repo.fetch(options);
    await failure(repo.fetch({ depth: 1, since: at(1) }), 'invalid-argument', 'depth and since');
    await failure(repo.fetch({ since: at(99) }), way === 'path' ? 'not-found' : 'network', 'as recent as');
    expect(await count()).to.equal(8);
    const excluding = repo.fetch({ shallowExclude: ['old'] });
    if (way === 'path') await failure(excluding, 'unsupported', 'shallowExclude');
    else expect(await excluding.then(count)).to.equal(6);
  });
}

test('fetch.pruneTags prunes tags too', async (t) => {
  const remote = await t.remote(HISTORY);
  const { repo, sh } = await t.clone(remote.url);
  await repo.config.set('fetch.pruneTags', 'true');
  const tags = await remote.sh('git tag -d v1 >/dev/null; git tag');
  expect(await repo.fetch()).to.eql({ updates: [] });
  await repo.fetch({ prune: true });
  expect(await sh('git tag')).to.equal(tags);
});

test('fetches all remotes or a group, and goes on past one that fails', async (t) => {
  const [one, two] = [await t.remote('commit a; git tag v1'), await t.remote('commit b')];
  const setup = `git remote add other ${two.url}; git remote add origin ${one.url}; git remote add idle ${two.url}
    git config remote.idle.skipFetchAll true; git config remotes.pair 'idle other'`;
  const { repo, sh } = await t.repository(setup);
  const gits = await t.repository(`${setup}; git fetch -q --all`, 'gits');
  const snapshot = `git for-each-ref 'refs/*/*/main' refs/tags; cat .git/FETCH_HEAD`;
  const refs = async (options: object) => (await repo.fetch(options)).updates.map(({ ref }) => ref.slice(5)).join();
  expect(await refs({ all: true, dryRun: true })).to.equal('remotes/other/main,remotes/origin/main,tags/v1');
  expect(await refs({ all: true })).to.equal('remotes/other/main,remotes/origin/main,tags/v1');
  expect(await sh(snapshot)).to.equal(await gits.sh(snapshot));
  expect(await refs({ remote: 'pair' })).to.equal('remotes/idle/main');
  await failure(repo.fetch({ all: true, remote: 'origin' }), 'invalid-argument');

  await one.sh('commit c; git tag -f v1');
  await sh('git config fetch.all true; git remote set-url other ./nowhere');
  const error = await rejection(repo.fetch());
  expect(error.message).to.include("cannot fetch 'other'");
  expect(error.updates.map(({ ref }: any) => ref)).to.eql(['refs/remotes/origin/main']);
  expect(await refs({ all: false, tags: 'all', force: true })).to.equal('tags/v1');

  // The headers of a call are for the usual remote alone.
  await sh(`git remote set-url other ${two.url}`);
  const told = new Set<boolean>();
  const spy: typeof fetch = (url, init) => {
    if (new Headers(init?.headers).has('authorization')) told.add((url as string).startsWith(one.url));
    return fetch(url, init);
  };
  await (await t.openDirectly(repo.dir!)).fetch({ fetch: spy, headers: { authorization: 'Bearer secret' } });
  expect([...told]).to.eql([true]);
});

test('a fetch that is not atomic moves the other refs, and tells of each in detail', async (t) => {
  const source = await t.repository('commit a; git tag v1; git branch idle');
  const [ours, gits] = [await t.clone(source.dir), await t.clone(source.dir, {}, 'gits')];
  await source.sh('commit b; git tag -f v1');
  const git = await t.git.withOverrides({ reflogAction: 'fetch --tags --no-write-fetch-head' });
  const repo = await git.open(ours.dir);
  const error = await rejection(repo.fetch({ tags: 'all', atomic: false, details: true, fetchHead: 'keep' }));
  expect(error.updates.map(({ source, status }: any) => `${source} ${status}`)).to.eql([
    'refs/heads/main fast-forward',
    'refs/heads/idle up-to-date',
    'refs/tags/v1 rejected',
  ]);
  await gits.sh('! git fetch --tags --no-write-fetch-head');
  const state = 'git for-each-ref; git reflog origin/main; test ! -e .git/FETCH_HEAD';
  expect(await ours.sh(state)).to.equal(await gits.sh(state));
  const pushed = await repo.push({ refspecs: 'HEAD:new', details: true });
  expect(pushed.updates[0]!.source).to.equal('HEAD');
});
