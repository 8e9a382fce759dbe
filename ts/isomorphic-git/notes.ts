// Notes. They are bytes here, and need not be about an object that the repository has.

import type { ListedFile, Repository } from '../index.ts';
import { peopleFor, storeCommit, untilCurrent, type AuthorArgs } from './commit.ts';
import { AlreadyExistsError, InvalidOidError, NotFoundError } from './core/errors.ts';
import { toBytes } from './core/formats.ts';
import { findId, idOf, isId, nameToWrite } from './core/names.ts';
import { editTree } from './objects.ts';
import { inRepository } from './core/session.ts';
import type { Place } from './core/types.ts';

interface NoteArgs extends Place {
  ref?: string;
  oid: string;
}

const DEFAULT_REF: string = 'refs/notes/commits';

/** By the object that each is about. Git spreads many notes over directories. */
async function notesIn(repo: Repository, tip: string | undefined): Promise<Map<string, ListedFile>> {
  return new Map((tip ? await repo.listFiles(tip) : []).map((file) => [file.path.replaceAll('/', ''), file]));
}

function editNote(
  repo: Repository,
  args: NoteArgs & AuthorArgs & { force?: boolean },
  note?: Uint8Array,
): Promise<string> {
  return untilCurrent(async () => {
    if (!isId(args.oid)) throw new InvalidOidError(args.oid);
    const people = await peopleFor(repo, args);
    const ref = await nameToWrite(repo, args.ref ?? DEFAULT_REF);
    const tip = await findId(repo, ref);
    const old = (await notesIn(repo, tip)).get(args.oid);
    if (old && note && !args.force) throw new AlreadyExistsError('note', args.oid);
    const file = note ? { id: await repo.objects.write('blob', note), mode: 0o100644 } : null;
    const tree = await editTree(repo, tip, [[old?.path ?? args.oid, file]]);
    // These words are part of the id that the call returns.
    const message = `Note ${note ? 'added' : 'removed'} by 'isomorphic-git ${note ? 'add' : 'remove'}Note'`;
    const oid = await storeCommit(repo, { tree, parent: tip ? [tip] : [], message, ...people }, args);
    await repo.refs.update(ref, oid, { expected: tip ?? null, message });
    return oid;
  });
}

export function addNote(args: NoteArgs & AuthorArgs & { note: string | Uint8Array; force?: boolean }): Promise<string> {
  return inRepository('addNote', args, ['oid', 'note'], ({ repo }) => editNote(repo, args, toBytes(args.note)));
}

export function removeNote(args: NoteArgs & AuthorArgs): Promise<string> {
  return inRepository('removeNote', args, ['oid'], ({ repo }) => editNote(repo, args));
}

export function readNote(args: NoteArgs): Promise<Uint8Array> {
  return inRepository('readNote', args, ['oid'], async ({ repo }) => {
    const tip = await idOf(repo, args.ref ?? DEFAULT_REF);
    const file = (await notesIn(repo, tip)).get(args.oid);
    if (!file) throw new NotFoundError(`file or directory found at "${tip}:${args.oid}"`);
    return (await repo.objects.read(file.id)).data;
  });
}

export function listNotes(args: Omit<NoteArgs, 'oid'>): Promise<{ target: string; note: string }[]> {
  const list = async (repo: Repository): Promise<{ target: string; note: string }[]> =>
    Array.from(await notesIn(repo, await findId(repo, args.ref ?? DEFAULT_REF)), ([target, { id }]) => ({
      target,
      note: id,
    }));
  return inRepository(
    'listNotes',
    args,
    [],
    ({ repo }) => list(repo),
    () => [],
  );
}
