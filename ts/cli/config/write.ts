// `git config set`, `unset`, `rename-section` and `remove-section`.

import { GitError } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { Exit, failure, fatal } from '../core/exit.ts';
import type { Values } from '../core/flags.ts';
import { checkKey, placeOf, type PLACE_FLAGS } from './place.ts';
import { asType, valueTest } from './values.ts';

type Flags = Values<typeof PLACE_FLAGS> & { type?: string };

export interface Change {
  key: string;
  /** Null to unset. */
  value: string | null;
  pattern?: string;
  fixed?: boolean;
  all?: boolean;
  append?: boolean;
}

/** Git's exit code when there is nothing to unset, or more than one value to change. */
const NOT_ONE_VALUE: number = 5;

export async function change(
  call: Call,
  flags: Flags,
  { key, value, pattern, fixed, all, append }: Change,
): Promise<void> {
  const { config, options } = placeOf(call, flags, true);
  const { type = '' } = flags;
  const checked = value === null || !/^(bool|int|color)/.test(type) ? value : asType(call, type, key, value);
  const stored = type === 'color' ? value : checked;
  const normalized = checkKey(key, 2);
  if (append) return config.add(key, stored!, options);
  const matches = valueTest(pattern, fixed);
  const scope = options.scope ?? (options.file ? undefined : 'local');
  const old = (await config.list({ ...options, scope, details: true }))
    .filter((entry) => entry.key === normalized && matches(entry.valueless ? null : entry.value))
    .map((entry) => entry.value);
  if (old.length > 1 && !all)
    throw failure(`${key} has multiple values; choose one with a pattern, or change them all`, NOT_ONE_VALUE);
  if (!old.length && stored === null) throw new Exit(NOT_ONE_VALUE);
  const choice = { ...options, all, only: pattern === undefined ? undefined : old };
  await (stored === null ? config.unset(key, choice) : config.set(key, stored, choice));
}

/** Without `to`, removes it. */
export async function moveSection(call: Call, flags: Flags, from: string, to?: string): Promise<void> {
  const { config, options } = placeOf(call, flags, true);
  if (to !== undefined && !/^[a-z\d-]+(\.|$)/i.test(to)) throw failure(`invalid section name: ${to}`, 255);
  await (to ? config.renameSection(from, to, options) : config.removeSection(from, options)).catch((error: unknown) => {
    throw error instanceof GitError && error.code === 'not-found' ? fatal(`no such section: ${from}`) : error;
  });
}
