// Blaming over a range: lines that are older than it go to the commit at its edge that has them.

import type { BlameHunk, BlameOptions, Commit, Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { unsupported } from '../core/exit.ts';
import { tryResolve } from '../core/revisions.ts';
import { skipBlankLines } from '../format/message.ts';

interface Version {
  id: Oid;
  path: string;
}

type Parents = ReadonlyMap<Oid, readonly Oid[]>;

/** The versions that a file's lines may come from. One with the very same contents takes them all. */
async function sourcesOf(call: Call, { id, path }: Version, parents: readonly Oid[]): Promise<Version[]> {
  const blobOf = (version: Version): Promise<Oid | undefined> => tryResolve(call, `${version.id}:${version.path}`);
  const own = await blobOf({ id, path });
  const sources: Version[] = [];
  for (const parent of parents) {
    const version = { id: parent, path };
    let blob = await blobOf(version);
    if (!blob) {
      const changes = await call.repo.changes({ ...call.warns, from: parent, to: id, renames: true });
      const { oldPath } = changes.find((change) => change.path === path) ?? {};
      if (oldPath) blob = await blobOf(Object.assign(version, { path: oldPath }));
    }
    if (blob && blob === own) return [version];
    if (blob) sources.push(version);
  }
  return sources;
}

/** The versions just outside the range, in the order in which they are offered lines: by first parents first. */
async function* edgesOf(call: Call, tip: Version, inRange: Parents): AsyncGenerator<Version> {
  const seen = new Set<string>();
  for (let stack = [tip], next; (next = stack.pop());) {
    call.signal.throwIfAborted();
    if (seen.size === seen.add(next.id + next.path).size) continue;
    const parents = inRange.get(next.id);
    if (parents) stack.push(...(await sourcesOf(call, next, parents)).reverse());
    else yield next;
  }
}

function singleLines(hunk: BlameHunk): BlameHunk[] {
  return Array.from({ length: hunk.lineCount }, (_, at) => ({
    ...hunk,
    lineCount: 1,
    startLine: hunk.startLine + at,
    originalStartLine: hunk.originalStartLine + at,
  }));
}

function joinLines(lines: readonly BlameHunk[]): BlameHunk[] {
  const hunks: BlameHunk[] = [];
  for (const line of lines) {
    const last = hunks.at(-1);
    const follows =
      last?.id === line.id &&
      last.originalPath === line.originalPath &&
      last.startLine + last.lineCount === line.startLine &&
      last.originalStartLine + last.lineCount === line.originalStartLine;
    if (follows) last.lineCount++;
    else hunks.push(line);
  }
  return hunks;
}

const originOf = ({ id, originalStartLine, originalPath }: BlameHunk): string =>
  `${id} ${originalStartLine} ${originalPath}`;

/**
 * `hunks` are of the whole history. A line is known again in a version at the edge by having the same origin there.
 * Resolves to the new hunks, and the commits at the edge.
 */
export async function keepToRange(
  call: Call,
  hunks: readonly BlameHunk[],
  { path, exclude, options }: { path: string; exclude: readonly Oid[]; options: BlameOptions },
): Promise<[BlameHunk[], Set<Oid>]> {
  const { repo, long } = call;
  const tip = await repo.resolve(`${options.rev ?? 'HEAD'}^{commit}`);
  const inRange = new Map<Oid, readonly Oid[]>();
  for await (const { id, parents } of repo.log({ ...long, from: tip, exclude })) inRange.set(id, parents);
  const lines = hunks.flatMap(singleLines);
  let older = lines.filter(({ id }) => id && !inRange.has(id));
  const edges = new Set<Oid>();
  for await (const edge of older.length ? edgesOf(call, { id: tip, path }, inRange) : []) {
    const places = new Map<string, number[]>();
    const whole = await repo.blame(edge.path, { ...options, rev: edge.id, contents: undefined });
    for (const line of whole.flatMap(singleLines))
      places.set(originOf(line), [...(places.get(originOf(line)) ?? []), line.startLine]);
    let commit: Commit | undefined;
    for await (commit of repo.log({ ...long, from: edge.id, limit: 1, mailmap: true }));
    const { id, author, committer, message } = commit!;
    const summary = skipBlankLines(message).split('\n', 1)[0];
    const moved = { id, author, committer, summary, boundary: true, previous: null, originalPath: edge.path };
    older = older.filter((line) => {
      const found = places.get(originOf(line));
      if (found) Object.assign(line, moved, { originalStartLine: found.length > 1 ? found.shift() : found[0] });
      return !found;
    });
    edges.add(id);
    if (!older.length) break;
  }
  if (older.length) throw unsupported(`following line ${older[0]!.startLine} to the edge of this range`);
  return [joinLines(lines), edges];
}
