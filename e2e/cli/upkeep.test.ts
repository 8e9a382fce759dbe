import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

test('worktree', () =>
  compare(
    `commit a; git branch old; git remote add origin .; git update-ref refs/remotes/origin/theirs HEAD; commit b`,
    `git worktree add ../one
    git worktree add -b topic --no-track ../two origin/theirs
    git worktree add ../three theirs
    git worktree add --detach --lock --reason 'on a stick' ../four old
    cat .git/worktrees/{one,two,four}/logs/HEAD
    git worktree add ../five main # says: is already used by worktree at
    git worktree add ../one old # says: already exists
    git worktree add ../five none
    rm -r ../three; git worktree list; git worktree list -v; git -C ../one worktree list --porcelain
    git worktree prune; git worktree move two ../moved; git worktree lock moved; git worktree unlock ../moved
    touch ../one/new; git worktree remove one # says: contains modified or untracked files
    git worktree remove -f one; git worktree remove -ff four
    git worktree remove .
    git worktree add --no-checkout -B old ../empty
    git worktree repair # refuses: repair`,
  ));

test('worktree add: without commits, and from a sparse checkout', () =>
  compare(
    'git hash-object -w -t tree /dev/null',
    `git worktree add ../first; git worktree add --detach ../none
    commit a; commit in/b; commit out/c; git worktree add --orphan -b pages '../a+b..c d.lock'; git worktree add --orphan ../docs
    git worktree add --orphan -b main ../taken
    git worktree add --orphan ../other main
    git sparse-checkout set in; git config --worktree own.key value; git worktree add ../sparse; git worktree add -d ../loose
    git -C ../sparse config --worktree --list; git -C ../sparse status -s; cat .git/worktrees/{sparse,loose}/logs/HEAD`,
  ));

test('remotes: relative ones, renamed ones, mirrors, and where a branch is pushed', () =>
  compare(
    `for name in lib up; do git init -q ../$name; (cd ../$name; commit x; git branch side); done; git remote add origin ../up
    git fetch -q; git reset -q --hard origin/main; git branch -q side; git branch -q other; git branch -qu origin/main; git branch -qu origin/main other; commit a
    git init -q --bare -b none ../mirror.git; rm .git/logs/refs/remotes/origin/side; mkdir .git/branches; echo ../up >.git/branches/old`,
    `git submodule add ../lib deep/lib; git config submodule.deep/lib.url; git submodule sync; git -C deep/lib fetch
    git submodule deinit -q -f --all; rm -rf .git/modules; git submodule update --init; git submodule deinit -q -f --all; rm -rf .git/modules
    for setting in a.b push.default={current,upstream,nothing} remote.pushDefault=origin 'remote.origin.push=refs/heads/side:refs/heads/gone'; do git -c "$setting" for-each-ref --format='%(push) %(push:short) %(push:track) %(push:trackshort) %(push:remotename) %(push:remoteref)'; done
    git remote rename origin new; tail -n +1 .git/logs/refs/remotes/new/*
    git -C ../mirror.git remote add --mirror -f origin ../up
    git fetch old # refuses: .git/branches
    git branch --no-all
    git tag --no-with HEAD`,
  ));

test('submodule', () =>
  compare(
    `git init -q ../lib; (cd ../lib; commit x; git tag v1; commit y); git init -q ../plain; (cd ../plain; commit z); commit src/a`,
    `git submodule add ../lib; git submodule add ../plain src/plain; command git commit -qm modules; git submodule
    git submodule add ../lib
    command git -C lib checkout -q v1; git -C src submodule status; git submodule status --cached lib
    git submodule update
    git submodule status none
    git submodule set-branch -b main src/plain; git submodule set-url lib ../lib/.git; git submodule sync; command git commit -qam moved
    git submodule deinit src/plain; git submodule status; git submodule update src/plain
    git submodule update --init --recursive
    git clone --recurse-submodules "$PWD" ../copy`,
  ));

test('submodule foreach, and rm of a submodule', () =>
  compare(
    `git init -q ../leaf; (cd ../leaf; commit z); git init -q ../lib; (cd ../lib; commit x; git submodule -q add ../leaf; git commit -qm leaf)
    commit src/a; git submodule -q add --name own ../lib "src/it's"; git submodule -q add ../leaf; git submodule -q add ../leaf off
    git commit -qm modules; git submodule -q update --init --recursive; git submodule -q deinit off`,
    `git submodule foreach 'echo "$name $sm_path $displaypath $sha1 $toplevel $path $PWD"'
    git -C src submodule foreach --recursive 'echo "$sm_path $displaypath $toplevel"'
    git submodule -q foreach echo '$name' 'a  b' --recursive; git submodule foreach
    git -c x.y=z submodule foreach -q git config x.y
    git submodule foreach 'test $name = own'
    git rm src/it?s; cat .git/modules/own/{,modules/leaf/}config
    git reset -q --hard; git submodule -q update --recursive; command git submodule status --recursive`,
  ));

test('archive, gc and fsck', () =>
  compare(
    `commit .gitattributes 'id export-subst'; commit id '$Format:%h %s%d$'; commit src/a; echo lost | git hash-object -w --stdin`,
    `git archive HEAD | cksum; git archive --prefix=app/ -o ../src.tar HEAD src
    git archive --format=tar.gz HEAD | gunzip | cksum; git archive -l
    git archive HEAD none
    git archive --format=rar HEAD
    git archive --remote=. HEAD # refuses: --remote
    git fsck; git fsck --full --unreachable; git fsck --no-dangling
    git gc --auto; git gc -q; git fsck; git gc --prune=now; git fsck; ls .git/refs/heads
    git init -q ../hurt; (unset -f git; cd ../hurt; commit a; rm -f .git/objects/78/*); git -C ../hurt fsck; echo $?; rm -rf ../hurt`,
  ));
