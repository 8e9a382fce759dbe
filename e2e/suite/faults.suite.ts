// Fails each write of an operation in turn. To "kill" is to fail every later write too, so that no cleaning up is stored.

import { GitError, type Git, type Repository } from 'libgit2-wasm';
import { intercepted, storageError } from '../support/backends.ts';
import { expect, test, type Context } from '../support/suite.ts';

const SETUP = `commit a; commit gone; git checkout -qb side; commit a side; commit d/new; git rm -q gone; git commit -qm gone
git checkout -q main; commit b; git gc -q; echo draft >b; echo untracked >mine`;
const STATE = `git for-each-ref --format='%(refname) %(tree) %(numparent)'; cat .git/HEAD; ! test -e .git/MERGE_HEAD || echo merging
git --no-optional-locks status --porcelain -uall`;

interface Scenario {
  run(repo: Repository, url: string): Promise<unknown>;
  /** What a user does before trying again, where the work tree may be half updated. */
  recover?(repo: Repository): Promise<unknown>;
}

/** Takes back what was half done, and keeps the edit of `b`. */
async function backToHead(repo: Repository) {
  await repo.reset('HEAD');
  for (const { path, worktree } of await repo.status()) {
    if (path !== 'b' && path !== 'mine')
      await (worktree === 'untracked' ? repo.clean({ paths: path }) : repo.restore(path));
  }
}

/** Once the edit is in the stash, what is left of it can go. */
async function dropEdits(repo: Repository) {
  if (await repo.resolve('refs/stash').catch(() => null))
    await repo.restore('b', { source: 'HEAD', staged: true, worktree: true });
}

const SCENARIOS: Record<string, Scenario> = {
  commit: { run: (repo) => repo.commit({ message: 'draft', all: true }) },
  fetch: { run: (repo, remote) => repo.fetch({ remote, refspecs: ['main:refs/remotes/o/main', 'v1:refs/tags/v1'] }) },
  checkout: { run: (repo) => repo.checkout('other'), recover: backToHead },
  merge: { run: (repo) => repo.merge('side'), recover: backToHead },
  stash: { run: (repo) => repo.stash.push(), recover: dropEdits },
};

/** Runs `work` with a Git of its own, whose writes are counted and fail from the given one on. */
async function withFault(
  t: Context,
  dir: string,
  fails: (write: number) => boolean,
  work: (repo: Repository) => Promise<unknown>,
) {
  let writes = 0;
  const before = () => {
    if (fails(writes++)) throw storageError('ENOSPC');
  };
  const writing = /^(writeFile|append|mkdir|rmdir|unlink|rename|symlink|chmod|flush)$/;
  const fs =
    (await t.backend.reopen?.()) ?? intercepted(t.storage, (method) => void (writing.test(method) && before()));
  const git = await t.anotherGit({ fs });
  const repo = await git.open(dir);
  const stop = t.backend.interceptWrites?.(before);
  const error = await work(repo).then(
    () => null,
    (error) => error,
  );
  stop?.();
  return { git, repo, error, writes };
}

/** As a user would: deletes the lock files that the errors name. */
async function despiteLocks(git: Git, work: () => Promise<unknown>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof GitError && error.code === 'locked')) throw error;
    await git.fs.rm(error.paths![0]!);
    await despiteLocks(git, work);
  }
}

async function tryEachWrite(t: Context, { run, recover }: Scenario, kill: boolean) {
  const { url } = await t.remote('commit x; commit y; git tag v1');
  const script = `${SETUP}
git branch other $(git commit-tree -p main -m other $(git merge-tree --write-tree main side))`;
  const fresh = () => t.repository(script, 'damaged');
  const whole = await fresh();
  const before = await whole.sh(STATE);
  const first = await whole.sh('git rev-parse main');
  const { writes, error } = await withFault(
    t,
    whole.dir,
    () => false,
    (repo) => run(repo, url),
  );
  const after = await whole.sh(STATE);
  expect([error, writes > 2, after !== before]).to.eql([null, true, true]);

  // A quick run samples, counting back from the last write. Browsers are slow, so it takes fewer there.
  const stride = t.thorough ? 1 : t.backend.onDisk ? 2 : Math.ceil(writes / 3);
  for (let at = writes - 1; at >= 0; at -= stride) {
    await t.git.fs.rm(whole.dir, { recursive: true });
    const { repo, dir, sh } = await fresh();
    const victim = await withFault(
      t,
      dir,
      (write) => (kill ? write >= at : write === at),
      (own) => run(own, url),
    );
    const where = `write ${at} of ${writes}: ${victim.error?.message}`;
    // The write that failed may be the removal of a lock file.
    if (victim.error) expect(victim.error.code, where).to.be.oneOf(t.backend.reopen ? ['io'] : ['io', 'locked']);

    const sound = `git fsck --strict --no-dangling; git merge-base --is-ancestor ${first} main
grep -q untracked mine; grep -qs draft b || git grep -q draft stash -- b`;
    const state = await sh(`${sound}; ${STATE}`).catch((cause) => expect.fail(`${where}\n${cause.message}`));
    if (!victim.error) expect(state, where).to.equal(after);
    else if (t.backend.atomic) expect(state, where).to.equal(before);

    if (state !== after) {
      // The Git that saw a failure must work on; one that was killed is replaced.
      const next = kill ? repo : victim.repo;
      const retry = async () => {
        if (!t.backend.atomic) await recover?.(next);
        await run(next, url).catch((cause) => (cause.code === 'nothing-to-commit' ? null : Promise.reject(cause)));
      };
      // Only a killed process on a disk may leave lock files, as git's does.
      await (t.backend.reopen ? retry() : despiteLocks(t.git, retry)).catch((cause) =>
        expect.fail(`${where}\nthen: ${cause.message}`),
      );
      expect(await sh(`${sound}; ${STATE}`), where).to.equal(after);
    }
    await victim.git.close();
  }
}

for (const [name, scenario] of Object.entries(SCENARIOS)) {
  test(`${name} loses nothing when any one write fails`, (t) => tryEachWrite(t, scenario, false));
  test(`${name} loses nothing when it is killed at any write`, (t) => tryEachWrite(t, scenario, true));
}

// Killed between removing a file and writing it, `apply` leaves the old contents only as an object, where git leaves nothing.
test('apply loses nothing when any one write fails', (t) => {
  const patch = '--- a/b\n+++ b/b\n@@ -1 +1,2 @@\n draft\n+more\n--- /dev/null\n+++ b/new\n@@ -0,0 +1 @@\n+new\n';
  return tryEachWrite(t, { run: (repo) => repo.apply(patch) }, false);
});
