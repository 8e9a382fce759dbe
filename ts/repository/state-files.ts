// The files in the git directory by which git remembers an operation that is under way.

import { readTextIfPresent, removeAll } from '../fs/operations.ts';
import { encodeText } from '../text.ts';
import type { Oid } from '../types.ts';
import { tidyMessage } from './commit-format.ts';
import type { RepositoryTurn } from './core.ts';

/** What a commit, a reset or a checkout ends. */
const MERGE_STATE: readonly string[] = [
  'MERGE_HEAD',
  'MERGE_MSG',
  'MERGE_MODE',
  'MERGE_RR',
  'AUTO_MERGE',
  'SQUASH_MSG',
  'CHERRY_PICK_HEAD',
  'REVERT_HEAD',
];

export function readStateFile(turn: RepositoryTurn, name: string): Promise<string | null> {
  return readTextIfPresent(turn.fs, `${turn.gitDir}/${name}`);
}

/** The ids in a file such as MERGE_HEAD; none if it is absent. */
export async function readStateIds(turn: RepositoryTurn, name: string): Promise<Oid[]> {
  return (await readStateFile(turn, name))?.match(/^[\da-f]{40,64}/gm) ?? [];
}

export async function writeStateFile(turn: RepositoryTurn, name: string, text: string): Promise<void> {
  await turn.native.refs_replace_file(`${turn.gitDir}/${name}`, encodeText(text));
}

/** As git tidies a message that has been through the editor. */
export async function withoutComments(turn: RepositoryTurn, message: string): Promise<string> {
  const mark = await commentMark(turn);
  const lines = message.split('\n').filter((line) => !line.startsWith(mark));
  return tidyMessage(lines.join('\n'));
}

/** The same, unless every line looks like a comment, as `#12 is fixed` does. Git would refuse to commit that. */
export async function editedMessage(turn: RepositoryTurn, message: string): Promise<string> {
  return (await withoutComments(turn, message)) || tidyMessage(message.replace(/\n. Conflicts:\n[^]*/, ''));
}

export async function commentMark(turn: RepositoryTurn): Promise<string> {
  const mark = (await turn.config()).get('core.commentChar');
  return mark && mark !== 'auto' ? mark : '#';
}

/** The message that a merge, cherry-pick or revert has left for its commit, if any. */
export async function readPreparedMessage(turn: RepositoryTurn): Promise<string | null> {
  const text = ((await readStateFile(turn, 'SQUASH_MSG')) ?? '') + ((await readStateFile(turn, 'MERGE_MSG')) ?? '');
  return (await editedMessage(turn, text)) || null;
}

export async function clearMergeState(turn: RepositoryTurn): Promise<void> {
  for (const name of MERGE_STATE) await removeAll(turn.fs, `${turn.gitDir}/${name}`);
}
