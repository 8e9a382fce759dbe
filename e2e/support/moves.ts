// Random things to do to a repository, each as a call of this library and as a git command.

import type { Repository } from 'libgit2-wasm';
import { AUTHOR } from './identity.ts';

export interface Move {
  /** A bash script. Without `ours`, it is an edit, and runs in both repositories. */
  git: string;
  ours?: (repo: Repository) => Promise<unknown>;
}

/** A number below the argument. */
export type Random = (below: number) => number;

export function seeded(seed: number): Random {
  let state = seed * 7919 + 1;
  return (below) => Math.floor(((state = (state * 48271) % 2147483647) / 2147483647) * below);
}

// `d` and `d/e` are files at one time and directories at another.
const PATHS = ['a', 'b', 'c d', 'é[1]', 'd', 'd/e', 'd/e/f', 'd/g', 'h/i', 'h/j', 'k.log'];
const BRANCHES = ['main', 'one', 'two'];
const who = { author: AUTHOR, committer: AUTHOR };
const committer = { committer: AUTHOR };

// Git stops at a pick that changes nothing, and this library does not (docs/compatibility.md).
const SKIP_IF_EMPTY = '{ git diff --cached --quiet && git cherry-pick --skip; }';

export const FIRST_COMMIT = `git init -q; echo '*.log' >.gitignore; mkdir d h
  for f in a b d/g h/i h/j; do seq -f "$f %g" 20 >$f; done; git add .; git commit -qm first; git branch one; git branch two`;

export interface Situation {
  /** Files in the index. */
  tracked: string[];
  underWay: boolean;
  conflicted: boolean;
  step: number;
}

