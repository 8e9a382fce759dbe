import type { Reply } from '../engine/engine.ts';
import { GitError } from '../errors.ts';

interface RawConfigEntry {
  key: string;
  /** Null for a key with no `=`, which means true. */
  value: string | null;
  local: boolean;
}

/** Section and variable are compared without regard to case; what is between them is not. */
export function normalizeKey(key: string): string {
  return key.replace(/^[^.]*|[^.]*$/g, (part) => part.toLowerCase());
}

/** Git's reading of a value as a boolean, or undefined if it is none. */
export function parseBoolean(value: string): boolean | undefined {
  if (/^(true|yes|on)$/i.test(value)) return true;
  if (/^(false|no|off|)$/i.test(value)) return false;
  return /^[-+]?\d+[kmg]?$/i.test(value) ? parseInt(value) !== 0 : undefined;
}

/** All configuration as it was at one moment. */
export class ConfigSnapshot {
  /** The weakest first. */
  readonly entries: readonly RawConfigEntry[];

  constructor(reply: Reply) {
    this.entries = reply.list(() => ({ key: reply.string(), value: reply.optionalString(), local: reply.flag() }));
  }

  getAll(key: string): string[] {
    const wanted = normalizeKey(key);
    return this.entries.filter((entry) => entry.key === wanted).map((entry) => entry.value ?? 'true');
  }

  get(key: string): string | undefined {
    return this.getAll(key).at(-1);
  }

  boolean(key: string): boolean | undefined {
    const value = this.get(key);
    const result = value === undefined ? undefined : parseBoolean(value);
    if (value !== undefined && result === undefined) {
      throw new GitError('invalid-state', `the configuration has ${key} = '${value}', which is not true or false`);
    }
    return result;
  }

  /** True unless the first of these keys that is set is false. A word that is no boolean, such as `copies`, means yes. */
  isOn(...keys: string[]): boolean {
    const value = keys.map((key) => this.get(key)).find((each) => each !== undefined);
    return value === undefined || parseBoolean(value) !== false;
  }

  /** The names in `[section "name"]`, each once, in order. */
  subsections(section: string): string[] {
    const keys = this.entries.map(({ key }) => key).filter((key) => key.startsWith(`${section}.`));
    const names = keys.map((key) => key.slice(section.length + 1, key.lastIndexOf('.')));
    return [...new Set(names)].filter(Boolean);
  }
}
