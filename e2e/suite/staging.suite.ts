import { expect, failure, test } from '../support/suite.ts';
import { fixed, twins } from '../support/twins.ts';

const text = (data: Uint8Array) => new TextDecoder().decode(data);

test('a commit of some paths leaves the rest staged, as git does', async (t) => {
  const { repo, like } = await twins(
    t,
    `commit d/a; commit d/gone; commit d/cached; commit b; commit c; commit f
    echo 1 | tee d/a b d/cached d/new d/untracked new >/dev/null; rm d/gone f; mkdir f; echo 1 >f/x
    git add b new d/new f; git rm -q --cached d/cached c; echo 2 >b`,
  );
  await failure(repo.commit({ message: 'm', paths: ['b', 'd/untracked'] }), 'not-found', 'd/untracked');
  await failure(repo.commit({ message: 'm', paths: 'b', all: true }), 'invalid-argument');
  await repo.commit({ message: 'm', paths: 'd', ...fixed });
  await like('git commit -m m d');
  await repo.commit({ message: 'n', paths: [], amend: true, committer: fixed.committer });
  await repo.commit({ message: 'o', paths: ['f/x', 'ne*'], glob: true, ...fixed });
  await like(`git commit -m n --amend --only; git commit -m o f/x 'ne*'`, 'echo b >b');
  // What was staged for it is in no file.
  await failure(repo.commit({ message: 'p', paths: 'b' }), 'nothing-to-commit');
  await like('git commit -m p b');
});

test('some paths can be the first commit, but not the end of a merge', async (t) => {
  const { repo, sh } = await t.repository('echo 1 | tee a >b; git add .');
  await repo.commit({ message: 'm', paths: 'a' });
  expect(await sh('git ls-tree --name-only HEAD; git status -s')).to.equal('a\nA  b');
  await sh('git commit -qm b; git checkout -qb side HEAD~; commit c; git merge -q --no-commit main 2>/dev/null');
  await failure(repo.commit({ message: 'm', paths: 'b' }), 'invalid-state', 'merge');
});

test('a sign-off goes where git puts it, and a message may be empty on request', async (t) => {
  const own = `Signed-off-by: ${fixed.committer.name} <${fixed.committer.email}>`;
  const messages = [
    ...[
      '',
      'fix: title',
      '#12 is fixed',
      'a\n\nbody',
      'a\n\nAcked-by: b\n  more',
      'a\n\nFixes: 1\nprose',
      'a\n\n# note',
    ],
    ...[own, `a\n\n${own}`, `a\n${own}`, `a\n\n${own}\nCc: b`, `a\n\n1\n2\n3\n${own}`, `a\n\n1\n2\n3\n4\n${own}`],
    'a\n\nprose\n(cherry picked from commit 1)\n# note',
  ];
  const { repo, like } = await twins(t, 'commit a');
  const options = { allowEmpty: true, allowEmptyMessage: true, ...fixed };
  await repo.commit(options);
  for (const message of messages) await repo.commit({ message, signoff: true, ...options });
  const command = 'git commit --allow-empty --allow-empty-message -m';
  await like([`${command} ''`, ...messages.map((message) => `${command} '${message}' -s`)].join('\n'));
});

test('add takes only tracked files, only the intent, or converts anew', async (t) => {
  const { repo, like, sh } = await twins(
    t,
    `commit a; commit d/b; commit d/gone; commit crlf $'x\\r'; echo 1 | tee a d/b d/new >new; rm d/gone`,
  );
  await repo.add('d', { update: true });
  await failure(repo.add('new', { update: true }), 'not-found', 'new');
  await like('git add -u d', 'rm d/b');
  await repo.add('.', { intentToAdd: true });
  expect(await sh('git status -s')).to.include(' A new');
  await like('git add -N .', `echo '* text=auto' >.gitattributes`);
  await repo.add('crlf', { renormalize: true });
  await like('git add --renormalize crlf');
});

test('a stash of only what is staged, or of ignored files too, is what git makes', async (t) => {
  const { repo, like, write } = await twins(
    t,
    `commit both "$(seq 20)"; commit gone; commit other; commit .gitignore '*.log'; sed -i 2s/$/x/ both; echo 1 >new
    git add .; git rm -q gone; sed -i 18s/$/y/ both; echo 1 | tee other a.log >untracked`,
  );
  await repo.stash.push({ staged: true, ...fixed });
  await like('git stash --staged');
  expect(await repo.stash.push({ staged: true })).to.equal(null);
  await repo.stash.push({ ignored: true, ...fixed });
  await like('git stash --all', 'echo 2 >other; git add other; echo 33 >other');
  expect((await failure(repo.stash.push({ staged: true }), 'local-changes')).paths).to.eql(['other']);
  await like(':');
  await write('other', '2\n');
  await failure(repo.stash.push({ staged: true, untracked: true }), 'invalid-argument');
});

