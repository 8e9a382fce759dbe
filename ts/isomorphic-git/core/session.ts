// From `fs`, `dir` and `gitdir` to an open repository, which is kept for the next call.

import { resolvePath } from '../../fs/paths.ts';
import type { Files, Git, Repository } from '../../index.ts';
import { call, failsWith, unless } from './call.ts';
import { storageOf, type Storage } from './engines.ts';
import { MissingParameterError, NotFoundError } from './errors.ts';
import type { Place } from './types.ts';

export interface Session {
  repo: Repository;
  /** `repo.config`, without what `correctedSettings` adds. */
  config: Repository['config'];
  files: Files;
}

export interface Location extends Storage {
  dir: string | undefined;
  gitdir: string;
}

export interface InitArgs extends Place {
  bare?: boolean;
  defaultBranch?: string;
  noHooks?: boolean;
  noConfig?: boolean;
}

/** What a function does where there is no repository: by default, fail. */
type IfAbsent<T> = 'create' | (() => T | Promise<T>);

/** A server may use a new directory for each request. */
const KEPT_SESSIONS: number = 256;
/** What isomorphic-git writes into every new repository, whatever the file system can do. */
const FIXED_SETTINGS: Readonly<Record<string, string>> = {
  'core.filemode': 'false',
  'core.symlinks': 'false',
  'core.ignorecase': 'true',
};

const sessions: WeakMap<Git, Map<string, Session>> = new WeakMap();

export async function locate(place: Place): Promise<Location> {
  const { fs, dir, gitdir } = place ?? {};
  if (!fs || (dir ?? gitdir) === undefined) throw new MissingParameterError(fs ? 'gitdir' : 'fs');
  const storage = await storageOf(place);
  const top = dir === undefined ? undefined : storage.locate(dir);
  return {
    ...storage,
    dir: top,
    gitdir: gitdir === undefined ? `${top === '/' ? '' : top}/.git` : storage.locate(gitdir),
  };
}

/** isomorphic-git never reads its fixed settings, so its users have symlinks, modes and case wherever `fs` has. */
async function correctedSettings(at: Location, repo: Repository): Promise<Record<string, string> | undefined> {
  const settings = new Map((await repo.config.list()).map(({ key, value }) => [key, value]));
  const areFixed = Object.entries(FIXED_SETTINGS).every(([key, value]) => settings.get(key) === value);
  if (!areFixed && settings.has('core.filemode')) return undefined;
  // Some disks call every file executable.
  const { mode = 0o111 } = await at.git.fs.stat(`${repo.gitDir}/HEAD`);
  return {
    'core.filemode': String(at.hasModes && !(mode & 0o111)),
    'core.symlinks': String(at.hasSymlinks),
    'core.ignorecase': String(await at.git.fs.exists(`${repo.gitDir}/head`)),
  };
}

async function openAfresh(at: Location): Promise<Session> {
  const { git, dir, gitdir } = at;
  const hasWorkTree = dir !== undefined && dir !== gitdir;
  const open = (on: Git): Promise<Repository> => (hasWorkTree ? on.open(dir, { gitDir: gitdir }) : on.open(gitdir));
  // An `fs` that is confined to `dir` shows by this that the directories above are there.
  if (dir) await git.fs.exists(dir);
  const plain = await open(git).catch(async (error: unknown) => {
    if (!failsWith(error, 'not-a-repository', 'not-found') || !(await git.fs.exists(`${gitdir}/HEAD`))) throw error;
    // Archives and sync tools drop empty directories, which isomorphic-git does without.
    for (const path of [`${gitdir}/objects`, `${gitdir}/refs`]) await git.fs.mkdir(path);
    return open(git);
  });
  const config = await correctedSettings(at, plain);
  return {
    repo: config ? await open(await git.withOverrides({ config })) : plain,
    config: plain.config,
    files: git.fs,
  };
}

export function forgetSessions({ git }: Location): void {
  sessions.delete(git);
}

