// Taking the steps of a rebase. All up to the next stop are taken in memory; then the work tree changes once, and the refs follow.

import { GitError } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import { firstLine, type Commit, type CommitFields } from '../formats/commit-format.ts';
import { recommittedAuthor, signatureFor } from '../core/identity.ts';
import { signedOff, type CommittingTurn } from './committing.ts';
import { messageFile, switchToMerge, uncommitted } from './merge-result.ts';
import { outcome, type Outcome } from '../operation/outcome.ts';
import type { Transition } from '../operation/journal.ts';
import type { TreeMerge } from '../ort/merge-trees.ts';
import { mergeCommits } from '../ort/merge-bases.ts';
import { findMergeBases } from '../store/graph.ts';
import { EMPTY_TREE, readCommit } from '../store/objects.ts';
import { requireSameOperation, writeCommit } from '../worktree/commit.ts';
import { parseStrategy } from './strategy.ts';
import { pickChange, readPicked } from './commit-change.ts';
import { finalUpdates, findLabel, isCommand, labelOf, LABELS, type RebaseCommand } from './rebase-commands.ts';
import { extendDraft, MELDING_SUBJECT } from './rebase-melding.ts';
import { melds, type RebaseStep, type Step } from './rebase-plan.ts';
import { labelRemovals, leavingFiles, startFiles, stopFiles, type Rebase, type Stop } from './rebase-state.ts';
import { moveHead, readRef, updateRefs, type RefChange } from '../store/refs.ts';
import {
  cleanedMessage,
  clearMergeState,
  readOperationMark,
  commentMark,
  editedMessage,
  type StateFile,
} from '../store/state-files.ts';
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
  /** Of the chain of squashes that is under way. */
  draft?: string;
}

/** A commit that is yet to be made, and what the reflog calls its step. */
type Unwritten = [step: string, fields: Omit<CommitFields, 'committer'>];

type Stopped = [Stop, TreeMerge, Unwritten?];

export interface Pause extends Outcome {
  /** The rebase has only stopped for this: in a turn of its own, it asks `editMessage` and commits. */
  commitEdited?: (turn: CommittingTurn) => Promise<void>;
}

async function messageFor(
  turn: CommittingTurn,
  { settings }: Rebase,
  step: RebaseStep,
  picked: Commit,
  into?: Commit,
): Promise<string> {
  if (step.message) return signedOff(turn, step.message, settings);
  if (!into)
    return cleanedMessage(
      turn,
      await signedOff(turn, picked.message, settings),
      settings.signoff ? 'whitespace' : 'verbatim',
    );
  if (step.action === 'fixup') return into.message;
  const addition = picked.message.replace(MELDING_SUBJECT, '');
  return editedMessage(turn, `${into.message}\n\n${addition}`);
}

