import {
  aBoolean,
  aDate,
  aName,
  aPositiveCount,
  checkOptions,
  listOf,
  oneOf,
  rule,
  someNames,
  toList,
  type Checks,
} from '../../arguments.ts';
import { isRefName } from '../../ref-name.ts';
import { GitError } from '../../errors.ts';
import type { NetworkOptions } from '../../transport/options.ts';
import type { Advertisement, FetchSource, RemoteRef } from '../../transport/types.ts';
import { redactUrl } from '../../transport/url.ts';
import type { Oid, ProgressOptions, RefUpdate } from '../../types.ts';
import { connectForFetch, effectiveUrl, transferChecks, urlsOf } from './connect.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { RepositoryCore, RepositoryTurn, RunOptions } from '../core/core.ts';
import { checkSameFormat, download } from './download.ts';
import { formatFetchHead } from '../store/fetch-head.ts';
import { ALL_TAGS, planRefs, prefixesFor } from './fetch-plan.ts';
import type { FetchedRef } from '../store/fetch-head.ts';
import { findStale, followRemoteHead, inDetail, planUpdates, storeRefs } from './fetch-store.ts';
import { peelAll, presentAmong } from '../store/objects.ts';
import { expansionsOf, inspectMatchingRefs, readHead, TAGS } from '../store/refs.ts';
import { parseRefspec } from '../formats/refspec.ts';
import { historyLimit, readShallows } from '../store/shallow.ts';
import { readStateFile, writeStateFile } from '../store/state-files.ts';
import { defaultRemote, fetchRefspecs, upstreamOf } from '../store/upstream.ts';

/** Options of {@link Repository.fetch}. */
export interface FetchOptions extends NetworkOptions, ProgressOptions {
  /** A remote's name, a group in `remotes.<group>`, a URL or a path. By default the current branch's remote, or else `origin`. */
  remote?: string;
  /** Fetch from every remote. Without `remote` and `refspecs`, by default as `fetch.all` says. */
  all?: boolean;
  /** What to fetch, in place of the remote's configured refspecs: `main`, `+refs/pull/*:refs/remotes/pr/*`. */
  refspecs?: string | readonly string[];
  /** Keep this many commits from each tip, making the history shallow. */
  depth?: number;
  /** Take this many more commits behind those at which a shallow history ends. */
  deepen?: number;
  /** Keep the commits made at this time or later, making the history shallow. */
  since?: Date;
  /** Leave out the history of these branches or tags of the remote, making it shallow. Not from a path. */
  shallowExclude?: readonly string[];
  /** Take all that a shallow history lacks, as far as the remote has it. */
  unshallow?: boolean;
  /** `follow` takes the tags that point into the history fetched, and is the default unless `tagOpt` is configured. */
  tags?: 'follow' | 'all' | 'none';
  /** Delete the local refs whose source is gone from the remote. By default as `fetch.prune` says. */
  prune?: boolean;
  /** Move local refs, tags too, even where that is no fast-forward. */
  force?: boolean;
  /** Download, and tell what would change, but move no ref. */
  dryRun?: boolean;
  /** `false` moves the other refs even if some are refused. It then rejects all the same. */
  atomic?: boolean;
  /** `append` adds to what `FETCH_HEAD` has, and `keep` leaves it alone. */
  fetchHead?: 'replace' | 'append' | 'keep';
  /** Give each update its `source`, and list too what is up to date, and as `FETCH_HEAD` what no ref stores. */
  details?: boolean;
}

export const fetchChecks: Checks<FetchOptions> = {
  ...transferChecks,
  remote: aName,
  all: aBoolean,
  force: aBoolean,
  dryRun: aBoolean,
  atomic: aBoolean,
  fetchHead: oneOf('replace', 'append', 'keep'),
  details: aBoolean,
  refspecs: someNames,
  depth: aPositiveCount,
  deepen: aPositiveCount,
  since: aDate,
  shallowExclude: listOf(rule("a ref's name", (name) => aName.accepts(name) && isRefName(`refs/${name as string}`))),
  unshallow: aBoolean,
  tags: oneOf('follow', 'all', 'none'),
  prune: aBoolean,
};

const TAG_OPTIONS: Readonly<Record<string, FetchOptions['tags']>> = { '--tags': 'all', '--no-tags': 'none' };

