// The change of one commit, merged onto a tree: the step that cherry-pick, revert and rebase are made of.

import { GitError, hasCode } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import { toStateText } from '../formats/commit-encoding.ts';
import { firstLine, type Commit, type StoredCommit } from '../formats/commit-format.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { mergeThreeTrees, type MergingTurn, type TreeMerge } from '../ort/merge-trees.ts';
import { abbreviate, readCommit } from '../store/objects.ts';
import { readShallows } from '../store/shallow.ts';
import { parseStrategy, type StrategyChoice } from './strategy.ts';

/** With its message as git carries it over: without blank lines at the start. */
export async function readPicked(turn: RepositoryTurn, id: Oid): Promise<StoredCommit> {
  const commit = await readCommit(turn, id);
  return { ...commit, message: commit.message.replace(/^[ \t\r\n]*\n/, '') };
}

async function parentTree(turn: RepositoryTurn, { id }: Commit, parent: Oid): Promise<Oid> {
  try {
    return (await readCommit(turn, parent)).tree;
  } catch (error) {
    // Git would take the commit for the first, and so revert it by deleting every file.
    if (!hasCode(error, 'not-found') || !(await readShallows(turn)).includes(id)) throw error;
    throw new GitError('not-found', `the history ends at ${id}, so its change is unknown; fetch with \`deepen\` first`);
  }
}

export async function pickChange(
  turn: MergingTurn,
  onto: Oid,
  commit: Commit,
  parent: Oid | undefined,
  choice: StrategyChoice,
  reverse: boolean = false,
): Promise<TreeMerge> {
  const label = `${await abbreviate(turn, commit.id)} (${toStateText(await turn.config(), firstLine(commit.message))})`;
  const after = { tree: commit.tree, label };
  const before = parent
    ? { tree: await parentTree(turn, commit, parent), label: `parent of ${label}` }
    : { tree: null, label: '(empty tree)' };
  const [base, theirs] = reverse ? [after, before] : [before, after];
  return mergeThreeTrees(turn, [base.tree, onto, theirs.tree], {
    labels: [base.label, 'HEAD', theirs.label],
    ...parseStrategy(choice),
  });
}
