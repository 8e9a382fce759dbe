// `repo.config` and `git.config`.

import {
  aBoolean,
  aName,
  aString,
  check,
  checkOptions,
  either,
  listOf,
  oneOf,
  rule,
  takingAtMost,
  withoutIndex,
  type Check,
  type Checks,
} from '../../arguments.ts';
import type { Turn } from '../../engine/engine.ts';
import { GitError } from '../../errors.ts';
import { makeDirectories, readTextIfPresent } from '../../fs/operations.ts';
import { childOf, displayPath, resolvePath } from '../../fs/paths.ts';
import { encodeText } from '../../text.ts';
import { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { Environment, RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { globalConfig } from './open.ts';
import { linkedGitDirs } from './worktree-branches.ts';

/** One line of configuration. */
export interface ConfigEntry {
  /** With section and variable in lowercase: `remote.origin.url`. */
  key: string;
  value: string;
  /**
   * `global` comes from `createGit`'s `config` and `home`, and `command` from `withOverrides` or the option `file`.
   * Only with `details` is `worktree` told from `local`.
   */
  scope: 'global' | 'local' | 'worktree' | 'command';
  /** With `details`: the file that it stands in, or `null` if it was given as an option. */
  file?: string | null;
  /** With `details`: the key stands there without `=`. */
  valueless?: boolean;
}

/** Makes a call read or write one file alone. As in git, its includes are then not followed. */
export interface ConfigOptions {
  /** The user's file under `createGit`'s `home`, the repository's, or that of this work tree. */
  scope?: 'global' | 'local' | 'worktree';
  /** Any file, such as `.gitmodules`. In a repository, a relative path starts at its root. */
  file?: string;
}

/**
 * `repo.config`, and outside a repository `git.config`. Reading sees every level, and a key without a value as `'true'`.
 * Writing changes the repository's file, and outside one the user's.
 */
export interface RepositoryConfig {
  /** The value that counts, or `null` if the key is not set. */
  get(key: string, options?: ConfigOptions): Promise<string | null>;
  getAll(key: string, options?: ConfigOptions): Promise<string[]>;
  /** As in git, a key with several values is refused unless `all` says to replace them. `only` names the values to replace. */
  set(
    key: string,
    value: string | number | boolean,
    options?: ConfigOptions & { all?: boolean; only?: readonly string[] },
  ): Promise<void>;
  /** Adds a value after those that the key has. */
  add(key: string, value: string | number | boolean, options?: ConfigOptions): Promise<void>;
  /** A key that is not set is fine. One with several values is refused unless `all` says to remove them. `only` names the values to remove. */
  unset(key: string, options?: ConfigOptions & { all?: boolean; only?: readonly string[] }): Promise<void>;
  /** Every entry, the weakest first. */
  list(options?: ConfigOptions & { details?: boolean }): Promise<ConfigEntry[]>;
  /** A section is named as in its keys: `remote.origin`. */
  renameSection(from: string, to: string, options?: ConfigOptions): Promise<void>;
  removeSection(name: string, options?: ConfigOptions): Promise<void>;
}

const fileChecks: Checks<ConfigOptions> = { scope: oneOf('global', 'local', 'worktree'), file: aName };
const matching = (expected: string, pattern: RegExp): Check =>
  rule(expected, (text) => aName.accepts(text) && pattern.test(text as string));
const aKey: Check = matching("a key such as 'section.name'", /^[\w-]+\..*[^.]$/);
const aSection: Check = matching("a section such as 'remote.origin'", /^[a-z\d-]+(\..*)?$/i);

function toText(value: string | number | boolean): string {
  check('value', value, either(aString, aBoolean, rule('an integer', Number.isSafeInteger)));
  return String(value);
}

/** The weakest first. */
export function filesAtHome(home: string | null): string[] {
  return home ? ['.config/git/config', '.gitconfig'].map((name) => childOf(home, name)) : [];
}

async function userFile({ fs }: Turn, { home, configFiles }: Environment): Promise<string> {
  const [usual, xdg] = configFiles?.slice(-1) ?? filesAtHome(home).reverse();
  if (!usual)
    throw new GitError(
      'invalid-state',
      "the user's configuration has no file, since there is no home folder; give createGit a `home`",
    );
  return xdg && !(await fs.stat(usual)) && (await fs.stat(xdg)) ? xdg : usual;
}

async function repositoryFile(turn: RepositoryTurn | undefined, scope: string | undefined): Promise<string> {
  if (!turn) throw new GitError('not-a-repository', `the ${scope} configuration needs a repository`);
  if (scope === 'worktree') {
    if ((await turn.config()).boolean('extensions.worktreeConfig')) return `${turn.gitDir}/config.worktree`;
    if ((await linkedGitDirs(turn)).length)
      throw new GitError(
        'invalid-state',
        'work trees share their configuration until extensions.worktreeConfig is set',
      );
  }
  return `${turn.commonDir}/config`;
}

async function readFile({ fs, native }: Turn, path: string): Promise<ConfigSnapshot> {
  const text = (await readTextIfPresent(fs, path)) ?? '';
  return new ConfigSnapshot(await native.config_list_text(displayPath(path), encodeText(text)));
}

/** Without `core`, it is outside any repository. */
export function createConfig(environment: Environment, core?: RepositoryCore): RepositoryConfig {
  const { engine, home } = environment;

  /** `path` is the file that the options name, or the one that is written by default. */
  function run<T>(
    { scope, file }: ConfigOptions,
    work: (turn: Turn, path: () => Promise<string>, repository?: RepositoryTurn) => Promise<T>,
  ): Promise<T> {
    if (scope && file) throw new GitError('invalid-argument', 'scope and file exclude each other');
    async function pathIn(turn: Turn, own?: RepositoryTurn): Promise<string> {
      if (file) return own ? resolvePath(file, { cwd: () => own.dir ?? own.gitDir }) : environment.resolve(file);
      return (scope ? scope === 'global' : !own) ? userFile(turn, environment) : repositoryFile(own, scope);
    }
    const start = (turn: Turn, own?: RepositoryTurn): Promise<T> => work(turn, () => pathIn(turn, own), own);
    return core ? core.run((own) => start(own.outer, own)) : engine.run((turn) => start(turn));
  }

  function read(options: ConfigOptions): Promise<{ config: ConfigSnapshot; path?: string }> {
    return run(options, async (turn, pathOf, own) => {
      if (!options.scope && !options.file) return { config: await (own ? own.config() : globalConfig(turn)) };
      const path = await pathOf();
      return { config: await readFile(turn, path), path };
    });
  }

  async function getAll(key: string, given: ConfigOptions = {}): Promise<string[]> {
    const options = withoutIndex(given);
    check('key', key, aKey);
    checkOptions(options, fileChecks);
    return (await read(options)).config.values(key);
  }

  function write(
    key: string,
    values: string[],
    replace: boolean,
    options: ConfigOptions & { all?: boolean; only?: readonly string[] },
  ): Promise<void> {
    check('key', key, aName);
    checkOptions<ConfigOptions>(options, { ...fileChecks, ...(replace && { all: aBoolean, only: listOf(aString) }) });
    return run(options, async (turn, pathOf) => {
      const path = await pathOf();
      const { only } = options;
      const { length } = (await readFile(turn, path)).values(key).filter((value) => only?.includes(value) ?? true);
      if (replace && length > 1 && !options.all)
        throw new GitError('ambiguous', `${key} has ${length} values; pass \`all: true\` to drop them all`);
      if (home && path === childOf(home, '.gitconfig')) await makeDirectories(turn.fs, home);
      await (only
        ? turn.native.config_write_over(path, key, values, only)
        : turn.native.config_write(path, key, values, replace));
    });
  }

  function moveSection(from: string, to: string | null, options: ConfigOptions): Promise<void> {
    check('the section', from, aSection);
    checkOptions(options, fileChecks);
    const name = from.replace(/^[^.]*/, (part) => part.toLowerCase());
    return run(options, async (turn, pathOf) => {
      const path = await pathOf();
      if (!(await turn.native.config_rename_section(path, name, to)).flag())
        throw new GitError('not-found', `'${displayPath(path)}' has no section '${from}'`);
    });
  }

  const methods: RepositoryConfig = {
    get: async (key, options) => (await getAll(key, options)).at(-1) ?? null,
    getAll,
    set: async (key, value, options = {}) => write(key, [toText(value)], true, options),
    add: async (key, value, options = {}) => write(key, [toText(value)], false, options),
    unset: async (key, options = {}) => write(key, [], true, options),
    async list(options = {}) {
      checkOptions(options, { ...fileChecks, details: aBoolean });
      const { config, path } = await read(options);
      return config.entries.map(({ key, value, local, override, worktree, file }): ConfigEntry => {
        const level = override || options.file ? 'command' : local ? 'local' : 'global';
        const entry = { key, value: value ?? 'true', scope: options.scope ?? level } as const;
        if (!options.details) return entry;
        const scope = worktree ? 'worktree' : entry.scope;
        return { ...entry, scope, file: displayPath(path ?? file) || null, valueless: value === null };
      });
    },
    async renameSection(from, to, options = {}) {
      check('to', to, aSection);
      return moveSection(from, to, options);
    },
    removeSection: async (name, options = {}) => moveSection(name, null, options),
  };
  return takingAtMost(methods, { set: 3, add: 3, unset: 2, renameSection: 3, removeSection: 2 });
}
