// Which remote branch a local one follows.

import { writeConfig } from './config.ts';
import { parseBoolean } from '../../config-values.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { BRANCHES, withoutPrefix } from './refs.ts';
import { parseRefspec, reverseRefspec, mapThrough, type Refspec } from '../formats/refspec.ts';

export interface Upstream {
  /** A remote's name or URL, or `.` for this repository. */
  remote: string;
  /** The full name of the branch on that remote. */
  ref: string;
}

/** They are asked for once for each of what may be thousands of refs. */
const parsedRefspecs: WeakMap<ConfigSnapshot, Map<string, Refspec[]>> = new WeakMap();

export function fetchRefspecs(config: ConfigSnapshot, remote: string): readonly Refspec[] {
  if (!parsedRefspecs.has(config)) parsedRefspecs.set(config, new Map());
  const known = parsedRefspecs.get(config)!;
  if (!known.has(remote)) known.set(remote, config.getAll(`remote.${remote}.fetch`).map(parseRefspec));
  return known.get(remote)!;
}

/** The remote that git uses when none is named. */
export function defaultRemote(config: ConfigSnapshot, branch: string | null): string {
  const [only, another] = config.subsections('remote');
  return (branch === null ? undefined : config.get(`branch.${branch}.remote`)) ?? (only && !another ? only : 'origin');
}

/** The same for a push. */
export function defaultPushRemote(config: ConfigSnapshot, branch: string | null): string {
  const own = branch === null ? undefined : config.get(`branch.${branch}.pushRemote`);
  return own ?? config.get('remote.pushDefault') ?? defaultRemote(config, branch);
}

export function upstreamOf(config: ConfigSnapshot, branch: string | null): Upstream | undefined {
  const remote = branch === null ? undefined : config.get(`branch.${branch}.remote`);
  const [ref] = config.getAll(`branch.${branch}.merge`);
  return remote && ref ? { remote, ref } : undefined;
}

/** The local ref that mirrors a remote's, such as `refs/remotes/origin/main`. */
export function trackingRefOf(config: ConfigSnapshot, { remote, ref }: Upstream): string | undefined {
  return remote === '.' ? ref : mapThrough(fetchRefspecs(config, remote), ref)[0]?.destination;
}

/** The local ref that mirrors where a push of the branch would go. */
export function pushTrackingRefOf(config: ConfigSnapshot, branch: string): string | undefined {
  const remote = defaultPushRemote(config, branch);
  const specs = config.getAll(`remote.${remote}.push`).map(parseRefspec);
  const ref = specs.length ? mapThrough(specs, BRANCHES + branch)[0]?.destination : BRANCHES + branch;
  const pushed = ref && trackingRefOf(config, { remote, ref });
  const mode = config.get('push.default') ?? 'simple';
  if (specs.length || config.boolean(`remote.${remote}.mirror`) || /^(current|matching)$/.test(mode)) return pushed;
  const upstream = upstreamOf(config, branch);
  const followed = upstream && trackingRefOf(config, upstream);
  return /^(upstream|tracking)$/.test(mode) || (mode === 'simple' && followed === pushed) ? followed : undefined;
}

/** The remote branch that a local ref mirrors, if exactly one remote fetches into it. */
export function mirroredBy(config: ConfigSnapshot, trackingRef: string): Upstream | undefined {
  const sources = config.subsections('remote').flatMap((remote) => {
    const [mapped] = mapThrough(fetchRefspecs(config, remote).map(reverseRefspec), trackingRef);
    return mapped ? [{ remote, ref: mapped.destination }] : [];
  });
  return sources.length === 1 ? sources[0] : undefined;
}

export async function setUpstream(turn: RepositoryTurn, branch: string, upstream: Upstream | null): Promise<void> {
  await writeConfig(turn, `branch.${branch}.remote`, upstream ? [upstream.remote] : []);
  await writeConfig(turn, `branch.${branch}.merge`, upstream ? [upstream.ref] : []);
}

/** Gives a new branch the upstream that `branch.autoSetupMerge` and `branch.autoSetupRebase` ask for. */
export async function trackStartPoint(turn: RepositoryTurn, branch: string, startRef: string | null): Promise<void> {
  const config = await turn.config();
  const mode = config.get('branch.autoSetupMerge') ?? 'true';
  if (!startRef || parseBoolean(mode) === false) return;
  const isBranch = startRef.startsWith(BRANCHES);
  let upstream = mirroredBy(config, startRef);
  if (mode === 'always' && isBranch) upstream ??= { remote: '.', ref: startRef };
  if (mode === 'inherit') upstream = isBranch ? upstreamOf(config, withoutPrefix(startRef, BRANCHES)) : undefined;
  if (!upstream || (mode === 'simple' && upstream.ref !== BRANCHES + branch)) return;
  if (upstream.remote !== '.' || upstream.ref !== BRANCHES + branch) await follow(turn, branch, upstream);
}

/** Sets the upstream, and obeys `branch.autoSetupRebase`. */
export async function follow(turn: RepositoryTurn, branch: string, upstream: Upstream): Promise<void> {
  const config = await turn.config();
  await setUpstream(turn, branch, upstream);
  const rebases = ['always', upstream.remote === '.' ? 'local' : 'remote'];
  if (rebases.includes(config.get('branch.autoSetupRebase') ?? ''))
    await writeConfig(turn, `branch.${branch}.rebase`, ['true']);
}
