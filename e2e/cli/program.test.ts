// The package's program as a process: the user's configuration and programs, a terminal, signals and pipes.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { PROGRAM, userFolder } from '../support/program.ts';
import { gitEnvironment } from '../support/shell.ts';

/** `hook NAME SCRIPT` installs one. */
const HOOK = `mkdir -p .git/hooks; hook() { printf '#!/bin/sh\\n%s\\n' "$2" >.git/hooks/$1; chmod +x .git/hooks/$1; };`;

/** The script prints the same whether `$g` is git or ours. */
async function expectAsGit(setup: string, script: string) {
  const printed = [];
  for (const program of ['git', PROGRAM]) {
    const { run, home } = await userFolder(setup);
    printed.push((await run(`g=${program}; ${script}`)).replaceAll(home, '~'));
  }
  expect(printed[1]).toBe(printed[0]);
  return printed[0];
}

test("reads the system's and the user's files, and writes the one that git does", async () => {
  const printed = await expectAsGit(
    `mkdir -p ../xdg/git; git config -f ../system x.a system; git config -f ../xdg/git/config x.a xdg`,
    `unset GIT_CONFIG_GLOBAL GIT_CONFIG_NOSYSTEM; export GIT_CONFIG_SYSTEM=~/system XDG_CONFIG_HOME=~/xdg
    $g config --global --add x.a written; git config -f ~/.gitconfig x.a home; $g config --get-all x.a
    GIT_CONFIG_NOSYSTEM=1 GIT_CONFIG_GLOBAL=/dev/null $g config x.a || echo none`,
  );
  expect(printed).toBe('system\nxdg\nwritten\nhome\nnone');
});

test("runs the hooks and the user's editor as git does", async () => {
  const printed = await expectAsGit(
    `commit dir/a; git init -q --bare ../remote.git; git remote add origin ../remote.git; ${HOOK}
    for name in post-commit post-checkout pre-push; do hook $name "echo $name \\"\\$PWD\\" \\"\\$@\\" >>~/log; cat >>~/log"; done
    hook pre-commit 'echo on stdout; git config x.refuse && exit 3; touch more; git add more'
    hook commit-msg 'echo "Checked: yes" >>"$1"'`,
    `cd dir; $g -c x.refuse=1 commit --allow-empty -m refused 2>/dev/null || echo "exit $?"
    GIT_EDITOR='echo "it is $PWD" >' $g commit -q --allow-empty 2>/dev/null; git log -1 --format=%B --name-only; git commit -qn --amend -m same
    $g switch -qc side HEAD^; $g push -q origin main; cat ~/log`,
  );
  expect(printed).toMatch(/^exit 1\nit is ~\/repo\nChecked: yes\n+more\n[^]*pre-push ~\/repo origin/);
});

test('runs the hooks around a message, a merge and a rebase as git does', async () => {
  const printed = await expectAsGit(
    `commit a; git switch -qc side; commit b; git switch -q main; ${HOOK}
    hook prepare-commit-msg 'echo "prepare $2 $3" >>~/log; sed -i "1s/^/T-1 /" "$1"; ! git config x.refuse'
    hook post-merge 'echo "post-merge $* $(ls)" >>~/log'; hook post-rewrite 'echo "post-rewrite $* $(wc -w)" >>~/log'
    hook pre-rebase 'echo "pre-rebase $*" >>~/log; exit 1'`,
    `{ $g merge --squash side; GIT_EDITOR=true $g commit; $g commit --amend --no-edit; $g commit --allow-empty -m mine
    $g -c x.refuse=1 commit --allow-empty -m refused || echo refused >>~/log; $g rebase main~; $g rebase side main || echo stays >>~/log
    $g switch -c behind side~; $g merge side; } >/dev/null 2>&1; cat ~/log; git log --format=%s main`,
  );
  expect(printed).toMatch(/^post-merge 1 a\nb\nprepare squash [^]*pre-rebase side main\nstays\n[^]*\nT-1 mine\n/);
});

test('says which hooks it does not run', async () => {
  const { run } = await userFolder(
    `commit a; git branch side; ${HOOK} for name in pre-merge-commit reference-transaction; do hook $name true; done`,
  );
  expect(await run(`${PROGRAM} pull -q . side 2>&1; ${PROGRAM} status -s 2>&1`)).toBe(
    "warning: this git does not run the reference-transaction hook in 'fetch'\n" +
      "warning: this git does not run the pre-merge-commit hook in 'merge'",
  );
});

test('runs the lines of rebase --exec, which may run the program again', async () => {
  const printed = await expectAsGit(
    'commit dir/a; commit b; commit c',
    `cd dir; echo typed | $g -c x.y=z rebase -x "pwd; cat; $g config x.y; test ! -f c" HEAD~2 2>/dev/null || echo "exit $?"`,
  );
  expect(printed).toBe('~/repo\ntyped\nz\n~/repo\nz\nexit 1');
});

