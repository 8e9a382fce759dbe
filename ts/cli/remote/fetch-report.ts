// The lines that tell what a fetch did to each ref.

import type { RefUpdate } from '../../index.ts';
import { redactUrl } from '../../transport/url.ts';
import type { Call } from '../core/call.ts';
import { spaces, terminalWidth, widthOf } from '../format/width.ts';
import { prettyName, TAGS } from './remotes.ts';
import { kindOf, ranges } from './transfer.ts';

function signOf({ ref, status }: RefUpdate): string {
  if (status === 'forced') return ref.startsWith(TAGS) ? 't' : '+';
  return { created: '*', 'fast-forward': ' ', deleted: '-', 'up-to-date': '=', rejected: '!' }[status];
}

/** Undefined where it is the range of ids. */
function summaryOf(update: RefUpdate): string | undefined {
  const { ref, source = '' } = update;
  if (ref === 'FETCH_HEAD')
    return kindOf(source) ?? (source.startsWith('refs/remotes/') ? 'remote-tracking branch' : 'branch');
  const words: Record<string, string> = {
    '*': `new ${kindOf(source) ?? 'ref'}`,
    t: 'tag update',
    '-': 'deleted',
    '=': 'up to date',
    '!': 'rejected',
  };
  return words[signOf(update)] && `[${words[signOf(update)]}]`;
}

export function printPorcelain(call: Call, updates: readonly RefUpdate[]): void {
  const none = '0'.repeat(call.repo.objectFormat === 'sha1' ? 40 : 64);
  for (const update of updates)
    call.out.line(`${signOf(update)} ${update.oldId ?? none} ${update.newId ?? none} ${update.ref}`);
}

export async function printFetched(call: Call, url: string, updates: readonly RefUpdate[]): Promise<void> {
  const range = await ranges(call, updates);
  const names = updates.map(({ source = '(none)', ref }) => [prettyName(source), prettyName(ref)] as const);
  // One name that is too long for the line does not push all the others out.
  const column = names
    .filter(([from, to]) => from !== 'HEAD' && to !== 'FETCH_HEAD' && 25 + widthOf(from + to) < terminalWidth(call))
    .reduce((most, [from]) => Math.max(most, widthOf(from)), 10);
  if (updates.length) call.err.line(`From ${redactUrl(url).replace(/(?<=..)(\.git)?\/*$/, '')}`);
  for (const [at, update] of updates.entries()) {
    const [from, to] = names[at]!;
    const summary = (summaryOf(update) ?? range.of(update)).padEnd(range.width);
    const note = update.reason ?? (signOf(update) === '+' && 'forced update');
    call.err.line(
      ` ${signOf(update)} ${summary} ${from}${spaces(column - widthOf(from))} -> ${to}${note ? `  (${note})` : ''}`,
    );
  }
}
