import {
  aBoolean,
  aCount,
  aDate,
  anObject,
  checkOptions,
  either,
  oneOf,
  progressChecks,
  someNames,
  toList,
  type Checks,
} from '../../arguments.ts';
import type { Handle } from '../../engine/engine.ts';
import { GitError } from '../../errors.ts';
import type { Oid, Paths, ProgressOptions, Rev } from '../../types.ts';
import { parseCommit, type Commit } from '../formats/commit-format.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { changesOfCommits, detailChecks, type ChangeDetails, type ChangesOptions } from '../diff/changes.ts';
import type { ChangedFile } from '../diff/diff.ts';
import { readMailmap } from './mailmap.ts';
import { findMergeBases } from '../store/graph.ts';
import { resolveAs } from '../store/objects.ts';
import { toPathspec, type GlobOption } from '../core/pathspec.ts';

/** Options of {@link Repository.log}. */
export interface LogOptions extends GlobOption, ProgressOptions {
  /** Where to start; `HEAD` by default. Also takes git's ranges: `main..topic`, `main...topic`, `^main`. */
  from?: Rev | readonly Rev[];
  /** Leave out these commits and their ancestors. */
  exclude?: Rev | readonly Rev[];
  /** Only the commits that change these, with git's simplification of merges. */
  paths?: Paths;
  /** Follow the one file in `paths` through renames. */
  follow?: boolean;
  /** At a merge, follow only the branch that was merged into. */
  firstParent?: boolean;
  /**
   * `date` and `topo` never give a commit before its children, and `topo` also keeps each line of history together.
   * Without a commit-graph, both read the whole history first. By default commits come by date as the walk meets them.
   */
  order?: 'default' | 'date' | 'topo';
  /** Only the commits whose committer date is this or later. */
  since?: Date;
  /** Only the commits whose committer date is this or earlier. */
  until?: Date;
  /** The most commits to give. */
  limit?: number;
  /** Give names and addresses as the mailmap corrects them. */
  mailmap?: boolean;
  /** Give each commit its `raw` text. */
  raw?: boolean;
  /** Give each commit its `changes`. An object says more about them. */
  changes?: boolean | Pick<ChangesOptions, 'renames' | 'lineCounts'>;
}

/** What `log` gives with `changes`. */
export interface CommitWithChanges extends Commit {
  /** Against the first parent, as `git log --raw --diff-merges=first-parent`. With `paths`, only the changes to those. */
  changes: ChangedFile[];
}

interface Page {
  commits: (Commit & Partial<CommitWithChanges>)[];
  /** With `follow`, the file's names in and before each commit. */
  names: string[][];
  isLast: boolean;
}

/** As `log_order` in log.c. */
const ORDERS: readonly string[] = ['default', 'date', 'topo'];

const logChecks: Checks<LogOptions> = {
  ...progressChecks,
  from: someNames,
  exclude: someNames,
  paths: someNames,
  glob: aBoolean,
  follow: aBoolean,
  firstParent: aBoolean,
  order: oneOf(...ORDERS),
  since: aDate,
  until: aDate,
  limit: aCount,
  mailmap: aBoolean,
  raw: aBoolean,
  changes: either(aBoolean, anObject),
};

/** The first page is small so that it is quick. Later ones grow, but not so far that their commits outlive a collection. */
const FIRST_PAGE: number = 32;
const LARGEST_PAGE: number = 512;

/** Frees the walk of an iterator that was dropped before its end. */
const abandoned: FinalizationRegistry<() => void> = new FinalizationRegistry((release) => release());

async function resolveRanges(
  turn: RepositoryTurn,
  { from = 'HEAD', exclude = [] }: LogOptions,
): Promise<[Oid[], Oid[]]> {
  const commitOf = (rev: Rev | undefined): Promise<Oid> => resolveAs(turn, rev || 'HEAD', 'commit');
  const tips: Oid[] = [];
  const excluded: Oid[] = [];
  for (const rev of toList('from', from)) {
    // Dots after a colon or inside braces belong to a path or a search.
    const [, left, dots, right] = /^((?:[^:{]|\{[^}]*\})*?)(\.\.\.?)(.*)$/s.exec(rev) ?? [];
    if (rev.startsWith('^')) excluded.push(await commitOf(rev.slice(1)));
    else if (!dots) tips.push(await commitOf(rev));
    else {
      const [a, b] = [await commitOf(left), await commitOf(right)];
      tips.push(...(dots === '..' ? [b] : [a, b]));
      excluded.push(...(dots === '..' ? [a] : await findMergeBases(turn, a, [b])));
    }
  }
  for (const rev of toList('exclude', exclude)) excluded.push(await commitOf(rev));
  return [tips, excluded];
}

