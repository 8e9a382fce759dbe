// What merge, rebase, cherry-pick and revert share: flags, the editor, and the telling of how they ended.

import type { CommittingOptions, MergeStep, Oid, Outcome } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { editText } from '../core/editor.ts';
import { failure, misuse } from '../core/exit.ts';
import { lastOf, list, meaning, optional, type Flag } from '../core/flags.ts';
import type { Operands } from '../core/parse.ts';
import { shortId } from '../core/revisions.ts';
import { commitSigner } from '../core/signing.ts';
import { remarkOn } from '../diff/print.ts';
import { formatStat, formatSummary } from '../format/diffstat.ts';
import { commented, commentMark } from '../status/style.ts';
import { cleanMessage, cleanupMode, scissors } from '../worktree/message.ts';

export const committingFlags: { strategyOptions: Flag<readonly string[]>; sign: Flag<string | false | undefined> } = {
  strategyOptions: list('-X --strategy-option <option>', 'Such as ours, theirs or ignore-space-change'),
  sign: optional('-S --gpg-sign [<key>]', '', 'Sign the commits, by default with user.signingKey'),
};

export type Action = 'continue' | 'abort' | 'skip' | 'quit';

export const actionFlag: Flag<Action | undefined> = lastOf(
  meaning('--continue', 'continue', 'Go on, once the conflicts are resolved and added'),
  meaning('--abort', 'abort', 'Give up, and go back to how things were'),
  meaning('--quit', 'quit', 'Give up, and leave things as they are'),
);
export const stepActionFlag: Flag<Action | undefined> = lastOf(
  actionFlag,
  meaning('--skip', 'skip', 'Leave out the commit that it stopped at, and go on'),
);

export function checkIsAlone(action: string, { inOrder }: Operands): void {
  if (inOrder.length > 1) throw misuse(`--${action} takes no arguments and no other flags`);
}

/** Options for the library, and the steps that it reports through them. `edits` says how to do without an editor. */
export function committing(
  call: Call,
  { sign }: { sign: string | false | undefined },
  edits?: { file: string; instead: string },
): [CommittingOptions, MergeStep[]] {
  const steps: MergeStep[] = [];
  const options: CommittingOptions = {
    ...call.long,
    sign: commitSigner(call, sign),
    onStep: (step) => steps.push(step),
  };
  if (edits)
    options.editMessage = async (proposed) => {
      const [mark, mode] = [commentMark(call), cleanupMode(call, undefined, true)];
      const advice = {
        strip: `${commented(mark, `Lines that start with '${mark}' are dropped.`)}\n`,
        scissors: scissors(mark),
      };
      const draft = mode === 'strip' || mode === 'scissors' ? `${proposed}\n${advice[mode]}` : proposed;
      const message = cleanMessage(await editText(call, edits.file, draft, edits.instead), mode, mark);
      if (!message.trim()) throw failure('the message is empty, so nothing is committed');
      return message;
    };
  return [options, steps];
}

export async function printDiffstat(call: Call, from: Oid | null, to: Oid, isCompact: boolean = false): Promise<void> {
  const files = await call.repo.changes({ ...call.warns, from, to, renames: true, lineCounts: true });
  if (isCompact)
    return call.out.write(
      await formatStat(
        call,
        files.map((file) => ({ ...file, remark: remarkOn(file) })),
      ),
    );
  call.out.write((await formatStat(call, files)) + formatSummary(call, files));
}

export async function printAutostash(call: Call, { autostash }: Outcome): Promise<void> {
  if (autostash) call.out.line(`Created autostash: ${await shortId(call, autostash.id)}`);
}

export function sayIfApplied(call: Call, { autostash }: Outcome): void {
  if (autostash?.status === 'applied') call.err.line('Applied autostash.');
}

export function adviseOnConflict(call: Call, operation: string): void {
  call.err.line(`hint: resolve the conflicts, mark them with 'git add', and run 'git ${operation} --continue'.`);
  call.err.line(`hint: 'git ${operation} --skip' leaves this commit out, and 'git ${operation} --abort' goes back.`);
}
