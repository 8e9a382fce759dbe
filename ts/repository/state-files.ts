// The files in the git directory by which git remembers an operation that is under way.

import { readTextIfPresent, removeAll } from '../fs/operations.ts';
import { encodeText } from '../text.ts';
import type { Oid } from '../types.ts';
import { tidyMessage } from './commit-format.ts';
import type { RepositoryTurn } from './core.ts';
import { updateRefs } from './refs.ts';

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

/** Writes files, or removes those whose text is null. If one cannot be changed, the others are put back. */
export async function replaceStateFiles(
  turn: RepositoryTurn,
  files: readonly (readonly [name: string, text: string | null])[],
): Promise<void> {
  const put = (name: string, text: string | null): Promise<void> =>
    text === null ? removeAll(turn.fs, `${turn.gitDir}/${name}`) : writeStateFile(turn, name, text);
  const former: [string, string | null][] = [];
  try {
    for (const [name, text] of files) {
      const old = await readStateFile(turn, name);
      if (old === text) continue;
      await put(name, text);
      former.unshift([name, old]);
    }
  } catch (error) {
    for (const [name, old] of former) await put(name, old).catch(() => undefined);
    throw error;
  }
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
  return mark && mark.toLowerCase() !== 'auto' ? mark : '#';
}

/** The message that a merge, cherry-pick or revert has left for its commit, if any. */
export async function readPreparedMessage(turn: RepositoryTurn): Promise<string | null> {
  const text = ((await readStateFile(turn, 'SQUASH_MSG')) ?? '') + ((await readStateFile(turn, 'MERGE_MSG')) ?? '');
  return (await editedMessage(turn, text)) || null;
}

/** Differs whenever another merge, pick or step of a rebase is under way, or none is any more. */
export async function readOperationMark(turn: RepositoryTurn): Promise<string> {
  const ids: Oid[][] = [];
  for (const name of ['MERGE_HEAD', 'CHERRY_PICK_HEAD', 'REVERT_HEAD', 'REBASE_HEAD'])
    ids.push(await readStateIds(turn, name));
  return ids.join('/');
}

/** What only git leaves: the changes that `git merge --autostash` put aside, and the last of several picks. */
async function clearGitsOwnState(turn: RepositoryTurn): Promise<void> {
  const [autostash] = await readStateIds(turn, 'MERGE_AUTOSTASH');
  if (autostash) {
    await updateRefs(turn, [{ name: 'refs/stash', value: autostash, message: 'autostash' }]);
    await turn.fs.unlink(`${turn.gitDir}/MERGE_AUTOSTASH`);
  }
  const series = await readStateFile(turn, 'sequencer/todo');
  if (series === null || series.trimEnd().includes('\n')) return;
  if ((await readStateFile(turn, 'CHERRY_PICK_HEAD')) ?? (await readStateFile(turn, 'REVERT_HEAD')))
    await removeAll(turn.fs, `${turn.gitDir}/sequencer`);
}

export async function clearMergeState(turn: RepositoryTurn): Promise<void> {
  await clearGitsOwnState(turn);
  for (const name of MERGE_STATE) await removeAll(turn.fs, `${turn.gitDir}/${name}`);
}
