// What the formats of `status` share.

import type { Call } from '../core/call.ts';
import { palette, usesColor } from '../core/color.ts';
import { fromHere } from '../core/paths.ts';

export type StatusColors = Record<
  'header' | 'added' | 'changed' | 'untracked' | 'nobranch' | 'unmerged' | 'localBranch' | 'remoteBranch' | 'branch',
  string
>;

export function statusColors(call: Call, mayColor: boolean): StatusColors {
  const { config } = call;
  return palette(call, 'status', mayColor && usesColor(call, 'status'), {
    header: '',
    added: config.get('color.status.updated') ?? 'green',
    changed: 'red',
    untracked: 'red',
    nobranch: 'red',
    unmerged: 'red',
    localBranch: 'green',
    remoteBranch: 'red',
    branch: config.get('color.status.header') ?? '',
  });
}

export function shownPath(call: Call, path: string): string {
  return call.config.boolean('status.relativePaths') === false ? path : fromHere(call, path);
}

/** What starts a comment in a message. */
export function commentMark({ config }: Pick<Call, 'config'>): string {
  const mark = config.entries.findLast(({ key }) => /^core\.comment(char|string)$/.test(key))?.value;
  return !mark || mark.toLowerCase() === 'auto' ? '#' : mark;
}

export function commented(mark: string, line: string): string {
  return line && !line.startsWith('\t') ? `${mark} ${line}` : mark + line;
}
