import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

const CLONE = `commit a; commit b; git branch side; git branch shared; git branch gone; commit c; git tag -am 'First\n\nrelease' v1
  git clone -q . ../clone; cd ../clone; git branch -q gone origin/gone; git branch -qdr origin/gone
  git switch -qc topic HEAD~; commit d; git switch -q main`;

test('branch', () =>
  compare(
    CLONE,
    `git branch
    git branch side origin/side
    git branch side # says: already exists
    git branch -f side topic
    git branch -q --no-track loose origin/shared
    git branch -t near main
    git branch --track=inherit heir main
    git branch -t bad v1
    git branch 'a b'
    git branch new nowhere
    git branch -vv -a --color
    git branch -v --abbrev=10
    git branch -r
    git branch --list '*e' 't*' --sort=-refname
    git branch --merged
    git branch --no-merged main --format='%(HEAD) %(refname:short) %(upstream:trackshort)'
    git branch -a --contains topic
    git branch --points-at HEAD~
    COLUMNS=30 git branch --column; COLUMNS=60 git -c column.ui=row,dense branch -a
    git branch --show-current
    git branch -d topic # says: is not fully merged
    git branch -d main near nowhere
    git branch -D side
    git branch -dr origin/side
    git branch -m loose heir
    git branch -M loose free
    git branch -m trunk; command git reflog expire --expire=all HEAD
    git branch -u origin/shared topic
    git branch --set-upstream-to=nowhere
    git branch --unset-upstream
    git branch --unset-upstream
    command git worktree add -q ../other topic; command git checkout -q v1; git branch -vv
    git branch --show-current; git branch --contains topic; git branch -d topic`,
  ));

test('tag and for-each-ref', () =>
  compare(
    `${CLONE}; git tag tree HEAD^{tree}`,
    `git tag v1.10; git tag v1.9 HEAD~; git tag v1.9-rc1 topic
    git tag v1 # says: already exists
    git tag -a v2 -m one -m '# gone' -m two --trailer 'Key: value'
    echo text | git tag -F - nested v2
    git tag -f v1.10 topic
    git tag -a empty
    git tag --sign -m text signed # refuses: --no-sign
    git tag x nowhere
    git tag
    git tag -n
    git tag -n3 -l 'v?'
    git tag --sort=-v:refname; git -c versionsort.suffix=-rc -c tag.sort=version:refname tag
    git tag --contains topic; git tag --points-at HEAD
    git tag -d v1.9 nowhere
    git for-each-ref
    git for-each-ref --sort=-committerdate --count=3 refs/heads 'refs/*/v?' --exclude=refs/heads/gone
    git for-each-ref --format='%(refname)%00%(upstream:short)%00%(*objectname)%00%(upstream:track)%(upstream:remotename) %(upstream:remoteref)'
    git for-each-ref --format='%(refname:short) %(symref:lstrip=-1) %(refname:rstrip=1) %(objectname:short=9) %(objectsize) %(parent:short) %(numparent) %(tree) %(type) %(tag)'
    git for-each-ref --format='%(authorname)%(*authoremail:trim)|%(tagger)|%(creatordate:iso)|%(subject)|%(body)|%(contents:size)|%(trailers:only)'
    git for-each-ref --shell --format='%(if)%(upstream)%(then)y%(else)%(align:9,middle)%(objecttype)%(end)%(end) %% %(ahead-behind:main)' --merged
    git for-each-ref --color --format='%(color:red)%(worktreepath)' refs/heads/
    git for-each-ref --format='%(nothing)'
    git for-each-ref --format='%(describe)'`,
  ));

test('switch and checkout', () =>
  compare(
    CLONE,
    `git switch topic # says: Switched to branch 'topic'
    git switch -
    git switch -qd v1; git switch -q main; git checkout -; git switch -q main
    git switch side
    git switch v1 # says: --detach
    git switch nowhere
    git -c core.preferSymlinkRefs switch main # refuses: core.preferSymlinkRefs
    git switch
    git switch -d v1
    git switch -c topic
    echo x >>a; echo n >n; command git add n; git switch main
    git switch -c new
    git checkout -b newer topic
    git checkout
    echo x >>d; git checkout main # says: Your local changes to the following files would be overwritten
    git checkout -f main
    echo x >d; git checkout topic # says: untracked working tree files
    rm d; git checkout -B new origin/side
    git checkout -B new main
    git switch -C side
    git checkout -q --track origin/shared
    git checkout --no-track -b loose origin/main
    git checkout -t -b near main
    git checkout HEAD~
    git checkout -
    echo x >>a; git checkout --detach
    git checkout --orphan lone
    git checkout -b other
    git checkout -f main
    git switch --orphan bare
    git switch main
    git checkout --recurse-submodules topic # refuses: --recurse-submodules
    git -c submodule.recurse=true checkout topic
    git checkout -b x nowhere
    git checkout nowhere --`,
  ));

test('a branch is copied with its reflog and its settings', () =>
  compare(
    `commit a; git branch base; git branch -q -u base; git config branch.main.x.note other; commit b`,
    `git branch -c copy
    git branch -c base copy # says: already exists
    git branch -C base copy; git branch -c main v1.2; git branch -c v1.2 deep/er
    git branch -C base main
    git branch -c nowhere new
    git branch -c main main/below`,
  ));
