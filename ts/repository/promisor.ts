// The configuration of a partial clone: which remotes have promised the objects that it lacks.

import { rule, type Check } from '../arguments.ts';
import { writeConfig } from './config.ts';
import type { ConfigSnapshot } from './config-snapshot.ts';
import type { RepositoryTurn } from './core.ts';

const FILTER: RegExp = /^blob:(?:none|limit=(\d{1,15})([kmg]?))$/;

export const aFilter: Check = rule(
  "'blob:none' or such as 'blob:limit=1m'",
  (value) => typeof value === 'string' && FILTER.test(value),
);

/** In the order in which git asks them. Empty unless this is a partial clone. */
export function promisorRemotes(config: ConfigSnapshot): string[] {
  const marked = config.subsections('remote').filter((name) => config.boolean(`remote.${name}.promisor`));
  const named = config.get('extensions.partialClone');
  return named === undefined ? marked : [...marked.filter((name) => name !== named), named];
}

export async function makePromisor(turn: RepositoryTurn, remote: string, filter: string): Promise<void> {
  const [, count, unit] = FILTER.exec(filter)!;
  // Not every server knows the units.
  const spec = unit ? `blob:limit=${BigInt(count!) * 1024n ** BigInt(' kmg'.indexOf(unit))}` : filter;
  await writeConfig(turn, 'core.repositoryformatversion', ['1']);
  await writeConfig(turn, `remote.${remote}.promisor`, ['true']);
  await writeConfig(turn, `remote.${remote}.partialclonefilter`, [spec]);
}
