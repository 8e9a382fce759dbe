// A history with some of its commits left out, in which the parents lead to those that remain.

import type { Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import type { Entry } from './entry.ts';

/** The entries come with children first. A hidden one has at most one parent. */
export function withoutHidden(entries: readonly Entry[]): Entry[] {
  const standIns = new Map<Oid, Oid[]>();
  const shown: Entry[] = [];
  for (const entry of entries.toReversed()) {
    const parents = [...new Set(entry.parents.flatMap((id) => standIns.get(id) ?? id))];
    if (entry.isHidden) standIns.set(entry.id, parents);
    else shown.push({ ...entry, parents });
  }
  return shown.reverse();
}

/**
 * Keeps the wanted commits, the first ones, and the merges that join lines of which neither contains the other.
 * `edges` are the excluded tips, which count as lines too.
 */
export async function simplifyMerges(
  { repo }: Call,
  entries: readonly Entry[],
  isWanted: (entry: Entry) => boolean,
  edges: ReadonlySet<Oid | undefined>,
  firstParent: boolean | undefined,
): Promise<Entry[]> {
  const standIns = new Map<Oid, Oid>();
  /** The oldest first, which is what `rank` counts. */
  const kept = new Map<Oid, { entry: Entry; rank: number }>();

  async function isBehind(id: Oid, tip: Oid): Promise<boolean> {
    const least = kept.get(id)?.rank;
    if (least === undefined) return (await repo.mergeBases(id, tip)).includes(id);
    const reached = new Set([tip]);
    for (const each of reached) {
      if (each === id) return true;
      const { entry, rank = -1 } = kept.get(each) ?? {};
      if (rank > least) for (const parent of entry!.parents) reached.add(parent);
    }
    return false;
  }

  for (const entry of entries.toReversed()) {
    const all = [...new Set(entry.parents.map((id, at) => (firstParent && at ? id : (standIns.get(id) ?? id))))];
    const parents = new Set(all);
    for (const id of firstParent ? [] : all)
      for (const other of all) if (other !== id && parents.has(id) && (await isBehind(id, other))) parents.delete(id);
    const lines = [...parents].filter((id) => parents.size === 1 || kept.has(id) || edges.has(id));
    const only = firstParent ? all[0] : lines.length === 1 ? lines[0] : undefined;
    if (only && !isWanted(entry)) standIns.set(entry.id, only);
    else {
      const isHidden = parents.size > 0 && !lines.length && !isWanted(entry);
      kept.set(entry.id, { entry: { ...entry, parents: [...parents], isHidden }, rank: kept.size });
    }
  }
  return [...kept.values()].flatMap(({ entry }) => (entry.isHidden ? [] : entry)).reverse();
}
