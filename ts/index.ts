/// <reference lib="esnext.disposable" preserve="true" />

export { GitError } from './errors.ts';
export { memoryFs } from './fs/memory.ts';
export { createGit } from './git.ts';

export type { WasmSource } from './engine/load.ts';
export type { GitErrorCode, GitErrorDetails } from './errors.ts';
export type { Awaitable, FileStat, FileSystem, WriteOptions } from './fs/file-system.ts';
export type { Files } from './fs/files.ts';
export type { NodeFsLike } from './fs/node.ts';
export type { Git, GitOptions } from './git.ts';
export type { Limits } from './limits.ts';
export type { CheckoutOptions } from './repository/checkout.ts';
export type { CleanOptions } from './repository/clean.ts';
export type { CloneOptions } from './repository/clone.ts';
export type { CommitOptions, Signer } from './repository/commit.ts';
export type { Commit } from './repository/commit-format.ts';
export type { ConfigEntry, RepositoryConfig } from './repository/config.ts';
export type { ListRemoteRefsOptions } from './repository/connect.ts';
export type { FetchOptions } from './repository/fetch.ts';
export type { Identity, Signature } from './repository/identity.ts';
export type { LogOptions } from './repository/log.ts';
export type { InitOptions, OpenOptions } from './repository/open.ts';
export type { GlobOption } from './repository/pathspec.ts';
export type { PushOptions } from './repository/push.ts';
export type { Head } from './repository/refs.ts';
export type { IndexEntriesOptions, IndexEntry, IndexUpdate, RepositoryIndex } from './repository/index-api.ts';
export type { NewTreeEntry, RawObject, RepositoryObjects, WriteCommitOptions } from './repository/objects-api.ts';
export type { ObjectType, SignedPayload, TagObject } from './repository/tag-format.ts';
export type { TreeEntry } from './repository/tree-format.ts';
export type { Remote, Remotes } from './repository/remotes.ts';
export type { Repository } from './repository/repository.ts';
export type { ResetOptions, RestoreOptions } from './repository/restore.ts';
export type { AddOptions, MoveOptions, RemoveOptions } from './repository/stage.ts';
export type { Change, StatusEntry, StatusOptions } from './repository/status.ts';
export type { Credentials, NetworkOptions } from './transport/options.ts';
export type { RemoteRef } from './transport/types.ts';
export type { ObjectFormat, Oid, Paths, Progress, ProgressOptions, ProgressPhase, RefUpdate, Rev } from './types.ts';
