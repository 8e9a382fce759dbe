// Index files in each of git's forms, damaged and given a right checksum. One is refused, or has the entries that git
// lists, and can then be used and written without a trap.

import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import fc from 'fast-check';
import { createGit, GitError, type GitErrorCode } from 'libgit2-wasm';
import { encodeText } from '../../../ts/text.ts';
import { sh } from '../../support/shell.ts';
import { askGit, edited, editsWith, fromBytes, orRefusal, toBytes, type Edit, type Target } from '../target.ts';

const CONFLICT = 'git checkout -qb side; commit a 1; git checkout -q main; commit a 2; ! git merge side';
const FORMS = [
  'touch new; git add -N new',
  'git update-index --index-version 4',
  CONFLICT,
  `${CONFLICT}; git add a`,
  'git config splitIndex.maxPercentChange 100; git update-index --split-index; git rm -q d/b; commit a 1; commit new',
  'git sparse-checkout set --sparse-index d',
];
const WORDS = [
  '\0',
  '\x01',
  '\x7f',
  '\x80',
  '\xff',
  '/',
  '.',
  '-',
  '\0\0\0\0',
  '\xff\xff\xff\xff',
  'link',
  'sdir',
  'TREE',
];
const CODES: GitErrorCode[] = [
  'corrupt',
  'unsupported',
  'not-found',
  'unsafe-path',
  'unmerged',
  'limit',
  'invalid-argument',
];

export async function prepare(dir: string): Promise<Target<{ form: number; inPlace: boolean; edits: Edit[] }>> {
  const originals: string[] = [];
  for (const [form, script] of FORMS.entries()) {
    await sh(
      dir,
      `git init -q ${form}; cd ${form}; for f in a d/b d/c out/e out/deep/f; do commit $f; done; ${script}`,
    );
    originals.push(fromBytes(fs.readFileSync(`${dir}/${form}/.git/index`).subarray(0, -20)));
  }
  const git = await createGit({ fs });
  return {
    inputs: fc.record({ form: fc.nat(FORMS.length - 1), inPlace: fc.boolean(), edits: editsWith(WORDS) }),
    async check({ form, inPlace, edits }) {
      // An edit that moves what follows seldom gets past the next entry.
      const chosen = inPlace ? edits.map((edit) => ({ ...edit, atLine: false, removed: edit.inserted.length })) : edits;
      const [home, bytes] = [`${dir}/${form}`, toBytes(edited(originals[form]!, chosen))];
      fs.writeFileSync(`${home}/.git/index`, Buffer.concat([bytes, createHash('sha1').update(bytes).digest()]));
      const repo = await git.open(home);
      try {
        const ours = await orRefusal(repo.index.entries(), ...CODES);
        if (ours instanceof GitError) return edits.length ? 'refused' : assert.fail(ours);
        const theirs = askGit(home, ['ls-files', '-z', '--format=%(objectname) %(stage) %(path)']);
        await orRefusal(repo.status(), ...CODES);
        await orRefusal(repo.index.writeTree(), ...CODES);
        await orRefusal(repo.add('d/c'), ...CODES);
        if (theirs === null) return 'refused by git alone';
        const listed = ours.map(({ id, stage, path }) => fromBytes(encodeText(`${id} ${stage} ${path}`)));
        // Git shows an empty path as `./`.
        assert.deepEqual(listed.sort(), theirs.replaceAll(' ./\0', ' \0').split('\0').slice(0, -1).sort());
        return 'read';
      } finally {
        await repo.close();
      }
    },
  };
}
