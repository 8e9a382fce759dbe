import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { startGitHost } from '../support/git-host.ts';
import { compare } from '../support/transcript.ts';

const SOURCE = `commit a; git tag -am one v1; git branch topic; commit d/b; git tag v10; git tag v2; git update-ref refs/pull/1/head HEAD~`;
const CLONED = `${SOURCE}; git clone -q --bare . ../hub.git; git clone -q ../hub.git ../mine; git remote add hub ../hub.git; cd ../mine`;
const theirs = (script: string) => `(unset -f git; cd ../repo; ${script}) >/dev/null 2>&1`;

test('clone', () =>
  compare(
    `${SOURCE}; git init -q --bare ../empty.git; cd ..`,
    `git clone repo one # says: Cloning into 'one'...
    git clone repo one # says: already exists and is not an empty directory
    git clone nowhere # says: does not exist
    git clone --bare repo/.git/
    git clone --mirror ./repo mirror.git
    git clone -o up --no-tags -c a.b=c -c core.autocrlf=true repo two
    git clone -q --depth 1 "file://$PWD/repo" shallow
    git clone --depth 1 -n repo whole
    git clone --no-local --single-branch -b v1 repo tagged
    git clone --sparse repo sparse
    git clone -b none repo none
    git clone empty
    git clone --depth 0 repo zero
    git clone --reference repo repo three # refuses: --reference
    git clone`,
  ));

test('remote and ls-remote', () =>
  compare(
    CLONED,
    `git remote add -f -t main -m main --no-tags second ../repo
    git remote add second x # says: already exists
    git remote add 'a b' x
    git remote add --mirror=push backup short:x; git config url.https://example.com/.insteadOf short:
    git remote set-url --add --push backup one; git remote set-url --add --push backup two; git remote -v
    git remote set-url --push backup three ^o; git remote set-url --delete --push backup two; git remote get-url --push --all backup
    git remote set-url --delete backup .
    git remote get-url none
    git remote rename backup spare; git remote rm spare; git remote
    git remote set-branches --add second topic; git remote update
    ${theirs('git push hub :topic main:new')}; (unset -f git; commit c); git remote show origin
    git remote show -n origin second
    git remote set-head origin topic; git remote prune -n origin; git remote prune origin
    git remote set-head origin -a; git remote set-head origin --auto; git remote set-head second -d
    git remote set-head origin none
    git remote unknown
    git ls-remote
    git -C d ls-remote --symref ../repo HEAD 'v1*'
    git ls-remote --tags --refs --sort=-v:refname origin; git ls-remote -h second; git ls-remote --get-url second
    git ls-remote --exit-code origin none
    git ls-remote nowhere # says: Could not read from remote repository`,
  ));

test('fetch', () =>
  compare(
    CLONED,
    `git fetch 2>&1; git fetch -v 2>&1
    ${theirs('commit c; git tag -am three v3; git push hub main main:a-rather-long-name v3')}; git fetch -n --dry-run --porcelain
    git fetch 2>&1; cat .git/FETCH_HEAD
    ${theirs('git commit --amend -m again; git tag -f v2; git push -f hub main :topic v2')}; git fetch --tags --prune origin 2>&1
    git fetch -ft 2>&1
    git fetch origin main tag v1 main:copy 2>&1; cat .git/FETCH_HEAD
    git fetch --atomic origin v1:refs/tags/other a-rather-long-name:copy
    git fetch origin v1:refs/tags/other a-rather-long-name:copy 2>&1
    git fetch . main:main
    git fetch origin none
    git fetch --append ../repo refs/pull/1/head 2>&1; git fetch --no-write-fetch-head ../repo topic; cat .git/FETCH_HEAD
    git fetch nowhere # says: Could not read from remote repository
    git fetch --unshallow
    git remote add second ../repo; git remote add gone ../gone; git fetch --all -p; cat .git/FETCH_HEAD
    git fetch -pP origin 2>&1
    git fetch --set-upstream second topic
    git fetch --depth=1 origin; git fetch --deepen 1 origin
    git fetch --refmap= origin main # refuses: --refmap
    cd ../repo; git init -q inner; git -C inner fetch; git -C inner fetch .. main; git fetch inner; rm -rf inner`,
  ));

