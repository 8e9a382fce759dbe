// The commits that a command line chooses, in its order.

import type { LogOptions, Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { excludeEachOther, fatal, unsupported } from '../core/exit.ts';
import type { Operands } from '../core/parse.ts';
import { pathspecs } from '../core/paths.ts';
import { namesNothing } from '../core/revisions.ts';
import { findCherries } from './cherries.ts';
import type { Entry } from './entry.ts';
import { commitFilter, datesOf, type AsShown, type WalkFlags } from './filters.ts';
import { childrenFirst } from './order.ts';
import { walkReflogs } from './reflog-walk.ts';
import type { Start } from './tips.ts';

export interface Walk extends AsShown {
  flags: WalkFlags;
  start: Start;
  /** How to sort the tips, if they are all that is shown. */
  tipOrder: string | undefined;
  /** What the command adds, such as `follow`. */
  options: LogOptions;
  hasGraph?: boolean;
  /** Keeps to some commits before any flag filters or counts them. It gets children before their parents. */
  narrow?(entries: AsyncIterable<Entry>): AsyncIterable<Entry>;
  /** Leaves out commits after `--skip` has counted them, and before `-n` does. */
  isShown?(entry: Entry): Promise<boolean>;
}

const PAGE: number = 128;

/** A range, or a number of commits, makes a walk of a line that would show only its tips. */
export function tipOrderOf(
  flags: WalkFlags,
  { tips }: Start,
  { inOrder }: Operands,
  otherwise?: string,
): string | undefined {
  if (!/^(sorted|unsorted|)$/.test(flags.noWalk || '')) throw fatal('--no-walk takes sorted or unsorted');
  const last = inOrder.findLast(({ key }) => key === 'noWalk' || key === 'limit');
  if (last?.key === 'limit' || flags.walkReflogs || tips.some(({ isExcluded }) => isExcluded)) return undefined;
  return (flags.noWalk ?? otherwise) || undefined;
}

export async function collect<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}

export function rangeOf({ start: { tips, isAll }, flags }: Pick<Walk, 'start' | 'flags'>): LogOptions {
  const idsOf = (isExcluded: boolean): string[] =>
    tips.flatMap((tip) =>
      !tip.commit || !!tip.isExcluded !== isExcluded
        ? []
        : tip.opposite && !isExcluded
          ? `${tip.commit}...${tip.opposite}`
          : tip.commit,
    );
  return { from: idsOf(false), exclude: idsOf(true), all: isAll, firstParent: flags.firstParent };
}

async function* history(call: Call, walk: Walk, counts: LogOptions): AsyncGenerator<Entry> {
  const { order = walk.hasGraph || walk.narrow ? 'topo' : 'default', ancestryPath, fullHistory, cherries } = walk.flags;
  const range = { ...call.long, ...rangeOf(walk) };
  const { since, until } = datesOf(call, walk.flags);
  const commits = call.repo.log({
    ...range,
    ...pathspecs(call, walk.start.paths),
    ...{ since, until: walk.narrow ? undefined : until },
    ...{ order: order === 'author' ? 'date' : order, ancestryPath, leftRight: true },
    ...walk.options,
    fullHistory: fullHistory || ancestryPath || walk.options.fullHistory,
    ...counts,
  });
  if (order !== 'author' && !cherries) return yield* commits;
  const all: Entry[] = await collect(commits);
  if (order === 'author') {
    // The commits that are not shown bear on the order too.
    const sorted = childrenFirst(await collect(call.repo.log(range)), ({ author }) => author.date);
    const ranks = new Map(sorted.map(({ id }, rank) => [id, rank]));
    all.sort((a, b) => ranks.get(a.id)! - ranks.get(b.id)!);
  }
  const same = cherries && (await findCherries(call, all, pathspecs(call, walk.start.paths)));
  for (const entry of all) yield { ...entry, isCherry: same?.has(entry.id) };
}

