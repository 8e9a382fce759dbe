// What the flags of `git rebase` add to the steps that the library has planned.

import type { Commit, Oid, RebaseStep } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { stepsWithMerges, type Shape } from './rebase-merges.ts';
import { melds, type Line } from './rebase-todo.ts';

export interface Additions {
  /** Those that the upstream lacks, parents first. */
  commits: readonly Commit[];
  /** The branch that is rebased. */
  own: string | null;
  merges: Shape | undefined;
  /** Also pick the commits whose change the upstream has. */
  reapplies: boolean;
  updatesRefs: boolean;
  exec: readonly string[];
}

export async function listOwnCommits({ repo, long }: Call, tip: Oid, exclude: readonly string[]): Promise<Commit[]> {
  const commits: Commit[] = [];
  for await (const commit of repo.log({ ...long, from: tip, exclude, order: 'topo' })) commits.push(commit);
  return commits.reverse();
}

/** In git's order, which is backwards. An alias follows its branch by itself. */
async function branchesByCommit({ repo }: Call): Promise<Map<Oid, string[]>> {
  const branches = new Map<Oid, string[]>();
  for (const { name, id, target } of await repo.refs.list({ prefix: 'refs/heads/' }))
    if (id && !target) branches.set(id, [name.slice('refs/heads/'.length), ...(branches.get(id) ?? [])]);
  return branches;
}

async function withRefUpdates(
  call: Call,
  lines: readonly Line[],
  branches: Map<Oid, string[]>,
  own: string | null,
): Promise<Line[]> {
  const places = new Map((await call.repo.worktrees.list()).map(({ branch, dir }) => [branch, dir]));
  const { branch: current } = await call.repo.head();
  const update = (name: string): Line =>
    places.has(name)
      ? `Ref refs/heads/${name} checked out at '${places.get(name)}'`
      : { action: 'update-ref', argument: `refs/heads/${name}` };
  return lines.flatMap((line) => {
    const names = (typeof line === 'object' && branches.get(line.commit!)) || [];
    return [line, ...names.filter((name) => name !== own && name !== current).map(update)];
  });
}

/** Moves each step that melds to where the library has put it. */
function withMelding(lines: readonly Line[], planned: readonly RebaseStep[]): Line[] {
  const chains = new Map<string, RebaseStep[]>();
  let chain: RebaseStep[] = [];
  for (const step of planned) {
    chains.set(step.commit, melds(step) ? [] : (chain = []));
    chain.push(step);
  }
  return lines.flatMap<Line>((line) => (typeof line === 'object' && chains.get(line.commit!)) || [line]);
}

function withExec(lines: readonly Line[], exec: readonly string[]): Line[] {
  return lines.flatMap((line, at) => {
    const endsCommit = typeof line === 'object' && line.commit && !melds(lines[at + 1]);
    return [line, ...(endsCommit ? exec : []).map((argument): Line => ({ action: 'exec', argument }))];
  });
}

export async function planLines(call: Call, planned: readonly RebaseStep[], additions: Additions): Promise<Line[]> {
  const { commits, own, merges, reapplies, updatesRefs, exec } = additions;
  if (!merges && !reapplies && !updatesRefs) return withExec(planned, exec);
  const wanted = new Set(planned.map(({ commit }) => commit));
  const picked = commits
    .filter(({ id, parents }) => wanted.has(id) || (reapplies && parents.length < 2))
    .map(({ id }) => id);
  const branches = await branchesByCommit(call);
  let lines = merges
    ? await stepsWithMerges(call, commits, new Set(picked), branches, merges)
    : picked.map((commit): Line => ({ action: 'pick', commit }));
  if (updatesRefs) lines = await withRefUpdates(call, lines, branches, own);
  return withExec(withMelding(lines, planned), exec);
}
