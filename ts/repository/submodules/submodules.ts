// `repo.submodules`.

import {
  aBoolean,
  aName,
  aPositiveCount,
  check,
  checkOptions,
  signalChecks,
  someNames,
  toList,
  type Checks,
} from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { readTextIfPresent, removeAll, removeContents } from '../../fs/operations.ts';
import { encodeText } from '../../text.ts';
import type { NetworkOptions } from '../../transport/options.ts';
import { trimUrl } from '../../transport/url.ts';
import type { Oid, Paths, ProgressOptions, SignalOption } from '../../types.ts';
import { cloneInto } from '../remote/clone-into.ts';
import { writeConfig } from '../store/config.ts';
import { transferChecks } from '../remote/connect.ts';
import { enter, RepositoryCore, type Location, type RepositoryTurn } from '../core/core.ts';
import { GITMODULES, isSafeName, isSafeUrl } from '../formats/gitmodules.ts';
import { readIndex } from '../worktree/index-api.ts';
import { normalizePath, toPathspec } from '../core/pathspec.ts';
import { readHead, unbornError } from '../store/refs.ts';
import { readStatus } from '../worktree/status.ts';
import {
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
  resolveModuleUrl,
  unsafe,
  type Module,
} from './submodule-config.ts';
import { openModule, readInModule, runAcrossModules } from './submodule-reading.ts';
import { deinitModules, removeModules } from './submodule-remove.ts';
import {
  cloneSource,
  updateSubmodules,
  type SubmoduleUpdate,
  type UpdateSubmodulesOptions,
} from './submodule-update.ts';

/** A submodule: a commit in the index, at a path that `.gitmodules` names. */
export interface Submodule {
  name: string;
  path: string;
  /** As `.gitmodules` has it, so maybe relative. */
  url: string | null;
  /** The branch that `update({ remote: true })` follows. */
  branch: string | null;
  /** The commit that the index records; `null` in a conflict. */
  id: Oid | null;
}

/** A submodule, and what its directory holds. */
export interface SubmoduleStatus extends Submodule {
  /** The signs ` `, `-`, `+` and `U` of `git submodule status`. */
  state: 'current' | 'uninitialized' | 'moved' | 'conflicted';
  /** The commit that is checked out in it. */
  head: Oid | null;
  /** It has changes to tracked files, and `submodule.<name>.ignore` is not `dirty` or `all`. */
  modified: boolean;
  /** It has untracked files, and `submodule.<name>.ignore` is unset or `none`. */
  untracked: boolean;
}

/** Which submodules a call is about. */
export interface SubmodulesOptions {
  /** Only the submodules at or under these paths. */
  paths?: Paths;
  /** Also those inside them that are checked out. Their paths are from this repository's root. */
  recursive?: boolean;
}

/** Options of {@link Submodules.add}. */
export interface AddSubmoduleOptions extends NetworkOptions, ProgressOptions {
  /** The path by default. */
  name?: string;
  /** The branch to check out, and for `update({ remote: true })` to follow. */
  branch?: string;
  /** Take only this many commits of history. */
  depth?: number;
  /** Add it even if the path is ignored, and use the repository that an earlier submodule of this name has left. */
  force?: boolean;
}

/** `repo.submodules`. A `.gitmodules` that could lead outside the work tree makes every call fail with `unsafe-path`. */
export interface Submodules {
  /** Sorted by path. */
  list(options?: SubmodulesOptions): Promise<Submodule[]>;
  status(options?: SubmodulesOptions): Promise<SubmoduleStatus[]>;
  /** Clones into `path`, or takes the repository that is there, and stages it and `.gitmodules`. */
  add(url: string, path: string, options?: AddSubmoduleOptions): Promise<void>;
  /** Copies their URLs from `.gitmodules` to the configuration, as `update` does first with `init`. */
  init(options?: Pick<SubmodulesOptions, 'paths'>): Promise<void>;
  /**
   * Empties the directories of those at or under these paths, and removes their settings. Their repositories are kept. One
   * that has changes, untracked files, an ignored repository or a commit other than HEAD's needs `force`.
   */
  deinit(paths: Paths, options?: SignalOption & { force?: boolean }): Promise<void>;
  /** As `git rm`: takes them out of the work tree, `.gitmodules` and the index. It keeps and refuses what `deinit` does. */
  remove(paths: Paths, options?: SignalOption & { force?: boolean }): Promise<void>;
  /** Copies changed URLs from `.gitmodules` to the configuration and to the submodules' remotes. */
  sync(options?: SubmodulesOptions): Promise<void>;
  /** Checks out the recorded commits, cloning and fetching as needed. Stops at the first failure; run it again to go on. */
  update(options?: UpdateSubmodulesOptions): Promise<SubmoduleUpdate[]>;
}

