// The messages of commits that a rebase melds into one.

import type { Commit } from '../formats/commit-format.ts';
import type { RebaseStep } from './rebase-plan.ts';

export const MELDING_SUBJECT: RegExp = /^(squash|fixup|amend)!(.+\n?)*/;

/** What a commit in the middle of a chain of squashes is given for a message. Only HEAD's reflog leads to it. */
export function extendDraft(
  draft: string | undefined,
  into: Commit,
  step: RebaseStep,
  { message }: Commit,
  mark: string,
): string {
  const note = (text: string): string =>
    text.replace(/.*\n/g, (line) => mark + (/^[\n\t]/.test(line) ? line : ` ${line}`));
  const count = Number(draft?.match(/\d+/) ?? 1) + 1;
  const earlier = draft?.replace(/.*\n/, '') ?? `${note('This is the 1st commit message:\n')}\n${into.message}`;
  const addition =
    step.action === 'fixup'
      ? `${note(`The commit message #${count} will be skipped:\n`)}\n${note(message)}`
      : `${note(`This is the commit message #${count}:\n`)}\n${message.replace(MELDING_SUBJECT, note)}`;
  return `${note(`This is a combination of ${count} commits.\n`)}${earlier}\n${addition}`;
}