/** The remote's tags that are new here, and point at something that is here or is itself `taken`. */
async function findNewTags(
  turn: RepositoryTurn,
  { refs }: Advertisement,
  taken: readonly FetchedRef[],
): Promise<RemoteRef[]> {
  const known = new Set([
    ...(await inspectMatchingRefs(turn, `${TAGS}*`)).flatMap(({ name, id, damage }) => (id || damage ? name : [])),
    ...taken.map((ref) => ref.destination),
  ]);
  const fresh = refs.filter(({ name }) => name.startsWith(TAGS) && !known.has(name));
  const targetOf = (tag: RemoteRef): Oid => tag.peeled ?? tag.id;
  const present = new Set([...(await presentAmong(turn, fresh.map(targetOf))), ...taken.map(({ id }) => id)]);
  return fresh.filter((tag) => present.has(targetOf(tag)) || present.has(tag.id));
}

/** Downloads and lists the remote's tags that are new here and point at something that is here. */
export async function followTags(
  core: RepositoryCore,
  source: FetchSource,
  advertisement: Advertisement,
  taken: readonly FetchedRef[],
  options: RunOptions,
): Promise<FetchedRef[]> {
  const tags = await core.run((turn) => findNewTags(turn, advertisement, taken), options);
  const complete = taken.map(({ id }) => id);
  if (tags.length)
    await download(
      core,
      { source, advertisement, wants: tags.map(({ id }) => id), complete, includeTags: false },
      options,
    );
  return tags.map(({ name, id }) => ({ name, id, destination: name, force: false, listed: 'not-for-merge' }));
}

async function unmarkNonCommits(turn: RepositoryTurn, fetched: readonly FetchedRef[]): Promise<void> {
  const marked = fetched.filter(({ listed }) => listed === 'merge');
  const peeled = await peelAll(
    turn,
    marked.map(({ id }) => id),
  );
  for (const [at, ref] of marked.entries()) if (peeled[at]!.type !== 'commit') ref.listed = 'not-for-merge';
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
  const upstream = upstreamOf(config, head.branch);
  const upstreams =
    upstream && (upstream.remote === remote && !given ? config.getAll(`branch.${head.branch}.merge`) : []);
  const prunesTags =
    !given &&
    config.subsections('remote').includes(remote) &&
    (config.boolean(`remote.${remote}.pruneTags`) ?? config.boolean('fetch.pruneTags'));
  const configured = [...fetchRefspecs(config, remote), ...(prunesTags ? [ALL_TAGS] : [])];
  const specs = given ?? configured;
  const { fetchHead = 'replace' } = options;
  const spared = await core.run(async (turn) => {
    // If this fetch fails, what an earlier one took must not be merged in its place.
    if (fetchHead === 'replace' && !options.dryRun && (await readStateFile(turn, 'FETCH_HEAD')))
      await writeStateFile(turn, 'FETCH_HEAD', '');
    return new Set(
      (await inspectMatchingRefs(turn, 'refs/*')).flatMap(({ name, target, damage }) => (target || damage ? name : [])),
    );
  }, options);

  const url = effectiveUrl(config, urlsOf(config, remote)[0]!);
  const source = await connectForFetch(core.environment, url, options, core.location);
  const prefixes = [
    ...prefixesFor(specs),
    'HEAD',
    ...(upstreams ?? []).flatMap(expansionsOf),
    ...(tags === 'none' ? [] : [TAGS]),
  ];
  try {
    const advertisement = await source.listRefs([...new Set(prefixes)]);
    checkSameFormat(core.location, advertisement);
    const fetched = planRefs({ configured, given, upstreams, allTags: tags === 'all', spared }, advertisement);
    // As in git, tags follow only a fetch that stores what it was asked for.
    const includeTags = tags === 'follow' && specs.some((spec) => spec.destination);
    const foreseen = includeTags ? await core.run((turn) => findNewTags(turn, advertisement, fetched), options) : [];
    const fromRemote = { ...options, remote };
    await download(core, { source, advertisement, wants: fetched.map(({ id }) => id), limit, includeTags }, fromRemote);
    const followed = includeTags ? await followTags(core, source, advertisement, fetched, fromRemote) : [];
    // Git lists last the tags that only the download has shown to belong.
    const early = new Set(foreseen.map(({ name }) => name));
    for (const tag of followed.sort((a, b) => Number(early.has(b.name)) - Number(early.has(a.name)))) fetched.push(tag);

    const updates = await core.run(async (turn) => {
      await unmarkNonCommits(turn, fetched);
      const stale = prune ? await findStale(turn, specs, advertisement) : [];
      if (options.force) for (const ref of fetched) ref.force = true;
      const planned = await planUpdates(turn, fetched, stale);
      const all = options.details ? inDetail(planned, fetched) : planned.map(({ update }) => update);
      if (options.dryRun) return all;
      const earlier = (fetchHead === 'append' && (await readStateFile(turn, 'FETCH_HEAD'))) || '';
      if (fetchHead !== 'keep') await writeStateFile(turn, 'FETCH_HEAD', earlier + formatFetchHead(fetched, url));
      const action = config.overrides.reflogAction ?? `fetch ${redactUrl(remote)}`;
      await storeRefs(turn, planned, action, options.atomic, options.details && all);
      if (!given && configured.length) await followRemoteHead(turn, remote, advertisement);
      return all;
    }, options);
    return { updates, fetched, url };
  } finally {
    await source.close?.();
  }
}

