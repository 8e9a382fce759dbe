import { aName, check } from '../../arguments.ts';
import type { RepositoryCore } from '../core/core.ts';
import { normalizePath } from '../core/pathspec.ts';

export async function attributes(core: RepositoryCore, path: string): Promise<Record<string, string | boolean>> {
  check('path', path, aName);
  const file = normalizePath(path, core.location);
  const words = await core.run(async ({ native }) =>
    (await native.plumbing_attributes(file)).list((reply) => {
      const [name, value, state] = [reply.string(), reply.optionalString(), reply.number()];
      return [name, value ?? (state < 0 ? null : state > 0)] as const;
    }),
  );
  // The strongest word on an attribute comes first, and may be that it is unspecified.
  const decided = [...new Map(words.toReversed())];
  return Object.fromEntries(decided.flatMap(([name, value]) => (value === null ? [] : [[name, value]])));
}
