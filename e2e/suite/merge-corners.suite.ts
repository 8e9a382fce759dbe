import { expect, failure, test } from '../support/suite.ts';
import { fixed, twins } from '../support/twins.ts';

/** `entry mode path contents` stages a file that the work tree need not be able to hold. */
const ENTRY = `entry() { git update-index --add --cacheinfo "$1,$(if [ $1 = 160000 ]; then printf '%040d' $3; else printf "$3" | git hash-object -w --stdin; fi),$2"; }`;

/** Branches `one` and `two` make these changes, and then each merges the other and keeps its own side. */
const crissCross = (base: string, one: string, two: string) => `${ENTRY}; commit file; ${base}
  base=$(git commit-tree -p HEAD -m base $(git write-tree))
  ${one}; one=$(git commit-tree -p $base -m one $(git write-tree)); git read-tree $base
  ${two}; two=$(git commit-tree -p $base -m two $(git write-tree)); git read-tree HEAD
  git branch one $(git commit-tree -p $one -p $two -m keep $one^{tree})
  git branch two $(git commit-tree -p $two -p $one -m keep $two^{tree})`;

test('where two merge bases disagree on what has no lines, neither side is taken for the base', async (t) => {
  const side = (n: number) =>
    `for p in added changed retyped; do entry 120000 $p-link ${n}; entry 160000 $p-module ${n}; entry 100644 $p-binary '\\0${n}'; done
    entry 100644 driven ${n}`;
  const { repo, sh } = await t.repository(
    crissCross(
      `entry 120000 changed-link 9; entry 160000 changed-module 9; entry 100644 changed-binary '\\09'; entry 100644 driven 9
      entry 100644 retyped-link 9; entry 100644 retyped-module 9; entry 120000 retyped-binary 9
      echo 'driven merge=mine' >.gitattributes; git config merge.mine.driver false; git config merge.mine.recursive union`,
      side(1),
      side(2),
    ),
  );
  const { tree, conflicts } = await repo.objects.mergeTrees('one', 'two');
  const stages = conflicts.flatMap(({ path, base, ours, theirs }) =>
    [base, ours, theirs].flatMap((each, at) => (each ? `${each.mode.toString(8)} ${each.id} ${at + 1}\t${path}` : [])),
  );
  expect(conflicts).to.have.length(10);
  expect([tree, ...stages].join('\n')).to.equal(await sh('git merge-tree --no-messages one two || true'));
});

test('two files that renamed directories bring to one path conflict', async (t) => {
  const { repo, like } = await twins(
    t,
    `commit app/main; commit util/math; git config merge.directoryRenames true; git checkout -qb side; git mv util app/util
    commit app/util/dates theirs; commit app/extra; git checkout -q main; git mv app src; commit util/dates ours`,
  );
  expect((await repo.merge('side')).conflicts).to.eql(['app/util/dates']);
  await like('git merge side');
});

test('a file that a renamed directory runs into is kept, though git would lose it', async (t) => {
  const { repo, read } = await t.repository(
    `commit old/moved; commit place; git config merge.directoryRenames true; git checkout -qb side; git mv old/moved moved
    git commit -qm up; git checkout -q main; commit old/added; commit old/place/deep; commit place mine`,
  );
  expect((await repo.merge('side')).conflicts).to.eql(['place~HEAD']);
  expect([await read('place~HEAD'), await read('place/deep')]).to.eql(['mine\n', 'old/place/deep\n']);
});

test('of alike files with one name, a renamed one is sought where its neighbours went', async (t) => {
  const { repo, like } = await twins(
    t,
    `for d in a b; do commit $d/own; commit $d/Makefile "$(seq 30; echo $d)"; done; git checkout -qb side
    commit a/Makefile "$(seq 0 30; echo a)"; git checkout -q main; git mv a x; git mv b y
    commit x/Makefile "$(seq 30; echo b; echo 1)"; commit y/Makefile "$(seq 30; echo a; echo 2)"`,
  );
  await repo.merge('side', fixed);
  await like('git merge side');
});

test('a submodule that both sides moved along one line takes the later commit', async (t) => {
  const { repo, sh } = await t.repository(
    `git init -q sub; (cd sub; commit a; commit b; commit c; git checkout -qb apart main~2; commit d)
    at() { git checkout -qB $1 $3; git update-index --add --cacheinfo 160000,$(git -C sub rev-parse $2),sub; git commit -qm $1; }
    commit file; at base main~2; at far main base; at apart apart base; at near main~ base`,
  );
  expect((await repo.objects.mergeTrees('far', 'near')).tree).to.equal(await sh('git merge-tree far near'));
  expect((await repo.objects.mergeTrees('near', 'far')).tree).to.equal(await sh('git merge-tree near far'));
  expect((await repo.merge('apart')).conflicts).to.eql(['sub']);
});

