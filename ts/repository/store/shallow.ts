// The list of commits at which a shallow history ends.

import { GitError } from '../../errors.ts';
import { readTextIfPresent, removeAll } from '../../fs/operations.ts';
import { encodeText } from '../../text.ts';
import type { HistoryLimit } from '../../transport/types.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';

/** The depth by which git asks for everything. */
export const WHOLE_DEPTH: number = 2 ** 31 - 1;

/** What the options of a clone or a fetch ask of the remote. A whole history needs no deepening. */
export function historyLimit(options: HistoryLimit & { unshallow?: boolean }, isShallow: boolean): HistoryLimit {
  const { depth, deepen, since, unshallow } = options;
  const shallowExclude = options.shallowExclude?.length ? options.shallowExclude : undefined;
  const given = Object.entries({ depth, deepen, since, shallowExclude, unshallow }).flatMap(([name, value]) =>
    value ? name : [],
  );
  if (given.length > 1) throw new GitError('invalid-argument', `${given.join(' and ')} cannot be used together`);
  if (!isShallow) return { depth, since, shallowExclude };
  // The server adds one to it, which must not overflow.
  return unshallow || deepen === WHOLE_DEPTH ? { depth: WHOLE_DEPTH } : { depth, deepen, since, shallowExclude };
}

export async function readShallows(turn: RepositoryTurn): Promise<Oid[]> {
  return (await readTextIfPresent(turn.fs, `${turn.commonDir}/shallow`))?.match(/\S+/g) ?? [];
}

/** To git even an empty list means a shallow history. */
export async function isShallow(turn: RepositoryTurn): Promise<boolean> {
  return !!(await turn.fs.stat(`${turn.commonDir}/shallow`));
}

export async function writeShallows(turn: RepositoryTurn, ids: readonly Oid[]): Promise<void> {
  const path = `${turn.commonDir}/shallow`;
  const text = (list: readonly Oid[]): string =>
    [...new Set(list)]
      .sort()
      .map((id) => `${id}\n`)
      .join('');
  if (text(ids) === text(await readShallows(turn))) return;
  if (ids.length) await turn.native.refs_replace_file(path, encodeText(text(ids)));
  else await removeAll(turn.fs, path);
  // libgit2 has cached commits with the parents that the old list gave them.
  await turn.outer.forget(turn.entry);
}
