import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

test('config', () =>
  compare(
    `mkdir sub; printf '[a]\\n\\tflag\\n\\tempty =\\n\\tn = 3g ; size\\n\\tm = one # first\\n\\tp = ~/x\\n\\tm = two\\n[Sec "Sub.x"]\\n\\tKey = "a\\\\nb"\\n\\tc = bold red\\n' >>.git/config`,
    `git config --list --show-scope --show-origin
    git -C sub -c x.y=z config -lz --show-origin
    git config list --local --name-only
    git config --global --list
    git config a.flag; git config --bool a.flag; git config --type=bool a.empty; git config --int a.n; git config --path a.p
    git config get --type=color sec.Sub.x.c; git config --bool-or-int a.empty; git config sec.Sub.x.KEY
    git config --bool a.m
    git config --int --bool a.n
    git config a.none
    git config nosection
    git config nosection value
    git config a.1b value
    git config --default 1k --int a.none
    git config --null --show-origin --get-all a.m
    git config --get a.m '!^t'; git config get --all --show-names --regexp --value=o 'A\\..'
    git config --get-regexp '^a\\.[fe]'; git config -z --name-only --get-regexp sub
    git config --get-regexp '('
    git config a.m three # says: multiple values
    git config --unset a.m
    git config --unset a.none
    git config a.m 2 ^two; git config --add a.m 3; git config a.m 4 nothing; git config --unset --fixed-value a.m 3; cat .git/config
    git config set --all a.m -1; git config set --append a.m x; git config unset --value=x a.m; git config --bool a.b yes; cat .git/config
    git config --global user.name 'A "B" C'; git config --replace-all a.p '#'; git config --unset-all a.n
    git -C sub config -f own x.y z; git -C sub config -f own --show-origin -l
    git config -f missing -l
    git config --rename-section a b.c; git config remove-section Sec.Sub.x; cat .git/config
    git config --remove-section none
    git config
    git config --get --unset a.b
    git config --system -l # refuses: --system
    cd ..; git config user.name; git config a.b c
    git config --local -l`,
  ));

test('a broken file, a missing one, and a colour without a key', () =>
  compare(
    'cp .git/config ../config',
    `git config get --type=color --default=red ''
    echo '[broken' >>.git/config; git config core.bare
    cp ../config .git/config; mv ~/.gitconfig ~/away; git config --global --list
    mv ~/away ~/.gitconfig; commit a; git -c 'branch.main.mergeOptions=--log"' merge main`,
  ));

test('stash: nobody known, a lock, and a name that is taken', () =>
  compare(
    'commit a; echo b >a',
    `(unset GIT_{AUTHOR,COMMITTER}_{NAME,EMAIL}; git -c user.useConfigOnly stash); tail -1 .git/logs/HEAD
    git stash branch main
    echo c >a; git stash a -p
    touch .git/index.lock; git stash -q
    git stash apply -q
    rm .git/index.lock`,
  ));
