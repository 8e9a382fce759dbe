// Going to a branch or a commit, for switch and checkout.

import { GitError, type CheckoutOptions, type Head, type Oid } from '../../index.ts';
import { compareNames } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { excludeEachOther, failure, fatal, unsupported } from '../core/exit.ts';
import { text, toggle, type Flag, type Values } from '../core/flags.ts';
import { quotePath } from '../core/paths.ts';
import { withProgress } from '../core/progress.ts';
import { shortId, tryResolve } from '../core/revisions.ts';
import { subjectOf } from '../format/message.ts';
import { upstreamLines } from '../format/upstream.ts';
import {
  announceNewUpstream,
  branchName,
  checkBranchName,
  fullNameOf,
  readRef,
  repositoryFor,
  resolveStart,
  trackFlag,
} from '../refs/new-branch.ts';
import { checkConflictStyle } from '../worktree/restore-paths.ts';
import { inTheWay, listUnmerged } from './obstacles.ts';

export const switchingFlags: Record<'detach' | 'guess' | 'quiet' | 'progress' | 'alone', Flag<boolean | undefined>> & {
  track: typeof trackFlag;
  orphan: Flag<string | undefined>;
} = {
  detach: toggle('-d --detach', 'Go to the commit, and be on no branch'),
  track: trackFlag,
  guess: toggle('--guess', "Make a branch of one remote's with that name, as is the default"),
  orphan: text('--orphan <name>', 'Start a branch that has no history'),
  quiet: toggle('-q --quiet', 'Print only errors'),
  progress: toggle('--progress', 'Show progress, even without a terminal'),
  alone: toggle('--no-recurse-submodules', 'Leave submodules as they are, whatever submodule.recurse says'),
};

export interface SwitchFlags extends Values<typeof switchingFlags> {
  create: string | undefined;
  reset: string | undefined;
  force: boolean | undefined;
  merge: boolean | undefined;
  conflict: string | undefined;
}

export interface Target {
  /** As the library and the reflog are to have it. */
  name: string;
  id: Oid;
  isBranch: boolean;
  /** The branch to create, if the name that was typed is only a remote's. */
  guessed?: string;
}

export async function remoteBranchesNamed({ repo }: Call, name: string): Promise<[remote: string, ref: string][]> {
  const found: [string, string][] = [];
  for (const { name: remote, fetch } of await repo.remotes.list()) {
    const mirrors = fetch.flatMap((refspec) => {
      const [source = '', destination = ''] = refspec.replace(/^\+/, '').split(':');
      const [start = '', end] = source.split('*');
      const full = `refs/heads/${name}`;
      if (end === undefined) return source === full ? destination : [];
      if (!full.startsWith(start) || !full.endsWith(end)) return [];
      return destination.replace('*', () => full.slice(start.length, full.length - end.length));
    });
    if (mirrors[0] && (await repo.refs.read(mirrors[0]).catch(() => null))?.id) found.push([remote, mirrors[0]]);
  }
  return found;
}

/** Undefined if the word names nothing. */
export async function findTarget(
  call: Call,
  typed: string,
  flags: SwitchFlags,
  mayGuess: boolean = true,
): Promise<Target | undefined> {
  const name = await branchName(call, typed === '-' ? '@{-1}' : typed === '@' ? 'HEAD' : typed);
  const branch = await readRef(call, `refs/heads/${name}`);
  const id = branch?.id ?? (await resolveStart(call, name));
  if (id) return { name: /\.\.\.|^@\{-\d+\}$/.test(name) ? id : name, id, isBranch: !!branch?.id };
  const namesBranch = (flags.create ?? flags.reset ?? flags.orphan ?? flags.track) !== undefined;
  if (!mayGuess || namesBranch || !(flags.guess ?? call.config.boolean('checkout.guess') ?? true)) return undefined;
  const found = await remoteBranchesNamed(call, name);
  const preferred = found.find(([remote]) => remote === call.config.get('checkout.defaultRemote'));
  if (found.length > 1 && !preferred)
    throw fatal(`'${name}' matched multiple (${found.length}) remote tracking branches; name one after --track`);
  const [, ref] = preferred ?? found[0] ?? [];
  return ref ? { name: ref, id: await call.repo.resolve(ref), isBranch: false, guessed: name } : undefined;
}

