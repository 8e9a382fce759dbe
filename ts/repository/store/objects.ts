// Reading and naming objects.

import { aName, check, checkOptions, signalChecks } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { decodeText } from '../../text.ts';
import type { ObjectFormat, Oid, Rev, SignalOption } from '../../types.ts';
import { parseCommit, parseStoredCommit, type Commit, type StoredCommit } from '../formats/commit-format.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { normalizePath } from '../core/pathspec.ts';
import { findEntry, resolveRevision } from './revision.ts';
import { parseTree, type TreeEntry } from '../formats/tree-format.ts';

export const EMPTY_TREE: Readonly<Record<ObjectFormat, Oid>> = {
  sha1: '4b825dc642cb6eb9a060e54bf8d69288fbee4904',
  sha256: '6ef19b41225c5369f1c104d45d8d85efa9b057b53b14b4b9b939dd74decc5321',
};

const TYPE_MASK: number = 0o170000;
const NOT_FILES: Readonly<Record<number, string>> = { 0o040000: 'a directory', 0o160000: 'a submodule' };

/** The commit or tree that a revision leads to. */
export async function resolveAs(turn: RepositoryTurn, rev: Rev, type: 'commit' | 'tree'): Promise<Oid> {
  const { id } = await resolveRevision(turn, rev);
  return (await turn.native.objects_peel(id, type)).string();
}

export async function resolveCommits(turn: RepositoryTurn, revs: Rev | readonly Rev[]): Promise<Oid[]> {
  const ids: Oid[] = [];
  for (const rev of [revs].flat()) ids.push(await resolveAs(turn, rev, 'commit'));
  return ids;
}

export async function readObject(turn: RepositoryTurn, id: Oid): Promise<{ type: string; data: Uint8Array }> {
  const reply = await turn.native.objects_read(id);
  return { type: reply.string(), data: reply.bytes() };
}

async function readCommitText(turn: RepositoryTurn, id: Oid): Promise<string> {
  const { type, data } = await readObject(turn, id);
  if (type !== 'commit') throw new GitError('invalid-argument', `${id} is a ${type}, not a commit`);
  return decodeText(data);
}

/** With the parents that the object names, even where a shallow history ends. */
export async function readCommit(turn: RepositoryTurn, id: Oid): Promise<StoredCommit> {
  return parseStoredCommit(id, await readCommitText(turn, id));
}

/** The same with only the public fields, to hand to a user. */
export async function readPublicCommit(turn: RepositoryTurn, id: Oid): Promise<Commit> {
  return parseCommit(id, await readCommitText(turn, id));
}

export async function readTree(turn: RepositoryTurn, id: Oid): Promise<TreeEntry[]> {
  return parseTree((await readObject(turn, id)).data, turn.objectFormat);
}

/** Those of the ids that the repository has, each once. */
export async function presentAmong(turn: RepositoryTurn, ids: Iterable<Oid>): Promise<Oid[]> {
  const distinct = [...new Set(ids)];
  const reply = await turn.native.objects_have(distinct);
  return distinct.filter(() => reply.flag());
}

/** What is under each object's tags. */
export async function peelAll(turn: RepositoryTurn, ids: readonly Oid[]): Promise<{ id: Oid; type: string }[]> {
  return (await turn.native.objects_peel_all(ids)).list((reply) => ({ id: reply.string(), type: reply.string() }));
}

/** The commits among or under the objects. */
export async function commitsAmong(turn: RepositoryTurn, ids: readonly Oid[]): Promise<Oid[]> {
  return (await peelAll(turn, ids)).filter(({ type }) => type === 'commit').map(({ id }) => id);
}

export async function isAncestor(turn: RepositoryTurn, ancestor: Oid, descendant: Oid): Promise<boolean> {
  return (await turn.native.graph_is_ancestor(ancestor, descendant, true)).flag();
}

/** Whether moving a ref between two objects loses no commit. */
export async function isFastForward(turn: RepositoryTurn, from: Oid, to: Oid): Promise<boolean> {
  const [ancestor, descendant] = await commitsAmong(turn, [from, to]);
  return descendant !== undefined && isAncestor(turn, ancestor!, descendant);
}

export async function resolve(core: RepositoryCore, rev: Rev): Promise<Oid> {
  check('rev', rev, aName);
  return core.run(async (turn) => (await resolveRevision(turn, rev)).id);
}

export async function readFile(
  core: RepositoryCore,
  rev: Rev,
  path: string,
  options: SignalOption = {},
): Promise<Uint8Array> {
  check('rev', rev, aName);
  check('path', path, aName);
  checkOptions(options, signalChecks);
  const file = normalizePath(path, core.location);
  return core.run(async (turn) => {
    const tree = await resolveAs(turn, rev, 'tree');
    const found = file ? await findEntry(turn, tree, file) : undefined;
    if (file && !found) throw new GitError('not-found', `'${path}' is not in ${rev}`, { paths: [file] });
    const other = found ? NOT_FILES[found.mode & TYPE_MASK] : 'a directory';
    if (other) throw new GitError('invalid-argument', `'${path}' is ${other} in ${rev}, not a file`, { paths: [file] });
    return (await readObject(turn, found!.id)).data;
  }, options);
}

/** The short form of an id, as git shows it. */
export async function abbreviate(turn: RepositoryTurn, id: Oid): Promise<string> {
  return (await turn.native.abbreviate_all([id])).string();
}
