// Makes the writes of an operation fail, one after another, and checks that a user can always get to a good state.

import { GitError, type Files, type Git, type Repository } from 'libgit2-wasm';
import { toFileSystem } from '../../ts/fs/adapters/adapt.ts';
import { intercepted, storageError } from './backends.ts';
import { applyChanges, changesBetween, inOneTurn, readTree, type Tree } from './mirror.ts';
import { expect, type Context } from './suite.ts';
import { fixed } from './twins.ts';

/**
 * `once`: one write fails. `kill`: every later one fails too, so that no cleaning up is stored, and half of the data
 * arrives. `full`: from then on no data can be stored, while files can still be made, renamed and removed.
 */
const FAULTS = ['kill', 'once', 'full'] as const;
type Fault = (typeof FAULTS)[number];

export interface Scenario {
  /** Runs in the repository, after the script that all share. */
  setup?: string;
  /** `near` is the folder that holds the repository and its neighbours. */
  run(repo: Repository, place: { git: Git; near: string; url: string }): Promise<unknown>;
  /** What a user does before trying again, where the call keeps no journal. */
  recover?(repo: Repository, place: { git: Git; near: string }): Promise<unknown>;
  /** The codes with which a second try may say that the first got far enough. */
  done?: string[];
  /** Unless `state` reports an operation, nothing has changed or all has. */
  whole?: boolean;
  /** It throws changes away, which git's `--continue` would not know. */
  discards?: boolean;
  /** A ref that it moves at its end, which git's `--abort` does not put back after a kill of its own either. */
  movesAlong?: string;
  /** It talks to a server. */
  remote?: string;
}

type Way = 'continue' | 'abort' | 'git abort' | 'git continue';

/** How far through the writes a quick run has each fault strike. */
const QUICK_SHARES = { kill: [0.65], once: [0.7], full: [0.6] };
const REPOSITORIES = ['repo', 'origin.git'];
const WRITING = /^(writeFile|append|mkdir|rmdir|unlink|rename|symlink|chmod|flush)$/;

function withFiles<T>(t: Context, work: (files: Files) => Promise<T>) {
  return t.storage && 'transaction' in t.storage ? inOneTurn(t.storage)(work) : work(t.git.fs);
}

async function describeRepository(repo: Repository) {
  const facts = [
    await repo.head(),
    await repo.state(),
    ...(await repo.refs.list()),
    ...(await repo.stash.list()),
    ...(await repo.worktrees.list()),
    ...(await repo.config.list()),
    ...(repo.dir ? [await repo.sparse.list(), ...(await repo.status())] : []),
    ...(repo.dir ? await repo.index.entries() : []).map(({ path, id, stage }) => [path, id, stage]),
  ];
  return facts.map((fact) => JSON.stringify(fact));
}

/** All that a user can see, bar the temporary file of a bundle: a line for each fact. */
async function describe(t: Context, near: string) {
  const tree = await withFiles(t, (files) => readTree(files, near));
  const lines = Object.entries(tree)
    .filter(([path, { type }]) => !/\.git\/|\.bundle\.tmp_/.test(path) && type !== 'directory')
    .map(
      ([path, { type, content }]) => `${path.slice(near.length)} ${type} ${type === 'file' ? atob(content) : content}`,
    );
  for (const name of REPOSITORIES) {
    if (!tree[`${near}/${name}/.git`] && !tree[`${near}/${name}/HEAD`]) continue;
    const repo = await t.git.open(`${near}/${name}`);
    lines.push(...(await describeRepository(repo).finally(() => repo.close())).map((line) => `${name}: ${line}`));
  }
  return lines;
}

function difference(actual: string[], expected: string[]) {
  return [
    ...actual.filter((line) => !expected.includes(line)).map((line) => `+ ${line}`),
    ...expected.filter((line) => !actual.includes(line)).map((line) => `- ${line}`),
  ];
}

