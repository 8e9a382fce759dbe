// What the editor is shown of commits that are squashed: each message under a comment that numbers it.

import type { Call } from '../core/call.ts';
import { commented, commentMark } from '../status/style.ts';
import { readStateFile } from '../status/under-way.ts';
import { cleanMessage, cleanupMode } from '../worktree/message.ts';
import { melds, type Step } from './rebase-todo.ts';

const MELDING_SUBJECT: RegExp = /^(squash|fixup|amend)!(.+\n?)*/;

/** The steps that meld into one commit, up to that of `last`. */
function chainTo(steps: readonly Step[], last: string | undefined): Step[] {
  const taken = steps.filter(({ action }) => action !== 'drop');
  const end = taken.findIndex((step) => melds(step) && step.commit === last) + 1;
  return taken.slice(taken.findLastIndex((step, at) => at < end && !melds(step)) + 1, end);
}

async function draftOf(call: Call, first: string, chain: readonly Step[]): Promise<string> {
  const note = (text: string): string =>
    text.replace(/.*\n/g, (line) => `${commented(commentMark(call), line.slice(0, -1))}\n`);
  const parts = [`${note('This is the 1st commit message:\n')}\n${first}`];
  for (const [at, { action, commit }] of chain.entries()) {
    const { message } = await call.repo.objects.readCommit(commit!);
    if (action === 'fixup') parts.push(`${note(`The commit message #${at + 2} will be skipped:\n`)}\n${note(message)}`);
    else parts.push(`${note(`This is the commit message #${at + 2}:\n`)}\n${message.replace(MELDING_SUBJECT, note)}`);
  }
  return note(`This is a combination of ${chain.length + 1} commits.\n`) + parts.join('\n');
}

/** The library proposes the bare message. A draft takes its place only if that is what is left without the comments. */
export async function withSquashComments(call: Call, steps: readonly Step[], proposed: string): Promise<string> {
  if (cleanupMode(call, undefined, true) !== 'strip') return proposed;
  const bare = (text: string): string => cleanMessage(text, 'strip', commentMark(call));
  const stopped = await readStateFile(call, 'rebase-merge/message');
  if (stopped?.startsWith(commentMark(call)) && bare(stopped) === bare(proposed)) return stopped;
  const chain = chainTo(steps, (await readStateFile(call, 'REBASE_HEAD'))?.trim());
  if (!chain.some(({ action }) => action === 'squash')) return proposed;
  // The first message may have been reworded, so it is what the others leave of the whole.
  const [whole, others] = [bare(proposed), bare(await draftOf(call, '', chain))];
  const draft = await draftOf(call, bare(whole.slice(0, whole.length - others.length)), chain);
  return bare(draft) === whole ? draft : proposed;
}
