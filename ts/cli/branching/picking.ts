// What cherry-pick and revert share, which is nearly all.

import { GitError, type CommittingOptions, type Oid, type Outcome, type PickOptions } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { fatal, misuse, unsupported } from '../core/exit.ts';
import { integer, text, toggle, type Flag, type Values } from '../core/flags.ts';
import type { Operands } from '../core/parse.ts';
import { isRevision, shortId, tryResolve } from '../core/revisions.ts';
import { printCommitSummary } from '../format/commit-summary.ts';
import { printMergeEvents } from '../format/merge-events.ts';
import {
  adviseOnConflict,
  checkIsAlone,
  committing,
  committingFlags,
  stepActionFlag,
  type Action,
} from './committing.ts';
import { inTheWay } from './obstacles.ts';

type Operation = 'cherry-pick' | 'revert';

export const pickingFlags: typeof committingFlags &
  Record<'noCommit' | 'edit' | 'signoff', Flag<boolean | undefined>> & {
    mainline: Flag<number | undefined>;
    strategy: Flag<string | undefined>;
    action: typeof stepActionFlag;
  } = {
  noCommit: toggle('-n --no-commit', 'Only stage the changes'),
  edit: toggle('-e --edit', 'Edit the message, as a revert on a terminal does anyway'),
  signoff: toggle('-s --signoff', 'Add a Signed-off-by line'),
  mainline: integer('-m --mainline <n>', 'For a merge, the number of the parent to compare it with'),
  strategy: text('--strategy <name>', 'The strategy, which is ort'),
  ...committingFlags,
  action: stepActionFlag,
};
type Flags = Values<typeof pickingFlags>;

/** A range is picked from its oldest commit on, and reverted from its newest. */
async function commitsOf(call: Call, operation: Operation, typed: readonly string[]): Promise<Oid[]> {
  const words = typed.map((word) => (word === '-' ? '@{-1}' : word));
  for (const word of words) if (!(await isRevision(call, word))) throw fatal(`bad revision '${word}'`);
  const single = await Promise.all(
    words.map((word) => (/^\^|\.\./.test(word) ? Promise.resolve(undefined) : tryResolve(call, word))),
  );
  if (single.every((id) => id !== undefined)) return single;
  const ids: Oid[] = [];
  for await (const { id } of call.repo.log({ ...call.long, from: words, reverse: operation === 'cherry-pick' }))
    ids.push(id);
  if (!ids.length) throw fatal('empty commit set passed');
  return ids;
}

async function report(
  call: Call,
  operation: Operation,
  flags: Flags,
  work: (options: CommittingOptions) => Promise<Outcome>,
): Promise<number> {
  const edits = flags.edit ?? (operation === 'revert' && call.terminal.stdin);
  const [options, steps] = committing(
    call,
    flags,
    edits ? { file: 'COMMIT_EDITMSG', instead: 'pass --no-edit' } : undefined,
  );
  // The commits that were made before a failure stay.
  const [settled] = await Promise.allSettled([work(options)]);
  for (const { events, id, edited } of steps) {
    printMergeEvents(call, events);
    if (id) await printCommitSummary(call, id, { showsDate: !edited || operation === 'cherry-pick' });
  }
  if (settled.status === 'rejected') {
    const error: unknown = settled.reason;
    throw error instanceof GitError && error.code === 'local-changes'
      ? await inTheWay(call, error, 'merge', 128)
      : error;
  }
  // It has nothing to commit, and says so as git does.
  if (settled.value.status === 'stopped') return call.run(['commit', '--no-verify', '--no-edit']);
  if (settled.value.status !== 'conflicted') return 0;
  const id = (await call.repo.state())?.id;
  call.err.line(
    `error: could not ${operation === 'revert' ? 'revert' : 'apply'} ${id ? await shortId(call, id) : 'the commit'}`,
  );
  if (!flags.noCommit) adviseOnConflict(call, operation);
  return 1;
}

async function takeAction(call: Call, operation: Operation, action: Action, flags: Flags): Promise<number | void> {
  const { repo } = call;
  const state = await repo.state();
  const isPicking = state?.operation === 'cherry-pick' || state?.operation === 'revert';
  if (action === 'quit') return isPicking ? repo.abort({ ...call.long, quit: true }) : 0;
  if (!isPicking || (action === 'skip' && state.operation !== operation)) throw fatal(`no ${operation} in progress`);
  if (action === 'abort') return repo.abort(call.long);
  if (action === 'skip') return report(call, operation, flags, (options) => repo.skip(options));
  if (state.id && !state.interrupted) {
    const edits = flags.edit ?? call.terminal.stdin;
    const status = await call.run(edits ? ['commit'] : ['commit', '--no-edit', '--cleanup=strip']);
    if (status || (await repo.state())?.operation !== state.operation) return status;
  }
  return report(call, operation, flags, (options) => repo.continue(options));
}

export async function runPicks(
  call: Call,
  operation: Operation,
  flags: Flags,
  operands: Operands,
  own: PickOptions,
): Promise<number | void> {
  const { action, mainline, signoff, strategy = 'ort', strategyOptions } = flags;
  if (action) {
    checkIsAlone(action, { ...operands, inOrder: operands.inOrder.filter(({ key }) => key !== 'edit') });
    return takeAction(call, operation, action, flags);
  }
  if (!operands.all.length) throw misuse('name at least one commit');
  if (mainline !== undefined && mainline < 1) throw misuse('--mainline counts the parents from 1');
  if (!/^(ort|recursive)$/.test(strategy)) throw unsupported(`the strategy '${strategy}'`);
  const ids = await commitsOf(call, operation, operands.all);
  // It would be forgotten at a conflict, and the rest go unsigned.
  if (typeof flags.sign === 'string' && ids.length > 1)
    throw unsupported('-S with several commits, in place of commit.gpgSign,');
  const pick = operation === 'revert' ? call.repo.revert : call.repo.cherryPick;
  const chosen = { ...own, mainline, signoff, strategyOptions, commit: !flags.noCommit };
  return report(call, operation, flags, (options) => pick(ids, { ...options, ...chosen }));
}
