import { test } from 'vitest';
import { compare } from '../support/transcript.ts';

test('clean', () =>
  compare(
    `commit src/tracked; commit .gitignore '*.log'; mkdir -p new src/new; touch a a.log é new/b src/{c,d.tmp,e.log} src/new/f`,
    `git clean # says: -f
    git clean -n
    git clean -ndx
    git clean -nxX
    git clean -nffd; command git init -q inner
    git clean -ffd # refuses: -ff
    command git init -q far/in/repo; touch far/in/x far/y; git clean -nd; git clean -fd far
    git clean -i # refuses: -i
    git clean -ndx -e '*.log' -e new/ -e /a
    git -C new clean -fd # refuses: run in
    git -C src clean -nd -e c
    git -C src clean -nd
    git -C src clean -n .. ':!*.tmp'
    cd src; git clean -f '*.tmp' ../a
    git -c clean.requireForce=false clean -X
    git clean -fdq :/`,
  ));
