import type { GrepLine, GrepOptions } from 'libgit2-wasm';
import { collect, expect, failure, rejection, test } from '../support/suite.ts';

const FILES = String.raw`git config uploadpack.allowFilter true; git config uploadpack.allowAnySHA1InWant true
  mkdir src; printf 'one\nneedle a.c\nthree\n\nNeedles abc\nsix\nseven\neight\nx_needle (needle)' >src/a.c
  printf 'needle\r\nend\r\n' >src.dos; printf 'Äpfel needle\ncaf\351 needle\n' >umlaut; printf 'needle\0\nno\n' >binary; : >empty
  for name in hidden.dat gone assumed skipped; do echo needle >$name; done; printf 'needle\0\n' >shown.txt
  printf '*.dat -diff\n*.txt diff\n' >.gitattributes; echo '*.log' >.gitignore; unless_plain ln -s needle link
  for n in {0..40}; do printf "%$((n))sneedle" >src/at$n; done; git add .; git commit -qm start`;

function printed(lines: GrepLine[]) {
  return lines.map(({ path, line, text, context }) => [path, line, text].join(context ? '-' : ':'));
}

test('finds the lines that git grep finds', async (t) => {
  const { repo, sh } = await t.repository(`${FILES}
    echo 'staged needle' >staged; git add staged; echo 'unstaged needle' >>staged; echo needle | tee new a.log >intended
    git add -N intended; rm gone; git update-index --assume-unchanged assumed; git update-index --skip-worktree skipped
    echo 'needle again' >assumed; rm skipped`);
  const cases: [string | RegExp, GrepOptions, string][] = [
    ['needle', {}, '-I needle'],
    ['needle', { staged: true }, '-I --cached needle'],
    ['needle', { rev: 'HEAD' }, '-I needle HEAD'],
    ['needle', { untracked: true, paths: ['new', 'a.log', 'staged'] }, '--untracked needle new a.log staged'],
    ['needle', { untracked: true, paths: ['assumed', 'gone'] }, '--untracked needle -- assumed gone'],
    ['needle', { binary: true, paths: ':!src', glob: true }, "-a needle ':!src'"],
    ['a.c', {}, '-F a.c'],
    ['NEEDLE', { ignoreCase: true, wholeWord: true, paths: 'src/a.c' }, '-iw NEEDLE src/a.c'],
    ['äPFEL', { ignoreCase: true }, '-i äPFEL'],
    ['needle', { invert: true }, '-Iv needle'],
    ['', { paths: 'src/a.c' }, "'' src/a.c"],
    ['needle', { context: 2, paths: 'src/a.c' }, '-C2 needle src/a.c'],
    ['e', { context: 1, maxPerFile: 2, paths: 'src/a.c' }, '-C1 -m2 e src/a.c'],
    [/^needles?.$/gi, { paths: 'src.dos' }, "-iE '^needles?.$' src.dos"],
    [/sevens?|^$/, { paths: 'src/a.c' }, "-E 'sevens?|^$' src/a.c"],
    [/sevens{0,1}/y, {}, "-E 'sevens{0,1}'"],
    [/e\s+t/, { invert: true, paths: 'src/a.c' }, "-vE 'e\\s+t' src/a.c"],
  ];
  const expected = (await sh(cases.map(([, , args]) => `git grep -n ${args}; echo @`).join('; '))).split('@');
  for (const [at, [pattern, options, args]] of cases.entries()) {
    const lines = expected[at]!.replace(/^HEAD:/gm, '').split('\n');
    expect(printed(await collect(repo.grep(pattern, options))), args).to.eql(lines.filter((line) => line.length > 2));
  }
  expect(await collect(repo.grep('needle', { binary: true, paths: ['gone', 'hidden.dat', 'shown.txt'] }))).to.eql([
    { path: 'hidden.dat', line: 1, text: 'needle', binary: true },
    { path: 'shown.txt', line: 1, text: 'needle\0' },
  ]);
  await failure(collect(repo.grep(1 as never)), 'invalid-argument', 'pattern');
  await failure(collect(repo.grep('a', { rev: 'HEAD', staged: true })), 'invalid-argument', 'exclude each other');
});

test('searches a conflict once, and only in the work tree', async (t) => {
  const { repo } = await t.repository(
    'commit a; git checkout -qb side; commit a theirs; git checkout -q main; commit a ours; ! git merge side',
  );
  expect(printed(await collect(repo.grep('ours')))).to.eql(['a:2:ours']);
  expect(await collect(repo.grep('ours', { staged: true }))).to.eql([]);
});

test('fetches in one batch in a partial clone, and can be aborted', async (t) => {
  const remote = await t.remote(FILES);
  const { repo } = await t.clone(remote.url, { filter: 'blob:none', bare: true });
  await remote.takeRequests();
  expect(printed(await collect(repo.grep('seven', { rev: 'HEAD' })))).to.eql(['src/a.c:7:seven']);
  expect((await remote.takeRequests()).filter(({ body }) => body.includes('want '))).to.have.length(1);
  await failure(collect(repo.grep('seven')), 'bare-repository');

  const controller = new AbortController();
  const lines = repo.grep('needle', { rev: 'HEAD', signal: controller.signal })[Symbol.asyncIterator]();
  await lines.next();
  controller.abort();
  expect(await rejection(lines.next())).to.equal(controller.signal.reason);
});
