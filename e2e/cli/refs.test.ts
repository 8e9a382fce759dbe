import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

test('show-ref, symbolic-ref and update-ref', () =>
  compare(
    'commit a; git branch side; commit b; git tag -am one v1; git tag side',
    `git show-ref
    git show-ref --head -d --abbrev --tags
    git show-ref -s side; git show-ref ide
    git show-ref --verify refs/heads/main HEAD main
    git show-ref -q --verify refs/heads/nowhere
    git show-ref --exists refs/heads/nowhere
    git symbolic-ref HEAD; git symbolic-ref --short HEAD
    git symbolic-ref -m why refs/heads/alias refs/heads/side; git symbolic-ref --short refs/heads/alias
    git symbolic-ref -q refs/heads/main
    git symbolic-ref HEAD main
    git symbolic-ref -d HEAD
    git update-ref -m moved refs/heads/alias main
    git symbolic-ref -d refs/heads/alias
    git update-ref refs/heads/new HEAD~ ''
    git update-ref refs/heads/new HEAD HEAD
    git update-ref refs/heads/new nowhere
    git update-ref -d refs/heads/new HEAD
    git update-ref config HEAD # refuses: outside refs/
    printf 'create refs/x HEAD\\ndelete refs/heads/new\\nverify refs/y\\n' | git update-ref --stdin
    printf 'create refs/y HEAD\\ncreate refs/x HEAD\\n' | git update-ref --stdin
    printf '%s\\0' start 'update refs/x' HEAD~ '' commit | git update-ref --stdin -z
    git update-ref --no-deref HEAD HEAD~; git symbolic-ref HEAD
    git symbolic-ref HEAD refs/heads/main; git update-ref -d HEAD; git show-ref --branches; git symbolic-ref HEAD refs/heads/side; rm .git/logs/HEAD`,
  ));

test('notes', () =>
  compare(
    'commit a; commit b',
    `git notes; git notes show
    git notes add -m one -m '# two'
    git notes add -m again # says: -f
    echo three | git notes append -F -
    git notes show
    git notes copy HEAD HEAD~
    git notes list; git notes list HEAD~
    git notes edit
    git notes --ref review add -m fine HEAD~; GIT_NOTES_REF=refs/notes/review git notes show HEAD~
    git notes add -f -m ''
    git notes remove
    git notes remove HEAD~; git notes get-ref
    git notes merge review # refuses: merge`,
  ));
