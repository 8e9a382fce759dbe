// The shapes of isomorphic-git's arguments and results, under its names.

import type { Git, ObjectType } from '../../index.ts';

type Maybe<T> = T | Promise<T>;
type FsMethods = Record<
  'readFile' | 'writeFile' | 'unlink' | 'readdir' | 'mkdir' | 'rmdir' | 'stat' | 'lstat',
  Function
> &
  Partial<Record<'readlink' | 'symlink' | 'chmod', Function>>;

export type CallbackFsClient = FsMethods;
export type PromiseFsClient = { promises: FsMethods };
export type FsClient = CallbackFsClient | PromiseFsClient;

/** What says where a repository is. */
export interface Place {
  /** A `Git` from `createGit` or `connectGit` does too. */
  fs: FsClient | Git;
  dir?: string;
  /** `.git` in `dir` by default. */
  gitdir?: string;
  /** Not used: the engine has caches of its own. */
  cache?: object;
}

export interface WorkPlace extends Place {
  dir: string;
}

export interface Person {
  name: string;
  email: string;
  /** Seconds since 1970. */
  timestamp: number;
  /** Minutes west of UTC. */
  timezoneOffset: number;
}

export interface CommitObject {
  message: string;
  tree: string;
  parent: string[];
  author: Person;
  committer: Person;
  gpgsig?: string;
  /** With `includeChanges`: the new id, the old id and the path of each file. */
  changes?: (string | null)[][];
}

export interface TreeEntry {
  /** Six octal digits. */
  mode: string;
  path: string;
  oid: string;
  type: 'commit' | 'blob' | 'tree';
}

export type TreeObject = TreeEntry[];

export interface TagObject {
  object: string;
  type: ObjectType;
  tag: string;
  tagger: Person;
  message: string;
  gpgsig?: string;
}

export type ReadBlobResult = { oid: string; blob: Uint8Array };
export type ReadTreeResult = { oid: string; tree: TreeObject };
export type ReadCommitResult = { oid: string; commit: CommitObject; payload: string };
export type ReadTagResult = { oid: string; tag: TagObject; payload: string };
export type HashBlobResult = { oid: string; type: 'blob'; object: Uint8Array; format: 'wrapped' };
export type PackObjectsResult = { filename: string; packfile?: Uint8Array<ArrayBuffer> };

type Stored<Type, Format, Contents> = { oid: string; type: Type; format: Format; object: Contents; source?: string };
export type DeflatedObject = Stored<'deflated', 'deflated', Uint8Array>;
export type WrappedObject = Stored<'wrapped', 'wrapped', Uint8Array>;
export type RawObject = Stored<ObjectType, 'content', Uint8Array>;
export type ParsedBlobObject = Stored<'blob', 'parsed', string>;
export type ParsedCommitObject = Stored<'commit', 'parsed', CommitObject>;
export type ParsedTreeObject = Stored<'tree', 'parsed', TreeObject>;
export type ParsedTagObject = Stored<'tag', 'parsed', TagObject>;
export type ParsedObject = ParsedBlobObject | ParsedCommitObject | ParsedTreeObject | ParsedTagObject;
export type ReadObjectResult = DeflatedObject | WrappedObject | RawObject | ParsedObject;

export type HeadStatus = 0 | 1;
export type WorkdirStatus = 0 | 1 | 2;
export type StageStatus = 0 | 1 | 2 | 3;
export type StatusRow = [string, HeadStatus, WorkdirStatus, StageStatus];
export type StashOp = 'push' | 'pop' | 'apply' | 'drop' | 'list' | 'clear' | 'create';
export type StashChangeType = 'equal' | 'modify' | 'add' | 'remove' | 'unknown';

export type Stat = Record<
  `${'c' | 'm'}time${'Seconds' | 'Nanoseconds'}` | 'dev' | 'ino' | 'mode' | 'uid' | 'gid' | 'size',
  number
>;

export interface WalkerEntry {
  type(): Promise<'tree' | 'blob' | 'special' | 'commit'>;
  mode(): Promise<number>;
  oid(): Promise<string>;
  content(): Promise<Uint8Array | void>;
  stat(): Promise<Stat>;
}

