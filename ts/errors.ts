import type { RefUpdate } from './types.ts';

/** The kind of a failure. Codes are stable; messages are for people and may change. */
export type GitErrorCode =
  | 'not-found'
  | 'not-a-repository'
  | 'already-exists'
  | 'ambiguous'
  | 'invalid-argument'
  | 'invalid-state'
  | 'bare-repository'
  | 'unborn-branch'
  | 'missing-identity'
  | 'nothing-to-commit'
  | 'local-changes'
  | 'unmerged'
  | 'not-fast-forward'
  | 'patch-failed'
  | 'stale'
  | 'locked'
  | 'auth'
  | 'network'
  | 'http'
  | 'protocol'
  | 'push-rejected'
  | 'corrupt'
  | 'unsafe-path'
  | 'unsupported'
  | 'limit'
  | 'io'
  | 'closed'
  | 'internal';

/** The optional parts of a {@link GitError}. */
export interface GitErrorDetails {
  paths?: string[];
  status?: number;
  updates?: RefUpdate[];
  cause?: unknown;
}

/** Every failure of this library, apart from an abort and what your own callbacks throw. */
export class GitError extends Error {
  override name: string = 'GitError';
  code: GitErrorCode;
  /** The paths concerned, such as the files that `local-changes` would have overwritten. */
  declare paths?: string[];
  /** The HTTP status, when a server's answer was the cause. */
  declare status?: number;
  /** The result for each ref, when a push or a fetch was refused for some. */
  declare updates?: RefUpdate[];

  constructor(code: GitErrorCode, message: string, details: GitErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    if (details.paths) this.paths = details.paths;
    if (details.status !== undefined) this.status = details.status;
    if (details.updates) this.updates = details.updates;
  }
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function hasCode(error: unknown, code: GitErrorCode): error is GitError {
  return error instanceof GitError && error.code === code;
}

const PATHS_IN_MESSAGE: number = 5;

/** Ends a message with the first few paths. */
export function namingPaths(message: string, paths: readonly string[]): string {
  const more = paths.length > PATHS_IN_MESSAGE ? ` and ${paths.length - PATHS_IN_MESSAGE} more` : '';
  return paths.length ? `${message}: ${paths.slice(0, PATHS_IN_MESSAGE).join(', ')}${more}` : message;
}
