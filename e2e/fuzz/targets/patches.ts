// Git's patches, damaged. Where both we and git apply one the trees are the same, and a refusal changes nothing.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import fc from 'fast-check';
import { createGit, GitError } from 'libgit2-wasm';
import { sh } from '../../support/shell.ts';
import { askGit, edited, editsWith, orRefusal, toBytes, type Edit, type Target } from '../target.ts';

const CHANGES = [
  'sed -i "2s/^/x/; 17d" lines',
  'echo more >>open; printf end >>lines',
  'git mv lines moved; echo 21 >>moved',
  'cp lines copy; echo 21 >>copy',
  'chmod +x lines; rm open; touch empty',
  "echo new >'d/é \"q'; echo new >'d/with space'",
  "printf '\\0new' >>binary; printf '\\0' >fresh",
  'rm open; ln -s lines open',
];
const WORDS = [
  ...['\n', '\r', ' ', '\t', '-', '+', '"', '\\', '/', '0', '9', '4294967296', '../', '.git/', '/dev/null', 'lines'],
  ...['--- a/open\n', '+++ b/open\n', '@@ -1 +1 @@\n', '@@ -0,0 +1 @@\n', '\\ No newline at end of file\n'],
  ...['diff --git a/open b/open\n', 'new file mode 100644\n', 'deleted file mode 100644\n', 'new mode 120000\n'],
  ...['rename from open\n', 'rename to d\n', 'copy to lines\n', 'GIT binary patch\n', 'literal 0\n', 'delta 9\n'],
];

export async function prepare(dir: string): Promise<Target<{ which: number; edits: Edit[] }>> {
  await sh(dir, "git init -q; seq 20 >lines; printf open >open; (seq 99; printf '\\0') >binary; git add .; commit d/f");
  const patches: string[] = [];
  for (const change of CHANGES) {
    await sh(dir, `${change}; git add -A`);
    patches.push(askGit(dir, ['-c', 'core.quotePath', 'diff', '--cached', '--binary', '-C', '-C'])!);
    await sh(dir, 'git reset -q --hard');
  }
  const repo = await (await createGit({ fs })).open(dir);
  const [base, index] = [await repo.resolve('HEAD^{tree}'), fs.readFileSync(`${dir}/.git/index`)];
  const env = { GIT_INDEX_FILE: `${dir}/.git/theirs` };
  return {
    inputs: fc.record({ which: fc.nat(patches.length - 1), edits: editsWith(WORDS) }),
    async check({ which, edits }) {
      const patch = edited(patches[which]!, edits);
      const ours = await orRefusal(
        repo.objects.applyToTree(base, toBytes(patch)),
        ...(['patch-failed', 'invalid-argument', 'unsafe-path', 'unsupported'] as const),
      );
      // Git cannot undo a copy either.
      if (!edits.length && !patch.includes('copy from'))
        assert.equal(await repo.objects.applyToTree(ours as string, toBytes(patch), { reverse: true }), base);
      // Some damage crashes git, which then leaves its lock.
      fs.rmSync(`${env.GIT_INDEX_FILE}.lock`, { force: true });
      fs.writeFileSync(env.GIT_INDEX_FILE, index);
      const applied = askGit(dir, ['apply', '--cached'], patch, env) !== null;
      const theirs = applied ? askGit(dir, ['write-tree'], '', env)?.trim() : undefined;
      if (!edits.length) assert.equal(ours, theirs);
      if (ours instanceof GitError) return theirs ? 'refused by us alone' : 'refused';
      assert.notEqual(askGit(dir, ['fsck', '--strict', '--no-dangling', ours]), null, `fsck objects after\n${patch}`);
      if (!theirs) return 'refused by git alone';
      assert.equal(ours, theirs, `git makes another tree of\n${patch}`);
      return 'applied';
    },
  };
}
