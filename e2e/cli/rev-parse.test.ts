import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

test('revisions', () =>
  compare(
    `commit a; git tag -am one v1; git branch side; commit dir/b; git switch -q side; commit c; git switch -q main; git merge -qm merge side
    git branch topic/x; git tag both; git branch both; git update-ref refs/remotes/origin/main HEAD~; git remote add origin nowhere
    git symbolic-ref refs/remotes/origin/HEAD refs/remotes/origin/main; git branch -qu origin/main`,
    `git rev-parse HEAD v1 'v1^{}' ^side HEAD:a :a 1234567890123456789012345678901234567890
    git rev-parse v1..side side...HEAD~ ..side 'HEAD^@' 'HEAD^!' HEAD^-2 --not side ^v1
    git rev-parse --symbolic v1..side 'HEAD^!' --branches --tags='v*' --exclude='refs/tags/*' --all --branches=topic
    git rev-parse --abbrev-ref HEAD '@{u}' origin/HEAD heads/both both HEAD~ v1
    git rev-parse --symbolic-full-name HEAD '@{upstream}' origin --abbrev-ref=loose tags/both
    git rev-parse --short HEAD; git rev-parse --short=12 v1; git rev-parse --short=2 v1
    git rev-parse --short HEAD side
    git rev-parse --verify nothing
    git rev-parse -q --verify nothing
    git rev-parse --verify --default side
    git rev-parse HEAD nothing # says: unknown revision
    git rev-parse HEAD a '*.c'; git rev-parse HEAD -- nothing; git rev-parse --revs-only HEAD nothing
    git rev-parse nothing --
    git -C dir rev-parse HEAD:./b :../a
    git rev-parse --parseopt # refuses: --parseopt`,
  ));

const QUESTIONS =
  `--git-dir --absolute-git-dir --git-common-dir --git-path hooks/x --git-path HEAD --show-prefix --show-cdup
  --is-inside-work-tree --is-inside-git-dir --is-bare-repository --is-shallow-repository --show-object-format --show-ref-format
  --show-superproject-working-tree --show-toplevel`.replace(/\s+/g, ' ');

test('places', () =>
  compare(
    `commit dir/deep/a; git worktree add -q ../linked; git clone -q --bare . ../bare.git; git submodule add -q ../bare.git sub`,
    `for dir in . dir/deep .git .git/refs ../linked ../linked/dir ../bare.git ../bare.git/refs sub/dir ..; do git -C $dir rev-parse ${QUESTIONS}; echo $?; done
    for format in absolute relative; do git -C dir rev-parse --path-format=$format --git-dir --git-common-dir --git-path info --show-toplevel; done
    git --git-dir=.git rev-parse ${QUESTIONS}
    git -C .. --git-dir=repo/.git --work-tree=repo rev-parse ${QUESTIONS}
    git -C dir -c core.hooksPath=.husky rev-parse --git-path hooks/pre-commit`,
  ));
