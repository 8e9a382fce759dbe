// The messages that git proposes for a merge.

import { decodeText } from '../text.ts';
import type { Oid, Rev } from '../types.ts';
import { tidyMessage, type Commit } from './commit-format.ts';
import type { RepositoryTurn } from './core.ts';
import { formatSignature, type Signature } from './identity.ts';
import { abbreviate, readCommit, readObject } from './objects.ts';
import { listCommits } from './graph.ts';
import { BRANCHES, readRef, REF_KINDS, withoutPrefix, type Head } from './refs.ts';
import { resolveRevision } from './revision.ts';
import { readStateFile } from './state-files.ts';

/** What is to be merged. */
export interface MergeSource {
  /** A commit, or a tag of one. */
  id: Oid;
  /** For conflict markers. */
  label: string;
  /** Such as `branch 'topic'`. */
  description: string;
}

/** What the lines of FETCH_HEAD mark for merging. */
export function fetchedSources(fetchHead: string): MergeSource[] {
  return Array.from(fetchHead.matchAll(/^(\w+)\t\t(.*)$/gm), ([, id, description]) => ({
    id: id!,
    label: id!,
    description: description!.replace(/ of \.$/, ''),
  }));
}

export async function describeSource(turn: RepositoryTurn, given: Rev): Promise<MergeSource> {
  const [fetched] = given === 'FETCH_HEAD' ? fetchedSources((await readStateFile(turn, given)) ?? '') : [];
  if (fetched) return fetched;
  const rev = given === '-' ? '@{-1}' : given;
  const { id, ref } = await resolveRevision(turn, rev);
  const [prefix, kind] = Object.entries(REF_KINDS).find(([start]) => ref?.startsWith(start)) ?? [];
  const source = (description: string): MergeSource => ({ id, label: rev, description });
  if (kind && !/[~^:]|@\{\d/.test(rev)) {
    return source(`${kind} '${rev.includes('@{') ? withoutPrefix(ref!, prefix!) : rev}'`);
  }
  const [, branch, steps] = /^(.+?)(\^+|~\d*)$/.exec(rev) ?? [];
  if (branch && (await readRef(turn, BRANCHES + branch))) {
    return source(`branch '${branch}'${/^~0+$/.test(steps!) ? '' : ' (early part)'}`);
  }
  return source(`${(await readObject(turn, id)).type === 'tag' ? 'tag' : 'commit'} '${rev}'`);
}

export async function mergeMessage(turn: RepositoryTurn, head: Head, source: MergeSource): Promise<string> {
  const configured = (await turn.config()).getAll('merge.suppressDest');
  const unnamed = configured.length ? configured.slice(configured.lastIndexOf('') + 1) : ['master', 'main'];
  const branch = head.branch ?? 'HEAD';
  const into = unnamed.some((pattern) => matchesGlob(pattern, branch)) ? '' : ` into ${branch}`;
  const { type, data } = await readObject(turn, source.id);
  const annotation = type === 'tag' ? /\n\n([^]*?)(^-----BEGIN [^]*)?$(?![^])/m.exec(decodeText(data))?.[1] : '';
  return tidyMessage(`Merge ${source.description}${into}\n\n${annotation ?? ''}`);
}

function matchesGlob(pattern: string, name: string): boolean {
  const source = pattern.replace(/[^\w]/g, (c) => (c === '*' ? '[^/]*' : c === '?' ? '[^/]' : `\\${c}`));
  return new RegExp(`^${source}$`).test(name);
}

/** Such as `Tue Nov 14 22:13:20 2023 +0000`. */
function formatDate(who: Signature): string {
  const local = new Date(who.date.getTime() + who.utcOffset * 60_000);
  const [weekday, day, month, year, time] = local.toUTCString().split(/,? /);
  return `${weekday} ${month} ${Number(day)} ${time} ${year} ${formatSignature(who).slice(-5)}`;
}

async function formatLogEntry(turn: RepositoryTurn, { id, parents, author, message }: Commit): Promise<string> {
  const short: string[] = [];
  for (const parent of parents.length > 1 ? parents : []) short.push(await abbreviate(turn, parent));
  const merge = short.length ? `Merge: ${short.join(' ')}\n` : '';
  const body = message
    .replace(/^\s*\n/, '')
    .trimEnd()
    .split('\n');
  const indented = body.map((line) => `    ${line.trimEnd()}\n`).join('');
  return `\ncommit ${id}\n${merge}Author: ${author.name} <${author.email}>\nDate:   ${formatDate(author)}\n\n${indented}`;
}

/** The text of SQUASH_MSG. */
export async function squashMessage(turn: RepositoryTurn, ours: Oid, theirs: Oid): Promise<string> {
  let text = 'Squashed commit of the following:\n';
  for (const { id } of await listCommits(turn, theirs, ours))
    text += await formatLogEntry(turn, await readCommit(turn, id));
  return text;
}