/** What each commit that changed the followed file did to it. */
export async function followedCommits(
  call: Call,
  walk: Pick<Walk, 'flags' | 'start' | 'options'>,
): Promise<Map<Oid, Entry['changes']>> {
  const options = { ...walk.options, rewriteParents: false };
  const all = await collect(history(call, { ...walk, options, tipOrder: undefined, hasGraph: true }, {}));
  return new Map(all.map(({ id, changes }) => [id, changes]));
}

/** Undefined if it is missing, or is hidden by the paths. A log knows where a shallow history ends. */
async function readOne(call: Call, { start, options, flags }: Walk, id: Oid): Promise<Entry | undefined> {
  const [commit] = await collect(call.repo.log({ from: id, limit: 1, raw: options.raw })).catch((error: unknown) =>
    namesNothing(error) ? [] : Promise.reject(error),
  );
  if (!commit || !start.paths.length) return commit;
  const parents = commit.parents.length ? commit.parents.slice(0, flags.firstParent ? 1 : undefined) : [null];
  const differences = await Promise.all(
    parents.map((from) => call.repo.changes({ from, to: id, renames: false, ...pathspecs(call, start.paths) })),
  );
  const isChanged = differences[flags.fullHistory || options.fullHistory ? 'some' : 'every'](({ length }) => length);
  return isChanged ? commit : undefined;
}

async function* withoutWalking(call: Call, walk: Walk): AsyncGenerator<Entry> {
  const { flags, start, options, tipOrder } = walk;
  if (options.pickaxe || options.follow) throw unsupported('-S, -G or --follow without a walk through history');
  const { since, until } = datesOf(call, flags);
  const isInTime = (date: Date): boolean => !(since && date < since) && !(until && date > until);
  if (flags.walkReflogs) {
    for await (const reflog of walkReflogs(call, start.tips)) {
      const commit = reflog.newId && isInTime(reflog.committer.date) && (await readOne(call, walk, reflog.newId));
      if (commit) yield { ...commit, reflog };
    }
    return;
  }
  const commits: Entry[] = [];
  for (const id of new Set(start.tips.flatMap(({ commit }) => commit ?? []))) {
    const commit = await readOne(call, walk, id);
    if (commit && isInTime(commit.committer.date)) commits.push(commit);
  }
  yield* tipOrder === 'sorted' ? commits.sort((a, b) => Number(b.committer.date) - Number(a.committer.date)) : commits;
}

async function* passing(
  entries: AsyncIterable<Entry>,
  test: (entry: Entry) => Promise<boolean>,
): AsyncGenerator<Entry> {
  for await (const entry of entries) if (await test(entry)) yield entry;
}

/** A line leads only to a parent that the walk comes to, however many commits are shown in the end. */
async function* withDrawnParents(entries: AsyncIterable<Entry>, walk: Walk, isWhole: boolean): AsyncGenerator<Entry> {
  const all = isWhole ? undefined : await collect(entries);
  const ids = all && new Set(all.map(({ id }) => id));
  for await (const entry of all ?? entries) {
    const parents = entry.parents.slice(0, walk.flags.firstParent ? 1 : undefined);
    yield { ...entry, drawnParents: parents.filter((id) => ids?.has(id) ?? true) };
  }
}

