import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

const FILES = `mkdir -p src/deep; seq 40 >src/deep/moved; seq 100 160 >src/lines; printf 'a\\0b' >image; printf '\\0same' >icon
  printf 'int main()\\n{\\n\\tone two three;\\n\\n\\tfour;\\n\\tfive;\\n\\tsix;\\n}\\n' >main.c; echo gone >gone; echo x >'é b'; echo x >tool; echo x >link
  echo 'a b' >spaced; git add .; git commit -qm first
  git mv src/deep/moved src/moved; git mv icon logo; echo 41 >>src/moved; seq 130 290 >src/lines; printf 'a\\0bc' >image; rm gone link; ln -s tool link
  chmod +x tool; printf y >'é b'; echo new >src/a-name-that-is-much-too-long-for-its-column-in-a-diffstat-of-eighty-columns; git add .; git commit -qm second
  sed -i 's/two/2/; s/six;/six; /; s/\\tfour/ \\tfour/' main.c; printf '=======\\n\\n' >>main.c; echo 'a  b' >spaced; printf '\\0' >>image
  echo 42 >>src/moved; git add src/moved; echo 43 >>src/moved; touch intent; git add -N intent`;

test('diff: sides and forms', () =>
  compare(
    FILES,
    `git diff
    git diff --staged
    git diff HEAD~ --raw
    git diff HEAD~ HEAD
    git diff HEAD~.. --stat --summary -p
    git diff HEAD^! --numstat --shortstat
    git diff HEAD~...HEAD --raw --numstat -z --diff-filter=ADMR
    git diff HEAD~ --compact-summary
    git diff HEAD~ --stat=50,20,3
    COLUMNS=120 git diff HEAD~ --stat --color
    git diff HEAD~ --name-status --diff-filter=am
    git diff HEAD~ --name-only --no-renames
    git diff HEAD~ --name-status -M99%
    git diff HEAD~ HEAD --binary --full-index -- image tool
    git diff -R HEAD~ -- . ':!src/lines'
    git diff -R --stat --raw
    git diff -w --stat --name-only
    git diff -b --stat -p -U1 --no-prefix
    git diff -W --abbrev=12 --src-prefix=x/ main.c
    git -c diff.mnemonicPrefix -c diff.suppressBlankEmpty diff main.c
    git -C src diff HEAD~ --relative --stat
    git -C src diff HEAD~ --relative moved
    git diff HEAD~:src/deep/moved HEAD:src/moved
    git diff --quiet
    git diff --exit-code -w spaced
    git diff --exit-code -s spaced
    git diff --name-only --check
    git diff nowhere # says: ambiguous argument
    git diff --dirstat # refuses: --dirstat
    git -c diff.external=tool diff # refuses: --no-ext-diff`,
  ));

test('diff: colour, words, white space and two files', () =>
  compare(
    FILES,
    `git diff HEAD~ --color -- . ':!src/lines'
    git diff --check
    git -c core.whitespace=tab-in-indent,-blank-at-eof diff --check --color
    git diff --word-diff
    git diff --word-diff=porcelain main.c
    git diff --color-words='[a-z]' HEAD~ main.c gone
    git diff --no-index main.c spaced
    git diff --no-index --stat /dev/null tool -p
    git diff --no-index --name-status image logo
    git diff --no-index tool tool
    echo y | git diff --no-index -R - tool
    git diff --no-index tool nowhere
    command git clone -q . sub; command git add sub 2>/dev/null; echo y >sub/tool; git diff --stat -p sub
    git diff --ignore-submodules=dirty --quiet sub
    cd ..; git diff repo/tool repo/spaced`,
  ));