test('signs commits and tags with the program that git would', async () => {
  const printed = await expectAsGit(
    `commit a; git switch -qc side; commit b; git switch -q main
    printf '%s\\n' '#!/bin/bash' 'echo "[GNUPG:] SIG_CREATED " | sed "s/^/\\n/" >&2' \\
      'echo "-----BEGIN PGP SIGNATURE-----"; echo "\${!#} $(cksum)"; echo "-----END PGP SIGNATURE-----"' >../fake-gpg; chmod +x ../fake-gpg`,
    `git config gpg.program ~/fake-gpg; { $g commit -S --allow-empty -m signed; $g -c commit.gpgSign=true -c user.signingKey=mine merge -m merged side
    $g tag -u other -m text v1; } >/dev/null 2>&1; git cat-file -p HEAD^; git cat-file -p HEAD; git cat-file -p v1
    $g -c gpg.program=false commit -S --allow-empty -m failed 2>/dev/null || echo "exit $?"; git log -1 --format=%s
    { git switch -c clash side~; commit b other; $g rebase -Sagain side || git add b; $g rebase --continue; } >/dev/null 2>&1; git cat-file -p HEAD | grep -c again`,
  );
  expect(printed).toMatch(
    / Test User <user@example.com> \d+ \d+\n[^]* mine \d+[^]*\nother \d+[^]*exit 128\nmerged\n1$/,
  );
});

test('runs filters and merge drivers as git does', async () => {
  const printed = await expectAsGit(
    `commit .gitattributes '*.txt filter=up merge=both'
    git config filter.up.clean 'tr a-z A-Z'; git config filter.up.smudge 'tr A-Z a-z; echo %f >>~/log'
    git config merge.both.driver 'cat %O %B >>%A; echo %P %L >>~/log'
    export HOME=$PWD/..; commit "it's.txt" base; git checkout -qb side; commit "it's.txt" side; git checkout -q main`,
    `echo main >"it's.txt"; : >~/log; $g commit -qam main; $g merge -q side -m merged >/dev/null; git show "HEAD:it's.txt"; cat *.txt; sort -u ~/log
    echo more >>"it's.txt"; $g -c filter.up.clean=false -c filter.up.required add . 2>/dev/null || echo "exit $?"`,
  );
  expect(printed).toBe("MAIN\nBASE\nSIDE\nmain\nbase\nside\nit's.txt\nit's.txt 7\nexit 128");
});

test("runs nothing that another user's repository names, until safe.directory lists it", async () => {
  const { run, dir } = await userFolder(`commit a; ${HOOK} hook pre-commit 'echo hook >>~/ran'
    git config core.editor 'echo editor >>~/ran; echo theirs >'; git config safe.directory '*'
    git config filter.f.clean 'echo filter >>~/ran; cat'; echo 'b filter=f' >.gitattributes; echo b >b`);
  const asAnother = `unset GIT_EDITOR; : >~/ran; g() { node --import 'data:text/javascript,process.geteuid=()=>424242' $ours "$@" 2>&1 || :; };`;
  const refused = await run(
    `${asAnother} EDITOR='echo mine >' g commit --allow-empty; g add b; cat ~/ran .git/COMMIT_EDITMSG`,
  );
  const reason = `is not run: detected dubious ownership in repository at '${dir}'; .*`;
  expect(refused).toMatch(new RegExp(`^fatal: the pre-commit hook ${reason}\nfatal: filter.f.clean ${reason}\nmine$`));
  expect(await run(`${asAnother} g -c safe.directory=${dir} commit -q --allow-empty; cat ~/ran`)).toBe('editor\nhook');
});

test('colours on a terminal, takes arguments as bytes, and leaves input that it does not need', async () => {
  const printed = await expectAsGit(
    `commit a; touch $'caf\\xe9'`,
    `echo left | { $g add $'caf\\xe9'; cat; }; TERM=xterm script -qec "$g --no-pager log --oneline --decorate-refs=refs/heads" /dev/null | cat -v; git ls-files`,
  );
  expect(printed).toMatch(/^left\n\^\[\[33m.*main.*\na\ncaf\udce9$/);
});

test('a closed pipe ends it quietly', async () => {
  const { run } = await userFolder('commit big "$(seq 100000)"');
  expect(await run('$ours show 2>~/errors | head -c 6; echo " ${PIPESTATUS[0]}"; cat ~/errors')).toBe('commit 141');
});

test('Ctrl-C ends it and its hook, and leaves no lock and nothing staged', async () => {
  const { run, dir } = await userFolder(
    `commit a; echo more >>a; ${HOOK} hook pre-commit 'echo ready; exec sleep 200'`,
  );
  const child = spawn(PROGRAM, ['commit', '-am', 'never'], { cwd: dir, env: gitEnvironment });
  await once(child.stderr, 'data');
  child.kill('SIGINT');
  // The hook shares the pipes, so they close only when it has ended too.
  expect(await once(child, 'close')).toEqual([null, 'SIGINT']);
  expect(await run('git status --porcelain; git log --format=%s')).toBe(' M a\na');
});