/** What `TREE`, `STAGE` and `WORKDIR` give, for `walk` alone. */
export type Walker = { Symbol: unknown };

// Apps compile against these today, so they have to be as loose as they are there.
// oxlint-disable-next-line typescript/no-explicit-any
export type Loose = any;
export type WalkerMap = (filename: string, entries: (WalkerEntry | null)[]) => Promise<Loose>;
export type WalkerReduce = (parent: Loose, children: Loose[]) => Promise<Loose>;
export type WalkerIterateCallback = (entries: WalkerEntry[]) => Promise<Loose[]>;
export type WalkerIterate = (
  walk: WalkerIterateCallback,
  children: IterableIterator<WalkerEntry[]>,
) => Promise<Loose[]>;

export type GitProgressEvent = { phase: string; loaded: number; total: number };
export type ProgressCallback = (progress: GitProgressEvent) => Maybe<void>;
export type MessageCallback = (message: string) => Maybe<void>;
export type SignParams = { payload: string; secretKey: string };
export type SignCallback = (args: SignParams) => Maybe<{ signature: string }>;
export type MergeDriverParams = { branches: string[]; contents: string[]; path: string };
export type MergeDriverCallback = (args: MergeDriverParams) => Maybe<{ cleanMerge: boolean; mergedText: string }>;
export type PostCheckoutParams = { previousHead: string; newHead: string; type: 'branch' | 'file' };
export type PostCheckoutCallback = (args: PostCheckoutParams) => Maybe<void>;
export type ClientRef = { ref: string; oid: string };
export type PrePushParams = { remote: string; url: string; localRef: ClientRef; remoteRef: ClientRef };
export type PrePushCallback = (args: PrePushParams) => Maybe<boolean>;

export type GitAuth = { username?: string; password?: string; headers?: Record<string, string>; cancel?: boolean };
export type AuthCallback = (url: string, auth: GitAuth) => Maybe<GitAuth | void>;
export type AuthFailureCallback = AuthCallback;
export type AuthSuccessCallback = (url: string, auth: GitAuth) => Maybe<void>;

export interface GitHttpRequest {
  url: string;
  method?: string;
  headers?: Record<string, string>;
  /** For `http/node`. */
  agent?: Loose;
  body?: AsyncIterableIterator<Uint8Array>;
  onProgress?: ProgressCallback;
  signal?: AbortSignal;
  /** More options for `fetch` in `http/web`, and for `http.request` in `http/node`. */
  fetchOptions?: Loose;
}

export interface GitHttpResponse {
  /** After any redirects. */
  url: string;
  method?: string;
  headers?: Record<string, string>;
  body?: AsyncIterableIterator<Uint8Array>;
  statusCode: number;
  statusMessage: string;
}

export type HttpFetch = (request: GitHttpRequest) => Promise<GitHttpResponse>;
export type HttpClient = { request: HttpFetch };

export interface ServerRef extends ClientRef {
  target?: string;
  peeled?: string;
}

export interface FetchResult {
  defaultBranch: string | null;
  fetchHead: string | null;
  fetchHeadDescription: string | null;
  headers?: Record<string, string>;
  pruned?: string[];
}

export interface MergeResult {
  oid?: string;
  alreadyMerged?: boolean;
  fastForward?: boolean;
  mergeCommit?: boolean;
  tree?: string;
}

export type RefUpdateStatus = { ok: boolean; error: string };

export interface PushResult {
  ok: boolean;
  error: string | null;
  refs: Record<string, RefUpdateStatus>;
  headers?: Record<string, string>;
}

export interface GetRemoteInfoResult extends Partial<Record<'heads' | 'pull' | 'tags', Record<string, string>>> {
  capabilities: string[];
  refs?: Loose;
  HEAD?: string;
}

export interface GetRemoteInfo2Result {
  protocolVersion: 1 | 2;
  capabilities: Record<string, string | true>;
  refs?: ServerRef[];
}
