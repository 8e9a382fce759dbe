// A push to a path changes that repository directly, where git would have it run its hooks.

import { resolvePath } from '../../fs/paths.ts';
import { classifyUrl, pathOfUrl, trimUrl } from '../../transport/url.ts';
import type { Call } from '../core/call.ts';
import { findHooks } from '../core/hooks.ts';

const RECEIVING: readonly string[] = ['pre-receive', 'update', 'reference-transaction', 'post-receive', 'post-update'];

/** The paths of the hooks that a push to this URL would have to run here. */
export async function receivingHooks(call: Call, url: string): Promise<string[]> {
  if (classifyUrl(trimUrl(url)) !== 'local') return [];
  const path = resolvePath(pathOfUrl(trimUrl(url)), { cwd: () => call.repo.dir ?? call.repo.gitDir });
  for (const place of [path, `${path}.git`]) {
    const isThere = (name: string): Promise<boolean> => call.git.fs.exists(`${place}/${name}`).catch(() => false);
    if (!(await isThere('.git')) && !(await isThere('HEAD'))) continue;
    const target = await call.git.open(place);
    // The settings of `-c` are the sender's.
    const setting = (await target.config.list()).findLast(
      ({ key, scope }) => key === 'core.hookspath' && scope !== 'command',
    );
    return findHooks(call, target, RECEIVING, setting?.value, target.gitDir);
  }
  return [];
}
