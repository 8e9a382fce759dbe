// What may not be read, or is too large to be. The expected values are those of git, run by a user whom modes bind.

import type { Warning } from 'libgit2-wasm';
import { toFileSystem } from '../../ts/fs/adapters/adapt.ts';
import { intercepted, storageError } from '../support/backends.ts';
import { statusLines } from '../support/porcelain.ts';
import { expect, failure, test, type Context } from '../support/suite.ts';

const TREE = `commit a; commit d/x; commit f; git checkout -qb other; commit d/x other; commit f other; git checkout -qb beside main; commit z
  git checkout -q main; mkdir u; echo edit >a; echo n >n; echo w >d/w; echo y >u/y; touch -t 200101010000 f`;

/** Opens a repository as if `chmod <mode> <name>` had been run in it. */
async function withMode(t: Context, mode: '000' | '444' | '111', name: string, script = TREE) {
  const pair = await t.repository(script);
  const target = `${pair.dir}/${name}`;
  const warnings: Warning[] = [];
  const fs = intercepted(t.storage, (method, path) => {
    const isDenied =
      path === target
        ? /^read(dir|File|Range)$/.test(method) && mode !== '444'
        : path.startsWith(`${target}/`) && mode !== '111';
    if (isDenied) throw storageError('EACCES');
  });
  const repo = await (await t.anotherGit({ fs, onWarning: (warning) => warnings.push(warning) })).open(pair.dir);
  return {
    ...pair,
    repo,
    status: async () => statusLines(await repo.status()),
    takeWarned: () => [...new Set(warnings.splice(0).map(({ path }) => path!))].sort(),
  };
}

test('an untracked directory is passed over, and stays', async (t) => {
  const { repo, sh, status, takeWarned } = await withMode(t, '000', 'u');
  expect(await status()).to.eql([' M a', '?? d/w', '?? n']);
  expect(takeWarned()).to.eql(['u/']);
  expect(await repo.clean({ directories: true, ignored: true, dryRun: true })).to.eql(['d/w', 'n']);
  await repo.add('.');
  expect(await sh('git ls-files')).to.equal('a\nd/w\nd/x\nf\nn');
  await repo.stash.push({ untracked: true });
  expect(await sh('git status --porcelain -uall')).to.equal('?? u/y');
});

test('the files of a tracked directory are not taken as deleted', async (t) => {
  const { repo, sh, status, takeWarned } = await withMode(t, '000', 'd');
  expect(await status()).to.eql([' M a', '?? n', '?? u/y']);
  expect(takeWarned()).to.eql(['d/', 'd/x']);
  expect((await repo.diff()).files.map(({ path }) => path)).to.eql(['a']);
  const refused = [
    () => repo.checkout('other'),
    () => repo.reset('HEAD', { mode: 'hard' }),
    () => repo.restore('.'),
    () => repo.remove('d', { force: true }),
  ];
  for (const call of refused) await failure(call(), 'io', /\bd\b/);
  expect(await repo.clean({ directories: true })).to.eql(['n', 'u/']);
  await repo.checkout('beside');
  await repo.add(['.', 'd/x']);
  await repo.commit({ message: 'all', all: true });
  expect(await sh('git show --format= --name-status')).to.equal('M\ta');
  await repo.remove('d', { cached: true });
  expect(await sh('git ls-files; ls d')).to.equal('a\nf\nz\nw\nx');
});

test('a conflict that may not be looked at is not resolved by deleting it', async (t) => {
  const script = `${TREE}; commit d/x main; git merge other &>/dev/null || true`;
  const { repo, sh } = await withMode(t, '000', 'd', script);
  await repo.add('.');
  expect(await sh('git ls-files -u | wc -l')).to.equal('3');
});

test('a directory that can be listed but not entered', async (t) => {
  const { repo, sh, status } = await withMode(t, '444', 'd');
  expect(await status()).to.eql([' M a', '?? d/w', '?? n', '?? u/y']);
  await failure(repo.add('.'), 'io', 'd/w');
  await repo.commit({ message: 'all', all: true });
  expect(await repo.clean({ directories: true, ignored: true })).to.eql(['n', 'u/']);
  expect(await sh('git status --porcelain; git show --format= --name-status')).to.equal('?? d/w\nM\ta');
});

test('in a directory that can be entered but not listed, tracked files count', async (t) => {
  const { repo, sh, status } = await withMode(t, '111', 'd', `${TREE}; echo edit >d/x`);
  expect(await status()).to.eql([' M a', ' M d/x', '?? n', '?? u/y']);
  await repo.add('.');
  expect(await sh('git diff --cached --name-only')).to.equal('a\nd/x\nn\nu/y');
});

