// Diffs from a merge base, of copies, of blobs and of texts, and the three-way merge of a patch.

import type { DiffOptions } from 'libgit2-wasm';
import { expectPatches } from '../support/changes.ts';
import { collect, expect, failure, rejection, test } from '../support/suite.ts';
import { twins } from '../support/twins.ts';

test('starts from the merge base', async (t) => {
  const pair = await t.repository(`commit a; git checkout -qb side; commit b; git checkout -q main; commit c
    git branch lone $(git commit-tree -m lone @^{tree}); echo edit >a`);
  await expectPatches(pair, [
    ['main...side', { from: 'main', to: 'side', mergeBase: true }],
    ['--merge-base side', { from: 'side', mergeBase: true }],
    ['--merge-base --cached --no-prefix side', { from: 'side', mergeBase: true, staged: true, prefixes: ['', ''] }],
  ]);
  expect((await pair.repo.changes({ from: 'side', to: 'main', mergeBase: true })).map(({ path }) => path)).to.eql([
    'c',
  ]);
  await failure(pair.repo.diff({ from: 'lone', mergeBase: true }), 'not-found', 'no merge base');
  await failure(pair.repo.diff({ mergeBase: true }), 'invalid-argument', 'from');
});

test('finds renames by a threshold, and copies', async (t) => {
  const pair =
    await t.repository(`mkdir d e; seq 100 199 >kept; seq 200 299 >split; seq 300 399 >far; seq 400 499 >d/near
    seq 500 599 >same; git add .; commit untouched "$(seq 600 699)"
    cp kept exact-copy; seq 100 185 >copy; echo more >>kept; cp untouched unseen; seq 200 280 >split1; seq 200 290 >split2
    cp same same1; cp same e/same; seq 300 339 >further; seq 400 479 >e/near; seq 400 489 >nearer
    rm split far d/near same; git add -A; git commit -qm second`);
  const both = { from: '@~', to: '@' };
  await expectPatches(pair, [
    ...[30, 55, 85, 100].flatMap((n): [string, DiffOptions][] => [
      [`-M${n}% @~ @`, { ...both, renameThreshold: n }],
      [`-C${n}% @~ @`, { ...both, renames: 'copies', renameThreshold: n }],
    ]),
    ['-C @~', { from: '@~', renames: 'copies' }],
  ]);
  const expected = await pair.sh('git config diff.renames copies; git diff --name-status @~ @ | cut -c1');
  const [{ changes }] = (await collect(pair.repo.log({ changes: true }))) as [any];
  for (const files of [changes, await pair.repo.changes(both), (await pair.repo.diff(both)).files])
    expect(
      files
        .map(({ status, oldPath }: any) => (oldPath && status === 'added' ? 'C' : status[0].toUpperCase()))
        .join('\n'),
    ).to.equal(expected);
  const { patch } = await pair.repo.diff(both);
  expect(await pair.repo.objects.applyToTree('@~', patch)).to.equal(await pair.repo.resolve('@^{tree}'));
  await failure(pair.repo.diff({ renameThreshold: 0 }), 'invalid-argument', 'renameThreshold');
});

test('compares two blobs', async (t) => {
  const pair = await t.repository(`commit a "$(seq 9)"; commit a "$(seq 2 10)"; printf '\\0' >bin; git add bin
    echo 1 >run; git add run; git update-index --chmod=+x run; git commit -qm run; git tag blob @:a`);
  const revs = [
    ['@~2:a', '@:a'],
    ['@:a', '@:run'],
    ['@~2:a', 'blob'],
    ['@:a', ':a'],
    ['@~2:a', ':a'],
    ['@:a', '@:bin'],
  ];
  await expectPatches(
    pair,
    revs.map(([from, to]) => [`--binary ${from} ${to}`, { from, to }]),
  );
  const [file] = await pair.repo.changes({ from: '@:a', to: '@:run', lineCounts: true });
  expect(file).to.include({ status: 'modified', oldPath: 'a', path: 'run', additions: 1, deletions: 9 });
  await failure(pair.repo.diff({ from: '@:a', to: '@' }), 'invalid-argument');
});

test("a hunk's heading follows the file's driver", async (t) => {
  const pair =
    await t.repository(String.raw`printf '%s\n' '*.ini diff=ini' '*.py diff=python' '*.old diff=old' >.gitattributes
    git config diff.ini.xfuncname $'!^\\[skip\n^\\[(.*)\\]$\n^ *@.*'; git config diff.old.funcname '^ *\(se*c\)t'
    for f in a.ini b.py c.old d.txt; do
      printf '%s\r\n' top '[one]' '  def f():' ' sect' '[skip]' $(seq 9) ' @two ' $(seq 11 19) >$f; done
    git add .; git commit -qm one; sed -i 's/^7/x/; s/^17/y/' a.ini b.py c.old d.txt`);
  await expectPatches(pair, [
    ['-U1', { context: 1 }],
    ['-W', { functionContext: true }],
  ]);
  await pair.repo.config.set('diff.ini.xfuncname', '(');
  await failure(pair.repo.diff(), 'invalid-state', 'diff.ini.xfuncname');
});