export function randomMove(random: Random, { tracked, underWay, conflicted, step }: Situation): Move {
  const pick = <T>(choices: readonly T[]) => choices[random(choices.length)]!;
  const path = pick(PATHS);
  const known = tracked.length ? pick(tracked) : path;
  const branch = pick(BRANCHES);
  const rev = pick([branch, branch, `${branch}~1`, 'HEAD~1']);
  const line = 1 + random(20);
  const clear = `p='${path}'; rm -rf "$p"; for up in "\${p%%/*}" "\${p%/*}"; do [ ! -f "$up" ] && [ ! -L "$up" ] || rm "$up"; done; mkdir -p "$(dirname "$p")"`;
  const edit = `[ ! -f '${known}' ] || [ -L '${known}' ] || sed -i '${line}s/.*/step ${step}/' '${known}'`;
  const create: Move = { git: `${clear}; seq -f 'new ${random(3)} %g' 20 >"$p"` };
  // Git does not make the destination's directory, and this library does.
  const moveFile = `up=$(dirname '${path}'); mv() { git mv '${known}' '${path}'; }
    if [ -e "$up" ]; then mv; else mkdir -p "$up"; mv || rmdir -p --ignore-fail-on-non-empty "$up"; fi`;
  const favor = pick(['ours', 'theirs'] as const);
  const commitAll: Move = {
    git: `git add -A; git commit -qm 'step ${step}'`,
    ours: (repo) => repo.add('.').then(() => repo.commit({ message: `step ${step}`, ...who })),
  };
  const reset = (mode: 'soft' | 'mixed' | 'hard', to: string): Move => ({
    git: `git reset -q --${mode} ${to} --`,
    ours: (repo) => repo.reset(to, { mode }),
  });
  const current = `$(for s in rebase-merge:rebase MERGE_HEAD:merge CHERRY_PICK_HEAD:cherry-pick REVERT_HEAD:revert; do [ ! -e .git/\${s%:*} ] || { echo \${s#*:}; break; }; done)`;

  const moves: [weight: number, Move][] = underWay
    ? [
        [2, { git: edit }],
        [2, create],
        [conflicted ? 8 : 1, { git: 'git add -A', ours: (repo) => repo.add('.') }],
        [conflicted ? 1 : 8, { git: `git ${current} --continue`, ours: (repo) => repo.continue(who) }],
        [2, { git: `git ${current} --abort`, ours: (repo) => repo.abort() }],
        [1, { git: `git ${current} --skip`, ours: (repo) => repo.skip(committer) }],
      ]
    : [
        [16, { git: edit }],
        [5, create],
        [1, { git: `${clear}; ln -s a "$p"` }],
        [1, { git: `[ ! -f '${known}' ] || [ -L '${known}' ] || chmod +x '${known}'` }],
        [2, { git: `[ -d '${known}' ] || rm -f '${known}' 2>/dev/null || true` }],
        [18, commitAll],
        [3, { git: `git add '${path}'`, ours: (repo) => repo.add(path) }],
        [2, { git: `git commit -qm 'step ${step}'`, ours: (repo) => repo.commit({ message: `step ${step}`, ...who }) }],
        [1, { git: 'git commit -q --amend --no-edit', ours: (repo) => repo.commit({ amend: true, ...committer }) }],
        [1, { git: `git rm -qr '${known}'`, ours: (repo) => repo.remove(known) }],
        [1, { git: `git rm -qr --cached '${path}'`, ours: (repo) => repo.remove(path, { cached: true }) }],
        [3, { git: moveFile, ours: (repo) => repo.move(known, path) }],
        [1, { git: `git restore '${known}'`, ours: (repo) => repo.restore(known) }],
        [1, { git: `git restore --staged '${known}'`, ours: (repo) => repo.restore(known, { staged: true }) }],
        [
          1,
          {
            git: `git restore -SW --source ${rev} .`,
            ours: (repo) => repo.restore('.', { source: rev, staged: true, worktree: true }),
          },
        ],
        [1, { git: 'git clean -qfd', ours: (repo) => repo.clean({ directories: true }) }],
        [1, reset(pick(['soft', 'mixed', 'hard'] as const), rev)],
        [conflicted ? 20 : 1, reset('hard', 'HEAD')],
        [12, { git: `git checkout -q ${branch} --`, ours: (repo) => repo.checkout(branch) }],
        [1, { git: `git checkout -qf ${branch} --`, ours: (repo) => repo.checkout(branch, { force: true }) }],
        [5, { git: `git merge -q ${branch}`, ours: (repo) => repo.merge(branch, who) }],
        [
          1,
          {
            git: `git merge -q --no-ff ${branch}`,
            ours: (repo) => repo.merge(branch, { fastForward: 'never', ...who }),
          },
        ],
        [3, { git: `git rebase -q ${branch}`, ours: (repo) => repo.rebase(branch, committer) }],
        [2, { git: `git cherry-pick ${rev} || ${SKIP_IF_EMPTY}`, ours: (repo) => repo.cherryPick(rev, committer) }],
        [2, { git: `git revert --no-edit ${rev}`, ours: (repo) => repo.revert(rev, who) }],
        [2, { git: 'git stash -q', ours: (repo) => repo.stash.push(who) }],
        [1, { git: 'git stash -qu', ours: (repo) => repo.stash.push({ untracked: true, ...who }) }],
        [3, { git: 'git stash pop -q', ours: (repo) => repo.stash.pop() }],
        [1, { git: 'git stash -qk', ours: (repo) => repo.stash.push({ keepIndex: true, ...who }) }],
        [1, { git: 'git stash drop -q 1', ours: (repo) => repo.stash.drop(1) }],
        [
          2,
          {
            git: `git commit -qam 'step ${step}'`,
            ours: (repo) => repo.commit({ message: `step ${step}`, all: true, ...who }),
          },
        ],
        [1, { git: `git restore --source ${rev} .`, ours: (repo) => repo.restore('.', { source: rev }) }],
        [1, { git: 'git clean -qfdx', ours: (repo) => repo.clean({ directories: true, ignored: true }) }],
        [1, { git: `git checkout -q --detach ${rev} --`, ours: (repo) => repo.checkout(rev, { detach: true }) }],
        [1, { git: `git merge -q --squash ${branch}`, ours: (repo) => repo.merge(branch, { squash: true }) }],
        [
          1,
          { git: `git merge -q --no-commit ${branch}`, ours: (repo) => repo.merge(branch, { commit: false, ...who }) },
        ],
        [1, { git: `git merge -q -X${favor} ${branch}`, ours: (repo) => repo.merge(branch, { favor, ...who }) }],
        [
          2,
          {
            git: `git rebase -q --onto ${branch} HEAD~1`,
            ours: (repo) => repo.rebase('HEAD~1', { onto: branch, ...committer }),
          },
        ],
        [1, { git: `git cherry-pick -n ${rev}`, ours: (repo) => repo.cherryPick(rev, { commit: false }) }],
        [
          2,
          {
            git: 'git diff | git apply --cached',
            ours: async (repo) => repo.apply((await repo.diff()).patch, { to: 'index' }),
          },
        ],
        [
          2,
          {
            git: `git diff ${branch}~1 ${branch} -- | git apply --index -R`,
            ours: async (repo) =>
              repo.apply((await repo.diff({ from: `${branch}~1`, to: branch })).patch, { to: 'both', reverse: true }),
          },
        ],
      ];
  let choice = random(moves.reduce((sum, [weight]) => sum + weight, 0));
  return moves.find(([weight]) => (choice -= weight) < 0)![1];
}
