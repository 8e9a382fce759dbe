// The one place where a failed C call becomes a GitError.

import { GitError, messageOf, namingPaths, type GitErrorCode } from '../errors.ts';
import { ERROR_CODES, FIRST_ERROR_CODE } from './generated/bindings.ts';
import type { Reply } from './reply.ts';

/** A failure of the file system during a call. */
export interface HostFailure {
  action: string;
  path: string;
  cause: unknown;
}

/** libgit2's `git_error_code`. */
const BY_STATUS: Readonly<Record<number, GitErrorCode>> = {
  [-3]: 'not-found',
  [-4]: 'already-exists',
  [-5]: 'ambiguous',
  [-8]: 'bare-repository',
  [-9]: 'unborn-branch',
  [-10]: 'unmerged',
  [-11]: 'not-fast-forward',
  [-12]: 'invalid-argument',
  [-13]: 'local-changes',
  [-14]: 'locked',
  [-15]: 'stale',
  [-19]: 'invalid-argument',
  [-22]: 'local-changes',
  [-23]: 'already-exists',
  [-24]: 'unmerged',
  [-33]: 'corrupt',
  [-35]: 'patch-failed',
  [-39]: 'unsupported',
};

/** libgit2's `git_error_t`, for a status that says no more than "failed". */
const BY_CLASS: Readonly<Record<number, GitErrorCode>> = {
  1: 'limit', // memory
  2: 'io',
  3: 'invalid-argument',
  4: 'corrupt', // refs
  5: 'corrupt', // zlib
  6: 'invalid-state', // repository
  7: 'corrupt', // configuration
  8: 'invalid-argument', // regular expression
  9: 'corrupt', // object database
  10: 'corrupt', // index
  11: 'corrupt', // object
  13: 'corrupt', // tag
  14: 'corrupt', // tree
  30: 'io',
  31: 'patch-failed',
  33: 'corrupt', // a SHA-1 collision
  36: 'corrupt', // the list of shallow commits
};

/** libgit2's words for what deserves a code of its own and a way out. */
const BY_MESSAGE: readonly [RegExp, GitErrorCode, string][] = [
  [
    /^failed to lock file '(.*)' for writing.*/,
    'locked',
    "'$1' exists: another git is working here, or one was stopped; if none is running, delete that file",
  ],
];

/** As in native/odb/promisor.h. */
const ABSENT_KINDS: Readonly<Record<number, AbsentError['kind']>> = { [-2000]: 'objects', [-2001]: 'lfs' };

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
  const own = ERROR_CODES[reply.status - FIRST_ERROR_CODE];
  const code = own ?? BY_STATUS[reply.status] ?? BY_CLASS[reply.errorClass] ?? 'internal';
  if (refusedWrite && (code === 'io' || (!own && (reply.status === -1 || code === 'locked')))) {
    return fromHostFailure(refusedWrite);
  }
  for (const [pattern, betterCode, words] of own ? [] : BY_MESSAGE) {
    const match = pattern.exec(message);
    if (match) {
      return new GitError(betterCode, message.replace(pattern, words), {
        paths: betterCode === 'locked' ? [match[1]!] : undefined,
      });
    }
  }
  const paths = [...new Set(concerned)].sort();
  return new GitError(code, namingPaths(message, paths), { paths: paths.length ? paths : undefined });
}
