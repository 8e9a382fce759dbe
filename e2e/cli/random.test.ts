// Seeded random command lines, typed at git and at ours. `GAMES=1-50` plays others, and `EVERY_LINE=1` finds where they part.

import { test } from 'vitest';
import { seeded } from '../support/moves.ts';
import { compare } from '../support/transcript.ts';

const [first = 1, last = first] = (process.env.GAMES ?? '1-4').split('-').map(Number);
const LINES = 60;

const SETUP = `for name in a b dir/c 'dir/d é'; do commit "$name" "$(seq 12)"; done; commit .gitignore '*.log'
  git clone -q --bare . ../remote.git; git remote add origin ../remote.git; git fetch -q; git branch -qu origin/main
  git checkout -qb one HEAD^; commit a "$(seq 2 13)"; commit e; git checkout -qb two main~2; commit b "$(seq 11)"; git checkout -q main`;

const WORDS: Record<string, string> = {
  FILE: `a|b|dir/c|'dir/d é'|e|dir/f.log`,
  PATHS: `FILE|FILE|dir|.|'*c'`,
  BRANCH: 'main|one|two|three',
  REV: 'HEAD|HEAD^|HEAD~2|BRANCH|BRANCH|origin/main|v1',
  DIFF: '|--stat|--name-status|--numstat -z|-U1|--raw|--summary|-R',
};

/** `(a|b)` is one of its choices, and so is each of WORDS. */
const EDITS = [
  `mkdir -p dir; echo NUMBER >>FILE`,
  `sed -i '(1|6|12)s/.*/NUMBER/' FILE`,
  `mkdir -p dir; echo NUMBER >>FILE; git add -A; git commit -m NUMBER`,
  `(rm -f|chmod +x) FILE`,
];
const CHANGES = [
  'git add (|-u|-N|-A|-f) PATHS',
  'git commit (|-a|-a|--amend|--allow-empty) -m NUMBER',
  'git commit -a --no-edit',
  'git rm (|--cached|-f|-r) PATHS',
  'git mv (|-f) FILE (FILE|dir)',
  'git restore (|--staged|-SW|--source=REV) PATHS',
  'git reset (|--soft|--hard|--hard|--keep) REV',
  'git reset -- PATHS',
  'git clean -f(|d|x|dX)',
  'git switch (|||-c|--detach) BRANCH',
  'git checkout (BRANCH|BRANCH|-|-B BRANCH REV|REV -- PATHS)',
  'git branch (-d BRANCH|-D BRANCH|-f BRANCH REV|BRANCH|-m BRANCH BRANCH)',
  'git tag (-f|-fm NUMBER) v1 REV',
  'git merge (||--no-ff|--ff-only|--squash|--no-commit) REV',
  'git (rebase|cherry-pick|revert --no-edit) REV',
  'git (merge|rebase|cherry-pick|revert) (--abort|--continue)',
  'git stash (||-u|-k|pop|pop|apply --index|drop)',
  'git push (|origin BRANCH|-f origin HEAD:main|-u origin BRANCH) --porcelain',
  'git (fetch|pull --rebase|pull --no-rebase|pull --ff-only)',
];
const QUESTIONS = [
  'git status (|-sb|--porcelain=v2 -b|--ignored|-z)',
  'git (-C dir |)status (|-s)',
  'git diff DIFF (|--cached|REV|REV...REV)',
  'git show DIFF REV',
  'git log (--oneline --graph --all --decorate|--stat -3|-p -2 -- PATHS|--format=%h%d%s REV..REV)',
  'git (branch -avv|stash list|reflog -5|describe --tags --always --dirty|ls-files -s|blame HEAD -- FILE|grep -n 1[0-2])',
];

function linesOf(seed: number) {
  const random = seeded(seed);
  const pick = (choices: string[]) => choices[random(choices.length)]!;
  const expand = (text: string): string =>
    text.replace(/\(([^()]*)\)|\b(FILE|PATHS|BRANCH|REV|DIFF|NUMBER)\b/g, (_, choices, word) =>
      word === 'NUMBER' ? String(random(1000)) : expand(pick((choices ?? WORDS[word]).split('|'))),
    );
  return Array.from({ length: LINES }, () => expand(pick([EDITS, CHANGES, CHANGES, QUESTIONS][random(4)]!)));
}

test.each(Array.from({ length: last - first + 1 }, (_, at) => first + at))('game %i', (seed) =>
  compare(SETUP, linesOf(seed).join('\n')),
);
