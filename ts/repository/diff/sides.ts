// What a diff compares, and what it takes for a rename.

import { GitError } from '../../errors.ts';
import type { Oid, Rev } from '../../types.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { precomposedAll, toPathspec } from '../core/pathspec.ts';
import { FILE_MODE } from '../formats/tree-format.ts';
import { findMergeBases } from '../store/graph.ts';
import { peelAll, resolveAs } from '../store/objects.ts';
import { readHead } from '../store/refs.ts';
import { fileNamedBy, resolveRevision } from '../store/revision.ts';
import type { DiffOptions } from './diff.ts';

type RenameRules = [threshold: number, copies: boolean];
type Compared = [sides: string, before: Oid | null, after: Oid | null, paths: string[]];

const DEFAULT_THRESHOLD: number = 50;

export function renameRules(config: ConfigSnapshot, { renames, renameThreshold }: DiffOptions): RenameRules {
  const copies = renames === undefined ? /^cop(y|ies)$/i.test(config.get('diff.renames') ?? '') : renames === 'copies';
  const isOn = renames ?? renameThreshold ?? config.isOn('diff.renames');
  return [isOn ? (renameThreshold ?? DEFAULT_THRESHOLD) : 0, copies];
}

async function mergeBaseOf(turn: RepositoryTurn, from: Rev, to: Rev): Promise<Oid> {
  const [base] = await findMergeBases(turn, await resolveAs(turn, from, 'commit'), [
    await resolveAs(turn, to, 'commit'),
  ]);
  if (base) return base;
  throw new GitError('not-found', `'${from}' and '${to}' have no merge base; in a shallow clone, deepen the history`);
}

async function asBlobs(turn: RepositoryTurn, from: Rev, to: Rev): Promise<Compared | undefined> {
  const sides = await peelAll(turn, [(await resolveRevision(turn, from)).id, (await resolveRevision(turn, to)).id]);
  if (sides.some(({ type }) => type !== 'blob')) return undefined;
  const [old, now] = [await fileNamedBy(turn, from), await fileNamedBy(turn, to)];
  // A file in the index has a path and no known mode.
  const modeOf = (side: typeof old): string => String(side.mode ?? (side.path && (old.mode ?? now.mode)) ?? FILE_MODE);
  return ['bb', sides[0]!.id, sides[1]!.id, [old.path ?? from, modeOf(old), now.path ?? to, modeOf(now)]];
}

async function findSides(turn: RepositoryTurn, options: DiffOptions): Promise<Compared> {
  const { to, staged, mergeBase, paths } = options;
  if (mergeBase && !options.from) throw new GitError('invalid-argument', 'mergeBase needs `from`');
  const from = mergeBase ? await mergeBaseOf(turn, options.from!, to ?? 'HEAD') : options.from;
  const blobs = from && to && paths === undefined && (await asBlobs(turn, from, to));
  if (blobs) return blobs;
  const sides = to ? 'tt' : staged ? 'ti' : from === undefined ? 'iw' : 'tw';
  const before = from
    ? await resolveAs(turn, from, 'tree')
    : from === null || sides === 'iw'
      ? null
      : (await readHead(turn)).id;
  const after = to ? await resolveAs(turn, to, 'tree') : null;
  return [sides, before, after, await precomposedAll(turn, toPathspec(paths, options, turn))];
}

/** The first arguments of `diff_list` and `diff_summarize`. */
export async function comparedBy(turn: RepositoryTurn, options: DiffOptions): Promise<[...Compared, ...RenameRules]> {
  return [...(await findSides(turn, options)), ...renameRules(await turn.config(), options)];
}
