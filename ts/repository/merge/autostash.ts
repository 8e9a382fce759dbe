// Putting local changes aside for a merge or a rebase, and bringing them back.
//
// While a call is at work they are an ordinary entry of the stash, so whatever cuts it short leaves them in plain sight.
// Only while the operation waits for the user are they in git's file for that instead.

import { messageOf } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { toPathspec } from '../core/pathspec.ts';
import type { Outcome } from '../operation/outcome.ts';
import { dropReflogEntry } from '../store/reflog.ts';
import {
  AUTOSTASHES,
  readStateFile,
  readStateIds,
  REBASE_TODO,
  saveAutostash,
  writeStateFile,
} from '../store/state-files.ts';
import { runCommitting, type CommittingOptions, type CommittingTurn } from './committing.ts';
import { apply, listEntries, push, STASH } from './stash.ts';

export interface StashingTurn extends CommittingTurn {
  /** Sees to it that no tracked file has changes. The work may start over for that, so it must have changed nothing. */
  stashChanges(): Promise<void>;
}

class ChangesInTheWay extends Error {}

/** Pops the entry if it is in the stash. The operation is over by now, so a failure is only a warning. */
async function bringBack(
  core: RepositoryCore,
  options: CommittingOptions,
  id: Oid,
  restoreIndex: boolean = false,
): Promise<Pick<Outcome, 'autostash'> & Partial<Outcome>> {
  let why = 'they conflict';
  let conflicts: string[] = [];
  try {
    // An abort of the call must not keep the changes away.
    const popped = await runCommitting(
      core,
      { ...options, signal: undefined, onProgress: undefined, onStep: undefined },
      async (turn) => {
        const entry = (await listEntries(turn)).find((each) => each.id === id);
        return entry && apply(turn, 'pop', entry.index, restoreIndex);
      },
    );
    if (!popped) return {};
    if (popped.status !== 'conflicted') return { autostash: { id, status: 'applied' } };
    ({ conflicts } = popped);
  } catch (error) {
    why = messageOf(error);
  }
  const message = `the local changes that were put aside stay in the stash, as ${id}: ${why}`;
  core.environment.engine.warn({ code: 'local-changes', message }, options);
  return { conflicts, autostash: { id, status: 'stashed' } };
}

async function leaveWaiting(turn: RepositoryTurn, id: Oid): Promise<void> {
  const name = AUTOSTASHES[(await readStateFile(turn, REBASE_TODO)) === null ? 'merge' : 'rebase'];
  // Those of a squash that was never committed may still be there.
  await saveAutostash(turn, name);
  await writeStateFile(turn, name, `${id}\n`);
  await dropReflogEntry(turn, STASH, 0, id);
}

/** Runs the start of a merge or a rebase. */
export async function runStashing(
  core: RepositoryCore,
  options: CommittingOptions,
  work: (turn: StashingTurn) => Promise<Outcome>,
): Promise<Outcome> {
  try {
    return await runCommitting(core, options, (turn) => {
      const stashChanges = async (): Promise<void> => {
        if (!(await turn.native.merge_local_changes(turn.head.id, true)).done) throw new ChangesInTheWay();
      };
      return work(Object.assign(turn, { stashChanges }));
    });
  } catch (error) {
    if (!(error instanceof ChangesInTheWay)) throw error;
  }

  // Each of these steps may have to start over by itself, for a filter or in a partial clone.
  const { author, committer } = options;
  const id = await runCommitting(core, { ...options, onStep: undefined }, (turn) =>
    push(turn, { author, committer, message: 'autostash' }, toPathspec(), true),
  );
  const result = await runCommitting(core, options, async (turn): Promise<Outcome> => {
    const own = await work(Object.assign(turn, { stashChanges: async () => {} }));
    if (!id || (own.id && own.status !== 'stopped')) return own;
    // The operation has stopped, and stays so even if the entry cannot be moved.
    const status = await leaveWaiting(turn, id).then(
      () => 'waiting' as const,
      () => 'stashed' as const,
    );
    return { ...own, autostash: { id, status } };
  }).catch(async (error: unknown) => {
    if (id) await bringBack(core, options, id, true);
    throw error;
  });
  return id && !result.autostash ? { ...result, ...(await bringBack(core, options, id)) } : result;
}

async function readWaiting(turn: RepositoryTurn): Promise<Oid[]> {
  return [...(await readStateIds(turn, AUTOSTASHES.merge)), ...(await readStateIds(turn, AUTOSTASHES.rebase))];
}

/** Makes a call that may end an operation, which moves the waiting changes to the stash, and brings them back from there. */
export async function concluding<Result>(
  core: RepositoryCore,
  options: CommittingOptions,
  call: () => Promise<Result>,
): Promise<[Result, Partial<Outcome>]> {
  // Both are queued at once, so that the call keeps its place among others.
  const [[id], result] = await Promise.all([core.run(readWaiting).catch(() => []), call()]);
  if (!id) return [result, {}];
  if ((await core.run(readWaiting)).includes(id)) return [result, { autostash: { id, status: 'waiting' } }];
  return [result, await bringBack(core, options, id)];
}
