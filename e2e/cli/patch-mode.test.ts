import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createGit } from 'libgit2-wasm';
import { runGit } from 'libgit2-wasm/cli';
import { expect, test } from 'vitest';
import { compare } from '../support/transcript.ts';

const HELPERS = `say() { printf '%s\\n' "$@"; }
  show() { command git diff; command git diff --cached; command git status -s; }
  back() { command git reset -q --hard "\${1:-HEAD}"; dirty; }`;
const LINES = `${HELPERS}; mkdir d; commit a "$(echo top; seq 40)"; commit d/b "$(seq 9)"; commit c "$(seq 5)"
  dirty() { sed -i -e 's/^2$/two /;/^5$/d;s/^8$/&\\nmore/;s/^20$/twenty/;s/^40$/end/' a d/b c; }; dirty`;

test('hunks are taken, split, searched and gone to', () =>
  compare(
    LINES,
    `git add -p
    say y n y q | git add -p; show; back
    say s y n y J K j k '' yy é x p P d s s N A | git add -p; show; back
    say g 3 y g '' '' 9 gx g1 G2 s g 2 n 'g 4' /twenty / '^\\+e.d$' /absent / '' a a | git add -p a; show; back
    say j k J K g / e s n | git add -p -U9 c -- nothing; say s n y | git add --patch c; say j k J K g / s e | GIT_EDITOR=: git add -p c; show; back
    say y / | git add -p; say y g | git add -p; printf 'y\\r\\ny' | git add -p; show; back
    (cd d; say n a | git add -p; say y | git add -p .); show; back
    say s y g '' q | git -c color.ui=always -c color.interactive.prompt=green add -p
    say x s q | git -c color.diff=always -c diff.noPrefix -c diff.context=5 -c diff.relative add -p; back
    say y n y | git add -p --inter-hunk-context=20; show; back
    git add -p nothing; git add -p --dry-run; git add -U1 a; git add -p -U-2; git add -p --pathspec-from-file=a`,
  ));

test('each command puts the chosen hunks in its own place', () =>
  compare(
    `${LINES}; git commit -qam changed; git tag changed; git reset -q HEAD~`,
    `say s n y n y n y d s y n | git restore -p; show; back
    say y n | git checkout -p -- a; say n y | git checkout -p a; show; back
    git add a c; say s y n y n y s n y | git reset -p; say y | git restore -p --staged c; show; back
    git add a; say y n y y | git checkout -p HEAD; show; back
    say y n n | git checkout -p @ a; say y x y q | git restore -pSW a; say y n | git restore -p -s HEAD; show; back
    command git reset -q --hard; say s y n y y n | git checkout -p changed a; say y | git restore -p -s changed c; show
    say y n | git reset -p changed; say y | git checkout -p changed -- c; say y | git checkout -p 'changed^{tree}' d; show; back
    git checkout -p -b x; git checkout -p --overlay; git checkout -pf; git restore -pm; git reset -p --hard; git reset -p nothing
    say s y n y n y y n | git stash -p; show; git stash show -p; back
    git add c; say y | git stash -p -m part --no-keep-index d; say q | git stash push -p; git stash -pu; show; back
    say d y | git stash save -p -q some words; command git reset -q --hard; git stash -p; back
    git add d; say y d y | git commit -p -m some; show
    say y q | git commit -p -m ''; say y q | git commit -p --dry-run --short; git commit -pa; git commit -p -m none; show
    say a | git commit -p --amend --no-edit a; show`,
  ));

test('modes, new, deleted, binary and conflicted files, and odd bytes', () =>
  compare(
    `${HELPERS}; commit .gitattributes 'crlf text eol=crlf\nid ident'
    printf '%s\\r\\n' $(seq 12) | tee crlf >dos; printf '\\351%s\\n' $(seq 12) >'lä tin'; printf '1\\n2\\n3\\n4\\n5' >open
    say '$Id$' 2 3 4 5 >id; printf '\\0' >bin; seq 3 | tee gone link mode >run; : >empty; git add .; git commit -qm files
    dirty() { LC_ALL=C sed -i 's/2/two/;s/5/five/' crlf dos 'lä tin' open id run; chmod +x mode run; printf '\\0x' >bin
      rm -f gone empty link; ln -s open link; seq 4 >new; : >blank; command git add -N new blank; }; rm id; git checkout id; dirty`,
    `git add -p bin
    say d d d d d d d d d d d d d d | git -c color.ui=always add -p
    say p s y | git add -p blank; say e y | git add -p gone empty; say y y | git add -p link; say y | git add -p new; show
    say y n | git add -p run; say y | git add -p mode; for f in crlf dos l?*tin open id; do say s n y n | git add -p "$f"; done; show
    say a a a a a a a a a a a a a a | git reset -p; show; back
    for f in crlf dos l?*tin open id; do say s y n y | git restore -p "$f"; cat "$f"; done; say n y | git restore -p run
    say y y y y y y | git restore -p blank empty gone link mode; show; back
    say y | git commit -p -m '' new; say y | git reset -p new; show; back
    say a a a a a a a a a a a a a a | git stash -p; show; git stash show -p; command git reset -q --hard
    command git switch -qc side; commit run side; command git switch -q main; commit run main; command git merge -q side; echo x >>mode
    say y | git add -p; git add -p run; git commit -p; git stash -p; say y | TERM=xterm GIT_PAGER_IN_USE=true git reset -p mode; show`,
  ));

