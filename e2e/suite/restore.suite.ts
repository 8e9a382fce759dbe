import type { Repository } from 'libgit2-wasm';
import { expect, failure, test, type Context } from '../support/suite.ts';

const STATE = `git ls-files -s; git status --porcelain -uall; git rev-parse HEAD; cat .git/ORIG_HEAD; for r in HEAD main; do git reflog --format="%H %gs" $r; done
  find . -path ./.git -prune -o -printf '%p %y %l\\n' -type f -perm -100 -print | sort; git grep --no-index '' | sort`;
const EDITED = `for f in a b d/x d/y swap; do commit $f; done; git rm -q swap b; commit swap/in; commit a two; git reset -q
  echo s | tee -a a d/x >new; git add .; echo w | tee -a a d/y u >intent; git add -N intent; unless_plain chmod +x d/y; rm d/x`;

async function expectSameSteps(t: Context, steps: [string, (repo: Repository) => Promise<void>][]) {
  const { repo, sh } = await t.repository(EDITED);
  await sh('cp -a . ../twin');
  for (const [command, step] of steps) {
    await step(repo);
    const [ours, theirs] = (await sh(`${STATE}; echo ===; cd ../twin; ${command}; ${STATE}`)).split('\n===\n');
    expect(ours, command).to.equal(theirs);
  }
}

test('restores the work tree, the index or both', (t) =>
  expectSameSteps(t, [
    ['git restore d', (repo) => repo.restore('d')],
    ['git restore -S a intent', (repo) => repo.restore(['a', 'intent'], { staged: true })],
    ['git restore -s @~2 b new a', (repo) => repo.restore(['b', 'new', 'a'], { source: '@~2' })],
    ['git restore -SW -s @~2 .', (repo) => repo.restore('.', { source: '@~2', staged: true, worktree: true })],
  ]));

test('resets in each mode', (t) =>
  expectSameSteps(t, [
    ['git reset -q --soft @~', (repo) => repo.reset('@~', { mode: 'soft' })],
    ['git reset -q', (repo) => repo.reset()],
    ['git reset -q @~', (repo) => repo.reset('@~')],
    ['git reset -q --hard main@{2}', (repo) => repo.reset('main@{2}', { mode: 'hard' })],
  ]));

test('resets around local changes, unless one is in the way', async (t) => {
  const { repo, sh } = await t.repository(
    'commit a; commit b; commit c; commit d; echo edit >>a; echo edit >>b; git add b',
  );
  await repo.reset('@~', { mode: 'keep' });
  expect(await sh('ls; git status -s')).to.equal('a\nb\nc\n M a\n M b');
  for (const mode of ['keep', 'merge'] as const) await failure(repo.reset('@~2', { mode }), 'local-changes');
  await repo.add('b');
  await repo.reset('@~', { mode: 'merge' });
  expect(await sh('ls; git status -s; git log -1 --format=%s ORIG_HEAD')).to.equal('a\nb\n M a\nc');
});

test('names the rule that ignores a path', async (t) => {
  const { repo, sh } = await t.repository(
    `commit .gitignore $'# built\r\n\n*.o  \n/build/'; commit src/.gitignore '!kept.o'`,
  );
  const paths = ['a.o', 'plain', 'src/kept.o', 'build/', 'build/kept.o', 'src/build/x'];
  const rules = await repo.ignoreRules(paths);
  const lines = rules.map((rule, at) => `${rule ? `${rule.file}:${rule.line}:${rule.pattern}` : '::'}\t${paths[at]}`);
  expect(lines.join('\n')).to.equal(await sh(`git check-ignore -nv ${paths.join(' ')}`));
});

test('moves files and directories with their staged and unstaged changes', (t) =>
  expectSameSteps(t, [
    ['git mv a swap', (repo) => repo.move('a', 'swap')],
    ['mkdir p; git mv swap p/q', (repo) => repo.move('swap', 'p/q')],
    ['git mv -f new u', (repo) => repo.move('new', 'u', { force: true })],
    ['git mv d/y .', (repo) => repo.move('d/y', '.')],
  ]));

