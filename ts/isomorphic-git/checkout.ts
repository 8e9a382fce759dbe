import { call } from './core/call.ts';
import { CommitNotFetchedError } from './core/errors.ts';
import { planFiles, writeFiles } from './files.ts';
import { findId, findRef, HEADS, idOf, isId, NO_ID, tidyFilepath } from './core/names.ts';
import { readAs } from './objects.ts';
import { progressTo } from './core/progress.ts';
import { locate, withSession, type Session } from './core/session.ts';
import { readStatus } from './status.ts';
import type { PostCheckoutCallback, ProgressCallback, WorkPlace } from './core/types.ts';

export interface CheckoutOptions {
  ref?: string;
  filepaths?: string[];
  remote?: string;
  noCheckout?: boolean;
  noUpdateHead?: boolean;
  dryRun?: boolean;
  force?: boolean;
  track?: boolean;
  onProgress?: ProgressCallback;
  onPostCheckout?: PostCheckoutCallback;
  /** These two are not used. */
  nonBlocking?: boolean;
  batchSize?: number;
}

interface Destination {
  id: string;
  branch?: string;
  /** The branch is still to be made, from the remote's. */
  isNew?: boolean;
}

async function findDestination({ repo }: Session, ref: string, remote: string): Promise<Destination> {
  if (isId(ref) || ref === 'HEAD') return { id: await idOf(repo, ref) };
  const found = (await findRef(repo, HEADS + ref)) ?? (await findRef(repo, ref));
  if (!found?.id) return { id: await idOf(repo, `${remote}/${ref}`), branch: ref, isNew: true };
  return { id: found.id, branch: found.name.startsWith(HEADS) ? found.name.slice(HEADS.length) : undefined };
}

export async function checkOut(session: Session, options: CheckoutOptions): Promise<void> {
  const { repo, config } = session;
  const ref = options.ref || 'HEAD';
  const { remote = 'origin', noCheckout, dryRun, force, track = true, onProgress } = options;
  const { noUpdateHead = options.ref === undefined } = options;
  // In isomorphic-git `/` matches no file, so it must not give up the changes in all of them.
  const paths = options.filepaths?.filter((path) => !/^\/+$/.test(path)).map(tidyFilepath);
  const previousHead = (await findId(repo, 'HEAD')) ?? NO_ID;
  const report = async (newHead: string): Promise<void> =>
    options.onPostCheckout?.({ previousHead, newHead, type: paths?.length ? 'file' : 'branch' });

  if (paths && options.ref === undefined) {
    const changes = force && !dryRun && !noCheckout ? await readStatus(session, { paths, untracked: false }) : [];
    const dirty = changes.flatMap(({ path, worktree }) => (worktree ? path : []));
    if (dirty.length) await repo.restore(dirty);
    return report(previousHead);
  }

  const { id: named, branch, isNew } = await findDestination(session, ref, remote);
  if (!(await repo.objects.has(named))) throw new CommitNotFetchedError(ref, named);
  const { id } = await readAs(repo, named, 'commit');
  const movesHead = !noUpdateHead && ref !== 'HEAD';
  const discards = force ? 'all' : paths && 'staged';
  const plan = noCheckout ? undefined : await planFiles(session, { target: id, paths, discards });
  if (plan) await onProgress?.({ phase: 'Analyzing workdir', loaded: plan.paths.length, total: plan.paths.length });

  // The engine's own checkout keeps a journal and reports its progress, so it is used wherever it does the same.
  const isPlain = plan?.isPlain && !paths && (movesHead || (force && ref === 'HEAD')) && !(await repo.state());
  if (dryRun) return plan && report(id);
  if (isPlain) {
    const rev = ref === 'HEAD' ? ref : (branch ?? id);
    await repo.checkout(rev, { force: Boolean(force), create: isNew && id, onProgress: progressTo(options) });
  } else {
    if (plan) await writeFiles(session, plan);
    if (plan) await onProgress?.({ phase: 'Updating workdir', loaded: plan.paths.length, total: plan.paths.length });
    if (isNew) await repo.refs.update(HEADS + branch, id, { message: `branch: Created from ${remote}/${ref}` });
    const message = `checkout: moving from ${(await repo.head()).branch ?? previousHead} to ${branch ?? id}`;
    if (movesHead) await repo.refs.update('HEAD', branch ? { target: HEADS + branch } : id, { follow: false, message });
  }
  if (isNew && track) {
    await config.set(`branch.${branch}.merge`, HEADS + branch, { all: true });
    await config.set(`branch.${branch}.remote`, remote, { all: true });
  }
  if (plan) await report(id);
}

export function checkout(args: WorkPlace & CheckoutOptions): Promise<void> {
  return call('checkout', args, ['fs', 'dir'], async () => {
    const at = await locate(args);
    if (at.gitdir !== `${at.dir}/.git`) await at.git.fs.mkdir(at.dir!);
    return withSession(at, (session) => checkOut(session, args));
  });
}
