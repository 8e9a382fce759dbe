// Which of a remote's refs a fetch takes, and where each goes.

import { GitError } from '../errors.ts';
import { isRefName } from '../ref-name.ts';
import type { Advertisement, RemoteRef } from '../transport/types.ts';
import { redactUrl } from '../transport/url.ts';
import type { Oid } from '../types.ts';
import { BRANCHES, expansionsOf, REF_KINDS } from './refs.ts';
import { isExcluded, isPattern, mapThrough, matchPattern, parseRefspec, type Refspec } from './refspec.ts';

export interface FetchedRef {
  /** On the remote. */
  name: string;
  id: Oid;
  /** The local ref to store it in, if any. */
  destination?: string;
  force: boolean;
  /** How FETCH_HEAD lists it: for `git pull` to merge, only for the record, or not at all. */
  listed: 'merge' | 'not-for-merge' | false;
}

const FULL_ID: RegExp = /^([\da-f]{40}|[\da-f]{64})$/;

/** What to ask a remote to list, so that it need not send every ref that it has. */
export function prefixesFor(specs: readonly Refspec[]): string[] {
  return specs.flatMap((spec) => {
    if (spec.negative || FULL_ID.test(spec.source)) return [];
    return isPattern(spec) ? spec.source.split('*', 1) : expansionsOf(spec.source || 'HEAD');
  });
}

function qualify(destination: string): string {
  if (destination.startsWith('refs/')) return destination;
  return (/^(heads|tags|remotes)\//.test(destination) ? 'refs/' : BRANCHES) + destination;
}

export function matchRefspecs(
  specs: readonly Refspec[],
  refs: readonly RemoteRef[],
  listed: FetchedRef['listed'],
): FetchedRef[] {
  const byName = new Map(refs.map((ref) => [ref.name, ref]));
  const matched = specs.flatMap((spec): FetchedRef[] => {
    const { source, force } = spec;
    if (spec.negative) return [];
    if (isPattern(spec)) {
      const found = refs.filter(({ name }) => matchPattern(source, name) !== undefined);
      return found.map(({ name, id }) => ({
        name,
        id,
        destination: mapThrough([spec], name)[0]?.destination,
        force,
        listed,
      }));
    }
    const ref = FULL_ID.test(source)
      ? { name: source, id: source }
      : expansionsOf(source || 'HEAD')
          .map((name) => byName.get(name))
          .find(Boolean);
    if (!ref) throw new GitError('not-found', `the remote has no ref '${source || 'HEAD'}'`);
    return [
      {
        name: ref.name,
        id: ref.id,
        destination: spec.destination ? qualify(spec.destination) : undefined,
        force,
        listed,
      },
    ];
  });
  // As in git, a pattern that gives an impossible name takes nothing.
  const storable = ({ destination }: FetchedRef): boolean =>
    !destination || (destination !== 'HEAD' && isRefName(destination));
  return matched.filter((ref) => !isExcluded(specs, ref.name) && storable(ref));
}

/** What the `given` refspecs take, or else the configured ones. `mergeRef` is the current branch's upstream there. */
export function planRefs(
  configured: Refspec[],
  mergeRef: string | undefined,
  given: Refspec[] | undefined,
  { refs }: Advertisement,
): FetchedRef[] {
  if (given) {
    const fetched = matchRefspecs(given, refs, 'merge');
    // Their remote-tracking branches are brought up to date on the way.
    const tracking = fetched.flatMap((ref) =>
      mapThrough(configured, ref.name).map((to): FetchedRef => ({ ...ref, ...to, listed: false })),
    );
    return [...fetched, ...tracking];
  }
  if (!configured.length && !mergeRef) return matchRefspecs([parseRefspec('HEAD')], refs, 'merge');
  const fetched = matchRefspecs(configured, refs, 'not-for-merge');
  const upstream = mergeRef && refs.find(({ name }) => expansionsOf(mergeRef).includes(name));
  const merged = upstream
    ? fetched.find(({ name }) => name === upstream.name)
    : mergeRef || isPattern(configured[0]!)
      ? undefined
      : fetched[0];
  if (merged) merged.listed = 'merge';
  else if (upstream) fetched.push({ name: upstream.name, id: upstream.id, force: false, listed: 'merge' });
  return fetched;
}

/** Keeps the first of several that go to one ref, provided that they come from one ref too. */
export function withoutRepeats(fetched: readonly FetchedRef[]): FetchedRef[] {
  const sources = new Map<string, string>();
  return fetched.filter(({ name, destination, listed }) => {
    if (!destination) return true;
    const earlier = sources.get(destination);
    if (earlier && earlier !== name && listed) {
      throw new GitError('invalid-argument', `the refspecs fetch both ${earlier} and ${name} into ${destination}`);
    }
    return !earlier && sources.set(destination, name);
  });
}

function describe(name: string): string {
  const [prefix = '', kind] = Object.entries(REF_KINDS).find(([start]) => name.startsWith(start)) ?? [];
  return name === 'HEAD' ? '' : `${kind ? `${kind} ` : ''}'${name.slice(prefix.length)}' of `;
}

/** The text of FETCH_HEAD. What is to be merged comes first, so that the name `FETCH_HEAD` resolves to it. */
export function formatFetchHead(fetched: readonly FetchedRef[], url: string): string {
  const origin = redactUrl(url)
    .replace(/(\.git)?\/*$/, '')
    .replaceAll('\n', '\\n');
  const lines = (listed: FetchedRef['listed'], marker: string): string[] =>
    fetched
      .filter((ref) => ref.listed === listed)
      .map(({ id, name }) => `${id}\t${marker}\t${describe(name)}${origin}\n`);
  return [...lines('merge', ''), ...lines('not-for-merge', 'not-for-merge')].join('');
}
