import type { Repository } from 'libgit2-wasm';
import { intercepted, storageError } from '../support/backends.ts';
import { expectStatus } from '../support/porcelain.ts';
import { AUTHOR, expect, failure, rejection, test } from '../support/suite.ts';

const BRANCHES = `for f in same changed gone/deep/file swap dir/x mode; do commit $f; done; git checkout -qb side
  git rm -qr gone swap dir; unless_plain chmod +x mode; unless_plain ln -s same link; git add .; for f in swap/x dir new/file; do commit $f; done; commit changed side; git checkout -q main`;
const STATE = `git ls-files -s; git symbolic-ref -q HEAD || git rev-parse HEAD; git reflog -3 --format=%gs
  find . -path ./.git -prune -o -printf '%p %y %l\\n' -type f -perm -100 -print | sort; git grep --no-index '' | sort`;

test('switches files, directories, modes and symlinks as git does, keeping local changes', async (t) => {
  const script = `${BRANCHES}; echo local >>same; echo u >untracked; echo s >staged; git add staged`;
  const [ours, theirs] = [await t.repository(script, 'ours'), await t.repository(script, 'theirs')];
  for (const [rev, options, args] of [
    ['side', {}, 'side'],
    ['-', {}, '-'],
    ['side~1', {}, 'side~1'],
    ['topic', { create: true }, '-b topic'],
    ['main', { detach: true }, '--detach main'],
    ['other', { create: 'side' }, '-b other side'],
    ['topic', { create: 'side~1', reset: true }, '-B topic side~1'],
  ] as const) {
    await ours.repo.checkout(rev, options);
    expect(await ours.sh(STATE)).to.equal(await theirs.sh(`git checkout -q ${args}; ${STATE}`));
    await expectStatus(ours, [' M same', 'A  staged', '?? untracked']);
  }
});

for (const [what, script, paths] of [
  ['a modified file', 'echo x >>changed; echo x >>gone/deep/file', ['changed', 'gone/deep/file']],
  ['a staged change', 'echo x >>changed; git add changed', ['changed']],
  ['an untracked file', 'mkdir new; echo x >new/file', ['new/file']],
  ['an untracked file where a directory goes', 'echo x >new', ['new']],
  ['an untracked file in a directory where a file goes', 'echo x >dir/mine', ['dir/mine']],
  ['a staged file in a directory where a file goes', 'echo x >dir/mine; git add dir', ['dir/mine']],
  ['an untracked symlink where a directory goes', 'ln -s .. new', ['new']],
] as const) {
  test(`refuses to overwrite ${what}, and changes nothing`, async (t) => {
    const { repo, sh } = await t.repository(`${BRANCHES}; ${script}`);
    const before = await sh(STATE);
    expect((await failure(repo.checkout('side'), 'local-changes')).paths).to.eql(paths);
    await failure(repo.checkout('topic', { create: 'side' }), 'local-changes');
    expect(await sh(`${STATE}; git branch --list topic`)).to.equal(before);
  });
}

test('force discards changes, but keeps untracked files that are not in the way', async (t) => {
  const script = `${BRANCHES}; echo x | tee -a changed same dir/mine >new; mkdir d; echo s >d/staged; git add d; echo u >d/untracked; rm mode`;
  const [ours, theirs] = [await t.repository(script, 'ours'), await t.repository(script, 'theirs')];
  await ours.repo.checkout('side', { force: true });
  expect(await ours.sh(STATE)).to.equal(await theirs.sh(`git checkout -qf side; ${STATE}`));
  await expectStatus(ours, ['?? d/untracked']);
});

test('a name that one remote has becomes a branch that follows it', async (t) => {
  const remote = await t.remote('commit a; git branch topic; git branch both; git tag main');
  const { repo, sh } = await t.clone(remote.url);
  await repo.checkout('topic');
  expect(await sh('git status -sb')).to.equal('## topic...origin/topic');
  await repo.checkout('main');
  expect((await repo.head()).branch).to.equal('main');
  await sh('git remote add fork /x; git update-ref refs/remotes/fork/both HEAD');
  await failure(repo.checkout('both'), 'ambiguous', 'refs/remotes/fork/both');
  await failure(repo.checkout('nope'), 'not-found', 'nope');
  await failure(repo.checkout('topic', { create: true }), 'already-exists');
  await failure(repo.checkout('topic/sub', { create: true }), 'already-exists', 'refs/heads/topic');
  await failure(repo.checkout('-x', { create: true }), 'invalid-argument');
  await sh('git worktree add -q ../other topic');
  await failure(repo.checkout('topic'), 'invalid-state', 'another work tree');
});

