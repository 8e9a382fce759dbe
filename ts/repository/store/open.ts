import { aBoolean, aName, check, checkOptions } from '../../arguments.ts';
import type { Turn } from '../../engine/engine.ts';
import { GitError, hasCode } from '../../errors.ts';
import type { FileSystem } from '../../fs/file-system.ts';
import { realPath } from '../../fs/links.ts';
import { childOf, displayPath, isWithin, parentOf } from '../../fs/paths.ts';
import { CHECKOUT_NOTE, CLONE_NOTE } from './clone-claim.ts';
import { clearAbandonedClone, type ClonePlace } from './clone-remains.ts';
import { ConfigSnapshot } from '../core/config-snapshot.ts';
import { locate, RepositoryCore, type Environment, type Location } from '../core/core.ts';

/** Options of {@link Git.open}. */
export interface OpenOptions {
  /** Search the parent directories too, as git does. False by default. */
  discover?: boolean;
  /**
   * The git directory, of which `dir` is then the work tree, as with `git --git-dir --work-tree`. No `.git` is needed in
   * `dir`, and `core.bare` and `core.worktree` are overruled.
   */
  gitDir?: string;
}

/** `gitDir` is that of a repository that is about to be made, for `includeIf "gitdir:..."`. */
export async function globalConfig(turn: Turn, gitDir?: string): Promise<ConfigSnapshot> {
  const real = gitDir ? await realPath(turn.fs, gitDir) : null;
  return new ConfigSnapshot(await turn.native.config_list_global(real, gitDir ?? null));
}

/** Whether a directory holds nothing, or only the empty `.git` file that a kill or a full disk leaves. */
export async function isVacant(fs: FileSystem, dir: string): Promise<boolean> {
  const names = (await fs.readdir(dir)).join('/');
  const stat = names === '.git' ? await fs.stat(`${dir}/.git`) : null;
  return !names || (stat?.type === 'file' && !stat.size);
}

async function holdsOtherThan(fs: FileSystem, dir: string, except?: string): Promise<boolean> {
  const stat = await fs.stat(dir);
  return !!stat && (stat.type === 'file' || (await fs.readdir(dir)).some((name) => childOf(dir, name) !== except));
}

/** An abandoned clone is cleared away. With `allowNonEmpty`, only the git directory must be empty. */
export async function requireEmpty(turn: Turn, path: string, place: ClonePlace = {}): Promise<void> {
  const { fs } = turn;
  const gitDir = place.gitDir ?? (place.allowNonEmpty ? childOf(path, '.git') : undefined);
  async function findTaken(): Promise<string | undefined> {
    if (gitDir && (await holdsOtherThan(fs, gitDir))) return gitDir;
    const isTaken = place.allowNonEmpty
      ? (await fs.stat(path))?.type === 'file'
      : await holdsOtherThan(fs, path, gitDir);
    return isTaken ? path : undefined;
  }
  let taken = await findTaken();
  if (taken && (await fs.stat(taken))?.type !== 'file' && (await clearAbandonedClone(turn, path, { ...place, gitDir })))
    taken = await findTaken();
  if (!taken) return;
  const paths = [displayPath(taken)];
  throw new GitError('already-exists', `'${paths[0]}' exists and is not an empty directory`, { paths });
}

/** The work tree by way of the symlinks in `path`, which is it or lies in it. */
async function spellingOf(fs: FileSystem, dir: string | null, path: string): Promise<string | undefined> {
  if (dir === null || isWithin(path, dir)) return undefined;
  for (let above = path; above !== '/'; above = parentOf(above)) if ((await realPath(fs, above)) === dir) return above;
  return undefined;
}

/** The engine may still know a repository that was at the same path before. */
export async function openAfresh(turn: Turn, path: string, discover: boolean, gitDir?: string): Promise<Location> {
  const location = await locate(turn, path, discover, gitDir);
  await turn.forget(location.entry);
  return { ...location, openedAs: await spellingOf(turn.fs, location.dir, path) };
}

/** In a clone that is not complete, a commit would drop every file that is not checked out yet. */
export async function requireComplete({ fs }: Turn, location: Location): Promise<Location> {
  const { dir, gitDir, commonDir } = location;
  const has = async (name: string): Promise<boolean> => (await fs.stat(`${gitDir}/${name}`)) !== null;
  const shown = displayPath(dir ?? gitDir);
  let why: string | undefined;
  if (await fs.stat(`${commonDir}/${CLONE_NOTE}`))
    why = `a clone that is still running or was cut off; clone again, or delete ${CLONE_NOTE} in its git directory to use it as it is`;
  else if (!gitDir.endsWith('/.git') && (await has(CHECKOUT_NOTE)) && !(await has('index')))
    why = 'a submodule that is not checked out yet; call submodules.update';
  if (why) throw new GitError('not-a-repository', `'${shown}' is ${why}`, { paths: [shown] });
  return location;
}

/** Undefined if no repository is there. */
export function locateIfPresent(turn: Turn, path: string): Promise<Location | undefined> {
  return locate(turn, path).catch((error: unknown) =>
    hasCode(error, 'not-a-repository') ? undefined : Promise.reject(error),
  );
}

export async function open(environment: Environment, dir: string, options: OpenOptions = {}): Promise<RepositoryCore> {
  check('dir', dir, aName);
  checkOptions(options, { discover: aBoolean, gitDir: aName });
  if (options.discover && options.gitDir)
    throw new GitError('invalid-argument', 'discover and gitDir exclude each other');
  const path = environment.resolve(dir);
  const gitDir = options.gitDir && environment.resolve(options.gitDir);
  return new RepositoryCore(
    environment,
    await environment.engine.run(async (turn) =>
      requireComplete(
        turn,
        await openAfresh(turn, path, options.discover ?? false, gitDir === path ? undefined : gitDir),
      ),
    ),
  );
}
