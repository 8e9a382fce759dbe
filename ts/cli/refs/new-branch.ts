// What branch, switch and checkout share: names of branches, their starting points, and setting up their upstream.

import { GitError, type Oid, type Ref, type Repository } from '../../index.ts';
import { isRefName } from '../../ref-name.ts';
import type { Call } from '../core/call.ts';
import { fatal, misuse } from '../core/exit.ts';
import { optional, toggle, type Flag } from '../core/flags.ts';
import { namesNothing, tryResolve } from '../core/revisions.ts';

export type Track = string | false | undefined;

export const trackFlag: Flag<Track> = optional(
  '-t --track [<mode>]',
  'direct',
  'Follow the starting point, or with inherit its upstream',
);

export const reflogFlag: Flag<boolean | undefined> = toggle('--create-reflog', 'Keep a reflog, whatever is configured');

/** The repository, which with `isForced` gives every ref that it changes a reflog. */
export async function logging(call: Call, isForced: boolean | undefined): Promise<Repository> {
  return isForced ? call.openWith({ 'core.logAllRefUpdates': 'always' }) : call.repo;
}

/** Null too for a name that no ref may have. */
export async function readRef(call: Call, name: string): Promise<Ref | null> {
  return isRefName(name) || /^[A-Z_]+_HEAD$/.test(name) ? call.repo.refs.read(name) : null;
}

export function fullNameOf(call: Call, typed: string): Promise<string | null> {
  return call.repo.refs.fullName(typed).catch((error: unknown) => (namesNothing(error) ? null : Promise.reject(error)));
}

/** The name itself, unless it stands for a branch, as `@{-1}` and `@{upstream}` do. */
export async function branchName(call: Call, typed: string, prefix: string = 'refs/heads/'): Promise<string> {
  const full = /@\{(-\d+|u|upstream|push)\}$/i.test(typed) ? await fullNameOf(call, typed) : null;
  return full?.startsWith(prefix) ? full.slice(prefix.length) : typed;
}

export function checkBranchName(name: string): void {
  if (name.startsWith('-') || name === 'HEAD' || !isRefName(`refs/heads/${name}`))
    throw fatal(`'${name}' is not a valid branch name`);
}

/** As a starting point, `a...b` is the one merge base of the two. */
export async function resolveStart(call: Call, typed: string): Promise<Oid | undefined> {
  const [, a, b] = /^(.*?)\.\.\.(.*)$/s.exec(typed) ?? [];
  if (a === undefined) return typed ? tryResolve(call, typed) : undefined;
  const bases = await call.repo
    .mergeBases(a || 'HEAD', b || 'HEAD')
    .catch((error: unknown) => (error instanceof GitError ? [] : Promise.reject(error)));
  return bases.length === 1 ? bases[0] : undefined;
}

/** The repository in which to create a branch at `start`, so that it gets the upstream that `--track` asks for. */
export async function repositoryFor(
  call: Call,
  track: Track,
  start: string,
  createsReflog?: boolean,
): Promise<Repository> {
  if (track === undefined) return logging(call, createsReflog);
  if (track && track !== 'direct' && track !== 'inherit')
    throw misuse(`--track takes direct or inherit, not '${track}'`);
  if (track === 'direct' && !/^refs\/(heads|remotes)\//.test((await fullNameOf(call, start)) ?? ''))
    throw fatal(`cannot set up tracking information; starting point '${start}' is not a branch`);
  return call.openWith({
    'branch.autoSetupMerge': track === 'direct' ? 'always' : String(track),
    ...(createsReflog && { 'core.logAllRefUpdates': 'always' }),
  });
}

export async function announceUpstream({ repo, config, out }: Call, branch: string): Promise<void> {
  const [remote, ref] = await Promise.all(['remote', 'merge'].map((key) => repo.config.get(`branch.${branch}.${key}`)));
  if (!remote || !ref) return;
  const name = (remote === '.' ? '' : `${remote}/`) + ref.replace(/^refs\/heads\//, '');
  const rebases = ['always', remote === '.' ? 'local' : 'remote'].includes(config.get('branch.autoSetupRebase') ?? '');
  out.line(`branch '${branch}' set up to track '${name}'${rebases ? ' by rebasing' : ''}.`);
}

/** A branch that was only moved may have kept the upstream that it had. `startRef` is the full name of where it went. */
export async function announceNewUpstream(
  call: Call,
  branch: string,
  startRef: string | null,
  track: Track,
): Promise<void> {
  const isSet =
    track ?? (startRef?.startsWith('refs/remotes/') && call.config.get('branch.autoSetupMerge') !== 'false');
  if (isSet || !call.config.get(`branch.${branch}.merge`)) await announceUpstream(call, branch);
}
