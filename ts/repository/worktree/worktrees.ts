// `repo.worktrees`: more work trees on one repository, each with a directory of its own under `.git/worktrees`.

import { aBoolean, aName, aString, check, checkOptions, either, progressChecks, type Checks } from '../../arguments.ts';
import { parseBoolean } from '../../config-values.ts';
import { GitError } from '../../errors.ts';
import { attempt } from '../../fs/awaitable.ts';
import { isDenial } from '../../fs/errors.ts';
import { realPath, statTarget } from '../../fs/links.ts';
import { makeDirectories, namesIn, readTextIfPresent, removeAll, removeContents } from '../../fs/operations.ts';
import { childOf, displayPath, isWithin, parentOf, relativePath, resolvePath } from '../../fs/paths.ts';
import { encodeText } from '../../text.ts';
import type { Oid, ProgressOptions, Rev } from '../../types.ts';
import { findDestination, type Destination } from './checkout.ts';
import { parseConfigFile } from '../store/config.ts';
import { enter, locate, type Location, type RepositoryCore, type RepositoryTurn } from '../core/core.ts';
import { formatSignature, reflogSignature } from '../core/identity.ts';
import { queueHook } from './hooks.ts';
import { readIndex } from './index-api.ts';
import { gitFileText, writeGitFile } from '../store/git-dir.ts';
import { isVacant, openAfresh, requireEmpty } from '../store/open.ts';
import { toPathspec } from '../core/pathspec.ts';
import { BRANCHES, endOf, readHead, readRef, updateRefs, withoutPrefix } from '../store/refs.ts';
import { readStatus } from './status.ts';
import { trackStartPoint } from '../store/upstream.ts';
import { branchesInUse, existsIfReadable, headNameOf, readableGitDirs } from '../store/worktree-branches.ts';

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
  /** Make it a new branch without commits or files: `newBranch`, or else one named after the directory. */
  orphan?: boolean;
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
  /** Into `to`, if that is a directory. One that is locked or has submodules checked out is refused, as by git. */
  move(dir: string, to: string): Promise<void>;
  /**
   * Deletes its directory, ignored files included, and keeps its branch. One with changes, untracked files or
   * submodules needs `force`; a locked one must be unlocked first.
   */
  remove(dir: string, options?: { force?: boolean }): Promise<void>;
  /** Forgets those that are `prunable`, and resolves to their directories. With `dryRun` it only lists them. */
  prune(options?: { dryRun?: boolean }): Promise<string[]>;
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
  orphan: aBoolean,
  detach: aBoolean,
  lock: either(aBoolean, aString),
  checkout: aBoolean,
  force: aBoolean,
};

/** The path that a file names, relative to that file's directory or absolute. */
async function readLink({ fs }: RepositoryTurn, file: string): Promise<string | null> {
  const text = (await statTarget(fs, file))?.type === 'file' ? await readTextIfPresent(fs, file) : null;
  const path = text?.replace(/^gitdir: |[\r\n]+$/g, '');
  const from = await realPath(fs, parentOf(file));
  return path ? resolvePath(path, { cwd: () => from }) : null;
}

async function readLinked(turn: RepositoryTurn, gitDir: string): Promise<Linked> {
  const link = await readLink(turn, `${gitDir}/gitdir`);
  // One that cannot be looked at is not taken as gone.
  const present = link !== null && (await existsIfReadable(turn, link)) !== false;
  return { gitDir, dir: link && parentOf(link), present, lock: await readTextIfPresent(turn.fs, `${gitDir}/locked`) };
}

async function listLinked(turn: RepositoryTurn): Promise<Linked[]> {
  const all: Linked[] = [];
  for (const gitDir of await readableGitDirs(turn)) all.push(await readLinked(turn, gitDir));
  return all;
}

async function describe(turn: RepositoryTurn, { gitDir, dir, present, lock }: Linked): Promise<Worktree> {
  const head = await readRef(turn, headNameOf(turn, gitDir));
  return {
    dir: displayPath(dir ?? gitDir),
    main: gitDir === turn.commonDir,
    bare: dir === null,
    branch: head?.target ? withoutPrefix(endOf(head), BRANCHES) : null,
    id: head?.id ?? null,
    locked: lock !== null,
    lockReason: lock?.trim() || null,
    prunable: !present && lock === null,
  };
}

