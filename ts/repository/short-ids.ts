import type { Oid } from '../types.ts';
import { parseBoolean } from './config-snapshot.ts';
import type { RepositoryTurn } from './core.ts';

const SHORTEST: number = 4;

/** For each id, the prefix that git would print: unique, and no shorter than `core.abbrev`. */
export async function shortIds(turn: RepositoryTurn, ids: readonly Oid[]): Promise<Map<Oid, string>> {
  const setting = (await turn.config()).get('core.abbrev') ?? 'auto';
  const digits = parseBoolean(setting) === false ? Infinity : parseInt(setting);
  const minimum = Number.isNaN(digits) ? 0 : Math.min(Math.max(digits, SHORTEST), ids[0]?.length ?? 0);
  const lengths = await turn.native.short_ids_lengths(ids, minimum);
  return new Map(ids.map((id) => [id, id.slice(0, lengths.number())]));
}
