// The lines that tell what a push did to each ref.

import type { RefUpdate } from '../../index.ts';
import { compareNames } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { givesAdvice } from '../format/upstream.ts';
import { prettyName } from './remotes.ts';
import { kindOf, ranges } from './transfer.ts';

/** The library's own reasons, which it has without asking the remote. Some have advice after a colon. */
const OWN_REASON: RegExp =
  /^(?:(?:non-fast-forward|fetch first|stale info|remote ref updated since checkout)(?=: )|already exists$|atomic push failed$)/;

function describe(update: RefUpdate, range: string): [sign: string, summary: string, note?: string] {
  const { ref, status, reason = '' } = update;
  const own = OWN_REASON.exec(reason)?.[0];
  if (status === 'rejected') return own ? ['!', '[rejected]', own] : ['!', '[remote rejected]', reason];
  if (!update.newId) return ['-', '[deleted]'];
  if (status === 'up-to-date') return ['=', '[up to date]'];
  if (status === 'created') return ['*', `[new ${kindOf(ref) ?? 'reference'}]`];
  return status === 'forced' ? ['+', range, 'forced update'] : [' ', range];
}

/** The refs that the remote had, by name, and then the new ones. */
export function inRemotesOrder(updates: readonly RefUpdate[]): RefUpdate[] {
  const known = updates.filter(({ oldId }) => oldId).sort((a, b) => compareNames(a.ref, b.ref));
  return [...known, ...updates.filter(({ oldId }) => !oldId)];
}

/** What is up to date comes first, and what was refused last. */
export function byOutcome(updates: readonly RefUpdate[]): RefUpdate[] {
  const rank = ({ status }: RefUpdate): number => (status === 'up-to-date' ? 0 : status === 'rejected' ? 2 : 1);
  return updates.toSorted((a, b) => rank(a) - rank(b));
}

export async function printPushed(
  call: Call,
  url: string,
  updates: readonly RefUpdate[],
  isPorcelain?: boolean,
): Promise<void> {
  const range = await ranges(call, updates);
  if (updates.length) (isPorcelain ? call.out : call.err).line(`To ${url}`);
  for (const update of updates) {
    const [sign, summary, note] = describe(update, range.of(update));
    const { ref, source = summary === '[rejected]' ? '(delete)' : '' } = update;
    const ending = note ? ` (${note})` : '';
    const names = `${source && `${prettyName(source)} -> `}${prettyName(ref)}`;
    if (isPorcelain) call.out.line(`${sign}\t${source}:${ref}\t${summary}${ending}`);
    else call.err.line(` ${sign} ${summary.padEnd(range.width)} ${names}${ending}`);
  }
}

export function adviseOn(call: Call, updates: readonly RefUpdate[]): void {
  if (!givesAdvice(call, 'pushUpdateRejected')) return;
  if (updates.some(({ reason = '' }) => /^(non-fast-forward|fetch first|remote ref updated .*): /.test(reason)))
    call.err.line(
      "hint: the remote has commits that this push would lose; take them in with 'git pull', then push again",
    );
}