async function newBranchOf(call: Call, flags: SwitchFlags, target: Target | undefined): Promise<string | undefined> {
  const { create, reset, orphan, track, detach } = flags;
  excludeEachOther({ 'a new branch': create, 'a reset branch': reset, '--orphan': orphan, '--detach': detach });
  if (track !== undefined && (detach || orphan)) throw fatal('--track cannot be combined with --detach or --orphan');
  let name = create ?? reset ?? orphan ?? target?.guessed;
  if (name === undefined && track !== undefined) {
    name = /^(?:refs\/)?(?:remotes\/)?[^/]*\/(.+)$/s.exec(target?.name ?? '')?.[1];
    if (!name) throw fatal("--track needs a remote's branch, or the name of a new one");
  }
  if (name === undefined) return undefined;
  if (detach) throw fatal(`--detach cannot be combined with making the branch '${name}'`);
  name = await branchName(call, name);
  checkBranchName(name);
  if (reset === undefined && (await readRef(call, `refs/heads/${name}`))?.id)
    throw fatal(`a branch named '${name}' already exists`);
  return name;
}

async function refuseToLeaveSubmodules({ repo }: Call, head: Head, target: Target): Promise<void> {
  const changes = await repo.changes({ from: head.id, to: target.id, renames: false });
  const moved = changes.find(({ oldMode, newMode }) => oldMode === 0o160000 || newMode === 0o160000);
  if (moved) throw unsupported(`updating '${moved.path}', as submodule.recurse asks without --no-recurse-submodules,`);
}

async function describe(call: Call, id: Oid): Promise<string> {
  return `${await shortId(call, id)} ${subjectOf((await call.repo.objects.readCommit(id)).message)}`;
}

async function sayWhatIsLeft(call: Call, id: Oid): Promise<void> {
  const isKept =
    (await call.repo.refs.list({ contains: id })).length || !(await call.repo.aheadBehind(id, 'HEAD')).ahead;
  const warning = `warning: no branch has the commits that you left; 'git branch <name> ${await shortId(call, id)}' keeps them`;
  call.err.line(isKept ? `Previous HEAD position was ${await describe(call, id)}` : warning);
}

async function listLocalChanges(call: Call, from: Oid): Promise<void> {
  // A conflict counts even if the file is the commit's.
  const letters = new Map((await call.repo.conflicts()).flatMap(({ path, ours }) => (ours ? [[path, 'M']] : [])));
  for (const { status, path } of await call.repo.changes({ ...call.warns, from, renames: false }))
    letters.set(path, status[0]!.toUpperCase());
  for (const path of [...letters.keys()].sort(compareNames))
    call.out.line(`${letters.get(path)}\t${quotePath(call, path)}`);
}

async function sayWhere(call: Call, before: Head, now: Head, made: 'new' | 'reset' | undefined): Promise<void> {
  if (before.branch === null && before.id && now.id && before.id !== now.id) await sayWhatIsLeft(call, before.id);
  if (now.branch === null) return call.err.line(`HEAD is now at ${await describe(call, now.id!)}`);
  const arrival = { new: 'Switched to a new branch', reset: 'Switched to and reset branch', old: 'Switched to branch' };
  const words = now.branch === before.branch ? (made ? 'Reset branch' : 'Already on') : arrival[made ?? 'old'];
  call.err.line(`${words} '${now.branch}'`);
}

