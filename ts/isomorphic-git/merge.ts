// Merging and picking. As in isomorphic-git, a merge moves only its branch, and leaves no MERGE_HEAD at a conflict.

import type { MergeTreesOptions, Repository, TreeMerge } from '../index.ts';
import { decodeText } from '../text.ts';
import { peopleFor, personFor, storeCommit, type AuthorArgs } from './commit.ts';
import {
  CheckoutConflictError,
  CherryPickLocalChangesError,
  CherryPickMergeCommitError,
  CherryPickRootCommitError,
  FastForwardError,
  IndexResetError,
  MergeConflictError,
  MergeNotSupportedError,
  UnmergedPathsError,
} from './core/errors.ts';
import { updateFiles } from './files.ts';
import { commitOf, findId, shortName } from './core/names.ts';
import { commitAt } from './objects.ts';
import { expand } from './refs.ts';
import { inRepository, type Session } from './core/session.ts';
import type { MergeDriverCallback, MergeResult, Person, Place, WorkPlace } from './core/types.ts';

interface ConflictArgs {
  dryRun?: boolean;
  noUpdateBranch?: boolean;
  abortOnConflict?: boolean;
  mergeDriver?: MergeDriverCallback;
}

export interface MergeOptions extends AuthorArgs, ConflictArgs {
  ours?: string;
  theirs: string;
  fastForward?: boolean;
  fastForwardOnly?: boolean;
  message?: string;
  allowUnrelatedHistories?: boolean;
}

interface CherryPickArgs extends Place, ConflictArgs {
  oid: string;
  committer?: Partial<Person>;
}

function driverFor({ mergeDriver }: ConflictArgs, branches: string[]): MergeTreesOptions['driver'] {
  return (
    mergeDriver &&
    (async ({ path, base, ours, theirs }) => {
      const contents = [base, ours, theirs].map((data) => (data ? decodeText(data) : ''));
      const { mergedText, cleanMerge } = await mergeDriver({ branches, contents, path });
      return { data: mergedText, clean: Boolean(cleanMerge) };
    })
  );
}

async function requireMerged(repo: Repository): Promise<void> {
  const paths = (await repo.conflicts()).map(({ path }) => path);
  if (paths.length) throw new UnmergedPathsError(paths);
}

export function conflictError({ conflicts }: Pick<TreeMerge, 'conflicts'>): MergeConflictError {
  const where = (test: (conflict: TreeMerge['conflicts'][number]) => unknown): string[] =>
    conflicts.filter(test).map(({ path }) => path);
  return new MergeConflictError(
    where(() => true),
    where(({ ours, theirs }) => ours && theirs),
    where(({ base, ours }) => base && !ours),
    where(({ base, theirs }) => base && !theirs),
  );
}

async function stopAtConflict(
  session: Session,
  merged: TreeMerge,
  args: ConflictArgs,
  related: string[],
): Promise<never> {
  if (args.abortOnConflict === false && !args.dryRun && session.repo.dir !== null) {
    await updateFiles(session, { target: merged.tree, related });
    await session.repo.index.setConflicts(merged.conflicts);
  }
  throw conflictError(merged);
}

