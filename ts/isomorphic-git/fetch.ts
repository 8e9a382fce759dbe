// Fetch, and the calls that are made of it: clone and pull.

import type { Repository } from '../index.ts';
import { discover, findAdvertised, type Advertisement } from './advertisement.ts';
import { call } from './core/call.ts';
import { checkOut, type CheckoutOptions } from './checkout.ts';
import { peopleFor, type AuthorArgs } from './commit.ts';
import { defaultRefspec, storeRemote } from './config.ts';
import { MissingParameterError, NoRefspecError, NotFoundError, RemoteCapabilityError } from './core/errors.ts';
import { updateFiles } from './files.ts';
import { mergeBranch } from './merge.ts';
import { findId, HEADS, isId, nameToWrite, shortName, TAGS } from './core/names.ts';
import { progressTo } from './core/progress.ts';
import { Server, type ServerArgs } from './server.ts';
import { create, forgetSessions, inRepository, isEmpty, locate, withSession, type Session } from './core/session.ts';
import type { FetchResult, Place, WorkPlace } from './core/types.ts';

export interface RemoteArgs extends ServerArgs {
  url?: string;
  remote?: string;
  ref?: string;
  remoteRef?: string;
}

interface DepthArgs {
  depth?: number;
  since?: Date;
  exclude?: string[];
  relative?: boolean;
}

interface BranchArgs extends RemoteArgs {
  singleBranch?: boolean;
}

interface PruneArgs {
  prune?: boolean;
  pruneTags?: boolean;
}

type FetchArgs = BranchArgs & DepthArgs & PruneArgs & { tags?: boolean };
type PullArgs = BranchArgs & PruneArgs & AuthorArgs & { fastForward?: boolean; fastForwardOnly?: boolean };

interface CloneArgs
  extends
    WorkPlace,
    Omit<BranchArgs, 'remoteRef'>,
    DepthArgs,
    Pick<CheckoutOptions, 'noCheckout' | 'onPostCheckout' | 'nonBlocking' | 'batchSize'> {
  url: string;
  noTags?: boolean;
  noHooks?: boolean;
  noConfig?: boolean;
}

const CAPABILITIES = {
  depth: 'shallow',
  since: 'deepen-since',
  exclude: 'deepen-not',
  relative: 'deepen-relative',
} as const;

export async function serverFor({ config }: Session, url: string | null, args: ServerArgs): Promise<Server> {
  if (!url) throw new MissingParameterError('remote OR url');
  return new Server(
    url,
    { ...args, corsProxy: args.corsProxy ?? (await config.get('http.corsProxy')) ?? undefined },
    config,
  );
}

/** Where the refspecs store one of the remote's refs. */
export function destinationsOf(refspecs: readonly string[], name: string): string[] {
  return refspecs.flatMap((refspec) => {
    const [source = '', destination] = refspec.replace(/^\+/, '').split(':');
    const [before, after] = source.split('*') as [string, string?];
    if (after === undefined) return (source === name && destination) || [];
    const middle =
      name.startsWith(before) && name.endsWith(after) && name.slice(before.length, name.length - after.length);
    return (middle && destination?.replace('*', () => middle)) || [];
  });
}

function defaultBranchOf({ refs }: Advertisement): string | null {
  const head = refs.get('HEAD');
  return (
    head?.target ?? [...refs.values()].find(({ ref, oid }) => ref.startsWith(HEADS) && oid === head?.oid)?.ref ?? null
  );
}

async function deleteOthers(repo: Repository, prefix: string, kept: ReadonlySet<string>): Promise<string[]> {
  const gone = (await repo.refs.list({ prefix })).filter(({ name, target }) => !target && !kept.has(name));
  await repo.refs.transaction(gone.map(({ name, id }) => ({ name, value: null, expected: id })));
  return gone.map(({ name }) => name);
}

/** A tag that differs here stays as it is, unless it is to be pruned. */
async function tagRefspecs(repo: Repository, { refs }: Advertisement, replaces?: boolean): Promise<string[]> {
  const differing = (await repo.refs.list({ prefix: TAGS })).filter(
    ({ name, id }) => (refs.get(name)?.oid ?? id) !== id,
  );
  return [`+${TAGS}*:${TAGS}*`, ...(replaces ? [] : differing.map(({ name }) => `^${name}`))];
}