const selectChecks: Checks<SubmodulesOptions> = { paths: someNames, recursive: aBoolean };
const fetchChecks: Checks<Omit<AddSubmoduleOptions, 'name' | 'branch'>> = {
  ...transferChecks,
  depth: aPositiveCount,
  force: aBoolean,
};

function pathsOf({ paths }: SubmodulesOptions, location: Location): string[] | undefined {
  return paths === undefined ? undefined : toList('paths', paths).map((path) => normalizePath(path, location) || '.');
}

function summarize({ name, path, id, declared, setting }: Module, prefix: string): Submodule {
  return { name, path: prefix + path, url: declared('url') ?? null, branch: setting('branch') ?? null, id };
}

async function statusOf(turn: RepositoryTurn, module: Module, prefix: string): Promise<SubmoduleStatus> {
  const inner = await openModule(turn, module);
  const head = inner ? (await readHead(inner)).id : null;
  const ignore = module.setting('ignore') ?? (await turn.config()).get('diff.ignoreSubmodules');
  const looks = inner && ignore !== 'all' && ignore !== 'dirty';
  const changes = looks
    ? await readInModule(inner, (own) => readStatus(own, { untracked: ignore !== 'untracked', renames: false }))
    : [];
  const moved = head === module.id ? 'current' : 'moved';
  return {
    ...summarize(module, prefix),
    state: !module.id ? 'conflicted' : inner && module.active ? moved : 'uninitialized',
    head,
    modified: changes.some(({ index, worktree }) => index || worktree !== 'untracked'),
    untracked: changes.some(({ worktree }) => worktree === 'untracked'),
  };
}

async function syncModule(turn: RepositoryTurn, module: Module): Promise<void> {
  if (!module.active) return;
  const url = await declaredUrl(turn, module);
  const inner = await openModule(turn, module);
  const key = `submodule.${module.name}.url`;
  const [old, another] = (await turn.config()).editableValues(key);
  // Even a write that changes nothing reads the whole file, which has all the other submodules.
  if (old !== url || another !== undefined) await writeConfig(turn, key, [url]);
  const way = url.startsWith('../') ? module.path.replace(/[^/]+\/?/g, '../') : '';
  if (inner) await writeConfig(inner, `remote.${(await defaultRemoteOf(inner)).remote}.url`, [way + url]);
}

async function planAddition(
  turn: RepositoryTurn,
  module: Pick<Module, 'name' | 'path'>,
  url: string,
  force: boolean,
): Promise<{ source: string; gitDir: string | null; exists: boolean }> {
  const { name, path } = module;
  const taken = (message: string): GitError => new GitError('already-exists', message, { paths: [path] });
  if (!isSafeName(name) || !isSafeUrl(url) || path.startsWith('-'))
    throw unsafe(path, 'git would refuse its name, path or URL');
  const dir = await moduleDir(turn, path);
  // This also refuses a .gitmodules that is a symlink, which would be written through.
  const others = await readModules(turn);
  const outer = others.find((other) => path.startsWith(`${other.path}/`));
  if (outer || (await readIndex(turn, toPathspec(path))).length)
    throw taken(`'${outer?.path ?? path}' is in the index already`);
  if (others.some((other) => other.name === name)) throw taken(`a submodule is named '${name}' already`);
  if (!(await turn.fs.stat(`${turn.dir}/${GITMODULES}`)) && (await readIndex(turn, toPathspec(GITMODULES))).length)
    throw new GitError('invalid-state', `${GITMODULES} is tracked but not in the work tree; restore it first`);
  const source = await resolveModuleUrl(turn, path, url);
  if (await locateModule(turn, path)) return { source, gitDir: null, exists: true };
  await requireVacant(turn, dir, path);
  const { gitDir, exists } = await moduleGitDir(turn, module);
  if (exists && !force)
    throw taken(
      `the repository of an earlier submodule '${name}' is still kept; pass another \`name\`, or \`force\` to use it`,
    );
  return { source, gitDir, exists };
}

