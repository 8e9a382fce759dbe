import { aBoolean, aDate, aName, aPositiveCount, check, checkOptions, type Checks } from '../arguments.ts';
import { GitError } from '../errors.ts';
import type { NetworkOptions } from '../transport/options.ts';
import type { ProgressOptions } from '../types.ts';
import { cloneInto } from './clone-into.ts';
import { writeConfig } from './config.ts';
import { transferChecks } from './connect.ts';
import type { Environment, RepositoryCore } from './core.ts';
import { updateSubmodules } from './submodule-update.ts';

/** Options of {@link Git.clone}. */
export interface CloneOptions extends NetworkOptions, ProgressOptions {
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
  /** `false` leaves the work tree empty until the first `checkout`. */
  checkout?: boolean;
  /** Also clone the submodules, at any depth and with their whole history. `headers` go only to this URL's origin. */
  submodules?: boolean;
}

const cloneChecks: Checks<CloneOptions> = {
  ...transferChecks,
  branch: aName,
  depth: aPositiveCount,
  since: aDate,
  singleBranch: aBoolean,
  bare: aBoolean,
  checkout: aBoolean,
  submodules: aBoolean,
};

export async function clone(
  environment: Environment,
  url: string,
  dir: string,
  options: CloneOptions = {},
): Promise<RepositoryCore> {
  check('url', url, aName);
  check('dir', dir, aName);
  checkOptions(options, cloneChecks);
  const { submodules, bare, checkout } = options;
  if (submodules && (bare || checkout === false))
    throw new GitError('invalid-argument', 'submodules need a work tree that is checked out');
  const path = environment.resolve(dir);
  return environment.engine.runLong(options.signal, (signal) => {
    async function cloneSubmodules(core: RepositoryCore): Promise<void> {
      await core.run((turn) => writeConfig(turn, 'submodule.active', ['.']));
      await updateSubmodules(core, { ...options, signal, depth: undefined, init: true, recursive: true });
    }
    return cloneInto(environment, url, path, { ...options, signal, finish: submodules ? cloneSubmodules : undefined });
  });
}
