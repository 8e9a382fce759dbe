import { intercepted, storageError } from '../support/backends.ts';
import { EVERY_CHANGE } from '../support/changes.ts';
import { expectStatus } from '../support/porcelain.ts';
import { expect, failure, test } from '../support/suite.ts';

const FILES = 'commit a "$(seq 30)"; commit b "$(seq 100 130)"; commit c';
const STATE = `git ls-files -s; find . -path ./.git -prune -o -printf '%p %y\\n' | sort; git grep --no-index ''`;
const rename = (from: string, to: string) => `diff --git a/${from} b/${to}\nrename from ${from}\nrename to ${to}\n`;
const create = (path: string, mode = '100644') =>
  `diff --git a/${path} b/${path}\nnew file mode ${mode}\n--- /dev/null\n+++ b/${path}\n@@ -0,0 +1 @@\n+..\n\\ No newline at end of file\n`;
const edit = (path: string, from: string, to: string) =>
  `diff --git a/${path} b/${path}\n--- a/${path}\n+++ b/${path}\n@@ -1 +1 @@\n-${from}\n+${to}\n`;

test("applies git's patch of every kind of change to each target, and undoes it", async (t) => {
  const pair = await t.repository(EVERY_CHANGE);
  const { repo, sh } = pair;
  const patch = `${await sh('git -c core.quotePath diff --binary @~ @')}\n`;
  const [before, after] = [await repo.resolve('@~^{tree}'), await repo.resolve('@^{tree}')];
  expect(await repo.objects.applyToTree('@~', patch)).to.equal(after);
  expect(await repo.objects.applyToTree('@', patch, { reverse: true })).to.equal(before);
  await failure(repo.apply(patch, { check: true }), 'patch-failed');
  await repo.apply(patch, { check: true, reverse: true, to: 'both' });
  await repo.apply(patch, { reverse: true, to: 'both' });
  expect(await sh('git diff --exit-code; git ls-files -o; git write-tree')).to.equal(before);
  await repo.apply(patch);
  expect(await sh('git write-tree')).to.equal(before);
  await repo.apply(patch, { to: 'index' });
  await expectStatus(pair, []);
});

test('stages, unstages and discards single hunks', async (t) => {
  const { repo, sh } = await t.repository(
    `${FILES}; sed -i 's/^2$/two\\n2b/; s/^15$/fifteen/; /^28$/d' a; chmod +x a; echo d >c`,
  );
  const changed = (flags: string) => sh(`echo $(git diff ${flags} -U0 a | grep '^[-+][^-+]\\|^new mode')`);
  const { patch } = await repo.diff();
  await repo.apply(patch, { to: 'index', hunks: [{ path: 'a', index: 2 }, { path: 'a', index: 1 }, { path: 'c' }] });
  expect(await changed('--cached')).to.equal('-15 +fifteen -28');
  const staged = await repo.diff({ staged: true, context: 0 });
  const unstage = { to: 'index', reverse: true, hunks: [{ path: 'a', index: 1 }] } as const;
  await repo.apply(staged.patch, { ...unstage, zeroContext: true });
  await repo.apply(patch, { reverse: true, hunks: [{ path: 'a', index: 0 }] });
  expect(await changed('--cached')).to.equal('-15 +fifteen');
  expect(await changed('')).to.equal('new mode 100755 -28');
  expect(await sh('git show :c')).to.equal('d');
  await failure(repo.apply(patch, { hunks: [{ path: 'a', index: 3 }] }), 'invalid-argument', 'no hunk 3');
});

