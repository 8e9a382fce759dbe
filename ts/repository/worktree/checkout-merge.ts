// Taking local changes along to a commit that has changed the same files, as `git checkout --merge`.

import { GitError, namingPaths } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import type { Switch } from '../operation/journal.ts';
import { stageFields, mergeThreeTrees, type MergingTurn } from '../ort/merge-trees.ts';
import { toPathspec } from '../core/pathspec.ts';
import { resolveAs } from '../store/objects.ts';
import { stageTracked, type Restaged } from './commit-staging.ts';
import { readIndex } from './index-api.ts';

/** Stages the changes first, so that a kill loses none. `call` remembers that, if the work has to start over. */
export async function mergeLocalChanges(
  turn: MergingTurn,
  from: Oid,
  to: Oid,
  labels: [string, string],
  call: { restaged?: Restaged[] },
): Promise<Switch> {
  if (!call.restaged) {
    const paths = (await turn.native.merge_local_changes(from, false)).strings();
    // The new index would not have these.
    for (const { path, intentToAdd } of await readIndex(turn, toPathspec())) if (intentToAdd) paths.push(path);
    if (paths.length)
      throw new GitError('local-changes', namingPaths('commit or unstage the staged changes first', paths), { paths });
    call.restaged = await stageTracked(turn, toPathspec(), null);
  }
  const local = (await turn.native.index_write_tree()).string();
  const [base, staged] = [await resolveAs(turn, from, 'tree'), await resolveAs(turn, to, 'tree')];
  const merged = await mergeThreeTrees(turn, [base, staged, local], { labels: [...labels, 'local'] });
  return {
    from: local,
    to: merged.tree,
    stages: stageFields(merged),
    restores: { staged, stagesNew: false, untracked: null },
  };
}
