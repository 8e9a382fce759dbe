// `repo.worktrees`: more work trees on one repository, each with a directory of its own under `.git/worktrees`.

import { aBoolean, aName, aString, check, checkOptions, either, progressChecks, type Checks } from '../arguments.ts';
import { GitError } from '../errors.ts';
import { makeDirectories, readTextIfPresent, removeAll, removeContents } from '../fs/operations.ts';
import { displayPath, parentOf, relativePath, resolvePath } from '../fs/paths.ts';
import { encodeText } from '../text.ts';
import type { Oid, ProgressOptions, Rev } from '../types.ts';
import { findDestination, type Destination } from './checkout.ts';
import { enter, locate, workTreeOf, type RepositoryCore, type RepositoryTurn } from './core.ts';
import { readIndex } from './index-api.ts';
import { locateIfPresent, openAfresh, requireEmpty } from './open.ts';
import { toPathspec } from './pathspec.ts';
import { BRANCHES, readHead, readRef, updateRefs, withoutPrefix } from './refs.ts';
import { readStatus } from './status.ts';
import { trackStartPoint } from './upstream.ts';
import { branchesInUse, linkedGitDirs } from './worktree-branches.ts';

/** A work tree. `git.open(dir)` opens it. */
export interface Worktree {
  /** For a bare repository, its git directory. */
  dir: string;
  /** The repository's first work tree, or the bare repository itself, as opposed to a linked one. */
  main: boolean;
  bare: boolean;
  /** `null` if its HEAD is detached. */
  branch: string | null;
  id: Oid | null;
  locked: boolean;
  lockReason: string | null;
  /** Its directory is gone and it is not locked, so `prune` would forget it. */
  prunable: boolean;
}

/** Options of {@link Worktrees.add}. */
export interface AddWorktreeOptions extends ProgressOptions {
  /** What to check out, as in `checkout`. By default the branch named after the directory, created at HEAD if need be. */
  rev?: Rev;
  /** Create this branch at `rev` or HEAD, and check it out. */
  newBranch?: string;
  /** Check out the commit, even if `rev` is a branch. */
  detach?: boolean;
  /** Create it locked; a string is the reason. */
  lock?: boolean | string;
  /** `false` leaves it empty until its first `checkout`. */
  checkout?: boolean;
  /** Allow a branch that another work tree has checked out. */
  force?: boolean;
}

/** `repo.worktrees`. A relative directory is taken as by `git.open`, not from the repository's root. */
export interface Worktrees {
  /** The main one first. */
  list(): Promise<Worktree[]>;
  /** Into a new or empty directory. If it fails, nothing is left behind. */
  add(dir: string, options?: AddWorktreeOptions): Promise<Worktree>;
  /** Keeps it from being pruned or removed, say while its disk is unplugged. */
  lock(dir: string, options?: { reason?: string }): Promise<void>;
  unlock(dir: string): Promise<void>;
  /**
   * Deletes its directory, ignored files included, and keeps its branch. One with changes, untracked files or
   * submodules needs `force`; a locked one must be unlocked first.
   */
  remove(dir: string, options?: { force?: boolean }): Promise<void>;
  /** Forgets those that are `prunable`, and resolves to their directories. */
  prune(): Promise<string[]>;
}

interface Linked {
  gitDir: string;
  /** Null if the record is damaged. */
  dir: string | null;
  present: boolean;
  /** The text of the lock. */
  lock: string | null;
}

const addChecks: Checks<AddWorktreeOptions> = {
  ...progressChecks,
  rev: aName,
  newBranch: aName,
  detach: aBoolean,
  lock: either(aBoolean, aString),
  checkout: aBoolean,
  force: aBoolean,
};

/** The path that a file names, relative to that file's directory or absolute. */
async function readLink({ fs }: RepositoryTurn, file: string): Promise<string | null> {
  const text = (await fs.stat(file))?.type === 'file' ? await readTextIfPresent(fs, file) : null;
  const path = text?.replace(/^gitdir: |[\r\n]+$/g, '');
  return path ? resolvePath(path, { cwd: () => parentOf(file) }) : null;
}

async function readLinked(turn: RepositoryTurn, gitDir: string): Promise<Linked> {
  const link = await readLink(turn, `${gitDir}/gitdir`);
  const present = link !== null && (await turn.fs.stat(link)) !== null;
  return { gitDir, dir: link && parentOf(link), present, lock: await readTextIfPresent(turn.fs, `${gitDir}/locked`) };
}

async function listLinked(turn: RepositoryTurn): Promise<Linked[]> {
  const all: Linked[] = [];
  for (const gitDir of await linkedGitDirs(turn)) all.push(await readLinked(turn, gitDir));
  return all;
}

