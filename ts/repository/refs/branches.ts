// `repo.branches`, and how far two of them have diverged.

import { aBoolean, aName, aNull, check, checkOptions, either, signalChecks, type Checks } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import type { Oid, Rev, SignalOption } from '../../types.ts';
import { renameSection, writeConfig } from '../store/config.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { isAncestor, resolveAs } from '../store/objects.ts';
import { moveRefs, readReflog } from '../store/reflog.ts';
import {
  BRANCHES,
  branchRef,
  endOf,
  listCheckedRefs,
  passOver,
  readHead,
  readManyRefs,
  readRef,
  refPath,
  REMOTES,
  updateRefs,
  withoutPrefix,
  type StoredRef,
} from '../store/refs.ts';
import { resolveRevision } from '../store/revision.ts';
import {
  follow,
  mirroredBy,
  setUpstream,
  trackingRefOf,
  trackStartPoint,
  upstreamOf,
  type Upstream,
} from '../store/upstream.ts';
import { branchesInUse, branchUses, headNameOf } from '../store/worktree-branches.ts';
import { narrowByReach, reachChecks, type ReachOptions } from './reach.ts';

/** The branch that another follows. */
export interface BranchUpstream {
  /** A remote's name, or `.` for this repository. */
  remote: string;
  /** Its full name on that remote: `refs/heads/main`. */
  ref: string;
  /** Its short name here, such as `origin/main`; `null` if the remote is not set to fetch it. */
  name: string | null;
  /** Where it was at the last fetch; `null` if it is gone. */
  id: Oid | null;
}

/** A local or a remote-tracking branch. */
export interface Branch {
  /** Short: `main`, `origin/main`. */
  name: string;
  id: Oid;
  /** Whether this work tree has it checked out. */
  current: boolean;
  upstream: BranchUpstream | null;
}

/** Options of {@link Branches.create}. */
export interface CreateBranchOptions {
  /** `HEAD` by default. */
  start?: Rev;
  /** Move the branch if it exists, unless it is checked out. */
  force?: boolean;
  /** Whether `start` becomes its upstream. By default if that is a remote's branch (`branch.autoSetupMerge`). */
  track?: boolean;
}

/** `repo.branches`. None of this changes the index or the work tree. */
export interface Branches {
  /** The local branches, or with `remote` the remote-tracking ones, sorted. A branch without commits is not listed. */
  list(options?: ReachOptions & { remote?: boolean }): Promise<Branch[]>;
  /** As `git branch`; `checkout` switches to it. */
  create(name: string, options?: CreateBranchOptions): Promise<void>;
  /**
   * Without `force`, fails with `unmerged` if the branch has commits that its upstream (or else HEAD) lacks.
   * One that a work tree has checked out is never deleted. `remote` deletes a remote-tracking branch, here only.
   */
  delete(name: string, options?: { force?: boolean; remote?: boolean }): Promise<void>;
  /** Its reflog, its configuration and the work trees that are on it follow. `force` replaces a branch named `to`. */
  rename(from: string, to: string, options?: { force?: boolean }): Promise<void>;
  /** Makes a new branch with the commit, the reflog and the configuration of another. */
  copy(from: string, to: string, options?: { force?: boolean }): Promise<void>;
  /** Makes it follow a branch such as `origin/main`, or none. */
  setUpstream(name: string, upstream: string | null): Promise<void>;
}

const createChecks: Checks<CreateBranchOptions> = { start: aName, force: aBoolean, track: aBoolean };

