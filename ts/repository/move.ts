// `repo.move`, which takes submodules along.

import { aBoolean, aName, check, checkOptions } from '../arguments.ts';
import type { RepositoryCore } from './core/core.ts';
import { normalizePath, precomposed } from './core/pathspec.ts';
import { stageGitmodules } from './submodules/submodule-config.ts';
import { prepareMove } from './submodules/submodule-move.ts';

/** Options of {@link Repository.move}. */
export interface MoveOptions {
  /** Overwrite a file that is at the destination. */
  force?: boolean;
}

export async function move(core: RepositoryCore, from: string, to: string, options: MoveOptions = {}): Promise<void> {
  check('from', from, aName);
  check('to', to, aName);
  checkOptions(options, { force: aBoolean });
  const given = [normalizePath(from, core.location), normalizePath(to, core.location)] as const;
  const editsGitmodules = await core.run(async (turn) => {
    const [source, target] = [await precomposed(turn, given[0]), await precomposed(turn, given[1])];
    const follow = await prepareMove(turn, source);
    const place = (await turn.native.move_path(source, target, to.endsWith('/'), options.force ?? false)).string();
    return follow?.(place).catch(async (error: unknown) => {
      await turn.native.move_path(place, source, false, false);
      await follow(source);
      throw error;
    });
  });
  if (editsGitmodules) await core.run(stageGitmodules);
}
