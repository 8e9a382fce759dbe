// Which refs a push changes, and which of those git would refuse before asking the remote.

import { GitError } from '../../errors.ts';
import type { Oid, RefUpdate } from '../../types.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { commitsAmong, isFastForward, presentAmong } from '../store/objects.ts';
import { commitsBetween } from '../store/graph.ts';
import { readReflog } from '../store/reflog.ts';
import {
  BRANCHES,
  endOf,
  expansionsOf,
  inspectMatchingRefs,
  listRefs,
  peelRefs,
  readRef,
  readHead,
  readRefs,
  REMOTES,
  TAGS,
  unbornError,
  withoutPrefix,
  type Head,
} from '../store/refs.ts';
import { isExcluded, isPattern, mapThrough, parseRefspec, reverseRefspec, type Refspec } from '../formats/refspec.ts';
import { resolveRevision } from '../store/revision.ts';
import { defaultRemote, upstreamOf } from '../store/upstream.ts';

export interface PushedRef {
  /** The full name of the local ref, if the source is one. */
  source: string | null;
  /** What to call a source that was named: as it was given, if that is `HEAD` or no ref. */
  label?: string;
  /** Null to delete. */
  id: Oid | null;
  destination: string;
  force: boolean;
}

/** The remote's refs. */
type RemoteIds = ReadonlyMap<string, Oid>;

/** What `push.default` says to push. `mayBeNew` lets a branch without an upstream go to one of the same name. */
function defaultRefspecs(config: ConfigSnapshot, remote: string, head: Head, mayBeNew: boolean): Refspec[] {
  const configured = config.getAll(`remote.${remote}.push`);
  const mode = config.get('push.default') ?? 'simple';
  if (configured.length || mode === 'matching') return (configured.length ? configured : [':']).map(parseRefspec);
  const refuse = (why: string): never => {
    throw new GitError('invalid-state', `${why}; say what to push with \`refspecs\``);
  };
  if (!/^(nothing|current|upstream|tracking|simple)$/.test(mode))
    refuse(`push.default is '${mode}', which git does not know`);
  if (mode === 'nothing') refuse('push.default is "nothing"');
  if (head.branch === null) refuse('HEAD is not on a branch');
  if (!head.id) throw unbornError(head);

  const ref = BRANCHES + head.branch;
  const upstream = upstreamOf(config, head.branch);
  const isOwnRemote = remote === defaultRemote(config, head.branch);
  if (mode === 'current' || (mode === 'simple' && !isOwnRemote) || (!upstream && mayBeNew))
    return [parseRefspec(`${ref}:${ref}`)];
  if (!upstream)
    refuse(`the branch '${head.branch}' has no upstream; pass \`setUpstream: true\` to create one, or else`);
  if (!isOwnRemote) refuse(`'${remote}' is not the upstream of the branch '${head.branch}'`);
  if (mode === 'simple' && upstream!.ref !== ref)
    refuse(`the upstream of '${head.branch}' has another name, ${upstream!.ref}`);
  return [parseRefspec(`${ref}:${upstream!.ref}`)];
}

/** A ref that is named without a destination goes where the configuration would send it. */
async function withConfiguredDestination(turn: RepositoryTurn, remote: string, spec: Refspec): Promise<Refspec> {
  if (spec.source === 'HEAD' || spec.destination !== undefined || spec.negative || spec.force || isPattern(spec))
    return spec;
  const source = await findLocalRef(turn, spec.source);
  if (!source) return spec;
  const config = await turn.config();
  const [mapped] = mapThrough(config.getAll(`remote.${remote}.push`).map(parseRefspec), source);
  const toUpstream = /^(upstream|tracking)$/.test(config.get('push.default') ?? '') && source.startsWith(BRANCHES);
  const upstream = toUpstream ? upstreamOf(config, withoutPrefix(source, BRANCHES)) : undefined;
  return { ...spec, destination: upstream?.ref, ...mapped };
}

/** The refspecs that the caller gave, or else the configuration, with what the options add. */
export async function chooseRefspecs(
  turn: RepositoryTurn,
  remote: string,
  given: readonly Refspec[] | undefined,
  options: { mirror: boolean; tags: string; force?: boolean; setUpstream?: boolean },
): Promise<Refspec[]> {
  const config = await turn.config();
  if (options.mirror) {
    const configured = config.getAll(`remote.${remote}.push`);
    const texts = configured.length ? configured : ['refs/*:refs/*'];
    if (!given && options.tags !== 'all') return texts.map((text) => ({ ...parseRefspec(text), force: true }));
    throw new GitError('invalid-argument', `'${remote}' is a mirror, which takes all refs and no choice of them`);
  }
  const specs: Refspec[] = [];
  for (const spec of given ?? []) specs.push(await withConfiguredDestination(turn, remote, spec));
  const mayBeNew = options.setUpstream ?? config.boolean('push.autoSetupRemote') ?? false;
  if (options.tags === 'all') specs.push(parseRefspec(`${TAGS}*`));
  else if (!given) specs.push(...defaultRefspecs(config, remote, await readHead(turn), mayBeNew));
  return specs.map((spec) => ({ ...spec, force: spec.force || (options.force ?? false) }));
}