async function* chosen(call: Call, walk: Walk): AsyncGenerator<Entry> {
  const { flags, start, options, tipOrder, hasGraph, isShown } = walk;
  const { oldestFirst, walkReflogs: isReflog, order, since, until } = flags;
  let [skip, left] = [Math.max(flags.skip ?? 0, 0), (flags.limit ?? -1) < 0 ? Infinity : flags.limit!];
  const filter = commitFilter(call, flags, walk);
  const isWhole =
    !!flags.boundary || (!filter && (since ?? until) === undefined && !start.tips.some(({ isExcluded }) => isExcluded));
  const isPlain = !filter && !walk.narrow && !isReflog && !tipOrder && order !== 'author' && (isWhole || !hasGraph);
  if (!isPlain && options.pickaxe && (skip || (oldestFirst && left < Infinity)))
    throw unsupported('--skip, or --reverse with -n, together with -S or -G and other filters');
  // Where it can, the library counts, and so reads no more than is shown.
  const counts = { skip, reverse: oldestFirst, limit: left < Infinity && (oldestFirst || !isShown) ? left : undefined };
  let entries: AsyncIterable<Entry> =
    isReflog || tipOrder ? withoutWalking(call, walk) : history(call, walk, isPlain ? counts : {});
  if (walk.narrow) {
    const latest = datesOf(call, flags).until ?? Infinity;
    entries = passing(walk.narrow(entries), async ({ committer }) => committer.date <= latest);
  }
  if (filter) entries = passing(entries, filter);
  if (hasGraph) entries = withDrawnParents(entries, walk, isWhole);
  if (isPlain) skip = 0;
  const held: Entry[] | undefined = oldestFirst && !isPlain ? [] : undefined;
  for await (const entry of left ? entries : []) {
    if (skip-- > 0 || (!held && isShown && !(await isShown(entry)))) continue;
    if (held) held.push(entry);
    else yield entry;
    if (!--left) break;
  }
  for (const entry of held?.reverse() ?? []) if (!isShown || (await isShown(entry))) yield entry;
}

/** Adds the parents of the shown commits that are not shown themselves. */
async function* withBoundary(call: Call, walk: Walk): AsyncGenerator<Entry> {
  const [parents, shown] = [new Set<Oid>(), new Set<Oid>()];
  for await (const entry of chosen(call, walk)) {
    shown.add(entry.id);
    for (const id of entry.parents) parents.add(id);
    yield entry;
  }
  const edge: Entry[] = [];
  for (const id of parents) if (!shown.has(id)) edge.unshift((await readOne(call, walk, id))!);
  const role = ({ date: 'committer', author: 'author' } as const)[walk.flags.order as string];
  for (const entry of childrenFirst(edge, role && ((commit) => commit[role].date)))
    yield { ...entry, isBoundary: true, drawnParents: entry.parents.filter((id) => parents.has(id)) };
}

/** In pages, so that their ids and names can be looked up together. */
export async function* walkCommits(call: Call, walk: Walk): AsyncGenerator<Entry[]> {
  const { flags, start, hasGraph, tipOrder, options } = walk;
  excludeEachOther({
    '--graph': hasGraph || undefined,
    '--reverse': flags.oldestFirst,
    '--walk-reflogs': flags.walkReflogs,
  });
  excludeEachOther({ '--graph': hasGraph || undefined, '--no-walk': tipOrder });
  if (flags.walkReflogs && (flags.order || flags.ancestryPath || flags.side || flags.cherries))
    throw fatal('--walk-reflogs cannot be combined with flags that order or narrow a history');
  if (
    tipOrder &&
    (flags.side || flags.boundary || flags.cherries || flags.ancestryPath || (flags.order && start.paths.length))
  )
    throw unsupported('choosing commits by their place in history, without a range,');
  if (
    flags.boundary &&
    (start.paths.length || flags.oldestFirst || flags.walkReflogs || options.pickaxe || walk.isShown || walk.narrow)
  )
    throw unsupported('--boundary with paths, -g, --reverse or a choice by changes');
  // A search may take long to find its next commit.
  const isSearch =
    start.paths.length || options.pickaxe || flags.grep.length || flags.author.length || walk.isShown || walk.narrow;
  let page: Entry[] = [];
  for await (const entry of (flags.boundary ? withBoundary : chosen)(call, walk)) {
    if (page.push(entry) < (isSearch ? 1 : PAGE)) continue;
    yield page;
    page = [];
  }
  if (page.length) yield page;
}
