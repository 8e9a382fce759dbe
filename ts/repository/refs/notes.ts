// `repo.notes`. A note is a file named after its object, in a tree whose directories may each take two of the digits.

import { aBoolean, aName, anObject, aString, check, checkOptions, type Checks } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { decodeText, encodeText } from '../../text.ts';
import { isRefName } from '../../ref-name.ts';
import type { Oid, Rev } from '../../types.ts';
import { writeCommit } from '../worktree/commit.ts';
import { commitEncoding } from '../formats/commit-encoding.ts';
import { tidyMessage } from '../formats/commit-format.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { checkIdentity, signatureFor, type Identity } from '../core/identity.ts';
import { readObject, readTree, resolveAs } from '../store/objects.ts';
import { readRef, updateRefs } from '../store/refs.ts';
import { resolveRevision } from '../store/revision.ts';
import { FILE_MODE, formatTree, TREE_MODE, typeOfMode, type TreeFields } from '../formats/tree-format.ts';

/** A note, without its text. */
export interface Note {
  /** The object that it is about. */
  target: Oid;
  /** The blob with its text. */
  id: Oid;
}

/** Options of every call on notes. */
export interface NotesOptions {
  /** Which notes: `review` or `refs/notes/review`. By default `core.notesRef`, or else `refs/notes/commits`. */
  ref?: string;
}

/** Options of the calls that change notes, each of which makes a commit on the notes' ref. */
export interface EditNoteOptions extends NotesOptions {
  /** The message of that commit, in place of git's. */
  commitMessage?: string;
  /** By default `user.name` and `user.email`. */
  author?: Identity;
  /** By default `user.name` and `user.email`, or else the author's name and address. */
  committer?: Identity;
}

/** `repo.notes`. */
export interface Notes {
  /** Sorted by target. */
  list(options?: NotesOptions): Promise<Note[]>;
  /** The text of an object's note, or `null` if it has none. */
  read(rev: Rev, options?: NotesOptions): Promise<string | null>;
  /** As `git notes add -m`. `force` replaces the note that the object has. */
  create(rev: Rev, message: string, options?: EditNoteOptions & { force?: boolean }): Promise<void>;
  delete(rev: Rev, options?: EditNoteOptions): Promise<void>;
}

const editChecks: Checks<EditNoteOptions> = { ref: aName, commitMessage: aName, author: anObject, committer: anObject };

function isFan({ name, mode }: TreeFields): boolean {
  return mode === TREE_MODE && /^[\da-f]{2}$/.test(name);
}

/** `digits` is how many the directories above have left. Any other file is kept, but is no note. */
function isNote({ name, mode }: TreeFields, digits: number): boolean {
  return typeOfMode(mode) === 'blob' && name.length === digits && /^[\da-f]+$/.test(name);
}

async function openNotes(
  turn: RepositoryTurn,
  { ref }: NotesOptions,
): Promise<{ name: string; tip: Oid | null; entries: TreeFields[] }> {
  const name =
    ref?.replace(/^((refs\/)?notes\/)?/, 'refs/notes/') ??
    (await turn.config()).get('core.notesRef') ??
    'refs/notes/commits';
  if (!name.startsWith('refs/notes/') || !isRefName(name))
    throw new GitError('invalid-argument', `'${name}' is not a valid name under refs/notes/`);
  const tip = (await readRef(turn, name))?.id ?? null;
  return { name, tip, entries: tip ? await readTree(turn, await resolveAs(turn, tip, 'tree')) : [] };
}

async function listNotes(turn: RepositoryTurn, entries: readonly TreeFields[], start: string): Promise<Note[]> {
  const notes: Note[][] = [];
  for (const entry of entries) {
    const target = start + entry.name;
    if (isNote(entry, entry.id.length - start.length)) notes.push([{ target, id: entry.id }]);
    else if (isFan(entry) && target.length < entry.id.length)
      notes.push(await listNotes(turn, await readTree(turn, entry.id), target));
  }
  return notes.flat();
}

async function findNote(turn: RepositoryTurn, entries: readonly TreeFields[], rest: string): Promise<Oid | undefined> {
  const note = entries.find((entry) => entry.name === rest && isNote(entry, rest.length));
  const fan = entries.find((entry) => isFan(entry) && rest.startsWith(entry.name));
  return note?.id ?? (fan && findNote(turn, await readTree(turn, fan.id), rest.slice(2)));
}

