// Where `git push` would put a branch, for `%(push)`.

import { mapThrough, parseRefspec } from '../../repository/formats/refspec.ts';
import type { Settings } from '../core/settings.ts';

export interface PushTarget {
  /** Undefined unless a setting names it. */
  remote: string | undefined;
  /** The ref there, if a push refspec names it. */
  theirs: string | undefined;
  /** The remote-tracking branch that stands for it here. */
  tracking: string | undefined;
}

/** `ref` and `upstream` are full names. */
export function pushTarget(config: Settings, ref: string, upstream: string | undefined): PushTarget {
  const own = (variable: string): string | undefined =>
    config.get(`branch.${ref.slice('refs/heads/'.length)}.${variable}`);
  const remote = own('pushRemote') ?? config.get('remote.pushDefault') ?? own('remote');
  const names = new Set(config.entries.flatMap(({ key }) => /^remote\.(.+)\./.exec(key)?.[1] ?? []));
  const section = `remote.${remote ?? (names.size === 1 ? [...names][0] : 'origin')}`;
  const through = (kind: string, name: string): string | undefined =>
    mapThrough(config.all(`${section}.${kind}`).map(parseRefspec), name)[0]?.destination;
  const theirs = through('push', ref);
  if (config.get(`${section}.push`)) return { remote, theirs, tracking: theirs && through('fetch', theirs) };
  const mode = config.boolean(`${section}.mirror`) ? 'current' : (config.get('push.default') ?? 'simple');
  const alike = through('fetch', ref);
  const byMode: Record<string, string | undefined> = {
    current: alike,
    matching: alike,
    upstream,
    tracking: upstream,
    simple: alike === upstream ? alike : undefined,
  };
  return { remote, theirs, tracking: byMode[mode] };
}
