import { aBoolean, aName, check, checkOptions, either, progressChecks, type Checks } from '../../arguments.ts';
import { GitError, hasCode } from '../../errors.ts';
import type { Oid, ProgressOptions, Rev } from '../../types.ts';
import { workTreeOf, type RepositoryCore, type RepositoryTurn } from '../core/core.ts';
import type { Outcome } from '../operation/outcome.ts';
import { readJournal, type Switch } from '../operation/journal.ts';
import {
  BRANCHES,
  branchRef,
  readHead,
  readRef,
  readRefs,
  updateRefs,
  withoutPrefix,
  type Head,
  type RefChange,
} from '../store/refs.ts';
import { abbreviate } from '../store/objects.ts';
import { resolveRevision } from '../store/revision.ts';
import { clearMergeState, readStateFile } from '../store/state-files.ts';
import { perform, takeBack } from '../operation/transition.ts';
import { trackingRefOf, trackStartPoint } from '../store/upstream.ts';
import { mergeLocalChanges } from './checkout-merge.ts';
import { unstage, type Restaged } from './commit-staging.ts';
import { queueHook } from './hooks.ts';
import { branchesInUse } from '../store/worktree-branches.ts';

/** Options of {@link Repository.checkout}. */
export interface CheckoutOptions extends ProgressOptions {
  /** Create the branch first: at HEAD if `true`, or at this revision. */
  create?: boolean | Rev;
  /** With `create`: move the branch there if it exists, as `git switch -C`. */
  reset?: boolean;
  /** Make it a new branch without commits. It has no files either, unless `create` says whose. */
  orphan?: boolean;
  /** Check out the commit, even if the revision is a branch. */
  detach?: boolean;
  /** Throw away local changes, and untracked files that are in the way. */
  force?: boolean;
  /** If unstaged changes are in the way, merge them into the new files. `conflicts()` then lists what is left to resolve. */
  merge?: boolean;
}

export interface Destination {
  /** Null for a new branch in a repository without commits. */
  id: Oid | null;
  branch: string | null;
  /** For a branch that is to be created: what it starts from, as given and as a ref if it is one. */
  start?: { rev: Rev; ref: string | null; old: Oid | null };
}

const checkoutChecks: Checks<CheckoutOptions> = {
  ...progressChecks,
  create: either(aBoolean, aName),
  reset: aBoolean,
  orphan: aBoolean,
  detach: aBoolean,
  force: aBoolean,
  merge: aBoolean,
};

/**
 * Takes the work tree and the index from one commit to another, keeping local changes, and then changes the refs.
 * If those cannot change, the files go back.
 */
export async function switchTree(
  turn: RepositoryTurn,
  from: Oid | null,
  to: Oid | null,
  refs: RefChange[],
  merged?: Switch,
): Promise<void> {
  // A second try first takes back what a killed one has written.
  const journal = await readJournal(turn);
  if (journal?.operation === 'checkout') await takeBack(turn, journal);
  if (from && to && from !== to) {
    const result: Outcome = { status: 'completed', id: to, conflicts: [] };
    const work = merged ?? { from, to, stages: [] };
    return perform(turn, { operation: 'checkout', id: to, work, refs: [refs], ends: true, result });
  }
  await turn.native.checkout_switch(from, to);
  try {
    await updateRefs(turn, refs);
  } catch (error) {
    await turn.native.checkout_switch(to, from).catch(() => undefined);
    throw error;
  }
  await clearMergeState(turn);
}

/** The same, discarding local changes. If the refs cannot change, what was discarded comes back, which takes no room. */
export async function overwriteTree(turn: RepositoryTurn, to: Oid | null, refs: readonly RefChange[]): Promise<void> {
  const backups = (await turn.native.checkout_overwrite(to)).strings();
  try {
    await updateRefs(turn, refs);
  } catch (error) {
    await turn.native.backup_settle(backups, true).catch(() => undefined);
    throw error;
  }
  if (backups.length) await turn.native.backup_settle(backups, false);
  await clearMergeState(turn);
}

/** Whether a new branch at HEAD can be made without reading the index, as git makes it. */
async function isAtRest(turn: RepositoryTurn): Promise<boolean> {
  const has = async (name: string): Promise<boolean> => (await turn.fs.stat(`${turn.gitDir}/${name}`)) !== null;
  return (await has('index')) && !(await has('index.lock')) && !(await readJournal(turn));
}

/** A checkout is the way out of a damaged HEAD, unless the destination starts from there. */
async function readHeadToLeave(turn: RepositoryTurn, start: Rev): Promise<Head> {
  return readHead(turn).catch((error: unknown) => {
    if (!hasCode(error, 'corrupt') || start === 'HEAD' || start === '@') throw error;
    return { branch: null, id: null };
  });
}

/** As in git, a HEAD whose commit is missing counts as one without a commit. */
async function storedOrNull(turn: RepositoryTurn, id: Oid | null): Promise<Oid | null> {
  return id && (await turn.native.plumbing_types([id])).optionalString() ? id : null;
}

async function resolveCommit(turn: RepositoryTurn, rev: Rev): Promise<{ id: Oid; ref: string | null }> {
  const { id, ref } = await resolveRevision(turn, rev);
  return { id: (await turn.native.objects_peel(id, 'commit')).string(), ref };
}

