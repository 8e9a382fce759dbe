// `repo.stash`. An entry is git's: a commit of the work tree, whose parents are HEAD, the index and the untracked files.

import {
  aBoolean,
  aCount,
  aName,
  check,
  checkOptions,
  either,
  progressChecks,
  someNames,
  type Checks,
} from '../../arguments.ts';
import { GitError, hasCode, namingPaths } from '../../errors.ts';
import type { Oid, Paths, ProgressOptions } from '../../types.ts';
import { writeCommit } from '../worktree/commit.ts';
import { commitEncoding } from '../formats/commit-encoding.ts';
import { tidyMessage } from '../formats/commit-format.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { signatureFor, type Identity } from '../core/identity.ts';
import {
  checkCommitting,
  committingChecks,
  headCommit,
  runCommitting,
  type CommittingOptions,
  type CommittingTurn,
} from './committing.ts';
import { resetTraces, switchToMerge, uncommitted } from './merge-result.ts';
import { outcome, type Outcome } from '../operation/outcome.ts';
import { readJournal, type Journal, type Switch, type Transition } from '../operation/journal.ts';
import { mergeThreeTrees } from '../ort/merge-trees.ts';
import { abbreviate, EMPTY_TREE, readCommit } from '../store/objects.ts';
import { toPathspec, type GlobOption } from '../core/pathspec.ts';
import { readPicked } from './commit-change.ts';
import { stashedFiles, type StashedFile } from './stash-changes.ts';
import { anId } from '../store/object-checks.ts';
import { dropReflogEntry, readReflog } from '../store/reflog.ts';
import { readHead, readRef, updateRefs } from '../store/refs.ts';
import { requireIdle, requireUninterrupted } from '../operation/state.ts';
import { finish, perform, restoreStateFiles, takeBack } from '../operation/transition.ts';

/** Changes that were put aside. */
export interface StashEntry {
  /** The `n` of `stash@{n}`: 0 is the newest. */
  index: number;
  id: Oid;
  /** Such as `On main: try a cache`. */
  message: string;
  date: Date;
}

/** Options of {@link Stash.push}. */
export interface StashPushOptions
  extends Omit<CommittingOptions, 'sign' | 'editMessage' | 'exec' | 'onStep'>, GlobOption {
  message?: string;
  /** Put aside only the changes under these. */
  paths?: Paths;
  /** Also take untracked files that are not ignored. */
  untracked?: boolean;
  /** Take those and ignored files too, as `--all`. */
  ignored?: boolean;
  /** Take only what is staged. If an unstaged change depends on that, this fails with `local-changes`. */
  staged?: boolean;
  /** Leave what is staged in place, though the entry has it too. */
  keepIndex?: boolean;
}

/** Options of {@link Stash.apply} and {@link Stash.pop}. */
export interface StashApplyOptions extends ProgressOptions, Pick<CommittingOptions, 'onStep'> {
  /** Stage again what was staged, as `--index`. Otherwise only new files are staged. By default as `stash.index` says. */
  restoreIndex?: boolean;
}

/** `repo.stash`. An entry is named by its `index`, the newest by default. */
export interface Stash {
  /** Puts local changes aside, and resolves to the new entry's id, or to `null` if there were none. */
  push(options?: StashPushOptions): Promise<Oid | null>;
  /** The newest first. */
  list(): Promise<StashEntry[]>;
  /** The tracked files that an entry changes, then its untracked ones. No rename leads from one kind to the other. */
  changes(index?: number | Oid): Promise<StashedFile[]>;
  /** Merges an entry into the work tree. The status is `completed` or `conflicted`. An id names even a dropped one. */
  apply(index?: number | Oid, options?: StashApplyOptions): Promise<Outcome>;
  /** Applies an entry and, unless there are conflicts, drops it. */
  pop(index?: number, options?: StashApplyOptions): Promise<Outcome>;
  drop(index?: number): Promise<void>;
}

export const STASH: string = 'refs/stash';
/** Stashing works even where nobody has said who they are. */
const ANONYMOUS: Identity = { name: 'git stash', email: 'git@stash' };

const pushChecks: Checks<StashPushOptions> = {
  ...progressChecks,
  author: committingChecks.author,
  committer: committingChecks.committer,
  message: aName,
  paths: someNames,
  glob: aBoolean,
  untracked: aBoolean,
  ignored: aBoolean,
  staged: aBoolean,
  keepIndex: aBoolean,
};

export async function listEntries(turn: RepositoryTurn): Promise<StashEntry[]> {
  // A kill can leave the log without its ref, and git shows no entry then.
  const log = (await readRef(turn, STASH)) ? await readReflog(turn, STASH) : [];
  return log.map(({ newId, message, committer }, index) => ({ index, id: newId!, message, date: committer.date }));
}

async function idAt(turn: RepositoryTurn, index: number | Oid): Promise<Oid> {
  if (typeof index === 'string') return index;
  const entries = await listEntries(turn);
  if (entries[index]) return entries[index].id;
  throw new GitError('not-found', `there is no stash@{${index}}: the stash has ${entries.length} entries`);
}

