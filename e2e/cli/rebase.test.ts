import { test } from 'vitest';
import { edit, EDITOR } from '../support/sed-editor.ts';
import { compare } from '../support/transcript.ts';

const AGAIN = `again() { command git checkout -qfB "$1" "was-$1"; }`;
const STACK = `${EDITOR}; ${AGAIN}; commit a; git switch -qc top; GIT_AUTHOR_DATE='1600000000 +0200' commit b; git branch low; git branch also
  commit c; git branch mid; commit a top; commit d; git tag was-top; git switch -q main; commit e; git branch clean; commit a main; git switch -q top`;
const run = { edit };
// While the message of several squashes is edited, git's HEAD is on a commit with a draft for a message, and ours is not.
const FORGET_DRAFT = `command git reflog delete 'HEAD@{2}'`;

test('exec and break', () =>
  compare(
    STACK,
    `git rebase -x 'ls; git log -1 --format=%s' --exec 'echo "a  # b"' clean # says: Executing: ls
    git rebase -x ' ' clean
    mkdir sub; cd sub; git -c x.y=z rebase -x 'git config x.y; echo *' HEAD^; cd ..
    git rebase -x '! test -f c' clean # says: execution failed
    git status; ls .git/*_HEAD
    git rebase --continue
    command git rebase --continue 2>/dev/null
    git rebase --skip
    git rebase --reschedule-failed-exec -x 'test -f ok' HEAD~2
    git rebase --continue
    touch ok; git rebase --continue
    git rebase -x 'echo x >>b' HEAD^ # says: left local changes
    git rebase --continue
    command git add b; git rebase --continue
    command git commit -qm more; git rebase --continue
    echo y >>b; git rebase --autostash --stat --onto clean^ clean -x 'git commit -q --amend -m "$(git log -1 --format=%s)!"'; tail -1 b
    again top; git rebase -x 'cat .git/MERGE_MSG 2>/dev/null; echo ran' main
    command git add a; git rebase --continue
    again top; editor '2s/$/\\nbreak/; 3s/$/\\nx cat a/'; git rebase -i clean^ # says: Stopped at
    git status
    editor '1s/$/\\nb/; s/^pick \\(.......\\) # d/drop \\1/'; git rebase --edit-todo; git rebase --continue
    editor '1s/^/bogus /'
    git rebase --edit-todo # refuses: invalid line
    command git rebase --continue 2>/dev/null
    again top; editor '1s/^/break\\nexec cat a\\n/'; command git rebase -i clean; git rebase --continue`,
    { run },
  ));

test('each editor is asked at its step, and one that gives no message stops the rebase there', () =>
  compare(
    STACK,
    `editor '/ # [bc]$/s/pick/reword/; s/^b$/typed/; /^c$/d'; echo x >>d; git rebase -i --autostash clean # says: --continue
    git status; command git log --format=%s
    git rebase --continue; command git checkout -q d
    again top; editor '/ # b$/s/pick/edit/; / # [ca]$/s/pick/reword/; / # d$/s/pick/squash/; s/^c$/typed/; /^a$/d'; git rebase -i clean^
    git rebase --continue
    editor '/^[ad]$/d'; git rebase --continue
    command git status -s; command git log --format=%s
    editor 's/combination.*/\\nboth/'; git rebase --continue; command git log --format=%B
    again top; editor '/ # b$/s/pick/reword/; / # c$/s/pick/squash/; s/^b$/typed/; /^\\(c\\|# This is a comb.*\\)$/,$d'; git rebase -i clean
    editor ''; command git rebase --continue 2>/dev/null
    again top; editor '/ # c$/s/pick/fixup -c/; s/^c$/typed/'; git rebase -i clean; command git log --format=%B
    again top; editor '/ # c$/s/pick/break\\nfixup -c/; s/^c$/later/'; git rebase -i clean; git rebase --continue
    again top; editor '/ # c$/s/pick/squash/; / # a$/s/pick/fixup -C/'; git rebase -i clean; command git log --format=%B
    again top; editor '/ # d$/s/pick/reword/; s/^a$/resolved/; /^d$/d'; git rebase -i main
    command git add a; git rebase --continue
    command git log --format=%s; git rebase --abort
    command git reflog expire --expire=all HEAD`,
    { run },
  ));

test('a branch that has moved meanwhile fails the rebase, and a merge tells of its files', () =>
  compare(
    `${EDITOR}; commit a "$(seq 9)"; git switch -qc top; commit a "$(seq 10)"; git branch low; git switch -q main; commit a "$(seq 0 9)"
    git switch -q top; git merge -q --no-edit main; git switch -q main; commit b; git switch -q top`,
    `git rebase -rf main~2
    git rebase --update-refs -x 'git update-ref refs/heads/marker HEAD' main; command git branch -f low HEAD; commit c
    git rebase --update-refs -f -x 'git update-ref refs/heads/low main' main # says: has moved
    command git rebase --quit 2>/dev/null; :`,
    { run },
  ));

