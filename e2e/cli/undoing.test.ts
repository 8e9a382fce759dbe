import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

const FILES = `mkdir -p src/deep lib; for f in a b c d.ts src/{x,y.ts,deep/z} lib/l; do echo $f >$f; done; git add .; git commit -qm one
  st() { command git status -s; }`;

test('rm and mv', () =>
  compare(
    `${FILES}; echo >>a; echo >>b; git add b; echo >>b; touch loose; git init -q ../m; (cd ../m; commit m); git submodule -q add "$PWD/../m"; git commit -qm m m .gitmodules`,
    `git rm # says: No path
    git rm loose # says: did not match any files
    git rm src # says: -r
    git rm a # says: local modifications
    git rm -n a
    git rm --cached b # says: -f
    git rm -rn src ':!src/x'
    git rm --ignore-unmatch loose '*.ts'
    git rm --cached a; git rm -qf b; st
    git mv m lib; git rm -f lib/m; rm -rf .git/modules; st
    git mv c # says: missing
    git mv c loose # says: exists
    git mv c no/where # says: does not exist
    git mv c loose lib # says: not under version control
    git mv -n src c lib
    git mv -kv c loose lib; st
    git mv -f lib/c loose; git -C src mv deep ../top/; st
    cd src; git rm x; cd ..; ls`,
  ));

test('restore and reset', () =>
  compare(
    `${FILES}; git checkout -qb side; commit a side; commit src/x side; git checkout -q main; commit a main; commit src/x main; commit e
    dirty() { echo >>a; echo >>b; echo new >new; command git add b new; rm c; }`,
    `dirty; git restore # says: No path
    git restore a missing # says: known to git
    git restore a c; git restore --staged b; st
    git restore -s HEAD~3 --overlay .; st
    git restore -SW --source=side :/; st
    git restore -s nowhere a # says: nowhere
    git reset -q --hard; dirty; git reset
    git add .; git reset -- b missing; git reset side a; st
    git reset -N; st
    git reset missing # says: ambiguous
    git reset --hard a # says: paths
    git reset --soft HEAD~; st
    git reset --hard ORIG_HEAD
    echo >>b; git reset --keep HEAD~; st
    echo >>a; git reset --keep side # says: a
    git restore a; command git merge side >/dev/null; git restore a # says: unmerged
    git restore --ours a; git -C src restore --theirs .; cat a src/x; st
    git restore --conflict=diff3 a; cat a
    git reset --soft # says: merge
    git reset a
    git add a; git reset --merge; st
    git init -q ../new; cd ../new; touch a b; git add .; git reset a; st; git reset; st; commit a`,
  ));

test('stash', () =>
  compare(
    `commit a "$(seq 9)"; commit b; commit src/c; sed -i 1s/1/one/ a; echo >>b; git add b; echo u >u; st() { command git status -s; }`,
    `git stash pop # says: No stash entries
    git stash pup # says: pup
    git stash push u # says: known to git
    git stash create kept
    git add -N u; git stash # says: -N
    git reset -q u
    git stash -u; git stash
    git stash show; git stash show -p -u; git stash show --only-untracked --name-status
    git stash apply --index
    git stash push -m 'only a' a; git stash -S -q; git stash save -u the rest; git stash list
    git stash list --format=%gd -2
    git stash drop 7 # says: 7
    git stash pop
    git stash drop 'stash@{0}'
    echo >>a; git stash pop # says: would be overwritten
    commit a "$(seq 10)"; git -C src stash apply $(git rev-parse stash)
    commit a other; git stash pop; cat a
    git stash
    command git reset -q --hard; rm u; git stash branch topic 1; git stash list
    git stash clear; git stash store -m again $(git stash create); git stash list; git stash -k; st`,
  ));

test('apply', () =>
  compare(
    `commit a "$(seq 9)"; commit src/b; commit gone; sed -i 5s/5/five/ a; seq 100 >src/b; git rm -q gone; printf '\\0' >bin; git add .
    git diff --cached --binary >../patch; git reset -q --hard; st() { command git status -s; }`,
    `git apply --stat --numstat ../patch; git apply -R --numstat -z <../patch
    git apply --check ../patch; st
    git apply ../patch; st
    git apply ../patch # says: patch does not apply
    git apply -R ../patch; git apply --cached --exclude='src/*' ../patch; st
    command git reset -q --hard; git -C src apply --index ../../patch; st
    git apply ../missing # says: missing
    echo text | git apply # says: No valid patches
    git apply --allow-empty
    sed 's/^+five/& /' ../patch | git apply --include=a --whitespace=error # says: white space
    git apply --reject -R ../patch # refuses: --reject
    command git reset -q --hard; commit a other; git apply -3 ../patch # says: with conflicts
    st; cat a`,
  ));

test('apply --reject', () =>
  compare(
    `commit a "$(seq 40)"; commit src/b; commit gone; commit lost; commit fine; sed -i 's/^\\(2\\|20\\|30\\)$/-- &/' a; printf end >>a
    echo x | tee -a fine lost new >src/b; git rm -q gone; git add .; git diff --cached >../patch; git reset -q --hard
    sed -i '21d; $d' a; echo mine | tee gone src/b >new; rm lost`,
    `git apply --reject -3 ../patch
    git apply --reject --include=fine ../patch; command git checkout -q fine
    git apply --reject ../patch # says: a.rej
    cat a.rej src/b.rej`,
  ));