/** The files with their unstaged changes, but without the staged ones. */
async function withoutStaged(turn: CommittingTurn, head: Oid, staged: Oid, files: Oid): Promise<Oid> {
  const merged = await mergeThreeTrees(turn, [staged, files, head], { labels: ['', '', ''] });
  if (merged.clean) return merged.tree;
  const paths = merged.conflicts.map(({ path }) => path);
  throw new GitError('local-changes', namingPaths('unstaged changes depend on the staged ones', paths), { paths });
}

export async function push(
  turn: CommittingTurn,
  options: StashPushOptions,
  pathspec: string[],
  isAutostash: boolean = false,
): Promise<Oid | null> {
  const { ignored = false, staged: onlyStaged = false, keepIndex } = options;
  const untracked = ignored || (options.untracked ?? false);
  const journal = await readJournal(turn);
  const finished = journal?.stash === 'push' ? (await finishStash(turn, journal), journal.id) : null;
  await requireIdle(turn, 'rebase');
  const head = await readPicked(turn, headCommit(turn));
  const staged = (await turn.native.index_write_tree()).string();
  if (onlyStaged) pathspec = toPathspec((await turn.native.merge_local_changes(head.id, false)).strings());
  let target = keepIndex ? staged : head.id;
  const take = (...trees: [Oid | null, Oid | null]): ReturnType<typeof turn.native.stash_take> =>
    turn.native.stash_take(head.id, target, pathspec, untracked, ignored, onlyStaged, ...trees);
  const rehearse = async (): Promise<[Oid, Oid, boolean, Oid]> => {
    const saved = await take(null, null);
    return [saved.string(), saved.string(), saved.flag(), saved.string()];
  };
  if (onlyStaged) target = await withoutStaged(turn, head.tree, staged, (await rehearse())[0]);
  const [tree, untrackedTree, differs, cleared] = await rehearse();
  if (!differs) return finished;

  const config = await turn.config();
  const author = signatureFor(config, 'author', options.author, options.committer ?? ANONYMOUS);
  const committer = signatureFor(config, 'committer', options.committer, options.author ?? ANONYMOUS);
  const write = (of: Oid, parents: Oid[], message: string): Promise<Oid> =>
    writeCommit(turn, { tree: of, parents, message, author, committer, encoding: commitEncoding(config) });
  const branch = turn.head.branch ?? '(no branch)';
  const subject = tidyMessage(head.message).split('\n\n')[0]!.trimEnd().replaceAll('\n', ' ');
  const place = `${branch}: ${await abbreviate(turn, head.id)} ${subject}`;
  const parents = [head.id, await write(staged, [head.id], `index on ${place}\n`)];
  if (untracked) parents.push(await write(untrackedTree, [], `untracked files on ${place}\n`));
  const message = options.message ? `On ${branch}: ${options.message}` : `WIP on ${place}`;
  const id = await write(onlyStaged ? staged : tree, parents, message);
  const alsoBetween: [Oid, Oid][] = [
    [staged, tree],
    [EMPTY_TREE[turn.objectFormat], untrackedTree],
  ];
  const restores = onlyStaged ? { staged: head.tree, stagesNew: false, untracked: null } : undefined;
  const work = { from: staged, to: cleared, stages: [], alsoBetween, restores };
  const traces = options.paths === undefined && !isAutostash && resetTraces(turn);
  await perform({ ...turn, who: committer }, { operation: 'stash', stash: 'push', id, work, ...traces }, async () => {
    if ((await readHead(turn)).id !== head.id) throw new GitError('stale', 'another program has committed meanwhile');
    const isNew = (await readRef(turn, STASH))?.id !== id;
    // Stored first: if clearing the files fails midway, the entry has them all.
    await updateRefs(turn, [{ name: STASH, value: id, message: isAutostash ? 'autostash' : message }], committer);
    await take(tree, untrackedTree).catch(async (error: unknown) => {
      // No file has been cleared, and the entry is out of date.
      if (hasCode(error, 'stale') && isNew) await dropReflogEntry(turn, STASH, 0, id);
      throw error;
    });
  });
  return id;
}

function restoring(turn: RepositoryTurn, tracked: Switch, restores: NonNullable<Switch['restores']>): Switch {
  const { untracked } = restores;
  return { ...tracked, restores, alsoBetween: untracked ? [[EMPTY_TREE[turn.objectFormat], untracked]] : [] };
}

/** Only once the journal is gone: to abort after that would take away the only copy of the changes. */
async function dropIfPopped(turn: RepositoryTurn, { stash, id, result }: Transition, index: number = 0): Promise<void> {
  if (stash === 'pop' && result?.status !== 'conflicted') await dropReflogEntry(turn, STASH, index, id!);
}

export async function finishStash(turn: CommittingTurn, journal: Journal): Promise<Outcome> {
  // The log is written before the ref, and no file may be cleared until both have the entry.
  if (journal.stash === 'push' && (await readReflog(turn, STASH))[0]?.newId === journal.id)
    await updateRefs(turn, [{ name: STASH, value: journal.id }]);
  await finish(turn, journal);
  await dropIfPopped(turn, journal);
  return journal.result ?? outcome('completed', turn.head.id);
}

