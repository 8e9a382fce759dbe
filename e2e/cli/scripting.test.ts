import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

test('what scripts, hooks and prompts ask', () =>
  compare(
    `commit dir/a; printf '*.txt text eol=lf -diff\\n' >.gitattributes; git config pair.one file`,
    `git stage .; git commit-tree $(git write-tree) -p HEAD -m one -m two; echo three | git commit-tree HEAD:dir
    git commit-tree HEAD -m x
    git check-attr text eol diff other -- é.txt dir/a; git check-attr -a x.txt | sort; echo x.txt | git -C dir check-attr --stdin eol
    for name in a a/b a..b/c 'a/*' a/b.lock; do git check-ref-format "$name"; echo $?; done
    git check-ref-format --normalize //a//b; git check-ref-format --branch ok; git check-ref-format --branch a..b
    git var GIT_AUTHOR_IDENT; GIT_EDITOR=ed git var GIT_SEQUENCE_EDITOR
    printf 'a\\r\\nb\\n' >x.txt; printf '\\r' >y; git ls-files --eol -co; git ls-files -s --eol dir; git rev-parse --local-env-vars
    git count-objects -vH; git update-index -q --ignore-submodules --refresh
    GIT_CONFIG_PARAMETERS="'pair.one=it'\\\\''s' 'pair.two'='a b' 'pair.three'=" git -p config --type=bool-or-str --get-regexp pair
    GIT_CONFIG_PARAMETERS=bogus git config pair.one
    GIT_X=variable git -c pair.one=flag --config-env=pair.one=GIT_X --no-replace-objects config pair.one
    GIT_CEILING_DIRECTORIES=$PWD git -C dir rev-parse --show-prefix # says: not a git repository
    GIT_CEILING_DIRECTORIES=/nowhere:$PWD git rev-parse --git-dir; GIT_CEILING_DIRECTORIES=\${PWD%/*} git -C dir rev-parse --show-prefix`,
  ));

test('settings and descriptions in an editor', () =>
  compare(
    `commit a; export GIT_EDITOR='echo "[added] key = value" >>'`,
    `git config --global --edit; git config edit; git config --show-scope --get-all added.key
    git branch --edit-description; git config branch.main.description
    git branch --edit-description nothing`,
    { run: { edit: ({ text }) => `${text}[added] key = value\n` } },
  ));

test('reflogs of renamed branches, columns and work trees', () =>
  compare(
    `commit a; git branch b; git tag x; git tag y; touch $(seq -f 'untracked-%g' 12); git clone -q --bare . ../bare.git`,
    `git branch -M main; git branch -C b b; git branch -m trunk; cat .git/logs/HEAD .git/logs/refs/heads/*; git reflog; git rev-parse HEAD@{2}
    git tag --create-reflog z; git -c core.logAllRefUpdates=false branch --create-reflog c; git -c tag.sort=-refname tag --no-sort --sort=type --with
    git status --column; COLUMNS=50 git -c column.ui=always,dense -c color.ui=always status
    git -C ../bare.git worktree add ../of-bare main
    git worktree add ../gone b; rm -r ../gone; git worktree add -f --detach ../gone
    git -C ../gone symbolic-ref HEAD refs/heads/new; git worktree list
    git bisect start --term-old fast -- a; git bisect terms --term-good; git bisect log; git bisect reset`,
  ));

test('merge-tree, and a compact summary', () =>
  compare(
    `commit a; git branch clean; git switch -qc side; commit a side; commit b; git switch -q main; commit a main`,
    `git merge-tree main side; git merge-tree --write-tree --name-only --no-messages side main
    git merge-tree --quiet main side
    git merge-tree --messages --merge-base=side~ main side; git merge-tree main clean
    git merge-tree main nothing
    git switch -q clean; git merge --compact-summary side`,
  ));
