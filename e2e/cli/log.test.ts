import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

const HISTORY = `now=1700000000; tick() { now=$((now + 90000)); export GIT_COMMITTER_DATE="$now -0330" GIT_AUTHOR_DATE="$((now - $1)) +0200"; }
  tick 0; commit a "$(seq 20)"; git tag light; git switch -qc side
  tick 0; commit dir/b needle; tick 0; git mv a renamed
  git commit -q --author='Ana Ñ <old@example.com>' -m $'[PATCH] Rename the file,\\nin two lines' -m $'A body\\twith a tab, and 漢字 in a line that is long.' -m $'Fixes: one\\n two\\nSigned-off-by: B <b@example.com>'
  git switch -q main; tick 500000; commit c; git notes add -m $'A note\\n\\nmore'; git notes --ref other add -m Other
  tick 0; git merge -q side; git tag -am 'Version 1' v1; git update-ref refs/remotes/origin/main HEAD~
  tick 0; commit dir/b hay; echo 'Ana <new@example.com> <old@example.com>' >.mailmap`;

test('log: formats', () =>
  compare(
    HISTORY,
    `git log
    for format in oneline short full fuller raw reference; do git log -4 --pretty=$format; done
    git log --oneline --decorate --all --parents --color
    git log --decorate=full --decorate-refs-exclude=tags/l* --format='%h%d|%D|%(decorate:prefix=[,tag=,separator=%x2c)'
    git log --format='%H %T %t %P %p %an %aN %ae %aE %al %aL %cn%n%s|%f|%b|%B|%e|%N|%m %G? %q 100% %x41%%'
    git log --pretty=format:'%ad|%aD|%at|%ai|%aI|%as|%cd|%cI%+b%-e% s' -z
    for date in iso-strict-local rfc local raw 'format:%a %e %b %j %U %V %I%p %z%Z %-d'; do TZ=Asia/Kolkata git log -2 --format=%ad --date="$date"; done
    for now in 1700540050 1700700000 1704000000 1760000000; do GIT_TEST_DATE_NOW=$now git log --format='%cr|%ah'; done
    git log --format='%(trailers)|%(trailers:key=fixes,unfold,valueonly)|%(trailers:keyonly,separator=%x2c)' -1 side
    git log --format='%<(12,trunc)%s|%>(9)%h|%><(14,mtrunc)%an|%<|(50,ltrunc)%s|%w(24,2,4)%B' side
    git log --color --format='%C(auto)%h%d %Cred%s%Creset %<(20)%C(bold blue)%an%C(reset)'
    git log --oneline --notes=other --notes
    git -c pretty.mine='%h %s' -c format.pretty=min -c log.date=short -c core.abbrev=9 log
    git log --color --grep=body --author=Ana --no-mailmap
    git log --format=nonsense
    git log --format='%(describe)|%(describe:tags,abbrev=4)|%(describe:bad)|%S' --all
    git log --oneline --source --branches --tags --graph
    git log --simplify-merges # refuses: --simplify-merges`,
  ));

test('log: choosing commits, and their changes', () =>
  compare(
    HISTORY,
    `git log --oneline --left-right side...origin/main
    git log --oneline --branches --not light side --no-merges
    git log --oneline --author-date-order --skip 1 -n3 --reverse
    git log --oneline -i -E --grep='RENAME|dir' --invert-grep
    git log --oneline --author=new@ --since=2023-11-16 --until='2023-11-30 00:00'
    git log --oneline --first-parent --stat
    git log --format=%s --follow --name-status -- renamed
    git -c log.follow log --oneline --stat dir
    git log -p -Sneedle
    git log --oneline -G'^h.y' --raw
    git log --oneline --diff-filter=A -2 --summary
    git -C dir log --stat -p .
    git log --format=%h -z --shortstat --diff-merges=first-parent
    echo side | git log --topo-order --stdin --oneline
    git log --no-walk --oneline light v1
    git log --graph --all --stat --color
    git log --graph --format=%s -- c dir
    git log --graph --oneline --diff-filter=R
    git log --graph --oneline --simplify-by-decoration --decorate --all
    git log --oneline --parents --simplify-by-decoration --decorate-refs=tags light..
    git -c log.follow log --graph --oneline --stat renamed
    git log --graph --oneline -Sneedle
    git log --oneline --stat -i -SNEEDLE; git log --oneline -S'h.y' --pickaxe-regex; git log --oneline -m -Gneedle
    git diff --stat -Shay light; git diff --name-only -G'^h' --pickaxe-all light HEAD; git show --oneline -Snothing
    git log --oneline --reflog
    git log --merge
    git log --graph --pretty=format:%s%n light..v1
    git show v1 light HEAD: HEAD:c
    git show -s --format=%s --shortstat -z HEAD~ --
    git show HEAD -- c
    git show --textconv HEAD:.mailmap # says: exists on disk, but not in
    git reflog
    git reflog show side@{1} --date=iso
    git reflog main --grep-reflog=merge --format='%gd %gD %gs %gn'
    git log -g -2 --all
    git reflog list; git reflog exists refs/tags/v1
    git rev-list --count --left-right side...origin/main
    git rev-list --max-parents=0 HEAD
    git rev-list --parents --timestamp HEAD -- dir
    git rev-list --graph --format=%s -4 HEAD
    git rev-list --objects v1 ^side
    git rev-list
    git shortlog HEAD
    git shortlog -sne --all
    git shortlog -w20 --group=trailer:signed-off-by --group=author --format='%h %s' side
    git log | git shortlog -e
    git log --graph --oneline --boundary side..v1
    git log --oneline --grep=more --notes
    git diff-tree -r --raw --numstat --diff-filter=ADMR -z --find-renames=50% light v1 --
    git diff-tree -p side; git diff-tree --no-commit-id --name-only -r HEAD
    command git switch -qc picked origin/main; command git cherry-pick side~ >/dev/null; git log --oneline --cherry-mark side...
    git rev-list --cherry-pick --right-only ...side; git rev-list --count --cherry ...side
    git reflog expire --expire=2023-11-18 main; git reflog main; git reflog side
    git reflog expire --expire=now --all; git reflog
    command git clone -q --depth 2 file://$PWD ../shallow; git -C ../shallow log --oneline --decorate
    command git checkout -q --orphan empty; git log # says: does not have any commits yet`,
  ));