test('several changes to one file, swaps, copies and plain diffs give what git gives', async (t) => {
  const { repo, sh } = await t.repository(FILES);
  const patches = [
    edit('c', 'c', 'd') + edit('c', 'd', 'e'),
    rename('c', 'd') + edit('d', 'c', 'd'),
    rename('a', 'b') + rename('b', 'a'),
    rename('a', 'x') + rename('a', 'y'),
    edit('c', 'c', 'd') + rename('c', 'e').replaceAll('rename', 'copy'),
    rename('c', 'c/d'),
    'Words.\n--- c.orig\t2020-01-01 00:00:00 +0000\n+++ c\t2020-01-02 00:00:00 +0000\n@@ -1 +1,2 @@\n c\n+d\nMore words.\n',
    '--- x/n e w\t1970-01-01 01:00:00.000 +0100\n+++ y/n e w\t2020-01-01 00:00:00 +0000\n@@ -0,0 +1 @@\n+n\n--- x/c\n+++ /dev/null\n@@ -1 +0,0 @@\n-c\n',
    '--- a/a\n+++ b/a\n@@ -3,3 +3,3 @@\n 20\n-21\n+x\n 22\n',
  ];
  for (const [at, patch] of patches.entries()) await t.git.fs.writeFile(`${t.root}/${at}.patch`, patch);
  const expected = await sh(
    'for p in ../*.patch; do git apply --cached $p; git write-tree; git read-tree @; done; git reset -q',
  );
  for (const [at, patch] of patches.entries()) {
    expect(await repo.objects.applyToTree('@', patch), patch).to.equal(expected.split('\n')[at]);
    await repo.apply(patch, { to: 'both' });
    expect(await repo.index.writeTree(), patch).to.equal(expected.split('\n')[at]);
    expect((await repo.status()).filter(({ worktree }) => worktree)).to.eql([]);
    await repo.reset('HEAD', { mode: 'hard' });
  }
});

test('applies a series of mails, each on the one before', async (t) => {
  const { repo, sh } = await t.repository(
    `${FILES}; commit a "$(seq 31)"; git mv a d; git commit -qm $'Move\\n\\n--- a note'; commit a again`,
  );
  const mails = new TextEncoder().encode(await sh('git format-patch --stdout -3'));
  expect(await repo.objects.applyToTree('@~3', mails)).to.equal(await repo.resolve('@^{tree}'));
  await repo.apply(mails, { reverse: true, to: 'both' });
  expect(await sh('git diff @~3; git diff --cached @~3')).to.equal('');
});

test('converts line ends as git apply does', async (t) => {
  const { repo, sh, read } = await t.repository(
    `printf 'a\\r\\n' >kept; git add kept; commit lf a; git config core.autocrlf true; rm lf; git checkout -q lf`,
  );
  await repo.apply(edit('lf', 'a', 'b') + edit('kept', 'a\r', 'b\r'));
  expect([await read('lf'), await read('kept')]).to.eql(['b\r\n', 'b\r\n']);
  await repo.apply((await repo.diff()).patch, { to: 'index' });
  expect(await sh('git show :lf :kept')).to.equal('b\nb\r');
  await failure(repo.apply(edit('kept', 'b', 'c'), { to: 'index' }), 'patch-failed', 'CRLF');
});

