// The messages that git proposes for a merge.

import { decodeText } from '../../text.ts';
import type { Oid } from '../../types.ts';
import { tidyMessage, type Commit } from '../formats/commit-format.ts';
import { subjectOf } from '../formats/commit-format.ts';
import type { RepositoryTurn } from '../core/core.ts';
import type { FetchedHead } from '../store/fetch-head.ts';
import { formatSignature, type Signature } from '../core/identity.ts';
import type { MergeSource } from './merge-source.ts';
import { abbreviate, readCommit, readObject, resolveAs } from '../store/objects.ts';
import { listCommits } from '../store/graph.ts';
import type { Head } from '../store/refs.ts';

/** In the order in which a title names them. */
const KINDS: readonly string[] = ['branch', 'remote-tracking branch', 'tag', 'commit'];

/** The parts of `branch 'topic' of url`. A remote's HEAD has nothing but its `origin`. */
function splitDescription({ description }: FetchedHead): { kind?: string; name?: string; origin: string } {
  const [, kind = 'commit', name, origin] =
    /^(?:(branch|remote-tracking branch|tag) )?(.*?) of (.*)/s.exec(description) ?? [];
  return origin === undefined ? { origin: description } : { kind, name, origin };
}

/** Such as `branches 'a' and 'b', tag 'v1' of url`. */
export function describeSource({ names }: MergeSource): string {
  const parts = names.map(splitDescription);
  const from = (origin: string): string => {
    const own = parts.filter((part) => part.origin === origin);
    const lists = KINDS.flatMap((kind) => {
      const all = own.flatMap((part) => (part.kind === kind ? part.name! : []));
      const last = all.pop();
      if (!all.length) return last ? `${kind} ${last}` : [];
      return `${kind}${kind.endsWith('h') ? 'es' : 's'} ${all.join(', ')} and ${last}`;
    });
    if (!lists.length) return origin;
    if (own.some(({ kind }) => !kind)) lists.unshift('HEAD');
    return lists.join(', ') + (origin === '.' ? '' : ` of ${origin}`);
  };
  return [...new Set(parts.map(({ origin }) => origin))].map(from).join('; ');
}

/** The subjects of the first `limit` commits that a merge brings in, as `merge.log` asks for. */
async function listMerged(turn: RepositoryTurn, ours: Oid, head: FetchedHead, limit: number): Promise<string> {
  const all = await listCommits(turn, await resolveAs(turn, head.id, 'commit'), ours);
  const commits = all.filter(({ parents }) => parents.length < 2);
  const { kind, name, origin } = splitDescription(head);
  const shown = kind === 'tag' ? `tag ${name}` : name!;
  const heading =
    !kind || kind === 'commit' ? origin : origin === '.' ? shown.replace(/^'(.*)'$/, '$1') : `${shown} of ${origin}`;
  const lines = [`\n* ${heading}:${commits.length > limit ? ` (${commits.length} commits)` : ''}`];
  const config = await turn.config();
  if (kind === 'branch' && origin === '.' && config.boolean('merge.branchDesc')) {
    const description = config.get(`branch.${heading}.description`);
    if (description) lines.push(description.replace(/\n$/, '').replace(/^/gm, '  : '));
  }
  for (const { id } of commits.slice(0, limit)) {
    lines.push(`  ${subjectOf((await readCommit(turn, id)).message) || id}`);
  }
  return `${lines.join('\n')}\n${commits.length > limit ? '  ...\n' : ''}`;
}

async function annotationOf(turn: RepositoryTurn, id: Oid): Promise<string> {
  const { type, data } = await readObject(turn, id);
  return (type === 'tag' && /\n\n([^]*?)(^-----BEGIN [^]*)?$(?![^])/m.exec(decodeText(data))?.[1]) || '';
}

/** A `message` takes the place of the title. With `log`, so many of the merged commits are listed. */
export async function mergeMessage(
  turn: RepositoryTurn,
  head: Head,
  source: MergeSource,
  { message, log }: { message?: string; log: number },
): Promise<string> {
  const configured = (await turn.config()).getAll('merge.suppressDest');
  const unnamed = configured.length ? configured.slice(configured.lastIndexOf('') + 1) : ['master', 'main'];
  const branch = head.branch ?? 'HEAD';
  const into = unnamed.some((pattern) => matchesGlob(pattern, branch)) ? '' : ` into ${branch}`;
  let text = `${message || `Merge ${describeSource(source)}${into}`}\n`;
  for (const { id } of message && !log ? [] : source.names) text += `\n${await annotationOf(turn, id)}\n`;
  for (const name of log > 0 ? source.names : []) text += await listMerged(turn, head.id!, name, log);
  return tidyMessage(text);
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
