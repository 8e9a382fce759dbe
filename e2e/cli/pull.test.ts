import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

const real = (script: string) => `(unset -f git; ${script}) >/dev/null 2>&1`;
const theirs = (script: string) => real(`cd ../repo; ${script}`);

test('pull', () =>
  compare(
    `commit a; git clone -q . ../mine; commit b; cd ../mine`,
    `git pull
    git pull --tags origin main
    ${theirs('commit c')}; ${real('commit d')}; git pull # says: reconcile divergent branches
    git pull --ff-only
    git pull --no-rebase --no-edit
    ${theirs('commit e')}; echo more >>a; git pull -r # says: You have unstaged changes
    git pull --rebase --autostash
    ${theirs('git commit --amend -m again')}; git -c pull.rebase=true -c rebase.autoStash=true pull -q
    git pull origin none
    git pull --rebase=merges
    ${real('git checkout -b alone')}; git pull # says: no tracking information
    git init -q ../empty; git -C ../empty pull ../repo main
    ${theirs('commit d theirs')}; git pull --no-rebase origin main
    git pull # says: unmerged files`,
  ));
