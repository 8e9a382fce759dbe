// The public face of a repository: each method leads to the file of its git concept.

import { takingAtMost } from '../arguments.ts';
import { displayPath } from '../fs/paths.ts';
import type { ObjectFormat, Oid, Paths, RefUpdate, Rev, SignalOption } from '../types.ts';
import { createBisect, type Bisect } from './history/bisect.ts';
import { blame, type BlameHunk, type BlameOptions } from './history/blame.ts';
import { apply, type ApplyOptions } from './apply/apply.ts';
import { createBundles, type Bundles } from './remote/bundles.ts';
import { attributes } from './worktree/attributes.ts';
import { checkout, type CheckoutOptions } from './worktree/checkout.ts';
import { cherryPick, revert, type PickOptions } from './merge/cherry-pick.ts';
import { clean, ignoreRules, isIgnored, type CleanOptions, type IgnoreRule } from './worktree/clean.ts';
import { commit, type CommitOptions } from './worktree/commit.ts';
import type { Commit } from './formats/commit-format.ts';
import { createConfig, type RepositoryConfig } from './store/config-api.ts';
import type { RepositoryCore } from './core/core.ts';
import { describe, type DescribeOptions } from './history/describe.ts';
import { changes, type ChangesOptions } from './diff/changes.ts';
import {
  listFiles,
  readFiles,
  type FileContents,
  type ListedFile,
  type ListFilesOptions,
  type ReadFilesOptions,
} from './history/files.ts';
import { archive, type ArchiveOptions } from './history/archive.ts';
import { grep, type GrepLine, type GrepOptions } from './history/grep.ts';
import { fsck, type FsckFinding, type FsckOptions } from './gc/fsck.ts';
import { diff, type ChangedFile, type Diff, type DiffOptions } from './diff/diff.ts';
import { fetch, type FetchOptions } from './remote/fetch.ts';
import { expireChosenReflogs, type ExpireReflogsOptions } from './gc/gc-refs.ts';
import { gc, type GcOptions } from './gc/gc.ts';
import { log, type CommitWithChanges, type CommitWithSide, type LogOptions } from './history/log.ts';
import { mapPeople } from './history/mailmap.ts';
import type { Identity } from './core/identity.ts';
import type { CommittingOptions } from './merge/committing.ts';
import type { Outcome } from './operation/outcome.ts';
import { merge, type MergeOptions } from './merge/merge.ts';
import { mergeBases } from './ort/merge-bases.ts';
import type { Conflict } from './ort/merge-trees.ts';
import { readFile, resolve } from './store/objects.ts';
import { pull, type PullOptions } from './remote/pull.ts';
import { push, type PushOptions } from './remote/push.ts';
import { rebase, type RebaseOptions } from './merge/rebase.ts';
import { readHead, type Head } from './store/refs.ts';
import { isShallow } from './store/shallow.ts';
import { createIndex, type RepositoryIndex } from './worktree/index-api.ts';
import { createObjects, type RepositoryObjects } from './objects-api.ts';
import { aheadBehind, createBranches, type Branches } from './refs/branches.ts';
import { createNotes, type Notes } from './refs/notes.ts';
import { createRefs, type Refs } from './refs/refs-api.ts';
import { createTags, type Tags } from './refs/tags.ts';
import { createSubmodules, type Submodules } from './submodules/submodules.ts';
import { createWorktrees, type Worktrees } from './worktree/worktrees.ts';
import { createRemotes, type Remotes } from './remote/remotes.ts';
import { reset, restore, type ResetOptions, type RestoreOptions } from './worktree/restore.ts';
import { move, type MoveOptions } from './move.ts';
import { add, remove, type AddOptions, type RemoveOptions } from './worktree/stage.ts';
import { abort, continueOperation, skip, type AbortOptions, type ContinueOptions } from './merge/resume.ts';
import { createLfs, type Lfs } from './remote/lfs.ts';
import { createSparse, type Sparse } from './worktree/sparse.ts';
import { concluding } from './merge/autostash.ts';
import { createStash, type Stash } from './merge/stash.ts';
import { readConflicts, readState, type OperationState } from './operation/state.ts';
import { status, type StatusEntry, type StatusOptions } from './worktree/status.ts';