function pickOne(name: string, matches: string[], where: string): string | undefined {
  // A branch or a tag wins over a remote-tracking branch of the same name.
  const strong = matches.filter((match) => match === name || match.startsWith(BRANCHES) || match.startsWith(TAGS));
  const [first, second] = strong.length ? strong : matches;
  if (second) throw new GitError('ambiguous', `'${name}' matches both ${first} and ${second} ${where}`);
  return first;
}

async function findLocalRef(turn: RepositoryTurn, name: string): Promise<string | undefined> {
  const found = await readRefs(
    turn,
    expansionsOf(name).filter((each) => each.startsWith('refs/')),
  );
  return pickOne(
    name,
    [...found.values()].flatMap((ref) => (ref.id ? ref.name : [])),
    'here',
  );
}

async function findSource(turn: RepositoryTurn, name: string): Promise<Pick<PushedRef, 'source' | 'id'>> {
  if (name === 'HEAD' || name === '@') {
    const head = await readHead(turn);
    if (!head.id) throw unbornError(head);
    return { source: head.branch === null ? null : BRANCHES + head.branch, id: head.id };
  }
  const source = (await findLocalRef(turn, name)) ?? null;
  return { source, id: (await resolveRevision(turn, source ?? name)).id };
}

function findDestination(name: string, source: string | null, remoteIds: RemoteIds): string | undefined {
  if (name.startsWith('refs/')) return name;
  const existing = pickOne(
    name,
    expansionsOf(name).filter((each) => remoteIds.has(each)),
    'on the remote',
  );
  const kind = [BRANCHES, TAGS].find((prefix) => source?.startsWith(prefix));
  return existing ?? (kind && kind + name);
}

async function expand(turn: RepositoryTurn, spec: Refspec, remoteIds: RemoteIds): Promise<PushedRef[]> {
  const { force } = spec;
  const matching = !spec.source && !spec.destination;
  if (matching || isPattern(spec)) {
    const pattern = matching ? parseRefspec(`${BRANCHES}*`) : spec;
    const specs = [{ ...pattern, destination: pattern.destination || pattern.source }];
    const matched = (await listRefs(turn)).filter(
      ({ name }) => mapThrough(specs, name).length && (!matching || remoteIds.has(name)),
    );
    return (await peelRefs(turn, matched)).map(({ name, id }) => ({
      source: name,
      id,
      destination: mapThrough(specs, name)[0]!.destination,
      force,
    }));
  }
  const { source, id } = spec.source ? await findSource(turn, spec.source) : { source: null, id: null };
  // As in git, an alias that is pushed without a destination goes to the name of the ref behind it.
  const stored = source && !spec.destination ? await readRef(turn, source) : undefined;
  const name = spec.destination || (stored ? endOf(stored) : source);
  const destination = name && findDestination(name, source, remoteIds);
  const label = /^(HEAD|@)$/.test(spec.source) ? 'HEAD' : (source ?? spec.source);
  if (destination) return [{ source, label, id, destination, force }];
  if (!id) throw new GitError('not-found', `cannot delete '${name}': the remote has no such ref`);
  throw new GitError(
    'invalid-argument',
    `give '${spec.source}' a destination in full, such as '${spec.source}:${BRANCHES}name'`,
  );
}

export async function planPush(
  turn: RepositoryTurn,
  specs: readonly Refspec[],
  remoteIds: RemoteIds,
): Promise<PushedRef[]> {
  const planned = new Map<string, PushedRef>();
  const exclusions = specs.filter(({ negative }) => negative);
  for (const spec of specs.filter(({ negative }) => !negative)) {
    for (const ref of await expand(turn, spec, remoteIds)) {
      const earlier = planned.get(ref.destination);
      if (earlier && earlier.id !== ref.id) {
        throw new GitError('invalid-argument', `the refspecs push two different things to ${ref.destination}`);
      }
      if (!earlier && !isExcluded(exclusions, ref.destination)) planned.set(ref.destination, ref);
    }
  }
  return [...planned.values()];
}

/** The local ref that the patterns among the refspecs would push to this one. */
function sourceFor(specs: readonly Refspec[], name: string): string | undefined {
  if (isExcluded(specs, name)) return undefined;
  const patterns = specs.filter((spec) => isPattern(spec) && !spec.negative);
  const backwards = patterns.map((spec) => reverseRefspec({ ...spec, destination: spec.destination || spec.source }));
  const isMatching = name.startsWith(BRANCHES) && specs.some(({ source, destination }) => !source && !destination);
  return mapThrough(backwards, name)[0]?.destination ?? (isMatching ? name : undefined);
}

/**
 * The remote's refs whose source under `specs` is gone, or for a mirror all that are not pushed. A ref that is damaged
 * here has not been deleted, and the remote may have its only copy.
 */
