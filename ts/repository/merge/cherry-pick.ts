// Making the change of one commit again, or undoing it.

import { aBoolean, aName, aPositiveCount, check, type Checks } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import type { Oid, Rev } from '../../types.ts';
import { firstLine, type Commit } from '../formats/commit-format.ts';
import type { RepositoryCore } from '../core/core.ts';
import {
  checkCommitting,
  committingChecks,
  runCommitting,
  type CommittingOptions,
  type CommittingTurn,
} from './committing.ts';
import { advanceHead, leaveUncommitted, messageFile, requireClean, type Origin } from './merge-result.ts';
import { outcome, type Outcome } from '../operation/outcome.ts';
import { aFavor, type Favor } from '../ort/merge-file.ts';
import { pickChange, readPicked } from './commit-change.ts';
import { EMPTY_TREE, resolveAs } from '../store/objects.ts';
import { requireIdle } from '../operation/state.ts';
import { cleanedMessage } from '../store/state-files.ts';

/** Options of {@link Repository.cherryPick} and {@link Repository.revert}. */
export interface PickOptions extends CommittingOptions {
  /** For a merge commit: the number of the parent, from 1, against which its change is taken. */
  mainline?: number;
  /** With `false`, only stage the change, on top of whatever is staged. */
  commit?: boolean;
  favor?: Favor;
}

const pickChecks: Checks<PickOptions> = {
  ...committingChecks,
  mainline: aPositiveCount,
  commit: aBoolean,
  favor: aFavor,
};

function chooseParent({ id, parents }: Commit, mainline: number | undefined): Oid | undefined {
  if (parents.length > 1 && !mainline) {
    throw new GitError(
      'invalid-argument',
      `${id} is a merge; pass \`mainline\` to say which parent to compare it with`,
    );
  }
  if (mainline && mainline > Math.max(parents.length, 1)) {
    throw new GitError('invalid-argument', `mainline is ${mainline}, but ${id} has no such parent`);
  }
  return parents[(mainline ?? 1) - 1];
}

function revertMessage({ id, parents, message }: Commit, parent: Oid | undefined): string {
  const reversing = parents.length > 1 ? `, reversing\nchanges made to ${parent}` : '';
  const subject = firstLine(message);
  const reverted = /^Revert (?!"Revert ")(?=")/;
  const title = reverted.test(subject) ? subject.replace(reverted, 'Reapply ') : `Revert "${subject}"`;
  return `${title}\n\nThis reverts commit ${id}${reversing}.\n`;
}

async function pickOne(turn: CommittingTurn, rev: Rev, options: PickOptions, reverse: boolean): Promise<Outcome> {
  const { head } = turn;
  const { commit = true, favor } = options;
  await requireIdle(turn, commit ? undefined : 'revert');
  const picked = await readPicked(turn, await resolveAs(turn, rev, 'commit'));
  const parent = chooseParent(picked, options.mainline);
  if (commit) await requireClean(turn, head.id, false);
  const headTree = head.id ? await resolveAs(turn, head.id, 'tree') : EMPTY_TREE[turn.objectFormat];
  const ours = commit ? headTree : (await turn.native.index_write_tree()).string();
  const merged = await pickChange(turn, ours, picked, parent, { favor, reverse });
  if (merged.clean && merged.tree === ours) return outcome('up-to-date', head.id);

  const message = reverse ? revertMessage(picked, parent) : picked.message;
  const origin: Origin = { operation: reverse ? 'revert' : 'cherry-pick', id: picked.id };
  if (!merged.clean || !commit) {
    const files = [await messageFile(turn, message, merged)];
    if (reverse || commit) files.push([reverse ? 'REVERT_HEAD' : 'CHERRY_PICK_HEAD', `${picked.id}\n`]);
    return leaveUncommitted(turn, origin, ours, merged, files);
  }
  const author = reverse ? undefined : picked.author;
  const id = await turn.createCommit({
    tree: merged.tree,
    parents: head.id ? [head.id] : [],
    message: await cleanedMessage(turn, message, 'verbatim'),
    author,
  });
  return advanceHead(turn, origin, outcome('completed', id), `${origin.operation}: ${firstLine(message)}`);
}

async function pick(core: RepositoryCore, rev: Rev, options: PickOptions, reverse: boolean): Promise<Outcome> {
  check('rev', rev, aName);
  checkCommitting(options, pickChecks);
  return runCommitting(core, options, (turn) => pickOne(turn, rev, options, reverse));
}

export function cherryPick(core: RepositoryCore, rev: Rev, options: PickOptions = {}): Promise<Outcome> {
  return pick(core, rev, options, false);
}

export function revert(core: RepositoryCore, rev: Rev, options: PickOptions = {}): Promise<Outcome> {
  return pick(core, rev, options, true);
}
