import { expect, test } from 'vitest';
import { compare } from '../support/transcript.ts';

test('init', () =>
  compare(
    '',
    `git init
    git init
    git init -q -b trunk ../a/b
    git init --bare ../bare.git; git -C ../bare.git init --bare
    git init --object-format=sha256 ../long
    git init --object-format=md5 # says: sha256
    git init --separate-git-dir ../apart.git ../apart
    git init --shared ../shared
    git init a b # says: too many
    git init --ref-format=reftable x # refuses: reftable
    command git config --global --unset init.defaultBranch; git init inner`,
    { outside: true },
  ));

test('add', () =>
  compare(
    `commit .gitignore '*.log'; commit a; commit gone; commit src/b; echo >>a; echo >>src/b; rm gone; touch {,src/}{new,x.log,c.ts}`,
    `git add # says: Nothing specified
    git add missing a # says: did not match any files
    git add -n missing # says: did not match any files
    git add -An
    git add -nf .
    git add -n --ignore-missing absent.log
    git -C src add -nu
    git add -u new # says: known to git
    git add x.log a; echo $?; git status -s
    git add -N new; git status -s
    git add -v --ignore-removal '*.ts' gone; git status -s
    git add --chmod=+x a; git status -s
    printf 'x.log\\0' | git add -f --pathspec-from-file=- --pathspec-file-nul
    git add a/ # says: did not match any files
    commit old.log/f; echo >>old.log/f; git add old.log/f # says: ignored
    git add -e # refuses: -e
    git -C src add -v .; git status -s
    git add -A -- . ':!new'; git status -s`,
  ));

test('commit', () =>
  compare(
    `seq 9 >a; mkdir src; echo b >src/b; echo >untracked; show() { command git log -1 --format=fuller --name-status; }`,
    `git commit -m nothing
    git add a src; git commit --dry-run
    git commit -m '' # says: empty
    git commit -m 'the first' -m '# and  more  '; show
    echo >>a; git commit -m unstaged
    git commit -a --dry-run; git commit -a --short
    git commit -sam all --author 'Grace <g@example.com>' --date '2020-01-02 03:04:05 +0100'; show
    git commit --amend --no-edit
    git commit --amend --reset-author -m renewed --trailer 'Fixes=12' -s; show
    git commit --amend -q --author nobody # says: nobody
    echo >>a; echo >>src/b; git add a untracked; git commit --dry-run src
    git -C src commit -m only b; git status -s
    git commit -m unknown missing # says: known to git
    git commit --amend --only -m reworded; git status -s
    echo >>src/b; git commit -i src -C HEAD~
    command git mv a c; chmod +x src/b; printf 'from\\ninput\\n\\n#x\\n' | git commit -a -F - --cleanup=strip; show
    git commit --allow-empty --fixup HEAD; git commit --allow-empty --squash HEAD~2 -m more; show
    git commit --amend -m empty # says: --allow-empty
    git commit --fixup=reword:HEAD~2; show
    git commit --allow-empty --allow-empty-message -m ''
    git commit --allow-empty # says: empty commit message
    echo Fill in >../t; git commit --allow-empty -t ../t # says: unchanged
    mkdir ../h; ln -s /bin/true ../h/pre-commit; git -c core.hooksPath=../h commit --allow-empty -m x # says: pre-commit
    git commit -a c -m x # says: -a
    git -c commit.gpgSign=true commit --allow-empty -m x # refuses: commit.gpgSign
    (unset GIT_COMMITTER_{NAME,EMAIL}; git -c user.useConfigOnly=true commit --allow-empty -m x) # says: who you are
    command git checkout -qb side HEAD~; commit c side; command git checkout -q main; commit c main
    command git merge side >/dev/null; git commit c -m part # says: partial
    git commit -a; show
    command git checkout -q HEAD~; command git cherry-pick side >/dev/null; git commit -a --no-edit; show`,
  ));

test('commit asks the editor', async () => {
  const shown: string[] = [];
  const edit = ({ text }: { text: string }) => (shown.push(text), `edited\n${text}`);
  await compare('commit a; echo more >>a', `GIT_EDITOR='sed -i 1iedited' git commit -av`, { run: { edit } });
  expect(shown).toEqual([expect.stringMatching(/^#\tmodified: {3}a$[^]*>8[^]*^\+more$/m)]);
  await compare('commit a; echo more >>a', `GIT_EDITOR=false git commit -a # says: -m or -F`);
});