export async function planDeletions(
  turn: RepositoryTurn,
  planned: readonly PushedRef[],
  remoteIds: RemoteIds,
  specs?: readonly Refspec[],
): Promise<PushedRef[]> {
  const local = await inspectMatchingRefs(turn, 'refs/*');
  const whole = new Set((await peelRefs(turn, local)).map(({ name }) => name));
  const damaged = local.filter(({ name, id, damage }) => damage || (id && !whole.has(name)));
  const isDamaged = (ref: string): boolean =>
    damaged.some(({ name }) => name === ref || (name.endsWith('/') && ref.startsWith(name)));
  const kept = new Set(planned.map(({ destination }) => destination));
  const gone = [...remoteIds.keys()].filter((name) => {
    const source = specs ? sourceFor(specs, name) : name;
    return source?.startsWith('refs/') && !kept.has(name) && !isDamaged(source) && !(specs && whole.has(source));
  });
  return gone.map((destination) => ({ source: null, id: null, destination, force: !specs }));
}

/** The annotated tags that the remote lacks, of commits that it will have. */
export async function planFollowingTags(
  turn: RepositoryTurn,
  planned: readonly PushedRef[],
  remoteIds: RemoteIds,
): Promise<PushedRef[]> {
  const after = new Map<string, Oid | null>(remoteIds);
  for (const { destination, id } of planned) after.set(destination, id);
  const missing = (await listRefs(turn, TAGS)).filter(({ name, id }) => id && !after.has(name));
  const annotated = (await peelRefs(turn, missing)).filter(
    ({ id, peeled }) => peeled.type === 'commit' && peeled.id !== id,
  );
  const tips = await commitsAmong(
    turn,
    await presentAmong(
      turn,
      [...after.values()].filter((id) => id !== null),
    ),
  );
  const { commits: unsent } = await commitsBetween(
    turn,
    annotated.map(({ peeled }) => peeled.id),
    tips,
  );
  return annotated
    .filter(({ peeled }) => !unsent.has(peeled.id))
    .map(({ name, id }) => ({ source: name, id, destination: name, force: false }));
}

/**
 * The commits that `tips` build on and that the remote had at the last fetch, but that nothing in `advertised` vouches
 * for: its branches have moved on to commits that are not here. Git would send all their history again.
 */
export async function basesInDoubt(
  turn: RepositoryTurn,
  remote: string,
  tips: readonly Oid[],
  advertised: ReadonlySet<Oid>,
): Promise<Oid[]> {
  const tracked = await listRefs(turn, `${REMOTES}${remote}/`);
  const former = tracked.flatMap(({ id }) => (id && !advertised.has(id) ? id : []));
  if (!former.length || !tips.length) return [];
  const commitsHere = async (ids: Iterable<Oid>): Promise<Oid[]> => commitsAmong(turn, await presentAmong(turn, ids));
  const [pushed, known] = [await commitsHere(tips), await commitsHere(advertised)];
  const { commits, edge } = await commitsBetween(turn, pushed, [...known, ...(await commitsHere(former))]);
  const bases = [...edge, ...pushed.filter((id) => !commits.has(id))];
  const unvouched = (await commitsBetween(turn, bases, known)).commits;
  return bases.filter((id) => unvouched.has(id));
}

/** Whether the local ref is at a commit that has `id` in its history, or ever was, as far as its log tells. */
export async function hasIncluded(turn: RepositoryTurn, { source, destination }: PushedRef, id: Oid): Promise<boolean> {
  const local = await readRef(turn, source ?? destination);
  if (!local?.id) return true;
  const logged = (await readReflog(turn, local.name)).flatMap(({ newId }) => newId ?? []);
  const tips = await commitsAmong(turn, await presentAmong(turn, [local.id, ...logged]));
  return !(await commitsBetween(turn, await commitsAmong(turn, [id]), tips)).commits.size;
}

/** With a `lease`, the update is forced, but only if the remote's ref is still that. */
export async function judgePush(
  turn: RepositoryTurn,
  ref: PushedRef,
  oldId: Oid | null,
  lease?: Oid | null,
): Promise<RefUpdate> {
  const update = { ref: ref.destination, oldId, newId: ref.id };
  const rejected = (reason: string): RefUpdate => ({ ...update, status: 'rejected', reason });
  if (oldId === ref.id) return { ...update, status: 'up-to-date' };
  if (lease !== undefined && lease !== oldId && !ref.force)
    return rejected('stale info: the remote has moved since it was last fetched');
  if (!oldId || !ref.id) return { ...update, status: oldId ? 'deleted' : 'created' };
  const isTag = ref.destination.startsWith(TAGS);
  const known = (await presentAmong(turn, [oldId])).length > 0;
  if (!isTag && known && (await isFastForward(turn, oldId, ref.id))) return { ...update, status: 'fast-forward' };
  if (ref.force || lease !== undefined) return { ...update, status: 'forced' };
  if (isTag) return rejected('already exists');
  return rejected(
    known ? 'non-fast-forward: merge or rebase first' : 'fetch first: the remote has commits that are not here',
  );
}