/** Without a target it stays at HEAD's commit. An orphan starts from the target's files, or without one from none. */
export async function switchTo(call: Call, target: Target | undefined, flags: SwitchFlags): Promise<void> {
  const { detach, force, quiet, orphan, conflict, merge = !!conflict } = flags;
  checkConflictStyle(conflict);
  excludeEachOther({ '--force': force, '--merge': merge });
  if (flags.alone === false) throw unsupported('--recurse-submodules');
  if (call.config.boolean('core.preferSymlinkRefs')) throw unsupported('the setting core.preferSymlinkRefs');
  const created = await newBranchOf(call, flags, target);
  if (target && !(await tryResolve(call, `${target.id}^{commit}`))) throw fatal(`'${target.name}' is not a commit`);
  const before = await call.repo.head();
  if (!flags.alone && target && call.config.boolean('submodule.recurse'))
    await refuseToLeaveSubmodules(call, before, target);
  if (!target && !before.id && !created) throw fatal('You are on a branch yet to be born');
  const start = target?.name ?? 'HEAD';
  const exists = !!created && !!(await readRef(call, `refs/heads/${created}`))?.id;
  if (conflict && flags.track !== undefined) throw unsupported('--conflict with --track');
  const repo = conflict
    ? await call.openWith({ 'merge.conflictStyle': conflict })
    : created && before.id
      ? await repositoryFor(call, flags.track, start)
      : call.repo;
  const options: CheckoutOptions =
    orphan === undefined
      ? { create: created && (target?.name ?? true), reset: exists, detach }
      : { create: target?.name, orphan: true };
  try {
    await withProgress(call, flags, (long) => repo.checkout(created ?? start, { ...long, ...options, force, merge }));
  } catch (error) {
    if (!(error instanceof GitError)) throw error;
    if (error.code === 'local-changes') {
      if (!merge || !before.id) throw await inTheWay(call, error, 'checkout', 1);
      const intended = (await call.repo.index.entries()).filter(({ intentToAdd }) => intentToAdd);
      const staged = [...(await call.repo.changes({ staged: true, renames: false })), ...intended];
      if (!staged.length) throw await inTheWay(call, error, 'checkout', 128);
      throw fatal(`--merge cannot take staged changes along: ${staged.map(({ path }) => path).join(', ')}`);
    }
    if (/unmerged|invalid-state/.test(error.code) && (await listUnmerged(call)))
      throw failure('you need to resolve your current index first');
    throw error;
  }
  if (quiet) return;
  const now = await call.repo.head();
  if (!force && target) await listLocalChanges(call, target.id);
  if (created && now.id) await announceNewUpstream(call, created, await fullNameOf(call, start), flags.track);
  const stays = start === 'HEAD' && !created && !detach;
  if (!stays) await sayWhere(call, before, now, created ? (exists ? 'reset' : 'new') : undefined);
  if (now.branch !== null && now.id && (!created || call.config.get(`branch.${created}.merge`)))
    for (const line of await upstreamLines(call, now.branch)) call.out.line(line);
}

/** As in git, `checkout -b` keeps the files and the conflicts of a merge, and forgets the merge itself. */
export async function branchOffMerge(call: Call, flags: SwitchFlags): Promise<void> {
  const { repo } = call;
  const state = await repo.state();
  if (state?.rebase || state?.interrupted) throw unsupported('a new branch in the middle of this merge');
  const name = (await newBranchOf(call, flags, undefined))!;
  // First, so that a name that cannot be had leaves the merge as it is.
  await repo.refs.update(`refs/heads/${name}`, await repo.resolve('HEAD'), {
    expected: null,
    message: 'branch: Created from HEAD',
  });
  await repo.abort({ ...call.long, quit: true });
  await repo.checkout(name, { ...call.long, create: true, reset: true });
  call.err.line(`warning: the merge is given up, so the next commit will not have ${state!.id} for a parent`);
  call.err.line(`Switched to a new branch '${name}'`);
}