/** Runs `work` with a Git of its own, whose writes are counted and fail at the given one. */
async function withFault(t: Context, dir: string, fault: Fault, at: number, work: Scenario['run'], url: string) {
  const writes: { at: number; hasData: boolean }[] = [];
  let armed = false;
  const before = (method = 'writeFile', path = '', [, data, options]: any[] = []) => {
    if (!armed || !WRITING.test(method)) return;
    const hasData = /^(writeFile|append)$/.test(method) && data?.length > 0;
    const write = writes.push({ at: writes.length, hasData }) - 1;
    if (fault === 'once' ? write !== at : write < at || (fault === 'full' && !hasData)) return;
    const inner = path && method === 'writeFile' && (fault === 'full' || write === at) && toFileSystem(t.storage!);
    if (inner && inner.synchronous)
      void inner.writeFile(path, data.slice(0, fault === 'full' ? 0 : data.length >> 1), options);
    throw storageError('ENOSPC');
  };
  const warnings: string[] = [];
  const git = await t.anotherGit({
    fs: (await t.backend.reopen?.()) ?? intercepted(t.storage, before),
    onWarning: ({ message }) => void warnings.push(message),
  });
  const repo = await git.open(`${dir}/repo`);
  const stop = t.backend.interceptWrites?.(before);
  armed = true;
  const error = await work(repo, { git, near: dir, url }).then(
    () => null,
    (error) => error,
  );
  armed = false;
  stop?.();
  // A push that the remote took succeeds, and warns if it could not be noted here.
  const isUnnoted = warnings.some((message) => /^the push was not noted|was not updated/.test(message));
  return { git, error, writes, isUnnoted };
}

/** As a user would: deletes the lock files that the error names, which must be all that are in the way. */
async function despiteLocks(git: Git, work: () => Promise<unknown>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof GitError && error.code === 'locked')) throw error;
    for (const path of error.paths!) await git.fs.rm(path);
    await work();
  }
}

/** False if a skip or an abort is half done, which only the same call may finish. */
function continues(repo: Repository) {
  return repo.continue(fixed).then(
    () => true,
    (error) => (/; call (abort|skip)$/.test(error.message) ? false : Promise.reject(error)),
  );
}