test('the built-in drivers head hunks as in git', async (t) => {
  const lines = [
    ...[
      'func (s *S) Run() {',
      '\ttype T struct { // a',
      'pub(crate) async fn run() {',
      'fn declared();',
      'impl<T> A {',
    ],
    ...['   ## Title', '    # code', '#tag', '.a > b {', '::before {', 'color: red;', '  defp run do', '<h2>A</h2>'],
    ...['  async def run():', '  abstract protected function f()', 'trait T', '  override fun run() {', 'run() {'],
    ...['  static List<T> of(T a) {', '  return of(a,', 'public enum E {', 'sub run {'],
  ];
  // Not `bash`, whose headings depend on git's version.
  const drivers = 'css elixir golang html java kotlin markdown perl php python rust';
  // A change after each line shows what that line makes of the heading.
  const pair = await t.repository(`for driver in ${drivers}; do echo "$driver diff=$driver" >>.gitattributes
    printf '%s\\n~\\n' '${lines.join("' '")}' >$driver; done; git add .; git commit -qm one; sed -i 's/^~/~~/' ${drivers}`);
  await expectPatches(pair, [['-U0', { context: 0 }]]);
});

test('compares and merges texts', async (t) => {
  const texts = {
    base: 'a\nb\n}\n\n\n\n\nc\nd\n',
    ours: 'A\nx\nb1\n}\n\n\n\n\nc1\nd\n',
    theirs: 'A\nx\nb2\n}\n\n\n\n\nc2\nd\n\udce9',
  };
  const { base, ours, theirs } = texts;
  for (const [name, text] of Object.entries(texts)) await t.git.fs.writeFile(`${t.root}/${name}`, text);
  const cases = [
    ['', {}],
    ['--diff3 --marker-size=3', { style: 'diff3', markerSize: 3 }],
    ['--zdiff3 -L 1 -L 0 -L 2', { style: 'zdiff3', labels: ['0', '1', '2'] }],
    ['--union', { favor: 'union' }],
    ['--theirs', { favor: 'theirs' }],
  ] as const;
  const merges = cases.map(([flags]) => `git merge-file -p ${flags} ours base theirs; printf '%s\\1' $?`).join('\n');
  const expected = (await t.sh(t.root, `set +e; ${merges}; git diff -U1 --no-index base theirs | tail -n +5`)).split(
    '\x01',
  );
  for (const [at, [flags, options]] of cases.entries()) {
    const { text, conflicts } = await t.git.mergeText(base, ours, theirs, options);
    expect(text + conflicts, flags).to.equal(expected[at]);
  }
  const diff = await t.git.diffText(new TextEncoder().encode(base), theirs, { context: 1 });
  expect([diff.patch, diff.hunks.length, diff.additions, diff.deletions]).to.eql([`${expected.at(-1)}\n`, 2, 5, 3]);
  const method = 'class A:\n  def b():\n';
  expect((await t.git.diffText(method, `${method}x\n`, { context: 0, driver: 'python' })).patch).to.contain(
    '@@ def b():',
  );
  expect(await t.git.diffText('', '')).to.eql({ binary: false, additions: 0, deletions: 0, hunks: [], patch: '' });
  expect([(await t.git.diffText('\0', 'a')).binary, (await t.git.diffText('\0', '\0')).binary]).to.eql([true, false]);
  expect(await t.git.mergeText('', '', '')).to.eql({ text: '', conflicts: 0 });
  await failure(t.git.mergeText('', '\0', 'a'), 'invalid-argument', 'binary');
  const signal = AbortSignal.abort('enough');
  expect(await rejection(t.git.diffText(base, ours, { signal }))).to.equal('enough');
  expect(await rejection(t.git.mergeText(base, ours, theirs, { signal }))).to.equal('enough');
});

test('merges a patch that no longer fits', async (t) => {
  const { repo, like, read, sh } = await twins(
    t,
    `seq 9 | tee clean clash moved >gone; echo 0 >>moved; git add .; git commit -qm base
    sed -i s/5/theirs/ clean clash moved; git mv moved there; git rm -q gone; echo theirs | tee both >new; git add .
    git diff --cached >.git/patch; git reset -q --hard; sed -i s/3/ours/ clean; sed -i s/5/ours/ clash moved; git add .; commit both ours`,
  );
  const patch = await read('.git/patch');
  const conflicts = ['both', 'clash', 'there'];
  await failure(repo.apply(patch), 'patch-failed');
  await failure(repo.apply(patch, { threeWay: true, to: 'worktree' }), 'invalid-argument');
  expect(await repo.apply(patch, { threeWay: true, check: true })).to.eql({ conflicts });
  expect(await repo.apply(patch, { threeWay: true })).to.eql({ conflicts });
  await like('git update-index --refresh; git apply -3 .git/patch', 'git reset -q --hard');
  await repo.apply(patch, { threeWay: true, to: 'index' });
  await like('git apply -3 --cached .git/patch');
  // Without the version that it was made from, a patch has to fit.
  await sh('git reset -q --hard');
  const unknown = patch.replace(/^index \w+/gm, 'index 1234567');
  await failure(repo.apply(unknown, { threeWay: true }), 'patch-failed', 'clash');
  expect(await repo.apply(unknown, { threeWay: true, hunks: [{ path: 'new' }] })).to.eql({ conflicts: [] });
});

test('fetches what a partial clone lacks for blobs and copies', async (t) => {
  const remote = await t.remote(`git config uploadpack.allowFilter true; commit a 0; commit a "$(seq 50)"
    seq 49 >b; git add b; commit a "$(seq 51)"; commit b; commit a`);
  const { repo } = await t.clone(remote.url, { filter: 'blob:none' });
  expect((await repo.diff({ from: '@~4:a', to: '@:a' })).files[0]).to.include({ additions: 1, deletions: 1 });
  expect((await repo.changes({ from: '@~3', to: '@~2', renames: 'copies' }))[1]).to.include({
    path: 'b',
    oldPath: 'a',
  });
});
