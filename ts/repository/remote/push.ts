import {
  aBoolean,
  aName,
  aNull,
  checkOptions,
  either,
  listOf,
  oneOf,
  recordOf,
  someNames,
  toList,
  type Checks,
} from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { toStreamed } from '../../transport/exchange.ts';
import type { NetworkOptions } from '../../transport/options.ts';
import type { PushTarget } from '../../transport/types.ts';
import { redactUrl, trimUrl } from '../../transport/url.ts';
import type { Oid, ProgressOptions, RefUpdate, Rev, Warning } from '../../types.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import { connectForPush, effectiveUrl, rewriteUrl, transferChecks, urlsOf } from './connect.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { checkSameFormat } from './download.ts';
import { uploadLfs } from './lfs-transfer.ts';
import { keepPack } from '../store/streamed.ts';
import {
  basesInDoubt,
  chooseRefspecs,
  hasIncluded,
  judgePush,
  planDeletions,
  planFollowingTags,
  planPush,
  type PushedRef,
} from './push-plan.ts';
import { BRANCHES, expansionsOf, readHead, readRef, updateRefs, withoutPrefix, type RefChange } from '../store/refs.ts';
import { parseRefspec, type Refspec } from '../formats/refspec.ts';
import { resolveRevision } from '../store/revision.ts';
import type { VerifyOption } from '../worktree/hooks.ts';
import { readShallows } from '../store/shallow.ts';
import { defaultPushRemote, follow, trackingRefOf, upstreamOf } from '../store/upstream.ts';

/** Options of {@link Repository.push}. */
export interface PushOptions extends NetworkOptions, ProgressOptions, VerifyOption {
  /** A remote's name, a URL or a path. By default the one that git would push the current branch to. */
  remote?: string;
  /** What to push: `main`, `HEAD:refs/heads/review`, `refs/tags/*`, or `:old` to delete. By default as `push.default` says. */
  refspecs?: string | readonly string[];
  /**
   * `follow` adds the annotated tags that the remote lacks and that point into its history after the push; it is the
   * default with `push.followTags`. `all` adds every tag, and without `refspecs` pushes only tags, as `git push --tags`.
   */
  tags?: 'follow' | 'all' | 'none';
  /** Replace the remote's refs even if that loses commits there. */
  force?: boolean;
  /**
   * Force, but only refs that are still where they were when last fetched. Or name refs, each with the revision that
   * it must be at, or `null` if it must not exist.
   */
  forceWithLease?: boolean | Record<string, Rev | null>;
  /** With `forceWithLease: true`, also refuse if the local branch never had what was last fetched. By default as `push.useForceIfIncludes` says. */
  forceIfIncludes?: boolean;
  /** Also delete the remote's refs that a refspec with `*`, or `:`, would push to, if their source is gone. */
  prune?: boolean;
  /** Tell what would change, but send nothing. */
  dryRun?: boolean;
  /** Change all of the refs or none. */
  atomic?: boolean;
  /** Give each update its `source`. */
  details?: boolean;
  /** Make each pushed branch follow its destination. */
  setUpstream?: boolean;
  /** Lines for the server's hooks, as `git push -o`. By default those of `push.pushOption`. */
  pushOptions?: readonly string[];
}

const pushChecks: Checks<PushOptions> = {
  ...transferChecks,
  remote: aName,
  refspecs: someNames,
  tags: oneOf('follow', 'all', 'none'),
  force: aBoolean,
  forceWithLease: either(aBoolean, recordOf(either(aName, aNull))),
  forceIfIncludes: aBoolean,
  prune: aBoolean,
  dryRun: aBoolean,
  atomic: aBoolean,
  details: aBoolean,
  verify: aBoolean,
  setUpstream: aBoolean,
  pushOptions: listOf(aName),
};

interface Push {
  core: RepositoryCore;
  config: ConfigSnapshot;
  remote: string;
  specs: Refspec[];
  /** The remote is to have exactly the refs that are here. */
  mirror: boolean;
  options: PushOptions;
}

function pushUrls(config: ConfigSnapshot, remote: string): string[] {
  const own = config.list(`remote.${remote}.pushurl`);
  if (own.length) return own.map((url) => effectiveUrl(config, url));
  const urls = urlsOf(config, remote).map(trimUrl);
  const forPushing = urls.flatMap((url) => rewriteUrl(config, url, 'pushInsteadOf') ?? []);
  return forPushing.length ? forPushing : urls.map((url) => effectiveUrl(config, url));
}

