// Where a walk through history starts and ends.

import type { Oid, Rev } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { allTips, findMergeBases } from '../store/graph.ts';
import { resolveAs, resolveCommits } from '../store/objects.ts';

/** `lefts` are the tips that stand before three dots. */
export async function resolveRanges(
  turn: RepositoryTurn,
  {
    all,
    from = all ? [] : 'HEAD',
    exclude = [],
  }: { all?: boolean; from?: Rev | readonly Rev[]; exclude?: Rev | readonly Rev[] },
): Promise<{ tips: Oid[]; excluded: Oid[]; lefts: Oid[] }> {
  const commitOf = (rev: Rev | undefined): Promise<Oid> => resolveAs(turn, rev || 'HEAD', 'commit');
  const tips = all ? await allTips(turn) : [];
  const lefts: Oid[] = [];
  const excluded: Oid[] = [];
  for (const rev of [from].flat()) {
    // Dots after a colon or inside braces belong to a path or a search.
    const [, left, dots, right] = /^((?:[^:{]|\{[^}]*\})*?)(\.\.\.?)(.*)$/s.exec(rev) ?? [];
    if (rev.startsWith('^')) excluded.push(await commitOf(rev.slice(1)));
    else if (!dots) tips.push(await commitOf(rev));
    else {
      const [a, b] = [await commitOf(left), await commitOf(right)];
      tips.push(...(dots === '..' ? [b] : [a, b]));
      if (dots === '...') lefts.push(a);
      excluded.push(...(dots === '..' ? [a] : await findMergeBases(turn, a, [b])));
    }
  }
  return { tips, excluded: [...excluded, ...(await resolveCommits(turn, exclude))], lefts };
}
