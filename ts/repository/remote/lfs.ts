// `repo.lfs`. Adding, checking out and pushing handle LFS by themselves: see native/odb/lfs.h and lazy-fetch.ts.

import { aBoolean, aName, checkOptions, someNames, type Checks } from '../../arguments.ts';
import type { NetworkOptions } from '../../transport/options.ts';
import type { Paths, ProgressOptions } from '../../types.ts';
import { transferChecks } from './connect.ts';
import type { RepositoryCore } from '../core/core.ts';
import { toPathspec, type GlobOption } from '../core/pathspec.ts';

/** A file that is staged as a pointer into Git LFS. */
export interface LfsFile {
  path: string;
  /** The SHA-256 of its contents, in hex. */
  oid: string;
  size: number;
  /** Its contents are in this repository's own store. */
  downloaded: boolean;
  /** The work tree has the pointer in place of the contents. */
  pointer: boolean;
}

/** Options of {@link Lfs.list}. */
export interface LfsListOptions extends GlobOption {
  /** Only the files under these. */
  paths?: Paths;
}

/** Options of {@link Lfs.pull}. */
export interface LfsPullOptions extends LfsListOptions, NetworkOptions, ProgressOptions {
  /** Whose LFS server to ask. By default the current branch's remote, or else `origin`. */
  remote?: string;
}

/** `repo.lfs`: the files whose attributes say `filter=lfs`. Those outside a sparse checkout are passed over. */
export interface Lfs {
  /** Sorted by path. */
  list(options?: LfsListOptions): Promise<LfsFile[]>;
  /** Replaces the pointers in the work tree by their contents. If one cannot be had, fails and changes no file. */
  pull(options?: LfsPullOptions): Promise<void>;
}

const listChecks: Checks<LfsListOptions> = { paths: someNames, glob: aBoolean };

export function createLfs(core: RepositoryCore): Lfs {
  return {
    async list(options = {}) {
      checkOptions(options, listChecks);
      const pathspec = toPathspec(options.paths, options, core.location);
      return core.run(async ({ native }) =>
        (await native.lfs_survey(pathspec, false)).list((reply) => ({
          path: reply.string(),
          oid: reply.string(),
          size: reply.number(),
          downloaded: reply.flag(),
          pointer: reply.flag(),
        })),
      );
    },
    async pull(options = {}) {
      checkOptions(options, { ...listChecks, ...transferChecks, remote: aName });
      const pathspec = toPathspec(options.paths, options, core.location);
      await core.run(({ native }) => native.lfs_survey(pathspec, true), { ...options, lfs: 'required' });
    },
  };
}