/** The remotes of a fetch that is not simply from one. */
function severalRemotes(config: ConfigSnapshot, { remote, refspecs, all }: FetchOptions): string[] | undefined {
  if (all && (remote || refspecs)) throw new GitError('invalid-argument', 'all excludes remote and refspecs');
  const group = remote ? config.getAll(`remotes.${remote}`).flatMap((names) => names.match(/\S+/g) ?? []) : [];
  if (group.length > 1 && refspecs)
    throw new GitError('invalid-argument', `'${remote}' is a group, which excludes refspecs`);
  if (group.length > 1) return [...new Set(group)];
  if (!(all ?? (!remote && !refspecs && config.boolean('fetch.all')))) return undefined;
  const skips = (name: string): boolean | undefined =>
    config.boolean(`remote.${name}.skipFetchAll`) ?? config.boolean(`remote.${name}.skipDefaultUpdate`);
  return config.subsections('remote').filter((name) => config.list(`remote.${name}.url`).length && !skips(name));
}

/** As in git, one remote's failure does not keep the fetch from the others. */
async function fetchEach(
  core: RepositoryCore,
  remotes: readonly string[],
  usual: string,
  options: FetchOptions,
): Promise<RefUpdate[]> {
  const updates: RefUpdate[] = [];
  const failures: [string, GitError][] = [];
  // What was meant for one server must not go to another. `onAuth` is told the URL, but only a caller who asked for several expects that.
  const forOthers = {
    ...options,
    headers: undefined,
    onAuth: options.all || options.remote ? options.onAuth : undefined,
  };
  const fetchHead = options.fetchHead === 'keep' ? 'keep' : 'append';
  if (!options.dryRun && options.fetchHead !== fetchHead)
    await core.run((turn) => writeStateFile(turn, 'FETCH_HEAD', ''), options);
  for (const remote of remotes) {
    try {
      for (const update of (await fetchRefs(core, { ...(remote === usual ? options : forOthers), remote, fetchHead }))
        .updates)
        updates.push(update);
    } catch (error) {
      if (!(error instanceof GitError) || options.signal!.aborted) throw error;
      failures.push([remote, error]);
    }
  }
  const cause = failures[0]?.[1];
  if (!cause) return updates;
  const message = failures.map(([remote, error]) => `cannot fetch '${redactUrl(remote)}': ${error.message}`).join('\n');
  const refused = failures.flatMap(([, error]) => error.updates ?? []);
  throw new GitError(cause.code, message, { status: cause.status, updates: [...updates, ...refused], cause });
}

export async function fetch(core: RepositoryCore, given: FetchOptions = {}): Promise<{ updates: RefUpdate[] }> {
  checkOptions(given, fetchChecks);
  return core.environment.engine.runLong(given.signal, async (signal) => {
    const options = { ...given, signal };
    const [config, { branch }] = await core.run(
      async (turn) => [await turn.config(), await readHead(turn)] as const,
      options,
    );
    const remotes = severalRemotes(config, given);
    if (remotes) return { updates: await fetchEach(core, remotes, defaultRemote(config, branch), options) };
    return { updates: (await fetchRefs(core, options)).updates };
  });
}
