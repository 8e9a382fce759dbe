import { intercepted, storageError } from '../support/backends.ts';
import { EVERY_CHANGE, expectPatches } from '../support/changes.ts';
import { expect, failure, test } from '../support/suite.ts';

test("the patch is git's for every kind of change, between any two sides", async (t) => {
  const pair = await t.repository(EVERY_CHANGE);
  await expectPatches(pair, [
    ['--binary @~ @', { from: '@~', to: '@' }],
    ['--binary @ @~', { to: '@~' }],
    ['--binary --cached @~', { from: '@~', staged: true }],
    ['--binary @~', { from: '@~' }],
    ['--no-renames -U1 @~ @', { from: '@~', to: '@', renames: false, binary: false, context: 1 }],
    ['--binary -w --histogram @~', { from: '@~', ignoreWhitespace: 'all', algorithm: 'histogram' }],
    ['-W @~ @ code.c', { from: '@~', to: '@', paths: 'code.c', functionContext: true }],
    [
      `@~ @ -- ':(glob)**/[xy]' ':(glob)d*' ':(glob,exclude)f*/*'`,
      { from: '@~', to: '@', paths: [':(glob)**/[xy]', ':(glob)d*', ':(glob,exclude)f*/*'], glob: true },
    ],
    ['--binary $(git mktree </dev/null) @ -- "*.c"', { from: null, to: '@', paths: '*.c', glob: true }],
  ]);
  await pair.sh(`git reset -q @~; git add -N moved.txt new-empty 'sp ace2'; git add code.c; echo more >>code.c
    git config core.quotePath true; git config core.abbrev 10; git config diff.context 2; git config diff.algorithm patience
    git config diff.indentHeuristic false; git config diff.interHunkContext 4`);
  await expectPatches(pair, [
    ['--binary', {}],
    ['--binary --cached', { staged: true }],
    ['--binary @', { from: '@' }],
  ]);
});

test('describes files, hunks and lines', async (t) => {
  const { repo, sh } = await t.repository(EVERY_CHANGE);
  const { files, patch } = await repo.diff({ from: '@~', to: '@' });
  const letters = files.map(({ status, path, oldPath, similarity }) =>
    oldPath
      ? `R${String(similarity).padStart(3, '0')}\0${oldPath}\0${path}\0`
      : `${status[0]!.toUpperCase()}\0${path}\0`,
  );
  expect(letters.join('')).to.equal(await sh('git diff -z --name-status @~ @'));
  const plain = files.filter(({ status }) => status === 'modified');
  expect(
    plain.map((file) => `${file.binary ? '-\t-' : `${file.additions}\t${file.deletions}`}\t${file.path}\0`).join(''),
  ).to.equal(await sh('git diff -z --numstat --diff-filter=M @~ @'));
  expect(files.map((file) => file.patch).join('')).to.equal(patch);
  expect(files.find(({ path }) => path === 'unended')).to.deep.include({
    oldMode: 0o100644,
    newId: await sh('git rev-parse @:unended'),
    hunks: [
      {
        ...{ oldStart: 1, oldLines: 2, newStart: 1, newLines: 3, heading: '' },
        lines: [
          { type: 'context', text: 'a', oldLine: 1, newLine: 1 },
          { type: 'deleted', text: 'b', oldLine: 2, newLine: null, noNewline: true },
          { type: 'added', text: 'b', oldLine: null, newLine: 2 },
          { type: 'added', text: 'c', oldLine: null, newLine: 3, noNewline: true },
        ],
      },
    ],
  });
  await failure(repo.diff({ to: '@', staged: true }), 'invalid-argument');
  await failure(repo.diff({ from: 'nope' }), 'not-found', 'nope');
});

test('an empty file that attributes call binary has full ids, as in git', async (t) => {
  const pair = await t.repository(`commit .gitattributes '*.bin binary'; touch empty.bin; git add empty.bin`);
  await expectPatches(pair, [['--binary --cached', { staged: true }]]);
});