test('a patch that fails, is malformed or is unsafe changes nothing', async (t) => {
  const { repo, sh, dir } =
    await t.repository(`${FILES}; commit .gitignore ignored; commit d/x; ln -s .. up; git add up; commit e
    commit .gitattributes 'large filter=lfs'; echo mine | tee ignored untracked e >../outside`);
  const before = await sh(STATE);
  const good = edit('c', 'c', 'd');
  for (const [patch, code] of [
    [edit('a', '1', 'x'), 'patch-failed'],
    [edit('nope', '1', 'x'), 'patch-failed'],
    [edit('up/outside', 'mine', 'x'), 'patch-failed'],
    [create('a'), 'patch-failed'],
    [create('d'), 'patch-failed'],
    [create('a/x'), 'patch-failed'],
    [rename('a', 'b'), 'patch-failed'],
    ['diff --git a/a b/a\ndeleted file mode 100644\n', 'patch-failed'],
    ['diff --git a/a b/a\nindex 1..2\nBinary files a/a and b/a differ\n', 'patch-failed'],
    ['diff --git a/n b/n\nnew file mode 100644\nindex 0..2\nGIT binary patch\nliteral 3\nD00000\n\n', 'patch-failed'],
    [create('../x'), 'unsafe-path'],
    [create('.GIT/x'), 'unsafe-path'],
    [rename('../outside', 'x'), 'unsafe-path'],
    [create('.gitmodules', '120000'), 'unsafe-path'],
    [edit('a', '1', 'x').replace('-1 +1', '-1,2 +1,2'), 'invalid-argument'],
    [edit('e', 'e', 'whole').slice(0, -3), 'invalid-argument'],
    [create('x', '040000'), 'invalid-argument'],
  ] as const) {
    for (const to of ['worktree', 'index', 'both'] as const) await failure(repo.apply(good + patch, { to }), code);
    if (!patch.includes('.gitmodules')) await failure(repo.objects.applyToTree('@', good + patch), code);
  }
  for (const to of ['worktree', 'both'] as const) {
    for (const path of ['ignored', 'untracked', 'ignored/x'])
      await failure(repo.apply(good + create(path), { to }), 'patch-failed', path.split('/')[0]);
    await failure(repo.apply(create('up/x'), { to }), 'unsafe-path');
    await failure(repo.apply(create('l', '120000') + create('l/x'), { to, check: true }), 'unsafe-path');
  }
  await failure(repo.apply(good + edit('e', 'e', 'f'), { to: 'both' }), 'local-changes');
  await failure(repo.apply(create('large'), { to: 'index' }), 'unsupported', 'LFS');
  await failure(repo.apply('Hello\n'), 'invalid-argument');
  const fs = intercepted(t.storage, (method, path) => {
    if (method === 'writeFile' && path.endsWith('/z')) throw storageError('ENOSPC');
  });
  const failing = await (await t.anotherGit({ fs })).open(dir);
  await failure(failing.apply(edit('e', 'mine', 'f') + rename('untracked', 'new/y') + create('z')), 'io');
  expect(await sh(`${STATE}; ls ..`)).to.equal(`${before}\noutside\nrepo`);
});

test('reads the names in a plain diff, and refuses a header, as git does', async (t) => {
  const { repo, sh } = await t.repository('commit c; commit d/c c; commit "x y" c');
  const added = (label: string) => `--- /dev/null\n+++ ${label}\n@@ -0,0 +1 @@\n+n\n`;
  const changed = (label: string) => `--- ${label}\n+++ ${label}\n@@ -1 +1 @@\n-c\n+d\n`;
  const patches = [
    added('b/t\tab\t2020-01-01 00:00:00.000000000 +0000'),
    added('b/t\tab\t20-01-01'),
    added('b/t\tab   2020-01-01 00:00:00 -08:00'),
    added('b/n\tWed Jan  1 00:00:00 2020'),
    added('b/n\t(working copy)'),
    added('b/n 2020-01-01'),
    added('b/n 2020-01-01\t2020-01-01 00:00:00'),
    added('b/trailing \t2020-01-01 00:00:00'),
    added(String.raw`"b/q\"\t\303\251"` + '\t2020-01-01 00:00:00'),
    added('b/"half'),
    changed('x y\t(revision 1)') + changed('d/c\t(revision 1)'),
    changed('a/d/c') + changed('c'),
    create('log 2020-01-01 10:00:00'),
    create('n').replace('+++ b/n', '+++ b/other'),
    create('n').replace('--- /dev/null', '--- a/n'),
    rename('c', 'e').replace('from', 'old').replace(' to', ' new'),
    rename('c', 'e').replace('\n', '\nnew file mode 100644\n'),
  ];
  for (const [at, patch] of patches.entries()) await t.git.fs.writeFile(`${t.root}/${10 + at}.patch`, patch);
  const expected = await sh(
    'for p in ../*.patch; do git apply --cached $p && git write-tree || echo invalid-argument; git read-tree @; done',
  );
  for (const [at, patch] of patches.entries())
    expect(await repo.objects.applyToTree('@', patch).catch(({ code }) => code), patch).to.equal(
      expected.split('\n')[at],
    );
});