async function undoPush(turn: CommittingTurn, journal: Journal): Promise<void> {
  await finishStash(turn, journal);
  const { from: staged, to: cleared, alsoBetween } = journal.work as Switch;
  const [tree, untracked] = alsoBetween!.map(([, saved]) => saved);
  const work = restoring(
    turn,
    { from: cleared, to: tree!, stages: [] },
    { staged, stagesNew: false, untracked: untracked! },
  );
  const transition: Transition = { operation: 'stash', stash: 'pop', id: journal.id, work };
  await perform(turn, transition);
  await dropIfPopped(turn, transition);
}

/** The changes go back to where they were before the interrupted call. */
export async function abortStash(turn: CommittingTurn, journal: Journal): Promise<void> {
  // A pop without a result is itself the second half of an abort.
  if (journal.stash === 'pop' && !journal.result) return void (await finishStash(turn, journal));
  if (journal.stash !== 'push') return takeBack(turn, journal);
  await undoPush(turn, journal).catch(async (error: unknown) => {
    if (!hasCode(error, 'local-changes')) throw error;
    // The entry has everything, so the user is left free to commit or stash the new edits.
    await restoreStateFiles(turn, journal);
    const { paths = [] } = error;
    const message = `the stashed changes stay in the stash's entry ${journal.id}, since these have been edited since`;
    throw new GitError('local-changes', namingPaths(message, paths), { paths });
  });
}

export async function apply(
  turn: CommittingTurn,
  stash: 'apply' | 'pop',
  index: number | Oid,
  restoreIndex: boolean | undefined,
): Promise<Outcome> {
  const id = await idAt(turn, index);
  const journal = await readJournal(turn);
  if (journal?.stash === stash && journal.id === id) return finishStash(turn, journal);
  await requireUninterrupted(turn);
  restoreIndex ??= (await turn.config()).boolean('stash.index');
  const { tree, parents } = await readCommit(turn, id);
  const trees: Oid[] = [];
  for (const parent of parents) trees.push((await readCommit(turn, parent)).tree);
  const [base, wasStaged, untracked = null] = trees;
  if (!base || !wasStaged) throw new GitError('corrupt', `${id} is not a stash's commit`);
  const ours = (await turn.native.index_write_tree()).string();
  const label = base === ours ? 'Version stash was based on' : 'Updated upstream';
  const mergeIn = (theirs: Oid): ReturnType<typeof mergeThreeTrees> =>
    mergeThreeTrees(turn, [base, ours, theirs], { labels: ['Stash base', label, 'Stashed changes'] });
  const staged = restoreIndex && wasStaged !== base && wasStaged !== ours ? await mergeIn(wasStaged) : undefined;
  if (staged && !staged.clean) {
    const paths = staged.conflicts.map(({ path }) => path);
    throw new GitError('patch-failed', 'what was staged conflicts; apply without `restoreIndex`', { paths });
  }
  const merged = await mergeIn(tree);
  const indexTree = merged.clean ? (staged?.tree ?? ours) : merged.tree;
  const work = restoring(turn, switchToMerge(ours, merged), { staged: indexTree, stagesNew: !staged, untracked });
  const result = merged.clean ? outcome('completed', turn.head.id) : uncommitted(merged);
  const transition: Transition = { operation: 'stash', stash, id, work, ...(staged && resetTraces(turn)), result };
  await perform(turn, transition);
  if (typeof index === 'number') await dropIfPopped(turn, transition, index);
  return result;
}

export function createStash(core: RepositoryCore): Stash {
  const anEntry = either(aCount, anId(core.location.objectFormat));
  const applying =
    (stash: 'apply' | 'pop'): Stash['apply'] =>
    async (index = 0, options = {}) => {
      check('index', index, stash === 'pop' ? aCount : anEntry);
      checkOptions(options, { ...progressChecks, restoreIndex: aBoolean, onStep: committingChecks.onStep });
      return runCommitting(core, options, (turn) => apply(turn, stash, index, options.restoreIndex));
    };

  return {
    async push(options = {}) {
      checkCommitting(options, pushChecks);
      if (options.staged && (options.paths || options.untracked || options.ignored || options.keepIndex))
        throw new GitError('invalid-argument', 'staged excludes paths, untracked, ignored and keepIndex');
      const pathspec = toPathspec(options.paths, options, core.location);
      return runCommitting(core, options, (turn) => push(turn, options, pathspec));
    },
    list: () => core.run(listEntries),
    async changes(index = 0) {
      check('index', index, anEntry);
      return core.run(async (turn) => stashedFiles(turn, await idAt(turn, index)));
    },
    apply: applying('apply'),
    pop: applying('pop'),
    async drop(index = 0) {
      check('index', index, aCount);
      return core.run(async (turn) => dropReflogEntry(turn, STASH, index, await idAt(turn, index)));
    },
  };
}