test('shows conflicts against our side, dirty submodules and converted line ends', async (t) => {
  const pair =
    await t.repository(`git init -q sub; (cd sub; commit a); git add sub 2>/dev/null; commit .gitattributes '*.txt eol=crlf'
    commit w.txt $'a\\nb' 2>/dev/null; commit gone; git checkout -qb side; commit a side; commit gone side; git checkout -q main; git rm -q gone; commit a main
    ! git merge -q side; echo x >>sub/a; printf 'a\\r\\nc\\r\\n' >w.txt`);
  await expectPatches(pair, [
    ['--ours', {}],
    ['--cached', { staged: true }],
    ['@', { from: '@' }],
  ]);
  expect((await pair.repo.diff()).files.map(({ status }) => status)).to.eql([
    'conflicted',
    'conflicted',
    'modified',
    'modified',
  ]);
});

test('works before the first commit, with SHA-256 and in a bare repository', async (t) => {
  const pair = t.beside(await t.git.init(`${t.root}/new`, { objectFormat: 'sha256' }));
  await pair.sh(`echo a >a; printf '\\0' >b; git add .`);
  await expectPatches(pair, [['--binary --cached', { staged: true }]]);
  await pair.sh('commit c; commit a two; git clone -q --bare . ../bare');
  const bare = t.beside(await t.git.open(`${t.root}/bare`));
  await expectPatches(bare, [['@~ @', { from: '@~', to: '@' }]]);
  await failure(bare.repo.diff(), 'bare-repository');
  const { patch } = await bare.repo.diff({ from: null, to: '@~' });
  await bare.repo.apply(patch, { to: 'index' });
  expect(await bare.sh('git write-tree')).to.equal(await bare.repo.resolve('@~^{tree}'));
});

test('a submodule is ignored as far as the configuration says', async (t) => {
  const pair = await t.repository(
    `git init -q sub; (cd sub; commit a); git submodule -q add ./sub sub; git commit -qm one
    (cd sub; commit b); git commit -qam two; touch sub/untracked`,
  );
  for (const change of [
    'true',
    'git config diff.ignoreSubmodules none',
    'git config -f .gitmodules submodule.sub.ignore untracked',
    'echo more >>sub/a',
    'git config submodule.sub.ignore dirty',
    'git config submodule.sub.ignore all',
  ]) {
    await pair.sh(change);
    await expectPatches(pair, [
      ['', {}],
      ['@~', { from: '@~' }],
      ['@~ @', { from: '@~', to: '@' }],
    ]);
  }
});

test('a file above core.bigFileThreshold is binary', async (t) => {
  const pair = await t.repository('commit a; commit b; seq 400 >a; seq 4 >b; git config core.bigFileThreshold 1k');
  await expectPatches(pair, [['', { binary: false }]]);
});

test('a file that is too large or unreadable is listed without its lines, beside the others', async (t) => {
  const { dir, sh } = await t.repository(
    'commit a; commit large; commit shut; echo b >a; seq 999 >large; echo more >shut',
  );
  const fs = intercepted(t.storage, (method, path) => {
    if (method.startsWith('read') && path.endsWith('/shut')) throw storageError('EACCES');
  });
  const repo = await (await t.anotherGit({ fs, limits: { maxObjectBytes: 2000 } })).open(dir);
  const warnings = new Set<string>();
  const { files } = await repo.diff({ onWarning: ({ code, path }) => warnings.add(`${code} ${path}`) });
  expect(files.map(({ status, path }) => `${status[0]!.toUpperCase()}\t${path}`).join('\n')).to.equal(
    await sh('git diff --name-status'),
  );
  expect(files.map(({ binary }) => binary)).to.eql([false, true, true]);
  expect(files[0]!.patch).to.equal(`${await sh('git diff a')}\n`);
  expect([...warnings].sort()).to.eql(['io shut', 'limit large']);
});
