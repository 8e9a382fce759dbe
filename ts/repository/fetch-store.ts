// Moving the local refs once a fetch has its objects, and pruning those whose source is gone.
import { GitError } from '../errors.ts';
import type { Advertisement } from '../transport/types.ts';
import type { RefUpdate } from '../types.ts';
import type { RepositoryTurn } from './core.ts';
import type { FetchedRef } from './fetch-plan.ts';
import { commitsAmong, isFastForward } from './objects.ts';
import { BRANCHES, listRefs, readRefs, TAGS, updateRefs, type RefChange } from './refs.ts';
import { isExcluded, isPattern, mapThrough, reverseRefspec, type Refspec } from './refspec.ts';
import { branchesInUse } from './worktree-branches.ts';

async function judge(
  turn: RepositoryTurn,
  { destination, id, force }: FetchedRef,
  oldId: string | null,
  inUse: Map<string, string>,
): Promise<RefUpdate> {
  const update = { ref: destination!, oldId, newId: id };
  const rejected = (reason: string): RefUpdate => ({ ...update, status: 'rejected', reason });
  if (oldId === id) return { ...update, status: 'up-to-date' };
  if (inUse.has(update.ref)) return rejected('the branch is checked out');
  if (update.ref.startsWith(BRANCHES) && (await commitsAmong(turn, [id]))[0] !== id) return rejected('not a commit');
  if (!oldId) return { ...update, status: 'created' };
  const isTag = update.ref.startsWith(TAGS);
  if (!isTag && (await isFastForward(turn, oldId, id))) return { ...update, status: 'fast-forward' };
  // Only commits have a history to lose.
  const mayReplace = force || (!isTag && (await commitsAmong(turn, [oldId, id])).length < 2);
  return mayReplace
    ? { ...update, status: 'forced' }
    : rejected(isTag ? 'would clobber existing tag' : 'non-fast-forward');
}

export async function findStale(
  turn: RepositoryTurn,
  specs: readonly Refspec[],
  { refs }: Advertisement,
): Promise<RefUpdate[]> {
  const offered = new Set(refs.map(({ name }) => name));
  const reversed = specs.filter((spec) => !spec.negative && isPattern(spec)).map(reverseRefspec);
  const stale = (await listRefs(turn)).filter(({ name, target }) => {
    const sources = mapThrough(reversed, name).map(({ destination }) => destination);
    return !target && sources.length && !sources.some((source) => offered.has(source) || isExcluded(specs, source));
  });
  return stale.map(({ name, id }) => ({ ref: name, oldId: id, newId: null, status: 'deleted' }));
}

function toRefChange({ ref, oldId, newId, status }: RefUpdate, action: string): RefChange {
  const stored = ref.startsWith(TAGS) ? 'storing tag' : 'storing head';
  const what = status === 'created' ? stored : status === 'forced' ? 'forced-update' : status;
  return { name: ref, value: newId, expected: oldId, message: `${action}: ${what}` };
}

/** Unlike git, which goes on with the other refs, this moves none if one is refused. */
export async function storeRefs(
  turn: RepositoryTurn,
  fetched: readonly FetchedRef[],
  stale: RefUpdate[],
  action: string,
): Promise<RefUpdate[]> {
  const stored = fetched.filter((ref) => ref.destination);
  const old = await readRefs(
    turn,
    stored.map((ref) => ref.destination!),
  );
  const inUse = await branchesInUse(turn);
  const updates: RefUpdate[] = [];
  for (const ref of stored) updates.push(await judge(turn, ref, old.get(ref.destination!)?.id ?? null, inUse));
  const rejected = updates.filter(({ status }) => status === 'rejected');
  if (rejected.length) {
    const reasons = rejected.map(({ ref, reason }) => `${ref} (${reason})`).join(', ');
    const code = rejected.some(({ ref }) => inUse.has(ref)) ? 'invalid-state' : 'not-fast-forward';
    throw new GitError(code, `no ref was updated, since these cannot be: ${reasons}`, { updates: rejected });
  }
  const changed = updates.filter(({ status }) => status !== 'up-to-date');
  const gone = stale.filter(({ ref }) => !inUse.has(ref));
  // A stale `a` has to go before `a/b` can come, and the other way round.
  const isAbove = (a: RefUpdate, b: RefUpdate): boolean => b.ref.startsWith(`${a.ref}/`);
  const blocks = gone.some((dead) => changed.some((update) => isAbove(dead, update) || isAbove(update, dead)));
  for (const group of blocks ? [gone, changed] : [[...gone, ...changed]]) {
    await updateRefs(
      turn,
      group.map((update) => toRefChange(update, action)),
    );
  }
  return [...gone, ...changed];
}