async function fetchRefs(session: Session, args: FetchArgs): Promise<FetchResult> {
  const { repo, config } = session;
  const { singleBranch, depth, since, relative, exclude } = args;
  const head = await repo.head();
  const branch = args.ref ? shortName(args.ref) : head.id && head.branch;
  const setting = async (name: string): Promise<string | null> =>
    branch ? config.get(`branch.${branch}.${name}`) : null;
  const remote = args.remote || (await setting('remote')) || 'origin';
  const remoteRef = args.remoteRef || (await setting('merge')) || args.ref || 'HEAD';
  const ownUrl = await config.get(`remote.${remote}.url`);
  const server = await serverFor(session, args.url || ownUrl, args);
  const configured = await config.getAll(`remote.${remote}.fetch`);
  if (!configured.length && ownUrl) throw new NoRefspecError(remote);
  const mapping = configured.length ? configured : [defaultRefspec(remote)];

  const found = await discover(server, 'git-upload-pack');
  if (!found.refs.size) return { defaultBranch: null, fetchHead: null, fetchHeadDescription: null };
  for (const [parameter, isUsed] of [
    ['depth', depth],
    ['since', since],
    ['exclude', exclude?.length],
    ['relative', relative],
  ] as const)
    if (isUsed && !found.capabilities.includes(CAPABILITIES[parameter]))
      throw new RemoteCapabilityError(CAPABILITIES[parameter], parameter);
  const wanted = isId(remoteRef) ? { ref: remoteRef, oid: remoteRef } : findAdvertised(found, remoteRef);
  if (!wanted) throw new NotFoundError(remoteRef);
  const defaultBranch = defaultBranchOf(found);

  const name = wanted.ref === 'HEAD' ? (defaultBranch ?? 'HEAD') : wanted.ref;
  const refspecs = singleBranch
    ? [...destinationsOf(mapping, name), ...(args.tags && name.startsWith(TAGS) ? [name] : [])].map(
        (to) => `+${name}:${to}`,
      )
    : mapping
        .map((refspec) => refspec.replace(/^\+?(?!\^)/, '+'))
        .filter((refspec) => /^\^|\*/.test(refspec) || findAdvertised(found, refspec.slice(1).split(':')[0]!));
  if (args.tags && !singleBranch) refspecs.push(...(await tagRefspecs(repo, found, args.pruneTags)));
  // First, since a branch that is gone may be in a new one's way.
  const stored = new Set([...found.refs.keys()].flatMap((ref) => destinationsOf(mapping, ref)));
  const pruned = args.prune && (await deleteOthers(repo, `refs/remotes/${remote}/`, stored));
  await repo.fetch({
    ...server.transport(),
    remote: server.url,
    refspecs: [wanted.ref, ...refspecs],
    tags: 'none',
    prune: false,
    [relative ? 'deepen' : 'depth']: depth ? Math.min(Number(depth), 2 ** 31 - 1) : undefined,
    since: since ?? undefined,
    shallowExclude: exclude,
    onProgress: progressTo(args),
  });
  if (args.pruneTags) await deleteOthers(repo, TAGS, new Set(found.refs.keys()));

  const [target] =
    defaultBranch && (!singleBranch || wanted.ref === 'HEAD') ? destinationsOf(mapping, defaultBranch) : [];
  const alias = `refs/remotes/${remote}/HEAD`;
  if (target?.startsWith(alias.slice(0, -4)) && (await repo.refs.read(alias))?.target !== target)
    await repo.refs.update(alias, { target });
  return {
    defaultBranch,
    fetchHead: wanted.oid,
    fetchHeadDescription: `${wanted.ref.startsWith(TAGS) ? 'tag' : 'branch'} '${shortName(wanted.ref)}' of ${server.url}`,
    headers: server.answerHeaders,
    ...(pruned && { pruned }),
  };
}

export function fetch(args: Place & FetchArgs): Promise<FetchResult> {
  return inRepository('fetch', args, ['http'], (session) => fetchRefs(session, args));
}

async function populate(session: Session, args: CloneArgs): Promise<void> {
  const { remote = 'origin', url, corsProxy, noConfig } = args;
  if (!noConfig) await storeRemote(session, remote, url);
  if (!noConfig && corsProxy) await session.config.set('http.corsProxy', corsProxy);
  const { defaultBranch, fetchHead } = await fetchRefs(session, {
    ...args,
    remote,
    tags: !args.noTags,
    relative: false,
  });
  if (!fetchHead) return;
  const name = (args.ref ?? defaultBranch ?? fetchHead).replace(/^refs\/heads\//, '');
  const isStored = (await findId(session.repo, name)) ?? (await findId(session.repo, `${remote}/${name}`));
  const { noCheckout, onProgress, onPostCheckout } = args;
  await checkOut(session, {
    ref: isStored ? name : fetchHead,
    remote,
    track: !noConfig,
    noCheckout,
    onProgress,
    onPostCheckout,
  });
}

export function clone(args: CloneArgs): Promise<void> {
  return call('clone', args, ['fs', 'http', ...(args?.noCheckout ? [] : ['dir' as const]), 'url'], async () => {
    const at = await locate(args);
    const { fs } = at.git;
    const isNew = await isEmpty(at, at.gitdir);
    try {
      await create(at, args);
      await withSession(at, (session) => populate(session, args));
    } catch (error) {
      // What was there before is not this call's to delete.
      if (isNew) await fs.rm(at.gitdir, { recursive: true, force: true }).catch(() => undefined);
      forgetSessions(at);
      throw error;
    }
  });
}

async function pullBranch(session: Session, args: PullArgs): Promise<void> {
  const { repo } = session;
  const ref = args.ref || (await repo.head()).branch;
  if (!ref) throw new MissingParameterError('ref');
  if (!args.fastForwardOnly) await peopleFor(repo, args);
  const { fetchHead: theirs, fetchHeadDescription } = await fetchRefs(session, { ...args, ref });
  if (!theirs) return;
  const ours = await nameToWrite(repo, ref);
  // The files go first, so that the branch stays where it is if local changes are in the way.
  const bringFiles = (target: string): Promise<void> => updateFiles(session, { target });
  const { author, committer, signingKey, onSign, fastForward, fastForwardOnly } = args;
  const options = { author, committer, signingKey, onSign, fastForward, fastForwardOnly };
  if (await findId(repo, ours))
    await mergeBranch(session, { ...options, ours, theirs, message: `Merge ${fetchHeadDescription}` }, bringFiles);
  else await bringFiles(theirs).then(() => repo.refs.update(ours, theirs, { expected: null, message: 'initial pull' }));
  await checkOut(session, { ref: ours, onProgress: args.onProgress });
}

export function pull(args: WorkPlace & PullArgs): Promise<void> {
  return inRepository('pull', args, ['http', 'dir'], (session) => pullBranch(session, args));
}

export function fastForward(args: WorkPlace & BranchArgs): Promise<void> {
  return inRepository('fastForward', args, ['http', 'dir'], (session) =>
    pullBranch(session, { ...args, fastForwardOnly: true }),
  );
}