/** The id that a ref must have on the remote, null for none, or undefined if no lease covers it. */
async function leaseOn(
  turn: RepositoryTurn,
  { config, remote, options }: Push,
  ref: string,
): Promise<Oid | null | undefined> {
  if (options.forceWithLease === true) {
    const tracking = trackingRefOf(config, { remote, ref });
    return (tracking && (await readRef(turn, tracking))?.id) ?? null;
  }
  const rev = Object.entries(options.forceWithLease || {}).find(([name]) => expansionsOf(name).includes(ref))?.[1];
  return !rev || /^([\da-f]{40}|[\da-f]{64})$/.test(rev) ? rev : (await resolveRevision(turn, rev)).id;
}

async function judge(turn: RepositoryTurn, request: Push, ref: PushedRef, oldId: Oid | null): Promise<RefUpdate> {
  const update = await judgePush(turn, ref, oldId, await leaseOn(turn, request, ref.destination));
  if (request.options.details && ref.id) update.source = ref.label ?? ref.source!;
  const restsOnLease =
    request.options.forceWithLease === true && !ref.force && /^(forced|deleted)$/.test(update.status);
  // A fetch in the background renews the lease, though nobody has looked at what it brought.
  const { forceIfIncludes = request.config.boolean('push.useForceIfIncludes') } = request.options;
  if (restsOnLease && forceIfIncludes && !(await hasIncluded(turn, ref, oldId!)))
    return { ...update, status: 'rejected', reason: 'remote ref updated since checkout: merge or rebase first' };
  return update;
}

/** The remote has taken the push, so as in git it stands whatever keeps it from being noted here. */
function warningOf(error: unknown, what: string, path?: string): Warning {
  if (!(error instanceof GitError)) throw error;
  return { code: error.code, message: `${what}: ${error.message}`, path };
}

async function moveTrackingRefs(turn: RepositoryTurn, changes: readonly RefChange[]): Promise<void> {
  try {
    await updateRefs(turn, changes);
  } catch (error) {
    const path = changes[0]!.name;
    if (changes.length > 1) for (const change of changes) await moveTrackingRefs(turn, [change]);
    else turn.outer.warn(warningOf(error, `'${path}' was not updated`, path));
  }
}

/** Marks those that the remote refuses, and returns what it printed. */
async function send(
  { core, remote, options }: Push,
  url: string,
  target: PushTarget,
  updates: RefUpdate[],
): Promise<string[]> {
  const shallows = await core.run(readShallows, options);
  const tips = updates.flatMap(({ newId }) => newId ?? []);
  const advertised = new Set([...target.advertisement.refs.map(({ id }) => id), ...target.haves]);
  const doubtful = await core.run((turn) => basesInDoubt(turn, remote, tips, advertised), options);
  const excluded = [...advertised, ...(doubtful.length ? await target.findCommon(doubtful) : [])];
  const contents = {
    tips,
    excluded,
    shallows,
    thin: target.acceptsThinPacks,
    offsetDeltas: target.acceptsOffsetDeltas,
  };
  const kept = tips.length ? await keepPack(core, contents, options) : undefined;
  const pack = kept?.pack ?? [];
  try {
    await uploadLfs(core, url, contents, updates.length === 1 ? updates[0]!.ref : undefined, options);

    // fetch() tells nothing of an upload until it is over.
    options.onProgress?.({ phase: 'sending', done: 0, total: updates.length, bytes: 0 });
    const { atomic, pushOptions } = options;
    const { refused, messages } = await target.send({ commands: updates, pack, shallows, atomic, pushOptions });
    for (const update of updates) {
      if (refused.has(update.ref)) Object.assign(update, { status: 'rejected', reason: refused.get(update.ref) });
    }
    const bytes = toStreamed(pack).length;
    options.onProgress?.({ phase: 'sending', done: updates.length, total: updates.length, bytes });
    return messages;
  } finally {
    await kept?.discard();
  }
}

async function record(
  turn: RepositoryTurn,
  { config, remote, mirror, options }: Push,
  accepted: readonly PushedRef[],
): Promise<void> {
  const tracked = accepted.flatMap(({ source, destination, id }) => {
    const name = remote === '.' ? undefined : trackingRefOf(config, { remote, ref: destination });
    // A ref that tracks itself may have moved on during the push, and must not be put back.
    return name && name !== source && !(mirror && name === destination)
      ? [{ name, value: id, message: 'update by push' }]
      : [];
  });
  await moveTrackingRefs(turn, tracked);
  for (const { source, destination } of accepted) {
    if (!source?.startsWith(BRANCHES) || !destination.startsWith(BRANCHES)) continue;
    const branch = withoutPrefix(source, BRANCHES);
    const automatic = !options.refspecs && config.boolean('push.autoSetupRemote') && !upstreamOf(config, branch);
    if (options.setUpstream ?? automatic)
      await follow(turn, branch, { remote: trimUrl(remote), ref: destination }).catch((error: unknown) =>
        turn.outer.warn(warningOf(error, `the upstream of '${branch}' was not set`, source)),
      );
  }
}

