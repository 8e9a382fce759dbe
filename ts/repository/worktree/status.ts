import { aBoolean, checkOptions, someNames, warningChecks, type Checks } from '../../arguments.ts';
import type { Paths, WarningOptions } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { precomposedAll, toPathspec, type GlobOption } from '../core/pathspec.ts';

/** How a file differs. */
export type Change =
  'added' | 'modified' | 'deleted' | 'renamed' | 'typechange' | 'untracked' | 'ignored' | 'conflicted';

/** A file that differs between HEAD, the index and the work tree. */
export interface StatusEntry {
  /** Ends in `/` for an untracked repository inside the work tree. */
  path: string;
  /** Where a renamed file was. */
  oldPath?: string;
  /** What is staged. A conflict is `conflicted` here and in `worktree`. */
  index: Change | null;
  /** What is not staged, `untracked` and `ignored` included. */
  worktree: Change | null;
}

/** Options of {@link Repository.status}. */
export interface StatusOptions extends GlobOption, WarningOptions {
  paths?: Paths;
  /** List ignored files too. */
  ignored?: boolean;
  /** List the other tracked files too, with `null` for both changes. */
  unmodified?: boolean;
  /** List untracked files. True unless `status.showUntrackedFiles` is `no`. */
  untracked?: boolean;
  /** Find staged renames. True unless `status.renames` or `diff.renames` is false. */
  renames?: boolean;
  /** `false` never writes the index, as `git --no-optional-locks`. Files that were only touched are then read each time. */
  refresh?: boolean;
}

const statusChecks: Checks<StatusOptions> = {
  ...warningChecks,
  paths: someNames,
  glob: aBoolean,
  ignored: aBoolean,
  unmodified: aBoolean,
  untracked: aBoolean,
  renames: aBoolean,
  refresh: aBoolean,
};

export async function readStatus(turn: RepositoryTurn, options: StatusOptions = {}): Promise<StatusEntry[]> {
  const config = await turn.config();
  const {
    ignored = false,
    unmodified = false,
    untracked = config.isOn('status.showUntrackedFiles'),
    renames = config.isOn('status.renames', 'diff.renames'),
  } = options;
  const paths = await precomposedAll(turn, toPathspec(options.paths, options, turn));
  const reply = await turn.native.status_list(paths, untracked, ignored, renames, options.refresh ?? true, unmodified);
  return reply.list(() => {
    const path = reply.string();
    const oldPath = reply.optionalString();
    const changes = {
      index: reply.optionalString() as Change | null,
      worktree: reply.optionalString() as Change | null,
    };
    return oldPath === null ? { path, ...changes } : { path, oldPath, ...changes };
  });
}

export async function status(core: RepositoryCore, options: StatusOptions = {}): Promise<StatusEntry[]> {
  checkOptions(options, statusChecks);
  return core.run((turn) => readStatus(turn, options), options);
}
