import { HISTORY, REFS } from '../support/remotes.ts';
import { expect, failure, test } from '../support/suite.ts';

const OBJECTS = `git cat-file --batch-all-objects --batch-check='%(objectname)'`;
const NOW = { prune: new Date(2 ** 42) };

test('keeps the refs, reflog entries and objects that git gc keeps', async (t) => {
  const { repo, sh } = await t.repository(`${HISTORY}; git repack -qd; git branch deep/er/branch
    commit expired; git reset -q --hard HEAD~; echo stashed >>big; git stash -q; echo again >>big; git stash -q
    export GIT_COMMITTER_DATE="$(($(date +%s) - 40 * 86400)) +0000"; commit stays; commit unreachable; git reset -q --hard HEAD~
    unset GIT_COMMITTER_DATE; commit logged; git reset -q --hard HEAD~; echo staged >staged; git add staged; git write-tree
    git update-ref refs/bisect/bad $(git commit-tree -m bisect HEAD^{tree}); echo dangling | git hash-object -w --stdin
    git -c core.multiPackIndex=true multi-pack-index write; git -c core.commitGraph=true commit-graph write; git update-server-info
    git config gc.pruneExpire now; touch .git/objects/pack/tmp_pack_stale`);
  const state = `${OBJECTS}; ${REFS}; cat .git/packed-refs; find .git/refs -type f; tail -n 99 $(find .git/logs -type f | sort)`;
  // These are the documented defaults, which git 2.53 does not apply by itself.
  const defaults = '-c gc.reflogExpire=90.days.ago -c gc.reflogExpireUnreachable=30.days.ago';
  const expected = await sh(`cp -r . ../theirs; cd ../theirs; git ${defaults} gc -q; ${state}`);
  for (const _ of ['once', 'again']) {
    await repo.gc();
    expect(await sh(state)).to.equal(expected);
  }
  expect(
    await sh(`cd .git/objects; find . -type f | sed -E 's/-[0-9a-f]{40}//' | sort; grep -c pack info/packs`),
  ).to.equal('./info/commit-graph\n./info/packs\n./pack/pack.idx\n./pack/pack.pack\n1');
});

test("every work tree's HEAD, index and state keeps objects alive", async (t) => {
  const { sh } = await t.repository(`git config core.logAllRefUpdates false; commit a
    git worktree add -q --detach ../linked; cd ../linked; commit detached; echo staged >staged; git add staged
    lone() { git commit-tree -m $1 HEAD^{tree}; }; dir=$(git rev-parse --git-dir); mkdir $dir/rebase-merge
    lone merge >../repo/.git/MERGE_HEAD; lone stash >$dir/rebase-merge/autostash; git update-ref refs/worktree/x $(lone own)`);
  const before = await sh(OBJECTS);
  for (const name of ['repo', 'linked']) await (await t.git.open(`${t.root}/${name}`)).gc(NOW);
  expect(await sh(OBJECTS)).to.equal(before);
  expect(await sh('grep -c refs/ .git/packed-refs')).to.equal('1');
});

test('kept packs, alternates, precious objects and damage are left alone', async (t) => {
  const { repo, sh, write, dir } =
    await t.repository(`commit a; git repack -qd; for p in .git/objects/pack/*.pack; do touch \${p%pack}keep; done; commit b
    git clone -q --shared . ../borrower; cd ../borrower; commit c`);
  const packSizes =
    'for i in .git/objects/pack/*.idx; do git show-index <$i | wc -l; done; git count-objects | cut -c1';
  await repo.gc(NOW);
  await (await t.git.open(`${t.root}/borrower`)).gc(NOW);
  expect(await sh(`${packSizes}; cd ../borrower; ${packSizes}`)).to.equal('3\n3\n0\n3\n0');

  const id = await repo.objects.write('blob', new Uint8Array(3));
  await write('.git/refs/heads/broken', 'nonsense\n');
  await failure(repo.gc(NOW), 'corrupt', 'refs/heads/broken');
  await t.git.fs.rm(`${dir}/.git/refs/heads/broken`);
  await repo.config.set('gc.pruneExpire', 'soon');
  await failure(repo.gc(), 'invalid-state', 'gc.pruneExpire');
  await repo.config.set('extensions.preciousObjects', 'true');
  await repo.gc(NOW);
  expect(await repo.objects.has(id)).to.equal(true);
});

test('recent unreachable objects stay, and so do those that come into use meanwhile', async (t) => {
  const { dir, sh } = await t.repository(HISTORY);
  // Not across a worker, where a call from onProgress may arrive when gc is over.
  const repo = await (await t.anotherGit()).open(dir);
  const [revived, doomed] = (await sh('for m in a b; do git commit-tree -m $m HEAD^{tree}; done')).split('\n');
  await repo.gc();
  expect(await sh(`git count-objects | cut -c1; git cat-file -t ${doomed}`)).to.equal('0\ncommit');
  let calls: Promise<unknown> | undefined;
  const meanwhile = async () => [
    await repo.checkout(revived!),
    await repo.commit({ message: 'meanwhile', allowEmpty: true }),
  ];
  await repo.gc({ ...NOW, onProgress: () => void (calls ??= meanwhile()) });
  await calls;
  expect(await repo.resolve('HEAD~')).to.equal(revived);
  expect(await repo.objects.has(doomed!)).to.equal(false);
});

test('the parents that a graft names stay, and so do the real ones', async (t) => {
  const { repo, sh } = await t.repository(`git config core.logAllRefUpdates false; commit a; commit b
    mkdir -p .git/info; git config advice.graftFileDeprecated false
    lone() { git commit-tree -m $1 HEAD^{tree}; }; printf '# %s\\n%s %s\\n' $(lone gone) $(git rev-parse @) $(lone graft) >.git/info/grafts`);
  const expected = await sh(`cp -r . ../theirs; cd ../theirs; git gc -q --prune=now; ${OBJECTS}`);
  await repo.gc(NOW);
  expect(await sh(OBJECTS)).to.equal(expected);
});

test('what only a split or a sparse index names stays, in any work tree', async (t) => {
  const { repo, sh } = await t.repository(`git config core.logAllRefUpdates false; commit a
    for name in split sparse; do git worktree add -q --detach ../$name; done
    cd ../split; echo staged >staged; git add staged; git update-index --split-index
    cd ../sparse; commit out/deep/b; git sparse-checkout set --sparse-index in; git update-ref HEAD HEAD~`);
  expect(await sh('git -C ../sparse ls-files --sparse')).to.equal('a\nout/');
  const dropped = await sh('git -C ../sparse fsck --no-reflogs | grep "dangling commit" | cut -d" " -f3');
  const expected = (await sh(OBJECTS)).split('\n').filter((id) => id !== dropped);
  await repo.gc(NOW);
  expect((await sh(OBJECTS)).split('\n')).to.eql(expected);
});
