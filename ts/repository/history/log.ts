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
  type Checks,
} from '../../arguments.ts';
import type { Handle } from '../../engine/engine.ts';
import { GitError } from '../../errors.ts';
import type { Oid, Paths, ProgressOptions, Rev } from '../../types.ts';
import { parseCommit, type Commit } from '../formats/commit-format.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { changesOfCommits, detailChecks, type ChangeDetails, type ChangesOptions } from '../diff/changes.ts';
import type { ChangedFile } from '../diff/diff.ts';
import { findInChanges, matchesText, searchChecks } from './log-search.ts';
import { readMailmap, type Mailmap } from './mailmap.ts';
import { resolveRanges } from './ranges.ts';
import { toPathspec, type GlobOption } from '../core/pathspec.ts';

/** Options of {@link Repository.log}. */
export interface LogOptions extends GlobOption, ProgressOptions {
  /** Where to start; `HEAD` by default. Also takes git's ranges: `main..topic`, `main...topic`, `^main`. */
  from?: Rev | readonly Rev[];
  /** Start from every ref and from each work tree's HEAD, and from `from` only if that is given. */
  all?: boolean;
  /** Leave out these commits and their ancestors. */
  exclude?: Rev | readonly Rev[];
  /** Only the commits that change these, with git's simplification of merges. */
  paths?: Paths;
  /** With `paths`, follow every parent of a merge, even if it took the paths from just one. */
  fullHistory?: boolean;
  /** With `paths`, give as `parents` the nearest commits that the paths do not hide, so that a graph can be drawn. */
  rewriteParents?: boolean;
  /** Follow the one file in `paths` through renames. */
  follow?: boolean;
  /** At a merge, follow only the branch that was merged into. */
  firstParent?: boolean;
  /** `true` gives only merges, and `false` none. */
  merges?: boolean;
  /** Only the descendants of the excluded commits: with `a..b`, the commits that lead from `a` to `b`. */
  ancestryPath?: boolean;
  /** Give each commit its `side` of a range `left...right`. */
  leftRight?: boolean;
  /**
   * `date` and `topo` never give a commit before its children, and `topo` also keeps each line of history together.
   * Without a commit-graph, both read the whole history first. By default commits come by date as the walk meets them.
   */
  order?: 'default' | 'date' | 'topo';
  /** Only the commits whose committer date is this or later. */
  since?: Date;
  /** Only the commits whose committer date is this or earlier. */
  until?: Date;
  /** Only the commits that have this in a line of their message. A string is literal, and of several any will do. */
  grep?: string | RegExp | readonly (string | RegExp)[];
  /** The same for the author's `Name <address>`. */
  author?: string | RegExp | readonly (string | RegExp)[];
  /** The same for the committer's. */
  committer?: string | RegExp | readonly (string | RegExp)[];
  /**
   * Only the commits that change how often a file has this string, as `git log -S`. With a RegExp, those that add or
   * remove a line that matches, as `-G`. A merge is looked into only with `firstParent`.
   */
  pickaxe?: string | RegExp;
  /** Leave out this many commits first. As in git, they are counted before `pickaxe` looks at them. */
  skip?: number;
  /** The most commits to give. */
  limit?: number;
  /** The oldest first. `skip` and `limit` still count from the newest, and both before `pickaxe`. */
  reverse?: boolean;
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

/** What `log` gives with `leftRight`. */
export interface CommitWithSide extends Commit {
  side: 'left' | 'right';
}

type Entry = Commit & Partial<CommitWithChanges & CommitWithSide>;

interface Walk {
  handle: Handle<'log_walk'>;
  options: LogOptions;
  mailmap: Mailmap | undefined;
  /** With `follow`, the file's names in and before each commit. */
  names: Map<Oid, string[]>;
}

/** As `log_order` in log.h. */
const ORDERS: readonly string[] = ['default', 'date', 'topo'];

const logChecks: Checks<LogOptions> = {
  ...progressChecks,
  ...searchChecks,
  from: someNames,
  all: aBoolean,
  exclude: someNames,
  paths: someNames,
  glob: aBoolean,
  fullHistory: aBoolean,
  rewriteParents: aBoolean,
  follow: aBoolean,
  firstParent: aBoolean,
  merges: aBoolean,
  ancestryPath: aBoolean,
  leftRight: aBoolean,
  order: oneOf(...ORDERS),
  since: aDate,
  until: aDate,
  skip: aCount,
  limit: aCount,
  reverse: aBoolean,
  mailmap: aBoolean,
  raw: aBoolean,
  changes: either(aBoolean, anObject),
};

/** The first page is small so that it is quick. Later ones grow, but not so far that their commits outlive a collection. */
const FIRST_PAGE: number = 32;
const LARGEST_PAGE: number = 512;
/** A pickaxe reads the files of a whole page in one turn. */
const LARGEST_SEARCHED_PAGE: number = 128;

/** Frees the walk of an iterator that was dropped before its end. */
const abandoned: FinalizationRegistry<() => void> = new FinalizationRegistry((release) => release());

function rewritesParents({ rewriteParents, paths, follow }: LogOptions): boolean {
  return !!rewriteParents && paths !== undefined && !follow;
}

export async function startWalk(turn: RepositoryTurn, options: LogOptions): Promise<Handle<'log_walk'>> {
  const {
    follow,
    firstParent,
    fullHistory,
    ancestryPath,
    order = 'default',
    since = -Infinity,
    until = Infinity,
  } = options;
  const paths = options.paths === undefined ? [] : toPathspec(options.paths, options, turn);
  if (follow && (paths.length !== 1 || !/^L./s.test(paths[0]!))) {
    throw new GitError('invalid-argument', 'follow needs exactly one file in paths');
  }
  const { tips, excluded, lefts } = await resolveRanges(turn, options);
  if (ancestryPath && !excluded.length)
    throw new GitError('invalid-argument', 'ancestryPath needs a range or a commit to exclude');
  const starts = options.paths === undefined || paths.length ? tips : [];
  const [first, last] = [Math.floor(Number(since) / 1000), Number(until) / 1000];
  // As `log_flag` in log.h.
  const switches = [follow, firstParent, fullHistory, ancestryPath, rewritesParents(options)];
  const flags = switches.reduce((sum, isOn, bit) => (isOn ? sum | (1 << bit) : sum), 0);
  return turn.native.log_start(
    starts,
    excluded,
    starts.length ? lefts : [],
    paths,
    flags,
    ORDERS.indexOf(order),
    first,
    last,
  );
}

/** Looks at `count` more commits, and gives those that `merges` and the searches of their text let through. */
async function readPage(
  turn: RepositoryTurn,
  { handle, options, mailmap, names }: Walk,
  count: number,
): Promise<{ commits: Entry[]; isLast: boolean }> {
  const commits: Entry[] = [];
  const rewrites = rewritesParents(options);
  for (const reply = await turn.native.log_next(handle, count); !reply.done;) {
    const id = reply.string();
    if (!id) return { commits, isLast: true };
    const [isShallow, isLeft] = [reply.flag(), reply.flag()];
    const text = reply.longText();
    const commit: Entry = parseCommit(id, text);
    if (options.raw) commit.raw = text;
    if (isShallow) commit.parents = [];
    const isMerge = commit.parents.length > 1;
    if (rewrites) {
      const parents = Array.from({ length: reply.number() }, () => reply.optionalString() ?? []);
      commit.parents = [...new Set(parents.flat())];
    }
    if (options.follow) names.set(id, [reply.string(), reply.string()]);
    if (options.leftRight) commit.side = isLeft ? 'left' : 'right';
    if (mailmap) [commit.author, commit.committer] = [mailmap(commit.author), mailmap(commit.committer)];
    if (options.merges !== !isMerge && matchesText(commit, options)) commits.push(commit);
  }
  return { commits, isLast: false };
}

async function changesOf(
  turn: RepositoryTurn,
  { options, names }: Walk,
  commits: readonly Commit[],
  details: ChangeDetails,
): Promise<ChangedFile[][]> {
  const ids = commits.map(({ id }) => id);
  if (!options.follow) return changesOfCommits(turn, ids, toPathspec(options.paths, options, turn), details);
  const found: ChangedFile[][] = [];
  // The commits between two renames are taken together.
  for (let at = 0, end = 1; at < ids.length; at = end++) {
    const own = names.get(ids[at]!)!;
    while (names.get(ids[end]!)?.join('\0') === own.join('\0')) end++;
    const lists = await changesOfCommits(turn, ids.slice(at, end), toPathspec(own), { renames: true, ...details });
    found.push(...lists.map((list) => list.filter(({ path }) => path === own[0])));
  }
  return found;
}

/** Adds `changes`, and applies `pickaxe`, which as in git also narrows those to the files in which it finds something. */
async function lookAtChanges(turn: RepositoryTurn, walk: Walk, commits: Entry[]): Promise<Entry[]> {
  const { changes, pickaxe, firstParent } = walk.options;
  const details: ChangeDetails = typeof changes === 'object' ? changes : {};
  if (!pickaxe) {
    const lists = await changesOf(turn, walk, commits, details);
    return commits.map((commit, at) => Object.assign(commit, { changes: lists[at] }));
  }
  const searched = commits.filter(({ parents }) => firstParent || parents.length < 2);
  const lists = await changesOf(turn, walk, searched, { ...details, lineCounts: false });
  const found = await findInChanges(turn, lists.flat(), pickaxe);
  const isByLine = typeof pickaxe !== 'string';
  const kept: Entry[] = [];
  for (const [at, commit] of searched.entries()) {
    const list = lists[at]!;
    if (!list.some((file) => found.has(file))) continue;
    // The counts also tell which files are binary by their attributes, and so have no lines.
    const [counted] =
      isByLine || details.lineCounts ? await changesOf(turn, walk, [commit], { ...details, lineCounts: true }) : [list];
    const files = (details.lineCounts ? counted! : list).filter(
      (_, index) => found.has(list[index]!) && !(isByLine && counted![index]!.binary),
    );
    if (files.length) kept.push(changes ? { ...commit, changes: files } : commit);
  }
  return kept;
}

/** Made apart from the iterator, so that it holds on to nothing of it. */
function releaser(core: RepositoryCore, walk: Handle<'log_walk'>): () => void {
  return () => void core.environment.engine.release(walk);
}

async function* pagesOf(core: RepositoryCore, walk: Walk): AsyncGenerator<Entry[]> {
  const { options } = walk;
  const { changes, pickaxe, reverse, merges, grep, author, committer } = options;
  let { skip = 0, limit: left = Infinity } = options;
  const givesAll = (pickaxe ?? merges ?? grep ?? author ?? committer) === undefined;
  // In a turn of its own, which a partial clone can repeat without moving the walk on.
  const finish = async (commits: Entry[]): Promise<Entry[]> =>
    (pickaxe ?? changes) && commits.length ? core.run((turn) => lookAtChanges(turn, walk, commits), options) : commits;
  const largest = pickaxe ? LARGEST_SEARCHED_PAGE : LARGEST_PAGE;
  const held: Entry[][] = [];
  for (let size = FIRST_PAGE; left > 0; size = Math.min(size * 4, largest)) {
    const page = await core.run((turn) => readPage(turn, walk, givesAll ? Math.min(size, skip + left) : size), options);
    skip -= page.commits.splice(0, skip).length;
    const commits = (reverse ? page.commits : await finish(pickaxe ? page.commits : page.commits.slice(0, left))).slice(
      0,
      left,
    );
    left = page.isLast ? 0 : left - commits.length;
    if (reverse) held.push(commits.reverse());
    else yield commits;
  }
  while (held.length) yield await finish(held.pop()!);
}

async function* walkHistory(core: RepositoryCore, options: LogOptions): AsyncGenerator<Commit> {
  checkOptions(options, logChecks);
  if (typeof options.changes === 'object') checkOptions(options.changes, detailChecks, 'changes');
  const mailmap = options.mailmap ? await core.run(readMailmap, options) : undefined;
  const handle = await core.run((turn) => startWalk(turn, options), options);
  const whileReachable = {};
  abandoned.register(whileReachable, releaser(core, handle), whileReachable);
  try {
    for await (const page of pagesOf(core, { handle, options, mailmap, names: new Map() })) {
      for (const commit of page) {
        options.signal?.throwIfAborted();
        yield commit;
      }
    }
  } finally {
    abandoned.unregister(whileReachable);
    await core.environment.engine.release(handle);
  }
}

export function log(core: RepositoryCore, options: LogOptions = {}): AsyncIterable<Commit> {
  return { [Symbol.asyncIterator]: () => walkHistory(core, options) };
}
