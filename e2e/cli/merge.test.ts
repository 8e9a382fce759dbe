import { test } from 'vitest';
import { edit, EDITOR } from '../support/sed-editor.ts';
import { compare } from '../support/transcript.ts';

const DIVERGED = `commit a "$(seq 9)"; git branch behind; git switch -qc clean; commit a "$(seq 10)"; commit b
  git switch -qc clash behind; commit c; commit a "$(seq 2 9)"; commit d; git switch -q main; commit a "$(seq 0 9)"`;

test('merge', () =>
  compare(
    `${DIVERGED}; ${EDITOR}; git switch -q --orphan lone; commit z; git switch -q main`,
    `git merge behind
    command git tag -am v -m '-----BEGIN PGP SIGNATURE-----' signed clean
    git merge signed # refuses: signed tag
    git -c notes.rewriteRef=refs/notes/commits commit --amend --no-edit; command git notes add -m note
    git -c 'notes.rewriteRef=refs/notes/*' commit --amend -m x # refuses: notes.rewriteRef
    git merge nowhere
    git merge
    git merge lone # says: unrelated histories
    git merge --ff-only clean
    git merge clean clash # refuses: several commits
    git merge --abort
    echo x >>a; git merge clean # says: Your local changes to the following files would be overwritten
    git merge --autostash clean; command git reset -q --hard HEAD~
    git merge clash
    git merge clean
    git switch clean
    git checkout clean
    git checkout --theirs a; cat a; git checkout --conflict=diff3 a; cat a
    git merge --abort
    git merge --squash clean; command git reset -q --hard
    git merge --no-commit --log clean
    git merge --continue
    git merge -X theirs -m one -m two --signoff clash
    editor 's/^Merge/Join/'; git merge -n -e --allow-unrelated-histories lone
    git switch -q behind; echo x >b; git merge clean
    rm b; git merge --squash clean; command git reset -q --hard
    git merge clean
    git merge -q --no-ff -
    git checkout clash -- c d; git checkout HEAD~ a; git checkout nowhere`,
    { run: { edit } },
  ));

test('merge tells of every kind of conflict', () =>
  compare(
    `for f in md rd rr old/1 old/2 split/1 split/2 type from; do mkdir -p old split; seq -f "$f %g" 9 >$f; done
    printf '\\0' >bin; git add .; git commit -qm base; git switch -qc side
    echo x >>md; git mv rd rd2; git mv rr rr2; git mv old new; mkdir s1 s2 df; git mv split/1 s1; git mv split/2 s2; git mv from to
    echo s | tee aa df/x >>to; printf '\\0s' >bin; ln -sf x type; git add .; git commit -qm side; git switch -q main
    git rm -q md rd; git mv rr rr3; echo m | tee -a aa df old/3 split/3 type from >to; printf '\\0m' >bin; git add .; git commit -qm main`,
    `git merge side; git merge --abort
    git -c merge.directoryRenames=true cherry-pick side`,
  ));

test('cherry-pick and revert', () =>
  compare(
    `${DIVERGED}; ${EDITOR}`,
    `git cherry-pick -x clean~
    git cherry-pick clean~ # says: The previous cherry-pick is now empty, possibly due to conflict resolution.
    git cherry-pick --skip
    git cherry-pick --empty=drop clean~ clean
    git cherry-pick nowhere
    git cherry-pick --continue
    git cherry-pick behind..clash
    git cherry-pick --continue
    git cherry-pick --abort
    git cherry-pick behind..clash
    seq 3 >a; command git add a; git cherry-pick --continue
    git revert HEAD
    git revert HEAD~
    git revert -n HEAD~2 HEAD~3
    git revert --abort
    editor 's/^Revert/Undo/'; git revert -e clash~2
    git revert -s clean~
    git revert --skip
    echo x >d; git cherry-pick clash`,
    { run: { edit } },
  ));

test('the strategy ours', () =>
  compare(
    DIVERGED,
    `git merge -s ours behind
    git merge -s ours --squash clean; command git reset -q
    git merge -s ours --no-commit clash; cat .git/MERGE_MODE; git merge --abort
    echo x >>a; git merge --strategy=ours -m kept clash
    command git add a
    git merge -s ours clean # refuses: local changes
    command git reset -q --hard
    git switch -q behind; git merge -s ours main`,
  ));

