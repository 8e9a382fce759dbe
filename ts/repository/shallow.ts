// The list of commits at which a shallow history ends.

import { readTextIfPresent, removeAll } from '../fs/operations.ts';
import { encodeText } from '../text.ts';
import type { Oid } from '../types.ts';
import type { RepositoryTurn } from './core.ts';

export async function readShallows(turn: RepositoryTurn): Promise<Oid[]> {
  return (await readTextIfPresent(turn.fs, `${turn.commonDir}/shallow`))?.match(/\S+/g) ?? [];
}

export async function writeShallows(turn: RepositoryTurn, ids: readonly Oid[]): Promise<void> {
  const path = `${turn.commonDir}/shallow`;
  const text = (list: readonly Oid[]): string =>
    [...new Set(list)]
      .sort()
      .map((id) => `${id}\n`)
      .join('');
  if (text(ids) === text(await readShallows(turn))) return;
  await (ids.length ? turn.native.refs_replace_file(path, encodeText(text(ids))) : removeAll(turn.fs, path));
  // libgit2 has cached commits with the parents that the old list gave them.
  await turn.outer.forget(turn.entry);
}
