// The one place where a failed C call becomes a GitError.

import { GitError, messageOf, namingPaths, type GitErrorCode } from '../errors.ts';
import { ERROR_CODES, FIRST_ERROR_CODE } from './generated/bindings.ts';
import * as C from './generated/constants.ts';
import type { Reply } from './reply.ts';

/** A failure of the file system during a call. */
export interface HostFailure {
  action: string;
  path: string;
  cause: unknown;
}

/** libgit2's `git_error_code`. */
const BY_STATUS: Readonly<Record<number, GitErrorCode>> = {
  [C.GIT_ENOTFOUND]: 'not-found',
  [C.GIT_EEXISTS]: 'already-exists',
  [C.GIT_EAMBIGUOUS]: 'ambiguous',
  [C.GIT_EBAREREPO]: 'bare-repository',
  [C.GIT_EUNBORNBRANCH]: 'unborn-branch',
  [C.GIT_EUNMERGED]: 'unmerged',
  [C.GIT_ENONFASTFORWARD]: 'not-fast-forward',
  [C.GIT_EINVALIDSPEC]: 'invalid-argument',
  [C.GIT_ECONFLICT]: 'local-changes',
  [C.GIT_ELOCKED]: 'locked',
  [C.GIT_EMODIFIED]: 'stale',
  [C.GIT_EPEEL]: 'invalid-argument',
  [C.GIT_EUNCOMMITTED]: 'local-changes',
  [C.GIT_EDIRECTORY]: 'already-exists',
  [C.GIT_EMERGECONFLICT]: 'unmerged',
  [C.GIT_EMISMATCH]: 'corrupt',
  [C.GIT_EAPPLYFAIL]: 'patch-failed',
  [C.GIT_ENOTSUPPORTED]: 'unsupported',
};

/** libgit2's `git_error_t`, for a status that says no more than "failed". */
const BY_CLASS: Readonly<Record<number, GitErrorCode>> = {
  [C.GIT_ERROR_NOMEMORY]: 'limit',
  [C.GIT_ERROR_OS]: 'io',
  [C.GIT_ERROR_INVALID]: 'invalid-argument',
  [C.GIT_ERROR_REFERENCE]: 'corrupt',
  [C.GIT_ERROR_ZLIB]: 'corrupt',
  [C.GIT_ERROR_REPOSITORY]: 'invalid-state',
  [C.GIT_ERROR_CONFIG]: 'corrupt',
  [C.GIT_ERROR_REGEX]: 'invalid-argument',
  [C.GIT_ERROR_ODB]: 'corrupt',
  [C.GIT_ERROR_INDEX]: 'corrupt',
  [C.GIT_ERROR_OBJECT]: 'corrupt',
  [C.GIT_ERROR_TAG]: 'corrupt',
  [C.GIT_ERROR_TREE]: 'corrupt',
  [C.GIT_ERROR_FILESYSTEM]: 'io',
  [C.GIT_ERROR_PATCH]: 'patch-failed',
  [C.GIT_ERROR_SHA]: 'corrupt', // a SHA-1 collision
  [C.GIT_ERROR_GRAFTS]: 'corrupt', // the list of shallow commits
};

const ABSENT_KINDS: Readonly<Record<number, AbsentError['kind']>> = {
  [C.ERROR_ABSENT_OBJECTS]: 'objects',
  [C.ERROR_ABSENT_LFS]: 'lfs',
};

/** A pack was sound in itself, but pointed to an object that neither it nor the repository has. */
export class IncompletePackError extends GitError {}

/** The call changed nothing, and can be made again once what it lacks has been fetched. */
export class AbsentError extends GitError {
  readonly kind: 'objects' | 'lfs';
  /** The id, for LFS also the size, and then the path if it is known, with spaces between. */
  readonly items: readonly string[];

  constructor(kind: 'objects' | 'lfs', message: string, items: readonly string[]) {
    super('corrupt', namingPaths(message, items));
    this.kind = kind;
    this.items = items;
  }
}

export function fromHostFailure({ action, path, cause }: HostFailure): GitError {
  return new GitError('io', `cannot ${action} '${path}': ${messageOf(cause)}`, { paths: [path], cause });
}

/** `refusedWrite` is the last write that the file system refused during the call, which may be why it failed. */
export function toGitError(reply: Reply, refusedWrite: HostFailure | undefined): GitError {
  const [message = '', ...concerned] = reply.strings();
  const absent = ABSENT_KINDS[reply.status];
  if (absent) return new AbsentError(absent, message, [...new Set(concerned)]);
  if (reply.status === C.ERROR_INCOMPLETE_PACK) return new IncompletePackError('corrupt', message);
  const own = ERROR_CODES[reply.status - FIRST_ERROR_CODE];
  const code = own ?? BY_STATUS[reply.status] ?? BY_CLASS[reply.errorClass] ?? 'internal';
  if (refusedWrite && (code === 'io' || (!own && (reply.status === C.GIT_ERROR || code === 'locked')))) {
    return fromHostFailure(refusedWrite);
  }
  const paths = [...new Set(concerned)].sort();
  return new GitError(code, namingPaths(message, paths), { paths: paths.length ? paths : undefined });
}
