// Taking the steps of a rebase. All are taken in memory; then the work tree changes once, and the refs follow.

import { GitError } from '../errors.ts';
import type { Oid } from '../types.ts';
import { firstLine, type Commit } from './commit-format.ts';
import { checkOutMerge, outcome, prepareMessage, type IntegrationTurn, type Outcome } from './integration.ts';
import type { TreeMerge } from './merge-trees.ts';
import { readCommit } from './objects.ts';
import { pickChange, readPicked } from './pick.ts';
import { melds, type RebaseStep } from './rebase-plan.ts';
import { clearRebase, saveRebase, type Rebase, type Stop } from './rebase-state.ts';
import { moveHead, updateRefs, type RefChange } from './refs.ts';
import { editedMessage } from './state-files.ts';

/** A commit that HEAD is to pass through, with its entry in the reflog. */
interface Move {
  id: Oid;
  message: string;
}

export interface Replay {
  rebase: Rebase;
  /** The commit or tree that the index has now. */
  checkedOut: Oid;
  /** The commit to build on, and how HEAD gets there. */
  tip: Oid;
  moves: Move[];
  /** What the reflog calls the operation. */
  action: string;
}

async function messageFor(turn: IntegrationTurn, step: RebaseStep, picked: Commit, into?: Commit): Promise<string> {
  if (step.message || !into) return step.message ?? picked.message;
  if (step.action === 'fixup') return into.message;
  const addition = picked.message.replace(/^(squash|fixup|amend)!(.+\n?)*/, '');
  return editedMessage(turn, `${into.message}\n\n${addition}`);
}

/** Moves the tip on, unless the step has conflicts. */
async function takeStep(turn: IntegrationTurn, replay: Replay, index: number): Promise<[Stop, TreeMerge] | undefined> {
  const { todo, onto, favor } = replay.rebase;
  const step = todo[index]!;
  const advance = (id: Oid, message: string): undefined => void replay.moves.push({ id: (replay.tip = id), message });
  const picked = await readPicked(turn, step.commit);
  const [parent, secondParent] = picked.parents;
  if (secondParent) throw new GitError('invalid-argument', `${picked.id} is a merge, which a rebase cannot pick`);
  if (step.action === 'pick' && parent === replay.tip) return advance(picked.id, `${replay.action}: fast-forward`);

  const tip = await readCommit(turn, replay.tip);
  // With all before it skipped, there is nothing of the branch's own to meld into.
  const into = melds(step) && tip.id !== onto ? tip : undefined;
  const merged = await pickChange(turn, tip.tree, picked, parent, { favor });
  const message = await messageFor(turn, step, picked, into);
  if (!merged.clean) return [{ index, picked, message, amend: into?.id }, merged];
  if (merged.tree === tip.tree && !into && !melds(todo.slice(index + 1).find(({ action }) => action !== 'drop'))) {
    // A commit that was empty all along is kept.
    if (!parent || (await readCommit(turn, parent)).tree !== picked.tree) return undefined;
  }
  const parents = into?.parents ?? [tip.id];
  const id = await turn.createCommit({ tree: merged.tree, parents, message, author: (into ?? picked).author });
  return advance(id, `${replay.action} (${step.action}): ${firstLine(message)}`);
}

/** Walks a detached HEAD through the moves, so that its reflog is git's, and then does the rest. Or puts HEAD back. */
async function moveThrough(turn: IntegrationTurn, moves: readonly Move[], rest: () => Promise<void>): Promise<void> {
  const { head, who } = turn;
  let at = head.id;
  let moved = false;
  try {
    for (const { id, message } of moves) {
      await updateRefs(turn, [{ name: 'HEAD', value: id, expected: at, message }], who);
      [at, moved] = [id, true];
    }
    await rest();
  } catch (error) {
    const value = head.branch === null ? head.id : { target: moveHead(head, '', '').name };
    if (moved) await updateRefs(turn, [{ name: 'HEAD', value }], who).catch(() => undefined);
    throw error;
  }
}

async function finish(turn: IntegrationTurn, { rebase, checkedOut, tip, moves, action }: Replay): Promise<Outcome> {
  const { branch, origHead, onto } = rebase;
  const refs: RefChange[] = branch
    ? [
        { name: branch, value: tip, expected: origHead, message: `${action} (finish): ${branch} onto ${onto}` },
        { name: 'HEAD', value: { target: branch }, message: `${action} (finish): returning to ${branch}` },
      ]
    : [];
  await turn.native.checkout_switch(checkedOut, tip);
  try {
    await moveThrough(turn, moves, () => updateRefs(turn, refs, turn.who));
  } catch (error) {
    await turn.native.checkout_switch(tip, checkedOut).catch(() => undefined);
    throw error;
  }
  await clearRebase(turn);
  return outcome('completed', tip);
}

function stopAt(turn: IntegrationTurn, replay: Replay, stop: Stop, merged: TreeMerge): Promise<Outcome> {
  return checkOutMerge(turn, replay.checkedOut, merged, async () => {
    try {
      await prepareMessage(turn, stop.message, merged);
      await moveThrough(turn, replay.moves, () => saveRebase(turn, replay.rebase, stop));
    } catch (error) {
      if (!replay.rebase.done) await clearRebase(turn).catch(() => undefined);
      throw error;
    }
  });
}

export async function replaySteps(turn: IntegrationTurn, replay: Replay): Promise<Outcome> {
  const { signal, onProgress } = turn.options;
  const { todo } = replay.rebase;
  const picked = todo.flatMap(({ action, commit }) => (action === 'drop' ? [] : commit));
  await turn.native.promisor_want_changes(picked, replay.tip);
  for (const [index, { action }] of todo.entries()) {
    onProgress?.({ phase: 'rebasing', done: index, total: todo.length });
    signal?.throwIfAborted();
    const stopped = action === 'drop' ? undefined : await takeStep(turn, replay, index);
    if (stopped) return stopAt(turn, replay, ...stopped);
  }
  if (todo.length) onProgress?.({ phase: 'rebasing', done: todo.length, total: todo.length });
  return finish(turn, replay);
}
