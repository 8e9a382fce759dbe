// The logs of where refs have been, and moving refs together with them.

import { readTextIfPresent } from '../fs/operations.ts';
import { encodeText } from '../text.ts';
import type { Oid } from '../types.ts';
import type { RepositoryTurn } from './core.ts';
import { formatSignature, parseSignature, reflogSignature, type Signature } from './identity.ts';
import { readRefs, updateRefs, type RefChange, type StoredRef } from './refs.ts';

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

const SHARED: RegExp = /^refs\/(?!bisect\/|worktree\/|rewritten\/)/;

function logPath(turn: RepositoryTurn, name: string): string {
  return `${SHARED.test(name) ? turn.commonDir : turn.gitDir}/logs/${name}`;
}

async function readLogText(turn: RepositoryTurn, name: string): Promise<string | null> {
  const path = logPath(turn, name);
  return (await turn.fs.stat(path))?.type === 'directory' ? null : readTextIfPresent(turn.fs, path);
}

function unlessZero(id: Oid): Oid | null {
  return /^0+$/.test(id) ? null : id;
}

/** The newest first. As in git, a damaged line is passed over. `name` must be a valid ref name. */
export async function readReflog(turn: RepositoryTurn, name: string): Promise<ReflogEntry[]> {
  const lines = ((await readLogText(turn, name)) ?? '').split('\n').reverse();
  return lines.flatMap((line) => {
    const [, oldId, newId, who, message = ''] =
      /^([\da-f]{40,64}) ([\da-f]{40,64}) (.*?>[^\t]*)(?:\t(.*))?$/s.exec(line) ?? [];
    return who ? { oldId: unlessZero(oldId!), newId: unlessZero(newId!), committer: parseSignature(who), message } : [];
  });
}

/** Renames refs, making `alongside` as the old names go. Each ref and log is always under one name or both. */
export async function moveRefs(
  turn: RepositoryTurn,
  moves: readonly RefMove[],
  alongside: readonly RefChange[] = [],
): Promise<void> {
  const created = moves.map(({ to }) => to);
  const replaced = await readRefs(
    turn,
    created.map(({ name }) => name),
  );
  const who = formatSignature(reflogSignature(await turn.config()));
  await updateRefs(turn, created);
  try {
    for (const { from, to, message } of moves) {
      const log = await readLogText(turn, from.name);
      const entry = from.target || !message ? '' : `${from.id} ${from.id} ${who}\t${message}\n`;
      if (log !== null) await turn.native.refs_replace_file(logPath(turn, to.name), encodeText(log + entry));
    }
    const removed = moves.map(({ from }) => ({ name: from.name, value: null, expected: from.id }));
    await updateRefs(turn, [...alongside, ...removed]);
  } catch (error) {
    const restored = created.map(({ name }) => ({ name, value: replaced.get(name)?.id ?? null }));
    await updateRefs(turn, restored).catch(() => undefined);
    throw error;
  }
}
