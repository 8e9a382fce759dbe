// The configuration as it was when the command started.

import { normalizeKey, parseBoolean, parseInteger } from '../../config-values.ts';
import type { ConfigEntry } from '../../index.ts';
import { fatal } from './exit.ts';

export class Settings {
  /** The weakest first. */
  readonly entries: readonly ConfigEntry[];
  readonly #byKey: Map<string, string[]> = new Map();

  constructor(entries: readonly ConfigEntry[]) {
    this.entries = entries;
    for (const { key, value } of entries) if (!this.#byKey.get(key)?.push(value)) this.#byKey.set(key, [value]);
  }

  all(key: string): readonly string[] {
    return this.#byKey.get(normalizeKey(key)) ?? [];
  }

  get(key: string): string | undefined {
    return this.all(key).at(-1);
  }

  boolean(key: string): boolean | undefined {
    return this.#parsed(key, parseBoolean, 'true or false');
  }

  integer(key: string): number | undefined {
    return this.#parsed(key, parseInteger, 'a whole number');
  }

  #parsed<T>(key: string, read: (value: string) => T | undefined, kind: string): T | undefined {
    const value = this.get(key);
    const result = value === undefined ? undefined : read(value);
    if (value !== undefined && result === undefined) throw fatal(`${key} must be ${kind}, not '${value}'`);
    return result;
  }
}