/** Makes what is missing of a repository. */
export async function create(at: Location, options: Omit<InitArgs, 'fs'> = {}): Promise<void> {
  const { git, dir, gitdir } = at;
  const { bare = false, defaultBranch = 'master', noHooks, noConfig } = options;
  forgetSessions(at);
  if (dir) await git.fs.mkdir(dir);
  if (await unless(openAfresh(at), 'not-a-repository', 'not-found')) return;
  if (!noHooks && !noConfig) {
    const repo = await git.init(gitdir, { bare: true, initialBranch: defaultBranch });
    if (bare) return;
    await repo.config.set('core.bare', false);
    return repo.config.set('core.logallrefupdates', true);
  }
  // Some storage forbids these names, so they cannot be made and then removed.
  for (const name of ['info', 'objects/pack', 'refs/heads', 'refs/tags', ...(noHooks ? [] : ['hooks'])])
    await git.fs.mkdir(`${gitdir}/${name}`);
  await git.fs.writeFile(`${gitdir}/HEAD`, `ref: refs/heads/${defaultBranch}\n`);
  if (noConfig) return;
  const { config } = await git.open(gitdir);
  for (const [key, value] of Object.entries({
    'core.repositoryformatversion': 0,
    'core.bare': bare,
    ...FIXED_SETTINGS,
  }))
    await config.set(key, value);
}

export async function isEmpty({ git }: Location, dir: string): Promise<boolean> {
  const stat = await unless(git.fs.stat(dir), 'not-found');
  return !stat || (stat.type === 'directory' && !(await git.fs.readdir(dir)).length);
}

/** Then a missing HEAD is damage, and which branch it named cannot be guessed. */
async function hasBranches(at: Location): Promise<boolean> {
  return (await at.git.fs.exists(`${at.gitdir}/packed-refs`)) || !(await isEmpty(at, `${at.gitdir}/refs/heads`));
}

export async function withSession<T>(
  at: Location,
  work: (session: Session) => Promise<T>,
  ifAbsent?: IfAbsent<T>,
): Promise<T> {
  const key = `${at.dir}\0${at.gitdir}`;
  const known = sessions.get(at.git)?.get(key);
  try {
    if (known) return await work(known);
  } catch (error) {
    // The app has deleted or replaced the repository, which the work found out at its first step.
    if (
      !failsWith(error, 'not-a-repository') &&
      !(failsWith(error, 'invalid-state') && error.message.endsWith('open it again'))
    )
      throw error;
    forgetSessions(at);
  }
  const session = await openAfresh(at).catch(async (error: unknown) => {
    if (!failsWith(error, 'not-a-repository', 'not-found')) throw error;
    if (ifAbsent === 'create' && !(await hasBranches(at))) return create(at).then(() => openAfresh(at));
    if (typeof ifAbsent === 'function' && (await isEmpty(at, at.gitdir))) return undefined;
    throw Object.assign(new NotFoundError('HEAD'), { cause: error });
  });
  if (!session) return (ifAbsent as () => Promise<T>)();
  const kept = sessions.get(at.git) ?? new Map<string, Session>();
  if (kept.size >= KEPT_SESSIONS) kept.clear();
  // A work tree that is not there yet may be by the next call.
  if (session.repo.dir !== null || (at.dir ?? at.gitdir) === at.gitdir) sessions.set(at.git, kept.set(key, session));
  return work(session);
}

/** The whole of a function that works on a repository. */
export function inRepository<Args extends Place, T>(
  name: string,
  args: Args,
  required: readonly (keyof Args & string)[],
  work: (session: Session) => Promise<T>,
  ifAbsent?: IfAbsent<T>,
): Promise<T> {
  return call(name, args, ['fs', ...required], async () => withSession(await locate(args), work, ifAbsent));
}

/** What linked work trees share: the objects and the stash. */
export async function commonDirOf({ repo, files }: Session): Promise<string> {
  const path = await unless(files.readText(`${repo.gitDir}/commondir`), 'not-found');
  return path ? resolvePath(path.trimEnd(), { cwd: () => repo.gitDir }) : repo.gitDir;
}

export function init(args: InitArgs): Promise<void> {
  return call('init', args, ['fs'], async () =>
    create(await locate(args.bare ? { fs: args.fs, gitdir: args.gitdir ?? args.dir } : args), args),
  );
}

export function findRoot(args: { fs: Place['fs']; filepath: string }): Promise<string> {
  return call('findRoot', args, ['fs', 'filepath'], async () => {
    for (let dir = args.filepath; ;) {
      const { git, gitdir } = await locate({ fs: args.fs, dir });
      if (await git.fs.exists(gitdir)) return dir;
      const end = Math.max(dir.lastIndexOf('/'), dir.lastIndexOf('\\'));
      const parent = end < 0 ? '.' : dir.slice(0, end) || '/';
      if (parent === dir) throw new NotFoundError(`git root for ${dir}`);
      dir = parent;
    }
  });
}