/** `beforeMoving` is given the commit that the branch is about to move to. */
export async function mergeBranch(
  session: Session,
  args: MergeOptions,
  beforeMoving?: (oid: string) => Promise<void>,
): Promise<MergeResult> {
  const { repo } = session;
  const { fastForward = true, fastForwardOnly, dryRun, noUpdateBranch } = args;
  const people = fastForwardOnly && fastForward ? undefined : await peopleFor(repo, args);
  await requireMerged(repo);
  const ourRef = args.ours ? await expand(repo, args.ours) : ((await repo.refs.read('HEAD'))?.target ?? 'HEAD');
  const theirRef = await expand(repo, args.theirs);
  const [ours, theirs] = [await commitOf(repo, ourRef), await commitOf(repo, theirRef)];
  const [ourName, theirName] = [shortName(ourRef), shortName(theirRef)];
  const moveTo = async (oid: string, how: string): Promise<void> => {
    if (dryRun || noUpdateBranch) return;
    await beforeMoving?.(oid);
    await repo.refs.update(ourRef, oid, { expected: ours, message: `merge ${theirName}: ${how}` });
  };

  const bases = await repo.mergeBases(ours, theirs);
  if (!bases.length && !args.allowUnrelatedHistories) throw new MergeNotSupportedError();
  if (bases[0] === theirs) return { oid: ours, alreadyMerged: true };
  if (bases[0] === ours && fastForward)
    return moveTo(theirs, 'Fast-forward').then(() => ({ oid: theirs, fastForward }));
  if (fastForwardOnly) throw new FastForwardError();

  // The revisions become the labels of conflict markers.
  const revOf = async (name: string, id: string): Promise<string> => ((await findId(repo, name)) === id ? name : id);
  const merged = await repo.objects.mergeTrees(await revOf(ourName, ours), await revOf(theirName, theirs), {
    base: bases.length ? undefined : await repo.objects.writeTree([]),
    driver: driverFor(args, ['base', ourName, theirName]),
  });
  if (!merged.clean) return stopAtConflict(session, merged, args, [ours, theirs]);
  const { tree } = merged;
  const message = args.message || `Merge branch '${theirName}' into ${ourName}`;
  const oid = await storeCommit(repo, { tree, parent: [ours, theirs], message, ...people! }, args);
  await moveTo(oid, "Merge made by the 'ort' strategy.");
  return { oid, tree, mergeCommit: true };
}

export function merge(args: Place & MergeOptions): Promise<MergeResult> {
  return inRepository('merge', args, ['theirs'], (session) => mergeBranch(session, args));
}

function asError(make: (paths: string[]) => Error): (error: unknown) => never {
  return (error) => {
    throw error instanceof CheckoutConflictError ? make(error.data.filepaths) : error;
  };
}

export function abortMerge(args: WorkPlace & { commit?: string }): Promise<void> {
  return inRepository('abortMerge', args, ['dir'], async (session) => {
    const { repo } = session;
    // One that git began.
    if ((await repo.state())?.operation === 'merge') await repo.abort();
    const target = await commitOf(repo, args.commit ?? 'HEAD');
    await updateFiles(session, { target, discards: 'merge' }).catch(asError(([path]) => new IndexResetError(path!)));
  });
}

async function pick(session: Session, args: CherryPickArgs): Promise<string> {
  const { repo } = session;
  const { oid: picked, commit } = await commitAt(repo, args.oid);
  const [base, ...others] = commit.parent;
  if (others.length) throw new CherryPickMergeCommitError(args.oid, commit.parent.length);
  if (!base) throw new CherryPickRootCommitError(args.oid);
  const committer = await personFor(repo, 'committer', args.committer);
  await requireMerged(repo);
  const head = await commitOf(repo, 'HEAD');
  const driver = driverFor(args, ['base', 'HEAD', picked]);
  const merged = await repo.objects.mergeTrees('HEAD', picked, { base, driver });
  if (!merged.clean) return stopAtConflict(session, merged, args, []);
  const { author, message } = commit;
  const oid = await storeCommit(repo, { tree: merged.tree, parent: [head], author, committer, message }, args);
  if (args.dryRun || args.noUpdateBranch) return oid;
  if (repo.dir !== null) await updateFiles(session, { target: oid });
  await repo.refs.update('HEAD', oid, { expected: head, message: `cherry-pick: ${message.split('\n')[0]}` });
  return oid;
}

export function cherryPick(args: CherryPickArgs): Promise<string> {
  return inRepository('cherryPick', args, ['oid'], (session) =>
    pick(session, args).catch(asError((paths) => new CherryPickLocalChangesError(paths))),
  );
}
