// Kills the calls that make or remove a whole repository or work tree at each of their writes, and then finishes the job.

import { GitError, type Git } from 'libgit2-wasm';
import { intercepted, storageError } from '../support/backends.ts';
import { applyChanges, changesBetween, readTree } from '../support/mirror.ts';
import { expect, test, type Context } from '../support/suite.ts';

interface Scenario {
  script: string;
  run(git: Git, home: string): Promise<unknown>;
  /** What the manual tells a user to do. By default, the same again. */
  finish?(git: Git, home: string): Promise<unknown>;
}

const unless = (code: string) => (error: GitError) => (error.code === code ? undefined : Promise.reject(error));

async function removeWorktree(git: Git, home: string) {
  const { worktrees } = await git.open(`${home}/app`);
  await worktrees.unlock(`${home}/linked`).catch(unless('invalid-state')).catch(unless('not-found'));
  await worktrees.remove(`${home}/linked`, { force: true }).catch(unless('not-found'));
  await worktrees.prune();
}

const addWorktree = async (git: Git, home: string) => (await git.open(`${home}/app`)).worktrees.add(`${home}/linked`);
const submodulesOf = async (git: Git, home: string) => (await git.open(`${home}/app`)).submodules;
const LIB = 'git init -q ../lib; (cd ../lib; commit b)';

const SCENARIOS: Record<string, Scenario> = {
  init: { script: '', run: (git, home) => git.init(`${home}/linked`) },
  'worktrees.add': {
    script: '',
    run: addWorktree,
    finish: (git, home) => removeWorktree(git, home).then(() => addWorktree(git, home)),
  },
  'worktrees.remove': { script: 'git worktree add -q ../linked', run: removeWorktree },
  'submodules.update': {
    script: `${LIB}; git -c protocol.file.allow=always submodule -q add ../lib; git commit -qm lib; git submodule -q deinit lib; rm -rf .git/modules`,
    run: async (git, home) => (await submodulesOf(git, home)).update({ init: true, force: true }),
  },
};

const STATE = `for dir in app app/lib linked; do if test -e $dir/.git; then
  git -C $dir fsck --strict --no-dangling 2>&1 | grep -v notice: || :; git -C $dir status -sb; ls $dir; fi; done; cat app/mine; ls`;

async function despiteLocks(git: Git, work: () => Promise<unknown>) {
  await work().catch(async (error) => {
    if (!(error instanceof GitError && error.code === 'locked')) throw error;
    for (const path of error.paths!) await git.fs.rm(path);
    await work();
  });
}

async function tryEachWrite(t: Context, { script, run, finish = run }: Scenario) {
  const home = `${t.root}/damaged`;
  await t.repository(`commit a; commit d/e; echo mine >mine; ${script}`, 'damaged/app');
  const start = await readTree(t.git.fs, home);
  async function killedAt(limit: number) {
    const now = await readTree(t.git.fs, home);
    await applyChanges(t.git.fs, now, changesBetween(now, start));
    let writes = 0;
    const fs = intercepted(t.storage, (method) => {
      if (!/^(stat|read|touch)/.test(method) && writes++ >= limit) throw storageError('EIO');
    });
    await run(await t.anotherGit({ fs }), home).catch((error) => (limit === Infinity ? Promise.reject(error) : null));
    return writes;
  }
  const writes = await killedAt(Infinity);
  const finished = await t.sh(home, STATE);
  for (let at = writes - 1; at >= 0; at -= t.thorough ? 1 : Math.ceil(writes / 5)) {
    await killedAt(at);
    await despiteLocks(t.git, () => finish(t.git, home)).catch((error) => expect.fail(`write ${at}: ${error.message}`));
    expect(await t.sh(home, STATE), `write ${at}`).to.equal(finished);
  }
}

for (const [name, scenario] of Object.entries(SCENARIOS))
  test(`${name} can be finished when it is killed at any write`, (t) => tryEachWrite(t, scenario));
