// Telling how a rebase went, and going on with one that has stopped.

import type { MergeStep, Outcome } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { editText } from '../core/editor.ts';
import { fatal } from '../core/exit.ts';
import { shortId } from '../core/revisions.ts';
import { printCommitSummary } from '../format/commit-summary.ts';
import { printMergeEvents } from '../format/merge-events.ts';
import { readStateFile } from '../status/under-way.ts';
import { adviseOnConflict, committing, sayIfApplied, type Action } from './committing.ts';
import { listUnmerged } from './obstacles.ts';

export const REBASE_EDITS: { file: string; instead: string } = {
  file: 'COMMIT_EDITMSG',
  instead: "put '-c core.editor=true' before 'rebase' to keep the message",
};

/** `resolves` says that the first step made a new commit of what was staged, where others amend one. */
export async function reportRebase(
  call: Call,
  result: Outcome,
  steps: readonly MergeStep[],
  { quiet, resolves }: { quiet?: boolean; resolves?: boolean },
): Promise<number> {
  for (const [at, { id, edited }] of steps.entries())
    if (id && edited) await printCommitSummary(call, id, { showsDate: !resolves || at > 0, wasDetached: true });
  if (result.status === 'staged') return call.run(['commit', '--no-verify', '--no-edit']);
  const stoppedAt = (await call.repo.state())?.id;
  const place = stoppedAt ? await shortId(call, stoppedAt) : 'the commit';
  if (result.status === 'conflicted') {
    printMergeEvents(call, steps.at(-1)?.events);
    call.err.line(`error: could not apply ${place}`);
    adviseOnConflict(call, 'rebase');
    return 1;
  }
  if (result.status === 'stopped') {
    call.err.line(`Stopped at ${place}. Change it with 'git commit --amend', and go on with 'git rebase --continue'.`);
    return 0;
  }
  sayIfApplied(call, result);
  const { branch } = await call.repo.head();
  if (!quiet) call.err.line(`Successfully rebased and updated ${branch ? `refs/heads/${branch}` : 'detached HEAD'}.`);
  return 0;
}

export async function resumeRebase(
  call: Call,
  action: Action | 'edit-todo' | 'show-current-patch',
): Promise<number | void> {
  const { repo } = call;
  const state = await repo.state();
  const todo = await readStateFile(call, 'rebase-merge/git-rebase-todo');
  if (state && !state.rebase && !state.interrupted && todo !== null && /^(abort|quit|skip)$/.test(action)) {
    // A pick or a merge that was begun while the rebase waited ends with the step.
    await repo.abort({ ...call.long, quit: true });
    return resumeRebase(call, action);
  }
  if (!state?.rebase)
    throw fatal(state && todo !== null ? `finish or abort the ${state.operation} first` : 'no rebase in progress');
  if (action === 'abort' || action === 'quit') return repo.abort({ ...call.long, quit: action === 'quit' });
  if (action === 'show-current-patch') return call.run(['show', 'REBASE_HEAD', '--']);
  if (action === 'edit-todo') {
    if (todo === null) throw fatal('this rebase has no list of steps');
    return void (await editText(call, 'rebase-merge/git-rebase-todo', todo, 'edit that file yourself'));
  }
  const isUnfinished = async (): Promise<boolean> =>
    (await listUnmerged(call)) ||
    (await repo.changes({ ...call.warns, renames: false })).some(({ newMode }) => newMode !== 0o160000);
  if (action === 'continue' && !state.interrupted && (await isUnfinished())) {
    call.out.line('You must edit all merge conflicts and then\nmark them as resolved using git add');
    return 1;
  }
  const isStaged = action === 'continue' && (await repo.changes({ staged: true, renames: false })).length > 0;
  const resolves = isStaged && (await readStateFile(call, 'rebase-merge/amend')) === null;
  const [options, steps] = committing(
    call,
    { sign: (await readStateFile(call, 'rebase-merge/gpg_sign_opt'))?.trim().slice('-S'.length) ?? false },
    REBASE_EDITS,
  );
  return reportRebase(call, await repo[action](options), steps, { resolves });
}
