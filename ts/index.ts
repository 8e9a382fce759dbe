/// <reference lib="esnext.disposable" preserve="true" />

export { GitError } from './errors.ts';
export { memoryFs } from './fs/memory.ts';
export { createGit } from './git.ts';

export type { WasmSource } from './engine/load.ts';
export type { GitErrorCode, GitErrorDetails } from './errors.ts';
export type {
  Awaitable,
  FileChange,
  FileStat,
  FileSystem,
  TransactionOptions,
  WriteOptions,
} from './fs/file-system.ts';
export type { Files } from './fs/files.ts';
export type { NodeFsLike } from './fs/adapters/node-like.ts';
export type { Git, GitOptions } from './git.ts';
export type { Limits } from './limits.ts';
export type { Bisect, BisectOptions, BisectState } from './repository/history/bisect.ts';
export type { BlameHunk, BlameOptions } from './repository/history/blame.ts';
export type { ApplyOptions, HunkChoice, PatchedPath, PatchOptions } from './repository/apply/apply.ts';
export type { Bundles, CreateBundleOptions } from './repository/remote/bundles.ts';
export type { CallbackContext, CallbackOptions, Filter, Hooks } from './repository/callbacks.ts';
export type { CheckoutOptions } from './repository/worktree/checkout.ts';
export type { VerifyOption } from './repository/worktree/hooks.ts';
export type { CleanOptions, IgnoreRule } from './repository/worktree/clean.ts';
export type { CloneOptions } from './repository/remote/clone-options.ts';
export type { CommitOptions, Signer } from './repository/worktree/commit.ts';
export type { Commit } from './repository/formats/commit-format.ts';
export type { ConfigEntry, ConfigOptions, RepositoryConfig } from './repository/store/config-api.ts';
export type { ListRemoteRefsOptions } from './repository/remote/connect.ts';
export type { DescribeOptions } from './repository/history/describe.ts';
export type { ChangesOptions } from './repository/diff/changes.ts';
export type { FileContents, ListedFile, ListFilesOptions, ReadFilesOptions } from './repository/history/files.ts';
export type { ArchiveOptions } from './repository/history/archive.ts';
export type { GrepLine, GrepOptions } from './repository/history/grep.ts';
export type { FsckFinding, FsckOptions } from './repository/gc/fsck.ts';
export type { ChangedFile, Diff, DiffOptions, FileDiff } from './repository/diff/diff.ts';
export type { FetchOptions } from './repository/remote/fetch.ts';
export type { ExpireReflogsOptions } from './repository/gc/gc-refs.ts';
export type { GcOptions } from './repository/gc/gc.ts';
export type { Identity, Signature } from './repository/core/identity.ts';
export type { CommitWithChanges, CommitWithSide, LogOptions } from './repository/history/log.ts';
export type { PickOptions } from './repository/merge/cherry-pick.ts';
export type { CommittingOptions } from './repository/merge/committing.ts';
export type { Outcome } from './repository/operation/outcome.ts';
export type { MergeOptions } from './repository/merge/merge.ts';
export type { MergeTreesOptions } from './repository/ort/merge-bases.ts';
export type { FileToMerge, MergeDriver } from './repository/ort/merge-driver.ts';
export type { MergeEvent, MergeStep } from './repository/ort/merge-events.ts';
export type { Favor } from './repository/ort/merge-file.ts';
export type { FileVersion } from './repository/ort/merge-nodes.ts';
export type { Conflict, TreeMerge } from './repository/ort/merge-trees.ts';
export type { TextDiff, TextDiffOptions, TextMerge, TextMergeOptions } from './repository/ort/texts.ts';
export type { PullOptions } from './repository/remote/pull.ts';
export type { RebaseOptions } from './repository/merge/rebase.ts';
export type { RebaseCommand } from './repository/merge/rebase-commands.ts';
export type { RebaseStep } from './repository/merge/rebase-plan.ts';
export type { StrategyChoice } from './repository/merge/strategy.ts';
export type { AbortOptions, ContinueOptions } from './repository/merge/resume.ts';
export type { Stash, StashApplyOptions, StashEntry, StashPushOptions } from './repository/merge/stash.ts';
export type { StashedFile } from './repository/merge/stash-changes.ts';
export type { Lfs, LfsFile, LfsListOptions, LfsPullOptions } from './repository/remote/lfs.ts';
export type { Sparse, SparseResult } from './repository/worktree/sparse.ts';
export type { OperationState } from './repository/operation/state.ts';
export type { GitDirOptions } from './repository/store/git-dir.ts';
export type { InitOptions } from './repository/store/init.ts';
export type { OpenOptions } from './repository/store/open.ts';
export type { DiffLine, Hunk } from './repository/diff/patch-format.ts';
export type { GlobOption } from './repository/core/pathspec.ts';
export type { PushOptions } from './repository/remote/push.ts';
export type { Head } from './repository/store/refs.ts';
export type { IndexEntriesOptions, IndexEntry, IndexUpdate, RepositoryIndex } from './repository/worktree/index-api.ts';
export type {
  AsFileOption,
  NewTreeEntry,
  ObjectInfo,
  RawObject,
  RepositoryObjects,
  WriteCommitOptions,
} from './repository/objects-api.ts';
export type { ObjectType, SignedPayload, TagObject } from './repository/formats/tag-format.ts';
export type { TreeEntry } from './repository/formats/tree-format.ts';
export type { Branch, Branches, BranchUpstream, CreateBranchOptions } from './repository/refs/branches.ts';
export type { EditNoteOptions, Note, Notes, NotesOptions } from './repository/refs/notes.ts';
export type { ReachOptions } from './repository/refs/reach.ts';
export type { ReflogEntry } from './repository/store/reflog.ts';
export type { Ref, RefEdit, Refs, UpdateRefOptions } from './repository/refs/refs-api.ts';
export type { CreateTagOptions, Tag, Tags } from './repository/refs/tags.ts';
export type { SubmoduleUpdate, UpdateSubmodulesOptions } from './repository/submodules/submodule-update.ts';
export type {
  AddSubmoduleOptions,
  Submodule,
  Submodules,
  SubmodulesOptions,
  SubmoduleStatus,
} from './repository/submodules/submodules.ts';
export type { AddWorktreeOptions, Worktree, Worktrees } from './repository/worktree/worktrees.ts';
export type { Remote, Remotes } from './repository/remote/remotes.ts';
export type { Repository } from './repository/repository.ts';
export type { ResetOptions, RestoreOptions } from './repository/worktree/restore.ts';
export type { MoveOptions } from './repository/move.ts';
export type { AddOptions, RemoveOptions } from './repository/worktree/stage.ts';
export type { Change, StatusEntry, StatusOptions } from './repository/worktree/status.ts';
export type { Connection, ConnectRequest, Credentials, NetworkOptions } from './transport/options.ts';
export type { RemoteRef } from './transport/types.ts';
export type {
  IdentityOverride,
  ObjectFormat,
  Oid,
  Overrides,
  Paths,
  Progress,
  ProgressOptions,
  ProgressPhase,
  RefUpdate,
  Rev,
  SignalOption,
  Warning,
  WarningOptions,
} from './types.ts';