async function newBranch(
  turn: RepositoryTurn,
  head: Head,
  branch: string,
  rev: Rev,
  reset?: boolean,
): Promise<Destination> {
  const old = await readRef(turn, branchRef(branch));
  if (old && !reset) throw new GitError('already-exists', `the branch '${branch}' exists already`);
  if (rev === 'HEAD' && !head.id) return { id: null, branch };
  const { id, ref } = await resolveCommit(turn, rev);
  return { id, branch, start: { rev, ref, old: old?.id ?? null } };
}

/** The one remote's branch that has this name. */
async function guessRemoteBranch(turn: RepositoryTurn, name: string): Promise<string | undefined> {
  const config = await turn.config();
  if (config.boolean('checkout.guess') === false) return undefined;
  const mirrorIn = (remote: string): string => trackingRefOf(config, { remote, ref: BRANCHES + name }) ?? '';
  const found = [...(await readRefs(turn, config.subsections('remote').map(mirrorIn))).keys()];
  const preferred = mirrorIn(config.get('checkout.defaultRemote') ?? '');
  if (found.length < 2 || found.includes(preferred)) return found.length < 2 ? found[0] : preferred;
  throw new GitError(
    'ambiguous',
    `several remotes have a branch '${name}'; pass one of these as \`create\`: ${found.join(', ')}`,
  );
}

export async function findDestination(
  turn: RepositoryTurn,
  head: Head,
  given: Rev,
  options: CheckoutOptions,
): Promise<Destination> {
  const { create, detach, orphan } = options;
  if (create || orphan) {
    const found = await newBranch(
      turn,
      head,
      given,
      typeof create === 'string' ? create : 'HEAD',
      options.reset && !orphan,
    );
    return orphan ? { id: create ? found.id : null, branch: given } : found;
  }
  const rev = given === '-' ? '@{-1}' : given;
  if (detach) return { id: (await resolveCommit(turn, rev)).id, branch: null };
  if (rev === 'HEAD' || rev === '@' || rev === head.branch) return head;
  // A branch wins over a tag of the same name here, unlike anywhere else.
  const branch = await readRef(turn, BRANCHES + rev);
  if (branch?.id) return { id: branch.id, branch: rev };
  try {
    const { id, ref } = await resolveCommit(turn, rev);
    return { id, branch: /^@\{-\d+\}$/.test(rev) && ref?.startsWith(BRANCHES) ? withoutPrefix(ref, BRANCHES) : null };
  } catch (error) {
    const mirror = hasCode(error, 'not-found') ? await guessRemoteBranch(turn, rev) : undefined;
    if (!mirror) throw error;
    return newBranch(turn, head, rev, mirror);
  }
}

async function refuseIfBusy(turn: RepositoryTurn, head: Head, { branch }: Destination, force: boolean): Promise<void> {
  const holder =
    branch === null || branch === head.branch ? undefined : (await branchesInUse(turn)).get(BRANCHES + branch);
  if (holder && holder !== turn.gitDir) {
    throw new GitError('invalid-state', `the branch '${branch}' is checked out in another work tree (${holder})`);
  }
  // As `git switch`: going on would silently drop the merge's second parent.
  if (!force && (await readStateFile(turn, 'MERGE_HEAD')) !== null) {
    throw new GitError(
      'invalid-state',
      'a merge is under way; commit or abort it first, or pass `force` to give it up',
    );
  }
}

export async function checkout(core: RepositoryCore, rev: Rev, options: CheckoutOptions = {}): Promise<void> {
  check('rev', rev, aName);
  checkOptions(options, checkoutChecks);
  if ((options.create || options.orphan) && options.detach)
    throw new GitError('invalid-argument', 'create and detach exclude each other');
  const call: { restaged?: Restaged[] } = {};
  const work = async (turn: RepositoryTurn): Promise<void> => {
    workTreeOf(turn);
    const head = await readHeadToLeave(turn, options.create === true ? 'HEAD' : options.create || rev);
    const destination = await findDestination(turn, head, rev, options);
    const { id, branch, start } = destination;
    await refuseIfBusy(turn, head, destination, options.force ?? false);

    const message = `checkout: moving from ${head.branch ?? head.id ?? '(invalid)'} to ${branch ?? rev}`;
    const refs: RefChange[] = [];
    if (start) {
      const made = `branch: ${start.old ? 'Reset to' : 'Created from'} ${start.rev}`;
      refs.push({ name: BRANCHES + branch, value: id, expected: start.old, message: made });
    }
    if (rev !== 'HEAD' || options.detach)
      refs.push({ name: 'HEAD', value: branch === null ? id : { target: BRANCHES + branch }, message });
    if (options.force) await overwriteTree(turn, id, refs);
    else if (options.create === true && (await isAtRest(turn)))
      await updateRefs(turn, refs).then(() => clearMergeState(turn));
    else {
      await switchTree(turn, await storedOrNull(turn, head.id), id, refs).catch(async (error: unknown) => {
        if (!options.merge || !hasCode(error, 'local-changes') || !head.id || !id) throw error;
        const { maxTreeDepth } = core.environment.limits;
        const labels: [string, string] = [
          head.branch ?? (await abbreviate(turn, head.id)),
          start?.rev ?? branch ?? rev,
        ];
        await switchTree(
          turn,
          head.id,
          id,
          refs,
          await mergeLocalChanges({ ...turn, maxTreeDepth }, head.id, id, labels, call),
        );
      });
    }
    if (start) await trackStartPoint(turn, branch!, start.ref);
    queueHook(turn, 'postCheckout', { from: head.id, to: id });
  };
  await core.run(work, options).catch(async (error: unknown) => {
    const { restaged } = call;
    if (restaged?.length) await core.run((turn) => unstage(turn, restaged)).catch(() => undefined);
    throw error;
  });
}