test('diff: conflicts and merges', () =>
  compare(
    `(echo 'start()'; seq 30) >a; echo x >dropped; echo x >kept; git add .; git commit -qm base; git switch -qc side
    sed -i 's/^8$/theirs/; s/^20$/only theirs/; /^30$/d' a; echo y >dropped; echo theirs >both; git rm -q kept; git add .; git commit -qm side; git switch -q main
    sed -i 's/^8$/ours/; /^9$/d; s/^29$/29 ours/' a; git rm -q dropped; echo y >kept; echo ours >both; git add .; git commit -qm main; git merge side || true`,
    `git diff
    git diff --color -c -U1
    git diff --stat --numstat
    git diff --raw
    git diff --name-only --diff-filter=U
    git diff --ours
    git diff --theirs
    git diff --base --name-status
    git diff --staged --raw -p
    git diff HEAD
    git diff --check
    sed -i '/^[<=>]/d' a; git diff -U0 a
    command git add .; command git commit -qm merge; git show
    git show -c --stat -p --oneline
    git show --raw --format=%s
    git show -m --name-status
    git log --cc --graph --name-only
    git log --diff-merges=first-parent --oneline
    git diff HEAD HEAD^1 HEAD^2`,
  ));

test('blank lines, and whether anything has changed', () =>
  compare(
    `commit a "$(seq 30)"; commit b; commit dir/c; sed -i '2G; 19G; s/^20$/x/' a; echo >>b; git mv dir/c dir/d`,
    `git diff --ignore-blank-lines HEAD
    git diff --ignore-blank-lines -w -R --stat
    git diff --ignore-blank-lines --quiet # refuses: --ignore-blank-lines
    git diff-index --quiet HEAD --
    git diff-index --cached HEAD; git -C dir diff-index --name-status -z HEAD
    git diff-files; git diff-files --quiet -- dir
    command git commit -qam all; git diff-index --quiet HEAD --`,
  ));

test('diff: moved lines', () =>
  compare(
    `block() { seq -f "$2line %g of the block $1" 3; }
    { block a; block b; echo short; seq 12; block c; echo; block d; echo 'gone '; } >one; block e >two; git add .; git commit -qm first
    { seq 12; echo short; block b; block a; block e '  '; } >one; { block c $'\\t'; echo; block d $'\\t' | sed '2s/$/ /'; } >two`,
    `for mode in plain blocks zebra dimmed-zebra no; do git diff --color --color-moved=$mode; done
    for mode in allow-indentation-change ignore-all-space ignore-space-change,ignore-space-at-eol; do git diff --color --color-moved --color-moved-ws=$mode; done
    git -c diff.colorMoved -c diff.colorMovedWS=allow-indentation-change -c color.diff.newMoved=blue diff --color -R
    git -c diff.colorMoved=plain -c diff.wsErrorHighlight=all diff --color --no-color-moved
    git diff --color-moved --color-words; git diff --color-moved --stat -p
    git commit -qam second; git show --color --color-moved --ws-error-highlight=old
    git rm -q two; git diff -D -r HEAD
    git diff --color-moved=stripes
    git diff --color-moved-ws=allow-indentation-change,ignore-all-space`,
  ));

test('diff: directories, and the commits of submodules', () =>
  compare(
    `git init -q ../inner; (cd ../inner; commit a; commit b; git switch -qc side HEAD~; commit c; git switch -q main)
    git submodule -q add ../inner sub; git commit -qm first; git -C sub switch -q side; echo more >>sub/a
    mkdir -p ../x/d ../y/d ../y/e; echo 1 >../x/d/f; echo 2 >../y/d/f; echo 3 >../y/e/g`,
    `git diff --submodule; git -c diff.submodule=log show --color
    git -C sub checkout -qf main~; git diff --submodule=log --color; git diff --submodule -R
    git diff --no-index ../x ../y/; git diff --no-index --stat -R ../x ../y
    echo 4 >../x/e; git diff --no-index --no-renames --name-status ../x ../y
    git diff --no-index ../x ../y # refuses: --no-renames
    git diff --output=../out --exit-code; cat ../out`,
  ));