test('contents are hashed, stored and read as for a path', async (t) => {
  const { repo, sh } = await t.repository(
    `commit .gitattributes '*.txt text eol=crlf ident'; printf '$Id: 1 $\\r\\n' >raw`,
  );
  const data = '$Id: 1 $\r\n';
  const [plain, converted] = (await sh('git hash-object raw; git hash-object --path d/a.txt raw')).split('\n');
  expect(await repo.objects.hash('blob', data)).to.equal(plain);
  expect(await repo.objects.hash('blob', data, { path: 'd/a.txt' })).to.equal(converted);
  expect(await repo.objects.has(converted!)).to.equal(false);
  expect(await repo.objects.write('blob', data, { path: 'd/a.txt' })).to.equal(converted);
  expect(text((await repo.objects.read(converted!, { path: 'a.txt' })).data)).to.equal(
    `${await sh(`git cat-file --filters --path=a.txt ${converted}`)}\n`,
  );
  await failure(repo.objects.hash('tree', '', { path: 'a.txt' }), 'invalid-argument', 'blob');
  await failure(repo.objects.read('HEAD', { path: 'a.txt' }), 'invalid-argument', 'blob');
});

test("an object's type and size are git's, in a partial clone too", async (t) => {
  const { url, sh } = await t.remote(
    'commit a; commit a longer; git tag -m t v1; git config uploadpack.allowFilter true',
  );
  const { repo } = await t.clone(url, { filter: 'blob:none' });
  const revs = ['HEAD', 'v1', 'HEAD^{tree}', 'HEAD:a', 'HEAD~:a', '4b825dc642cb6eb9a060e54bf8d69288fbee4904'];
  const lines = [];
  for (const rev of revs) lines.push(Object.values(await repo.objects.info(rev)).join(' '));
  expect(lines.join('\n')).to.equal(await sh(`printf '%s\\n' ${revs.join(' ')} | git cat-file --batch-check`));
  await failure(repo.objects.info('1'.repeat(40)), 'not-found');
});

test("a path's attributes are git's", async (t) => {
  const { repo, sh } = await t.repository(
    `commit .gitattributes $'[attr]big -diff size=xl\\n* text a=1 b constructor\\n*.png binary big'
    commit d/.gitattributes '* !a -b c=true'`,
  );
  const words: Record<string, string> = { true: 'set', false: 'unset' };
  for (const path of ['x', 'x.png', 'd/e/x.png']) {
    const lines = Object.entries(await repo.attributes(path)).map(
      ([name, value]) => `${path}: ${name}: ${typeof value === 'string' ? value : words[`${value}`]}`,
    );
    expect(lines).to.have.members((await sh(`git check-attr --all ${path}`)).split('\n'));
  }
});

test('a path may be absolute, if it is in the work tree', async (t) => {
  const { repo, dir, sh } = await t.repository(
    'commit d/a; commit b; echo 1 | tee b >d/new; unless_plain ln -s repo ../link',
  );
  await repo.add(`${dir}/d/../d/n*`, { glob: true });
  await repo.move(`${dir}/d/a`, `${dir}/c`);
  await repo.commit({ message: 'm', paths: [`${dir}/b`] });
  expect(await sh('git status -s')).to.equal('R  d/a -> c\nA  d/new');
  expect(await repo.status({ paths: dir })).to.eql(await repo.status());
  expect((await repo.changes({ staged: true, paths: `${dir}/d/new` })).map(({ path }) => path)).to.eql(['d/new']);
  expect(text(await repo.readFile('HEAD', `${dir}/b`))).to.equal('1\n');
  for (const outside of [`${dir}2/b`, `${dir}/../b`, '/b'])
    await failure(repo.add(outside), 'invalid-argument', outside);
  if (t.backend.plain) return;
  await (await t.git.open(`${t.root}/link`)).restore([`${t.root}/link/d`, `${dir}/c`], { staged: true });
  expect(await sh('git diff --cached --name-only')).to.equal('');
});

test('hunks, conflicts and sparse directories take absolute paths too', async (t) => {
  const { repo, dir, sh } = await t.repository('commit d/a; commit e/b; echo 1 | tee d/a >e/b');
  await repo.apply((await repo.diff()).patch, { to: 'index', hunks: [{ path: `${dir}/d/a`, index: 0 }] });
  expect(await sh('git status -s; git reset -q --hard')).to.equal('M  d/a\n M e/b');
  await repo.sparse.set(`${dir}/d`);
  await repo.sparse.add(`${dir}/e/`);
  expect(await sh('git sparse-checkout list')).to.equal('d\ne');
  await failure(repo.sparse.add('/d'), 'invalid-argument', '/d');
  const ours = { mode: 0o100644, id: await repo.resolve(':d/a') };
  await repo.index.setConflicts([{ path: `${dir}/d/a`, base: null, ours, theirs: ours }]);
  expect(await sh('git status -s')).to.equal('AA d/a');
});

test('an absolute path may go through the symlink by which a work tree was found', async (t) => {
  const { sh } = await t.repository(
    'commit d/a; git worktree add -q ../linked; unless_plain ln -s . ../here; echo 1 | tee d/a >../linked/d/a',
  );
  const here = t.backend.plain ? t.root : `${t.root}/here`;
  await (await t.git.open(`${here}/repo/d`, { discover: true })).add(`${here}/repo/d/a`);
  await (await t.git.open(`${here}/linked`)).add(`${here}/linked/d/a`);
  expect(await sh('git status -s; git -C ../linked status -s; rm -f ../here')).to.equal('M  d/a\nM  d/a');
});
