import { normalizeKey, parseBoolean, parseInteger } from '../../config-values.ts';
import type { Reply } from '../../engine/engine.ts';
import { GitError } from '../../errors.ts';
import type { Overrides } from '../../types.ts';

interface RawConfigEntry {
  key: string;
  /** Null for a key with no `=`, which means true. */
  value: string | null;
  /** It is the repository's, and not the user's. */
  local: boolean;
  /** It comes from `withOverrides`. */
  override: boolean;
  /** It stands in the file that we write, and not in an included one or `config.worktree`. */
  editable: boolean;
  /** It comes from `config.worktree`. */
  worktree: boolean;
  /** Empty if it comes from none. */
  file: string;
}

/** Names, addresses and refs, for which a key with no `=` is a mistake, and not the word "true". */
const NEEDS_TEXT: RegExp =
  /\.(name|email|(push)?url|(push)?insteadof|(push|default)?remote|pushdefault|fetch|push|merge|default(branch|remotename)|notesref)$/;

/** All configuration as it was at one moment. */
export class ConfigSnapshot {
  /** The weakest first. */
  readonly entries: readonly RawConfigEntry[];
  readonly #byKey: Map<string, RawConfigEntry[]> = new Map();
  readonly #subsections: Map<string, string[]> = new Map();

  /** What `withOverrides` says besides configuration. */
  readonly overrides: Overrides;

  constructor(reply: Reply, overrides: Overrides = {}) {
    this.overrides = overrides;
    let file = '';
    this.entries = reply.list(() => ({
      key: reply.string(),
      value: reply.optionalString(),
      local: reply.flag(),
      override: reply.flag(),
      editable: reply.flag(),
      worktree: reply.flag(),
      file: (file = reply.optionalString() ?? file),
    }));
    for (const entry of this.entries) if (!this.#byKey.get(entry.key)?.push(entry)) this.#byKey.set(entry.key, [entry]);
  }

  #entriesOf(key: string): RawConfigEntry[] {
    return this.#byKey.get(key) ?? this.#byKey.get(normalizeKey(key)) ?? [];
  }

  /** For showing them. To obey a setting, use `getAll`. */
  values(key: string): string[] {
    return this.#entriesOf(key).map(({ value }) => value ?? 'true');
  }

  getAll(key: string): string[] {
    return this.#entriesOf(key).map((entry) => {
      if (entry.value === null && NEEDS_TEXT.test(entry.key))
        throw new GitError('invalid-state', `the configuration has ${key} without a value`);
      return entry.value ?? 'true';
    });
  }

  /** For a list in which an empty value cancels those before it. */
  list(key: string): string[] {
    const values = this.getAll(key);
    return values.slice(values.lastIndexOf('') + 1);
  }

  /** The values in the file that we write. */
  editableValues(key: string): string[] {
    return this.#entriesOf(key).flatMap(({ editable, value }) => (editable ? (value ?? 'true') : []));
  }

  get(key: string): string | undefined {
    return this.getAll(key).at(-1);
  }

  #parsed<T>(key: string, parse: (value: string) => T | undefined, kind: string): T | undefined {
    const value = this.get(key);
    const result = value === undefined ? undefined : parse(value);
    if (value !== undefined && result === undefined) {
      throw new GitError('invalid-state', `the configuration has ${key} = '${value}', which is not ${kind}`);
    }
    return result;
  }

  boolean(key: string): boolean | undefined {
    return this.#parsed(key, parseBoolean, 'true or false');
  }

  integer(key: string): number | undefined {
    return this.#parsed(key, parseInteger, 'a whole number');
  }

  /** True unless the first of these keys that is set is false. A word that is no boolean, such as `copies`, means yes. */
  isOn(...keys: string[]): boolean {
    const value = keys.map((key) => this.get(key)).find((each) => each !== undefined);
    return value === undefined || parseBoolean(value) !== false;
  }

  /** The names in `[section "name"]`, each once, in order. */
  subsections(section: string): string[] {
    if (!this.#subsections.has(section)) {
      const keys = [...this.#byKey.keys()].filter((key) => key.startsWith(`${section}.`));
      const names = keys.map((key) => key.slice(section.length + 1, key.lastIndexOf('.')));
      this.#subsections.set(section, [...new Set(names)].filter(Boolean));
    }
    return [...this.#subsections.get(section)!];
  }
}