test('an orphan has no commit, and the files that it is given', async (t) => {
  const { repo, sh } = await t.repository('commit a; commit b');
  await failure(repo.checkout('main', { orphan: true }), 'already-exists', 'main');
  await repo.checkout('kept', { orphan: true, create: 'main~1' });
  expect([await repo.head(), await sh('git status --short')]).to.deep.equal([{ branch: 'kept', id: null }, 'A  a']);
  await repo.checkout('main', { force: true });
  await repo.checkout('bare', { orphan: true });
  expect([await repo.head(), await sh('git ls-files; ls')]).to.deep.equal([{ branch: 'bare', id: null }, '']);
});

test('an unborn branch can be renamed by creating another', async (t) => {
  const { repo } = await t.repository();
  await repo.checkout('trunk', { create: true });
  expect(await repo.head()).to.eql({ branch: 'trunk', id: null });
});

test('refuses trees that would write outside the work tree or into .git', async (t) => {
  const { repo, sh } = await t.repository('commit a', 'damaged');
  const blob = await sh('git rev-parse HEAD:a');
  const inner = await sh('git rev-parse HEAD^{tree}');
  const up = await sh('printf .. | git hash-object -w --stdin');
  const entry = (mode: string, name: string, id: string) => `${mode} ${name}\\0${id.replace(/../g, '\\x$&')}`;
  const trees = [
    ...['..', '.git', '.GIT', 'git~1', '.git ', '.g\u200cit', '.'].map((name) => entry('40000', name, inner)),
    entry('100644', '../out', blob),
    entry('120000', '.gitmodules', up),
    entry('120000', 'x', up) + entry('40000', 'x', inner),
  ];
  for (const tree of trees) {
    const id = await sh(`git commit-tree -m x $(printf '${tree}' | git hash-object -t tree -w --stdin --literally)`);
    for (const force of [false, true]) await failure(repo.checkout(id, { force }), 'unsafe-path');
  }
  expect(await sh('ls -A . ..; git symbolic-ref HEAD')).to.equal('.:\n.git\na\n\n..:\ndamaged\nrefs/heads/main');
});

test('never writes or deletes through a symlink', async (t) => {
  const { repo, sh } =
    await t.repository(`commit d/a; commit d/b; git checkout -qb side; git rm -q d/b; commit d/a new; git checkout -q main
    mv d ../outside; ln -s ../outside d`);
  await repo.checkout('side', { force: true });
  expect(await sh('cat ../outside/a ../outside/b d/a; test ! -L d')).to.equal('d/a\nd/b\nnew');
});

test('if a file cannot be written, or onProgress throws, the old files are back', async (t) => {
  const pair = await t.repository(BRANCHES);
  const before = await pair.sh(STATE);
  const cause = storageError('ENOSPC');
  const fs = intercepted(t.storage, (method, path) => {
    if (method === 'writeFile' && path.endsWith('/new/file')) throw cause;
  });
  const repo = await (await t.anotherGit({ fs })).open(pair.dir);
  expect((await failure(repo.checkout('side'), 'io', 'new/file')).cause).to.equal(cause);
  await expectStatus(pair, []);
  const mine = new Error('stop');
  const onProgress = ({ done, total }: any) => {
    if (done === total) throw mine;
  };
  const direct = await t.openDirectly(pair.dir);
  expect(await rejection(direct.checkout('side', { onProgress }))).to.equal(mine);
  expect(await pair.sh(STATE)).to.equal(before);
});

// `crlf` has attributes that `plain` lacks, and every text file differs between them.
const ATTRIBUTES = `commit a.txt plain; commit d/b.txt plain; git branch plain; git checkout -qb crlf; echo '*.txt eol=crlf' >.gitattributes
  echo '*.txt ident' >d/.gitattributes; echo '$Id$' | tee a.txt >d/b.txt; git add .; git commit -qm crlf; rm a.txt d/b.txt; git checkout -q .`;