async function describe(turn: RepositoryTurn, { gitDir, dir, present, lock }: Linked): Promise<Worktree> {
  const head = ((await readTextIfPresent(turn.fs, `${gitDir}/HEAD`)) ?? '').replace(/[\r\n]+$/, '');
  const target = /^ref: *(.*)/s.exec(head)?.[1];
  return {
    dir: displayPath(dir ?? gitDir),
    main: gitDir === turn.commonDir,
    bare: dir === null,
    branch: target ? withoutPrefix(target, BRANCHES) : null,
    id: (target ? (await readRef(turn, target))?.id : head) || null,
    locked: lock !== null,
    lockReason: lock?.trim() || null,
    prunable: !present && lock === null,
  };
}

async function listWorktrees(turn: RepositoryTurn): Promise<Worktree[]> {
  const { dir } = turn.gitDir === turn.commonDir ? turn : await locate(turn.outer, turn.commonDir);
  const all = [await describe(turn, { gitDir: turn.commonDir, dir, present: true, lock: null })];
  for (const linked of await listLinked(turn)) if (linked.dir) all.push(await describe(turn, linked));
  return all;
}

async function findLinked(turn: RepositoryTurn, dir: string): Promise<Linked> {
  const all = await listLinked(turn);
  const named = all.find((each) => each.dir === dir);
  if (named) return named;
  // Either path may lead through a symlink. A copy of a work tree names the same record, but is somewhere else.
  const given = await locateIfPresent(turn.outer, dir);
  const found = all.find((each) => each.present && each.gitDir === given?.gitDir);
  if (found && (await locateIfPresent(turn.outer, found.dir!))?.dir === given!.dir) return found;
  throw new GitError('not-found', `'${displayPath(dir)}' is not a linked work tree of this repository`);
}

async function chooseHead(turn: RepositoryTurn, name: string, options: AddWorktreeOptions): Promise<Destination> {
  const { rev, newBranch } = options;
  const head = await readHead(turn);
  const detach = options.detach || rev === 'HEAD' || rev === '@';
  if (newBranch) return findDestination(turn, head, newBranch, { create: rev ?? true });
  if (rev || detach) return findDestination(turn, head, rev ?? 'HEAD', { detach });
  return findDestination(turn, head, name, { create: !(await readRef(turn, BRANCHES + name)) });
}

/** Its name is part of ref names such as `worktrees/<name>/HEAD`. */
async function freeGitDir({ fs, commonDir }: RepositoryTurn, name: string): Promise<string> {
  const plain = name.replace(/[^\w.\u0080-\uffff-]|^\.|\.(?=\.|lock$|$)/g, '-');
  for (let number = 0; ; number++) {
    const gitDir = `${commonDir}/worktrees/${plain}${number || ''}`;
    if (!(await fs.stat(gitDir))) return gitDir;
  }
}

async function addWorktree(turn: RepositoryTurn, dir: string, options: AddWorktreeOptions): Promise<Worktree> {
  const { fs } = turn;
  const write = (path: string, line: string): unknown => fs.writeFile(path, encodeText(line && `${line}\n`));
  await requireEmpty(turn.outer, dir);
  if ((await listLinked(turn)).some((each) => each.dir === dir))
    throw new GitError(
      'already-exists',
      `'${displayPath(dir)}' is a work tree that is missing; remove or prune it first`,
    );
  const name = dir.slice(dir.lastIndexOf('/') + 1);
  const { id, branch, start } = await chooseHead(turn, name, options);
  if (!id) throw new GitError('unborn-branch', 'a work tree needs a commit to check out, and HEAD has none yet');
  if (branch !== null && !options.force && (await branchesInUse(turn)).has(BRANCHES + branch))
    throw new GitError(
      'invalid-state',
      `the branch '${branch}' is checked out already; pass \`newBranch\` or \`detach\``,
    );

  const gitDir = await freeGitDir(turn, name);
  const made = await makeDirectories(fs, dir);
  try {
    made.unshift(...(await makeDirectories(fs, gitDir)));
    // Locked from the start, so that no git prunes it half made.
    await write(
      `${gitDir}/locked`,
      typeof options.lock === 'string' ? options.lock : options.lock ? '' : 'initializing',
    );
    await write(`${gitDir}/gitdir`, displayPath(`${dir}/.git`));
    await write(`${gitDir}/commondir`, '../..');
    await write(`${gitDir}/HEAD`, id);
    // On Windows, only a relative path reads the same to git and to the engine.
    await write(`${dir}/.git`, `gitdir: ${displayPath(gitDir) === gitDir ? gitDir : relativePath(dir, gitDir)}`);
    const added = enter(turn.outer, await openAfresh(turn.outer, dir, false));
    if (options.checkout !== false) await added.native.checkout_switch(null, id);
    if (!options.lock && options.lock !== '') await fs.unlink(`${gitDir}/locked`);
    const ref = BRANCHES + branch;
    await updateRefs(added, [
      ...(start ? [{ name: ref, value: id, expected: null, message: `branch: Created from ${start.rev}` }] : []),
      { name: 'HEAD', value: branch === null ? id : { target: ref }, message: 'reset: moving to HEAD' },
    ]);
  } catch (error) {
    const undo = async (): Promise<void> => {
      await removeContents(fs, dir);
      if (made.includes(gitDir)) await removeContents(fs, gitDir);
      for (const each of made.reverse()) await fs.rmdir(each);
    };
    await undo().catch(() => undefined);
    throw error;
  }
  if (start) await trackStartPoint(turn, branch!, start.ref);
  return describe(turn, await readLinked(turn, gitDir));
}

