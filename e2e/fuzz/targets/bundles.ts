// Git's bundles, damaged. A clone fails clearly and leaves nothing, or has refs that git too reads there, with whole history.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import fc from 'fast-check';
import { createGit, GitError } from 'libgit2-wasm';
import { sh } from '../../support/shell.ts';
import { askGit, edited, editsWith, fromBytes, orRefusal, toBytes, type Edit, type Target } from '../target.ts';

const WORDS = [
  ...['\n', ' ', '-', '@', '3', '/', '../', '.lock', 'HEAD', '@object-format=sha256\n', '@filter=blob:none\n'],
  ...[`-${'1'.repeat(40)} needed\n`, `${'1'.repeat(40)} refs/heads/absent\n`, `${'0'.repeat(40)} refs/heads/zero\n`],
];

export async function prepare(dir: string): Promise<Target<{ which: number; inHeader: boolean; edits: Edit[] }>> {
  const bundles: string[] = [];
  for (const [format, version] of [
    ['sha1', 2],
    ['sha1', 3],
    ['sha256', 3],
  ]) {
    await sh(
      dir,
      `rm -rf source; git init -q --object-format=${format} source; cd source; commit a; git tag -am v v1; git branch é/b
      commit b; git bundle create -q --version=${version} ../bundle --all`,
    );
    bundles.push(fromBytes(fs.readFileSync(`${dir}/bundle`)));
  }
  const git = await createGit({ fs });
  const clone = `${dir}/clone`;
  return {
    inputs: fc.record({ which: fc.nat(bundles.length - 1), inHeader: fc.boolean(), edits: editsWith(WORDS) }),
    async check({ which, inHeader, edits }) {
      const bundle = bundles[which]!;
      const end = inHeader ? bundle.indexOf('PACK') : bundle.length;
      fs.writeFileSync(`${dir}/bundle`, toBytes(edited(bundle.slice(0, end), edits) + bundle.slice(end)));
      fs.rmSync(clone, { recursive: true, force: true });
      const repo = await orRefusal(
        git.clone(`${dir}/bundle`, clone, { bare: true }),
        ...(['corrupt', 'unsupported', 'not-a-repository', 'not-found', 'already-exists', 'limit'] as const),
      );
      if (repo instanceof GitError) {
        assert.ok(edits.length && !fs.existsSync(clone), repo);
        return 'refused';
      }
      await repo.close();
      assert.notEqual(askGit(clone, ['fsck', '--strict']), null, 'fsck objects');
      const offered = askGit(clone, ['bundle', 'list-heads', '../bundle'])?.split('\n');
      if (!offered) return 'refused by git alone';
      for (const ref of askGit(clone, ['show-ref'])?.split('\n') ?? []) assert.ok(offered.includes(ref), ref);
      return 'cloned';
    },
  };
}