test('log: the graph of a tangled history', () =>
  compare(
    `(RANDOM=7; for ((n = 1; n <= 150; n++)); do
      printf 'commit refs/heads/b%d\\nmark :%d\\ncommitter C <c@example.com> %d +0000\\ndata 0\\n' $n $n $((1700000000 + n))
      word=from; seen=' '
      for ((left = RANDOM % 9 ? 1 + RANDOM % 2 : RANDOM % 6; left > 0; left--)); do
        parent=$((n - 1 - RANDOM % 9)); [[ $parent -lt 1 || $seen == *" $parent "* ]] || { echo "$word :$parent"; word=merge; seen+="$parent "; }
      done
    done) | git fast-import --quiet; rm -r .git/logs`,
    `git log --graph --all --format=%h
    git log --graph --all --format=%h --date-order --color
    git log --graph --all --pretty=format:%h%n%p%n
    git log --graph --oneline --left-right b150...b140
    git log --graph --oneline --boundary -30 b150 b149 ^b130
    git rev-list --graph --first-parent b150 b149 b148`,
  ));

test('log: following lines', () =>
  compare(
    `now=1700000000; save() { now=$((now + 60)); git add .; GIT_COMMITTER_DATE="$now +0000" git commit -qm "$1"; }
    { echo 'int one() {'; seq -f ' %g' 9; echo '}'; echo 'int two() {'; seq -f ' %g' 11 19; printf '}'; } >a.c
    mkdir dir; printf 'class A:\\n  def f():\\n    1\\n  def g():\\n    2\\n' >dir/b.py; echo '*.py diff=python' >.gitattributes; save first
    git switch -qc side; sed -i 's/^ 3/ three/; /^ 15/d' a.c; save side; sed -i s/2/3/ dir/b.py; save python
    git switch -q main; sed -i 's/^ 7/ seven\\n more/; 1i // top' a.c; save main; git merge -q side -m merge
    git mv a.c c.c; sed -i 's/^ 19/ last/' c.c; save rename; git switch -qc other HEAD~; echo x >x; save other
    git switch -q main; git merge -q other -m again; git switch -qc clash; sed -i s/last/ours/ c.c; save ours
    git switch -q main; sed -i s/last/theirs/ c.c; save theirs`,
    `git log -L 2,12:c.c
    git log --oneline -L :two:c.c -L :f:dir/b.py -L '/three/,+1:c.c' --color
    git -C dir log --format=%s -L :g:b.py -L ^/def/,/1/:b.py
    git -c 'diff.python.xfuncname=^ +[0-9]' log --oneline -L :1:dir/b.py
    git log --graph --oneline -L 1,:c.c
    git log --parents -s --oneline -L :two:c.c
    git log --oneline --first-parent --reverse -n2 -L 4,9:c.c
    git log --oneline --no-renames -L ,3:c.c side..
    git log --oneline --until=@1700000200 --no-merges -L :one:c.c
    git blame -s -L :two c.c
    git log -L 99,100:c.c # says: has only
    git log -L :three:c.c # says: no match
    git log -L 1,2:gone # says: There is no path
    git log -L 1,2:c.c --stat
    git log -L 1,2:c.c main side
    git merge clash >/dev/null; git log --merge --left-right --oneline -p`,
  ));

test('format-patch, cherry and name-rev', () =>
  compare(
    `${HISTORY}; rm .mailmap; git switch -qc topic light; git cherry-pick side~ >/dev/null; tick 0; printf '\\0' >bin; git add bin
    git commit -q --author='J. "Q" Doe <j@example.com>' -m "A subject that is $(seq -s ' ' 40) words long"
    git commit -q --allow-empty -m "Ünïcode $(seq -s ' ' 30)"`,
    `git format-patch --stdout main
    git format-patch --stdout -1 side -s --subject-prefix=RFC -p --no-signature
    git -C .. -C repo format-patch -o out -v2 --start-number 9 light..main -- dir renamed; cat out/*
    git format-patch --root -q -N light; git format-patch -3 topic
    git -c format.to=a@example.com format-patch -1 # refuses: format.to
    git cherry -v --abbrev main; git cherry main topic topic~2; git cherry
    git name-rev HEAD side~ main~ light v1 nothing HEAD:bin; git name-rev --tags --name-only side HEAD
    git name-rev --refs='s*' --no-undefined --always light main; git name-rev --exclude=v1 side main~2
    git describe --contains side~ v1; git describe --contains --all HEAD~; git describe --contains HEAD
    git describe --all HEAD HEAD~ light v1 main~; git describe --all --long --match 'origin/*' main; git describe --candidates=0
    git for-each-ref --format='%(describe:tags) %(*describe)'; git describe --tags --broken
    git log --oneline --output=../log; cat ../log`,
  ));
