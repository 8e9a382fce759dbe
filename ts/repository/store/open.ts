import { aBoolean, aName, check, checkOptions } from '../../arguments.ts';
import type { Turn } from '../../engine/engine.ts';
import { GitError, hasCode } from '../../errors.ts';
import type { FileSystem } from '../../fs/file-system.ts';
import { realPath } from '../../fs/links.ts';
import { removeContents } from '../../fs/operations.ts';
import { displayPath } from '../../fs/paths.ts';
import { isAbandonedClone } from './clone-claim.ts';
import { ConfigSnapshot } from '../core/config-snapshot.ts';
import { locate, RepositoryCore, type Environment, type Location } from '../core/core.ts';

/** Options of {@link Git.open}. */
export interface OpenOptions {
  /** Search the parent directories too, as git does. False by default. */
  discover?: boolean;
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

export async function requireEmpty({ fs }: Turn, path: string): Promise<void> {
  const stat = await fs.stat(path);
  if (stat && (stat.type === 'file' || (await fs.readdir(path)).length)) {
    if (stat.type === 'directory' && (await isAbandonedClone(fs, path))) return removeContents(fs, path);
    const shown = displayPath(path);
    throw new GitError('already-exists', `'${shown}' exists and is not an empty directory`, { paths: [shown] });
  }
}

/** The engine may still know a repository that was at the same path before. */
export async function openAfresh(turn: Turn, path: string, discover: boolean): Promise<Location> {
  const location = await locate(turn, path, discover);
  await turn.forget(location.entry);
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
  checkOptions(options, { discover: aBoolean });
  const path = environment.resolve(dir);
  return new RepositoryCore(
    environment,
    await environment.engine.run((turn) => openAfresh(turn, path, options.discover ?? false)),
  );
}
