// Moving the local refs once a fetch has its objects, and pruning those whose source is gone.
import { GitError, hasCode, type GitErrorCode } from '../../errors.ts';
import { startingWithAny } from '../../text.ts';
import type { Advertisement } from '../../transport/types.ts';
import type { RefUpdate } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import type { FetchedRef } from '../store/fetch-head.ts';
import { commitsAmong, isFastForward, presentAmong } from '../store/objects.ts';
import {
  BRANCHES,
  endOf,
  inspectMatchingRefs,
  readRef,
  readRefs,
  REMOTES,
  TAGS,
  updateRefs,
  withoutPrefix,
} from '../store/refs.ts';
import { isExcluded, isPattern, mapThrough, reverseRefspec, type Refspec } from '../formats/refspec.ts';
import { branchesInUse } from '../store/worktree-branches.ts';

interface PlannedUpdate {
  update: RefUpdate;
  /** The ref that changes: another than the update names if that one is symbolic. */
  name: string;
  /** For the reflog. */
  what: string;
}

/** `update` has the old id and the new one, which differ. */
async function judge(
  turn: RepositoryTurn,
  update: Omit<RefUpdate, 'status'>,
  name: string,
  { name: source, id, force }: FetchedRef,
): Promise<PlannedUpdate> {
  const { ref, oldId } = update;
  const planned = (status: RefUpdate['status'], what: string): PlannedUpdate => ({
    update: { ...update, status },
    name,
    what,
  });
  const rejected = (reason: string): PlannedUpdate => ({
    update: { ...update, status: 'rejected', reason },
    name,
    what: '',
  });
  const storing = `storing ${source.startsWith(TAGS) ? 'tag' : source.startsWith(BRANCHES) ? 'head' : 'ref'}`;
  if (name.startsWith(BRANCHES) && (await commitsAmong(turn, [id]))[0] !== id) return rejected('not a commit');
  if (!oldId) return planned('created', storing);
  if (ref.startsWith(TAGS)) return force ? planned('forced', 'updating tag') : rejected('would clobber existing tag');
  // Only commits that are here have a history to lose.
  if (!(await presentAmong(turn, [oldId])).length || (await commitsAmong(turn, [oldId, id])).length < 2) {
    return planned('forced', storing);
  }
  if (await isFastForward(turn, oldId, id)) return planned('fast-forward', 'fast-forward');
  return force ? planned('forced', 'forced-update') : rejected('non-fast-forward');
}

export async function findStale(
  turn: RepositoryTurn,
  specs: readonly Refspec[],
  { refs, unreadable = [] }: Advertisement,
): Promise<RefUpdate[]> {
  const offered = new Set(refs.map(({ name }) => name));
  const reversed = specs.filter((spec) => !spec.negative && isPattern(spec)).map(reverseRefspec);
  const mayExist = (source: string): boolean =>
    offered.has(source) || unreadable.some((name) => (name.endsWith('/') ? source.startsWith(name) : source === name));
  const stale = (await inspectMatchingRefs(turn, 'refs/*')).filter(({ name, target, damage }) => {
    if (target || damage) return false;
    const sources = mapThrough(reversed, name).map(({ destination }) => destination);
    return sources.length && !sources.some((source) => mayExist(source) || isExcluded(specs, source));
  });
  return stale.map(({ name, id }) => ({ ref: name, oldId: id, newId: null, status: 'deleted' }));
}

function refusal(
  code: GitErrorCode,
  rejected: RefUpdate[],
  isAtomic: boolean = true,
  all?: RefUpdate[] | false,
): GitError {
  const reasons = rejected.map(({ ref, reason }) => `${ref} (${reason})`).join(', ');
  return new GitError(
    code,
    `${isAtomic ? 'no ref was updated, since these cannot be' : 'these refs cannot be updated'}: ${reasons}`,
    { updates: all || rejected },
  );
}

function rejectedAmong(planned: readonly PlannedUpdate[]): RefUpdate[] {
  return planned.map(({ update }) => update).filter(({ status }) => status === 'rejected');
}

