import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

test('am: mails of every plain kind', () =>
  compare(
    `commit a; printf '\\0' >bin; git add bin; git commit -qm "Zoë's $(seq -s ' ' 40)" -m 'From here on' --author 'Zoë Q. Ü <z@example.com>'
    git mv a b; git commit -qm '[tag] Re: move' --author '"O, K." X <o@example.com>'; git commit -q --allow-empty -m nothing; commit dir/c 'c '
    git format-patch -q --always --root -o ../mails; git format-patch --stdout --from='Sender <s@example.com>' main~4..main~2 >../box
    sed s/8bit/base64/ ../box >../coded; git diff main~ >../bare; git switch -q --orphan new`,
    `git am ../mails/*
    git status; git am --show-current-patch=diff; git am ../box
    git am --abort
    git am ../mails/*; git am --allow-empty; git -C dir log --format=raw
    git switch -qc two main~4; sed 's/$/\\r/' ../box | git am -sk --committer-date-is-author-date
    git am -q --empty=drop --whitespace=fix ../mails/000[45]*
    git am --continue
    git am ../bare
    : >../none; git am ../none
    printf 'From x Thu Jan 1 10:00:00 2004\\nFrom: Mail System Internal Data <x@example.com>\\n\\nnotes\\n' | git am
    printf 'title\\n\\nFrom: A <a@example.com>\\n' | git am # refuses: StGit
    git am ../coded # refuses: base64
    echo staged >b; git add b; git am ../box
    git am --abort; git status -s`,
  ));

test('am: stopping, going on and going back', () =>
  compare(
    `commit f "$(seq 9)"; commit kept; commit gone; git switch -qc side; commit new; sed -i s/2/two/ f; git rm -q gone; git commit -qam two; commit last
    git format-patch --stdout main >../box; git switch -qc near main; sed -i s/4/four/ f; git commit -qam four
    git switch -q main; sed -i s/2/deux/ f; git commit -qam deux; commit gone edited; echo mine >>kept`,
    `git am ../box
    git status; git am --show-current-patch; cd .git/rebase-apply; tail -n +1 *; cd ../..
    git am --continue
    git am --abort; git status -s
    git -c merge.conflictStyle=diff3 am -3 ../box
    cat f; git status -s; git am --continue
    git am --abort; git status -s
    git am -3 ../box; git am --skip; git reset -q --keep @~2
    git am ../box; git am -3 --retry; git add f gone; command git am --continue; git reset -q --keep @~3
    command git am -3s ../box; git add f gone; git am --continue; git reset -q --keep @~3
    git am ../box; commit moved; git am --abort
    git switch -q near; git am -3 ../box; git am -3 ../box`,
  ));
