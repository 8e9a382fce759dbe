import { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { GITMODULES } from '../formats/gitmodules.ts';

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
