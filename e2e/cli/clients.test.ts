// What editors and libraries type beyond the daily commands, and the words that they look for in errors.

import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

test('update-index', () =>
  compare(
    `commit a; commit dir/b; commit gone; id=$(echo staged | git hash-object -w --stdin)`,
    `git update-index '' --cacheinfo 100644 "$id"$'\\n' a
    git update-index --cacheinfo 100644,$id,new # says: --add
    git -C dir update-index --add --cacheinfo 100755 $id new --cacheinfo 100644,$id,dir/c
    git update-index --add --cacheinfo 100644,$id,dir
    git update-index --add --cacheinfo 100644,$id,a/below
    git update-index --refresh
    git update-index -q --refresh
    echo more >>dir/b; git -C dir update-index --chmod=+x b
    touch other; git update-index other
    rm gone; git update-index gone # says: --remove
    git update-index --add --remove -- gone other
    git update-index --assume-unchanged a; git update-index --skip-worktree other; command git ls-files -v
    git update-index --no-assume-unchanged a; git update-index --force-remove new
    git update-index --assume-unchanged nowhere`,
  ));

test('merge-file', () =>
  compare(
    `seq 20 >base; sed 's/^2$/a/; s/^19$/a/' base >ours; sed 's/^2$/b/; s/^10$/b/; s/^19$/b/' base >theirs; printf '\\0' >bin`,
    `git merge-file -p ours base theirs --diff3
    git -c merge.conflictStyle=diff3 merge-file -p ours base theirs --no-diff3
    git merge-file -p --union ours base theirs
    git merge-file ours base bin
    git merge-file ours base nowhere
    git merge-file -L mine --marker-size=3 ours base theirs`,
    { outside: true },
  ));

test('count-objects, interpret-trailers and joined patterns', () =>
  compare(
    `commit a "$(seq 33; echo 1 2)"; git repack -q; commit b; touch .git/objects/pack/stray.pack`,
    `git count-objects -v | grep -v ^size:
    git count-objects | cut -d, -f1
    printf 'Subject\\n\\nA: b\\n  c\\nD:e\\n---\\nF: g\\n' | git interpret-trailers --parse
    printf 'A: b' | git interpret-trailers --parse; printf '\\nA: b' | git interpret-trailers --parse
    git interpret-trailers </dev/null # refuses: --parse
    git grep --null -n --full-name -e 1 --and '(' -e 2 -e 3 ')'
    git grep -e ^3 --and --not -e '[12]' --or -e b HEAD
    git grep -w --color -e 1 --and -e 2
    git grep -e 1 --and`,
  ));

test('errors have the words that clients look for', () =>
  compare(
    `commit a; touch new; git worktree add -q ../other`,
    `git blame -- new # says: fatal: no such path
    git rev-parse --abbrev-ref --symbolic-full-name @{u} # says: no upstream configured
    git rev-parse -q --verify @{u}
    git checkout -q other # says: is already used by worktree at
    git fetch . nowhere # says: couldn't find remote ref
    git log HEAD..main@{u} # says: no upstream configured
    (unset GIT_AUTHOR_NAME; git -c user.useConfigOnly=true commit --allow-empty -m x) # says: Please tell me who you are.
    touch .git/index.lock; git add new # says: Another git process seems to be running in this repository
    rm .git/index.lock`,
  ));
