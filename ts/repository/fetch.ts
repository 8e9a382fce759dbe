import {
  aBoolean,
  aDate,
  aName,
  aPositiveCount,
  checkOptions,
  oneOf,
  someNames,
  toList,
  type Checks,
} from '../arguments.ts';
import type { NetworkOptions } from '../transport/options.ts';
import type { Advertisement, FetchSource } from '../transport/types.ts';
import { redactUrl } from '../transport/url.ts';
import type { ProgressOptions, RefUpdate } from '../types.ts';
import { connectForFetch, effectiveUrl, transferChecks, urlsOf } from './connect.ts';
import type { RepositoryCore, RunOptions } from './core.ts';
import { checkSameFormat, download } from './download.ts';
import {
  formatFetchHead,
  matchRefspecs,
  planRefs,
  prefixesFor,
  withoutRepeats,
  type FetchedRef,
} from './fetch-plan.ts';
import { findStale, storeRefs } from './fetch-store.ts';
import { presentAmong } from './objects.ts';
import { expansionsOf, listRefs, readHead, TAGS } from './refs.ts';
import { parseRefspec, type Refspec } from './refspec.ts';
import { historyLimit, readShallows } from './shallow.ts';
import { writeStateFile } from './state-files.ts';
import { defaultRemote, fetchRefspecs, upstreamOf } from './upstream.ts';

/** Options of {@link Repository.fetch}. */
export interface FetchOptions extends NetworkOptions, ProgressOptions {
  /** A remote's name, a URL or a path. By default the current branch's remote, or else `origin`. */
  remote?: string;
  /** What to fetch, in place of the remote's configured refspecs: `main`, `+refs/pull/*:refs/remotes/pr/*`. */
  refspecs?: string | readonly string[];
  /** Keep this many commits from each tip, making the history shallow. */
  depth?: number;
  /** Take this many more commits behind those at which a shallow history ends. */
  deepen?: number;
  /** Keep the commits made at this time or later, making the history shallow. */
  since?: Date;
  /** Take all that a shallow history lacks, as far as the remote has it. */
  unshallow?: boolean;
  /** `follow` takes the tags that point into the history fetched, and is the default unless `tagOpt` is configured. */
  tags?: 'follow' | 'all' | 'none';
  /** Delete the local refs whose source is gone from the remote. By default as `fetch.prune` says. */
  prune?: boolean;
}

const fetchChecks: Checks<FetchOptions> = {
  ...transferChecks,
  remote: aName,
  refspecs: someNames,
  depth: aPositiveCount,
  deepen: aPositiveCount,
  since: aDate,
  unshallow: aBoolean,
  tags: oneOf('follow', 'all', 'none'),
  prune: aBoolean,
};

const ALL_TAGS: Refspec = { force: false, negative: false, source: `${TAGS}*`, destination: `${TAGS}*` };
const TAG_OPTIONS: Readonly<Record<string, FetchOptions['tags']>> = { '--tags': 'all', '--no-tags': 'none' };

/** Downloads and lists the remote's tags that are new here and point at something that is here. */
export async function followTags(
  core: RepositoryCore,
  source: FetchSource,
  advertisement: Advertisement,
  taken: readonly FetchedRef[],
  options: RunOptions,
): Promise<FetchedRef[]> {
  const tags = await core.run(async (turn) => {
    const known = new Set([
      ...(await listRefs(turn, TAGS)).map(({ name }) => name),
      ...taken.map((ref) => ref.destination),
    ]);
    const fresh = advertisement.refs.filter(({ name }) => name.startsWith(TAGS) && !known.has(name));
    const present = new Set(
      await presentAmong(
        turn,
        fresh.map((tag) => tag.peeled ?? tag.id),
      ),
    );
    return fresh.filter((tag) => present.has(tag.peeled ?? tag.id));
  }, options);
  const complete = taken.map(({ id }) => id);
  if (tags.length)
    await download(
      core,
      { source, advertisement, wants: tags.map(({ id }) => id), complete, includeTags: false },
      options,
    );
  return tags.map(({ name, id }) => ({ name, id, destination: name, force: false, listed: 'not-for-merge' }));
}

export async function fetchRefs(
  core: RepositoryCore,
  options: FetchOptions,
): Promise<{ updates: RefUpdate[]; fetched: FetchedRef[]; url: string }> {
  const given = options.refspecs === undefined ? undefined : toList('refspecs', options.refspecs).map(parseRefspec);
  const { config, head, shallows } = await core.run(
    async (turn) => ({ config: await turn.config(), head: await readHead(turn), shallows: await readShallows(turn) }),
    options,
  );
  const { remote = defaultRemote(config, head.branch) } = options;
  const limit = historyLimit(options, shallows.length > 0);
  const { tags = TAG_OPTIONS[config.get(`remote.${remote}.tagOpt`) ?? ''] ?? 'follow' } = options;
  const { prune = config.boolean(`remote.${remote}.prune`) ?? config.boolean('fetch.prune') } = options;
  const url = effectiveUrl(config, urlsOf(config, remote)[0]!);
  const upstream = upstreamOf(config, head.branch);
  const mergeRef = upstream?.remote === remote ? upstream.ref : undefined;
  const configured = fetchRefspecs(config, remote);
  const prunesTags =
    prune &&
    config.subsections('remote').includes(remote) &&
    (config.boolean(`remote.${remote}.pruneTags`) ?? config.boolean('fetch.pruneTags'));
  const specs = [...(given ?? configured), ...(prunesTags ? [ALL_TAGS] : [])];

  const source = await connectForFetch(core.environment, url, options, core.location);
  const prefixes = [
    ...prefixesFor(specs),
    'HEAD',
    ...(mergeRef ? expansionsOf(mergeRef) : []),
    ...(tags === 'none' ? [] : [TAGS]),
  ];
  const advertisement = await source.listRefs([...new Set(prefixes)]);
  checkSameFormat(core.location, advertisement);
  const fetched = withoutRepeats([
    ...planRefs(configured, mergeRef, given, advertisement),
    ...matchRefspecs(tags === 'all' || prunesTags ? [ALL_TAGS] : [], advertisement.refs, 'not-for-merge'),
  ]);
  // As in git, tags follow only a fetch that stores what it was asked for.
  const includeTags = tags === 'follow' && specs.some((spec) => spec.destination);
  await download(
    core,
    { source, advertisement, wants: fetched.map(({ id }) => id), limit, includeTags },
    { ...options, remote },
  );
  if (includeTags) fetched.push(...(await followTags(core, source, advertisement, fetched, { ...options, remote })));

  const updates = await core.run(async (turn) => {
    const stale = prune ? await findStale(turn, specs, advertisement) : [];
    await writeStateFile(turn, 'FETCH_HEAD', formatFetchHead(fetched, url));
    return storeRefs(turn, fetched, stale, `fetch ${redactUrl(remote)}`);
  }, options);
  return { updates, fetched, url };
}

export async function fetch(core: RepositoryCore, options: FetchOptions = {}): Promise<{ updates: RefUpdate[] }> {
  checkOptions(options, fetchChecks);
  const { updates } = await core.environment.engine.runLong(options.signal, (signal) =>
    fetchRefs(core, { ...options, signal }),
  );
  return { updates };
}
