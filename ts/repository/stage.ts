import { aBoolean, check, checkOptions, someNames } from '../arguments.ts';
import type { Paths } from '../types.ts';
import type { RepositoryCore } from './core.ts';
import { toPathspec, type GlobOption } from './pathspec.ts';
import { readHead } from './refs.ts';

/** Options of {@link Repository.add}. */
export interface AddOptions extends GlobOption {
  /** Add ignored files too. */
  force?: boolean;
}

/** Options of {@link Repository.remove}. */
export interface RemoveOptions extends GlobOption {
  /** Keep the files, and only stop tracking them. */
  cached?: boolean;
  /** Remove even changes that no commit has. */
  force?: boolean;
}

export async function add(core: RepositoryCore, paths: Paths, options: AddOptions = {}): Promise<void> {
  check('paths', paths, someNames);
  checkOptions(options, { force: aBoolean, glob: aBoolean });
  const pathspec = toPathspec(paths, options);
  await core.run(({ native }) => native.stage_add(pathspec, options.force ?? false, false));
}

export async function remove(core: RepositoryCore, paths: Paths, options: RemoveOptions = {}): Promise<void> {
  check('paths', paths, someNames);
  checkOptions(options, { cached: aBoolean, force: aBoolean, glob: aBoolean });
  const pathspec = toPathspec(paths, options);
  const { cached = false, force = false } = options;
  await core.run(async (turn) => turn.native.stage_remove((await readHead(turn)).id, pathspec, cached, force));
}
