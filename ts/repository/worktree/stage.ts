import { aBoolean, check, checkOptions, progressChecks, someNames, warningChecks } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import type { Paths, ProgressOptions, WarningOptions } from '../../types.ts';
import type { RepositoryCore } from '../core/core.ts';
import { precomposedAll, toPathspec, type GlobOption } from '../core/pathspec.ts';
import { readHead } from '../store/refs.ts';

/** Options of {@link Repository.add}. */
export interface AddOptions extends GlobOption, ProgressOptions {
  /** Add ignored files too. */
  force?: boolean;
  /** Add files outside a sparse checkout too. */
  sparse?: boolean;
  /** Add only files that are tracked, as `git add --update`. */
  update?: boolean;
  /** The same, and convert each anew, even if it has not changed. For after a change of attributes. */
  renormalize?: boolean;
  /** Only note that new files are to be added, as `git add -N`, so that `diff` shows them. */
  intentToAdd?: boolean;
}

/** Options of {@link Repository.remove}. */
export interface RemoveOptions extends GlobOption, WarningOptions {
  /** Keep the files, and only stop tracking them. */
  cached?: boolean;
  /** Remove even changes that no commit has. */
  force?: boolean;
}

export async function add(core: RepositoryCore, paths: Paths, options: AddOptions = {}): Promise<void> {
  check('paths', paths, someNames);
  checkOptions(options, {
    ...progressChecks,
    force: aBoolean,
    glob: aBoolean,
    sparse: aBoolean,
    update: aBoolean,
    renormalize: aBoolean,
    intentToAdd: aBoolean,
  });
  const { force = false, sparse = false, update = false, renormalize, intentToAdd } = options;
  if (intentToAdd && (update || renormalize))
    throw new GitError('invalid-argument', 'intentToAdd is for new files, so it excludes update and renormalize');
  const pathspec = toPathspec(paths, options, core.location);
  await core.run(async (turn) => {
    const wanted = await precomposedAll(turn, pathspec);
    if (intentToAdd) await turn.native.stage_intend(wanted, force, sparse);
    else if (renormalize) await turn.native.stage_renormalize(wanted, sparse);
    else await turn.native.stage_add(wanted, force, update, sparse);
  }, options);
}

export async function remove(core: RepositoryCore, paths: Paths, options: RemoveOptions = {}): Promise<void> {
  check('paths', paths, someNames);
  checkOptions(options, { ...warningChecks, cached: aBoolean, force: aBoolean, glob: aBoolean });
  const pathspec = toPathspec(paths, options, core.location);
  const { cached = false, force = false } = options;
  await core.run(
    async (turn) =>
      turn.native.stage_remove((await readHead(turn)).id, await precomposedAll(turn, pathspec), cached, force),
    options,
  );
}
