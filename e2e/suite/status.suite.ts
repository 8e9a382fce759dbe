import { expectStatus, statusLines } from '../support/porcelain.ts';
import { expect, failure, test } from '../support/suite.ts';

test('reports every kind of change, sorted', async (t) => {
  const pair =
    await t.repository(`for f in edited staged both gone removed link mode a.b a/x kept; do commit $f; done; commit moved "$(seq 50)"
    echo x >>edited; echo x >>staged; echo x >>both; git add staged both; echo y >>both; rm gone link; ln -s a link; chmod +x mode
    git rm -q removed; git rm -q --cached kept; git mv moved renamed; echo 51 >>renamed; git add renamed; echo n >new; git add new
    echo i >intent; git add -N intent; mkdir -p u/v empty; echo u >u/v/w; rm -r a; echo f >a; git init -q nested`);
  await expectStatus(pair, [
    '?? a',
    ' D a/x',
    'MM both',
    ' M edited',
    ' D gone',
    ' A intent',
    'D  kept',
    '?? kept',
    ' T link',
    ' M mode',
    '?? nested/',
    'A  new',
    'D  removed',
    'R  moved -> renamed',
    'M  staged',
    '?? u/v/w',
  ]);
  const all = await pair.repo.status({ unmodified: true });
  expect(all.filter(({ index, worktree }) => index ?? worktree)).to.eql(await pair.repo.status());
  expect(all.filter(({ index, worktree }) => !index && !worktree)).to.eql([
    { path: 'a.b', index: null, worktree: null },
  ]);
  expect(statusLines(await pair.repo.status({ paths: ['u', 'a/x', 'new', 'a.'] }))).to.eql([
    ' D a/x',
    'A  new',
    '?? u/v/w',
  ]);
  expect(
    statusLines(await pair.repo.status({ paths: ['*ed', ':!s*'], glob: true, renames: false, untracked: false })),
  ).to.eql([' M edited', 'D  moved', 'D  removed', 'A  renamed']);
  expect(await pair.repo.status({ paths: [] })).to.eql([]);
});

test('reports conflicts', async (t) => {
  const pair = await t.repository(
    'commit a; git checkout -qb side; commit a side; git checkout -q main; commit a main; ! git merge -q side',
  );
  expect(await pair.repo.status()).to.eql([{ path: 'a', index: 'conflicted', worktree: 'conflicted' }]);
});

test('obeys ignore rules as people write them', async (t) => {
  const pair =
    await t.repository(`printf '\\357\\273\\277*.log\\r\\nbuild/\\r\\nbin/*\\r\\n!bin/keep\\r\\n/root \\r\\n\\\\#hash\\n# note\\n**/deep/**\\n!build/no\\nsp\\\\ \\n' >.gitignore
    mkdir -p build bin sub/deep/x sub/bin .git/info; echo '!wanted.log' >sub/.gitignore; echo private >.git/info/exclude; commit tracked.log
    touch a.log build/no bin/x bin/keep root sub/root '#hash' sub/deep/x/y sub/wanted.log sub/other.log sub/build sub/bin/x private 'sp ' sp; echo x >>tracked.log`);
  await expectStatus(pair, [
    '?? .gitignore',
    '?? bin/keep',
    '?? sp',
    '?? sub/.gitignore',
    '?? sub/bin/x',
    '?? sub/build',
    '?? sub/root',
    '?? sub/wanted.log',
    ' M tracked.log',
  ]);
  await expectStatus(pair, undefined, { ignored: true });
});

test('sees an edit of the same size made right after a checkout', async (t) => {
  const pair = await t.repository('commit a one; git checkout -qb side; commit a two; echo b >b');
  await pair.repo.checkout('main');
  await pair.write('a', 'uno\n');
  await pair.repo.add('b');
  await expectStatus(pair, [' M a', 'A  b']);
});

