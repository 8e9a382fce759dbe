// What is to be merged: a revision, or what the last fetch marked.

import { GitError } from '../../errors.ts';
import { decodeText } from '../../text.ts';
import type { Oid, Rev } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { headsToMerge, type FetchedHead } from '../store/fetch-head.ts';
import { isAncestor, readObject, resolveAs } from '../store/objects.ts';
import { BRANCHES, readRef, REF_KINDS, TAGS, withoutPrefix } from '../store/refs.ts';
import { resolveRevision } from '../store/revision.ts';
import { readStateFile } from '../store/state-files.ts';

export interface MergeSource {
  /** A commit, or a tag of one. */
  id: Oid;
  /** For conflict markers. */
  label: string;
  /** For the message. Several fetched refs may be at one commit. What is of this repository is `of .`. */
  names: FetchedHead[];
}

/** The one of `heads` that has all the others behind it, not counting those that `head` has already. */
export async function chooseFetched(
  turn: RepositoryTurn,
  heads: readonly FetchedHead[],
  head: Oid | null,
): Promise<MergeSource> {
  const commits: Oid[] = [];
  for (const { id } of heads) commits.push(await resolveAs(turn, id, 'commit'));
  const tips = new Set(commits);
  for (const commit of tips.size > 1 ? tips : []) {
    for (const other of [...tips, head]) {
      if (other && (other !== commit || other === head) && (await isAncestor(turn, commit, other))) tips.delete(commit);
    }
  }
  const names = heads.filter((_, at) => tips.has(commits[at]!));
  if (tips.size > 1) {
    const list = names.map(({ description }) => description).join(', ');
    throw new GitError('unsupported', `the fetch marked several heads for merging; merge one at a time: ${list}`);
  }
  const id = names[0]?.id ?? head;
  if (!id) throw new GitError('not-found', 'the fetch marked nothing for merging; name the branch to merge');
  return { id, label: id, names };
}

async function describeRevision(turn: RepositoryTurn, rev: Rev, id: Oid, ref: string | null): Promise<string> {
  const [prefix, kind] = Object.entries(REF_KINDS).find(([start]) => ref?.startsWith(start)) ?? [];
  if (kind && !/[~^:]|@\{\d/.test(rev))
    return `${kind} '${rev.includes('@{') ? withoutPrefix(ref!, prefix!) : rev}' of .`;
  const [, branch, steps] = /^(.+?)(\^+|~\d*)$/.exec(rev) ?? [];
  if (branch && (await readRef(turn, BRANCHES + branch))) {
    return `branch '${branch}'${/^~0+$/.test(steps!) ? '' : ' (early part)'} of .`;
  }
  return `${(await readObject(turn, id)).type === 'tag' ? 'tag' : 'commit'} '${rev}'`;
}

export async function findSource(turn: RepositoryTurn, given: Rev, head: Oid | null): Promise<MergeSource> {
  if (given === 'FETCH_HEAD') {
    const text = await readStateFile(turn, given);
    if (text === null) throw new GitError('not-found', 'there is no FETCH_HEAD: nothing has been fetched');
    return chooseFetched(turn, headsToMerge(text), head);
  }
  const rev = given === '-' ? '@{-1}' : given;
  const { id, ref } = await resolveRevision(turn, rev);
  return { id, label: rev, names: [{ id, description: await describeRevision(turn, rev, id, ref) }] };
}

/** Whether it is an annotated tag that no ref here keeps. A fast-forward would leave no trace of it. */
export async function isPassingTag(turn: RepositoryTurn, id: Oid): Promise<boolean> {
  const { type, data } = await readObject(turn, id);
  return type === 'tag' && (await readRef(turn, TAGS + /^tag (.*)/m.exec(decodeText(data))?.[1]))?.id !== id;
}
