// Any text as a revision. It names what it names to `git cat-file`, or is clearly refused if git has nothing either.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import fc from 'fast-check';
import { createGit, GitError } from 'libgit2-wasm';
import { sh } from '../../support/shell.ts';
import { askGit, orRefusal, textOf, type Target } from '../target.ts';

const NAMES = ['HEAD', '@', '', 'main', 'side', 'v1', 'heads/main', 'refs/tags/v1', 'origin', ':', ':/', ':0:'];
const SUFFIXES = [
  ...['^', '~', '^2', '~2', '^0', '^{}', '^{tree}', '^{commit}', '^{tag}', '^{object}', '^{/a}', '^{/!-b}', '^{/}'],
  ...['@{0}', '@{1}', '@{-1}', '@{u}', '@{PUSH}', ':', ':a', ':d/f'],
];
const NOISE = [...'^~@{}:/.-!*\\ 01ad'.split(''), '^{', '^{/', '@{', './', '4294967297', '99999999999999999999'];
/** Git guesses a date from any words up to the last brace, and counts from the present. */
const HAS_DATE = /@\{(?!(-?\d{1,8}|u|PUSH)\})|@\{.*:.*\}/;
/** Git does not look at what follows `^{tree}` or the like, if that too ends in a brace. */
const HAS_UNREAD_END = /\^\{(\w*|\/)\}((?!\^\{).)*\}/;

export async function prepare(dir: string): Promise<Target<string>> {
  const id = await sh(
    dir,
    `git init -q; commit a; git checkout -qb side; commit d/f; git checkout -q main; commit b; git merge -qm merged side
    git tag -am v v1; git remote add origin .; git fetch -q; git branch -qu origin/main; commit c; git rev-parse HEAD`,
  );
  const repo = await (await createGit({ fs })).open(dir);
  const name = fc.constantFrom(...NAMES, id, id.slice(0, 5).toUpperCase(), `v1-1-g${id.slice(0, 7)}`);
  const rest = fc.oneof(textOf(SUFFIXES, 3), textOf([...SUFFIXES, ...NOISE], 4));
  return {
    inputs: fc.tuple(name, rest).map((parts) => parts.join('')),
    async check(rev) {
      const ours = await orRefusal(repo.resolve(rev), 'not-found', 'invalid-argument', 'ambiguous');
      if (HAS_DATE.test(rev) || HAS_UNREAD_END.test(rev)) return 'not compared';
      const answer = askGit(dir, ['cat-file', '--batch-check=%(objectname)'], `${rev}\n`);
      assert.equal(ours instanceof GitError ? undefined : ours, /^(\w{40})\n/.exec(answer ?? '')?.[1]);
      return ours instanceof GitError ? 'refused' : 'resolved';
    },
  };
}
