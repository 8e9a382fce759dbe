import { AUTHOR, expect, failure, test } from '../support/suite.ts';

const SIGNATURE = '-----BEGIN SSH SIGNATURE-----\nabc\n\ndef\n-----END SSH SIGNATURE-----\n';

for (const objectFormat of ['sha1', 'sha256'] as const) {
  test(`objects get git's ids and read back (${objectFormat})`, async (t) => {
    const { repo, sh } = t.beside(await t.git.init(`${t.root}/repo`, { bare: true, objectFormat }));
    const { objects } = repo;
    const blob = await objects.write('blob', 'x\r\n');
    const inner = await objects.writeTree([{ name: 'caf\udce9', mode: 0o100755, id: blob }]);
    const tree = await objects.writeTree([
      { name: 'a', mode: 0o040000, id: inner },
      { name: 'a.b', mode: 0o120000, id: blob },
      { name: 'sub', mode: 0o160000, id: '1'.repeat(blob.length) },
    ]);
    const people = { author: AUTHOR, committer: AUTHOR };
    const first = await objects.writeCommit({ tree, message: ' as is ', ...people });
    let payload;
    const sign = (bytes: Uint8Array) => ((payload = bytes), SIGNATURE);
    const second = await objects.writeCommit({ tree: first, parents: [first], message: 'two\n', sign, ...people });
    const tagText = `object ${second}\ntype commit\ntag v1\ntagger A <a@b> 1 +0100\n\nwords\n`;
    const tag = await objects.write('tag', tagText + SIGNATURE);

    const entries = await objects.readTree(tag);
    const listing = entries.map(
      ({ mode, type, id, name }) => `${mode.toString(8).padStart(6, '0')} ${type} ${id}\t${name}`,
    );
    expect(await sh(`git ls-tree ${tag}; printf ' as is ' | git commit-tree ${tree}`)).to.equal(
      [...listing, first].join('\n'),
    );
    expect(await objects.writeTree(entries)).to.equal(tree);
    expect(await objects.read(`${tree}:a/caf\udce9`)).to.eql({
      id: blob,
      type: 'blob',
      data: Uint8Array.of(120, 13, 10),
    });
    expect(await objects.readCommit(tag)).to.deep.include({ id: second, tree, parents: [first], message: 'two\n' });
    expect(await objects.readTag(tag)).to.include({
      name: 'v1',
      target: second,
      targetType: 'commit',
      message: 'words\n',
    });
    expect(await objects.readSignature(second)).to.eql({ signature: SIGNATURE, payload });
    expect(await objects.readSignature(tag)).to.eql({
      signature: SIGNATURE,
      payload: new TextEncoder().encode(tagText),
    });
    expect(await objects.readSignature(first)).to.equal(null);
    expect([await objects.has(blob), await objects.has('1'.repeat(blob.length))]).to.eql([true, false]);
    await failure(objects.readTag(first), 'invalid-argument', 'annotated');
  });
}

test('what fsck would refuse is not written', async (t) => {
  const { objects } = (await t.repository()).repo;
  const id = await objects.write('blob', '[submodule "../x"]\npath = x\n');
  const file = { name: 'a', mode: 0o100644, id };
  for (const name of ['..', '.', '.git', '.GIT', 'git~1', 'a\\.git', '.gitmodules'])
    await failure(objects.writeTree([{ ...file, name }]), 'unsafe-path');
  for (const wrong of [{ name: 'a/b' }, { name: '' }, { mode: 0o100664 }, { mode: 0o040000 }, { id: 'abc' }])
    await failure(objects.writeTree([{ ...file, ...wrong }]), 'invalid-argument');
  await failure(
    objects.writeTree([{ ...file, name: '.gitmodules', mode: 0o120000 }]),
    'invalid-argument',
    'plain file',
  );
  await failure(objects.writeTree([file, file]), 'invalid-argument', 'twice');
  await failure(objects.writeTree([{ ...file, id: '1'.repeat(40) }]), 'not-found');

  // The empty blob is known without being stored, and a tree that names it needs it stored.
  const tree = await objects.writeTree([file, { ...file, name: 'b', id: 'e69de29bb2d1d6434b8b29ae775ad8c2e48c5391' }]);
  const { data } = await objects.read(tree);
  await failure(
    objects.write('tree', Uint8Array.of(...data.slice(29), ...data.slice(0, 29))),
    'invalid-argument',
    'order',
  );
  await failure(objects.write('tree', data.slice(0, -1)), 'invalid-argument');
  const good = `tree ${tree}\nauthor A <a> 1 +0000\ncommitter A <a> 1 +0000\n\nm`;
  await objects.write('commit', good);
  for (const [from, to] of [
    [tree, id],
    ['A <', 'A<'],
    [' 1 ', ' 01 '],
    ['\n\nm', '\n\n\0'],
    ['\n\nm', ''],
  ] as const)
    await failure(objects.write('commit', good.replace(from, to)), 'invalid-argument');
  await failure(objects.write('tag', `object ${id}\ntype commit\ntag v\n\n`), 'invalid-argument', 'not a commit');
});