test('exec without a shell', () =>
  compare(
    STACK,
    `git rebase -x true clean # refuses: --exec is not supported here
    editor '1s/$/\\nx true/'
    git rebase -i clean # refuses: the step 'x true'
    command git rebase -x false clean 2>/dev/null
    git rebase --continue # refuses: the step 'exec false'`,
    { run: { edit, shell: undefined } },
  ));

test('moving branches along', () =>
  compare(
    `${STACK}; git worktree add -q ../other also`,
    `git rebase --update-refs clean^
    git rebase --update-refs clean # says: refs/heads/low
    command git commit -q --allow-empty --fixup low; command git branch fixed; commit f
    git -c rebase.updateRefs rebase --autosquash -x 'echo ran' clean
    git -c rebase.updateRefs rebase --no-update-refs -f --signoff HEAD~2
    git rebase --update-refs main; cat .git/rebase-merge/update-refs
    editor '/fixed/d; 1s/$/\\nu refs\\/heads\\/new/'; git rebase --edit-todo; cat .git/rebase-merge/update-refs
    editor ''; command git add a; command git rebase --continue 2>/dev/null
    command git rebase --update-refs --onto clean main 2>/dev/null; command git add a; git rebase --continue`,
    { run },
  ));

test('sign-offs, dates and the reflog', () =>
  compare(
    STACK,
    `git rebase --signoff clean^
    git rebase --signoff main
    command git add a; git rebase --continue; command git log --format=%B
    again top; git rebase --committer-date-is-author-date main
    command git add a; command git rebase --continue 2>/dev/null
    again top; git rebase --keep-base -f main
    git rebase --onto main... low
    again top; git switch -q main; git rebase clean^ top; git rebase clean^ top
    git rebase --onto :/e :/b; again top
    editor '2,3s/pick/squash/; 4s/pick/fixup/'; git rebase -i clean^; ${FORGET_DRAFT}
    again top; editor '3,4s/pick/fixup/'; git rebase -i clean^
    again top; command git switch -qc twice main; commit b; git rebase --reapply-cherry-picks --empty=keep -Xours twice top`,
    { run },
  ));

test('the text of a squash, lines that are removed, and what the last step leaves', () =>
  compare(
    STACK,
    `editor '2,3s/pick/squash/; 4s/pick/fixup/; /^# Th[ie]s* [ic]/s/^# //'; git rebase -i clean^; ${FORGET_DRAFT}; command git log -1 --format=%B; cat .git/REBASE_HEAD
    again top; editor '1d; 4d'; git rebase -i main; git status; cat .git/rebase-merge/{done,msgnum,end}
    editor ''; command git add a; git rebase --continue; cat .git/REBASE_HEAD
    again top; git rebase main; git rebase --skip; cat .git/REBASE_HEAD
    again top; command git switch -qc twice clean; echo b >b; command git add b; commit x; git rebase -i twice top
    git rebase --abort; command git commit -q --allow-empty -m none; editor '/# none # empty$/s/pick/edit/'; git rebase -i HEAD~2; cat .git/REBASE_HEAD
    git rebase --abort; command git rebase --apply main 2>/dev/null
    git rebase --skip # refuses: rebase --apply is not supported`,
    { run },
  ));

test('an empty first commit, and the labels of a rebase that is given up', () =>
  compare(
    'git commit -q --allow-empty -m first; commit a',
    `git rebase --root --signoff; command git log --format=%B
    git rebase -r -x false HEAD^
    git rebase --quit`,
  ));

test('keeping merges', () =>
  compare(
    `${EDITOR}; ${AGAIN}; commit a; commit z; git switch -qc top; commit b; git switch -qc side; commit c; commit a side; git switch -q top; commit d
    git merge -q --no-edit side; git switch -qc gone main^; commit e; git switch -q top; git merge -q -m "Merge branch 'it/is gone'" gone
    git branch -D gone; commit f; echo x >>c; git commit -qa --fixup side^; git mktree </dev/null; git tag was-top; git switch -q main; commit g; git branch clean; commit a main; git switch -q top`,
    `git rebase -r clean^
    editor '1s/^/break\\n/'; git rebase -ir --autosquash --update-refs -x true clean; grep . .git/rebase-merge/git-rebase-todo
    editor ''; git rebase --continue
    again top; git -c rebase.rebaseMerges=rebase-cousins rebase clean
    again top; git -c rebase.rebaseMerges=true rebase --no-rebase-merges clean
    again top; git rebase -r --root
    again top; git rebase -r main
    command git add a; command git rebase --continue 2>/dev/null
    again top; command git switch -qc other clean; commit c other; git rebase -r other top
    command git add c; git rebase --continue
    again top; editor 's/^merge.*side.*/exec echo x >a; git commit -qam x\\n&/'; git rebase -ir clean
    git status; cat a .git/MERGE_{HEAD,MSG,MODE}
    editor ''; command git add a; git rebase --continue
    again top; editor 's/^merge.*side.*/exec echo x >a; git commit -qam x\\n&/'; git rebase -ir clean
    git rebase --skip
    again top; git rebase -ir clean
    git merge --abort; git rebase --abort
    git rebase -ir clean; command git add a; git commit --no-edit; git rebase --continue; again top
    git rebase -ir clean; editor ''; command git add a; command git rebase --continue 2>/dev/null`,
    { run },
  ));