/** A repository. Calls may overlap freely. It needs no closing. */
export interface Repository {
  /** The work tree's root, or `null` if the repository is bare or its git directory was opened by its own path. */
  readonly dir: string | null;
  readonly gitDir: string;
  /** Where the objects, most refs and the configuration are. Only in a linked work tree is that not `gitDir`. */
  readonly commonDir: string;
  readonly objectFormat: ObjectFormat;
  readonly config: RepositoryConfig;
  readonly remotes: Remotes;
  readonly worktrees: Worktrees;
  readonly submodules: Submodules;
  readonly bundles: Bundles;
  readonly branches: Branches;
  readonly tags: Tags;
  readonly notes: Notes;
  readonly refs: Refs;
  readonly stash: Stash;
  readonly bisect: Bisect;
  /** Keeps only some directories in the work tree. */
  readonly sparse: Sparse;
  /** The files that are in Git LFS. */
  readonly lfs: Lfs;
  readonly objects: RepositoryObjects;
  readonly index: RepositoryIndex;

  head(): Promise<Head>;
  /** Whether the history is cut off, as after a clone with `depth`. */
  isShallow(): Promise<boolean>;
  /** As `git rev-parse --verify`. */
  resolve(rev: Rev): Promise<Oid>;
  /** How many commits `a` has that `b` lacks, and the other way round: `aheadBehind('HEAD', '@{upstream}')`. */
  aheadBehind(a: Rev, b: Rev, options?: SignalOption): Promise<{ ahead: number; behind: number }>;
  /** A file as it is stored in a commit or tree, without line-end conversion. */
  readFile(rev: Rev, path: string, options?: SignalOption): Promise<Uint8Array>;
  /** Every file and submodule of a commit or tree, sorted by path, as `git ls-tree -r`. */
  listFiles(rev: Rev, options?: ListFilesOptions): Promise<ListedFile[]>;
  /** The same files with their contents, read a page at a time. Submodules are left out. */
  readFiles(rev: Rev, options?: ReadFilesOptions): AsyncIterable<FileContents>;
  /** The bytes of a tar or zip file with the files of a commit or tree, as `git archive` writes them. */
  archive(rev: Rev, options?: ArchiveOptions): AsyncIterable<Uint8Array<ArrayBuffer>>;
  /** The lines that have a text or match a RegExp, by path and then line. By default in the work tree's tracked files. */
  grep(pattern: string | RegExp, options?: GrepOptions): AsyncIterable<GrepLine>;
  /** Every file that differs, untracked ones each by name, sorted by path. */
  status(options?: StatusOptions): Promise<StatusEntry[]>;
  /** Stages new, changed and deleted files. If a path matches nothing or is ignored, nothing is staged. */
  add(paths: Paths, options?: AddOptions): Promise<void>;
  /** As `git rm -r`. Refuses with `local-changes` what no commit has. */
  remove(paths: Paths, options?: RemoveOptions): Promise<void>;
  /** As `git mv`: renames a tracked file, directory or submodule, or moves it into `to` if that is a directory. */
  move(from: string, to: string, options?: MoveOptions): Promise<void>;
  /** Discards the unstaged changes of files, or with `staged` unstages them. */
  restore(paths: Paths, options?: RestoreOptions): Promise<void>;
  /** Moves the current branch to a commit (by default HEAD), and gives up a merge that is under way. */
  reset(rev?: Rev, options?: ResetOptions): Promise<void>;
  /** Deletes untracked files, but never a repository. Resolves to their paths; a whole directory's ends in `/`. */
  clean(options?: CleanOptions): Promise<string[]>;
  /** As `git check-ignore`: a tracked file is never ignored. The path need not exist; a final `/` means a directory. */
  isIgnored(path: string): Promise<boolean>;
  /** For each path, tracked or not, the rule that decides whether it is ignored, as `git check-ignore -v --no-index`. */
  ignoreRules(paths: Paths): Promise<(IgnoreRule | null)[]>;
  /** As `git check-attr --all`: `true` for one that is set, and `false` for one that is unset. The file need not exist. */
  attributes(path: string): Promise<Record<string, string | boolean>>;
  /** By default the unstaged changes. As in git, untracked files are left out. */
  diff(options?: DiffOptions): Promise<Diff>;
  /** The files that `diff` would give, without comparing their lines, as `git diff --raw`. */
  changes(options?: ChangesOptions): Promise<ChangedFile[]>;
  /** Merges a patch with what has changed since it was made. Conflicts are left in the files and the index. */
  apply(patch: string | Uint8Array, options: ApplyOptions & { threeWay: true }): Promise<{ conflicts: string[] }>;
  /** Applies a git patch, a unified diff or `git format-patch` mails. If any part fails, nothing is changed. */
  apply(patch: string | Uint8Array, options?: ApplyOptions): Promise<void>;
  /** Commits what is staged, concluding a merge if one is under way. */
  commit(options?: CommitOptions): Promise<Oid>;
  /** Commits, each with the files that it changes. */
  log(options: LogOptions & { changes: true | object }): AsyncIterable<CommitWithChanges>;
  /** Commits, each with its side of a range. */
  log(options: LogOptions & { leftRight: true }): AsyncIterable<CommitWithSide>;
  /** Commits, the newest first, read a page at a time. */
  log(options?: LogOptions): AsyncIterable<Commit>;
  /** The same people with their names and addresses as the mailmap corrects them, as `git check-mailmap`. */
  mailmap(people: readonly Identity[]): Promise<Identity[]>;
  /** Which commit brought in each line of a file, following it through renames. */
  blame(path: string, options?: BlameOptions): Promise<BlameHunk[]>;
  /** A name for a commit after the nearest tag behind it, such as `v1.2-3-g1a2b3c4`. */
  describe(options?: DescribeOptions): Promise<string>;
  /**
   * Switches to a branch, or detaches HEAD at anything else. A name that only one remote has becomes a branch that
   * follows it. Local changes come along; if one is in the way, this fails with `local-changes` and changes nothing.
   */
  checkout(rev: Rev, options?: CheckoutOptions): Promise<void>;