async function startWalk(turn: RepositoryTurn, options: LogOptions): Promise<Handle<'log_walk'>> {
  const { follow = false, firstParent = false, order = 'default', since = -Infinity, until = Infinity } = options;
  const paths = options.paths === undefined ? [] : toPathspec(options.paths, options, turn);
  if (follow && (paths.length !== 1 || !/^L./s.test(paths[0]!))) {
    throw new GitError('invalid-argument', 'follow needs exactly one file in paths');
  }
  const [tips, excluded] = await resolveRanges(turn, options);
  const starts = options.paths === undefined || paths.length ? tips : [];
  const [first, last] = [Math.floor(Number(since) / 1000), Number(until) / 1000];
  return turn.native.log_start(starts, excluded, paths, follow, firstParent, ORDERS.indexOf(order), first, last);
}

async function readPage(
  turn: RepositoryTurn,
  walk: Handle<'log_walk'>,
  count: number,
  { follow, raw }: LogOptions,
): Promise<Page> {
  const page: Page = { commits: [], names: [], isLast: false };
  for (const reply = await turn.native.log_next(walk, count); !reply.done;) {
    const id = reply.string();
    if (!id) return { ...page, isLast: true };
    const isShallow = reply.flag();
    const text = reply.longText();
    const commit = parseCommit(id, text);
    if (raw) commit.raw = text;
    if (isShallow) commit.parents = [];
    page.commits.push(commit);
    if (follow) page.names.push([reply.string(), reply.string()]);
  }
  return page;
}

async function addChanges(turn: RepositoryTurn, { commits, names }: Page, options: LogOptions): Promise<void> {
  const details: ChangeDetails = typeof options.changes === 'object' ? options.changes : {};
  if (!options.follow) {
    const ids = commits.map(({ id }) => id);
    const lists = await changesOfCommits(turn, ids, toPathspec(options.paths, options, turn), details);
    return commits.forEach((commit, at) => (commit.changes = lists[at]));
  }
  // The commits between two renames are taken together.
  for (let at = 0, end = 1; at < commits.length; at = end++) {
    while (names[end]?.join('\0') === names[at]!.join('\0')) end++;
    const ids = commits.slice(at, end).map(({ id }) => id);
    const lists = await changesOfCommits(turn, ids, toPathspec(names[at]), { renames: true, ...details });
    lists.forEach((list, index) => (commits[at + index]!.changes = list.filter(({ path }) => path === names[at]![0])));
  }
}

/** Made apart from the iterator, so that it holds on to nothing of it. */
function releaser(core: RepositoryCore, walk: Handle<'log_walk'>): () => void {
  return () => void core.environment.engine.release(walk);
}

async function* walkHistory(core: RepositoryCore, options: LogOptions): AsyncGenerator<Commit> {
  checkOptions(options, logChecks);
  if (typeof options.changes === 'object') checkOptions(options.changes, detailChecks, 'changes');
  const mailmap = options.mailmap ? await core.run(readMailmap, options) : undefined;
  const walk = await core.run((turn) => startWalk(turn, options), options);
  const whileReachable = {};
  abandoned.register(whileReachable, releaser(core, walk), whileReachable);
  try {
    for (let left = options.limit ?? Infinity, size = FIRST_PAGE; left > 0; size = Math.min(size * 4, LARGEST_PAGE)) {
      const page = await core.run((turn) => readPage(turn, walk, Math.min(size, left), options), options);
      // In a turn of its own, which a partial clone can repeat without moving the walk on.
      if (options.changes) await core.run((turn) => addChanges(turn, page, options), options);
      for (const commit of page.commits) {
        options.signal?.throwIfAborted();
        yield mailmap ? { ...commit, author: mailmap(commit.author), committer: mailmap(commit.committer) } : commit;
      }
      left = page.isLast ? 0 : left - page.commits.length;
    }
  } finally {
    abandoned.unregister(whileReachable);
    await core.environment.engine.release(walk);
  }
}

export function log(core: RepositoryCore, options: LogOptions = {}): AsyncIterable<Commit> {
  return { [Symbol.asyncIterator]: () => walkHistory(core, options) };
}