test('a hunk is edited', async () => {
  // Both sides use the real editor: a script for sed, in a file beside the repository.
  const edit = ({ path }: { path: string }) => {
    execFileSync('sed', ['-i', '-f', path.replace(/repo\/\.git.*/, 'edits'), path]);
    return fs.readFileSync(path, 'utf8');
  };
  await compare(
    `${LINES}; export GIT_EDITOR="sed -i -f $PWD/../edits"; by() { say "$@" >../edits; }`,
    `by 's/^+two/+zwei/' 's/^-5/ 5/'; say e K s y n y q | git -c color.ui=always add -p a; show; back
    by 's/^+two/+zwei\\n+drei/' /^@@/d; say s e y y y y | git add -p a; show; back
    by 's/^ 3/ other/'; say e what y n y q | git add -p a; say e | git add -p a; show; back # says: does not apply
    by d; say e q | git add -p a; by '/^+/d' 's/^-/ /'; say e n q | git add -p a; by 's/^ 4/junk/'; say e n | git add -p a; show
    by 's/^+more/ more/' /^-5/d; say e n y | git -c core.commentChar=';' restore -p a; show; back
    by '/^+more/d'; say e q | git stash -p a; show; back
    by 's/^+two/+zwei/'; say e q | git stash -p a; show; ls .git/addp*`,
    { run: { edit } },
  );
});

test('filters, encodings and submodules', () => {
  const swap = (from: string, to: string) => (data: Uint8Array) => Buffer.from(data).toString().replaceAll(from, to);
  return compare(
    `${HELPERS}; git config filter.f.clean 'tr A a'; git config filter.f.smudge 'tr a A'
    commit .gitattributes 'f filter=f\nu working-tree-encoding=UTF-16LE text'; git init -q ../lib; (cd ../lib; commit a; commit b)
    write() { seq -f A%g 9 | sed "$1" >f; seq 9 | sed "$1" | iconv -f UTF-8 -t UTF-16LE >u; }; dirty() { write 's/[25]/&Aé/'; }
    write ''; git submodule -q add ../lib; git add .; git commit -qm files; git -C lib checkout -q HEAD~; echo dirt >>lib/a; dirty`,
    `say s y n y s n y | git add -p; command git diff --cached; command git reset -q
    say s y n n s n y | git restore -p; cat f u; dirty
    say s y n y s n y | git stash -p; cat f u`,
    { git: { filters: { f: { clean: swap('A', 'a'), smudge: swap('a', 'A') } } } },
  );
});

test('the contents of a file in LFS are stored with its pointer', async () => {
  await using git = await createGit({ config: { 'user.name': 'Ada', 'user.email': 'ada@example.com' } });
  const repo = await git.init('/app');
  await git.fs.writeFile('/app/.gitattributes', 'big filter=lfs -text\n');
  await git.fs.writeFile('/app/big', 'first');
  await repo.add('.');
  await repo.commit({ message: 'First' });
  for (const [line, rev] of Object.entries({ 'stash -p': 'stash', 'stash create': undefined, 'add -p': '' })) {
    await git.fs.writeFile('/app/big', line);
    let printed = '';
    const stdout = (chunk: Uint8Array) => (printed += Buffer.from(chunk));
    expect(await runGit(git, line.split(' '), { cwd: '/app', stdin: 'y\n', stdout })).toBe(0);
    const { data } = await repo.objects.read(`${rev ?? printed.trim()}:big`, { path: 'big' });
    expect(Buffer.from(data).toString()).toBe(line);
  }
});

test('stopping at a question keeps the answers for earlier files, and for a commit none', async () => {
  await using git = await createGit({ config: { 'user.name': 'Ada', 'user.email': 'ada@example.com' } });
  const repo = await git.init('/app');
  const write = (text: string) => Promise.all(['a', 'b'].map((name) => git.fs.writeFile(`/app/${name}`, text)));
  await write('old\n');
  await repo.add('.');
  await repo.commit({ message: 'First' });
  await write('new\n');
  async function stopped(...args: string[]) {
    const stopper = new AbortController();
    async function* stdin() {
      yield* ['?\n', 'y\n'];
      stopper.abort();
      await new Promise(() => {});
    }
    let printed = '';
    const stdout = (chunk: Uint8Array) => (printed += Buffer.from(chunk));
    expect(await runGit(git, args, { cwd: '/app', stdin: stdin(), stdout, signal: stopper.signal })).toBe(130);
    expect(printed.match(/^(?:.*\? )?(.)(?= - )/gm)!.map((line) => line.at(-1))).toEqual('ynqadepP?'.split(''));
    expect(await git.fs.exists('/app/.git/index.lock')).toBe(false);
    return (await repo.status()).map(({ path, index }) => `${path} ${index ?? 'unstaged'}`);
  }
  expect(await stopped('commit', '-p', '-m', 'Second')).toEqual(['a unstaged', 'b unstaged']);
  expect(await stopped('stash', '-p')).toEqual(['a unstaged', 'b unstaged']);
  expect(await repo.stash.list()).toEqual([]);
  expect(await stopped('add', '-p')).toEqual(['a modified', 'b unstaged']);
});
