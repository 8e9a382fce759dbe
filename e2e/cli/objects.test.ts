import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

const FILES = `commit .gitattributes '*.txt text eol=crlf'; commit a.txt; commit dir/é; commit dir/deep/b; commit dir2/c; git tag -am one v1
  git update-index --add --cacheinfo 160000,$(git rev-parse HEAD),sub; git commit -qm sub; printf 'x\\r\\n' >new.txt`;

test('ls-tree', () =>
  compare(
    FILES,
    `for flags in '' -r -d -rd -rt -l -z --name-only --object-only --abbrev=5; do git ls-tree $flags HEAD; done
    for path in dir dir/ dir/deep/b . sub/ di nothing; do git ls-tree HEAD $path; git ls-tree -t v1 -- $path; done
    git ls-tree -r --format='%(objectsize:padded) %(path)%x09%%' HEAD:dir
    git ls-tree --format='%(nothing)' HEAD
    git ls-tree HEAD:a.txt
    git ls-tree -l --name-only HEAD
    cd dir; for flags in '' -rt --full-name --full-tree; do git ls-tree $flags HEAD; git ls-tree $flags HEAD deep; done; git ls-tree HEAD ../a.txt ..`,
  ));

test('cat-file', () =>
  compare(
    FILES,
    `for name in HEAD v1 HEAD: :a.txt; do for flag in -p -t -s -e; do git cat-file $flag $name; done; done
    git cat-file commit v1; git cat-file tree HEAD | cksum
    git cat-file blob HEAD
    git cat-file -e nothing
    git cat-file -e 1234567890123456789012345678901234567890
    git cat-file --filters HEAD:a.txt; git cat-file --textconv :a.txt
    printf 'HEAD\\nnothing\\n\\n:a.txt' | git cat-file --batch
    printf 'v1 and more\\0' | git cat-file -Z --batch-check='%(rest) %(objecttype)%%'
    git cat-file -t -s HEAD
    echo HEAD | git cat-file --batch-check='%(deltabase)' # refuses: %(deltabase)`,
  ));

test('hash-object', () =>
  compare(
    FILES,
    `git hash-object new.txt dir/é; git hash-object --no-filters new.txt
    git cat-file -p $(git hash-object -w --stdin --path other.txt <new.txt)
    git cat-file commit HEAD | git hash-object -t commit --stdin
    echo new.txt | git hash-object --stdin-paths
    git -C .. hash-object repo/new.txt
    git -C .. hash-object -w repo/new.txt
    git cat-file tree HEAD^{tree} | git hash-object -t tree --stdin
    for type in tree commit tag; do git hash-object -t $type new.txt; done # says: malformed
    git hash-object nothing`,
  ));

test('describe', () =>
  compare(
    `commit a; git tag -am one v1; commit b; git tag light; commit c; git tag -am rc v2-rc; commit d; echo more >a`,
    `git describe; git describe HEAD~ HEAD~2; git describe --tags HEAD~2; git describe --long v1
    git describe --abbrev=0; git describe --abbrev=10 --dirty; git describe --dirty=+ --exclude '*rc'
    git describe --tags --match 'l*' --match v1
    git describe --exact-match
    git describe --match none # says: --tags
    git describe --match none --always`,
  ));
