// The change of one commit, merged onto a tree: the step that cherry-pick, revert and rebase are made of.

import type { Oid } from '../types.ts';
import { firstLine, type Commit } from './commit-format.ts';
import type { RepositoryTurn } from './core.ts';
import type { Favor } from './merge-file.ts';
import { mergeThreeTrees, type MergingTurn, type TreeMerge } from './merge-trees.ts';
import { abbreviate, readCommit } from './objects.ts';

/** With its message as git carries it over: without blank lines at the start. */
export async function readPicked(turn: RepositoryTurn, id: Oid): Promise<Commit> {
  const commit = await readCommit(turn, id);
  return { ...commit, message: commit.message.replace(/^[ \t\r\n]*\n/, '') };
}

export async function pickChange(
  turn: MergingTurn,
  onto: Oid,
  commit: Commit,
  parent: Oid | undefined,
  { favor, reverse }: { favor?: Favor; reverse?: boolean },
): Promise<TreeMerge> {
  const label = `${await abbreviate(turn, commit.id)} (${firstLine(commit.message)})`;
  const after = { tree: commit.tree, label };
  const before = parent
    ? { tree: (await readCommit(turn, parent)).tree, label: `parent of ${label}` }
    : { tree: null, label: '(empty tree)' };
  const [base, theirs] = reverse ? [after, before] : [before, after];
  return mergeThreeTrees(turn, [base.tree, onto, theirs.tree], { labels: [base.label, 'HEAD', theirs.label], favor });
}
