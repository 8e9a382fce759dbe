// When an automatic gc is due, and which packs it then merges.

import { namesIn } from '../../fs/operations.ts';
import type { RepositoryTurn } from '../core/core.ts';
import type { Store } from './gc-store.ts';

const DEFAULT_LOOSE_LIMIT: number = 6700;
const DEFAULT_PACK_LIMIT: number = 50;
/** Ids are evenly spread, so git counts the loose objects of this one directory, out of 256. */
const SAMPLED_DIR: string = '17';
/** A pack stays if it is this many times the size of all smaller ones, so an object is copied only a few times in all. */
const GROWTH: number = 2;

async function packLimit(turn: RepositoryTurn): Promise<number> {
  const limit = (await turn.config()).integer('gc.autoPackLimit') ?? DEFAULT_PACK_LIMIT;
  return limit > 0 ? limit : Infinity;
}

/** It costs two listings. A cruft pack is not counted, since merging leaves it alone. */
export async function isDue(turn: RepositoryTurn): Promise<boolean> {
  const looseLimit = (await turn.config()).integer('gc.auto') ?? DEFAULT_LOOSE_LIMIT;
  if (looseLimit <= 0) return false;
  const objects = `${turn.commonDir}/objects`;
  const files = new Set(await namesIn(turn.fs, `${objects}/pack`));
  const packs = [...files].filter((file) => {
    const has = (extension: string): boolean => files.has(file.replace(/idx$/, extension));
    return file.endsWith('.idx') && has('pack') && !has('keep') && !has('mtimes');
  });
  if (packs.length > (await packLimit(turn))) return true;
  const loose = (await namesIn(turn.fs, `${objects}/${SAMPLED_DIR}`)).filter((name) => /^[\da-f]{38,}$/.test(name));
  return loose.length > Math.ceil(looseLimit / 256);
}

/** The small packs of one kind. Enough go that the next gc is not due at once. */
export async function packsToMerge(turn: RepositoryTurn, store: Store, promisor: boolean): Promise<string[]> {
  const packs = [...store.packs]
    .filter(([, pack]) => !pack.kept && !pack.isCruft && pack.promisor === promisor)
    .sort(([, a], [, b]) => b.size - a.size);
  let rest = packs.reduce((sum, [, { size }]) => sum + size, 0);
  const most = Math.floor((await packLimit(turn)) / 2);
  const first = packs.findIndex(([, { size }], at) => at >= most || size < GROWTH * (rest -= size));
  return first < 0 ? [] : packs.slice(first).map(([name]) => name);
}