async function requireClean(turn: RepositoryTurn): Promise<void> {
  const paths = (await readStatus(turn, { untracked: true, renames: false })).map(({ path }) => path);
  // A submodule's own commits would go with it.
  for (const { path } of await readIndex(turn, toPathspec(), true))
    if (await turn.fs.stat(`${turn.dir}/${path}/.git`)) paths.push(path);
  if (paths.length || (await turn.fs.stat(`${turn.gitDir}/modules`))) {
    const message = 'the work tree has changes, untracked files or submodules; `force` removes it anyway';
    throw new GitError('local-changes', message, { paths: [...new Set(paths)] });
  }
}

async function forget({ fs, commonDir }: RepositoryTurn, gitDir: string): Promise<void> {
  await removeAll(fs, gitDir);
  if (!(await fs.readdir(`${commonDir}/worktrees`)).length) await fs.rmdir(`${commonDir}/worktrees`);
}

function lockedError({ dir, lock }: Linked): GitError {
  return new GitError('locked', `the work tree '${displayPath(dir!)}' is locked${lock?.trim() && `: ${lock.trim()}`}`);
}

async function removeWorktree(turn: RepositoryTurn, linked: Linked, force: boolean): Promise<void> {
  const { dir, gitDir } = linked;
  if (linked.lock !== null) throw lockedError(linked);
  if (dir && (await turn.fs.stat(dir))) {
    const location = linked.present ? await openAfresh(turn.outer, dir, false) : undefined;
    if (location?.gitDir !== gitDir)
      throw new GitError('invalid-state', `'${displayPath(dir)}' is no longer this work tree, and is left as it is`);
    if (!force) await requireClean(enter(turn.outer, location));
    await turn.outer.forget(location.entry);
    await removeAll(turn.fs, workTreeOf(location));
  }
  await forget(turn, gitDir);
}

export function createWorktrees(core: RepositoryCore): Worktrees {
  async function change(dir: string, work: (turn: RepositoryTurn, linked: Linked) => Promise<unknown>): Promise<void> {
    check('dir', dir, aName);
    const path = core.environment.resolve(dir);
    await core.run(async (turn) => work(turn, await findLinked(turn, path)));
  }

  return {
    list: () => core.run(listWorktrees),
    async add(dir, options = {}) {
      check('dir', dir, aName);
      checkOptions(options, addChecks);
      if (options.newBranch && options.detach)
        throw new GitError('invalid-argument', 'newBranch and detach exclude each other');
      const path = core.environment.resolve(dir);
      return core.run((turn) => addWorktree(turn, path, options), options);
    },
    async lock(dir, options = {}) {
      checkOptions(options, { reason: aString });
      return change(dir, async ({ fs }, linked) => {
        if (linked.lock !== null) throw lockedError(linked);
        await fs.writeFile(`${linked.gitDir}/locked`, encodeText(options.reason ? `${options.reason}\n` : ''));
      });
    },
    unlock: (dir) =>
      change(dir, async ({ fs }, { gitDir, lock }) => {
        if (lock === null) throw new GitError('invalid-state', `the work tree '${dir}' is not locked`);
        await fs.unlink(`${gitDir}/locked`);
      }),
    async remove(dir, options = {}) {
      checkOptions(options, { force: aBoolean });
      return change(dir, (turn, linked) => removeWorktree(turn, linked, options.force ?? false));
    },
    prune: () =>
      core.run(async (turn) => {
        const gone = (await listLinked(turn)).filter(({ present, lock }) => !present && lock === null);
        for (const { gitDir } of gone) await forget(turn, gitDir);
        return gone.flatMap(({ dir }) => (dir ? displayPath(dir) : []));
      }),
  };
}
