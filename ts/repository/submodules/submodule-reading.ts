// Looking into submodules during a turn of their superproject.

import { AbsentError } from '../../engine/failure.ts';
import type { SignalOption } from '../../types.ts';
import { enter, type Location, type RepositoryCore, type RepositoryTurn } from '../core/core.ts';
import { locateModule } from './submodule-config.ts';
import { coreOfModule } from './submodule-update.ts';

export async function openModule(
  turn: RepositoryTurn,
  { path }: { path: string },
): Promise<RepositoryTurn | undefined> {
  const location = await locateModule(turn, path);
  return location && enter(turn.outer, location);
}

/** A submodule that is a partial clone lacks what `read` needs. Only its own remote has that. */
class AbsentInModule extends Error {
  readonly location: Location;
  readonly read: (inner: RepositoryTurn) => Promise<unknown>;

  constructor(location: Location, read: AbsentInModule['read']) {
    super();
    this.location = location;
    this.read = read;
  }
}

export function readInModule<T>(inner: RepositoryTurn, read: (inner: RepositoryTurn) => Promise<T>): Promise<T> {
  return read(inner).catch((error: unknown) => {
    throw error instanceof AbsentError ? new AbsentInModule(inner, read) : error;
  });
}

/** As `core.run`, for work that also reads in submodules. */
export async function runAcrossModules<T>(
  core: RepositoryCore,
  work: (turn: RepositoryTurn) => Promise<T>,
  options?: SignalOption,
): Promise<T> {
  for (;;) {
    const result = await core.run(work, options).catch((error: unknown) => {
      if (error instanceof AbsentInModule) return error;
      throw error;
    });
    if (!(result instanceof AbsentInModule)) return result;
    const { location, read } = result;
    await (await coreOfModule(core, location)).run(read, options);
  }
}

/** The file that sets its `core.worktree`. What work trees share speaks only of the main one. */
export async function fileOfWorkTreeSetting({
  config,
  gitDir,
  commonDir,
}: RepositoryTurn): Promise<string | undefined> {
  return (await config()).entries.findLast(
    ({ key, editable, worktree }) => key === 'core.worktree' && (worktree || (editable && gitDir === commonDir)),
  )?.file;
}
