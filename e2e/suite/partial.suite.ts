import { expectStatus } from '../support/porcelain.ts';
import { collect, expect, failure, test, type Context } from '../support/suite.ts';

const HISTORY = `git config uploadpack.allowFilter true; git config uploadpack.allowAnySHA1InWant true
  all() { for f in in/a in/b out/{c,d,e}; do sed -i "$1s|$| $2|" $f; done; git add .; git commit -qm $2; }
  mkdir in out; for f in in/a in/b out/{c,d,e} old; do seq -f "$f %g" 40 >$f; done; all 1 start; git tag start
  git checkout -qb side; all 10 side1; all 11 side2; all 12 side3
  git checkout -q main; all 20 main1; git mv old new; echo more >>new; all 21 main2; all 22 main3`;
const ABSENT = "git rev-list --objects --missing=print --all | grep -c '^?' || true";

async function fetchesIn(remote: Awaited<ReturnType<Context['remote']>>, work: () => Promise<unknown>) {
  await remote.takeRequests();
  await work();
  return (await remote.takeRequests()).filter(({ body }) => body.includes('want ')).length;
}

test("a blobless sparse clone is git's, and later fetches keep the filter", async (t) => {
  const remote = await t.remote(HISTORY, { requireHeader: ['x-key', 'k'] });
  await failure(t.clone(remote.url, { filter: 'tree:0' as 'blob:none' }), 'invalid-argument', 'filter');
  const pair = await t.clone(remote.url, { filter: 'blob:none', sparse: 'in', headers: { 'x-key': 'k' } });
  const { repo, sh, write } = pair;
  await remote.behave({ v0: true });
  const STATE = `git ls-files -t; git config --get-regexp 'promisor|partial|sparse|formatversion' | sort; ${ABSENT}`;
  await sh(`git clone -q --filter=blob:none --sparse ${remote.url} ../theirs; git -C ../theirs sparse-checkout set in
    diff <(${STATE}) <(cd ../theirs; ${STATE})`);
  await expectStatus(pair, []);

  await remote.sh('commit out/late');
  await repo.pull();
  const late = await repo.resolve('HEAD:out/late');
  expect(await repo.objects.has(late)).to.equal(false);
  await write('in/a', 'mine');
  await repo.commit({ message: 'mine', all: true });
  expect(await fetchesIn(remote, () => repo.push())).to.equal(0);
  expect(await remote.sh('git show main:in/a')).to.equal('mine');
  expect(await sh('git show HEAD:out/late')).to.equal('out/late');

  const copy = await t.clone(pair.dir, {}, 'copy');
  expect(await copy.sh(ABSENT)).to.equal('0');
  const limited = await t.clone(remote.url, { filter: 'blob:limit=100', bare: true }, 'limited');
  expect([await limited.repo.objects.has(late), await limited.repo.objects.has(await repo.resolve('HEAD:new'))]).to.eql(
    [true, false],
  );

  await remote.sh('commit later');
  await limited.repo.config.set('remote.origin.partialCloneFilter', 'blob:limit=2K');
  await limited.repo.fetch({ refspecs: 'main' });
  expect((await remote.takeRequests()).at(-1)!.body).to.include('filter blob:limit=2048\n');
});

test("git's partial clone reads what it lacks in batches", async (t) => {
  const remote = await t.remote(HISTORY);
  await t.sh(
    t.root,
    `git clone -q --filter=blob:none --sparse ${remote.url} 0; git -C 0 config extensions.partialClone origin
    git -C 0 config --unset remote.origin.promisor; for n in 1 2 3; do cp -r 0 $n; done`,
  );
  const [reading, diffing, merging, rebasing] = await Promise.all(
    [0, 1, 2, 3].map((n) => t.git.open(`${t.root}/${n}`)),
  );
  const results: unknown[] = [];
  const counts: number[] = [];
  for (const work of [
    async () => (await reading!.blame('out/c', { rev: 'HEAD' })).length,
    async () => new TextDecoder().decode(await reading!.readFile('start', 'out/d')).split('\n')[0],
    async () => (await collect(reading!.log({ paths: 'new', follow: true }))).map(({ message }) => message),
    async () => (await diffing!.diff({ from: 'start', to: 'HEAD' })).patch.trimEnd(),
    async () => (await merging!.merge('origin/side')).status,
    async () => (await rebasing!.rebase('origin/side')).status,
  ])
    counts.push(await fetchesIn(remote, async () => results.push(await work())));
  const patch = await remote.sh('git diff start main');
  expect(results).to.eql([5, 'out/d 1 start', ['main2\n', 'start\n'], patch, 'completed', 'completed']);
  expect(counts).to.eql([1, 1, 1, 2, 1, 1]);
  const merged = await remote.sh('git merge-tree --write-tree main side');
  expect([await merging!.resolve('HEAD^{tree}'), await rebasing!.resolve('HEAD^{tree}')]).to.eql([merged, merged]);
  await failure(reading!.objects.read('1'.repeat(40)), 'not-found');
});

test('a pickaxe fetches the contents of a page of commits at once', async (t) => {
  const remote = await t.remote(HISTORY);
  const { repo } = await t.clone(remote.url, { filter: 'blob:none', bare: true });
  const found: string[] = [];
  const search = async () => {
    for await (const { id } of repo.log({ all: true, pickaxe: /side2$/, changes: { renames: false } })) found.push(id);
  };
  expect(await fetchesIn(remote, search)).to.equal(1);
  expect(found).to.eql([await remote.sh("git log --all --format=%H -G'side2$'")]);
});

