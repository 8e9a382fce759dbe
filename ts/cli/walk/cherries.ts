// `--cherry-pick` and `--cherry-mark`: the commits that make the same change as one on the other side of `a...b`.

import type { LogOptions, Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import type { Entry } from './entry.ts';

type Paths = Pick<LogOptions, 'paths' | 'glob'>;

/** The groups of commits with the same key that have one from each side. */
async function matching(commits: readonly Entry[], keyOf: (commit: Entry) => Promise<string>): Promise<Entry[]> {
  const groups = new Map<string, Entry[]>();
  for (const commit of commits) {
    const key = await keyOf(commit);
    if (!groups.get(key)?.push(commit)) groups.set(key, [commit]);
  }
  return [...groups.values()].filter((group) => new Set(group.map(({ side }) => side)).size > 1).flat();
}

export async function findCherries(call: Call, commits: readonly Entry[], paths: Paths): Promise<Set<Oid>> {
  const sidesOf = ({ id, parents }: Entry): Paths & { from: Oid | null; to: Oid; renames: false } => ({
    ...paths,
    from: parents[0] ?? null,
    to: id,
    renames: false,
  });
  // Only commits that change the same files are worth comparing line by line.
  const candidates = await matching(
    commits.filter(({ parents }) => parents.length < 2),
    async (commit) => (await call.repo.changes(sidesOf(commit))).map(({ path }) => path).join('\0'),
  );
  const same = await matching(candidates, async (commit) => {
    const { files } = await call.repo.diff({ ...sidesOf(commit), context: 3, algorithm: 'myers', binary: false });
    const kept = files.map(({ binary, oldId, newId, patch }) =>
      binary ? `${oldId}${newId}` : patch.replace(/(?<=\n)(index |@@ |\\ )[^\n]*|[ \t\r\n]/g, ''),
    );
    return kept.join('\0');
  });
  return new Set(same.map(({ id }) => id));
}