test('local changes that are merged into another branch, and conflicts that come back', () =>
  compare(
    `for f in a b c d e g; do { seq 9; echo $f; } >$f; done; git add .; git commit -qm first; git switch -qc other
    sed -i 1s/1/one/ a b e; git rm -q c; git mv g h; echo new >n; git add n; git commit -qam second; git switch -q main`,
    `sed -i 1s/1/uno/ a c g; sed -i 5s/5/five/ b d; rm e; command git add d; git checkout -m other
    command git reset -q; echo mine >n
    git switch -m other # says: untracked working tree files
    echo new >i; command git add -N i; rm n; git checkout -m other # says: staged changes along: i
    command git status -s
    command git reset -q; rm i; git checkout -m other; command git status -s; cat a b h
    command git add a b; git checkout -m a b; cat a b; command git ls-files -s
    command git add a; git restore --conflict=diff3 a; cat a
    command git rm -qf a; git checkout --merge -- a; cat a
    git restore -m .
    command git add .; git reset -q --hard; git restore -m a; command git status -s
    sed -i 1s/one/eins/ a; git switch --conflict=zdiff3 -c new main; cat a
    command git reset -q --hard; sed -i 5s/5/five/ a; git checkout -m --detach other
    command git commit -qam five; command git checkout -q main; commit a; git merge other
    git checkout -b other/x
    git checkout -b during # says: the merge is given up
    command git status -s; command git reset -q --hard; git rebase other
    git checkout -b rebasing`,
  ));

test('rebase', () =>
  compare(
    `${DIVERGED}; ${EDITOR}`,
    `git rebase
    git rebase nowhere
    git rebase behind
    git rebase --continue
    git rebase --stat main clean
    echo x >>a; git rebase clash
    git rebase --autostash --onto behind main; command git checkout -q a
    git switch -q clash; git rebase main
    git status
    git rebase --continue
    git rebase --abort
    git rebase main
    seq 3 >a; command git add a; git rebase --continue
    editor '/ # c$/s/pick/reword/; / # d$/s/pick/e/; s/^c$/see/'; git rebase -i main
    echo more >>d; command git add d; git rebase --continue
    editor '/^pick/d'; git rebase -i main # says: nothing to do
    editor '/ # a$/d'; git rebase -i main
    editor '/ # d$/s/pick/squash/'; git rebase -i main
    echo x >>c; command git commit -qa --fixup HEAD; git rebase --autosquash main
    command git reflog expire --expire=all HEAD`,
    { run: { edit } },
  ));

test('rebase from the root, or by force', () =>
  compare(
    `${DIVERGED}; ${EDITOR}; git mktree </dev/null; export GIT_COMMITTER_DATE='1800000000 +0000'`,
    `git rebase --root
    git rebase -f behind clash
    git rebase --no-ff behind
    git rebase -f --root
    editor '1s/pick/reword/; 2s/pick/fixup/'; git rebase -i --root; command git log --format='%p %s'
    git switch -q clean; editor '1s/pick/drop/'; git rebase -i --root
    git rebase --show-current-patch
    command git add a; editor ''; git rebase --continue; command git log --format='%p %s'
    git rebase --root --onto main clash
    git rebase --abort`,
    { run: { edit } },
  ));

test('picks that move forward, and picks while a rebase waits', () =>
  compare(
    `${DIVERGED}; ${EDITOR}; git switch -q behind`,
    `git cherry-pick --ff -x clash
    git cherry-pick --ff clash~2 clash~ clean
    echo x >>b; editor '1s/pick/edit/'; git rebase --autostash -i HEAD~3
    git revert -n HEAD; git revert --abort
    git cherry-pick clash; git revert --no-edit HEAD
    git cherry-pick main clean # refuses: a rebase is under way
    echo x >d; command git add d; command git commit -qm other; git cherry-pick clash
    git status
    git cherry-pick --abort; cat b
    git cherry-pick clash
    echo both >d; command git add d; git cherry-pick --continue
    git status
    git rebase --continue; command git log --oneline
    command git checkout -q b; git rebase -i HEAD~2; git cherry-pick clash
    git rebase --abort`,
    { run: { edit } },
  ));