/** What is to change, the `stale` refs first. Fails if a branch that is checked out would. */
export async function planUpdates(
  turn: RepositoryTurn,
  fetched: readonly FetchedRef[],
  stale: readonly RefUpdate[],
): Promise<PlannedUpdate[]> {
  const stored = fetched.filter((ref) => ref.destination);
  const old = await readRefs(
    turn,
    stored.map((ref) => ref.destination!),
  );
  const inUse = await branchesInUse(turn);
  const planned: PlannedUpdate[] = [];
  const taken = new Map<string, FetchedRef>();
  for (const ref of stored) {
    const current = old.get(ref.destination!);
    const name = current ? endOf(current) : ref.destination!;
    const earlier = taken.get(name);
    if (earlier && earlier.id !== ref.id && ref.listed) {
      throw new GitError('invalid-argument', `the refspecs fetch both ${earlier.name} and ${ref.name} into ${name}`);
    }
    taken.set(name, earlier ?? ref);
    const update = { ref: ref.destination!, oldId: current?.id ?? null, newId: ref.id };
    if (earlier || update.oldId === ref.id) continue;
    planned.push(
      inUse.has(name)
        ? { update: { ...update, status: 'rejected', reason: 'the branch is checked out' }, name, what: '' }
        : await judge(turn, update, name, ref),
    );
  }
  if (planned.some(({ name }) => inUse.has(name))) throw refusal('invalid-state', rejectedAmong(planned));
  const gone = stale.filter(({ ref }) => !inUse.has(ref) && !taken.has(ref));
  return [...gone.map((update) => ({ update, name: update.ref, what: 'prune' })), ...planned];
}

/** Every ref of the fetch, in the order in which git reports them. */
export function inDetail(planned: readonly PlannedUpdate[], fetched: readonly FetchedRef[]): RefUpdate[] {
  const byRef = new Map(planned.map(({ update }) => [update.ref, update]));
  const ordered = ['merge', 'not-for-merge', false].flatMap((kind) => fetched.filter(({ listed }) => listed === kind));
  return [
    ...[...byRef.values()].filter(({ newId }) => !newId),
    ...ordered.map(({ name: source, id, destination: ref }): RefUpdate => ({
      ...(ref
        ? (byRef.get(ref) ?? { ref, oldId: id, newId: id, status: 'up-to-date' })
        : { ref: 'FETCH_HEAD', oldId: null, newId: id, status: 'created' }),
      source,
    })),
  ];
}

/** If a ref is refused, this fails and tells of `all`, or else of the refused ones. */
export async function storeRefs(
  turn: RepositoryTurn,
  planned: readonly PlannedUpdate[],
  action: string,
  isAtomic: boolean = true,
  all?: RefUpdate[] | false,
): Promise<void> {
  const rejected = rejectedAmong(planned);
  const failure = rejected.length && refusal('not-fast-forward', rejected, isAtomic, all);
  if (failure && isAtomic) throw failure;
  const gone = planned.filter(({ update }) => !update.newId);
  const changed = planned.slice(gone.length).filter(({ what }) => what);
  // A stale `a` has to go before `a/b` can come, and the other way round.
  const hasAbove = (lower: readonly PlannedUpdate[], upper: readonly PlannedUpdate[]): boolean =>
    lower.map(({ name }) => name).some(startingWithAny(upper.map(({ name }) => `${name}/`)));
  const blocks = hasAbove(gone, changed) || hasAbove(changed, gone);
  for (const group of blocks ? [gone, changed] : [[...gone, ...changed]]) {
    await updateRefs(
      turn,
      group.map(({ update, what }) => ({
        name: update.ref,
        value: update.newId,
        expected: update.oldId,
        message: `${action}: ${what}`,
      })),
    );
  }
  if (failure) throw failure;
}

/** Points `<remote>/HEAD`, or a mirror's own, where the remote's HEAD does, if `remote.<name>.followRemoteHEAD` asks for that. */
export async function followRemoteHead(turn: RepositoryTurn, remote: string, { refs }: Advertisement): Promise<void> {
  const config = await turn.config();
  const mode = config.get(`remote.${remote}.followRemoteHEAD`) ?? 'never';
  const branch = refs.find(({ name }) => name === 'HEAD')?.target;
  if (mode === 'never' || !branch?.startsWith(BRANCHES)) return;
  const isMirror = turn.bare && config.boolean(`remote.${remote}.mirror`);
  const [name, target] = isMirror
    ? ['HEAD', branch]
    : [`${REMOTES}${remote}/HEAD`, `${REMOTES}${remote}/${withoutPrefix(branch, BRANCHES)}`];
  const current = await readRef(turn, name);
  if ((current && ((mode !== 'always' && !isMirror) || current.target === target)) || !(await readRef(turn, target)))
    return;
  try {
    await updateRefs(turn, [{ name, value: { target }, message: 'fetch' }]);
  } catch (error) {
    // The other refs have moved by now, so the fetch has succeeded.
    if (!hasCode(error, 'locked') && !hasCode(error, 'corrupt')) throw error;
    turn.outer.warn({ code: error.code, message: error.message, path: name });
  }
}
