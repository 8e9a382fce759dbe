// Orders in which no commit comes before its children, for commits that are all at hand.

import type { Entry } from './entry.ts';

/** Of the commits that could come next, the one with the latest `dateOf` does. Without that, lines stay together. */
export function childrenFirst(commits: readonly Entry[], dateOf?: (commit: Entry) => Date): Entry[] {
  const waiting = new Map(commits.map((commit) => [commit.id, { commit, children: 0 }]));
  const parentsOf = ({ parents }: Entry): { commit: Entry; children: number }[] =>
    parents.flatMap((id) => waiting.get(id) ?? []);
  for (const parent of commits.flatMap(parentsOf)) parent.children++;
  const ready: Entry[] = [];
  const makeReady = (commit: Entry): unknown =>
    ready.splice(ready.findLastIndex((each) => !dateOf || dateOf(each) < dateOf(commit)) + 1, 0, commit);
  for (const { commit, children } of waiting.values()) if (!children) makeReady(commit);
  if (!dateOf) ready.reverse();
  const sorted: Entry[] = [];
  for (let next = ready.pop(); next; next = ready.pop()) {
    sorted.push(next);
    for (const parent of parentsOf(next)) if (!--parent.children) makeReady(parent.commit);
  }
  return sorted;
}
