import type { GitErrorCode } from './errors.ts';

/** An object id in lowercase hex: 40 characters for SHA-1, 64 for SHA-256. */
export type Oid = string;

/** Anything `git rev-parse` takes: `main`, `HEAD~2`, `v1.0^{tree}`, an id or the start of one. */
export type Rev = string;

/** Paths from the repository's root, with `/`, or absolute ones in its work tree. A directory stands for everything under it. */
export type Paths = string | readonly string[];

/** The hash function that names a repository's objects. */
export type ObjectFormat = 'sha1' | 'sha256';

/** What a long operation is doing. `remote` carries a line of the server's own words in `message`. */
export type ProgressPhase =
  'remote' | 'receiving' | 'resolving' | 'checkout' | 'rebasing' | 'blame' | 'packing' | 'sending' | 'lfs' | 'checking';

/** One progress report. */
export interface Progress {
  phase: ProgressPhase;
  /** Objects or files finished in this phase. */
  done: number;
  total?: number;
  /** Bytes transferred so far. */
  bytes?: number;
  message?: string;
}

/** Something that a call passed over, as git does with a warning. */
export interface Warning {
  /** The kind of fault, in the words of {@link GitError}: `io` for what cannot be read, `corrupt` for a broken ref. */
  code: GitErrorCode;
  message: string;
  /** The file or directory, relative to the work tree if it is in it, or the full name of the ref. */
  path?: string;
}

/** Options of every call that may pass something over. */
export interface WarningOptions {
  /** Told of each thing that was passed over, before the call settles. It replaces the one given to `createGit`. */
  onWarning?: (warning: Warning) => void;
}

/** An option of every call that may take long. */
export interface SignalOption {
  /** Stops the operation, which then rejects with `signal.reason`. */
  signal?: AbortSignal;
}

/** Options of every long operation that can tell how far it is. */
export interface ProgressOptions extends WarningOptions, SignalOption {
  /** Told how far the operation is. What it throws stops the operation and is rethrown as it is. */
  onProgress?: (progress: Progress) => void;
}

/** What a fetch or a push did to one ref. */
export interface RefUpdate {
  /** The full name of the ref that was to change: a local one for a fetch, the remote's for a push. */
  ref: string;
  oldId: Oid | null;
  newId: Oid | null;
  status: 'created' | 'fast-forward' | 'forced' | 'deleted' | 'up-to-date' | 'rejected';
  /** Why the update was rejected, in the server's words if the server refused it. */
  reason?: string;
  /** With `details`: where the new id comes from. That is a ref's full name, `HEAD`, or a revision as it was given. */
  source?: string;
}

/** Parts of an identity. The rest comes from the configuration and the clock. */
export interface IdentityOverride {
  name?: string;
  email?: string;
  date?: Date;
  utcOffset?: number;
}

/** What `git -c` and git's environment variables say for one command. A call's own options still come first. */
export interface Overrides {
  /** Stronger than every file: `{ 'core.autocrlf': 'false' }`. A list gives a key several values. */
  config?: Record<string, string | readonly string[]>;
  /** As `GIT_AUTHOR_NAME`, `GIT_AUTHOR_EMAIL` and `GIT_AUTHOR_DATE`. */
  author?: IdentityOverride;
  /** As `GIT_COMMITTER_NAME` and the like. Tags and reflogs take it too. */
  committer?: IdentityOverride;
  /** As `GIT_REFLOG_ACTION`: what starts the reflog entries of a fetch, a merge or a rebase. */
  reflogAction?: string;
}