test('a binary patch without data takes the stored result, and one that is cut off is refused', async (t) => {
  const { repo, sh } = await t.repository(
    String.raw`printf '\0a' | tee a >gone; git add .; git commit -qm one; printf '\0b' >a; git rm -q gone; git commit -qam two`,
  );
  const patch = `${await sh('git diff --full-index --no-renames @~ @')}\n`;
  expect(await repo.objects.applyToTree('@~', patch)).to.equal(await repo.resolve('@^{tree}'));
  expect(await repo.objects.applyToTree('@', patch, { reverse: true })).to.equal(await repo.resolve('@~^{tree}'));
  const whole = await sh('git diff --binary @~ @ a');
  const cut = whole.slice(0, whole.lastIndexOf('literal 2') + 'literal 2'.length);
  await failure(repo.objects.applyToTree('@~', cut), 'invalid-argument', 'cut off');
});

test('with apply.ignoreWhitespace, context may differ in white space and stays as it is', async (t) => {
  const { repo, sh } = await t.repository(String.raw`commit a $'\tone  1\r\n two\n\tthree'`);
  const patch = '--- a/a\n+++ b/a\n@@ -1,3 +1,3 @@\n   one 1\n-\ttwo\n+  2\n   three\n';
  await failure(repo.apply(patch), 'patch-failed');
  await repo.config.set('apply.ignoreWhitespace', 'change');
  await t.git.fs.writeFile(`${t.root}/patch`, patch);
  await repo.apply(patch);
  expect(await sh('git apply --cached ../patch; git status -s')).to.equal('M  a');
});

test('an entry from git add -N is an empty file to a patch, or none to one that creates it', async (t) => {
  const { repo, sh } = await t.repository('commit a; touch b c d; git add -N .; rm d');
  await failure(repo.apply(create('d'), { to: 'both' }), 'local-changes');
  await repo.apply(`diff --git a/b b/b\ndeleted file mode 100644\n${create('c')}`, { to: 'index' });
  expect(await sh('git ls-files; git show :c')).to.equal('a\nc\nd\n..');
});

test('a patch to the index and the work tree leaves both as they were if the disk stays full', async (t) => {
  const { dir, sh } = await t.repository(`commit .gitattributes '[ab] eol=crlf'; commit a; commit b
    printf 'mine\\r\\nmixed\\n' >a; echo 'my b' >b; git add a b`);
  const patch = `diff --git a/a b/a\n--- a/a\n+++ b/a\n@@ -1,2 +1,3 @@\n mine\n mixed\n+more\n\
diff --git a/b b/b/c\nrename from b\nrename to b/c\n`;
  const show = () => sh('cksum a b 2>&1 || true; git ls-files -s; git status --porcelain');
  const before = await show();
  let room = 0;
  let writes = 0;
  const fs = intercepted(t.storage, (method) => {
    if (/^(writeFile|append)$/.test(method) && writes++ >= room) throw storageError('ENOSPC');
  });
  const repo = await (await t.anotherGit({ fs })).open(dir);
  for (; ; room++, writes = 0) {
    const error = await repo.apply(patch, { to: 'both' }).catch((thrown) => thrown);
    if (!error) break;
    expect([error.code, await show()], `write ${room}`).to.eql(['io', before]);
  }
  expect(room).to.be.above(2);
  expect(await sh('git show :a :b/c; git diff')).to.equal('mine\nmixed\nmore\nmy b');
});

test('lists the files of a patch', async (t) => {
  const { sh } = await t.repository('commit a "$(seq 3)"; commit b; seq 2 5 >a; git rm -q b; echo >c; git add c');
  const files = await t.git.readPatch(`${await sh('git diff HEAD')}\n`);
  const rows = files.map(({ additions, deletions, path }) => [additions, deletions, path].join('\t'));
  expect(rows.join('\n')).to.equal(await sh('git diff HEAD --numstat'));
  expect(files.map(({ oldPath }) => oldPath)).to.eql(['a', 'b', null]);
});