async function pushTo(request: Push, url: string, target: PushTarget): Promise<RefUpdate[]> {
  const { core, specs, mirror, options } = request;
  checkSameFormat(core.location, target.advertisement);
  const remoteIds = new Map(target.advertisement.refs.map(({ name, id }) => [name, id]));
  const updates: RefUpdate[] = [];
  const planned = await core.run(async (turn) => {
    const refs = await planPush(turn, specs, remoteIds);
    if (mirror || options.prune) refs.push(...(await planDeletions(turn, refs, remoteIds, mirror ? undefined : specs)));
    if (options.tags === 'follow') refs.push(...(await planFollowingTags(turn, refs, remoteIds)));
    for (const ref of refs) updates.push(await judge(turn, request, ref, remoteIds.get(ref.destination) ?? null));
    return refs;
  }, options);

  const isRejected = ({ status }: RefUpdate): boolean => status === 'rejected';
  const pending = updates.filter((update) => !isRejected(update) && update.status !== 'up-to-date');
  if (options.atomic && updates.some(isRejected)) {
    for (const update of pending.splice(0)) Object.assign(update, { status: 'rejected', reason: 'atomic push failed' });
  }
  if (options.verify !== false) {
    const sources = new Map(planned.map(({ destination, source }) => [destination, source ?? null]));
    const told = pending.map((update) => ({ ...update, source: sources.get(update.ref) }));
    const details = { remote: request.remote, url, updates: told };
    await core.ask({ name: 'hooks.prePush', details }, options.signal);
  }
  const messages = pending.length && !options.dryRun ? await send(request, url, target, pending) : [];
  const accepted = planned.filter((_, at) => !options.dryRun && !isRejected(updates[at]!));
  const warnings: Warning[] = [];
  await core
    .run((turn) => record(turn, request, accepted), { onWarning: (warning) => void warnings.push(warning) })
    .catch((error: unknown) => warnings.push(warningOf(error, 'the push was not noted in this repository')));
  for (const warning of warnings) core.environment.engine.warn(warning, options);
  if (!updates.some(isRejected)) return updates;
  const reasons = updates.filter(isRejected).map(({ ref, reason }) => `${ref} (${reason})`);
  const words = [
    `the push to ${redactUrl(url)} was refused for ${reasons.join(', ')}`,
    ...messages.map((line) => `remote: ${line}`),
  ];
  throw new GitError('push-rejected', words.join('\n'), { updates });
}

export async function push(core: RepositoryCore, given: PushOptions = {}): Promise<{ updates: RefUpdate[] }> {
  checkOptions(given, pushChecks);
  const ownSpecs = given.refspecs === undefined ? undefined : toList('refspecs', given.refspecs).map(parseRefspec);
  return core.environment.engine.runLong(given.signal, async (signal) => {
    const { config, head } = await core.run(
      async (turn) => ({ config: await turn.config(), head: await readHead(turn) }),
      { signal },
    );
    const {
      remote = defaultPushRemote(config, head.branch),
      tags = config.boolean('push.followTags') ? 'follow' : 'none',
      pushOptions = config.list('push.pushOption'),
    } = given;
    const options = { ...given, remote, tags, pushOptions, signal };
    const urls = pushUrls(config, remote);
    const mirror = config.boolean(`remote.${remote}.mirror`) ?? false;
    const specs = await core.run((turn) => chooseRefspecs(turn, remote, ownSpecs, { ...options, mirror }), options);
    const updates: RefUpdate[] = [];
    const failures: GitError[] = [];
    for (const url of urls) {
      try {
        const target = await connectForPush(core, url, options);
        const pushing = pushTo({ core, config, remote, specs, mirror, options }, url, target);
        updates.push(...(await pushing.finally(() => target.close?.())));
      } catch (error) {
        // As in git, one URL's failure does not keep the push from the others.
        if (!(error instanceof GitError) || signal.aborted) throw error;
        failures.push(error);
      }
    }
    if (failures[0]) throw failures[0];
    return { updates };
  });
}
