// `stash --patch`: an entry of the hunks that are chosen.

import type { Oid } from '../../index.ts';
import { keepDirectory, type Call } from '../core/call.ts';
import { Exit, failure } from '../core/exit.ts';
import { typeAt } from '../core/paths.ts';
import type { Pair } from '../diff/pairs.ts';
import type { PatchFlags } from '../patch/changes.ts';
import { composePatch } from '../patch/hunks.ts';
import { offerHunks, succeeds, type Choice } from '../patch/session.ts';
import { STASH, writeEntry } from './entry.ts';

/** Git leaves the index out of this comparison, so a file that is only added or removed there is not offered. */
async function withoutIndex(call: Call, pairs: readonly Pair[]): Promise<Pair[]> {
  const kept: Pair[] = [];
  for (const pair of pairs) {
    const isThere = pair.status === 'deleted' && /file|symlink/.test((await typeAt(call, pair.path)) ?? '');
    if (pair.status !== 'added' && !isThere) kept.push(pair);
  }
  return kept;
}

/** Stores the entry, tells `onStored` its message, and only then takes the hunks out of the files. */
export async function stashChosen(
  call: Call,
  flags: PatchFlags & { message: string | undefined; quiet: boolean | undefined },
  typed: readonly string[],
  head: Oid,
  onStored: (message: string) => void,
): Promise<void> {
  const { repo } = call;
  const { tree: start } = await repo.objects.readCommit(head);
  let [tree, undo, zeroContext] = [start, '', false];
  const patched = ({ patch, options }: Choice): Promise<Oid> => repo.objects.applyToTree(tree, patch, options);
  await offerHunks(call, flags, typed, {
    question: 'Stash %',
    isReversed: false,
    sides: { from: head },
    adjust: (pairs) => withoutIndex(call, pairs),
    check: patched,
    async apply(choice) {
      const { file, pieces, options } = choice;
      const from = tree;
      tree = await patched(choice);
      zeroContext = !!options.zeroContext;
      // An edited hunk is not what the file has, so it is looked for with as little context as is safe.
      undo += pieces.some(({ isEdited }) => isEdited)
        ? (await repo.diff({ from, to: tree, context: 1, renames: false })).patch
        : composePatch(file, pieces, true);
    },
  });
  if (tree === start) throw new Exit(1, flags.quiet ? '' : 'No changes selected');
  const { id, message } = await writeEntry(call, head, [await repo.index.writeTree(), tree], flags.message);
  await repo.refs.update(STASH, id, { message });
  onStored(message);
  const exact = await call.openWith({ 'apply.whitespace': 'nowarn', 'apply.ignoreWhitespace': 'no' });
  if (!(await succeeds(call, exact.apply(undo, { ...call.long, reverse: true, zeroContext }))))
    throw failure('the entry is stored, but its changes could not be taken out of the files');
  await keepDirectory(call);
}
