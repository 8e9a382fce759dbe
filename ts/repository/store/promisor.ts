// The configuration of a partial clone: which remotes have promised the objects that it lacks.

import { rule, type Check } from '../../arguments.ts';
import { writeConfig } from './config.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { RepositoryTurn } from '../core/core.ts';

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

/** Not every server knows the units of a size. */
function inBytes(filter: string): string {
  const [, count, unit] = FILTER.exec(filter.toLowerCase()) ?? [];
  return unit ? `blob:limit=${BigInt(count!) * 1024n ** BigInt(' kmg'.indexOf(unit))}` : filter;
}

/** What to ask a promisor remote to leave out. */
export function filterOf(config: ConfigSnapshot, remote: string): string | undefined {
  const filter = config.get(`remote.${remote}.partialCloneFilter`);
  return filter && inBytes(filter);
}

export async function makePromisor(turn: RepositoryTurn, remote: string, filter: string): Promise<void> {
  await writeConfig(turn, 'core.repositoryformatversion', ['1']);
  await writeConfig(turn, `remote.${remote}.promisor`, ['true']);
  await writeConfig(turn, `remote.${remote}.partialclonefilter`, [inBytes(filter)]);
}
