// How a branch stands to the one that it follows.

import { parseBoolean } from '../../config-values.ts';
import type { Call } from '../core/call.ts';

export interface Tracking {
  /** Such as `origin/main`. */
  name: string;
  /** Null if the upstream is gone, and `different` if they differ and were not to be counted. */
  distance: { ahead: number; behind: number } | 'different' | null;
}

/** Whether `advice.<name>` is on. */
export function givesAdvice({ env, config }: Pick<Call, 'env' | 'config'>, name: string): boolean {
  return parseBoolean(env['GIT_ADVICE'] ?? '1') !== false && config.boolean(`advice.${name}`) !== false;
}

/** Undefined if the branch follows none. The configuration is read anew, since the command may have changed it. */
export async function trackingOf(
  { repo }: Call,
  branch: string,
  counts: boolean = true,
): Promise<Tracking | undefined> {
  const merged = await repo.config.get(`branch.${branch}.merge`);
  if (!merged) return undefined;
  const own = (await repo.branches.list()).find(({ name }) => name === branch);
  if (!own) {
    // It has no commit yet, as after cloning an empty repository.
    const remote = await repo.config.get(`branch.${branch}.remote`);
    const short = merged.replace(/^refs\/heads\//, '');
    if (remote === '.') return { name: short, distance: null };
    return remote && (await repo.config.get(`remote.${remote}.fetch`))
      ? { name: `${remote}/${short}`, distance: null }
      : undefined;
  }
  const { name, id } = own.upstream ?? {};
  if (!name) return undefined;
  if (!id || id === own.id) return { name, distance: id ? { ahead: 0, behind: 0 } : null };
  return { name, distance: counts ? await repo.aheadBehind(own.id, id) : 'different' };
}

function describe({ name, distance }: Tracking): [text: string, advice?: string, isDiverged?: true] {
  if (!distance)
    return [`Your branch is based on '${name}', but the upstream is gone.`, '"git branch --unset-upstream" to fixup'];
  if (distance === 'different')
    return [`Your branch and '${name}' refer to different commits.`, '"git status --ahead-behind" for details'];
  const { ahead, behind } = distance;
  const commits = `${ahead + behind} commit${ahead + behind === 1 ? '' : 's'}`;
  if (ahead && behind)
    return [
      `Your branch and '${name}' have diverged,\nand have ${ahead} and ${behind} different commits each, respectively.`,
      '"git pull" if you want to integrate the remote branch with yours',
      true,
    ];
  if (ahead) return [`Your branch is ahead of '${name}' by ${commits}.`, '"git push" to publish your local commits'];
  if (!behind) return [`Your branch is up to date with '${name}'.`];
  return [
    `Your branch is behind '${name}' by ${commits}, and can be fast-forwarded.`,
    '"git pull" to update your local branch',
  ];
}

/** "Your branch is …", as `status` and `checkout` print it. No lines if it follows none. */
export async function upstreamLines(
  call: Call,
  branch: string,
  { counts = true, advisesOnDiverging = true }: { counts?: boolean; advisesOnDiverging?: boolean } = {},
): Promise<string[]> {
  const tracking = await trackingOf(call, branch, counts);
  if (!tracking) return [];
  const [text, advice, isDiverged] = describe(tracking);
  const advises = advice && (advisesOnDiverging || !isDiverged) && givesAdvice(call, 'statusHints');
  return [...text.split('\n'), ...(advises ? [`  (use ${advice})`] : [])];
}
