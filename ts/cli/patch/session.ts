// `--patch`: file by file, asks about the changes, and hands on those that are chosen.

import { GitError, type PatchOptions } from '../../index.ts';
import { keepDirectory, type Call } from '../core/call.ts';
import { pathspecs } from '../core/paths.ts';
import { reword } from '../core/wording.ts';
import { readPairs, type Pair, type Sides } from '../diff/pairs.ts';
import { changesOf, styleFor, type PatchFlags } from './changes.ts';
import { choose, type Asking } from './choose.ts';
import { Dialog } from './dialog.ts';
import { composePatch, type FileChange, type Piece } from './hunks.ts';

/** What is chosen of one file. */
export interface Choice {
  file: FileChange;
  pieces: readonly Piece[];
  patch: string;
  options: Pick<PatchOptions, 'reverse' | 'zeroContext'>;
}

export interface PatchMode extends Pick<Asking, 'question' | 'isReversed'> {
  sides: Sides;
  /** Shows the way from the new side to the old one. */
  swapsSides?: boolean;
  /** Makes the list of files git's, where that differs from the one of `diff`. */
  adjust?(pairs: Pair[], wanted: Sides): Promise<Pair[]>;
  /** Fails if `apply` would. */
  check(choice: Choice): Promise<unknown>;
  apply(choice: Choice, dialog: Dialog): Promise<unknown>;
}

/** As in git, a patch that does not apply is reported, and the questions go on. */
export async function succeeds(call: Call, applying: Promise<unknown>): Promise<boolean> {
  try {
    return (await applying, true);
  } catch (error) {
    // Anything else, such as a full disk or a lock, must not end in the exit code 0.
    if (!(error instanceof GitError) || !/^(patch-failed|invalid-argument|already-exists|unmerged)$/.test(error.code))
      throw error;
    call.err.line(`error: ${reword(error.message)}`);
    return false;
  }
}

/** `typed` are the pathspecs from the command line. */
export async function offerHunks(
  call: Call,
  flags: PatchFlags,
  typed: readonly string[],
  mode: PatchMode,
): Promise<void> {
  const { isReversed, question, sides } = mode;
  const style = await styleFor(call, flags, mode.swapsSides);
  const dialog = new Dialog(call);
  const conflicts = await call.repo.conflicts();
  const unmerged = conflicts.map(({ path }) => `${path}: needs merge\n`).join('');
  if (!sides.staged) call.out.write(unmerged);
  const wanted = pathspecs(call, typed);
  const compared = await readPairs(call, style, { ...sides, ...wanted });
  const pairs = (await mode.adjust?.(compared, wanted)) ?? compared;
  const choiceOf = (file: FileChange, pieces: readonly Piece[]): Choice => ({
    file,
    pieces,
    patch: composePatch(file, pieces, isReversed),
    options: { reverse: isReversed, zeroContext: !style.hunks.context },
  });
  const applies: Asking['applies'] = (file, pieces) => succeeds(call, mode.check(choiceOf(file, pieces)));
  const merged = pairs.filter(({ status }) => status !== 'conflicted');
  let hasText = merged.length < pairs.length;
  for await (const file of changesOf(call, style, merged)) {
    if (file.isBinary && !file.pieces.length) continue;
    hasText = true;
    const { chosen, quits } = await choose({ call, dialog, style, question, isReversed, applies }, file);
    if (chosen) {
      await succeeds(call, mode.apply(choiceOf(file, chosen), dialog));
      await keepDirectory(call);
      call.out.write(unmerged);
    }
    call.out.line();
    if (quits) break;
  }
  if (!hasText) dialog.complain(pairs.length ? 'Only binary files changed.' : 'No changes.');
}
