// Going back: restore for paths, reset for the branch.

import {
  aBoolean,
  aName,
  check,
  checkOptions,
  oneOf,
  progressChecks,
  someNames,
  warningChecks,
} from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import type { Paths, ProgressOptions, Rev, WarningOptions } from '../../types.ts';
import { overwriteTree, switchTree } from './checkout.ts';
import { queueHook } from './hooks.ts';
import type { RepositoryCore } from '../core/core.ts';
import { resolveAs } from '../store/objects.ts';
import { precomposedAll, toPathspec, type GlobOption } from '../core/pathspec.ts';
import { inspectRefs, moveHead, readHead, unbornError, updateRefs, type RefChange } from '../store/refs.ts';
import { clearMergeState, putStateFiles, readStateFile } from '../store/state-files.ts';

/** Options of {@link Repository.restore}. */
export interface RestoreOptions extends GlobOption, WarningOptions {
  /** The commit or tree to take the files from. By default the index, or HEAD with `staged`. */
  source?: Rev;
  /** Restore the index. */
  staged?: boolean;
  /** Restore the work tree. True unless `staged` is set. */
  worktree?: boolean;
}

/** Options of {@link Repository.reset}. */
export interface ResetOptions extends ProgressOptions {
  /**
   * `soft` moves only the branch, `mixed` (the default) resets the index too, and `hard` also the tracked files. `keep`
   * resets the files but keeps local changes, and `merge` keeps the unstaged ones; both fail if one is in the way.
   */
  mode?: 'soft' | 'mixed' | 'hard' | 'keep' | 'merge';
}

export async function restore(core: RepositoryCore, paths: Paths, options: RestoreOptions = {}): Promise<void> {
  check('paths', paths, someNames);
  checkOptions(options, { ...warningChecks, source: aName, staged: aBoolean, worktree: aBoolean, glob: aBoolean });
  const { source, staged = false, worktree = !staged } = options;
  if (!staged && !worktree) throw new GitError('invalid-argument', 'staged or worktree must be true');
  const pathspec = toPathspec(paths, options, core.location);
  await core.run(async (turn) => {
    const head = staged && !source ? await readHead(turn) : undefined;
    // Unstaging before the first commit is harmless, but restoring the files too would delete them.
    if (head?.id === null && worktree) throw unbornError(head);
    const from = source ? await resolveAs(turn, source, 'tree') : (head?.id ?? null);
    await turn.native.restore_paths(from, await precomposedAll(turn, pathspec), staged, worktree);
    if (!core.environment.callbacks.has('hooks.postCheckout')) return;
    const { id } = await readHead(turn);
    queueHook(turn, 'postCheckout', { from: id, to: id, paths: [paths].flat() });
  }, options);
}

export async function reset(core: RepositoryCore, rev: Rev = 'HEAD', options: ResetOptions = {}): Promise<void> {
  check('rev', rev, aName);
  checkOptions(options, { ...progressChecks, mode: oneOf('soft', 'mixed', 'hard', 'keep', 'merge') });
  const { mode = 'mixed' } = options;
  await core.run(async (turn) => {
    const head = await readHead(turn);
    const id = rev === 'HEAD' ? head.id : await resolveAs(turn, rev, 'commit');
    const refs: RefChange[] = id ? [moveHead(head, id, `reset: moving to ${rev}`)] : [];
    // A crash may have left it empty, and no transaction replaces a damaged ref.
    if ((await inspectRefs(turn, ['ORIG_HEAD'])).get('ORIG_HEAD')?.damage)
      await putStateFiles(turn, [['ORIG_HEAD', null]]);
    if (head.id) refs.push({ name: 'ORIG_HEAD', value: head.id });
    if (mode === 'hard') return overwriteTree(turn, id, refs);

    if (mode === 'mixed') await turn.native.restore_paths(id, toPathspec(), true, false);
    else if (mode === 'merge') await turn.native.merge_reset(id);
    else if ((await readStateFile(turn, 'MERGE_HEAD')) === null) await turn.native.restore_require_merged();
    else throw new GitError('invalid-state', `a ${mode} reset is not possible while a merge is under way`);
    if (mode === 'keep') {
      await switchTree(turn, head.id, id, refs);
      return void (await turn.native.restore_paths(id, toPathspec(), true, false));
    }
    await updateRefs(turn, refs);
    await clearMergeState(turn);
  }, options);
}