/** What git puts a first commit on: one without files, parents or a message. */
export async function writeStandIn(turn: CommittingTurn): Promise<Oid> {
  const [config, { options }] = [await turn.config(), turn];
  const author = signatureFor(config, 'author', options.author, options.committer);
  const committer = signatureFor(config, 'committer', options.committer, options.author);
  const tree = (await turn.native.objects_write('tree', new Uint8Array())).string();
  return writeCommit(turn, { tree, parents: [], message: '', author, committer });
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

/** The rebase waits on the storage while a message is typed, and HEAD gets it at once, so that no later failure loses it. */
export async function pauseToEdit(
  stopped: CommittingTurn,
  { rebase, tip, action }: Replay,
  [step, fields]: Unwritten,
): Promise<Pause> {
  const mark = await readOperationMark(stopped);
  return {
    ...outcome('stopped', tip),
    async commitEdited(turn) {
      await requireSameOperation(turn, mark);
      if (turn.head.id !== tip) throw new GitError('stale', 'HEAD was moved while a message was being edited');
      const message = turn.edit(fields.message);
      const id = await createRebased(turn, rebase, { ...fields, message });
      await updateRefs(turn, [moveHead(turn.head, id, `${action} (${step}): ${firstLine(message)}`)], turn.who);
      await clearMergeState(turn);
    },
  };
}

function nextMelds(todo: readonly Step[], from: number): boolean {
  return melds(todo.slice(from).find(({ action }) => action !== 'drop'));
}

/** Git copies notes by this list, if it is the one to finish the rebase. `next` is the step to come. */
export function noteRewritten({ rebase, tip }: Replay, commit: Oid, next: number): void {
  rebase.melding.push(commit);
  if (!nextMelds(rebase.todo, next)) for (const id of rebase.melding.splice(0)) rebase.rewritten += `${id} ${tip}\n`;
}

function advance(replay: Replay, id: Oid, message: string): undefined {
  replay.moves.push({ id: (replay.tip = id), message: replay.action + message });
}

function keepsCommits({ force, rebase: { settings } }: Replay): boolean {
  return !(force || settings.ignoresDate || settings.copiesDate || settings.signoff);
}

/** Moves the tip on, unless the rebase is to stop at this step. */
async function takeStep(
  turn: CommittingTurn,
  replay: Replay,
  step: RebaseStep,
  index: number,
): Promise<Stopped | undefined> {
  const { todo, onto, settings } = replay.rebase;
  const { redundant } = settings;
  const picked = await readPicked(turn, step.commit);
  const [parent, secondParent] = picked.parents;
  if (secondParent) throw new GitError('invalid-argument', `${picked.id} is a merge, which a rebase cannot pick`);
  const isInPlace = (parent ?? settings.squashOnto) === replay.tip && keepsCommits(replay);
  // Git starts from the last of the first picks that stay as they are.
  const isFirst =
    replay.isNew &&
    replay.moves.length === 1 &&
    todo.slice(0, index + 1).every(({ action }) => /^(pick|drop)/.test(action));
  if (isInPlace && parent && isFirst) return void (replay.moves[0]!.id = replay.tip = picked.id);
  if (isInPlace && (step.action === 'pick' || step.action === 'edit' || (step.action === 'reword' && !step.message)))
    return advance(replay, picked.id, ': fast-forward');

  const tip = await readCommit(turn, replay.tip);
  // With all before it skipped, there is nothing of the branch's own to meld into.
  const into = melds(step) && tip.id !== onto ? tip : undefined;
  const merged = await pickChange(turn, tip.tree, picked, parent, settings);
  const message = await messageFor(turn, replay.rebase, step, picked, into);
  if (!merged.clean) return [{ index, picked, message, amend: into?.id }, merged];
  if (merged.tree === tip.tree && !into && redundant !== 'keep') {
    // A commit that was empty all along is kept.
    const wasEmpty = (parent ? (await readCommit(turn, parent)).tree : EMPTY_TREE[turn.objectFormat]) === picked.tree;
    if (!wasEmpty && redundant === 'stop') return [{ index, picked, message }, merged];
    if (!wasEmpty && !nextMelds(todo, index + 1)) return undefined;
  }
  const chainStart = todo.findLastIndex((each, at) => at < index && !melds(each) && each.action !== 'drop');
  const goesOn = into && nextMelds(todo, index + 1);
  const isEdited =
    into &&
    !goesOn &&
    turn.options.editMessage &&
    (todo.slice(chainStart + 1, index + 1) as RebaseStep[]).some(
      ({ action, edit }) => edit || (action === 'squash' && !step.message),
    );
  // Git makes these with `git commit --amend`, and a reword of a commit that stays in place amends that one.
  const { author } = into ?? picked;
  const fields = {
    tree: merged.tree,
    parents: into?.parents ?? (tip.id === settings.squashOnto ? [] : [tip.id]),
    message,
    author: step.action === 'reword' || step.action === 'squash' ? recommittedAuthor(author) : author,
    extraHeaders: (into ?? (isInPlace ? picked : undefined))?.extraHeaders,
  };
  if (isEdited) return [{ index, picked, message, amend: into.id }, merged, [step.action, fields]];
  const id = await createRebased(turn, replay.rebase, fields);
  const draft = (replay.draft = goesOn
    ? extendDraft(replay.draft, into, step, picked, await commentMark(turn))
    : undefined);
  const logged = draft ? await writeCommit(turn, { ...(await readCommit(turn, id)), message: draft }) : id;
  advance(replay, logged, ` (${step.action}): ${firstLine(draft ?? message)}`);
  return void (replay.tip = id);
}

/** The same for a step that picks nothing. */
async function takeCommand(
  turn: CommittingTurn,
  replay: Replay,
  step: RebaseCommand,
  index: number,
): Promise<Stopped | undefined> {
  const { rebase, tip } = replay;
  const { labels, updates, settings } = rebase;
  const name = labelOf(step);
  if (step.action === 'label') return void labels.set(LABELS + name, tip);
  if (step.action === 'update-ref') return void (updates.get(name)!.after = tip);
  const target =
    name === '[new root]'
      ? { id: (settings.squashOnto ??= await writeStandIn(turn)), label: name }
      : await findLabel(turn, labels, name);
  if (step.action === 'reset') return advance(replay, target.id, ` (reset): '${name}'`);

  const picked = await readPicked(turn, step.commit!);
  const { message, author } = picked;
  const parents = [tip, target.id];
  if (tip === settings.squashOnto) return advance(replay, target.id, ': fast-forward');
  if (keepsCommits(replay) && picked.parents.join() === parents.join())
    return advance(replay, picked.id, ': fast-forward');
  const bases = await findMergeBases(turn, tip, [target.id]);
  if (bases[0] === target.id) return undefined;
  const merged = await mergeCommits(turn, bases, { id: tip, label: 'HEAD' }, target, parseStrategy(settings));
  if (!merged.clean) return [{ index, picked, message, merging: target.id }, merged];
  const id = await createRebased(turn, rebase, {
    tree: merged.tree,
    parents,
    message,
    author: recommittedAuthor(author),
  });
  return advance(replay, id, ` (merge): ${firstLine(message)}`);
}

/** What comes before the work tree and after it, whether the rebase ends or stops at the step `next`. */
async function departure(
  turn: CommittingTurn,
  { rebase, isNew, tip, moves }: Replay,
  next: number,
): Promise<Pick<Transition, 'operation' | 'id' | 'creates' | 'before'> & { refs: RefChange[][] }> {
  const leaving = await leavingFiles(turn, rebase, tip, next);
  // HEAD must not come to rest on a draft.
  if (moves.length) moves.at(-1)!.id = tip;
  // A detached HEAD walks through every commit, so that its reflog is git's.
  const refs = moves.map(({ id, message }, at): RefChange[] => [
    { name: 'HEAD', value: id, expected: moves[at - 1]?.id ?? turn.head.id, message },
  ]);
  if (rebase.labels.size)
    refs.push([...(refs.pop() ?? []), ...[...rebase.labels].map(([name, value]) => ({ name, value }))]);
  return {
    operation: 'rebase',
    id: null,
    creates: isNew ? [...startFiles(rebase), ...leaving.filter(([name]) => name.includes('/'))] : undefined,
    before: isNew ? [['ORIG_HEAD', `${rebase.origHead}\n`], ...leaving] : leaving,
    refs,
  };
}

async function finish(turn: CommittingTurn, replay: Replay): Promise<Outcome> {
  const { rebase, checkedOut, tip, action } = replay;
  const { branch, origHead, onto } = rebase;
  rebase.labels.clear();
  const start = await departure(turn, replay, rebase.todo.length);
  const last = [...(await labelRemovals(turn)), ...(await finalUpdates(turn, rebase.updates, branch))];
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

async function stopAt(
  turn: CommittingTurn,
  replay: Replay,
  stop: Stop,
  merged: TreeMerge,
  unwritten?: Unwritten,
): Promise<Pause> {
  const result = uncommitted(merged);
  const { merging, message } = stop;
  const files: StateFile[] = [
    merging ? ['MERGE_MSG', message!] : await messageFile(turn, message!, merged),
    ['MERGE_HEAD', merging ?? null],
    ...(await stopFiles(turn, replay.rebase, stop)),
  ];
  // MERGE_MODE holds the journal until then, so it comes last.
  if (merging) files.push(['MERGE_MODE', 'no-ff']);
  await perform(turn, {
    ...(await departure(turn, replay, stop.index)),
    work: switchToMerge(replay.checkedOut, merged),
    after: [
      ['AUTO_MERGE', `${merged.tree}\n`],
      ['CHERRY_PICK_HEAD', merged.clean && !unwritten ? `${stop.picked!.id}\n` : null],
      ...files,
    ],
    result,
  });
  return unwritten ? pauseToEdit(turn, replay, unwritten) : result;
}

/** At an `edit` or a `reword`, the step's commit is made, and what the user stages now is to amend it. */
async function stopAfter(turn: CommittingTurn, replay: Replay, step: Step, index: number): Promise<Pause> {
  const { rebase, checkedOut, tip } = replay;
  const picked = step.commit ? await readPicked(turn, step.commit) : undefined;
  const result = { ...outcome('stopped', tip), ...(step.action === 'exec' && { exec: step.argument }) };
  await perform(turn, {
    ...(await departure(turn, replay, index + 1)),
    work: { from: checkedOut, to: tip, stages: [] },
    after: await stopFiles(turn, rebase, { index, picked, message: picked?.message, amend: picked && tip }),
    result,
  });
  if (step.action !== 'reword') return result;
  const { tree, parents, author, extraHeaders, message } = await readCommit(turn, tip);
  return pauseToEdit(turn, replay, [
    'reword',
    { tree, parents, extraHeaders, message, author: recommittedAuthor(author) },
  ]);
}

export async function replaySteps(turn: CommittingTurn, replay: Replay): Promise<Pause> {
  const { signal, onProgress } = turn.options;
  const { todo } = replay.rebase;
  const picked = todo.flatMap(({ action, commit }) => (action === 'drop' ? [] : (commit ?? [])));
  await turn.native.promisor_want_changes(picked, replay.tip);
  for (const [index, step] of todo.entries()) {
    const { action, commit } = step;
    onProgress?.({ phase: 'rebasing', done: index, total: todo.length });
    signal?.throwIfAborted();
    if (action === 'drop') continue;
    const { tip } = replay;
    if (action === 'break' || action === 'exec') return stopAfter(turn, replay, step, index);
    const stopped = await (isCommand(step)
      ? takeCommand(turn, replay, step, index)
      : takeStep(turn, replay, step, index));
    if (stopped) return stopAt(turn, replay, ...stopped);
    const isEdited = action === 'reword' && !step.message && turn.options.editMessage && replay.tip !== tip;
    if (action === 'edit' || isEdited) return stopAfter(turn, replay, step, index);
    if (commit) noteRewritten(replay, commit, index + 1);
  }
  if (todo.length) onProgress?.({ phase: 'rebasing', done: todo.length, total: todo.length });
  return finish(turn, replay);
}
