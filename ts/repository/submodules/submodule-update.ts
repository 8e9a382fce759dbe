// Cloning submodules and checking out their commits.

import { GitError } from '../../errors.ts';
import type { NetworkOptions } from '../../transport/options.ts';
import { parseHttpUrl } from '../../transport/url.ts';
import type { Oid, Paths, ProgressOptions } from '../../types.ts';
import { checkout } from '../worktree/checkout.ts';
import { cloneInto } from '../remote/clone-into.ts';
import { parseBoolean } from '../../config-values.ts';
import { effectiveUrl, localPath, transportOptions, type TransferOptions } from '../remote/connect.ts';
import { RepositoryCore, type Environment, type Location, type RepositoryTurn, type RunOptions } from '../core/core.ts';
import { fetchRefs } from '../remote/fetch.ts';
import { presentAmong } from '../store/objects.ts';
import { holdsOnlyCheckout } from '../store/clone-remains.ts';
import { globalConfig } from '../store/open.ts';
import { BRANCHES, readHead } from '../store/refs.ts';
import { readShallows } from '../store/shallow.ts';
import {
  checkModuleUrl,
  connectWorkTree,
  declaredUrl,
  defaultRemoteOf,
  initModule,
  locateModule,
  markFilled,
  moduleDir,
  moduleGitDir,
  readModules,
  requireVacant,
  type Module,
} from './submodule-config.ts';

/**
 * Options of {@link Submodules.update}. `headers`, those of `createGit` too, go only to the origin of the
 * superproject's remote. `onAuth` is asked for any submodule, so it should look at the URL.
 */
export interface UpdateSubmodulesOptions extends NetworkOptions, ProgressOptions {
  /** Only the submodules at or under these paths. */
  paths?: Paths;
  /** Also those that are not initialized yet. */
  init?: boolean;
  /** Also their own submodules, at any depth. */
  recursive?: boolean;
  /** Take the tip of the remote's `submodule.<name>.branch` or HEAD, in place of the recorded commit. */
  remote?: boolean;
  /** Take only this many commits of history. */
  depth?: number;
  /** Throw away local changes in the submodules. */
  force?: boolean;
}

/** A submodule that was checked out at another commit, or for the first time. */
export interface SubmoduleUpdate {
  /** From the root of the outermost repository. */
  path: string;
  id: Oid;
}

interface Job {
  options: Omit<UpdateSubmodulesOptions, 'paths'> & Pick<RunOptions, 'lfs'>;
  /** With its default headers, which an inner repository's may lack. */
  environment: Environment;
  /** Where headers may go. */
  origin: string | undefined;
  /** The path of the repository at hand, with a slash unless it is the outermost. */
  prefix: string;
  /** The commits of the submodules around it. */
  within: readonly Oid[];
}

async function originOf(turn: RepositoryTurn, url: string | undefined): Promise<string | undefined> {
  return url && parseHttpUrl(effectiveUrl(await turn.config(), url))?.origin;
}

/** How to reach a URL, as the repository that will connect to it reads it. */
function accessTo(job: Job, origin: string | undefined): { environment: Environment; transfer: TransferOptions } {
  const { fetch, headers, corsProxy, onAuth, connect, stallTimeout, signal, onProgress, onWarning } = job.options;
  const transfer = { fetch, corsProxy, onAuth, connect, stallTimeout, signal, onProgress, onWarning };
  const { environment } = job;
  if (origin && origin === job.origin) return { environment, transfer: { ...transfer, headers } };
  return { environment: { ...environment, network: { ...environment.network, headers: undefined } }, transfer };
}

/** A submodule for a call that has no options: the default headers stay with the superproject's origin here too. */
export async function coreOfModule(core: RepositoryCore, location: Location): Promise<RepositoryCore> {
  const { environment } = core;
  const originIn = (each: RepositoryCore): Promise<string | undefined> =>
    each.run(async (turn) => originOf(turn, (await defaultRemoteOf(turn)).url));
  const job = { options: {}, environment, origin: await originIn(core), prefix: '', within: [] };
  return new RepositoryCore(
    accessTo(job, await originIn(new RepositoryCore(environment, location))).environment,
    location,
  );
}

/** A plain path starts at the superproject, not at the working directory. */
export function cloneSource({ environment, location }: RepositoryCore, url: string): string {
  return url.includes(':') ? url : localPath(environment, url, location);
}

async function cloneModule(core: RepositoryCore, module: Module, job: Job): Promise<RepositoryCore> {
  const { path } = module;
  const { gitDir, url, origin } = await core.run(
    async (turn) => {
      await requireVacant(turn, await moduleDir(turn, path), path);
      const kept = await moduleGitDir(turn, module);
      if (kept.exists) return { ...kept, url: undefined, origin: undefined };
      const source = (await turn.config()).get(`submodule.${module.name}.url`) ?? (await declaredUrl(turn, module));
      await checkModuleUrl(turn, path, source);
      // A clone obeys only the global `insteadOf`.
      const rewritten = effectiveUrl(await globalConfig(turn.outer, kept.gitDir), source);
      return { ...kept, url: source, origin: parseHttpUrl(rewritten)?.origin };
    },
    { signal: job.options.signal },
  );
  if (url !== undefined) {
    const { environment, transfer } = accessTo(job, origin);
    const { depth = parseBoolean(module.declared('shallow') ?? '') ? 1 : undefined } = job.options;
    await cloneInto(environment, cloneSource(core, url), gitDir, {
      ...transfer,
      depth,
      lfs: job.options.lfs,
      gitDirOnly: true,
    });
  }
  return new RepositoryCore(job.environment, await core.run((turn) => connectWorkTree(turn, path, gitDir)));
}

