// Which of a remote's refs a fetch takes, and where each goes.

import { GitError } from '../../errors.ts';
import { isRefName } from '../../ref-name.ts';
import type { Advertisement, RemoteRef } from '../../transport/types.ts';
import type { FetchedRef } from '../store/fetch-head.ts';
import { BRANCHES, expansionsOf, TAGS } from '../store/refs.ts';
import { isExcluded, isPattern, mapThrough, matchPattern, parseRefspec, type Refspec } from '../formats/refspec.ts';

export const ALL_TAGS: Refspec = { force: false, negative: false, source: `${TAGS}*`, destination: `${TAGS}*` };

const FULL_ID: RegExp = /^([\da-f]{40}|[\da-f]{64})$/;
/** A fetch may name thousands of refs. */
const refsByName: WeakMap<readonly RemoteRef[], Map<string, RemoteRef>> = new WeakMap();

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

/** The ref that a name stands for, by git's order of preference. */
function findRef(refs: readonly RemoteRef[], name: string): RemoteRef | undefined {
  if (!refsByName.has(refs)) refsByName.set(refs, new Map(refs.toReversed().map((ref) => [ref.name, ref])));
  return expansionsOf(name)
    .map((full) => refsByName.get(refs)!.get(full))
    .find(Boolean);
}

/** A pattern leaves the local refs that are `spared` alone. */
function matchRefspec(
  spec: Refspec,
  refs: readonly RemoteRef[],
  listed: FetchedRef['listed'],
  spared?: ReadonlySet<string>,
): FetchedRef[] {
  const { source, force } = spec;
  if (spec.negative) return [];
  if (isPattern(spec)) {
    return refs.flatMap(({ name, id }) => {
      if (matchPattern(source, name) === undefined) return [];
      const destination = mapThrough([spec], name)[0]?.destination;
      // As in git, a pattern that gives an impossible name takes nothing.
      const storable =
        !destination || (destination.startsWith('refs/') && isRefName(destination) && !spared?.has(destination));
      return storable ? { name, id, destination, force, listed } : [];
    });
  }
  const ref = FULL_ID.test(source) ? { name: source, id: source } : findRef(refs, source || 'HEAD');
  if (!ref && listed) throw new GitError('not-found', `the remote has no ref '${source || 'HEAD'}'`);
  const destination = spec.destination ? qualify(spec.destination) : undefined;
  return ref ? [{ name: ref.name, id: ref.id, destination, force, listed }] : [];
}

/** A name that the remote lacks is an error, unless it is not to be `listed`. */
export function matchRefspecs(
  specs: readonly Refspec[],
  refs: readonly RemoteRef[],
  listed: FetchedRef['listed'],
  spared?: ReadonlySet<string>,
): FetchedRef[] {
  return specs.flatMap((spec) => matchRefspec(spec, refs, listed, spared));
}

export interface FetchRequest {
  configured: readonly Refspec[];
  /** In place of the configured ones. */
  given: readonly Refspec[] | undefined;
  /** The current branch's upstreams on this remote; undefined if it has none on any. */
  upstreams: readonly string[] | undefined;
  allTags: boolean;
  /** The local refs that are symbolic or damaged. */
  spared: ReadonlySet<string>;
}

function planConfigured({ configured, upstreams, spared }: FetchRequest, refs: readonly RemoteRef[]): FetchedRef[] {
  const [first] = configured;
  if (!first && !upstreams?.length) return matchRefspec(parseRefspec('HEAD'), refs, 'merge');
  const fetched = matchRefspecs(configured, refs, 'not-for-merge', spared);
  if (!upstreams && fetched[0] && !first!.negative && !isPattern(first!)) fetched[0].listed = 'merge';
  for (const upstream of upstreams ?? []) {
    const names = expansionsOf(upstream);
    const taken = fetched.find(({ name }) => names.includes(name));
    const offered = !taken && findRef(refs, upstream);
    if (taken) taken.listed = 'merge';
    if (offered) fetched.push({ name: offered.name, id: offered.id, force: false, listed: 'merge' });
  }
  return fetched;
}

export function planRefs(request: FetchRequest, { refs }: Advertisement): FetchedRef[] {
  const { configured, given, allTags, spared } = request;
  const asked = given ? matchRefspecs(given, refs, 'merge', spared) : planConfigured(request, refs);
  const tags = allTags ? matchRefspec(ALL_TAGS, refs, 'not-for-merge', spared) : [];
  // The remote-tracking branches of what was asked for by name are brought up to date on the way.
  const tracking = given ? matchRefspecs(configured, asked, false, spared).filter((ref) => ref.destination) : [];
  const exclusions = (given ?? configured).filter(({ negative }) => negative);
  return withoutRepeats([...asked, ...tags, ...tracking].filter(({ name }) => !isExcluded(exclusions, name)));
}

/** Keeps the first of several that go to one ref, provided that they come from one ref too. */
function withoutRepeats(fetched: readonly FetchedRef[]): FetchedRef[] {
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