  /**
   * Merges a revision into the current branch. Unstaged changes to other files stay; anything staged, or in the way,
   * fails with `local-changes` and changes nothing. A conflict is a result: resolve, `add` and `continue`, or `abort`.
   */
  merge(rev: Rev, options?: MergeOptions): Promise<Outcome>;
  /**
   * The best common ancestors, the newest first, as `git merge-base --all`. None if the histories are unrelated.
   * Several `b` stand for a merge of them. With `octopus`, the ancestors are those that all the commits have in common.
   */
  mergeBases(a: Rev, b: Rev | readonly Rev[], options?: SignalOption & { octopus?: boolean }): Promise<Oid[]>;
  /**
   * Replays the commits that `upstream` lacks on top of it; with `null`, all from the first, as `--root`. Without
   * `autostash`, no tracked file may have local changes.
   */
  rebase(upstream: Rev | null, options?: RebaseOptions): Promise<Outcome>;
  /** Makes the change of a commit again, or of several in turn. The status is `up-to-date` if that changes nothing. */
  cherryPick(rev: Rev | readonly Rev[], options?: PickOptions): Promise<Outcome>;
  /** Makes a commit that undoes another, or one for each of several. The status is `up-to-date` if that changes nothing. */
  revert(rev: Rev | readonly Rev[], options?: PickOptions): Promise<Outcome>;
  /** The merge, rebase, cherry-pick or revert that is under way, or `null`. */
  state(): Promise<OperationState | null>;
  /** The paths that are still to be resolved and added, with the three versions of each. */
  conflicts(): Promise<Conflict[]>;
  /** Commits what is staged for the operation under way, and takes its remaining steps. */
  continue(options?: ContinueOptions): Promise<Outcome>;
  /** Leaves out the commit that a rebase, cherry-pick or revert stopped at. In a rebase, local changes are discarded. */
  skip(options?: CommittingOptions): Promise<Outcome>;
  /** Goes back to before the operation under way. Unstaged changes to other files stay, except after a rebase. */
  abort(options?: AbortOptions): Promise<void>;

  /** Resolves to the refs that changed. If it fails, no ref of the remote that failed has moved. */
  fetch(options?: FetchOptions): Promise<{ updates: RefUpdate[] }>;
  /** Fetches, then merges the upstream branch or rebases onto it. */
  pull(options?: PullOptions): Promise<Outcome>;
  /** If any ref is refused, rejects with `push-rejected`, whose `updates` has the result for each. */
  push(options?: PushOptions): Promise<{ updates: RefUpdate[] }>;

  /**
   * As `git gc`: packs refs and objects, expires reflogs, and deletes objects that have long been unreachable.
   * Other calls may run meanwhile, and nothing in use is lost if it is interrupted. It never runs by itself.
   */
  gc(options?: GcOptions): Promise<void>;
  /** Drops old entries of reflogs, as `gc` does. A log whose ref another program has locked is left as it is. */
  expireReflogs(options?: ExpireReflogsOptions): Promise<void>;
  /** Reads every object and ref, and lists what is missing or damaged: nothing, if all is well. It changes nothing. */
  fsck(options?: FsckOptions): Promise<FsckFinding[]>;

