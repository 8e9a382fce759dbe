import { anObject, aString, checkOptions, either, listOf, recordOf, withDefaults } from '../../arguments.ts';
import type { Overrides } from '../../types.ts';
import { checkIdentityOverride } from './identity.ts';

/** Checks `added`, and returns a copy of both in which it is the stronger. */
export function addOverrides(base: Overrides, added: Overrides): Overrides {
  checkOptions(added, {
    config: recordOf(either(aString, listOf(aString))),
    author: anObject,
    committer: anObject,
    reflogAction: aString,
  });
  const merged = { ...base, config: { ...base.config }, reflogAction: added.reflogAction ?? base.reflogAction };
  for (const [key, values] of Object.entries(added.config ?? {}))
    merged.config[key] = [merged.config[key] ?? [], values].flat();
  for (const role of ['author', 'committer'] as const) {
    checkIdentityOverride(role, added[role]);
    merged[role] = withDefaults(base[role] ?? {}, added[role] ?? {});
  }
  return merged;
}