test('merge attributes come from the work tree, and in a rebase from each step', async (t) => {
  const { repo, like } = await twins(
    t,
    `commit d/log; commit notes; git checkout -qb side; commit d/log side; commit .gitattributes 'notes merge=union'; commit notes side
    git checkout -q main; commit d/log main; commit notes main; commit d/.gitattributes 'log merge=union'; rm d/.gitattributes`,
  );
  expect((await repo.merge('side')).conflicts).to.eql(['d/log', 'notes']);
  await like('git merge side', 'git reset -q --hard; git checkout -q side');
  expect((await repo.rebase('main', fixed)).status).to.equal('completed');
  await like('git rebase main');
});

test('merge.renormalize overlooks a change of line ends', async (t) => {
  const { repo, like } = await twins(
    t,
    `git config merge.renormalize true; for f in a gone; do commit $f "$(printf '%s\\r\\n' 1 2 3)"; done; git checkout -qb side
    echo '* text=auto' >.gitattributes; git add --renormalize .; git add .; git commit -qm normal; git checkout -q main
    git rm -q gone; printf '6\\r\\n' >>a; git commit -qam more`,
  );
  expect((await repo.merge('side', fixed)).status).to.equal('completed');
  await like('git merge side');
});

test('diff.algorithm decides how the lines of a merge are matched', async (t) => {
  const lines = (text: string) => `"$(printf '%s\\n' ${text})"`;
  const { repo, read } = await t.repository(
    `commit f ${lines('a a a b')}; git checkout -qb side; commit f ${lines('b a a a')}; git checkout -q main
    commit f ${lines('a x a b')}`,
  );
  expect((await repo.merge('side')).conflicts).to.eql(['f']);
  await repo.abort();
  await repo.config.set('diff.algorithm', 'myers');
  await repo.merge('side');
  expect(await read('f')).to.equal('b\na\nx\na\n');
});

const SIDE = `commit a; git checkout -qb side; commit b; commit c; commit d; git checkout -q main`;

test("a branch's mergeOptions and merge.log shape the merge", async (t) => {
  const { repo, like } = await twins(
    t,
    `${SIDE}; git config branch.main.mergeOptions '--no-ff --stat'; git config merge.log true
    git config merge.branchDesc true; git config branch.side.description $'Two\\nlines\\n'`,
  );
  await repo.merge('side~2', { ...fixed, message: 'Mine' });
  await like('git merge -m Mine side~2', "git config branch.main.mergeOptions '--log=1 --no-commit -X ours'");
  expect((await repo.merge('side')).status).to.equal('staged');
  await like('git merge side', 'git merge --abort');
  await repo.merge('side', { ...fixed, commit: true });
  await like('git merge --commit side');
});

test("the strategy options among a branch's mergeOptions are obeyed", async (t) => {
  const lines = (text: string) => `"$(printf '%s\\n' ${text})"`;
  const { repo, like } = await twins(
    t,
    `commit order ${lines('a a a b')}; commit spaces 'a b'; commit ends 'a'; commit old "$(seq 9)"; git checkout -qb side
    commit order ${lines('b a a a')}; commit spaces 'a c'; commit ends 'b'; commit old "$(seq 10)"; git checkout -q main
    git mv old new; commit order ${lines('a x a b')}; commit spaces 'a  b'; commit ends $'a\\r'
    git config pull.twohead ours; git config branch.main.mergeOptions '-s ort -Xignore-cr-at-eol'`,
  );
  expect((await repo.merge('side')).conflicts).to.eql(['order', 'spaces']);
  const next = (options: string) => `git merge --abort; git config branch.main.mergeOptions '${options}'`;
  await like('git merge side', next('--strategy=ort -Xignore-space-change'));
  expect((await repo.merge('side')).conflicts).to.eql(['order']);
  await like('git merge side', next('-sort -Xno-renames --strategy-option=diff-algorithm=myers'));
  // Git 2.39 ignores these two, so they cannot be compared with it.
  expect((await repo.merge('side')).conflicts).to.eql(['ends', 'old', 'spaces']);
});

test('a merge that is configured to need what only git has is refused', async (t) => {
  const { repo, sh } = await t.repository(`${SIDE}; commit e`);
  const before = await repo.head();
  for (const [key, value] of [
    ['merge.verifySignatures', 'true'],
    ['pull.twohead', 'ours'],
    ['branch.main.mergeOptions', '--strategy=ours'],
    ['branch.main.mergeOptions', '-X subtree=lib'],
  ] as const) {
    await repo.config.set(key, value);
    await failure(repo.merge('side'), 'unsupported', key);
    await sh(`git config --unset ${key}`);
  }
  expect(await repo.head()).to.eql(before);
});

test('a merge writes no mode that only old trees have', async (t) => {
  const { repo, sh } = await t.repository(
    `commit a; git checkout -qb side; commit b; git checkout -q main
    old=$( (git ls-tree HEAD; echo "100664 blob $(git rev-parse HEAD:a)\told") | git mktree)
    git reset -q --hard $(git commit-tree -p HEAD -m old $old)`,
    'damaged',
  );
  const expected = await sh('git merge-tree --write-tree main side');
  await repo.merge('side');
  expect(await repo.resolve('HEAD^{tree}')).to.equal(expected);
});
