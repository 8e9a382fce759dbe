import { aBoolean, aName, check, checkOptions, someNames, warningChecks } from '../../arguments.ts';
import type { Paths, WarningOptions } from '../../types.ts';
import type { RepositoryCore } from '../core/core.ts';
import { normalizePath, precomposed, precomposedAll, toPathspec, type GlobOption } from '../core/pathspec.ts';
import { readHead } from '../store/refs.ts';

/** Options of {@link Repository.add}. */
export interface AddOptions extends GlobOption, WarningOptions {
  /** Add ignored files too. */
  force?: boolean;
  /** Add files outside a sparse checkout too. */
  sparse?: boolean;
}

/** Options of {@link Repository.remove}. */
export interface RemoveOptions extends GlobOption, WarningOptions {
  /** Keep the files, and only stop tracking them. */
  cached?: boolean;
  /** Remove even changes that no commit has. */
  force?: boolean;
}

/** Options of {@link Repository.move}. */
export interface MoveOptions {
  /** Overwrite a file that is at the destination. */
  force?: boolean;
}

export async function add(core: RepositoryCore, paths: Paths, options: AddOptions = {}): Promise<void> {
  check('paths', paths, someNames);
  checkOptions(options, { ...warningChecks, force: aBoolean, glob: aBoolean, sparse: aBoolean });
  const pathspec = toPathspec(paths, options);
  await core.run(
    async (turn) =>
      turn.native.stage_add(
        await precomposedAll(turn, pathspec),
        options.force ?? false,
        false,
        options.sparse ?? false,
      ),
    options,
  );
}

export async function remove(core: RepositoryCore, paths: Paths, options: RemoveOptions = {}): Promise<void> {
  check('paths', paths, someNames);
  checkOptions(options, { ...warningChecks, cached: aBoolean, force: aBoolean, glob: aBoolean });
  const pathspec = toPathspec(paths, options);
  const { cached = false, force = false } = options;
  await core.run(
    async (turn) =>
      turn.native.stage_remove((await readHead(turn)).id, await precomposedAll(turn, pathspec), cached, force),
    options,
  );
}

export async function move(core: RepositoryCore, from: string, to: string, options: MoveOptions = {}): Promise<void> {
  check('from', from, aName);
  check('to', to, aName);
  checkOptions(options, { force: aBoolean });
  const [source, target] = [normalizePath(from), normalizePath(to)];
  await core.run(async (turn) =>
    turn.native.move_path(
      await precomposed(turn, source),
      await precomposed(turn, target),
      to.endsWith('/'),
      options.force ?? false,
    ),
  );
}