async function describeUpstreams(turn: RepositoryTurn, branches: string[]): Promise<(BranchUpstream | null)[]> {
  const config = await turn.config();
  const upstreams = branches.map((branch) => upstreamOf(config, branch));
  const mirrors = upstreams.map((upstream) => upstream && trackingRefOf(config, upstream));
  const refs = await readManyRefs(
    turn,
    mirrors.filter((mirror) => mirror !== undefined),
  );
  return upstreams.map((upstream, at) => {
    if (!upstream) return null;
    const name = mirrors[at]?.replace(/^refs\/(heads|remotes)\//, '') ?? null;
    return { remote: upstream.remote, ref: upstream.ref, name, id: refs.get(mirrors[at] ?? '')?.id ?? null };
  });
}

async function listBranches(turn: RepositoryTurn, remote: boolean): Promise<Branch[]> {
  const prefix = remote ? REMOTES : BRANCHES;
  const head = await readHead(turn);
  const branches: Branch[] = [];
  for (const { name: ref, id, target, damage } of await listCheckedRefs(turn, prefix)) {
    if (!id && !damage && !remote) passOver(turn, ref, `it points to '${target}', which leads nowhere`);
    if (!id || (remote && target)) continue;
    const name = withoutPrefix(ref, prefix);
    branches.push({ name, id, current: !remote && name === head.branch, upstream: null });
  }
  if (remote) return branches;
  const names = branches.map(({ name }) => name);
  (await describeUpstreams(turn, names)).forEach((upstream, at) => (branches[at]!.upstream = upstream));
  return branches;
}

function noSuchBranch(name: string): GitError {
  return new GitError('not-found', `there is no branch '${name}'`);
}

export async function refuseIfInUse(turn: RepositoryTurn, name: string): Promise<void> {
  const holder = (await branchesInUse(turn)).get(BRANCHES + name);
  if (!holder) return;
  const where = holder === turn.gitDir ? 'this work tree' : `another work tree (${holder})`;
  throw new GitError('invalid-state', `the branch '${name}' is checked out in ${where}`);
}

/** The branch that has this name now, provided that it may be replaced. */
async function claimName(turn: RepositoryTurn, name: string, force: boolean): Promise<StoredRef | undefined> {
  const old = await readRef(turn, branchRef(name));
  if (!old?.id) return undefined;
  if (!force) throw new GitError('already-exists', `the branch '${name}' exists already`);
  await refuseIfInUse(turn, name);
  return old;
}

async function asUpstream(turn: RepositoryTurn, branch: string, rev: Rev, ref: string | null): Promise<Upstream> {
  if (ref === BRANCHES + branch) throw new GitError('invalid-argument', `'${branch}' cannot be its own upstream`);
  const mirrored = ref === null ? undefined : mirroredBy(await turn.config(), ref);
  if (mirrored) return mirrored;
  if (ref?.startsWith(BRANCHES)) return { remote: '.', ref };
  throw new GitError('invalid-argument', `'${rev}' is not a local branch or one remote's, so it cannot be followed`);
}

async function createBranch(turn: RepositoryTurn, name: string, options: CreateBranchOptions): Promise<void> {
  const { start = 'HEAD', force = false, track } = options;
  const old = await claimName(turn, name, force);
  if (old?.target) await refuseIfInUse(turn, withoutPrefix(endOf(old), BRANCHES));
  const { id, ref } = await resolveRevision(turn, start);
  const upstream = track && (await asUpstream(turn, name, start, ref));
  const shown = options.start ?? (await readHead(turn)).branch ?? start;
  const message = `branch: ${old ? 'Reset to' : 'Created from'} ${shown}`;
  const value = await resolveAs(turn, id, 'commit');
  await updateRefs(turn, [{ name: BRANCHES + name, value, expected: old?.id ?? null, message }]);
  if (upstream) await follow(turn, name, upstream);
  else if (track === undefined) await trackStartPoint(turn, name, ref);
}

async function deleteBranch(turn: RepositoryTurn, name: string, force: boolean, remote: boolean): Promise<void> {
  const ref = await readRef(turn, (remote ? REMOTES : BRANCHES) + name);
  if (!ref) throw noSuchBranch(name);
  if (!remote) await refuseIfInUse(turn, name);
  if (!remote && !force && !ref.target) {
    const [upstream] = await describeUpstreams(turn, [name]);
    const keeper = upstream?.id ?? (await readHead(turn)).id;
    if (!keeper || !(await isAncestor(turn, ref.id!, keeper))) {
      const other = upstream?.id ? upstream.name : 'HEAD';
      throw new GitError(
        'unmerged',
        `the branch '${name}' has commits that ${other} lacks; \`force\` deletes it anyway`,
      );
    }
  }
  await updateRefs(turn, [{ name: ref.name, value: null, expected: ref.id }]);
  if (!remote) await renameSection(turn, `branch.${name}`, null);
}

/** Moves the ref and the HEADs that are on it. An unborn branch has only the HEADs. */
async function moveBranch(turn: RepositoryTurn, from: string, to: string, message: string): Promise<void> {
  const ref = await readRef(turn, from);
  const heads = (await branchUses(turn)).flatMap(({ name, gitDir }) =>
    name === from ? { name: headNameOf(turn, gitDir), value: { target: to }, message: message || undefined } : [],
  );
  const expected = (await readRef(turn, to))?.id ?? null;
  const log = refPath(turn, from, 'logs/');
  // A kill may have left the log of a ref that has moved, where the new name needs a directory.
  if (!ref && (await turn.fs.stat(log))?.type === 'file') await turn.fs.unlink(log);
  if (ref && from === to)
    await updateRefs(turn, [{ name: to, value: ref.id, expected, follow: false, formerName: from, message }, ...heads]);
  else if (ref) await moveRefs(turn, [{ from: ref, to: { name: to, value: ref.id, expected }, message }], heads);
  else await updateRefs(turn, heads);
}

/** `a` and `a/b` cannot exist at once, and the commits must never be without a name: this is theirs in between. */
function stopoverOf(from: string, to: string): string | undefined {
  const overlaps = to.startsWith(`${from}/`) || from.startsWith(`${to}/`);
  return overlaps ? `${BRANCHES}renaming-${from.replaceAll('/', '-')}` : undefined;
}

async function renameBranch(turn: RepositoryTurn, from: string, to: string, force: boolean): Promise<void> {
  const [source, destination] = [BRANCHES + from, branchRef(to)];
  const message = `Branch: renamed ${source} to ${destination}`;
  const stopover = stopoverOf(from, to);
  const [ref, arrived] = [await readRef(turn, source), await readRef(turn, destination)];
  const uses = (await branchUses(turn)).filter(({ name }) => name === source || name === stopover);
  const hasSection = (await turn.config()).subsections('branch').includes(from);
  // A rename that was stopped midway is taken up where it is.
  const resting = stopover ? await readRef(turn, stopover) : undefined;
  const last = arrived && (await readReflog(turn, destination))[0];
  const resumes = last?.message === message && last.newId === arrived?.id && (!ref || ref.id === arrived.id);
  if (!ref && !uses.length && !resting && !(resumes && hasSection)) throw noSuchBranch(from);
  if (ref?.target) throw new GitError('invalid-argument', `'${from}' is a symbolic ref, which cannot be renamed`);
  if (uses.some(({ file }) => file !== 'HEAD'))
    throw new GitError('invalid-state', `the branch '${from}' is being rebased or bisected`);
  if (from === to) return ref && moveBranch(turn, source, source, message);
  if (ref && resting && ref.id !== resting.id)
    throw new GitError('already-exists', `'${stopover}' is in the way: rename or delete it first`);
  const replaced = resumes ? undefined : await claimName(turn, to, force);
  if (stopover) {
    await moveBranch(turn, source, stopover, '');
    await moveBranch(turn, stopover, destination, message).catch(async (error: unknown) => {
      await moveBranch(turn, stopover, source, '').catch(() => undefined);
      throw error;
    });
  } else {
    await moveBranch(turn, source, destination, message);
  }
  if (replaced || (resumes && force)) await renameSection(turn, `branch.${to}`, null);
  await renameSection(turn, `branch.${from}`, `branch.${to}`);
}

async function copyBranch(turn: RepositoryTurn, from: string, to: string, force: boolean): Promise<void> {
  const [formerName, name] = [BRANCHES + from, branchRef(to)];
  const value = (await readRef(turn, formerName))?.id;
  if (!value) throw noSuchBranch(from);
  const expected = from === to ? value : ((await claimName(turn, to, force))?.id ?? null);
  const message = `Branch: copied ${formerName} to ${name}`;
  await updateRefs(turn, [{ name, value, expected, follow: false, formerName, message }]);
  if (from === to) return;
  for (const { key, value: text, editable } of (await turn.config()).entries)
    if (editable && key.replace(/\.[^.]*$/, '') === `branch.${from}`)
      await writeConfig(turn, `branch.${to}${key.slice(key.lastIndexOf('.'))}`, [text ?? 'true'], false);
}

async function changeUpstream(turn: RepositoryTurn, name: string, upstream: string | null): Promise<void> {
  if (!(await readRef(turn, BRANCHES + name)) && (await readHead(turn)).branch !== name) throw noSuchBranch(name);
  if (upstream === null) return setUpstream(turn, name, null);
  await follow(turn, name, await asUpstream(turn, name, upstream, (await resolveRevision(turn, upstream)).ref));
}

export function createBranches(core: RepositoryCore): Branches {
  return {
    async list(options = {}) {
      checkOptions(options, { ...reachChecks, remote: aBoolean });
      const { remote = false, ...reach } = options;
      return core.run(async (turn) => narrowByReach(turn, await listBranches(turn, remote), reach), reach);
    },
    async create(name, options = {}) {
      check('name', name, aName);
      checkOptions(options, createChecks);
      return core.run((turn) => createBranch(turn, name, options));
    },
    async delete(name, options = {}) {
      check('name', name, aName);
      checkOptions(options, { force: aBoolean, remote: aBoolean });
      return core.run((turn) => deleteBranch(turn, name, options.force ?? false, options.remote ?? false));
    },
    async rename(from, to, options = {}) {
      check('from', from, aName);
      check('to', to, aName);
      checkOptions(options, { force: aBoolean });
      return core.run((turn) => renameBranch(turn, from, to, options.force ?? false));
    },
    async copy(from, to, options = {}) {
      check('from', from, aName);
      check('to', to, aName);
      checkOptions(options, { force: aBoolean });
      return core.run((turn) => copyBranch(turn, from, to, options.force ?? false));
    },
    async setUpstream(name, upstream) {
      check('name', name, aName);
      check('upstream', upstream, either(aName, aNull));
      return core.run((turn) => changeUpstream(turn, name, upstream));
    },
  };
}

export async function aheadBehind(
  core: RepositoryCore,
  a: Rev,
  b: Rev,
  options: SignalOption = {},
): Promise<{ ahead: number; behind: number }> {
  check('a', a, aName);
  check('b', b, aName);
  checkOptions(options, signalChecks);
  return core.run(async (turn) => {
    const reply = await turn.native.graph_ahead_behind(
      await resolveAs(turn, a, 'commit'),
      await resolveAs(turn, b, 'commit'),
    );
    return { ahead: reply.number(), behind: reply.number() };
  }, options);
}