test('offline, the error names what is missing and nothing is half done', async (t) => {
  const remote = await t.remote(HISTORY);
  const { repo, sh, write } = await t.clone(remote.url, { filter: 'blob:none', sparse: 'in' });
  await remote.behave({ status: 500 });
  const STATE = 'cat .git/HEAD .git/info/sparse-checkout in/*; git for-each-ref; git ls-files -st; ls -R . .git/*HEAD';
  const before = await sh(STATE);
  expect((await failure(repo.checkout('side'), 'http', 'partial clone')).paths).to.eql(['in/a', 'in/b', 'old']);
  await failure(repo.sparse.add('out'), 'http', 'out/c, out/d, out/e');
  await failure(repo.merge('origin/side'), 'http', 'partial clone');
  await failure(repo.cherryPick('origin/side'), 'http', 'in/a, in/b, out/c');
  await failure(repo.rebase('origin/side'), 'http', 'partial clone');
  await failure(repo.reset('start', { mode: 'hard' }), 'http', 'in/a');
  expect(await sh(STATE)).to.equal(before);

  await repo.reset('HEAD^', { mode: 'soft' });
  await write('in/a', 'mine');
  await failure(repo.stash.push(), 'http', 'in/a');
  expect(await repo.stash.list()).to.eql([]);
  await remote.behave({});
  await repo.stash.push();
  expect(await repo.stash.list()).to.have.length(1);
});

test('gc makes one pack of all that was promised, and keeps what is only here apart', async (t) => {
  const remote = await t.remote(HISTORY);
  const { repo, sh, write } = await t.clone(remote.url, { filter: 'blob:none', sparse: 'in' });
  await repo.readFile('start', 'old');
  await write('in/a', 'mine');
  await repo.commit({ message: 'mine', all: true });
  const STATE = `git cat-file --batch-all-objects --batch-check; ${ABSENT}`;
  const before = await sh(STATE);
  for (const _ of ['once', 'again'])
    expect(await fetchesIn(remote, () => repo.gc({ prune: new Date(2 ** 42) }))).to.equal(0);
  expect(await sh(STATE)).to.equal(before);
  const KINDS = "ls .git/objects/pack | sed 's/.*[.]//' | sort | xargs";
  const OWN = 'git rev-list --objects --exclude-promisor-objects --all | wc -l';
  expect(await sh(`${KINDS}; ${OWN}`)).to.equal('idx idx pack pack promisor\n4');
  await repo.checkout('side');
});

test('a bundle is made whole, and a thin one is taken in, with one fetch each', async (t) => {
  const remote = await t.remote(HISTORY);
  const { repo, sh } = await t.clone(remote.url, { filter: 'blob:none', sparse: 'in' });
  const other = await t.clone(remote.url, {}, 'other');
  await other.sh('echo more | tee -a out/c >>out/d; git commit -qam more; git bundle create -q ../thin.bundle main^!');
  expect(await fetchesIn(remote, () => repo.fetch({ remote: '../thin.bundle', refspecs: 'main:more' }))).to.equal(1);
  expect(await fetchesIn(remote, () => repo.bundles.create(`${t.root}/whole.bundle`))).to.equal(1);
  expect(await sh('git clone -q -b more ../whole.bundle ../restored; tail -n 1 ../restored/out/d')).to.equal('more');
});

test('a push to a remote that has moved on neither fetches nor sends the history again', async (t) => {
  const remote = await t.remote(`${HISTORY}; git tag -d start; git branch -qD side`);
  const { repo, write } = await t.clone(remote.url, { filter: 'blob:none', sparse: 'in' });
  await remote.sh('commit late');
  await write('in/a', 'mine');
  await repo.commit({ message: 'mine', all: true });
  await remote.behave({ auth: { bearer: 'token' } });
  const onAuth = ({ attempt }: { attempt: number }) => (attempt > 1 ? null : { bearer: 'token' });
  await remote.takeRequests();
  await repo.push({ refspecs: 'main:topic', onAuth });
  const bodies = (await remote.takeRequests()).map(({ body }) => body);
  expect(bodies.filter((body) => body.includes('want '))).to.eql([]);
  expect(/PACK.{7}(.)/s.exec(bodies.at(-1)!)![1]!.charCodeAt(0), 'objects sent').to.equal(4);

  // What the remote no longer has is sent after all.
  await remote.sh('git branch -qD topic; git reflog expire --expire=now --all; git gc -q --prune=now');
  await repo.push({ refspecs: 'main:again', onAuth });
  expect(await remote.sh('git show again:in/a')).to.equal('mine');
});

test('a three-way apply fetches the versions that a patch names by short ids, if it needs them', async (t) => {
  const remote = await t.remote(HISTORY);
  const patchOf = async (line: number) =>
    `${await remote.sh(`git checkout -q side~; sed -i '${line}s/$/ patched/' in/a out/c; git diff; git checkout -qf main`)}\n`;
  const { repo, sh, write } = await t.clone(remote.url, { filter: 'blob:none' });
  const [fitting, clashing] = [await patchOf(35), await patchOf(18)];
  expect(await fetchesIn(remote, () => repo.apply(fitting, { threeWay: true, check: true }))).to.equal(0);
  const unknown = clashing.replace(/^index \w+/gm, 'index 1234567');
  await failure(repo.apply(unknown, { threeWay: true }), 'patch-failed', 'lacks the version 1234567');
  expect(await fetchesIn(remote, () => repo.apply(clashing, { threeWay: true }))).to.equal(1);
  await write('.git/patch', clashing);
  const ours = await sh('git write-tree');
  expect(await sh('git reset -q --hard; git apply -3 .git/patch 2>/dev/null; git write-tree')).to.equal(ours);
});