/** Null if the repository is bare. Nothing records where it is, so this is the git directory itself if that cannot be told. */
async function mainDirectory(turn: RepositoryTurn): Promise<string | null> {
  const { commonDir } = turn;
  const main = turn.gitDir === commonDir ? turn : await locate(turn.outer, commonDir);
  const holder = !main.dir && commonDir.endsWith('/.git') ? await locate(turn.outer, parentOf(commonDir)) : main;
  return holder.bare ? null : (holder.dir ?? commonDir);
}

async function listWorktrees(turn: RepositoryTurn): Promise<Worktree[]> {
  const main = { gitDir: turn.commonDir, dir: await mainDirectory(turn), present: true, lock: null };
  const all = [await describe(turn, main)];
  for (const linked of await listLinked(turn)) if (linked.dir) all.push(await describe(turn, linked));
  return all;
}

/** A path without symlinks, or as it is if a part of it may not be read. */
async function realPlace({ fs }: RepositoryTurn, path: string): Promise<string> {
  return attempt(
    () => realPath(fs, path),
    (error) => (isDenial(error) ? path : Promise.reject(error)),
  );
}

async function findLinked(turn: RepositoryTurn, dir: string): Promise<Linked | undefined> {
  // Either path may lead through a symlink.
  const real = await realPlace(turn, dir);
  for (const linked of await listLinked(turn))
    if (linked.dir && (await realPlace(turn, linked.dir)) === real) return linked;
  return undefined;
}

async function chooseHead(turn: RepositoryTurn, name: string, options: AddWorktreeOptions): Promise<Destination> {
  const { rev, newBranch, orphan } = options;
  const head = await readHead(turn);
  const detach = options.detach || rev === 'HEAD' || rev === '@';
  if (orphan) return findDestination(turn, head, newBranch ?? name, { orphan });
  if (newBranch) return findDestination(turn, head, newBranch, { create: rev ?? true });
  if (rev || detach) return findDestination(turn, head, rev ?? 'HEAD', { detach });
  return findDestination(turn, head, name, { create: !(await readRef(turn, BRANCHES + name)) });
}

