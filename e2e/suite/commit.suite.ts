import { expectStatus } from '../support/porcelain.ts';
import { AUTHOR, collect, expect, failure, rejection, test } from '../support/suite.ts';

const fixed = { author: AUTHOR, committer: AUTHOR };

test('tidies the message and records zones as git does', async (t) => {
  const script = 'commit a; echo b >a; echo u >untracked';
  const [ours, theirs] = [await t.repository(script, 'ours'), await t.repository(script, 'theirs')];
  const message = '\n\n  Subject é \r\n\n\n\n# kept\nbody\t\n\n';
  const author = { name: ' Ada L. ', email: 'ada@example.com', date: new Date(1e12 + 999), utcOffset: -210 };
  const id = await ours.repo.commit({ message, author, committer: AUTHOR, all: true });
  await theirs.write('../message', message);
  await theirs.sh(`git commit -qa -F ../message --author='Ada <ada@example.com>' --date='1000000000 -0330'`);
  expect(await ours.sh(`git cat-file commit ${id}`)).to.equal(
    (await theirs.sh('git cat-file commit HEAD')).replace('Ada', 'Ada L.'),
  );
  await expectStatus(ours, ['?? untracked']);
});

test('refuses an empty commit, an empty message, and a missing or malformed identity', async (t) => {
  const { repo, dir, sh } = await t.repository();
  await failure(repo.commit({ message: 'x' }), 'nothing-to-commit');
  await failure(repo.commit({ message: ' \n', allowEmpty: true }), 'invalid-argument', 'message');
  await failure(
    repo.commit({ message: 'x', author: { name: 'a\nparent 0', email: 'e' } }),
    'invalid-argument',
    'author.name',
  );
  await failure(repo.commit({ message: 'x', author: { name: 'a' } as any }), 'invalid-argument', 'author.email');
  const anonymous = await (await t.anotherGit({ config: {} })).open(dir);
  await failure(anonymous.commit({ message: 'x', allowEmpty: true }), 'missing-identity', 'user.name');
  await anonymous.commit({ message: 'x', allowEmpty: true, author: { name: 'Ada', email: 'ada@example.com' } });
  expect(await sh('git log --format="%an %cn %T"')).to.equal('Ada Ada 4b825dc642cb6eb9a060e54bf8d69288fbee4904');
  await failure(repo.commit({ message: 'x' }), 'nothing-to-commit');
});

test('amends, keeping the author and by default the message', async (t) => {
  const script = `commit a; GIT_AUTHOR_NAME=Other commit b; echo c >c; git add c`;
  const [ours, theirs] = [await t.repository(script, 'ours'), await t.repository(script, 'theirs')];
  expect(await ours.repo.commit({ amend: true, committer: AUTHOR })).to.equal(
    await theirs.sh('git commit -q --amend --no-edit; git rev-parse HEAD'),
  );
  expect(await ours.read('.git/logs/HEAD')).to.equal(await theirs.read('.git/logs/HEAD'));
});

test('concludes a merge that git began', async (t) => {
  const script =
    'commit a; git checkout -qb side; commit a side; commit b; git checkout -q main; commit a main; ! git merge -q side; echo both >a';
  const [ours, theirs] = [await t.repository(script, 'ours'), await t.repository(script, 'theirs')];
  expect((await failure(ours.repo.commit({ message: 'merge' }), 'unmerged')).paths).to.eql(['a']);
  await ours.repo.add('a');
  expect(await ours.repo.commit({ message: 'merge', ...fixed })).to.equal(
    await theirs.sh('git commit -qam merge; git rev-parse HEAD'),
  );
  expect(await t.git.fs.exists(`${ours.dir}/.git/MERGE_HEAD`)).to.equal(false);
});

test('signs through a callback, which may call git or fail', async (t) => {
  const { repo, sh } = await t.repository('commit a');
  let signed = '';
  const sign = async (payload: Uint8Array) => {
    signed = new TextDecoder().decode(payload);
    await repo.status();
    return '-----BEGIN PGP SIGNATURE-----\n\nabc\n-----END PGP SIGNATURE-----\n';
  };
  const id = await repo.commit({ message: 'signed', allowEmpty: true, sign });
  const header = 'gpgsig -----BEGIN PGP SIGNATURE-----\n \n abc\n -----END PGP SIGNATURE-----';
  expect(`${await sh('git cat-file commit HEAD')}\n`).to.equal(signed.replace('\n\n', `\n${header}\n\n`));
  const mine = new Error('no key');
  expect(await rejection(repo.commit({ message: 'x', allowEmpty: true, sign: () => Promise.reject(mine) }))).to.equal(
    mine,
  );
  expect((await repo.head()).id).to.equal(id);
  const overtake = () => repo.commit({ message: 'first', allowEmpty: true });
  await failure(repo.commit({ message: 'second', allowEmpty: true, sign: overtake }), 'stale');
  expect(await sh('git log -1 --format=%s')).to.equal('first');
});

test("log gives git's commits in git's order", async (t) => {
  const { repo, sh } =
    await t.repository(`at() { GIT_COMMITTER_DATE="$((1700000000 + $1)) +0545" git commit -q --allow-empty -m "c$1"; }
    at 1; git branch side; at 5; at 3; git checkout -q side; at 4; at 4; git checkout -q main; git merge -q side; git tag -am t t
    for n in $(seq 40); do printf 'commit refs/heads/main\\ncommitter A <a@b> 1700000100 +0000\\ndata 0\\n'; [ $n != 1 ] || echo 'from main^0'; done | git fast-import --quiet`);
  const lines = async (options = {}) =>
    (await collect(repo.log(options))).map(({ id, tree, parents }) => `${id} ${tree} ${parents.join(' ')}`).join('\n');
  const gitLog = (args: string) => sh(`git log --format='%H %T %P' ${args}`);
  expect(await lines()).to.equal(await gitLog(''));
  expect(await lines({ limit: 33 })).to.equal(await gitLog('-33'));
  expect(await lines({ limit: 0 })).to.equal('');
  expect(await lines({ from: 't', firstParent: true })).to.equal(await gitLog('t --first-parent'));
  expect(await lines({ from: ['side', 't^'], exclude: 't~2' })).to.equal(await gitLog('side t^ ^t~2'));
  const [commit] = await collect(repo.log({ from: 'side', limit: 1 }));
  expect(structuredClone(commit)).to.deep.include({
    message: 'c4\n',
    author: AUTHOR,
    committer: { ...AUTHOR, date: new Date(1_700_000_004_000), utcOffset: 345 },
  });
  for await (const first of repo.log()) if (first) break;
  await failure(collect(repo.log({ from: 'HEAD^{tree}' })), 'invalid-argument', 'not a commit');
});

test('log honours the encoding header', async (t) => {
  const { repo } = await t.repository(
    `GIT_AUTHOR_NAME=$(printf 'Ren\\351e') git -c i18n.commitEncoding=ISO-8859-1 commit -q --allow-empty -m "$(printf 'caf\\351 \\303\\251')"`,
  );
  const [commit] = await collect(repo.log());
  expect([commit!.message, commit!.author.name]).to.eql(['café Ã©\n', 'Renée']);
});