async function remoteBranch(core: RepositoryCore, { path, setting }: Module): Promise<string> {
  const branch = setting('branch');
  if (branch !== '.') return branch ? BRANCHES + branch : 'HEAD';
  const own = (await core.run(readHead)).branch;
  if (own !== null) return BRANCHES + own;
  throw new GitError('invalid-state', `'${path}' follows the superproject's branch, and HEAD is detached`);
}

/** The commit to check out, fetched if need be: with the remote's branches, or else by its id. */
async function obtainCommit(core: RepositoryCore, inner: RepositoryCore, module: Module, job: Job): Promise<Oid> {
  const id = module.id!;
  const isPresent = async (): Promise<boolean> => (await inner.run((turn) => presentAmong(turn, [id]))).length > 0;
  if (!job.options.remote && (await isPresent())) return id;
  const { remote, url, origin, shallow } = await inner.run(async (turn) => {
    const found = await defaultRemoteOf(turn);
    return { ...found, origin: await originOf(turn, found.url), shallow: (await readShallows(turn)).length > 0 };
  });
  if (url) await core.run((turn) => checkModuleUrl(turn, module.path, url));
  const { environment, transfer } = accessTo(job, origin);
  const { depth = shallow && parseBoolean(module.declared('shallow') ?? '') ? 1 : undefined } = job.options;
  const fetch = (refspecs?: string): ReturnType<typeof fetchRefs> =>
    fetchRefs(new RepositoryCore(environment, inner.location), { ...transfer, remote, depth, refspecs });
  if (job.options.remote) return (await fetch(await remoteBranch(core, module))).fetched[0]!.id;
  await fetch();
  if (!(await isPresent())) await fetch(id);
  return id;
}

async function updateModule(core: RepositoryCore, module: Module, job: Job): Promise<SubmoduleUpdate[]> {
  const { force, recursive, signal, onProgress, onWarning } = job.options;
  const path = job.prefix + module.path;
  const location = await core.run((turn) => locateModule(turn, module.path), { signal: job.options.signal });
  const inner = location ? new RepositoryCore(job.environment, location) : await cloneModule(core, module, job);
  const id = await obtainCommit(core, inner, module, job);
  // Only `remote` can get here: a commit cannot hold its own id.
  if (job.within.includes(id))
    throw new GitError('limit', `the submodule '${path}' contains itself`, { paths: [path] });
  const { head, filled, startsOver } = await inner.run(async (turn) => {
    const [found, index] = [await readHead(turn), await turn.fs.stat(`${turn.gitDir}/index`)];
    // A first checkout that was cut off has left nothing that is worth keeping.
    return {
      head: found,
      filled: index,
      startsOver: location && !index && (await holdsOnlyCheckout(turn.outer, turn.dir!, id)),
    };
  });
  const moves = !filled || head.id !== id;
  const strategy = module.setting('update') ?? 'checkout';
  if (moves && filled && strategy !== 'checkout') {
    const message = `submodule.${module.name}.update is '${strategy}', and only 'checkout' and 'none' are supported`;
    throw new GitError('unsupported', message, { paths: [path] });
  }
  if (moves || force) {
    // A checkout may download, from LFS or a promisor remote.
    const origin = await inner.run(async (turn) => originOf(turn, (await defaultRemoteOf(turn)).url));
    const { environment, transfer } = accessTo(job, origin);
    const network = {
      ...transportOptions(environment, transfer),
      signal: undefined,
      onProgress: undefined,
      onWarning: undefined,
    };
    await checkout(new RepositoryCore({ ...environment, network }, inner.location), id, {
      detach: true,
      force: force || startsOver,
      signal,
      onProgress,
      onWarning,
    }).catch((error: unknown) => {
      if (error instanceof GitError && error.code === 'local-changes')
        error.paths = error.paths?.map((each) => `${path}/${each}`);
      throw error;
    });
  }
  if (!filled) await inner.run(markFilled);
  const deeper = recursive ? await updateAll(inner, { ...job, prefix: `${path}/`, within: [...job.within, id] }) : [];
  return moves ? [{ path, id }, ...deeper] : deeper;
}

async function updateAll(core: RepositoryCore, job: Job, paths?: readonly string[]): Promise<SubmoduleUpdate[]> {
  const modules = await core.run(
    async (turn) => {
      const all = await readModules(turn, paths);
      // As in git, `init` without paths leaves alone what `submodule.active` leaves out.
      const limited = !paths && (await turn.config()).get('submodule.active') !== undefined;
      const wanted = all.filter(({ active }) => active || (job.options.init && !limited));
      const skipped = all.find((module) => !wanted.includes(module) && paths?.includes(module.path));
      if (skipped)
        throw new GitError('invalid-state', `the submodule '${skipped.path}' is not initialized; pass \`init\``);
      const conflicts = wanted.flatMap(({ id, path }) => (id ? [] : job.prefix + path));
      if (conflicts.length)
        throw new GitError('unmerged', `resolve the conflict of '${conflicts[0]}' first`, { paths: conflicts });
      for (const module of job.options.init ? wanted : []) await initModule(turn, module);
      return wanted.filter(({ setting }) => setting('update') !== 'none');
    },
    { signal: job.options.signal },
  );
  const updates: SubmoduleUpdate[] = [];
  for (const module of modules) updates.push(...(await updateModule(core, module, job)));
  return updates;
}

export async function updateSubmodules(
  core: RepositoryCore,
  options: Job['options'],
  paths?: readonly string[],
): Promise<SubmoduleUpdate[]> {
  const origin = await core.run(async (turn) => originOf(turn, (await defaultRemoteOf(turn)).url), {
    signal: options.signal,
  });
  return updateAll(core, { options, environment: core.environment, origin, prefix: '', within: [] }, paths);
}
