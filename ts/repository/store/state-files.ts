// The files in the git directory by which git remembers an operation that is under way.

import { readTextIfPresent, removeAll } from '../../fs/operations.ts';
import { encodeText } from '../../text.ts';
import type { Oid } from '../../types.ts';
import { fromStateText, toStateText } from '../formats/commit-encoding.ts';
import { tidyMessage } from '../formats/commit-format.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { updateRefs } from './refs.ts';

/** A name in the git directory and the file's text, or null if there is to be none. */
export type StateFile = readonly [name: string, text: string | null];

/**
 * Where transition.ts keeps its journal. Git reads this file only for the word `no-ff`, and removes it on a commit, a
 * reset or a checkout, so whoever cleans up with git is rid of the journal too.
 */
export const JOURNAL: string = 'MERGE_MODE';
export const REBASE_DIR: string = 'rebase-merge';
export const REBASE_TODO: string = `${REBASE_DIR}/git-rebase-todo`;
/** Where local changes wait for the end of an operation. */
export const AUTOSTASHES: Readonly<Record<'merge' | 'rebase', string>> = {
  merge: 'MERGE_AUTOSTASH',
  rebase: `${REBASE_DIR}/autostash`,
};
/** Where a series of picks began. Its directory goes with this file, since git starts no series beside an empty one. */
export const SERIES_START: string = 'sequencer/head';

/** What a commit, a reset or a checkout ends. Those that show an operation go last, so a kill strands none of the others. */
const MERGE_STATE: readonly string[] = [
  'MERGE_MSG',
  'MERGE_RR',
  'AUTO_MERGE',
  'SQUASH_MSG',
  'MERGE_HEAD',
  'CHERRY_PICK_HEAD',
  'REVERT_HEAD',
  JOURNAL,
];

/** Git takes these to be in `i18n.commitEncoding`. */
const COMMIT_TEXT: RegExp = /(_MSG|\/message|\/author-script)$/;

/** These are refs to git, so it replaces a symlink there, where it writes any other file through one. */
const REF_FILE: RegExp = /^((ORIG|CHERRY_PICK|REVERT|REBASE)_HEAD|AUTO_MERGE)$/;

export async function readStateFile(turn: RepositoryTurn, name: string): Promise<string | null> {
  const raw = await readTextIfPresent(turn.fs, `${turn.gitDir}/${name}`);
  return raw && COMMIT_TEXT.test(name) ? fromStateText(await turn.config(), raw) : raw;
}

/** The ids in a file such as MERGE_HEAD; none if it is absent. */
export async function readStateIds(turn: RepositoryTurn, name: string): Promise<Oid[]> {
  return (await readStateFile(turn, name))?.match(/^[\da-f]{40,64}/gm) ?? [];
}

export async function writeStateFile(turn: RepositoryTurn, name: string, text: string): Promise<void> {
  const raw = COMMIT_TEXT.test(name) ? toStateText(await turn.config(), text) : text;
  const path = `${turn.gitDir}/${name}`;
  if (REF_FILE.test(name) && (await turn.fs.stat(path))?.type === 'symlink') await turn.fs.unlink(path);
  await turn.native.refs_replace_file(path, encodeText(raw));
}

export async function putStateFiles(turn: RepositoryTurn, files: readonly StateFile[]): Promise<void> {
  for (const [name, text] of files) {
    if (text === null) await removeAll(turn.fs, `${turn.gitDir}/${name === SERIES_START ? 'sequencer' : name}`);
    else if (text !== (await readStateFile(turn, name))) await writeStateFile(turn, name, text);
  }
}

async function emptySparePath({ fs, gitDir }: RepositoryTurn): Promise<string> {
  const path = `${gitDir}/${REBASE_DIR}.tmp`;
  await removeAll(fs, path);
  return path;
}

