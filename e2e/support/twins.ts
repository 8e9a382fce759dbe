// Two copies of one repository: this library works in one and the git program in the other, and they must stay alike.

import { AUTHOR, expect, type Context } from './suite.ts';

export const fixed = { author: AUTHOR, committer: AUTHOR };

const STATE =
  'ORIG_HEAD MERGE_HEAD MERGE_MSG MERGE_MODE SQUASH_MSG CHERRY_PICK_HEAD REVERT_HEAD MERGE_AUTOSTASH sequencer/{head,todo,abort-safety} rebase-merge/{autostash,head-name,onto,orig-head,msgnum,end,author-script,stopped-sha}';
const SNAPSHOT = `{ cat .git/HEAD; git for-each-ref; git ls-files -s; git stash list; git reflog --format='%h %gs'
  find . -name .git -prune -o -type f -print | sort | xargs -rd '\\n' tail -vn +1
  find . -name .git -prune -o -printf '%p %y %l\\n' | sort; git --no-optional-locks diff --raw
  cd .git; tail -vn +1 ${STATE} 2>/dev/null || true; }`;

export async function twins(t: Context, script: string) {
  const ours = await t.repository(script, 'ours');
  await t.repository(script, 'theirs');
  return {
    ...ours,
    /** Runs a script in git's copy, expects both to be alike, and then runs `next` in both. */
    async like(command: string, next = '') {
      const output = await ours.sh(`(${SNAPSHOT}); printf '\\0'
        (cd ../theirs; set +e; { ${command}; } &>/dev/null; ${SNAPSHOT})
        for copy in ours theirs; do cd ../$copy; { :; ${next}
        } &>/dev/null; done`);
      const [actual, expected] = output.split('\0').map((text) => text.trimEnd().split('\n'));
      const from = actual!.findIndex((line, at) => line !== expected![at]);
      expect(actual!.slice(Math.max(from, 0)), command).to.eql(expected!.slice(Math.max(from, 0)));
    },
  };
}
