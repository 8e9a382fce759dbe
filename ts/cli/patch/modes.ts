// What `--patch` compares for each command, and where the chosen hunks go.

import type { IndexEntry, Oid } from '../../index.ts';
import { compareNames } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { swapped, type Pair, type Sides } from '../diff/pairs.ts';
import type { PatchFlags } from './changes.ts';
import type { Dialog } from './dialog.ts';
import { offerHunks, succeeds, type Choice, type PatchMode } from './session.ts';

type Place = 'index' | 'worktree';

/** Hunks come from a commit or a tree, or without one from the index. */
export interface Restoring {
  /** `id` is null on a branch without commits. Taking from HEAD is shown as undoing changes. */
  source?: { id: Oid | null; isHead: boolean } | undefined;
  to: Place | 'both';
}

/** Git words its questions by what was typed, and not by what that leads to. */
export function sourceOf(typed: string, id: Oid | undefined): Restoring['source'] {
  return { id: id ?? null, isHead: typed === 'HEAD' || typed === '@' };
}

function applying(call: Call, to: Place): Record<'check' | 'apply', (choice: Choice) => Promise<unknown>> {
  return {
    check: ({ patch, options }) => call.repo.apply(patch, { ...call.long, ...options, to, check: true }),
    apply: ({ patch, options }) => call.repo.apply(patch, { ...call.long, ...options, to }),
  };
}

export function staging(call: Call): PatchMode {
  return { question: 'Stage %', isReversed: false, sides: {}, ...applying(call, 'index') };
}

/** The file may differ from the index, so each is patched by itself. */
async function applyToBoth(call: Call, choice: Choice, dialog: Dialog): Promise<void> {
  const [index, worktree] = [applying(call, 'index'), applying(call, 'worktree')];
  const [fitsIndex, fitsFile] = [
    await succeeds(call, index.check(choice)),
    await succeeds(call, worktree.check(choice)),
  ];
  if (fitsIndex && !fitsFile) return call.out.write(choice.patch);
  if (!fitsIndex) {
    dialog.complain('The selected hunks do not apply to the index!');
    if (!(await dialog.confirm('Apply them to the worktree anyway? ')))
      return dialog.complain('Nothing was applied.\n');
  }
  if (fitsIndex) await index.apply(choice);
  await worktree.apply(choice);
}

/** Unlike `diff --staged`, git here counts a file of `add -N` as staged, and empty. */
async function withIntended(call: Call, pairs: Pair[], wanted: Sides, isSwapped: boolean): Promise<Pair[]> {
  const listed = new Set(pairs.map(({ path }) => path));
  const intended = (await call.repo.index.entries(wanted))
    .filter(({ path, intentToAdd }) => intentToAdd && !listed.has(path))
    .map(({ path, mode, id }): Pair => {
      const pair: Pair = { path, status: 'added', oldMode: null, oldId: null, newMode: mode, newId: id, bodies: [] };
      return isSwapped ? swapped(pair) : pair;
    });
  return [...pairs, ...intended].sort((a, b) => compareNames(a.path, b.path));
}

export function restoring(call: Call, { source, to }: Restoring): PatchMode {
  const isReversed = source?.isHead ?? true;
  const place = to === 'both' ? 'index and worktree' : to;
  return {
    question: !isReversed ? `Apply % to ${place}` : to === 'index' ? 'Unstage %' : `Discard % from ${place}`,
    isReversed,
    sides: source ? { from: source.id, staged: to === 'index' } : {},
    swapsSides: !isReversed,
    adjust: async (pairs, wanted) => (to === 'index' ? withIntended(call, pairs, wanted, !isReversed) : pairs),
    ...applying(call, to === 'both' ? 'worktree' : to),
    ...(to === 'both' && { apply: (choice: Choice, dialog: Dialog) => applyToBoth(call, choice, dialog) }),
  };
}

/** Stages the hunks that are chosen, and runs `commit`. If no commit comes of that, the index is put back. */
export async function withChosenStaged(
  call: Call,
  flags: PatchFlags,
  typed: readonly string[],
  commit: () => Promise<number>,
): Promise<number> {
  const { index } = call.repo;
  const { id: start } = await call.repo.head();
  const entryAt = async (path: string): Promise<IndexEntry | undefined> =>
    (await index.entries({ paths: [path] })).find((entry) => entry.path === path);
  const staged = new Map<string, Record<'before' | 'after', IndexEntry | undefined>>();
  const mode = staging(call);
  async function apply(choice: Choice, dialog: Dialog): Promise<void> {
    const { path } = choice.file;
    const { before } = staged.get(path) ?? { before: await entryAt(path) };
    await mode.apply(choice, dialog).finally(async () => staged.set(path, { before, after: await entryAt(path) }));
  }
  try {
    await offerHunks(call, flags, typed, { ...mode, apply });
    return await commit();
  } finally {
    for (const [path, { before, after }] of (await call.repo.head()).id === start ? staged : []) {
      // What has been staged anew meanwhile stays.
      if ((await entryAt(path))?.id !== after?.id) continue;
      await index.update([
        before && !before.intentToAdd ? { path, id: before.id, mode: before.mode } : { path, id: null },
      ]);
      if (before?.intentToAdd && (await call.git.fs.exists(`${call.repo.dir}/${path}`)))
        await call.repo.add([path], { intentToAdd: true, force: true });
    }
  }
}