/** It comes and goes by a rename, since git can neither continue nor abort a rebase that has only some of its files. */
export async function createRebaseDirectory(turn: RepositoryTurn, files: readonly StateFile[]): Promise<void> {
  const { fs, gitDir } = turn;
  const spare = await emptySparePath(turn);
  await fs.mkdir(spare);
  for (const [name, text] of files) {
    if (text !== null) await fs.writeFile(spare + name.slice(REBASE_DIR.length), encodeText(text));
  }
  await fs.rename(spare, `${gitDir}/${REBASE_DIR}`);
}

export async function removeRebaseDirectory(turn: RepositoryTurn): Promise<void> {
  const { fs, gitDir } = turn;
  await saveAutostash(turn, AUTOSTASHES.rebase);
  const spare = await emptySparePath(turn);
  if (await fs.stat(`${gitDir}/${REBASE_DIR}`)) await fs.rename(`${gitDir}/${REBASE_DIR}`, spare);
  await removeAll(fs, spare);
}

/** As git tidies a message that has been through the editor. */
export async function withoutComments(turn: RepositoryTurn, message: string): Promise<string> {
  const mark = await commentMark(turn);
  const lines = message.split('\n').filter((line) => !line.startsWith(mark));
  return tidyMessage(lines.join('\n'));
}

/**
 * The same, unless every line looks like a comment, as `#12 is fixed` does: git would refuse to commit that. With `auto`,
 * git picks a mark that starts no line of the message.
 */
export async function editedMessage(turn: RepositoryTurn, message: string): Promise<string> {
  const stripped = (await configuredMark(turn)) ? await withoutComments(turn, message) : '';
  return stripped || tidyMessage(message.replace(/\n. Conflicts:\n[^]*/, ''));
}

/** A message that no editor has seen, as `commit.cleanup` wants it, or else as `otherwise` does. */
export async function cleanedMessage(
  turn: RepositoryTurn,
  message: string,
  otherwise: 'whitespace' | 'verbatim',
): Promise<string> {
  const setting = (await turn.config()).get('commit.cleanup') ?? 'default';
  const mode = setting === 'default' ? otherwise : setting;
  if (mode === 'strip') return editedMessage(turn, message);
  return mode === 'verbatim' ? message : tidyMessage(message);
}

/** Null for `auto`. */
async function configuredMark(turn: RepositoryTurn): Promise<string | null> {
  const mark = (await turn.config()).entries.findLast(({ key }) => /^core\.comment(char|string)$/.test(key))?.value;
  return mark?.toLowerCase() === 'auto' ? null : mark || '#';
}

export async function commentMark(turn: RepositoryTurn): Promise<string> {
  return (await configuredMark(turn)) ?? '#';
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

/** Moves the changes that wait in one of {@link AUTOSTASHES} to the stash, so that the operation can end without losing them. */
export async function saveAutostash(turn: RepositoryTurn, name: string): Promise<void> {
  const [id] = await readStateIds(turn, name);
  if (!id) return;
  // Git's gc may have pruned it, and that must not keep the operation from ending.
  if ((await turn.native.objects_have([id])).flag())
    await updateRefs(turn, [{ name: 'refs/stash', value: id, message: 'autostash' }]);
  await turn.fs.unlink(`${turn.gitDir}/${name}`);
}

/** A series of picks ends with its last one. */
async function clearFinishedSeries(turn: RepositoryTurn): Promise<void> {
  const series = await readStateFile(turn, 'sequencer/todo');
  if (series === null || series.trimEnd().includes('\n')) return;
  if ((await readStateFile(turn, 'CHERRY_PICK_HEAD')) ?? (await readStateFile(turn, 'REVERT_HEAD')))
    await removeAll(turn.fs, `${turn.gitDir}/sequencer`);
}

export async function clearMergeState(turn: RepositoryTurn): Promise<void> {
  await saveAutostash(turn, AUTOSTASHES.merge);
  await clearFinishedSeries(turn);
  for (const name of MERGE_STATE) await removeAll(turn.fs, `${turn.gitDir}/${name}`);
}
