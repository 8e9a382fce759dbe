// What for-each-ref, branch and tag share when they list refs: the flags that choose and order them, and the printing.

import type { Oid, ReachOptions } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { colorFlag } from '../core/color.ts';
import { failure, fatal } from '../core/exit.ts';
import { list, oneWay, text, toggle, type Flag, type Values } from '../core/flags.ts';
import { tryResolve } from '../core/revisions.ts';
import { wildcard } from '../core/wildcards.ts';
import { Facts, type ListedRef } from './listed.ts';
import type { RefFormat } from './ref-format.ts';
import { sortRefs } from './sort.ts';

type Reach = Exclude<keyof ReachOptions, 'signal'>;

function commits(name: string, help: string): Flag<readonly string[]> {
  const flag = list(`${name} <commit>`, `${help}; HEAD if nothing follows`);
  return { ...flag, spellings: flag.spellings.map((spelling) => ({ ...spelling, ifLast: 'HEAD' })) };
}

const sortFlag: Flag<readonly string[]> = list(
  '--sort <key>',
  'Sort by a field, such as -committerdate or version:refname',
);
/** Stands among the keys for `--no-sort`, which also drops the configured ones. */
const NO_SORT: string = '\0';

export const listingFlags: Record<Reach | 'pointsAt' | 'sort', Flag<readonly string[]>> &
  Record<'ignoreCase' | 'omitEmpty', Flag<boolean | undefined>> & {
    format: Flag<string | undefined>;
    color: typeof colorFlag;
  } = {
  contains: oneWay(commits('--contains --with', 'List those that have this commit')),
  notContains: oneWay(commits('--no-contains --without', 'List those that lack this commit')),
  merged: commits('--merged', 'List those that are merged into this commit'),
  notMerged: commits('--no-merged', 'List those that are not merged into this commit'),
  pointsAt: commits('--points-at', 'List those that point at this object'),
  sort: { ...sortFlag, spellings: sortFlag.spellings.map((spelling) => ({ ...spelling, negated: [NO_SORT] })) },
  format: text('--format <format>', 'Print each like this, with fields such as %(refname:short)'),
  ignoreCase: toggle('-i --ignore-case', 'Match and sort without regard to case'),
  omitEmpty: toggle('--omit-empty', 'Print no line where the format gives nothing'),
  color: colorFlag,
};
export type ListingFlags = Values<typeof listingFlags>;

const REACHES: readonly Reach[] = ['contains', 'notContains', 'merged', 'notMerged'];

export function narrows(flags: ListingFlags): boolean {
  return flags.pointsAt.length > 0 || REACHES.some((key) => flags[key].length);
}

/** The patterns of branch and tag go by the name without `refs/heads/` or the like. */
export function byShortName(patterns: readonly string[], { ignoreCase }: ListingFlags): (name: string) => boolean {
  const tests = patterns.map((pattern) => wildcard(pattern, { ignoreCase }));
  return (name) => !tests.length || tests.some((matches) => matches(name.replace(/^refs\/\w+\//, '')));
}

async function resolveAll(call: Call, flags: ListingFlags, key: Reach | 'pointsAt'): Promise<Oid[]> {
  const ids: Oid[] = [];
  for (const typed of flags[key]) {
    const id = await tryResolve(call, typed);
    const message = `malformed object name ${typed}`;
    if (!id) throw /merged/i.test(key) ? fatal(message) : failure(message, 129);
    if (key !== 'pointsAt' && !(await tryResolve(call, `${id}^{commit}`))) throw failure(`${typed} is no commit`, 129);
    ids.push(id);
  }
  return ids;
}

async function isInReach({ repo }: Call, id: Oid, reach: Partial<Record<Reach, Oid[]>>): Promise<boolean> {
  for (const [key, others] of Object.entries(reach)) {
    const distances = await Promise.all(others.map((other) => repo.aheadBehind(id, other)));
    const isReached = distances.some(({ ahead, behind }) => !(/merged/i.test(key) ? ahead : behind));
    if (isReached === key.startsWith('not')) return false;
  }
  return true;
}

export interface Choice {
  prefixes: readonly string[];
  matches(name: string): boolean;
  /** Counts less than `--sort`. */
  sortSetting?: string;
  detachedHead?: ListedRef;
}

export async function chooseRefs(
  call: Call,
  flags: ListingFlags,
  { prefixes, matches, sortSetting, detachedHead }: Choice,
): Promise<[ListedRef[], Facts]> {
  const reach: Partial<Record<Reach, Oid[]>> = {};
  for (const key of REACHES) if (flags[key].length) reach[key] = await resolveAll(call, flags, key);
  const wanted = await resolveAll(call, flags, 'pointsAt');
  const found = await Promise.all(
    prefixes.map((prefix) => call.repo.refs.list({ ...reach, prefix, signal: call.signal })),
  );
  if (detachedHead && (await isInReach(call, detachedHead.id, reach))) found.push([detachedHead]);
  let refs = found.flat().filter((ref): ref is ListedRef => !!ref.id && matches(ref.name));
  const facts = new Facts(call, refs);
  const pointsAt = async (id: Oid): Promise<boolean> =>
    wanted.includes(id) ||
    ((await facts.info(id)).type === 'tag' && pointsAt((await facts.text(id)).headers('object')[0]!));
  if (wanted.length) {
    const fits = await Promise.all(refs.map(({ id }) => pointsAt(id)));
    refs = refs.filter((_, at) => fits[at]);
  }
  const keys = [...(sortSetting ? call.config.all(sortSetting) : []), ...flags.sort];
  return [await sortRefs(refs, facts, keys.slice(keys.indexOf(NO_SORT) + 1), flags.ignoreCase), facts];
}

const BATCH: number = 200;

/** A batch is looked up at once, since through a worker each question is a message. */
export async function printRefs(
  refs: readonly ListedRef[],
  facts: Facts,
  format: RefFormat,
  { omitEmpty }: ListingFlags,
  inColumns?: (cells: string[]) => string,
): Promise<void> {
  const { out } = facts.call;
  const size = inColumns ? refs.length : BATCH;
  for (let start = 0; start < refs.length; start += size) {
    const lines = await Promise.all(refs.slice(start, start + size).map((ref) => format(ref, facts)));
    const shown = lines.filter((line) => line || !omitEmpty);
    out.write(inColumns?.(shown) ?? shown.map((line) => `${line}\n`).join(''));
    await out.drain();
  }
}
