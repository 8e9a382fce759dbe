// Revisions. libgit2 parses most; the forms here are those that it lacks or reads differently from git.

import { hasCode } from '../errors.ts';
import type { Oid, Rev } from '../types.ts';
import type { RepositoryTurn } from './core.ts';
import { readHead, unbornError } from './refs.ts';

export interface Resolved {
  id: Oid;
  /** The full name, if the revision is nothing more than a ref. */
  ref: string | null;
}

/** `:path`, or `:2:path` for a side of a conflict. `:/text` searches messages instead. */
const IN_INDEX: RegExp = /^:(?!\/)(?:([0-3]):)?(.+)$/s;

export async function resolveRevision(turn: RepositoryTurn, rev: Rev): Promise<Resolved> {
  const [, stage = 0, path] = IN_INDEX.exec(rev) ?? [];
  if (path) return { id: (await turn.native.index_find_staged(path, Number(stage))).string(), ref: null };
  const spelledOut = rev.replace(/^@(?=$|[~^:])/, 'HEAD');
  try {
    const reply = await turn.native.objects_resolve(spelledOut);
    return { id: reply.string(), ref: reply.optionalString() };
  } catch (error) {
    const head = hasCode(error, 'not-found') && /^HEAD($|[~^:])/.test(spelledOut) ? await readHead(turn) : undefined;
    throw head && !head.id ? unbornError(head) : error;
  }
}