test('push', () =>
  compare(
    `${CLONED}; git checkout -qb work; commit c; git tag -am three v3`,
    `git push # says: The current branch work has no upstream branch
    git push -nu origin HEAD
    git push -u origin HEAD --follow-tags # says: * [new branch]      HEAD -> work
    git push 2>&1
    git push --verbose --porcelain origin work:topic main v1:refs/x/y HEAD~:refs/heads/older
    git push origin main:work # says: ! [rejected]        main -> work (non-fast-forward)
    git push --porcelain origin main:work work:main
    git push --force-with-lease origin main:work 2>&1
    ${theirs('commit e; git push -f hub main:work')}; git push --porcelain --force-with-lease
    git push --porcelain --atomic origin work work:other
    git push --force-with-lease=work:main origin work # says: (stale info)
    git push -d origin older tag v3 2>&1
    git push -d origin none
    git push origin none
    git push origin HEAD~:short
    git push origin main:a..b
    git push --porcelain ../repo +work:main
    git push --tags 2>&1; git push -f --all -u --porcelain
    git push --all origin main
    git push nowhere main # says: Could not read from remote repository
    git init -q --bare ../spare.git; git push --mirror --porcelain ../spare.git
    git remote set-url --add origin ../spare.git; git push --porcelain origin work:both
    command git checkout -qb fresh; git -c push.autoSetupRemote=true push
    git push --signed # refuses: --signed`,
  ));

test('push --prune, and a push to a path that has hooks', () =>
  compare(
    `${CLONED}; git push -q origin main:old main:kept main:refs/heads/me/main main:refs/heads/me/gone; git tag -d v2
    hook() { mkdir -p "\${1%/*}"; printf '#!/bin/sh\\nexit 1' >"$1"; chmod +x "$1"; }`,
    `git push --prune --porcelain origin main
    git push --prune --porcelain origin 'refs/heads/*:refs/heads/me/*'
    git push --prune --porcelain -n --all; git push --prune --porcelain --tags
    git push --prune origin : ^refs/heads/kept # says: [deleted]
    git update-server-info; git -C ../hub.git update-server-info -f; cat {.git,../hub.git}/{info/refs,objects/info/packs}
    command git gc -q; rm .git/objects/info/packs; git update-server-info; cat .git/objects/info/packs; ls .git/info
    hook ../hub.git/hooks/pre-receive; git push origin main; git push -n --porcelain origin main:new
    git -C d -c core.hooksPath=/dev/null push --no-verify ../hub main:new # refuses: hub.git/hooks/pre-receive
    hook ../repo/.git/mine/post-receive; command git -C ../repo config core.hooksPath mine
    git push "file://$PWD/../repo" main:new # refuses: mine/post-receive`,
  ));

test('over HTTP', async () => {
  const host = await startGitHost();
  const root = fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-cli-host-`);
  onTestFinished(() => host.close().then(() => fs.rmSync(root, { recursive: true })));
  const url = `${host.serve(root, { auth: { username: 'ada', password: 'secret' } })}/hub.git`.replace(
    '//',
    '//ada:secret@',
  );
  const results = await compare(
    `${SOURCE}; rm -rf ${root}/hub.git; git clone -q --bare . ${root}/hub.git; git -C ${root}/hub.git config http.receivepack true
    mkdir ${root}/hub.git/hooks; cd ${root}/hub.git/hooks; printf '#!/bin/sh\\necho checked $1; test $1 != refs/heads/topic' >update; chmod +x update; cd $SCRATCH/work`,
    `git clone --depth 1 --progress ${url} # says: Receiving objects
    cd hub; git ls-remote --symref
    git fetch --unshallow ${url} topic:topic
    (unset -f git; commit c); git push --porcelain origin main main:topic # says: remote: checked refs/heads/main
    git remote show origin`,
  );
  expect(results.map(({ stderr }) => stderr).join()).not.toContain('secret');
});
