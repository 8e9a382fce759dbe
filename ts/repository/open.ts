import { aBoolean, aName, check, checkOptions, oneOf } from '../arguments.ts';
import type { Turn } from '../engine/engine.ts';
import { GitError, hasCode } from '../errors.ts';
import { realPath } from '../fs/links.ts';
import { makeDirectories, removeContents } from '../fs/operations.ts';
import { childOf, displayPath } from '../fs/paths.ts';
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

export async function initRepository(
  { engine }: Environment,
  turn: Turn,
  path: string,
  options: InitOptions,
): Promise<Location> {
  const { bare = false, objectFormat } = options;
  const config = await globalConfig(turn);
  const head = branchRef(options.initialBranch ?? config.get('init.defaultBranch') ?? 'main');
  const sharedRepository = config.get('core.sharedRepository') ?? '';
  const gitDir = await realPath(turn.fs, bare ? path : `${path}/.git`);
  const isShared = engine.policies.set(childOf(gitDir, ''), { sharedRepository, fsync: '', fsyncObjectFiles: '' });
  await makeDirectories(turn.fs, path);
  const precomposes = (await turn.native.repository_init(path, bare, head, objectFormat === 'sha256')).flag();
  const write = (key: string, value: string): unknown =>
    turn.native.config_write(`${gitDir}/config`, key, [value], true);
  if (precomposes) await write('core.precomposeunicode', 'true');
  // As in git, so that the other users need not have the setting too, and cannot undo each other's pushes.
  if (isShared) await write('core.sharedrepository', sharedRepository);
  if (isShared) await write('receive.denyNonFastforwards', 'true');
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
    async (turn) => (await locateIfPresent(turn, path)) ?? initRepository(environment, turn, path, options),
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