test('a tracked file counts as modified, and is never stored', async (t) => {
  const { repo, status, takeWarned } = await withMode(t, '000', 'f');
  expect(await status()).to.eql([' M a', '?? d/w', ' M f', '?? n', '?? u/y']);
  expect(takeWarned()).to.eql(['f']);
  const refused = [() => repo.add('.'), () => repo.commit({ message: 'all', all: true }), () => repo.stash.push()];
  for (const call of refused) await failure(call(), 'io', "/f'");
  await failure(repo.checkout('other'), 'local-changes', 'f');
  await repo.checkout('other', { force: true });
});

test('a directory in the way of a file is not taken for empty', async (t) => {
  const script = 'commit a; git checkout -qb file; commit u; git checkout -q main; mkdir u; echo mine >u/y';
  const { repo, read } = await withMode(t, '000', 'u', script);
  await failure(repo.checkout('file'), 'io', 'cannot list');
  expect(await read('u/y')).to.equal('mine\n');
});

for (const [name, cleaned] of [
  ['u/.gitignore', ['n']],
  ['.git/info/exclude', []],
] as const) {
  test(`clean deletes nothing that an unreadable ${name} might ignore`, async (t) => {
    const script = `commit u/kept; mkdir -p .git/info u/v; echo secret >${name}; touch n u/secret u/v/secret`;
    const { repo, status, takeWarned } = await withMode(t, '000', name, script);
    expect(await status()).to.include('?? u/secret');
    expect(takeWarned().join()).to.include(name);
    expect(await repo.clean({ directories: true })).to.eql(cleaned);
  });
}

test('attributes come from the index if their file is unreadable', async (t) => {
  const script = `commit .gitattributes '*.txt text'; printf 'a\\r\\n' >a.txt`;
  const { repo, sh, takeWarned } = await withMode(t, '000', '.gitattributes', script);
  await repo.add('a.txt');
  expect([await sh('git cat-file -s :a.txt'), takeWarned()]).to.eql(['2', ['.gitattributes']]);
});

test('a file above maxObjectBytes is compared without being held', async (t) => {
  const script = `seq 2000 | tee same >edited; git add .; git commit -qm large; seq 2000 | tr 1 2 >edited; touch -t 200101010000 same`;
  const { dir, sh } = await t.repository(script);
  const repo = await (await t.anotherGit({ limits: { maxObjectBytes: 1000 } })).open(dir);
  const warnings: Warning[] = [];
  const lines = statusLines(await repo.status({ onWarning: (warning) => warnings.push(warning) }));
  // Where a file can only be read whole, one that was touched is taken as modified.
  if (!toFileSystem(t.storage!).readRange) return void expect(lines).to.eql([' M edited', ' M same']);
  expect(lines).to.eql([' M edited']);
  expect(warnings.map(({ code, path }) => [code, path])).to.eql([['limit', 'edited']]);
  await failure(repo.add('edited'), 'limit');
  await sh('git checkout -q edited; touch -t 200202020000 same edited; echo new >new');
  await repo.add('.');
  expect(await sh('git status --porcelain')).to.equal('A  new');
});

test('what vanishes during a scan is gone, not a failure', async (t) => {
  const { dir, sh } = await t.repository(`${TREE}; echo n >.gitignore`);
  // Each is listed, and missing from the moment that it is first opened.
  const gone = new Set<string>();
  const fs = intercepted(t.storage, (method, path) => {
    if (/^read(dir|File)$/.test(method) && /\/(f|u|w|\.gitignore)$/.test(path)) gone.add(path);
    if (gone.has(path)) throw storageError('ENOENT');
  });
  const repo = await (await t.anotherGit({ fs })).open(dir);
  expect(statusLines(await repo.status())).to.include(' D f');
  gone.clear();
  await repo.add('.');
  expect(await sh('git ls-files')).to.equal('a\nd/x\nn');
});

test('with add.ignoreErrors the other files are added', async (t) => {
  const script = `${TREE}; git init -q empty; git config add.ignoreErrors true`;
  const { repo, sh, takeWarned } = await withMode(t, '000', 'f', script);
  await repo.add('.');
  expect(takeWarned()).to.eql(['empty', 'f']);
  expect(await sh('git diff --cached --name-status')).to.equal('M\ta\nA\td/w\nA\tn\nA\tu/y');
  await failure(repo.commit({ message: 'all', all: true }), 'io', "/f'");
});

