import type { Oid } from '../../types.ts';

/** How a merge, pull, rebase, cherry-pick, revert or the applying of a stash ended. */
export interface Outcome {
  /**
   * `staged`: merged without conflict, but not committed. `conflicted`: stopped, for you to resolve. `stopped`: a rebase has
   * taken an `edit` or `break` step, or an `exec` step has failed.
   */
  status: 'up-to-date' | 'fast-forward' | 'completed' | 'staged' | 'conflicted' | 'stopped';
  /** Where HEAD is now; `null` if the status is `staged` or `conflicted`. */
  id: Oid | null;
  /** The paths to resolve. */
  conflicts: string[];
  /** The line of the `exec` step that a rebase has stopped at. */
  exec?: string;
  /**
   * What became of local changes that were put aside. `applied`: they are back. `waiting`: they come back when the
   * operation ends. `stashed`: they no longer fit and are in the stash; any `conflicts` are theirs.
   */
  autostash?: { id: Oid; status: 'applied' | 'waiting' | 'stashed' };
}

export function outcome(status: 'up-to-date' | 'fast-forward' | 'completed' | 'stopped', id: Oid | null): Outcome {
  return { status, id, conflicts: [] };
}
