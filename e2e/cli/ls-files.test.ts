import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

test('ls-files and check-ignore', () =>
  compare(
    `commit .gitignore $'*.log\\n/build/\\n!keep.log'; commit é; commit src/a; commit src/old.log; commit gone
    git checkout -qb side; commit c side; git checkout -q main; commit c main; ! git merge side; rm gone; echo >>src/a
    mkdir -p build empty new/deep logs .git/info; echo '*.tmp' >.git/info/exclude; touch build/o new/{f,deep/g.log} logs/l.log src/{u,keep.log,t.tmp}`,
    `git ls-files
    git ls-files -sz --abbrev src
    git ls-files -u
    git ls-files -tcdm
    git ls-files -m --deduplicate
    git ls-files -o
    git ls-files -co --exclude-standard
    git ls-files -o --directory --exclude-standard
    git ls-files -o --directory --no-empty-directory --exclude-standard
    git ls-files -oi --directory --exclude-standard
    git ls-files -ci --exclude-standard
    git ls-files -o -x '*.log' -x new/
    git ls-files -i # says: -o or -c
    git ls-files --format='%(objectmode)%x09%(path)' '*.log'
    git ls-files --eol
    git -C src ls-files; git -C src ls-files --full-name -o; git -C src ls-files ..
    git ls-files --error-unmatch src/a src/u # says: known to git
    git check-ignore a.log src/old.log keep.log build/o
    git check-ignore src/a
    git check-ignore -q --no-index src/old.log
    git -C src check-ignore -vn keep.log t.tmp a ../build
    printf 'x.log\\0y\\0' | git check-ignore -v -z --stdin
    git check-ignore # says: no path`,
  ));

test('sparse-checkout', () =>
  compare(
    'commit top; commit a/f; commit a/b/f; commit c/f; commit d/f',
    `git sparse-checkout list # says: not sparse
    git sparse-checkout add a # says: not sparse
    git sparse-checkout init --cone; ls
    git sparse-checkout set a/b; git sparse-checkout add c; git sparse-checkout list
    git sparse-checkout set top # says: not a directory
    git sparse-checkout set '*.c' # says: pattern
    git sparse-checkout set --no-cone x # refuses: --no-cone
    git rm d/f # says: sparse
    mkdir d; touch d/new c/new; git add d/new c/new # says: --sparse
    git add --sparse d/new; git sparse-checkout reapply; git ls-files -t
    git sparse-checkout disable; ls
    echo d | git sparse-checkout set --stdin; git status`,
  ));
