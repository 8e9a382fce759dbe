// Taking the steps of a rebase. All are taken in memory; then the work tree changes once, and the refs follow.

import { GitError } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import { firstLine, type Commit, type CommitFields } from '../formats/commit-format.ts';
import { recommittedAuthor, signatureFor } from '../core/identity.ts';
import type { CommittingTurn } from './committing.ts';
import { messageFile, switchToMerge, uncommitted } from './merge-result.ts';
import { outcome, type Outcome } from '../operation/outcome.ts';
import type { Transition } from '../operation/journal.ts';
import type { TreeMerge } from '../ort/merge-trees.ts';
import { readCommit } from '../store/objects.ts';
import { pickChange, readPicked } from './commit-change.ts';
import { melds, type RebaseStep } from './rebase-plan.ts';
import { labelRemovals, leavingFiles, startFiles, stopFiles, type Rebase, type Stop } from './rebase-state.ts';
import { readRef, type RefChange } from '../store/refs.ts';
import { cleanedMessage, editedMessage } from '../store/state-files.ts';
import { perform } from '../operation/transition.ts';

/** A commit that HEAD is to pass through, with its entry in the reflog. */
interface Move {
  id: Oid;
  message: string;
}

export interface Replay {
  rebase: Rebase;
  /** It has no state files yet. */
  isNew?: boolean;
  /** No commit stays as it is. As in git, this is forgotten at a stop. */
  force?: boolean;
  /** The commit or tree that the index has now. */
  checkedOut: Oid;
  /** The commit to build on, and how HEAD gets there. */
  tip: Oid;
  moves: Move[];
  /** What the reflog calls the operation. */
  action: string;
}

async function messageFor(turn: CommittingTurn, step: RebaseStep, picked: Commit, into?: Commit): Promise<string> {
  if (step.message || !into) return step.message ?? cleanedMessage(turn, picked.message, 'verbatim');
  if (step.action === 'fixup') return into.message;
  const addition = picked.message.replace(/^(squash|fixup|amend)!(.+\n?)*/, '');
  return editedMessage(turn, `${into.message}\n\n${addition}`);
}

/** With the dates that the rebase's options ask for. */
export async function createRebased(
  turn: CommittingTurn,
  { settings }: Rebase,
  fields: Omit<CommitFields, 'committer'>,
): Promise<Oid> {
  if (!settings.ignoresDate && !settings.copiesDate) return turn.createCommit(fields);
  const committer = signatureFor(await turn.config(), 'committer', turn.options.committer, turn.options.author);
  const { date, utcOffset } = settings.ignoresDate ? committer : fields.author;
  const { name, email, undecoded } = fields.author;
  return turn.createCommit({
    ...fields,
    author: settings.ignoresDate ? { name, email, date, utcOffset, undecoded } : fields.author,
    committer: { ...committer, date, utcOffset },
  });
}

function nextMelds(todo: readonly RebaseStep[], from: number): boolean {
  return melds(todo.slice(from).find(({ action }) => action !== 'drop'));
}

/** Git copies notes by this list, if it is the one to finish the rebase. `next` is the step to come. */
export function noteRewritten({ rebase, tip }: Replay, commit: Oid, next: number): void {
  rebase.melding.push(commit);
  if (!nextMelds(rebase.todo, next)) for (const id of rebase.melding.splice(0)) rebase.rewritten += `${id} ${tip}\n`;
}

/** Moves the tip on, unless the rebase is to stop at this step. */
async function takeStep(turn: CommittingTurn, replay: Replay, index: number): Promise<[Stop, TreeMerge] | undefined> {
  const { todo, onto, settings } = replay.rebase;
  const { redundant, ignoresDate, copiesDate } = settings;
  const step = todo[index]!;
  const advance = (id: Oid, message: string): undefined => void replay.moves.push({ id: (replay.tip = id), message });
  const picked = await readPicked(turn, step.commit);
  const [parent, secondParent] = picked.parents;
  if (secondParent) throw new GitError('invalid-argument', `${picked.id} is a merge, which a rebase cannot pick`);
  const isInPlace = (parent ?? settings.squashOnto) === replay.tip && !replay.force && !ignoresDate && !copiesDate;
  if (isInPlace && (step.action === 'pick' || step.action === 'edit' || (step.action === 'reword' && !step.message)))
    return advance(picked.id, `${replay.action}: fast-forward`);

  const tip = await readCommit(turn, replay.tip);
  // With all before it skipped, there is nothing of the branch's own to meld into.
  const into = melds(step) && tip.id !== onto ? tip : undefined;
  const merged = await pickChange(turn, tip.tree, picked, parent, settings);
  let message = await messageFor(turn, step, picked, into);
  if (!merged.clean) return [{ index, picked, message, amend: into?.id }, merged];
  if (merged.tree === tip.tree && !into && redundant !== 'keep') {
    // A commit that was empty all along is kept.
    const wasEmpty = parent && (await readCommit(turn, parent)).tree === picked.tree;
    if (!wasEmpty && redundant === 'stop') return [{ index, picked, message }, merged];
    if (!wasEmpty && !nextMelds(todo, index + 1)) return undefined;
  }
  const chainStart = todo.findLastIndex((each, at) => at < index && !melds(each) && each.action !== 'drop');
  const hasSquash = todo.slice(chainStart + 1, index + 1).some(({ action }) => action === 'squash');
  if (into && hasSquash && !step.message && !nextMelds(todo, index + 1)) message = turn.edit(message, picked.id);
  // Git makes these two with `git commit --amend`, and a reword of a commit that stays in place amends that one.
  const { author } = into ?? picked;
  const id = await createRebased(turn, replay.rebase, {
    tree: merged.tree,
    parents: into?.parents ?? (tip.id === settings.squashOnto ? [] : [tip.id]),
    message,
    author: step.action === 'reword' || step.action === 'squash' ? recommittedAuthor(author) : author,
    extraHeaders: (into ?? (isInPlace ? picked : undefined))?.extraHeaders,
  });
  return advance(id, `${replay.action} (${step.action}): ${firstLine(message)}`);
}