for (const version of [2, 3, 4]) {
  test(`reads and writes an index of version ${version}, with an all-zero checksum too`, async (t) => {
    const pair = await t.repository(
      `commit dir/one; commit dir/two; ${version > 2 ? 'echo >i; git add -N i;' : ''} git update-index --index-version ${version}`,
    );
    for (const name of ['x', 'y']) {
      await pair.sh(
        `echo >dir/${name}; git add dir/${name}; truncate -s -20 .git/index; head -c 20 /dev/zero >>.git/index`,
      );
      expect(statusLines(await pair.repo.status())).to.include(`A  dir/${name}`);
    }
    await pair.write('dir/three', '3');
    await pair.repo.add('dir/three');
    expect((await t.git.fs.readFile(`${pair.dir}/.git/index`))[7]).to.equal(version);
    await pair.repo.commit({ message: 'more' });
    await expectStatus(pair, version > 2 ? [' A i'] : []);
  });
}

test('obeys core.fileMode and core.symlinks', async (t) => {
  const pair =
    await t.repository(`ln -s a link; git add link; commit a; git config core.fileMode false; git config core.symlinks false
    chmod +x a; rm link; printf a >link`);
  await expectStatus(pair, []);
  await pair.write('link', 'b');
  await pair.repo.add('.');
  expect(await pair.sh('git ls-files --format="%(objectmode) %(path)"')).to.equal('100644 a\n120000 link');
});

test('shows a submodule whose commit or files have changed', async (t) => {
  const pair = await t.repository(
    'for s in clean moved dirty absent; do git init -q $s; (cd $s; commit a); done; git add . 2>/dev/null; git commit -qm s; (cd moved; commit b); echo >dirty/x; rm -rf absent; mkdir absent',
  );
  await expectStatus(pair, [' M dirty', ' M moved']);
});

test('a .gitmodules entry without a gitlink is an ordinary directory', async (t) => {
  const pair = await t.repository(
    `commit .gitmodules $'[submodule "lib"]\\npath = lib\\nurl = ../lib'; mkdir lib; echo a >lib/a`,
  );
  await expectStatus(pair, ['?? lib/a']);
  await pair.repo.add('lib');
  await expectStatus(pair, ['A  lib/a']);
});

test('add stages new, changed and deleted files, taking paths literally', async (t) => {
  const pair = await t.repository(`commit src/old; commit src/gone; rm src/gone; echo x >>src/old; mkdir app empty
    touch 'app/[id].tsx' app/i.tsx '*' src/new src2 'é x' :odd; chmod +x src/new; ln -s src link`);
  await pair.repo.add(['app/[id].tsx', '*', './src/', 'é x', 'link', 'empty', ':odd']);
  await pair.repo.add([]);
  await expectStatus(pair, [
    'A  *',
    'A  :odd',
    'A  app/[id].tsx',
    '?? app/i.tsx',
    'A  link',
    'D  src/gone',
    'A  src/new',
    'M  src/old',
    '?? src2',
    'A  é x',
  ]);
  await pair.repo.add('*.tsx', { glob: true });
  expect(await pair.sh('git ls-files --format="%(objectmode) %(path)" app/i.tsx link src/new')).to.equal(
    '100644 app/i.tsx\n120000 link\n100755 src/new',
  );
});

test('add stages nothing if a path is missing, ignored or unsafe', async (t) => {
  const pair = await t.repository(
    'echo "*.log" >.gitignore; commit d/a; touch b x.log GIT~1; ln -s d link; git add link .gitignore; git commit -qm x',
  );
  expect((await failure(pair.repo.add(['b', 'nope']), 'not-found', 'nope')).paths).to.eql(['nope']);
  expect((await failure(pair.repo.add(['b', 'x.log']), 'invalid-argument', 'force')).paths).to.eql(['x.log']);
  await failure(pair.repo.add(['b', 'link/a']), 'not-found');
  await failure(pair.repo.add(['b', '.git/config']), 'not-found');
  await failure(pair.repo.add(['b', 'GIT~1']), 'unsafe-path');
  await failure(pair.repo.add('/b'), 'invalid-argument');
  await pair.repo.add('x.log', { force: true });
  await expectStatus(pair, ['?? GIT~1', '?? b', 'A  x.log']);
});

test('staging a/b replaces the file a, and the other way round', async (t) => {
  const pair = await t.repository(
    'commit 0; commit 1; commit a; commit z/y; rm -r a z; mkdir a; echo b >a/b; echo z >z',
  );
  await pair.repo.add(['a/b', 'z']);
  expect(await pair.sh('git ls-files')).to.equal('0\n1\na/b\nz');
  await pair.repo.commit({ message: 'swap' });
  await expectStatus(pair, []);
});