test('clean goes on past what may not be removed', async (t) => {
  const { dir, sh } = await t.repository('commit a; mkdir -p u/v u/w; touch u/v/z u/w/z u/y');
  const fs = intercepted(t.storage, (method, path) => {
    if (method === 'unlink' && path.endsWith('/v/z')) throw storageError('EACCES');
  });
  const warnings: Warning[] = [];
  const repo = await (await t.anotherGit({ fs, onWarning: (warning) => warnings.push(warning) })).open(dir);
  expect(await repo.clean({ directories: true })).to.eql(['u/w/', 'u/y']);
  expect(warnings.map(({ path }) => path)).to.eql(['u/v/z']);
  expect(await sh('git status --porcelain -uall')).to.equal('?? u/v/z');
});

test('a dead .git goes only with its whole directory', async (t) => {
  const { repo, sh } = await t.repository(`commit .gitignore kept; mkdir whole part; touch whole/x part/x part/kept
    echo gitdir: nowhere | tee whole/.git >part/.git`);
  const expected = await sh('git clean -nd | cut -d " " -f 3');
  expect((await repo.clean({ directories: true })).join('\n')).to.equal(expected);
  expect(await sh('ls -A part; rm part/.git')).to.equal('.git\nkept');
});

test('a submodule that is damaged or beyond the library counts as unchanged', async (t) => {
  const { repo, sh } = await t.repository(
    `commit a; for name in broken newer; do git init -q $name; (cd $name; commit x); done; git add . 2>/dev/null; git commit -qm both
    echo junk >broken/.git/refs/heads/main; echo edit >a
    printf '[core]\\nrepositoryformatversion = 1\\n[extensions]\\nrefStorage = reftable\\n' >>newer/.git/config`,
    'damaged',
  );
  const warned = new Set<string>();
  const lines = statusLines(await repo.status({ onWarning: ({ code, path }) => warned.add(`${code} ${path}`) }));
  expect([lines, [...warned]]).to.eql([[' M a'], ['corrupt broken', 'unsupported newer']]);
  expect((await repo.diff()).files.map(({ path }) => path)).to.eql(['a']);
  await repo.add('.');
  expect(await sh('git diff --cached --name-only')).to.equal('a');
});

test('without its patterns a sparse checkout keeps its marks', async (t) => {
  const name = '.git/info/sparse-checkout';
  const { repo, sh, status, takeWarned } = await withMode(
    t,
    '000',
    name,
    `${TREE}; git sparse-checkout set u 2>/dev/null`,
  );
  expect(await status()).to.not.include(' D d/x');
  expect(takeWarned().join()).to.include(name);
  await repo.commit({ message: 'all', all: true });
  expect(await sh('git show --format= --name-status')).to.equal('M\ta');
});

test('add passes over a directory whose .git may not be read', async (t) => {
  const { repo, sh, takeWarned } = await withMode(t, '000', 'u/.git', `${TREE}; git init -q u`);
  await repo.add('.');
  expect([await sh('git ls-files'), takeWarned()]).to.eql(['a\nd/w\nd/x\nf\nn', ['u']]);
});

test('a tracked name that is too long for the disk is not taken as deleted', async (t) => {
  const name = 'n'.repeat(256);
  const { dir, sh } = await t.repository(`commit a; id=$(git rev-parse :a)
    git update-index --add --cacheinfo 100644,$id,${name} --cacheinfo 100644,$id,${name}d/x; git commit -qm long &>/dev/null; echo edit >a`);
  const fs = intercepted(t.storage, (_, path) => {
    if (path.includes(name)) throw storageError('ENAMETOOLONG');
  });
  await (await (await t.anotherGit({ fs })).open(dir)).commit({ message: 'all', all: true });
  expect(await sh('git show --format= --name-status')).to.equal('M\ta');
});

test('clean deletes nothing that git takes as tracked or ignored by a setting', async (t) => {
  const { repo, sh } = await t.repository(
    'commit a; commit d/b; git config core.ignoreCase true; mkdir D; touch A D/b n',
  );
  const expected = await sh('git clean -nd | cut -d " " -f 3; git config core.excludesFile "~somebody/rules"');
  expect(await repo.clean({ directories: true })).to.eql([]);
  await sh('git config --unset core.excludesFile');
  expect(await repo.clean({ directories: true })).to.eql([expected]);
});
