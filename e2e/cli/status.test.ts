import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

test('status of files', () =>
  compare(
    `for f in a b c gone 'two words' é src/x src/y moved; do mkdir -p src; seq 20 | sed "s,^,$f," >"$f"; done
    printf '*.log\\nbuild/\\n' >.gitignore; git add .; git commit -qm one
    echo >>a; git add a; echo >>a; rm gone; git mv moved src/moved; echo >>src/moved; git add src/moved; chmod +x b
    rm c; ln -s a c; echo >>'two words'; echo >>é; git rm -q --cached src/y; echo later >later; git add -N later
    mkdir -p new/deep logs build/in empty src/new; touch new/{f,f.log,deep/g.c} logs/a.log build/{o,in/o} src/{z.log,new/h}`,
    `git status
    git status -s
    git status -sb -uall --ignored
    git status --porcelain --ignored
    git status --porcelain --ignored=matching
    git status -z -u
    git status --porcelain=v2 --branch --ignored
    git status --porcelain=2 -z --no-renames
    git status -uno -vv
    git status --ignored=matching -uno # says: -uno
    git status --porcelain=v3 # says: v3
    git status -s new/deep '*.c' src
    git status -s 'ne*' ':!a'
    git status -s -M99
    git -c color.ui=always status --ignored
    git -c color.status=always -c color.status.header=blue status -sb
    git -c advice.statusHints=false -c status.displayCommentPrefix=true status
    git -c status.short=true status --no-short
    git -c status.short=true -c status.branch=true -c status.showUntrackedFiles=no status
    git -c column.ui=always status
    git -C src status
    git -C src status -s
    git -C src status --porcelain .
    git -C src status --porcelain=v2
    git -C new status -s
    git -C .git status # says: work tree
    mv src/x src/w; git add -N src/w; git status -s; git status --porcelain=v2 src`,
  ));

test('status of branches and submodules', () =>
  compare(
    `git init -q ../empty; git clone -q ../empty ../fresh; git init -q ../lib; (cd ../lib; commit l)
    commit a; commit b; git tag v1; git clone -q . ../clone; cd ../clone; git submodule -q add "$PWD/../lib"; git commit -qm lib`,
    `git -C ../empty status; git -C ../fresh status -sb; git -C ../fresh status --porcelain=v2 -b
    git status; git status -sb; git status --porcelain=v2 -b
    git status --no-ahead-behind; git status -sb --no-ahead-behind
    touch lib/u; git status; git status -s; git status -uno
    echo >lib/l; git status -s; git status --porcelain; git status -s --ignore-submodules=dirty
    command git -C lib commit -qam two; git status; git status --porcelain=v2; git status --ignore-submodules
    command git add lib; command git -C lib checkout -q HEAD~; git -c status.submoduleSummary status; command git -C lib checkout -q -
    git -c status.submoduleSummary=1 -c status.displayCommentPrefix commit --dry-run --amend; command git reset -q
    command git clone -q lib plain; command git add plain 2>/dev/null; touch plain/u; git status -s; command git rm -qf --cached plain; rm -rf plain
    command git stash -q; rm -rf lib .git/modules; command git reset -q --hard HEAD~2; git status --show-stash
    commit c; git status; git -c color.ui=always status -sb
    command git remote set-head origin -d; command git update-ref -d refs/remotes/origin/main; git status; git status -sb
    command git checkout -q v1; git status; git status -sb; git status --porcelain=v2 -b
    commit d/d; git status
    command git checkout -q HEAD~; git status
    command git checkout -q -; command git sparse-checkout set e; git status`,
  ));

test('status of what is under way', () =>
  compare(
    `commit a; commit b; git checkout -qb topic; commit x; commit y; commit a theirs; git rm -q b; commit both theirs; commit z
    git checkout -q main; commit a ours; commit b ours; commit both ours; real() { command git "$@" >/dev/null 2>&1; }`,
    `real merge topic; git status; git status -s; git status --porcelain=v2
    git commit -m early # says: unmerged files
    git add a b both; git status
    real merge --abort; real cherry-pick topic~2; git status
    git add a; git status; real cherry-pick --abort
    real revert topic~2; git status; real revert --abort
    real rebase main topic; git status; git status -sb
    git add a; git status; real rebase --abort
    GIT_SEQUENCE_EDITOR='sed -i 1s/pick/edit/' real rebase -i HEAD~2; git status
    real reset HEAD~; git status; real rebase --abort
    real bisect start topic topic~4; git status`,
  ));

test('a submodule that is set to be ignored is shown, and committed, once it is staged', () =>
  compare(
    `commit a; git submodule add -q ./ sub; git commit -qm sub; git config submodule.sub.ignore all
    (cd sub; commit b); git update-index sub`,
    `git status -s; git -c status.submoduleSummary=1 status; git status -s --ignore-submodules=all
    git commit -m moved`,
  ));
