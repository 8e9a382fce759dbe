import { expect, failure, test } from '../support/suite.ts';
import { fixed, twins } from '../support/twins.ts';

const DIRTY = `commit a; commit b; commit dir/c; commit gone; commit .gitignore ignored; echo staged >a; echo new >new; git add a new
  echo more >>a; echo edit >dir/c; rm gone; mkdir loose; echo u >loose/u; echo i >ignored`;

test("makes git's entries, and brings them back with or without the index", async (t) => {
  const { repo, like } = await twins(t, DIRTY);
  const id = await repo.stash.push({ ...fixed, untracked: true });
  await like('git stash -u');
  expect(await repo.stash.push()).to.equal(null);
  expect(await repo.stash.list()).to.have.length(1);
  expect((await repo.stash.list())[0]).to.deep.include({ index: 0, id, date: fixed.author.date });
  await repo.stash.apply(0, { restoreIndex: true });
  await like('git stash apply --index');
  await repo.stash.push({ ...fixed, message: 'some', paths: ['dir', 'loose'], untracked: true });
  await like('git stash push -u -m some dir loose');
  await repo.stash.push(fixed);
  await repo.stash.drop(1);
  expect((await repo.stash.pop(1)).status).to.equal('completed');
  await like('git stash; git stash drop 1; git stash pop 1');
  await repo.stash.push({ ...fixed, keepIndex: true });
  await like('git stash -k');
  await failure(repo.stash.drop(2), 'not-found');
  await failure(repo.stash.push({ paths: 'missing' }), 'not-found');
});

test("lists an entry's files as git does, the untracked ones too", async (t) => {
  const { repo, sh } = await t.repository(`${DIRTY}; git stash -qu; git mv b moved; git stash -q`);
  for (const { index, id } of await repo.stash.list()) {
    const files = await repo.stash.changes(index);
    const lines = files.map(({ status, path }) => `${status[0]!.toUpperCase()} ${path}`);
    const shown = await sh(`git stash show -u --name-status ${index} | awk '{ print substr($1, 1, 1), $NF }'`);
    expect(lines).to.have.members(shown.split('\n'));
    expect(await repo.stash.changes(id)).to.eql(files);
  }
  const { from, to, path } = (await repo.stash.changes(1)).at(-1)!;
  expect((await repo.diff({ from, to, paths: path })).patch).to.include('+++ b/loose/u\n@@ -0,0 +1 @@\n+u\n');
  await failure(repo.stash.changes(2), 'not-found');
  await failure(repo.stash.changes(await repo.resolve('HEAD')), 'invalid-argument', "not a stash's commit");
});

test('applies a dropped entry by its id', async (t) => {
  const { repo, sh } = await t.repository('commit a; echo edit >a');
  const id = await repo.stash.push(fixed);
  await repo.stash.drop();
  await repo.stash.apply(id!);
  expect(await sh('cat a; git stash list')).to.equal('edit');
});

test('refuses to overwrite anything, and keeps an entry that conflicts', async (t) => {
  const { repo, dir, like, write } = await twins(t, `${DIRTY}; git stash -qu; commit a committed`);
  for (const path of ['loose/u', 'new']) {
    await write(path, 'mine');
    expect((await failure(repo.stash.pop(), 'local-changes')).paths).to.eql([path]);
    await t.git.fs.rm(`${dir}/${path.split('/')[0]}`, { recursive: true });
  }
  await failure(repo.stash.pop(0, { restoreIndex: true }), 'patch-failed');
  expect((await repo.stash.pop()).conflicts).to.eql(['a']);
  await like('git stash pop');
  await repo.stash.drop();
  await like('git stash drop');
});

test('saves a file that was only taken out of the index, and spares untracked files in the way', async (t) => {
  const { repo, read, sh } = await t.repository(
    'commit a; commit b; git rm -q --cached a; echo mine >a; rm b; mkdir b; echo u >b/u',
  );
  expect((await failure(repo.stash.push(), 'local-changes')).paths).to.eql(['b/u']);
  expect(await repo.stash.list()).to.eql([]);
  await repo.stash.push({ untracked: true });
  expect(await sh('git status --short')).to.equal('');
  await repo.stash.pop();
  expect([await read('a'), await read('b/u')]).to.eql(['mine\n', 'u\n']);
});

test('does not overwrite what has come to be ignored', async (t) => {
  const { repo, sh } = await t.repository(`commit a; mkdir d; echo u | tee d/u >e; git stash -qu
    commit .gitignore $'d\\n*.env'; mkdir e; echo mine | tee d >e/my.env`);
  expect((await failure(repo.stash.pop(), 'local-changes')).paths).to.eql(['d', 'e/my.env']);
  expect(await sh('cat d e/my.env')).to.equal('mine\nmine');
});

test("keeps the changes that git's merge had put aside", async (t) => {
  const { repo, like } = await twins(
    t,
    'commit b; git checkout -qb side; commit a side; git checkout -q main; commit a; echo mine >b; ! git merge --autostash side',
  );
  await repo.reset('HEAD', { mode: 'hard' });
  await like('git reset --hard');
  expect(await repo.stash.list()).to.have.length(1);
});

test('an untracked file in the place of a staged directory is refused by name, and the stash stays', async (t) => {
  const { repo, sh } = await t.repository('commit a; mkdir d; echo e >d/e; git add d; rm -r d; echo file >d');
  await repo.stash.push({ untracked: true });
  expect((await failure(repo.stash.pop(), 'local-changes', 'a file and a directory')).paths).to.eql(['d']);
  expect(await sh('git status --porcelain; git show stash:d/e stash^3:d')).to.equal('e\nfile');
});

test('a staged submodule is put aside only together with a file', async (t) => {
  const { repo, like } = await twins(
    t,
    'commit a; mkdir sub; git update-index --add --cacheinfo 160000,$(git rev-parse HEAD),sub',
  );
  expect(await repo.stash.push(fixed)).to.equal(null);
  await like('git stash', 'echo edit >a');
  await repo.stash.push(fixed);
  await like('git stash');
});