  /** Frees this repository's caches now. Later calls on this object fail with `closed`. */
  close(): Promise<void>;
}

export function createRepository(core: RepositoryCore): Repository {
  const { dir, gitDir, commonDir, objectFormat } = core.location;
  const bound =
    <Args extends unknown[], Result>(operation: (core: RepositoryCore, ...args: Args) => Result) =>
    (...args: Args): Result =>
      operation(core, ...args);

  const repository: Repository = {
    dir: dir && displayPath(dir),
    gitDir: displayPath(gitDir),
    commonDir: displayPath(commonDir),
    objectFormat,
    config: createConfig(core.environment, core),
    remotes: takingAtMost(createRemotes(core), { create: 2, delete: 1, rename: 2, setUrl: 3 }),
    worktrees: takingAtMost(createWorktrees(core), { add: 2, lock: 2, unlock: 1, move: 2, remove: 2, prune: 1 }),
    submodules: takingAtMost(createSubmodules(core), { add: 3, init: 1, deinit: 2, remove: 2, sync: 1, update: 1 }),
    bundles: takingAtMost(createBundles(core), { create: 2 }),
    branches: takingAtMost(createBranches(core), { create: 2, delete: 2, rename: 3, setUpstream: 2 }),
    tags: takingAtMost(createTags(core), { create: 2, delete: 1 }),
    notes: takingAtMost(createNotes(core), { create: 3, delete: 2 }),
    refs: takingAtMost(createRefs(core), { update: 3, delete: 2, transaction: 1 }),
    stash: takingAtMost(createStash(core), { push: 1, apply: 2, pop: 2, drop: 1 }),
    bisect: takingAtMost(createBisect(core), { start: 1, mark: 3, reset: 2 }),
    sparse: takingAtMost(createSparse(core), { set: 2, add: 2, disable: 1 }),
    lfs: takingAtMost(createLfs(core), { pull: 1 }),
    objects: takingAtMost(createObjects(core), { writeTree: 1 }),
    index: takingAtMost(createIndex(core), { update: 1, setConflicts: 1, writeTree: 0 }),

    head: () => core.run(readHead),
    isShallow: () => core.run(isShallow),
    resolve: bound(resolve),
    aheadBehind: bound(aheadBehind),
    readFile: bound(readFile),
    listFiles: bound(listFiles),
    readFiles: bound(readFiles),
    archive: bound(archive),
    grep: bound(grep),
    status: bound(status),
    add: bound(add),
    remove: bound(remove),
    move: bound(move),
    restore: bound(restore),
    reset: bound(reset),
    clean: bound(clean),
    isIgnored: bound(isIgnored),
    ignoreRules: bound(ignoreRules),
    attributes: bound(attributes),
    diff: bound(diff),
    changes: bound(changes),
    apply: bound(apply) as Repository['apply'],
    commit: async (options) =>
      (await concluding(core, { onWarning: options?.onWarning }, () => commit(core, options)))[0],
    log: bound(log) as Repository['log'],
    mailmap: bound(mapPeople),
    blame: bound(blame),
    describe: bound(describe),
    checkout: bound(checkout),

    merge: bound(merge),
    mergeBases: bound(mergeBases),
    rebase: bound(rebase),
    cherryPick: bound(cherryPick),
    revert: bound(revert),
    state: () => core.run(readState),
    conflicts: () => core.run(readConflicts),
    continue: bound(continueOperation),
    skip: bound(skip),
    abort: bound(abort),

    fetch: bound(fetch),
    pull: bound(pull),
    push: bound(push),
    gc: bound(gc),
    expireReflogs: bound(expireChosenReflogs),
    fsck: bound(fsck),

    close: () => core.close(),
  };
  return takingAtMost(repository, {
    add: 2,
    remove: 2,
    move: 3,
    restore: 2,
    reset: 2,
    clean: 1,
    apply: 2,
    commit: 1,
    checkout: 2,
    merge: 2,
    rebase: 2,
    cherryPick: 2,
    revert: 2,
    continue: 1,
    skip: 1,
    abort: 1,
    fetch: 1,
    pull: 1,
    push: 1,
    gc: 1,
    expireReflogs: 1,
  });
}
