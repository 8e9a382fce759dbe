import {
  aFunction,
  aName,
  anObject,
  aString,
  checkOptions,
  either,
  listOf,
  recordOf,
  takingAtMost,
  warningChecks,
  withDefaults,
  type Checks,
} from './arguments.ts';
import { disposeKey } from './dispose.ts';
import { Engine, type GlobalCalls } from './engine/engine.ts';
import { loadModule, type WasmSource } from './engine/load.ts';
import { toFileSystem } from './fs/adapters/adapt.ts';
import type { FileSystem } from './fs/file-system.ts';
import { createFiles, type Files } from './fs/files.ts';
import { memoryFs } from './fs/memory.ts';
import type { NodeFsLike } from './fs/adapters/node-like.ts';
import { resolvePath } from './fs/paths.ts';
import { DEFAULT_LIMITS, limitChecks, type Limits } from './limits.ts';
import { readPatch, type PatchedPath, type PatchOptions } from './repository/apply/apply.ts';
import { bindCallbacks, type CallbackOptions } from './repository/callbacks.ts';
import { clone } from './repository/clone.ts';
import type { CloneOptions } from './repository/remote/clone-options.ts';
import { listRemoteRefs, type ListRemoteRefsOptions } from './repository/remote/connect.ts';
import type { Environment } from './repository/core/core.ts';
import { recode } from './repository/formats/file-encoding.ts';
import { createConfig, filesAtHome, type RepositoryConfig } from './repository/store/config-api.ts';
import { init, type InitOptions } from './repository/store/init.ts';
import { open, type OpenOptions } from './repository/store/open.ts';
import { addOverrides } from './repository/core/overrides.ts';
import {
  diffText,
  mergeText,
  type TextDiff,
  type TextDiffOptions,
  type TextMerge,
  type TextMergeOptions,
} from './repository/ort/texts.ts';
import { createRepository, type Repository } from './repository/repository.ts';
import { fetchAbsent } from './repository/remote/lazy-fetch.ts';
import { networkChecks, type NetworkOptions } from './transport/options.ts';
import type { RemoteRef } from './transport/types.ts';
import type { Overrides, WarningOptions } from './types.ts';

/** Options of {@link createGit}. `onWarning` and the network options are the defaults for every call. */
export interface GitOptions extends NetworkOptions, WarningOptions, CallbackOptions {
  /** Where repositories are stored; a new `memoryFs()` by default. `node:fs`, memfs, ZenFS and LightningFS are passed as they are. */
  fs?: FileSystem | NodeFsLike;
  /** Acts as global configuration: `{ 'user.name': 'Ada' }`. A repository's own configuration overrides it. */
  config?: Record<string, string>;
  /** The directory of the user's git configuration, ignore rules and attributes. By default none is read. */
  home?: string;
  /** Configuration files to read in place of those under `home`, the weakest first. The last is the one that is written. */
  configFiles?: readonly string[];
  /** The wasm binary, if it is not to be loaded from beside this package's code. */
  wasm?: WasmSource;
  limits?: Limits;
}

/** Git on one file system. A directory may be absolute, relative or in Windows's style. */
export interface Git extends AsyncDisposable {
  readonly fs: Files;
  /** The configuration outside any repository. Writing it needs `home`. */
  readonly config: RepositoryConfig;
  /** Creates a repository, and the directory if need be. One that exists is opened unchanged. */
  init(dir: string, options?: InitOptions): Promise<Repository>;
  /** Finds the git directory and the work tree as git does when it is started in `dir`. */
  open(dir: string, options?: OpenOptions): Promise<Repository>;
  /**
   * Clones from a URL, or from a path on the same file system, into a new or empty directory.
   * If it fails or is aborted, nothing is left behind. If it was killed, the same call starts it over.
   */
  clone(url: string, dir: string, options?: CloneOptions): Promise<Repository>;
  /** As `git ls-remote`. */
  listRemoteRefs(url: string, options?: ListRemoteRefsOptions): Promise<RemoteRef[]>;
  /**
   * The same engine and files, with settings that hold only for the calls made through the result and the repositories
   * that it opens, as `git -c` does. They add to any that this one has. Closing either closes both.
   */
  withOverrides(overrides: Overrides): Promise<Git>;
  /** Compares two texts, as `git diff --no-index`. */
  diffText(before: string | Uint8Array, after: string | Uint8Array, options?: TextDiffOptions): Promise<TextDiff>;
  /** The files that a patch would change, as `git apply --numstat`. */
  readPatch(patch: string | Uint8Array, options?: Pick<PatchOptions, 'strip'>): Promise<PatchedPath[]>;
  /** Merges the changes that two texts have made to a third, as `git merge-file`. */
  mergeText(
    base: string | Uint8Array,
    ours: string | Uint8Array,
    theirs: string | Uint8Array,
    options?: TextMergeOptions,
  ): Promise<TextMerge>;
  /** Lets queued calls finish, aborts transfers, and frees the engine's memory. Later calls fail with `closed`. */
  close(): Promise<void>;
}

