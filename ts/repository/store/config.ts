import { aBoolean, aName, aString, check, checkOptions, either, rule } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { GITMODULES } from '../formats/gitmodules.ts';

/** One line of configuration. */
export interface ConfigEntry {
  /** With section and variable in lowercase: `remote.origin.url`. */
  key: string;
  value: string;
  /** `global` comes from `createGit`'s `config` and `home`, and `command` from `withOverrides`. */
  scope: 'global' | 'local' | 'command';
}

/** `repo.config`. Reading sees every level, and a key without a value as `'true'`. Writing changes the repository's file. */
export interface RepositoryConfig {
  /** The value that counts, or `null` if the key is not set. */
  get(key: string): Promise<string | null>;
  getAll(key: string): Promise<string[]>;
  /** As in git, a key with several values is refused unless `all` says to replace them. */
  set(key: string, value: string | number | boolean, options?: { all?: boolean }): Promise<void>;
  /** Adds a value after those that the key has. */
  add(key: string, value: string | number | boolean): Promise<void>;
  /** A key that is not set is fine. One with several values is refused unless `all` says to remove them. */
  unset(key: string, options?: { all?: boolean }): Promise<void>;
  /** Every entry, the weakest first. */
  list(): Promise<ConfigEntry[]>;
}

/** Reads a file of the repository's contents, such as .gitmodules. `include` is not followed. */
export async function parseConfigFile(
  turn: RepositoryTurn,
  data: Uint8Array,
  name: string = GITMODULES,
): Promise<ConfigSnapshot> {
  return new ConfigSnapshot(await turn.native.config_list_text(name, data));
}

/** The path that a key gives, with `~` expanded. It may be relative. */
export async function configuredPath(turn: RepositoryTurn, key: string): Promise<string | undefined> {
  const value = (await turn.config()).get(key)?.replace(/^:\(optional\)/, '');
  return (value && (await turn.native.config_path(key, value)).string()) || undefined;
}

/** Gives a key these values in the repository's own file; none removes it. */
export async function writeConfig(
  turn: RepositoryTurn,
  key: string,
  values: readonly string[],
  replace: boolean = true,
): Promise<void> {
  await turn.native.config_write(`${turn.commonDir}/config`, key, values, replace);
  turn.configChanged();
}

/** Gives each of these keys one value, or with null removes them. However many they are, it takes one rewrite. */
export async function writeEachKey(turn: RepositoryTurn, keys: readonly string[], value: string | null): Promise<void> {
  const config = await turn.config();
  const isInPlace = (key: string): boolean => value === null || config.editableValues(key).length === 1;
  if (keys.length) await turn.native.config_replace_all(`${turn.commonDir}/config`, keys.filter(isInPlace), value);
  turn.configChanged();
  // These come from an included file, or have several values.
  for (const key of keys) if (!isInPlace(key)) await writeConfig(turn, key, [value!]);
}

/** Renames a section such as `remote.origin`, or removes it. */
export async function renameSection(turn: RepositoryTurn, from: string, to: string | null): Promise<void> {
  await turn.native.config_rename_section(`${turn.commonDir}/config`, from, to);
  turn.configChanged();
}

function toText(value: string | number | boolean): string {
  check('value', value, either(aString, aBoolean, rule('an integer', Number.isSafeInteger)));
  return String(value);
}

export function createConfig(core: RepositoryCore): RepositoryConfig {
  async function getAll(key: string): Promise<string[]> {
    check(
      'key',
      key,
      rule("a key such as 'section.name'", (text) => aName.accepts(text) && /^[\w-]+\..*[^.]$/.test(key)),
    );
    return core.run(async (turn) => (await turn.config()).values(key));
  }

  async function replace(key: string, values: string[], options: { all?: boolean }): Promise<void> {
    check('key', key, aName);
    checkOptions(options, { all: aBoolean });
    return core.run(async (turn) => {
      const old = (await turn.config()).editableValues(key);
      if (old.length > 1 && !options.all) {
        throw new GitError('ambiguous', `${key} has ${old.length} values; pass \`all: true\` to drop them all`);
      }
      await writeConfig(turn, key, values);
    });
  }

  return {
    get: async (key) => (await getAll(key)).at(-1) ?? null,
    getAll,
    set: async (key, value, options = {}) => replace(key, [toText(value)], options),
    unset: (key, options = {}) => replace(key, [], options),
    async add(key, value) {
      check('key', key, aName);
      const text = toText(value);
      return core.run((turn) => writeConfig(turn, key, [text], false));
    },
    list: () =>
      core.run(async (turn) =>
        (await turn.config()).entries.map(({ key, value, local, override }) => ({
          key,
          value: value ?? 'true',
          scope: override ? 'command' : local ? 'local' : 'global',
        })),
      ),
  };
}