/** As in git, a commit that is reworded by hand is picked first, and then amended. */
async function reword(turn: CommittingTurn, replay: Replay, commit: Oid): Promise<void> {
  const { tree, parents, author, extraHeaders, message: old } = await readCommit(turn, replay.tip);
  const message = turn.edit(old, commit);
  const fields = { tree, parents, extraHeaders, message, author: recommittedAuthor(author) };
  replay.tip = await createRebased(turn, replay.rebase, fields);
  replay.moves.push({ id: replay.tip, message: `${replay.action} (reword): ${firstLine(message)}` });
}

/** What comes before the work tree and after it, whether the rebase ends or stops at the step `next`. */
async function departure(
  turn: CommittingTurn,
  { rebase, isNew, tip, moves }: Replay,
  next: number,
): Promise<Pick<Transition, 'operation' | 'id' | 'creates' | 'before'> & { refs: RefChange[][] }> {
  const leaving = await leavingFiles(turn, rebase, tip, next);
  return {
    operation: 'rebase',
    id: null,
    creates: isNew ? [...startFiles(rebase), ...leaving.filter(([name]) => name.includes('/'))] : undefined,
    before: isNew ? [['ORIG_HEAD', `${rebase.origHead}\n`], ...leaving] : leaving,
    // A detached HEAD walks through every commit, so that its reflog is git's.
    refs: moves.map(({ id, message }, at) => [
      { name: 'HEAD', value: id, expected: moves[at - 1]?.id ?? turn.head.id, message },
    ]),
  };
}

async function finish(turn: CommittingTurn, replay: Replay): Promise<Outcome> {
  const { rebase, checkedOut, tip, action } = replay;
  const { branch, origHead, onto } = rebase;
  const start = await departure(turn, replay, rebase.todo.length);
  const last = await labelRemovals(turn);
  if (branch) {
    // It is there already if git was killed between these two.
    const expected = (await readRef(turn, branch))?.id === tip ? tip : origHead;
    last.push(
      { name: branch, value: tip, expected, message: `${action} (finish): ${branch} onto ${onto}` },
      { name: 'HEAD', value: { target: branch }, expected: tip, message: `${action} (finish): returning to ${branch}` },
    );
  }
  if (last.length) start.refs.push(last);
  const result = outcome('completed', tip);
  await perform(turn, { ...start, work: { from: checkedOut, to: tip, stages: [] }, ends: true, result });
  return result;
}

async function stopAt(turn: CommittingTurn, replay: Replay, stop: Stop, merged: TreeMerge): Promise<Outcome> {
  const result = uncommitted(merged);
  await perform(turn, {
    ...(await departure(turn, replay, stop.index)),
    work: switchToMerge(replay.checkedOut, merged),
    after: [
      ['AUTO_MERGE', `${merged.tree}\n`],
      ['CHERRY_PICK_HEAD', merged.clean ? `${stop.picked.id}\n` : null],
      await messageFile(turn, stop.message, merged),
      ...(await stopFiles(turn, replay.rebase, stop)),
    ],
    result,
  });
  return result;
}

/** The step's commit is made, and what the user stages now is to amend it. */
async function stopToEdit(turn: CommittingTurn, replay: Replay, index: number): Promise<Outcome> {
  const { rebase, checkedOut, tip } = replay;
  const picked = await readPicked(turn, rebase.todo[index]!.commit);
  const result = outcome('stopped', tip);
  await perform(turn, {
    ...(await departure(turn, replay, index + 1)),
    work: { from: checkedOut, to: tip, stages: [] },
    after: await stopFiles(turn, rebase, { index, picked, message: picked.message, amend: tip }),
    result,
  });
  return result;
}

export async function replaySteps(turn: CommittingTurn, replay: Replay): Promise<Outcome> {
  const { signal, onProgress } = turn.options;
  const { todo } = replay.rebase;
  const picked = todo.flatMap(({ action, commit }) => (action === 'drop' ? [] : commit));
  await turn.native.promisor_want_changes(picked, replay.tip);
  for (const [index, { action, commit, message }] of todo.entries()) {
    onProgress?.({ phase: 'rebasing', done: index, total: todo.length });
    signal?.throwIfAborted();
    if (action === 'drop') continue;
    const { tip } = replay;
    const stopped = await takeStep(turn, replay, index);
    if (stopped) return stopAt(turn, replay, ...stopped);
    if (action === 'reword' && !message && turn.options.editMessage && replay.tip !== tip)
      await reword(turn, replay, commit);
    if (action === 'edit') return stopToEdit(turn, replay, index);
    noteRewritten(replay, commit, index + 1);
  }
  if (todo.length) onProgress?.({ phase: 'rebasing', done: todo.length, total: todo.length });
  return finish(turn, replay);
}