test('converts line ends as git does', async (t) => {
  const script = (
    autocrlf: string,
  ) => `git config core.autocrlf ${autocrlf}; printf 'old\\r\\n' >kept.auto; git -c core.autocrlf=false add .
    printf '[attr]win text eol=crlf\\n*.auto text=auto\\n*.text text\\n*.crlf win\\n*.bin binary\\n*.lf eol=lf\\n*.id ident\\n"q s.*" -text\\n*.plain text # dropped\\n' >.gitattributes
    for e in auto text crlf bin lf id plain; do printf 'a\\r\\n$Id: x $\\r\\n' >crlf.$e; printf 'a\\nb\\n' >lf.$e; printf 'a\\r\\nb\\n' >mixed.$e; printf 'a\\0\\r\\n' >nul.$e; printf 'a\\rb\\r\\n' >cr.$e; done
    printf 'new\\r\\n' | tee kept.auto 'q s.text' >/dev/null`;
  for (const autocrlf of ['false', 'true', 'input']) {
    const ours = await t.repository(script(autocrlf), `ours-${autocrlf}`);
    const theirs = await t.repository(
      `${script(autocrlf)}; git add . 2>/dev/null; git commit -qm x`,
      `theirs-${autocrlf}`,
    );
    await ours.repo.add('.');
    expect(await ours.sh('git ls-files -s')).to.equal(await theirs.sh('git ls-files -s'));
    await ours.repo.commit({ message: 'x' });
    await ours.sh('rm -- * .gitattributes');
    await ours.repo.checkout('main', { force: true });
    expect(await ours.sh('sha1sum -- *')).to.equal(await theirs.sh('rm -- *; git reset -q --hard; sha1sum -- *'));
    await expectStatus(ours);
  }
});

test('a file that needs a filter program is refused, not stored raw', async (t) => {
  const pair = await t.repository(
    `printf '*.secret filter=crypt\\n' >.gitattributes; git config filter.crypt.required true; echo x >a.secret`,
  );
  await failure(pair.repo.add('a.secret'), 'unsupported', 'crypt');
  expect(await pair.sh('git ls-files')).to.equal('');
});

test('remove deletes files and emptied directories, but not uncommitted changes', async (t) => {
  const pair = await t.repository(
    'commit d/e/a; commit edited; commit staged; commit keep; echo x | tee -a edited staged >/dev/null; git add staged',
  );
  expect((await failure(pair.repo.remove('.'), 'local-changes')).paths).to.eql(['edited', 'staged']);
  await failure(pair.repo.remove(['keep', 'nope']), 'not-found', 'nope');
  await pair.repo.remove('d');
  await pair.repo.remove(['keep', 'staged'], { cached: true });
  await pair.repo.remove('edited', { force: true });
  expect(await t.git.fs.readdir(pair.dir)).to.eql(['.git', 'keep', 'staged']);
  await expectStatus(pair, ['D  d/e/a', 'D  edited', 'D  keep', '?? keep', 'D  staged', '?? staged']);
});

test('files outside a sparse checkout are not deleted, and stay in the next commit', async (t) => {
  const pair = await t.repository('commit in/a; commit out/b; git sparse-checkout set in; echo x >>in/a');
  await expectStatus(pair, [' M in/a']);
  await pair.repo.add('.');
  await pair.repo.commit({ message: 'edit' });
  expect(await pair.sh('git ls-tree -r --name-only HEAD')).to.equal('in/a\nout/b');
});

test('a file from `git add -N` may be a rename', async (t) => {
  const { repo, sh } = await t.repository(`seq 50 >a; seq 60 90 >b; git add .; git commit -qm start
    git mv a staged; mv staged moved; mv b edited; echo more >>edited; echo new >new; git add -N moved edited new`);
  const lines = statusLines(await repo.status());
  expect(lines.toSorted()).to.eql((await sh('git status --porcelain')).split('\n').toSorted());
  expect(lines).to.include(' R b -> edited');
});

test("the directory that holds the repository's own .git is no nested repository", async (t) => {
  const { sh } = await t.repository('', 'outer/inner');
  await sh('git config core.worktree ../..; touch a ../b');
  await expectStatus({ repo: await t.git.open(`${t.root}/outer/inner/.git`), sh }, ['?? b', '?? inner/a']);
});
