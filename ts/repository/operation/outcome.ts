import type { Oid } from '../../types.ts';

/** How a merge, pull, rebase, cherry-pick, revert or the applying of a stash ended. */
export interface Outcome {
  /** `staged`: merged without conflict, but not committed. `conflicted`: stopped, for you to resolve. */
  status: 'up-to-date' | 'fast-forward' | 'completed' | 'staged' | 'conflicted';
  /** Where HEAD is now; `null` if the status is `staged` or `conflicted`. */
  id: Oid | null;
  /** The paths to resolve. */
  conflicts: string[];
}

export function outcome(status: 'up-to-date' | 'fast-forward' | 'completed', id: Oid | null): Outcome {
  return { status, id, conflicts: [] };
}
