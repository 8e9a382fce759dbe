import { aBoolean, aDate, aName, aPositiveCount, oneOf, someNames, type Checks } from '../../arguments.ts';
import type { NetworkOptions } from '../../transport/options.ts';
import type { Paths, ProgressOptions } from '../../types.ts';
import { gitDirChecks, type GitDirOptions } from '../store/git-dir.ts';
import { aFilter } from '../store/promisor.ts';
import { transferChecks } from './connect.ts';

/** Options of {@link Git.clone}. */
export interface CloneOptions extends GitDirOptions, NetworkOptions, ProgressOptions {
  /** The branch or tag to check out, in place of the remote's HEAD. */
  branch?: string;
  /** Take only this many commits of history. */
  depth?: number;
  /** Take only the commits made at this time or later. */
  since?: Date;
  /** Take only the branch that is checked out, now and in later fetches. The default with `depth` or `since`. */
  singleBranch?: boolean;
  /** Without a work tree, and with the remote's branches as its own. */
  bare?: boolean;
  /** Bare, with all of the remote's refs under their own names, now and in later fetches and pushes. */
  mirror?: boolean;
  /** `false` takes no tags, now or in later fetches. */
  tags?: boolean;
  /** `false` leaves the work tree empty until the first `checkout`. */
  checkout?: boolean;
  /** The directory may have files in it. None is overwritten: one that differs from the commit's shows as modified. */
  allowNonEmpty?: boolean;
  /** Make a partial clone: leave all files' contents, or those of a size such as `1m` or more, until they are needed. */
  filter?: 'blob:none' | `blob:limit=${string}`;
  /** Check out only these directories, as {@link Sparse.set} does. */
  sparse?: Paths;
  /**
   * What this and later checkouts do about files in Git LFS. `auto`, the default, downloads them and leaves the pointer
   * of any that the remote does not have. `required` fails then too. `pointers` downloads nothing until {@link Lfs.pull}.
   */
  lfs?: 'auto' | 'required' | 'pointers';
  /** Also clone the submodules, at any depth and with their whole history. `headers` go only to this URL's origin. */
  submodules?: boolean;
}

export const cloneChecks: Checks<CloneOptions> = {
  ...transferChecks,
  ...gitDirChecks,
  allowNonEmpty: aBoolean,
  branch: aName,
  depth: aPositiveCount,
  since: aDate,
  singleBranch: aBoolean,
  bare: aBoolean,
  mirror: aBoolean,
  tags: aBoolean,
  checkout: aBoolean,
  filter: aFilter,
  sparse: someNames,
  lfs: oneOf('auto', 'required', 'pointers'),
  submodules: aBoolean,
};