const ATTRIBUTE_CASES: [setup: string, command: string, call: (repo: Repository) => Promise<unknown>][] = [
  [':', 'checkout plain', (repo) => repo.checkout('plain')],
  ['git checkout -q plain', 'checkout crlf', (repo) => repo.checkout('crlf')],
  ['echo edit >>.gitattributes', 'reset --hard plain', (repo) => repo.reset('plain', { mode: 'hard' })],
  ['git revert HEAD; git branch back; git reset --hard @~', 'merge back', (repo) => repo.merge('back')],
  ['git checkout -q plain; commit x', 'rebase crlf', (repo) => repo.rebase('crlf', { committer: AUTHOR })],
  ['git checkout -q plain', 'restore -s crlf .', (repo) => repo.restore('.', { source: 'crlf' })],
  ['git checkout -q plain', 'restore -s crlf a.txt', (repo) => repo.restore('a.txt', { source: 'crlf' })],
  ['rm a.txt; : >.gitattributes', 'restore a.txt', (repo) => repo.restore('a.txt')],
  ['rm a.txt; : >.gitattributes', 'restore .', (repo) => repo.restore('.')],
  [
    'rm a.txt; : >.gitattributes',
    'restore -SW a.txt',
    (repo) => repo.restore('a.txt', { staged: true, worktree: true }),
  ],
  [':', 'restore -s plain .', (repo) => repo.restore('.', { source: 'plain' })],
  [':', 'restore -SW -s plain .', (repo) => repo.restore('.', { source: 'plain', staged: true, worktree: true })],
  ['git restore -SW -s plain .; git stash', 'stash apply', (repo) => repo.stash.apply()],
  ['git checkout -q plain; git checkout crlf .', 'stash', (repo) => repo.stash.push()],
  [
    'git checkout -q plain; echo "* eol=crlf" >.gitattributes; rm a.txt',
    'stash -u',
    (repo) => repo.stash.push({ untracked: true }),
  ],
];

test('files are written with the attributes that git takes', async (t) => {
  const { dir, sh } = await t.repository(ATTRIBUTES);
  const texts = 'tail -vn +1 a.txt d/b.txt';
  for (const [at, [setup, command, call]] of ATTRIBUTE_CASES.entries()) {
    const expected = await sh(`for copy in ours${at} theirs${at}; do cp -a ${dir} ../$copy; cd ../$copy
      { git update-index --refresh; ${setup}; } &>/dev/null; done; git ${command} &>/dev/null; ${texts}`);
    const ours = t.beside(await t.git.open(`${t.root}/ours${at}`));
    await call(ours.repo);
    expect(await ours.sh(texts), `${setup}; git ${command}`).to.equal(expected);
  }
});

test('a HEAD that names a missing commit can be left', async (t) => {
  const { repo, sh } = await t.repository('commit a');
  for (const digit of [1, 0]) {
    await sh(`printf '%040d\\n' ${digit} >.git/HEAD`);
    await repo.checkout('main');
    expect(await sh('rm .git/logs/HEAD; git symbolic-ref HEAD; git status --porcelain')).to.equal('refs/heads/main');
  }
});

test('a new branch at HEAD leaves the index alone, and with it the conflicts of a pick', async (t) => {
  const { repo, sh } = await t.repository(`commit a; git checkout -qb side; commit a theirs; git checkout -q main
    commit a ours; commit b; touch -d @1700000000 b`);
  const index = await sh('git hash-object .git/index');
  await repo.checkout('new', { create: true });
  expect(await sh('git hash-object .git/index; git branch --show-current')).to.equal(`${index}\nnew`);
  await sh('! git cherry-pick side 2>&1; cp -r . ../twin; git -C ../twin checkout -b other 2>&1');
  await repo.checkout('other', { create: true });
  const facts = 'git status -sb; git ls-files -s; cat a; ls .git | grep _HEAD || true';
  expect(await sh(facts)).to.equal(await sh(`cd ../twin; ${facts}`));
});

test('`merge` takes local changes along, and a conflict that was resolved is remembered', async (t) => {
  const pair =
    await t.repository(`commit a "$(seq 9)"; commit b; git checkout -qb other; commit a "$(seq 10)"; commit b other; commit c
    git checkout -q main; seq 0 9 >a; echo mine >b; echo untracked >c`);
  const { repo, sh } = pair;
  const before = await sh('git status -sb; cat a b c');
  expect((await failure(repo.checkout('other', { merge: true }), 'local-changes')).paths).to.eql(['c']);
  expect(await sh('git status -sb; cat a b c')).to.equal(before);
  await sh('mv c new; git add -N new');
  expect((await failure(repo.checkout('other', { merge: true }), 'local-changes')).paths).to.eql(['new']);
  expect(await sh('git status -s new; git rm -qf new')).to.contain('A new');
  await repo.checkout('other', { merge: true });
  expect(await sh('git status -sb; cat a b')).to.equal(
    await sh(`printf '%s\\n' '## other' ' M a' 'UU b' $(seq 0 10) '<<<<<<< other' other ======= mine '>>>>>>> local'`),
  );
  const conflicts = await repo.conflicts();
  await repo.add('b');
  expect(await repo.index.resolvedConflicts()).to.eql(conflicts);
  await repo.reset('HEAD', { mode: 'hard' });
  expect(await repo.index.resolvedConflicts()).to.eql([]);
});
