import { aBoolean, aName, check, checkOptions, oneOf } from '../arguments.ts';
import type { Turn } from '../engine/engine.ts';
import { GitError, hasCode } from '../errors.ts';
import { makeDirectories, removeContents } from '../fs/operations.ts';
import { displayPath } from '../fs/paths.ts';
import type { ObjectFormat } from '../types.ts';
import { isAbandonedClone } from './clone-claim.ts';
import { ConfigSnapshot } from './config-snapshot.ts';
import { locate, RepositoryCore, type Environment, type Location } from './core.ts';
import { branchRef } from './refs.ts';

/** Options of {@link Git.init}. */
export interface InitOptions {
  /** Without a work tree. */
  bare?: boolean;
  /** `init.defaultBranch` by default, or else `main`. */
  initialBranch?: string;
  /** `sha1` by default. */
  objectFormat?: ObjectFormat;
}

/** Options of {@link Git.open}. */
export interface OpenOptions {
  /** Search the parent directories too, as git does. False by default. */
  discover?: boolean;
}

export async function globalConfig(turn: Turn): Promise<ConfigSnapshot> {
  return new ConfigSnapshot(await turn.native.config_list_global());
}

export async function requireEmpty({ fs }: Turn, path: string): Promise<void> {
  const stat = await fs.stat(path);
  if (stat && (stat.type === 'file' || (await fs.readdir(path)).length)) {
    if (stat.type === 'directory' && (await isAbandonedClone(fs, path))) return removeContents(fs, path);
    const shown = displayPath(path);
    throw new GitError('already-exists', `'${shown}' exists and is not an empty directory`, { paths: [shown] });
  }
}

export async function initRepository(turn: Turn, path: string, options: InitOptions): Promise<Location> {
  const head = branchRef(options.initialBranch ?? (await globalConfig(turn)).get('init.defaultBranch') ?? 'main');
  await makeDirectories(turn.fs, path);
  await turn.native.repository_init(path, options.bare ?? false, head, options.objectFormat === 'sha256');
  return openAfresh(turn, path, false);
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

export async function init(environment: Environment, dir: string, options: InitOptions = {}): Promise<RepositoryCore> {
  check('dir', dir, aName);
  checkOptions(options, { bare: aBoolean, initialBranch: aName, objectFormat: oneOf('sha1', 'sha256') });
  const path = environment.resolve(dir);
  const location = await environment.engine.run(
    async (turn) => (await locateIfPresent(turn, path)) ?? initRepository(turn, path, options),
  );
  const { bare = location.dir === null, objectFormat = location.objectFormat } = options;
  if (bare !== (location.dir === null) || objectFormat !== location.objectFormat) {
    const kind = `${location.dir === null ? 'bare' : 'non-bare'} ${location.objectFormat}`;
    throw new GitError('already-exists', `'${dir}' is already a ${kind} repository`);
  }
  return new RepositoryCore(environment, location);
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
