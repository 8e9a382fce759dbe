/// <reference lib="esnext.disposable" preserve="true" />

export { GitError } from './errors.ts';
export { memoryFs } from './fs/memory.ts';
export { createGit } from './git.ts';

export type { WasmSource } from './engine/load.ts';
export type { GitErrorCode, GitErrorDetails } from './errors.ts';
export type { Awaitable, FileChange, FileStat, FileSystem, WriteOptions } from './fs/file-system.ts';
export type { Files } from './fs/files.ts';
export type { NodeFsLike } from './fs/node-like.ts';
export type { Git, GitOptions } from './git.ts';
export type { Limits } from './limits.ts';
export type { BlameHunk, BlameOptions } from './repository/blame.ts';
export type { ApplyOptions, HunkChoice, PatchOptions } from './repository/apply.ts';
export type { Bundles, CreateBundleOptions } from './repository/bundles.ts';
export type { CheckoutOptions } from './repository/checkout.ts';
export type { CleanOptions } from './repository/clean.ts';
export type { CloneOptions } from './repository/clone.ts';
export type { CommitOptions, Signer } from './repository/commit.ts';
export type { Commit } from './repository/commit-format.ts';
export type { ConfigEntry, RepositoryConfig } from './repository/config.ts';
export type { ListRemoteRefsOptions } from './repository/connect.ts';
export type { DescribeOptions } from './repository/describe.ts';
export type { Diff, DiffOptions, FileDiff } from './repository/diff.ts';
export type { FetchOptions } from './repository/fetch.ts';
export type { GcOptions } from './repository/gc.ts';
export type { Identity, Signature } from './repository/identity.ts';
export type { LogOptions } from './repository/log.ts';
export type { PickOptions } from './repository/cherry-pick.ts';
export type { CommittingOptions, Outcome } from './repository/integration.ts';
export type { MergeOptions } from './repository/merge.ts';
export type { MergeTreesOptions } from './repository/merge-bases.ts';
export type { Favor } from './repository/merge-file.ts';
export type { FileVersion } from './repository/merge-nodes.ts';
export type { Conflict, TreeMerge } from './repository/merge-trees.ts';
export type { PullOptions } from './repository/pull.ts';
export type { RebaseOptions } from './repository/rebase.ts';
export type { RebaseStep } from './repository/rebase-plan.ts';
export type { ContinueOptions } from './repository/resume.ts';
export type { Stash, StashApplyOptions, StashEntry, StashPushOptions } from './repository/stash.ts';
export type { Lfs, LfsFile, LfsListOptions, LfsPullOptions } from './repository/lfs.ts';
export type { Sparse, SparseResult } from './repository/sparse.ts';
export type { OperationState } from './repository/state.ts';
export type { InitOptions } from './repository/init.ts';
export type { OpenOptions } from './repository/open.ts';
export type { DiffLine, Hunk } from './repository/patch-format.ts';
export type { GlobOption } from './repository/pathspec.ts';
export type { PushOptions } from './repository/push.ts';
export type { Head } from './repository/refs.ts';
export type { IndexEntriesOptions, IndexEntry, IndexUpdate, RepositoryIndex } from './repository/index-api.ts';
export type { NewTreeEntry, RawObject, RepositoryObjects, WriteCommitOptions } from './repository/objects-api.ts';
export type { ObjectType, SignedPayload, TagObject } from './repository/tag-format.ts';
export type { TreeEntry } from './repository/tree-format.ts';
export type { Branch, Branches, BranchUpstream, CreateBranchOptions } from './repository/branches.ts';
export type { EditNoteOptions, Note, Notes, NotesOptions } from './repository/notes.ts';
export type { ReflogEntry } from './repository/reflog.ts';
export type { Ref, RefEdit, Refs, UpdateRefOptions } from './repository/refs-api.ts';
export type { CreateTagOptions, Tag, Tags } from './repository/tags.ts';
export type { SubmoduleUpdate, UpdateSubmodulesOptions } from './repository/submodule-update.ts';
export type {
  AddSubmoduleOptions,
  Submodule,
  Submodules,
  SubmodulesOptions,
  SubmoduleStatus,
} from './repository/submodules.ts';
export type { AddWorktreeOptions, Worktree, Worktrees } from './repository/worktrees.ts';
export type { Remote, Remotes } from './repository/remotes.ts';
export type { Repository } from './repository/repository.ts';
export type { ResetOptions, RestoreOptions } from './repository/restore.ts';
export type { AddOptions, MoveOptions, RemoveOptions } from './repository/stage.ts';
export type { Change, StatusEntry, StatusOptions } from './repository/status.ts';
export type { Credentials, NetworkOptions } from './transport/options.ts';
export type { RemoteRef } from './transport/types.ts';
export type {
  ObjectFormat,
  Oid,
  Paths,
  Progress,
  ProgressOptions,
  ProgressPhase,
  RefUpdate,
  Rev,
  Warning,
  WarningOptions,
} from './types.ts';