test('the index is listed and edited as by update-index, all or nothing', async (t) => {
  const { repo, sh } =
    await t.repository(`commit a; commit dir/b; commit c; commit d; git checkout -qb side; commit both 1
    git checkout -q main; commit both 2; git merge side >/dev/null || true`);
  const { index } = repo;
  const lines = async () =>
    (await index.entries())
      .map(({ mode, id, stage, path }) => `${mode.toString(8)} ${id} ${stage}\t${path}`)
      .join('\n');
  const before = await lines();
  expect(before).to.equal(await sh('git ls-files -s'));
  await failure(index.writeTree(), 'unmerged', 'both');
  const id = await repo.objects.write('blob', 'new\n');
  await failure(
    index.update([
      { path: 'x', id },
      { path: '.git/x', id },
    ]),
    'unsafe-path',
  );
  await failure(
    index.update([
      { path: 'x', id },
      { path: 'y', mode: 0o100755 },
    ]),
    'not-found',
    'y',
  );
  await failure(index.update([{ path: 'x', id: await repo.resolve('HEAD') }]), 'invalid-argument', 'not a blob');
  expect(await lines()).to.equal(before);

  await index.update([
    { path: 'both', id },
    { path: 'a/below', id },
    { path: 'dir/b', id: null },
    { path: 'c', mode: 0o100755, skipWorktree: true },
    { path: 'd', assumeUnchanged: true },
  ]);
  expect(await sh('git ls-files -v; git ls-files -s; git write-tree')).to.equal(
    `H a/below\nH both\nS c\nh d\n${await lines()}\n${await index.writeTree()}`,
  );
  expect((await index.entries({ paths: 'c' })).map(({ mode }) => mode)).to.eql([0o100755]);
});

test('short ids and full names are those of git', async (t) => {
  const { repo, sh } = await t.repository('commit a; commit b; git tag v1; git config core.abbrev 9');
  const ids = [await repo.resolve('HEAD'), await repo.resolve('HEAD:a')];
  expect((await repo.objects.abbreviate(ids)).join('\n')).to.equal(
    await sh('git rev-parse --short HEAD; git rev-parse --short HEAD:a'),
  );
  const objects = await Promise.all(ids.map(repo.objects.read as any));
  expect(objects.map(({ id }: any) => id)).to.eql(ids);
  for (const rev of ['HEAD', 'main', 'v1', 'HEAD~'])
    expect((await repo.refs.fullName(rev)) ?? '').to.equal(await sh(`git rev-parse --symbolic-full-name ${rev}`));
});

test('conflicts and stats in the index are those of git', async (t) => {
  const { repo, sh } = await t.repository(
    'commit a; commit b; git checkout -qb side; commit a side; commit b side; git checkout -q main; commit a main; git rm -q b; git commit -qm gone',
  );
  await repo.add('a');
  const [{ stat } = {}] = await repo.index.entries({ stat: true });
  const time = (ns: bigint) => `${ns / 10n ** 9n}:${ns % 10n ** 9n}`;
  if (t.backend.onDisk)
    expect((await sh('git ls-files --debug')).replace(/\s+/g, ' ')).to.contain(
      `ctime: ${time(stat!.ctimeNs)} mtime: ${time(stat!.mtimeNs)} dev: ${stat!.dev} ino: ${stat!.ino} uid: ${stat!.uid} gid: ${stat!.gid} size: ${stat!.size}`,
    );
  expect(stat!.size).to.equal((await repo.readFile('HEAD', 'a')).length);

  const { conflicts } = await repo.objects.mergeTrees('main', 'side');
  await failure(repo.index.setConflicts([{ ...conflicts[0]!, path: '.git/x' }]), 'unsafe-path');
  await failure(repo.index.setConflicts([{ path: 'a', base: null, ours: null, theirs: null }]), 'invalid-argument');
  await repo.index.setConflicts(conflicts);
  expect(await sh('git ls-files -s')).to.equal(
    await sh('git reset -q --hard; git merge side &>/dev/null || git ls-files -s'),
  );
});

test('a pack is indexed as by git, and an object can be stored before its links', async (t) => {
  const from = await t.repository('commit a; git rev-parse HEAD | git pack-objects -q --revs .git/some');
  const { repo, sh } = await t.repository('', 'other');
  const { id, data } = await from.repo.objects.read('HEAD');
  await failure(repo.objects.write('commit', data), 'not-found');
  expect(await repo.objects.write('commit', data, { literally: true })).to.equal(id);

  const name = `${from.dir}/${await from.sh('basename -s .pack .git/*.pack | sed s,^,.git/,')}`;
  const pack = await t.git.fs.readFile(`${name}.pack`);
  await failure(repo.objects.indexPack(pack.subarray(0, -1)), 'corrupt');
  const stored = await repo.objects.indexPack(pack);
  await sh(`cmp ${name}.idx ${stored!.replace(/pack$/, 'idx')}`);
  for await (const { raw } of repo.log({ from: id, raw: true })) expect(raw).to.equal(new TextDecoder().decode(data));
});

test('status without refresh leaves the index as it is', async (t) => {
  const { repo, dir } = await t.repository('commit a; git read-tree HEAD');
  const before = await t.git.fs.readFile(`${dir}/.git/index`);
  expect(await repo.status({ refresh: false })).to.eql([]);
  expect(await t.git.fs.readFile(`${dir}/.git/index`)).to.eql(before);
  await repo.status();
  expect(await t.git.fs.readFile(`${dir}/.git/index`)).not.to.eql(before);
});