/** The script that all scenarios share makes the repository `repo`. A quick run tries only a few of the writes. */
export async function tryEachWrite(t: Context, shared: string, scenario: Scenario) {
  const { setup = '', run, recover, done = [], whole } = scenario;
  const url = scenario.remote ? (await t.remote(scenario.remote)).url : '';
  const near = `${t.root}/damaged`;
  const { sh } = await t.repository(`${shared}\n${setup}`, 'damaged/repo');
  const fixture = await withFiles(t, (files) => readTree(files, near));
  const reset = () =>
    withFiles(t, async (files) => {
      const now: Tree = await readTree(files, near);
      await applyChanges(files, now, changesBetween(now, fixture));
    });
  const withRepo = async <T>(git: Git, work: (repo: Repository) => Promise<T>) => {
    const repo = await git.open(`${near}/repo`);
    return work(repo).finally(() => repo.close());
  };

  const before = await describe(t, near);
  let aborted = before;
  if (await withRepo(t.git, async (repo) => (await repo.state()) && repo.abort().then(() => true))) {
    aborted = await describe(t, near);
    await reset();
  }
  const unharmed = await withFault(t, near, 'once', Infinity, run, url);
  await unharmed.git.close();
  const after = await describe(t, near);
  expect([unharmed.error, difference(before, after).length > 0]).to.eql([null, true]);

  /** False if this way is not open after that write. */
  async function attempt(fault: Fault, at: number, way: Way): Promise<boolean> {
    await reset();
    const victim = await withFault(t, near, fault, at, run, url);
    const where = `${fault} at write ${at} of ${unharmed.writes.length}, then ${way}: ${victim.error?.message}`;
    const expectOneOf = async (...allowed: string[][]) => {
      const now = await describe(t, near);
      const [nearest] = allowed.map((each) => difference(now, each)).sort((a, b) => a.length - b.length);
      expect(nearest, where).to.eql([]);
    };
    // The Git that saw a failure must work on; one that was killed is replaced.
    const git = fault === 'kill' ? t.git : victim.git;
    // Only a killed process on a disk may leave lock files, as git's does.
    const patiently = (work: (repo: Repository) => Promise<unknown>) =>
      (t.backend.reopen ? withRepo(git, work) : despiteLocks(t.git, () => withRepo(git, work))).catch((cause) =>
        expect.fail(`${where}\nthen: ${cause.code}: ${cause.message}`),
      );
    try {
      // The write that failed may be the removal of a lock file, or one of the repository that is pushed to.
      const codes = ['io', ...(t.backend.reopen ? [] : ['locked']), ...(t.backend.atomic ? [] : ['push-rejected'])];
      if (victim.error) expect(victim.error.code, where).to.be.oneOf(codes);
      const left = await describe(t, near);
      const state = await withRepo(t.git, (repo) => repo.state());
      const isDetached = left.some((line) => line.startsWith('repo: {"branch":null'));
      if (!victim.error && !victim.isUnnoted) await expectOneOf(after);
      else if (t.backend.atomic && whole) await expectOneOf(before);
      else if (whole && !state) await expectOneOf(before, after);

      if (way === 'continue') {
        const isUntouched = !difference(left, before).length;
        if (difference(left, after).length) {
          await patiently(async (repo) => {
            if (state && !isUntouched && (await continues(repo))) return;
            if (!t.backend.atomic) await recover?.(repo, { git, near });
            await run(repo, { git, near, url }).catch((cause) => done.includes(cause.code) || Promise.reject(cause));
          });
        }
        await expectOneOf(after);
      } else if (way === 'abort' && state && whole) {
        await patiently((repo) => repo.abort());
        // A commit that concludes a merge or a pick may have been made, with the state files still to go.
        // So may a rebase have ended, where its directory goes file by file.
        const wasEnding = t.backend.plain && /rename.*rebase-merge'/.test(victim.error?.message);
        await expectOneOf(aborted, ...((state.rebase || state.interrupted) && !wasEnding ? [] : [after]));
      } else if (
        way === 'git abort' ? state?.rebase : state?.interrupted === 'rebase' && isDetached && !scenario.discards
      ) {
        await byGit(way, where);
      } else {
        return false;
      }
      return true;
    } finally {
      await victim.git.close();
    }
  }

  /** Git knows nothing of half-written files, so a user clears them away first, and only the branches are compared. */
  async function byGit(way: Way, where: string) {
    // As after its own kill, git cannot continue between moving the branch and returning to it.
    const wanted = way === 'git abort' ? /^repo: \{"(branch|name":"refs.heads)/ : /^repo: \{"name":"refs.heads/;
    const spared = way === 'git abort' && scenario.movesAlong;
    const heads = (lines: string[]) => lines.filter((line) => wanted.test(line) && !(spared && line.includes(spared)));
    const rest = way === 'git abort' ? '--abort' : '--continue || true';
    const script = `find .git -name '*.lock' -delete; git reset -q --hard; git clean -qfd -e mine; git rebase ${rest}`;
    await sh(script).catch((cause) => expect.fail(`${where}\n${cause.message}`));
    expect(heads(await describe(t, near)), where).to.eql(heads(way === 'git abort' ? aborted : after));
  }

  // Beneath a storage that has its own format, a full disk is the same as a kill.
  for (const fault of t.backend.reopen ? FAULTS.slice(0, 2) : FAULTS) {
    const points = unharmed.writes.filter(({ hasData }) => hasData || fault !== 'full').map(({ at }) => at);
    const sample = QUICK_SHARES[fault].map((share) => points[Math.floor(share * points.length)]!);
    for (const at of t.thorough ? points : new Set(sample)) {
      const gits = t.thorough && fault === 'kill' ? (['git abort', 'git continue'] as const) : [];
      for (const way of ['continue', 'abort', ...gits] as const) if (!(await attempt(fault, at, way))) break;
    }
  }
  await sh('git fsck --strict --no-dangling');
}
