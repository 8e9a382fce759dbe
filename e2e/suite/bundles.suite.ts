import { toFileSystem } from '../../ts/fs/adapters/adapt.ts';
import { expectGitsIndexes, HISTORY, REFS } from '../support/remotes.ts';
import { expect, failure, rejection, test } from '../support/suite.ts';

for (const format of ['sha1', 'sha256']) {
  test(`each reads the other's bundles, whole and incremental (${format})`, async (t) => {
    const { repo, sh } = await t.repository(`rm -rf .git; git init -q --object-format=${format}; ${HISTORY}`);
    await repo.bundles.create(`${t.root}/ours.bundle`);
    await sh('git bundle create -q ../theirs.bundle --all; commit big "$(seq 1010)"; git tag -am two v2');
    await repo.bundles.create(`${t.root}/ours-more.bundle`, {
      refs: ['main', 'side', 'v2'],
      exclude: ['main~', 'side'],
    });
    const described = (who: string) =>
      `for b in ${who} ${who}-more; do git bundle verify ../$b.bundle 2>/dev/null | sed 's/ *$//'; done`;
    const [ours, theirs, refs] = (
      await sh(`git bundle create -q --version=3 ../theirs-more.bundle main side v2 ^main~ ^side
        ${described('ours')}; echo =; ${described('theirs')}; echo =
        git clone -q ../ours.bundle ../by-git; cd ../by-git; git fetch -q ../ours-more.bundle main:new; ${REFS}`)
    ).split('\n=\n');
    expect(ours).to.equal(theirs);

    const pair = await t.clone(`${t.root}/theirs.bundle`);
    await pair.repo.fetch({ remote: '../theirs-more.bundle', refspecs: 'main:new' });
    expect(await pair.sh(REFS)).to.equal(refs);
    await expectGitsIndexes(pair);
    expect(await t.git.listRemoteRefs(`${t.root}/theirs-more.bundle`, { prefixes: ['refs/heads/'] })).to.eql([
      { name: 'refs/heads/main', id: await repo.resolve('main') },
    ]);
    const prerequisite = await repo.resolve('main~');
    await failure(t.clone(`${t.root}/theirs-more.bundle`, {}, 'no'), 'not-found', prerequisite);
  });
}

test('a bundle larger than a slice, also where files cannot be appended to or read in part', async (t) => {
  const plain = new Proxy(toFileSystem(t.storage!), {
    get: (fs: any, name) =>
      name === 'append' || name === 'readRange' ? undefined : (fs[name]?.bind?.(fs) ?? fs[name]),
  });
  const repo = await t.git.init(`${t.root}/source`, { bare: true });
  let state = 1;
  const noise = () => Uint8Array.from({ length: 600_000 }, () => (state = (state * 48271) % 2147483647));
  const ids = [await repo.objects.write('blob', noise()), await repo.objects.write('blob', noise())];
  for (const id of ids) await t.git.fs.writeFile(`${repo.gitDir}/refs/tags/t${id}`, `${id}\n`);
  for (const git of [t.git, await t.anotherGit({ fs: plain })]) {
    await (await git.open(repo.gitDir)).bundles.create(`${t.root}/big.bundle`);
    const copy = await git.clone(`${t.root}/big.bundle`, `${t.root}/copy`, { bare: true });
    for (const id of ids) expect((await copy.objects.read(id)).data).to.have.length(600_000);
    await git.fs.rm(copy.gitDir, { recursive: true });
  }
});

test('what cannot be done is refused, and the old file stays', async (t) => {
  const { repo, dir } = await t.repository(HISTORY);
  const path = `${t.root}/backups/a.bundle`;
  await repo.bundles.create(path, { refs: 'main' });
  const bytes = await t.git.fs.readFile(path);
  await failure(repo.bundles.create(path, { refs: 'nope' }), 'not-found', 'nope');
  await failure(repo.bundles.create(path, { refs: 'main', exclude: 'HEAD' }), 'invalid-argument', 'empty');
  const controller = new AbortController();
  const direct = await t.openDirectly(dir);
  const stopped = direct.bundles.create(path, {
    signal: controller.signal,
    onProgress: () => controller.abort('stop'),
  });
  expect(await rejection(stopped)).to.equal('stop');
  await failure((await t.clone(dir, { depth: 1 })).repo.bundles.create(path), 'invalid-state', 'unshallow');
  expect(await t.git.fs.readdir(`${t.root}/backups`)).to.eql(['a.bundle']);
  expect(await t.git.fs.readFile(path)).to.eql(bytes);

  expect(await (await t.clone(path, {}, 'headless')).repo.head()).to.eql(await repo.head());
  await failure(t.clone(path, { depth: 1 }, 'no'), 'unsupported', 'whole');
  await t.git.fs.writeFile(path, bytes.slice(0, -30));
  await failure(t.clone(path, {}, 'no'), 'corrupt', 'cut off');
  await failure(t.clone(`${dir}/big`, {}, 'no'), 'not-a-repository');
});
