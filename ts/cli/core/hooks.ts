// Hook programs: finding them on the storage, and having the host run those for which the library has no moment.

import type { Repository } from '../../index.ts';
import type { Call } from './call.ts';
import { failure } from './exit.ts';
import type { HookRequest } from './options.ts';

/** The paths of those that are there. A relative `core.hooksPath` starts at `base`. */
export async function findHooks(
  { git, env }: Call,
  { commonDir }: Repository,
  names: readonly string[],
  hooksPath: string | undefined,
  base: string,
): Promise<string[]> {
  const place = hooksPath?.replace(/^~(?=\/|$)/, () => env['HOME'] ?? '~') ?? `${commonDir}/hooks`;
  const found: string[] = [];
  for (const name of names) {
    const path = `${/^(\/|[a-z]:|$)/i.test(place) ? '' : `${base}/`}${place}/${name}`;
    const stat = await git.fs.stat(path).catch(() => undefined);
    if (stat && (stat.mode ?? 0o100) & 0o100) found.push(path);
  }
  return found;
}

/** A project may count on its checks, so passing them over must not be silent. */
export async function warnOfHooks(call: Call, ...names: string[]): Promise<void> {
  const { repo, config, err } = call;
  for (const path of await findHooks(call, repo, names, config.get('core.hooksPath'), repo.dir ?? repo.gitDir))
    err.line(`warning: this git runs no programs, so not ${path}`);
}

/** Fails if the hook does, unless it comes after the work. */
export async function runHook(call: Call, name: HookRequest['name'], args: string[], input?: string): Promise<void> {
  if (!call.hook) return warnOfHooks(call, name);
  await call.flush();
  const status = await call.hook({ name, args, input, repo: call.repo });
  call.signal.throwIfAborted();
  if (status && !name.startsWith('post-')) throw failure(`the ${name} hook has failed`);
}