/** Its name is part of ref names such as `worktrees/<name>/HEAD`. */
async function freeGitDir({ fs, commonDir }: RepositoryTurn, name: string): Promise<string> {
  const plain = name
    .replace(/\.+/g, '.')
    .replace(/[\0- *:?[\\^~\x7f]|^\.|(?<=@)\{|^@$/g, '-')
    .replace(/(\.lock|\.$)+$/, '');
  for (let number = 0; ; number++) {
    const gitDir = `${commonDir}/worktrees/${plain}${number || ''}`;
    if (!(await fs.stat(gitDir))) return gitDir;
  }
}

/** With extensions.worktreeConfig the shared file speaks for every work tree, even of where the main one is. */
async function overruleLayout(turn: RepositoryTurn, gitDir: string, dir: string): Promise<void> {
  const config = await turn.config();
  if (!config.boolean('extensions.worktreeConfig')) return;
  const shared = await parseConfigFile(turn, await turn.fs.readFile(`${turn.commonDir}/config`));
  const overrule = (key: string, value: string): unknown =>
    turn.native.config_write(`${gitDir}/config.worktree`, key, [value], true);
  if (shared.boolean('core.bare')) await overrule('core.bare', 'false');
  if (shared.get('core.worktree')) await overrule('core.worktree', displayPath(dir));
}

async function addWorktree(turn: RepositoryTurn, dir: string, options: AddWorktreeOptions): Promise<Worktree> {
  const { fs } = turn;
  const write = (path: string, line: string): unknown => fs.writeFile(path, encodeText(line && `${line}\n`));
  await requireEmpty(turn.outer, dir);
  if (await findLinked(turn, dir))
    throw new GitError(
      'already-exists',
      `'${displayPath(dir)}' is a work tree that is missing; remove or prune it first`,
    );
  const name = dir.slice(dir.lastIndexOf('/') + 1);
  const { id, branch, start } = await chooseHead(turn, name, options);
  if (!id && !options.orphan)
    throw new GitError('unborn-branch', 'a work tree needs a commit to check out, and HEAD has none yet');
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
    const real = await realPath(fs, dir);
    await write(`${gitDir}/gitdir`, displayPath(`${real}/.git`));
    await write(`${gitDir}/commondir`, relativePath(await realPath(fs, gitDir), turn.commonDir));
    // On its branch from the start, since `includeIf "onbranch:"` bears on the checkout.
    await write(`${gitDir}/HEAD`, branch === null ? id! : `ref: ${BRANCHES}${branch}`);
    await writeGitFile(fs, dir, gitDir);
    await overruleLayout(turn, gitDir, real);
    const added = enter(turn.outer, await openAfresh(turn.outer, dir, false));
    if (id && options.checkout !== false) {
      await added.native.checkout_switch(null, id);
      queueHook(added, 'postCheckout', { from: null, to: id });
    }
    if (!options.lock && options.lock !== '') await fs.unlink(`${gitDir}/locked`);
    const ref = BRANCHES + branch;
    await updateRefs(added, [
      ...(start ? [{ name: ref, value: id, expected: null, message: `branch: Created from ${start.rev}` }] : []),
      { name: 'HEAD', value: branch === null ? id : { target: ref } },
    ]);
    // HEAD has had its value from the start, but its log must say that it came from nothing.
    const config = await added.config();
    if (id && parseBoolean(config.get('core.logAllRefUpdates') ?? String(turn.dir !== null)) !== false) {
      await makeDirectories(fs, `${gitDir}/logs`);
      await write(`${gitDir}/logs/HEAD`, `${'0'.repeat(id.length)} ${id} ${formatSignature(reflogSignature(config))}`);
    }
    if (branch !== null && options.checkout !== false)
      await updateRefs(added, [{ name: 'HEAD', value: { target: ref }, message: 'reset: moving to HEAD' }]);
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

async function checkedOutSubmodules(turn: RepositoryTurn): Promise<string[]> {
  const paths: string[] = [];
  for (const { path } of await readIndex(turn, toPathspec(), true))
    if (await turn.fs.stat(`${turn.dir}/${path}/.git`)) paths.push(path);
  return paths;
}

async function requireClean(turn: RepositoryTurn): Promise<void> {
  const paths = (await readStatus(turn, { untracked: true, renames: false })).map(({ path }) => path);
  // A submodule's own commits would go with it.
  paths.push(...(await checkedOutSubmodules(turn)));
  if (paths.length || (await turn.fs.stat(`${turn.gitDir}/modules`))) {
    const message = 'the work tree has changes, untracked files or submodules; `force` removes it anyway';
    throw new GitError('local-changes', message, { paths: [...new Set(paths)] });
  }
}

async function forget({ fs, commonDir }: RepositoryTurn, gitDir: string): Promise<void> {
  await removeAll(fs, gitDir);
  const records = `${commonDir}/worktrees`;
  if ((await fs.stat(records))?.type === 'directory' && !(await namesIn(fs, records)).length) await fs.rmdir(records);
}

function lockedError({ dir, lock }: Linked): GitError {
  return new GitError('locked', `the work tree '${displayPath(dir!)}' is locked${lock?.trim() && `: ${lock.trim()}`}`);
}

/** Git would delete the repository, or another of its work trees, along with a directory that holds it. */
async function requireNothingOfTheRepository(turn: RepositoryTurn, dir: string): Promise<void> {
  const { fs, commonDir } = turn;
  const parts = [commonDir, ...(await fs.readdir(commonDir)).map((name) => `${commonDir}/${name}`)];
  const others = [await mainDirectory(turn), ...(await listLinked(turn)).map((each) => each.present && each.dir)];
  for (const path of [...parts, ...others]) {
    const real = path && (await realPlace(turn, path));
    if (!real || !isWithin(real, dir) || (real === dir && !parts.includes(path))) continue;
    const paths = [displayPath(real)];
    throw new GitError('unsafe-path', `the work tree holds '${paths[0]}', which must be moved or removed first`, {
      paths,
    });
  }
}

/** Fails unless its directory is this work tree, and nothing else of the repository. */
async function openLinked(turn: RepositoryTurn, { dir, gitDir, present }: Linked): Promise<Location> {
  const real = await realPath(turn.fs, dir!);
  const location = present ? await openAfresh(turn.outer, dir!, false) : undefined;
  if (location?.gitDir !== (await realPath(turn.fs, gitDir)) || location.dir !== real)
    throw new GitError('invalid-state', `'${displayPath(dir!)}' is no longer this work tree, and is left as it is`);
  await requireNothingOfTheRepository(turn, real);
  return location;
}

async function moveWorktree(turn: RepositoryTurn, linked: Linked, given: string): Promise<void> {
  const { fs } = turn;
  if (linked.lock !== null) throw lockedError(linked);
  const location = await openLinked(turn, linked);
  const [from, { gitDir }] = [location.dir!, location];
  const paths = await checkedOutSubmodules(enter(turn.outer, location));
  if (paths.length) throw new GitError('unsupported', 'deinit the submodules of the work tree first', { paths });
  let to = await realPath(fs, given);
  if ((await fs.stat(to))?.type === 'directory') to = childOf(to, from.slice(from.lastIndexOf('/') + 1));
  if (isWithin(to, from)) throw new GitError('invalid-argument', 'a work tree cannot move onto or into itself');
  if ((await fs.stat(to)) || (await findLinked(turn, to)))
    throw new GitError('already-exists', `'${displayPath(to)}' exists, or is a work tree that is missing`);
  await makeDirectories(fs, parentOf(to));
  await fs.rename(from, to);
  await fs.writeFile(`${gitDir}/gitdir`, encodeText(`${displayPath(to)}/.git\n`));
  await fs.writeFile(`${to}/.git`, encodeText(await gitFileText(fs, to, gitDir)));
  await overruleLayout(turn, gitDir, to);
}

async function removeWorktree(turn: RepositoryTurn, linked: Linked, force: boolean): Promise<void> {
  const { dir, gitDir } = linked;
  if (linked.lock !== null) throw lockedError(linked);
  if (dir && (await turn.fs.stat(dir))?.type === 'directory' && (await isVacant(turn.fs, dir)))
    await removeAll(turn.fs, dir);
  if (dir && (await turn.fs.stat(dir))) {
    const location = await openLinked(turn, linked);
    const real = location.dir!;
    if (!force) await requireClean(enter(turn.outer, location));
    await turn.outer.forget(location.entry);
    // The link goes last, so that a removal that was interrupted can be repeated.
    await removeContents(turn.fs, real, '.git');
    await removeAll(turn.fs, real);
  }
  await forget(turn, gitDir);
}

export function createWorktrees(core: RepositoryCore): Worktrees {
  async function change(dir: string, work: (turn: RepositoryTurn, linked: Linked) => Promise<unknown>): Promise<void> {
    check('dir', dir, aName);
    const path = core.environment.resolve(dir);
    await core.run(async (turn) => {
      const linked = await findLinked(turn, path);
      if (!linked)
        throw new GitError('not-found', `'${displayPath(path)}' is not a linked work tree of this repository`);
      await work(turn, linked);
    });
  }

  return {
    list: () => core.run(listWorktrees),
    async add(dir, options = {}) {
      check('dir', dir, aName);
      checkOptions(options, addChecks);
      if (options.newBranch && options.detach)
        throw new GitError('invalid-argument', 'newBranch and detach exclude each other');
      if (options.orphan && (options.rev ?? options.detach))
        throw new GitError('invalid-argument', 'orphan excludes rev and detach');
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
    async move(dir, to) {
      check('to', to, aName);
      const path = core.environment.resolve(to);
      return change(dir, (turn, linked) => moveWorktree(turn, linked, path));
    },
    async remove(dir, options = {}) {
      checkOptions(options, { force: aBoolean });
      return change(dir, (turn, linked) => removeWorktree(turn, linked, options.force ?? false));
    },
    async prune(options = {}) {
      checkOptions(options, { dryRun: aBoolean });
      return core.run(async (turn) => {
        const gone = (await listLinked(turn)).filter(({ present, lock }) => !present && lock === null);
        for (const { gitDir } of options.dryRun ? [] : gone) await forget(turn, gitDir);
        return gone.flatMap(({ dir }) => (dir ? displayPath(dir) : []));
      });
    },
  };
}
