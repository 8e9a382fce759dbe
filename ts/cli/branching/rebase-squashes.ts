// What the editor is shown of commits that are squashed: each message under a comment that numbers it.

import type { Call } from '../core/call.ts';
import { commented, commentMark } from '../status/style.ts';
import { readStateFile } from '../status/under-way.ts';
import { cleanMessage, cleanupMode } from '../worktree/message.ts';
import { melds, type Step } from './rebase-todo.ts';

const MELDING_SUBJECT: RegExp = /^(squash|fixup|amend)!(.+\n?)*/;

/** Each starts with the step that the others meld into. Only those with a squash are edited. */
function chainsOf(steps: readonly Step[]): Step[][] {
  const chains: Step[][] = [];
  for (const step of steps)
    if (melds(step)) chains.at(-1)?.push(step);
    else if (step.action !== 'drop') chains.push([step]);
  return chains.filter((chain) => chain[0]!.commit && chain.some(({ action }) => action === 'squash'));
}

async function draftOf(call: Call, chain: readonly Step[]): Promise<string> {
  const note = (text: string): string =>
    text.replace(/.*\n/g, (line) => `${commented(commentMark(call), line.slice(0, -1))}\n`);
  const parts: string[] = [];
  for (const [at, { action, commit }] of chain.entries()) {
    const { message } = await call.repo.objects.readCommit(commit!);
    if (!at) parts.push(`${note('This is the 1st commit message:\n')}\n${message}`);
    else if (action === 'fixup')
      parts.push(`${note(`The commit message #${at + 1} will be skipped:\n`)}\n${note(message)}`);
    else parts.push(`${note(`This is the commit message #${at + 1}:\n`)}\n${message.replace(MELDING_SUBJECT, note)}`);
  }
  return note(`This is a combination of ${chain.length} commits.\n`) + parts.join('\n');
}

/** The library proposes the bare message. A draft takes its place only if that is what is left without the comments. */
export async function withSquashComments(call: Call, steps: readonly Step[], proposed: string): Promise<string> {
  if (cleanupMode(call, undefined, true) !== 'strip') return proposed;
  const bare = (text: string): string => cleanMessage(text, 'strip', commentMark(call));
  const stopped = await readStateFile(call, 'rebase-merge/message');
  if (stopped?.startsWith(commentMark(call)) && bare(stopped) === bare(proposed)) return stopped;
  for (const chain of chainsOf(steps)) {
    const draft = await draftOf(call, chain);
    if (bare(draft) === bare(proposed)) return draft;
  }
  return proposed;
}