test('refuses what would lose something or makes no sense, and changes nothing', async (t) => {
  const { repo, sh } = await t.repository(`commit b; commit d/x; git checkout -qb side; commit a side
    git checkout -q main; commit a main; ! git merge -q side; echo u >u; ln -s .. up`);
  const before = await sh(STATE);
  await failure(repo.move('b', 'u'), 'already-exists');
  await failure(repo.move('u', 'v'), 'not-found');
  await failure(repo.move('a', 'v'), 'unmerged');
  await failure(repo.move('d', 'd/e'), 'invalid-argument');
  await failure(repo.move('b', 'up/b'), 'invalid-argument');
  await failure(repo.move('b', '.git'), 'unsafe-path');
  await failure(repo.restore(['b', 'u']), 'not-found');
  await failure(repo.restore('.'), 'unmerged');
  await failure(repo.reset('HEAD', { mode: 'soft' }), 'invalid-state');
  expect(await sh(STATE)).to.equal(before);
  await repo.reset();
  expect(await sh('test ! -e .git/MERGE_HEAD; git status -s -uno')).to.equal(' M a');
});

test('unstages before the first commit', async (t) => {
  const { repo, sh } = await t.repository('touch a b; git add .');
  await failure(repo.restore('a', { staged: true, worktree: true }), 'unborn-branch');
  await repo.restore('a', { staged: true });
  expect(await sh('git status -s')).to.equal('A  b\n?? a');
  await repo.reset();
  expect(await sh('git status -s')).to.equal('?? a\n?? b');
});

test('cleans and ignores what git does', async (t) => {
  const { repo, sh } =
    await t.repository(`commit .gitignore $'*.o\\nbuild/'; commit src/kept.o; commit was-file; rm was-file
    mkdir -p build empty/er mixed/sub objects new/deep was-file holds; git init -q holds/repo; unless_plain ln -s src link; commit 'src/[id]/kept'; touch 'src/[id]/u' stray
    touch u u.o src/u src/u.o build/x mixed/u mixed/u.o mixed/sub/u objects/u.o new/deep/u was-file/u holds/u`);
  const cases = [
    ['', {}],
    ['-d', { directories: true }],
    ['-x', { ignored: true }],
    ['-dx', { directories: true, ignored: true }],
    ['-X', { ignored: 'only' }],
    ['-dX', { directories: true, ignored: 'only' }],
    ['new/deep src', { paths: ['new/deep', 'src'] }],
    ["'s*/*'", { paths: 's*/', glob: true }],
    ["src ':(exclude,literal)src/[id]'", { paths: ['src', ':(exclude,literal)src/[id]'], glob: true }],
    ["-x '*.o'", { paths: '*.o', glob: true, ignored: true }],
  ] as const;
  const listed = await sh(
    cases.map(([flags]) => `echo $(git clean -n ${flags} | sed -n 's/Would remove //p' | sort)`).join('\n'),
  );
  const ours = await Promise.all(cases.map(([, options]) => repo.clean({ ...options, dryRun: true })));
  expect(ours.map((paths) => paths.join(' '))).to.eql(listed.split('\n'));

  const paths = ['u', 'u.o', 'src/kept.o', 'build', 'build/no/such', 'src/build', 'src/build/', '.'];
  const ignored = await Promise.all(paths.map((path) => repo.isIgnored(path)));
  expect(paths.filter((_, at) => ignored[at]).join('\n')).to.equal(await sh(`git check-ignore ${paths.join(' ')}`));

  const left = await sh('cp -a . ../twin; cd ../twin; git clean -qfd; find . -name .git -prune -o -print | sort');
  await repo.clean({ directories: true });
  expect(await sh('find . -name .git -prune -o -print | sort')).to.equal(left);
});

test('skip-worktree and assume-unchanged marks last, and a hard reset spares a hidden edit', async (t) => {
  const { repo, sh, write } = await t.repository(`commit a; commit b; git branch old; commit a two
    cp -a . ../twin; for copy in . ../twin; do git -C $copy update-index --refresh --skip-worktree a; git -C $copy update-index --assume-unchanged b; done`);
  const expectSame = async (command: string) =>
    expect(await sh('git ls-files -sv; cat a b')).to.equal(
      await sh(`cd ../twin; ${command}; git ls-files -sv; cat a b`),
    );
  await repo.checkout('old');
  await write('b', 'edit\n');
  await repo.reset('HEAD', { mode: 'hard' });
  await expectSame('git checkout -q old; echo edit >b; git reset -q --hard');
  await write('a', 'private\n');
  expect((await failure(repo.reset('main', { mode: 'hard' }), 'local-changes')).paths).to.eql(['a']);
  await repo.reset('main');
  await expectSame('echo private >a; ! git reset -q --hard main; git reset -q main');
});

test('options in a Map are refused, not ignored', async (t) => {
  const { repo, read } = await t.repository('commit a; echo mine >b');
  await failure(repo.clean(new Map([['dryRun', true]]) as never), 'invalid-argument', 'Map');
  expect(await read('b')).to.equal('mine\n');
});
