// Going on with a rebase that has stopped, or giving it up.

import { firstLine } from './commit-format.ts';
import { headCommit, requireClean, type IntegrationTurn, type Outcome } from './integration.ts';
import { readCommit } from './objects.ts';
import { replaySteps, type Replay } from './rebase-replay.ts';
import {
  clearRebase,
  onlyGitCan,
  readRebase,
  readRebaseFile,
  readRebaseStart,
  readStoppedAuthor,
} from './rebase-state.ts';
import { updateRefs, type RefChange } from './refs.ts';

/** `message` is for what is staged. */
export async function continueRebase(turn: IntegrationTurn, message: string | null): Promise<Outcome> {
  const rebase = await readRebase(turn, 'continue');
  const head = await readCommit(turn, headCommit(turn));
  const tree = (await turn.native.index_write_tree()).string();
  await requireClean(turn, tree, true, 'add or restore these changes first');
  const replay: Replay = { rebase, checkedOut: tree, tip: head.id, moves: [], action: 'rebase' };
  const amend = await readRebaseFile(turn, 'amend');
  if (tree !== head.tree) {
    // These were staged after the step had been committed by hand.
    if (!message || (amend && amend !== head.id)) await requireClean(turn, head.id, false);
    const author = amend ? head.author : await readStoppedAuthor(turn);
    replay.tip = await turn.createCommit({
      tree,
      parents: amend ? head.parents : [head.id],
      message: message!,
      author,
    });
    replay.moves.push({ id: replay.tip, message: `rebase (continue): ${firstLine(message!)}` });
  }
  return replaySteps(turn, replay);
}

export async function skipRebaseStep(turn: IntegrationTurn): Promise<Outcome> {
  const rebase = await readRebase(turn, 'skip');
  // HEAD then has a draft for a message, which only git's own notes can turn back.
  if ((await readRebaseFile(turn, 'current-fixups'))?.includes('\n')) throw onlyGitCan('skip', 'a chain of squashes');
  const tip = headCommit(turn);
  await turn.native.checkout_force(tip, true);
  return replaySteps(turn, { rebase, checkedOut: tip, tip, moves: [], action: 'rebase' });
}

export async function abortRebase(turn: IntegrationTurn): Promise<void> {
  const { branch, origHead } = await readRebaseStart(turn, 'abort');
  const message = `rebase (abort): returning to ${branch ?? origHead}`;
  const refs: RefChange[] = [{ name: 'HEAD', value: branch ? { target: branch } : origHead, message }];
  if (branch) refs.unshift({ name: branch, value: origHead, message });
  await turn.native.checkout_force(origHead, true);
  await updateRefs(turn, refs, turn.who);
  await clearRebase(turn);
}