async function storeTree(turn: RepositoryTurn, entries: readonly TreeFields[]): Promise<Oid> {
  return (await turn.native.objects_write('tree', formatTree(entries))).string();
}

/** Git's rule for when a directory is split: each first digit has several notes. */
function isCrowded(notes: readonly TreeFields[]): boolean {
  return Array.from('0123456789abcdef').every((digit) => notes.filter(({ name }) => name[0] === digit).length > 1);
}

/** The entries of a directory once a note is set in it or, with null, removed. */
async function withNote(
  turn: RepositoryTurn,
  entries: readonly TreeFields[],
  rest: string,
  blob: Oid | null,
): Promise<TreeFields[]> {
  const result = entries.filter(({ name }) => name !== rest);
  const name = rest.slice(0, 2);
  const old = result.find((entry) => entry.name === name);
  if (old ? isFan(old) : result.some(isFan)) {
    const inner = await withNote(turn, old ? await readTree(turn, old.id) : [], rest.slice(2), blob);
    const fan = inner.length ? [{ name, mode: TREE_MODE, id: await storeTree(turn, inner) }] : [];
    return [...result.filter((entry) => entry !== old), ...fan];
  }
  if (blob) result.push({ name: rest, mode: FILE_MODE, id: blob });
  const notes = result.filter((entry) => isNote(entry, rest.length));
  const split = result.filter((entry) => !isNote(entry, rest.length));
  if (!isCrowded(notes) || split.some((entry) => entry.name.length === 2)) return result;
  for (const start of new Set(notes.map((note) => note.name.slice(0, 2)))) {
    const inner = notes.flatMap((note) => (note.name.startsWith(start) ? { ...note, name: note.name.slice(2) } : []));
    split.push({ name: start, mode: TREE_MODE, id: await storeTree(turn, inner) });
  }
  return split;
}

async function editNote(
  turn: RepositoryTurn,
  rev: Rev,
  text: string | null,
  options: EditNoteOptions & { force?: boolean },
): Promise<void> {
  const config = await turn.config();
  const author = signatureFor(config, 'author', options.author, options.committer);
  const committer = signatureFor(config, 'committer', options.committer, options.author);
  const { id: target } = await resolveRevision(turn, rev);
  const { name, tip, entries } = await openNotes(turn, options);
  const old = await findNote(turn, entries, target);
  if (!old && !text) throw new GitError('not-found', `'${rev}' has no note`);
  if (old && text && !options.force)
    throw new GitError('already-exists', `'${rev}' has a note already; \`force\` replaces it`);
  const blob = text && (await turn.native.objects_write('blob', encodeText(text))).string();
  const tree = await storeTree(turn, await withNote(turn, entries, target, blob));
  const message = tidyMessage(
    options.commitMessage ?? (text ? "Notes added by 'git notes add'" : "Notes removed by 'git notes remove'"),
  );
  const id = await writeCommit(turn, {
    tree,
    parents: tip ? [tip] : [],
    author,
    committer,
    message,
    encoding: commitEncoding(config),
  });
  await updateRefs(turn, [{ name, value: id, expected: tip, message: `notes: ${message}` }], committer);
}

export function createNotes(core: RepositoryCore): Notes {
  function edit(rev: Rev, text: string | null, options: EditNoteOptions): Promise<void> {
    check('rev', rev, aName);
    checkIdentity('author', options.author);
    checkIdentity('committer', options.committer);
    return core.run((turn) => editNote(turn, rev, text, options));
  }

  return {
    async list(options = {}) {
      checkOptions(options, { ref: aName });
      const notes = await core.run(async (turn) => listNotes(turn, (await openNotes(turn, options)).entries, ''));
      return notes.sort((a, b) => (a.target < b.target ? -1 : 1));
    },
    async read(rev, options = {}) {
      check('rev', rev, aName);
      checkOptions(options, { ref: aName });
      return core.run(async (turn) => {
        const { id } = await resolveRevision(turn, rev);
        const blob = await findNote(turn, (await openNotes(turn, options)).entries, id);
        return blob ? decodeText((await readObject(turn, blob)).data) : null;
      });
    },
    async create(rev, message, options = {}) {
      check('message', message, aString);
      checkOptions(options, { ...editChecks, force: aBoolean });
      const text = tidyMessage(message);
      if (!text) throw new GitError('invalid-argument', 'message must have some text');
      return edit(rev, text, options);
    },
    async delete(rev, options = {}) {
      checkOptions(options, editChecks);
      return edit(rev, null, options);
    },
  };
}
