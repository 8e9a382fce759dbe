// The log, and how commits are related.

import type { ChangedFile, CommitWithChanges, Repository } from '../index.ts';
import { MaxDepthError } from './core/errors.ts';
import { parseCommit } from './core/formats.ts';
import { idOf, isId, sortByPath } from './core/names.ts';
import { readAs, readAt } from './objects.ts';
import { inRepository } from './core/session.ts';
import type { Loose, Place, ReadCommitResult } from './core/types.ts';

interface LogArgs extends Place {
  ref?: string;
  filepath?: string;
  depth?: number;
  since?: Date;
  author?: string;
  force?: boolean;
  follow?: boolean;
  includeChanges?: boolean;
}

function toTuples(changes: readonly ChangedFile[]): (string | null)[][] {
  return sortByPath(changes, ({ path }) => path).map(({ newId, oldId, path }) => [newId, oldId, path]);
}

async function readLog(repo: Repository, args: LogArgs): Promise<ReadCommitResult[]> {
  const { ref = 'HEAD', filepath, since, force, includeChanges } = args;
  const depth = args.depth && args.depth > 0 ? Math.ceil(args.depth) : Infinity;
  const author = args.author ? new RegExp(args.author, 'i') : undefined;
  const { id: from } = await readAs(repo, await idOf(repo, ref), 'commit');
  const file = filepath && !force ? await readAt(repo, await repo.resolve(`${from}^{tree}`), filepath) : undefined;
  const commits = repo.log({
    from,
    raw: true,
    paths: filepath || undefined,
    follow: Boolean(filepath && args.follow) && file?.type !== 'tree',
    // A commit of that very second is left out.
    since: since && new Date(Number(since) + 1000),
    limit: author || depth > 2 ** 30 ? undefined : depth,
    changes: Boolean(includeChanges && !filepath) && { renames: false },
  });
  const results: ReadCommitResult[] = [];
  for await (const each of commits) {
    if (author && !author.test(`${each.author.name} <${each.author.email}>`)) continue;
    const result = parseCommit(each.id, each.raw!);
    if (includeChanges) {
      const { changes = await repo.changes({ from: each.parents[0] ?? null, to: each.id, renames: false }) } =
        each as Partial<CommitWithChanges>;
      result.commit.changes = toTuples(changes);
    }
    if (results.push(result) === depth) break;
  }
  return results;
}

export function log(args: LogArgs): Promise<ReadCommitResult[]> {
  return inRepository('log', args, [], ({ repo }) => readLog(repo, args));
}

export function isDescendent(args: Place & { oid: string; ancestor: string; depth?: number }): Promise<boolean> {
  return inRepository('isDescendent', args, ['oid', 'ancestor'], async ({ repo }) => {
    const { oid, ancestor, depth = -1 } = args;
    if (oid === ancestor) return false;
    await readAs(repo, oid, 'commit');
    if (!isId(ancestor)) return false;
    if (depth < 0)
      return (await repo.objects.has(ancestor)) && (await repo.mergeBases(oid, ancestor)).includes(ancestor);
    let searched = 0;
    for await (const { parents } of repo.log({ from: oid })) {
      if (searched++ === depth) throw new MaxDepthError(depth);
      if (parents.includes(ancestor)) return true;
    }
    return false;
  });
}

export function findMergeBase(args: Place & { oids: string[] }): Promise<Loose[]> {
  return inRepository('findMergeBase', args, ['oids'], async ({ repo }) => {
    const ids = await Promise.all(args.oids.map(async (oid) => (await readAs(repo, oid, 'commit')).id));
    let bases = new Set(ids.slice(0, 1));
    for (const next of ids.slice(1))
      bases = new Set((await Promise.all(Array.from(bases, (base) => repo.mergeBases(base, next)))).flat());
    // With more than two commits, one base may be behind another.
    for (const one of bases)
      for (const other of bases) if (one !== other && (await repo.mergeBases(one, other))[0] === one) bases.delete(one);
    return [...bases].sort();
  });
}