const gitChecks: Checks<GitOptions> = {
  ...networkChecks,
  ...warningChecks,
  fs: anObject,
  config: recordOf(aString),
  home: aName,
  configFiles: listOf(aName),
  wasm: either(aName, anObject),
  limits: anObject,
  hooks: anObject,
  filters: recordOf(anObject),
  mergeDrivers: recordOf(aFunction),
};

/** Loads the engine. Close the result when you are done with it, or declare it with `await using`. */
export async function createGit(options: GitOptions = {}): Promise<Git> {
  checkOptions(options, gitChecks);
  const { fs: storage = memoryFs(), config = {}, home, wasm, limits: ownLimits = {}, onWarning, ...others } = options;
  const { hooks, filters, mergeDrivers, configFiles: ownFiles, ...network } = others;
  const callbacks = bindCallbacks({ hooks, filters, mergeDrivers });
  checkOptions(ownLimits, limitChecks, 'limits');
  const limits = withDefaults(DEFAULT_LIMITS, ownLimits);
  const fs = toFileSystem(storage);
  const homeDir = home === undefined ? null : resolvePath(home, fs);
  const configFiles = ownFiles?.map((path) => resolvePath(path, fs));
  const entries = Object.entries(config).flat();

  const setUp = async (native: GlobalCalls): Promise<void> => {
    const { maxObjectBytes, maxPackBytes, maxPackObjects, maxDeltaDepth, maxTreeDepth } = limits;
    await native.engine_start(maxObjectBytes, maxPackBytes, maxPackObjects, maxDeltaDepth, maxTreeDepth);
    await native.config_set_global(homeDir, configFiles ?? filesAtHome(homeDir), entries);
  };
  const engine = new Engine(await loadModule(wasm, !fs.synchronous), fs, setUp, { onWarning });
  // Starts the engine, so that bad configuration is reported here.
  await engine.run(({ native }) => native.config_list_global(null, null));

  const environment: Environment = {
    engine,
    network,
    limits,
    home: homeDir,
    configFiles,
    resolve: (path) => resolvePath(path, fs),
    fetchAbsent,
    callbacks,
    recode,
  };
  return gitOn(environment, fs, {});
}

function gitOn(environment: Environment, fs: FileSystem, overrides: Overrides): Git {
  const { engine } = environment;
  return {
    fs: takingAtMost(
      createFiles(
        (work) => engine.run((turn) => work(turn.fs)),
        fs,
        (listener) => engine.watch(listener),
      ),
      { writeFile: 2, mkdir: 1, rm: 2, rename: 2, symlink: 2, chmod: 2 },
    ),
    config: createConfig(environment),
    init: async (dir, initOptions) => createRepository(await init(environment, dir, initOptions)),
    open: async (dir, openOptions) => createRepository(await open(environment, dir, openOptions)),
    clone: async (url, dir, cloneOptions) => createRepository(await clone(environment, url, dir, cloneOptions)),
    listRemoteRefs: (url, listOptions) => listRemoteRefs(environment, url, listOptions),
    async withOverrides(added) {
      const merged = addOverrides(overrides, added);
      // Bad configuration is reported here.
      await engine.with(merged).run(({ native }) => native.config_list_global(null, null));
      return gitOn({ ...environment, engine: engine.with(merged) }, fs, merged);
    },
    diffText: (...args) => diffText(environment, ...args),
    readPatch: async (...args) => readPatch(...args),
    mergeText: (...args) => mergeText(environment, ...args),
    close: () => engine.close(),
    [disposeKey]: () => engine.close(),
  };
}
