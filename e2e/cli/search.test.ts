import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

const LATER = `later() { export GIT_{AUTHOR,COMMITTER}_DATE="$((1700000000 + ++ticks * 100)) +0130"; }`;

test('blame', () =>
  compare(
    `${LATER}; commit old "$(seq 12)"; later; sed -i 's/^3$/three/' old; GIT_AUTHOR_NAME=Zoë git commit -qam three
    later; mkdir dir; git mv old dir/é; sed -i 's/^9$/nine/' dir/é; git commit -qam moved; later; sed -i 's/^5$/ 5/' dir/é; git commit -qam space
    git rev-parse HEAD >ignored`,
    `for flags in '' -p --line-porcelain '--root --incremental' -lt -sn -eb -w '--abbrev=10 --date=short' --date=rfc; do git blame $flags dir/é; done
    git blame HEAD~2 old; git blame -sf old HEAD~2; git blame -s HEAD~2 -- old
    for range in 3,4 3,+2 5,-2 11 ,2 4,2 /three/,/6/ 11,99 '1,2 -L 2,3 -L /^1/,+1' 13 0; do git -C dir blame -s -L $range é; echo $?; done
    git blame -s --ignore-rev HEAD dir/é; git blame -s --ignore-revs-file ignored dir/é
    echo new >>dir/é; git blame -s dir/é; git blame -p dir/é | grep -v -e -time
    seq 4 | git blame -p --contents - dir/é | grep -v -e -time
    git blame nothing
    for range in HEAD~2.. HEAD~3..HEAD~ HEAD..HEAD 'HEAD~^!' '^HEAD~2 HEAD'; do git blame -p --root $range -- dir/é; done | grep -v -e -time; git blame -sn ^HEAD~ dir/é
    git blame -C dir/é # refuses: -C`,
  ));

test('grep', () =>
  compare(
    `commit a "$(printf '%s\\n' one two 'One (1+1) ones' x x x x 'a.b one_two' last)"; commit dir/é 'é one'; commit dir/none nothing
    printf 'one\\0' >binary; git add binary; git commit -qm binary; echo one more >>a; echo one >new`,
    `for flags in '' -n -iw -c -l -L -lz -zn -I -ah -vc -o '-in --column' -m1 --cached --untracked '--heading --break -n' --color=always; do git grep $flags one; done
    for flags in -1 -A1 '-nB2 -A1' '-C1 --break' '-C1 --color'; do git grep -I $flags one; done
    for pattern in '(1+1)' 'o\\(n\\|w\\)e$' '^[[:upper:]]' 'x\\{1,\\}' '\\<ones\\>' '*' 'a.b' '[]a]\\.' ''; do git grep -n "$pattern" -- a; done
    git grep -E '\\(1\\+|t(wo|hree)+$'; git grep -F '1+1' ; git grep -P '\\d\\+(?=1)'; git grep -e last --or -e two
    git grep -n one HEAD HEAD~2 -- dir a; git grep one '*é'
    git -C dir grep one; git -C dir grep --full-name one HEAD; git -C dir grep one ..
    git grep -q one
    git grep absent
    git grep '('
    for flags in '' -nwA1 -c -L -vm2 -I -p; do git grep --no-index $flags one; done; git -C dir grep --no-index one . ../new
    cp -r dir ../plain; git -C ../plain grep --no-index -n o ':!none'; git -C ../plain -c grep.fallbackToNoIndex grep -lp n
    git -C ../plain grep one
    git grep --no-index one HEAD --
    git grep '\\('
    git grep -e one --and -e two`,
  ));

test('merge-base', () =>
  compare(
    `${LATER}; commit a; git branch side; later; commit b; git branch fork; git switch -q side; later; commit c; git merge -qm one main
    git switch -q main; later; git merge -qm two side~; git switch -q --orphan alone; commit d`,
    `git merge-base main side; git merge-base -a main side; git merge-base --octopus main side fork; git merge-base fork side~ main
    git merge-base main alone
    git merge-base --is-ancestor fork main
    git merge-base --is-ancestor main fork
    git merge-base --independent fork main side main; git merge-base --fork-point main fork
    git merge-base main nothing
    git merge-base main`,
  ));

test('bisect', () =>
  compare(
    `${LATER}; for n in $(seq 9); do later; commit f$n; done`,
    `git bisect reset
    git bisect log
    git bisect start
    git bisect bad
    git bisect good main~8
    git bisect skip
    git bisect good main~3; git bisect bad main~2; git bisect log
    git bisect reset
    git bisect start main main~8 -- f3 f4 f5; git bisect reset
    git bisect start --term-bad=slow --term-good=fast main main~3; git bisect terms
    git bisect skip main~3..main~1
    git bisect good
    git bisect start main main~8; git bisect old
    git bisect run test ! -e f6; git bisect log
    git bisect start main main~8; git bisect run ./absent -x
    git bisect run sh -c 'exit 200'
    git bisect run sh -c 'test ! -e f4 || exit 125'
    git bisect start main main~8 -- nothing
    git bisect run true
    git branch -q base main~; git branch -qu base; git bisect start main main~8; echo more >>f1; git bisect reset
    git bisect replay log # refuses: replay`,
  ));

test('grep: functions and depth; blame: colours', () =>
  compare(
    `printf '// top\\n\\n// about\\nint one() {\\n  a;\\n  b;\\n\\n  a;\\n}\\n\\n\\nint two() {\\n  c;\\n  b;\\n}\\n\\n' >f.c; git add .; git commit -qm first
    commit dir/x a; commit dir/deep/y a; sed -i s/c\\;/d\\;/ f.c; git commit -qam second --date=2099-01-01T00:00:00Z`,
    `for flags in -p -W '-p -C1' '-pW -A4' '-W -B5'; do for word in 'a;' 'b;' two one; do git grep -n $flags $word; done; done
    git grep -l --max-depth=1 a; git -C dir grep -l --no-recursive --threads 2 -G a; git grep -l --max-depth 0 a -- dir
    git blame -c f.c; git blame --color-lines -s f.c; git -c blame.coloring=highlightRecent blame --no-progress f.c`,
  ));

test('blame over a range that has merges', () =>
  compare(
    `${LATER}; commit f "$(seq 20)"; git branch side; later; sed -i '1i top' f; git commit -qam top; git tag v1
    later; sed -i '/^10$/d' f; git commit -qam ten; git switch -q side; later; sed -i 's/^18$/x/' f; git commit -qam x; git tag v2
    later; sed -i 's/^15$/y/' f; git commit -qam y; git switch -q main; later; git merge -q --no-edit side`,
    `git blame -n v1.. f; git blame -n v2.. f; git blame -p ^v1 ^v2 HEAD -- f; git blame -L 14,+6 v1..main f
    git blame v1...v2 f`,
  ));
