// The logs of where refs have been, and moving refs together with them.

import { GitError, hasCode } from '../../errors.ts';
import { readTextIfPresent } from '../../fs/operations.ts';
import { encodeText } from '../../text.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { parseSignature, type Signature } from '../core/identity.ts';
import { waitingForLocks, withLock, type Lock } from './ref-locks.ts';
import { endOf, readRef, refPath, updateRefs, type RefChange, type StoredRef } from './refs.ts';

/** One move of a ref. */
export interface ReflogEntry {
  /** `null` where the ref was created. */
  oldId: Oid | null;
  newId: Oid | null;
  committer: Signature;
  message: string;
}

interface RefMove {
  from: StoredRef;
  to: RefChange;
  /** For the entry that ends the moved log. */
  message: string;
}

const ENTRY: RegExp = /^([\da-f]{40,64}) ([\da-f]{40,64}) (.*?>[^\t]*)(?:\t(.*))?$/s;

async function readLogText(turn: RepositoryTurn, name: string): Promise<string | null> {
  const path = refPath(turn, name, 'logs/');
  return (await turn.fs.stat(path))?.type === 'directory' ? null : readTextIfPresent(turn.fs, path);
}

function unlessZero(id: Oid): Oid | null {
  return /^0+$/.test(id) ? null : id;
}

/** The newest first. As in git, a damaged or unfinished line is passed over. */
function entryLines(text: string | null): string[] {
  return (text ?? '')
    .split('\n')
    .slice(0, -1)
    .filter((line) => ENTRY.test(line))
    .reverse();
}

function parseEntry(line: string): ReflogEntry {
  const [, oldId, newId, who, message = ''] = ENTRY.exec(line)!;
  return { oldId: unlessZero(oldId!), newId: unlessZero(newId!), committer: parseSignature(who!), message };
}

/** The newest first. `name` must be a valid ref name. */
export async function readReflog(turn: RepositoryTurn, name: string): Promise<ReflogEntry[]> {
  return entryLines(await readLogText(turn, name)).map(parseEntry);
}

/** Gives 'last' and changes nothing if the entry is the only one. `lock` is that of the ref's value. */
async function dropLocked(
  turn: RepositoryTurn,
  name: string,
  lock: Lock,
  index: number,
  id: Oid,
): Promise<'last' | void> {
  const text = await readLogText(turn, name);
  const lines = entryLines(text);
  const positions = lines.flatMap((line, at) => (parseEntry(line).newId === id ? at : []));
  const at = positions.find((position) => position >= index) ?? positions.at(-1);
  if (at === undefined) throw new GitError('stale', `another program has dropped ${id} from '${name}' meanwhile`);
  const [dropped] = lines.splice(at, 1);
  if (!lines.length) return 'last';
  // Each line starts with the id of the line before it.
  if (at) lines[at - 1] = dropped!.slice(0, id.length) + lines[at - 1]!.slice(id.length);
  const replaceLog = (content: string): Promise<unknown> =>
    turn.native.refs_replace_file(refPath(turn, name, 'logs/'), encodeText(content));
  await lock.write(`${parseEntry(lines[0]!).newId}\n`);
  await replaceLog(`${lines.reverse().join('\n')}\n`);
  await lock.commit().catch(async (error: unknown) => {
    await replaceLog(text!).catch(() => undefined);
    throw error;
  });
}

/**
 * Removes the entry for `id`, which was at `index` when the log was read, and moves the ref to the newest that is left.
 * Both happen under the ref's lock, so an entry that another program adds stays. The ref goes with its last entry.
 */
export async function dropReflogEntry(turn: RepositoryTurn, name: string, index: number, id: Oid): Promise<void> {
  const ref = await readRef(turn, name);
  const drop = (): Promise<'last' | void> =>
    withLock(turn, refPath(turn, ref ? endOf(ref) : name), (lock) => dropLocked(turn, name, lock, index, id));
  while (await waitingForLocks(turn, drop)) {
    const expected = (await readRef(turn, name))?.id ?? null;
    // The ref is read first: if the log has not grown since, it has this value for as long as the log stays the same.
    if ((await readReflog(turn, name)).length > 1) continue;
    const names = new Set([name, ref ? endOf(ref) : name]);
    try {
      return await updateRefs(
        turn,
        Array.from(names, (each) => ({ name: each, value: null, expected })),
      );
    } catch (error) {
      if (!hasCode(error, 'stale')) throw error;
    }
  }
}

/** Renames refs with their logs, making `alongside` before the old names go. All are locked throughout. */
export function moveRefs(
  turn: RepositoryTurn,
  moves: readonly RefMove[],
  alongside: readonly RefChange[] = [],
): Promise<void> {
  return updateRefs(turn, [
    ...moves.map(({ from, to, message }) => ({
      ...to,
      follow: false,
      formerName: from.name,
      message: from.target || !message ? undefined : message,
    })),
    ...alongside,
    ...moves.map(({ from }) => ({ name: from.name, value: null, expected: from.id })),
  ]);
}