/** Writes .gitmodules and stages it with the submodule, or leaves it as it was. */
async function declare(turn: RepositoryTurn, url: string, path: string, options: AddSubmoduleOptions): Promise<void> {
  const { name = path, branch, force = false } = options;
  const file = `${turn.dir}/${GITMODULES}`;
  const before = await readTextIfPresent(turn.fs, file);
  try {
    for (const [variable, value] of Object.entries({ path, url, branch }))
      if (value) await turn.native.config_write(file, `submodule.${name}.${variable}`, [value], true);
    await turn.native.stage_add(toPathspec([path, GITMODULES]), force, false, false);
  } catch (error) {
    await (before === null ? removeAll(turn.fs, file) : turn.fs.writeFile(file, encodeText(before)));
    throw error;
  }
}

async function add(core: RepositoryCore, url: string, path: string, options: AddSubmoduleOptions): Promise<void> {
  const { name = path, force = false } = options;
  const { source, gitDir, exists } = await core.run((turn) => planAddition(turn, { name, path }, url, force), options);
  const clone =
    gitDir &&
    !exists &&
    (await cloneInto(core.environment, cloneSource(core, source), gitDir, { ...options, gitDirOnly: true }));
  let filled: { dir: string; existed: boolean } | undefined;
  try {
    await core.run(async (turn) => {
      if (gitDir) {
        const dir = await moduleDir(turn, path);
        await requireVacant(turn, dir, path);
        filled = { dir, existed: (await turn.fs.stat(dir)) !== null };
        const inner = enter(turn.outer, await connectWorkTree(turn, path, gitDir));
        const head = await readHead(inner);
        if (!head.id) throw unbornError(head);
        await inner.native.checkout_switch(null, head.id);
        await markFilled(inner);
      }
      await declare(turn, url, path, options);
    }, options);
  } catch (error) {
    await core.environment.engine.cleanUp(async ({ fs }) => {
      if (filled) await (filled.existed ? removeContents : removeAll)(fs, filled.dir);
      if (clone) await removeAll(fs, gitDir);
    });
    throw error;
  }
  await core.run(async (turn) => {
    await writeConfig(turn, `submodule.${name}.url`, [source]);
    await writeConfig(turn, `submodule.${name}.active`, ['true']);
  });
}

export function createSubmodules(core: RepositoryCore): Submodules {
  const { engine } = core.environment;

  /** Visits each submodule, and with `recursive` those inside it next. */
  async function visit<Result>(
    options: SubmodulesOptions,
    work: (turn: RepositoryTurn, module: Module, prefix: string) => Result | Promise<Result>,
  ): Promise<Result[]> {
    checkOptions(options, selectChecks);
    async function walk(turn: RepositoryTurn, prefix: string, paths?: string[]): Promise<Result[]> {
      const results: Result[] = [];
      for (const module of await (prefix ? readInModule(turn, readModules) : readModules(turn, paths))) {
        results.push(await work(turn, module, prefix));
        const inner = options.recursive && module.active && (await openModule(turn, module));
        if (inner) results.push(...(await walk(inner, `${prefix}${module.path}/`)));
      }
      return results;
    }
    const paths = pathsOf(options, core.location);
    return runAcrossModules(core, (turn) => walk(turn, '', paths));
  }

  const taking =
    (work: typeof removeModules): Submodules['remove'] =>
    async (paths, options = {}) => {
      check('paths', paths, someNames);
      checkOptions(options, { ...signalChecks, force: aBoolean });
      return work(core, pathsOf({ paths }, core.location)!, options);
    };

  return {
    async init(options = {}) {
      checkOptions(options, { paths: someNames });
      const paths = pathsOf(options, core.location);
      return core.run(async (turn) => {
        // As in git, without paths it leaves alone what `submodule.active` leaves out.
        const limited = !paths && (await turn.config()).get('submodule.active') !== undefined;
        for (const module of await readModules(turn, paths))
          if (module.active || !limited) await initModule(turn, module);
      });
    },
    deinit: taking(deinitModules),
    remove: taking(removeModules),
    list: (options = {}) => visit(options, (_, module, prefix) => summarize(module, prefix)),
    status: (options = {}) => visit(options, statusOf),
    sync: async (options = {}) => void (await visit(options, syncModule)),
    async add(url, path, options = {}) {
      check('url', url, aName);
      check('path', path, aName);
      checkOptions(options, { ...fetchChecks, name: aName, branch: aName });
      const place = normalizePath(path, core.location);
      return engine.runLong(options.signal, (signal) => add(core, trimUrl(url), place, { ...options, signal }));
    },
    async update(options = {}) {
      checkOptions(options, { ...fetchChecks, ...selectChecks, init: aBoolean, remote: aBoolean });
      const paths = pathsOf(options, core.location);
      return engine.runLong(options.signal, (signal) => updateSubmodules(core, { ...options, signal }, paths));
    },
  };
}
