// The stash, in a form that git and isomorphic-git can both apply.
//
// isomorphic-git applies the steps from each of an entry's parents to the next: HEAD, the index if anything is staged, and
// the work tree if anything is not. The start of their messages tells which is which. Git takes a third parent for
// untracked files, and fails on it. So an entry gets only the last of these commits, which has the other for its parent.

import type { Files, Repository } from '../index.ts';
import { unless } from './core/call.ts';
import { peopleFor, storeCommit } from './commit.ts';
import { InternalError, InvalidRefNameError, NotFoundError } from './core/errors.ts';
import { updateFiles } from './files.ts';
import { SUBMODULE_MODE } from './core/formats.ts';
import { conflictError } from './merge.ts';
import { idOf } from './core/names.ts';
import { commitAt, editTree } from './objects.ts';
import { commonDirOf, inRepository, type Session } from './core/session.ts';
import { resetPaths } from './stage.ts';
import { workId } from './status.ts';
import type { Place, StashOp } from './core/types.ts';

interface StashArgs extends Place {
  op?: StashOp;
  message?: string;
  refIdx?: number;
}

interface Entry {
  id: string;
  message: string;
}

const STASH: string = 'refs/stash';
const [OF_INDEX, OF_WORK_TREE]: [string, string] = ['stash-Index', 'stash-WorkDir'];
/** isomorphic-git writes the address without its brackets, and git passes over such a line. */
const WITHOUT_BRACKETS: RegExp = /^(\w+ \w+ [^<\t\n]*?) ([^\s<]*) (\d+ [-+]\d{4}\t)/gm;

/** The latest call on each engine. */
const latest: WeakMap<Files, Promise<unknown>> = new WeakMap();

/** The newest first. With `mends`, the log is first made one that git and the engine can read. */
async function readEntries(session: Session, mends: boolean): Promise<Entry[]> {
  const { repo, files } = session;
  const path = `${await commonDirOf(session)}/logs/${STASH}`;
  const text = (await repo.refs.read(STASH)) ? ((await unless(files.readText(path), 'not-found')) ?? '') : '';
  const mended = text.replace(WITHOUT_BRACKETS, '$1 <$2> $3').replace(/([^\n])$/, '$1\n');
  if (mends && mended !== text) {
    await files.writeFile(`${path}.lock`, mended);
    await files.rename(`${path}.lock`, path);
  }
  return Array.from(text.matchAll(/^\w+ (\w+) [^\t\n]*\t(.*)/gm), ([, id, message]) => ({
    id: id!,
    message: message!,
  })).reverse();
}

/** Makes an entry's commits of two trees. */
async function storeEntry(repo: Repository, staged: string, tree: string, note: string | undefined): Promise<Entry> {
  const people = await peopleFor(repo, {});
  const { oid: head, commit } = await commitAt(repo, await idOf(repo, 'HEAD'));
  const place = `WIP on ${(await repo.head()).branch ?? '(no branch)'}`;
  let last = head;
  for (const [kind, before, after] of [
    [OF_INDEX, commit.tree, staged],
    [OF_WORK_TREE, staged, tree],
  ] as const) {
    const message = `${kind}: ${place} - ${new Date().toISOString()}`;
    if (before !== after) last = await storeCommit(repo, { tree: after, parent: [last], message, ...people }, {});
  }
  if (last === head) throw nothingToStash();
  const message = `${note?.trim() || place}: ${head.slice(0, 7)} ${commit.message.split('\n')[0]}`;
  return { id: await storeCommit(repo, { tree, parent: [head, last], message, ...people }, {}), message };
}

function nothingToStash(): Error {
  return new NotFoundError('changes, nothing to stash');
}

async function create(session: Session, note: string | undefined): Promise<string> {
  const { repo } = session;
  await peopleFor(repo, {});
  const staged = await repo.index.writeTree();
  const edits: Parameters<typeof editTree>[2][number][] = [];
  for (const { path, newMode: mode } of await repo.changes({ renames: false })) {
    const id = mode && (await workId(session, path, true));
    if (mode !== SUBMODULE_MODE) edits.push([path, id ? { id, mode } : null]);
  }
  return (await storeEntry(repo, staged, await editTree(repo, staged, edits), note)).id;
}

/** The engine puts the changes aside, which is safe against a kill and against an edit meanwhile. */
async function push(session: Session, note: string | undefined): Promise<string> {
  const { repo } = session;
  await peopleFor(repo, {});
  await readEntries(session, true);
  const made = await repo.stash.push();
  if (!made) throw nothingToStash();
  const [staged, tree] = [await repo.resolve(`${made}^2^{tree}`), await repo.resolve(`${made}^{tree}`)];
  const { id, message } = await storeEntry(repo, staged, tree, note);
  await repo.refs.update(STASH, id, { expected: made, message });
  await repo.stash.drop(1);
  return id;
}

async function apply(session: Session, { id }: Entry, index: number): Promise<void> {
  const { repo } = session;
  const { parents } = await repo.objects.readCommit(id);
  const { message, parents: earlier } = await repo.objects.readCommit(parents[1] ?? id);
  if (!message.startsWith(OF_INDEX) && !message.startsWith(OF_WORK_TREE)) {
    const { status } = await repo.stash.apply(index, { restoreIndex: true });
    if (status === 'conflicted') throw conflictError({ conflicts: await repo.conflicts() });
    return;
  }
  const [base, ours] = [parents[0], await repo.index.writeTree()];
  const merged = await repo.objects.mergeTrees(ours, id, { base });
  const ofIndex = message.startsWith(OF_INDEX) ? parents[1]! : earlier[0]!;
  const staged = await repo.objects.mergeTrees(ours, ofIndex, { base });
  await updateFiles(session, { target: merged.tree, discards: 'staged' });
  if (merged.clean) return resetPaths(repo, staged.clean ? staged.tree : ours);
  await repo.index.setConflicts(merged.conflicts);
  throw conflictError(merged);
}

async function run(session: Session, { op = 'push', message, refIdx = 0 }: StashArgs): Promise<unknown> {
  const { repo } = session;
  if (op === 'push' || op === 'create') return (op === 'push' ? push : create)(session, message);
  if (op === 'clear') return repo.refs.delete(STASH);
  if (!['list', 'apply', 'pop', 'drop'].includes(op)) throw new InternalError(`the stash has no op '${op}'`);
  const entries = await readEntries(session, op !== 'list');
  if (op === 'list') return entries.map((entry, at) => `stash@{${at}}: ${entry.message}`);
  if (!entries.length) return undefined;
  if (!entries[refIdx]) throw new InvalidRefNameError(`stash@${refIdx}`, `a number below ${entries.length}`);
  if (op !== 'drop') await apply(session, entries[refIdx], refIdx);
  return op === 'apply' ? undefined : repo.stash.drop(refIdx);
}

/** Entries go by number, so of two pops that overlap, the second would drop an entry that neither has applied. */
function runAlone(session: Session, args: StashArgs): Promise<unknown> {
  const start = (): Promise<unknown> => run(session, args);
  const result = Promise.resolve(latest.get(session.files)).then(start, start);
  latest.set(session.files, result);
  return result;
}

/** As in isomorphic-git, `list` gives an array although the type does not say so. */
export function stash(args: StashArgs): Promise<string | void> {
  return inRepository('stash', args, ['dir'], (session) => runAlone(session, args) as Promise<string | void>);
}
