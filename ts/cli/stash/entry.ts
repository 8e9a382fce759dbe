// Naming an entry of the stash, and dropping one.

import type { Commit } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { Exit, failure, fatal } from '../core/exit.ts';
import { tryResolve } from '../core/revisions.ts';

export const STASH: string = 'refs/stash';

export interface Entry {
  name: string;
  /** Its parents are HEAD, the index, and perhaps the untracked files. */
  commit: Commit;
  /** Undefined for a commit that is not named by its place in the stash. */
  index: number | undefined;
}

export async function entryNamed(call: Call, operands: readonly string[]): Promise<Entry> {
  if (operands.length > 1) throw failure(`only one entry can be named, not ${operands.join(' and ')}`);
  const [typed = '0'] = operands;
  const name = /^\d+$/.test(typed) ? `${STASH}@{${typed}}` : typed;
  const place = /^(?:refs\/)?stash(?:@\{(\d+)\})?$/.exec(name);
  const index = place ? Number(place[1] ?? 0) : undefined;
  const entries = place ? await call.repo.stash.list() : [];
  if (!operands.length && !entries.length) throw new Exit(1, 'No stash entries found.');
  if (entries.length && !entries[index!])
    throw fatal(`the stash has only ${entries.length} entries, so there is no ${name}`);
  const id = place ? entries[index!]?.id : await tryResolve(call, name);
  if (!id) throw failure(`${name} is not a valid reference`);
  const commit = await call.repo.objects.readCommit(id);
  if (commit.parents.length < 2) throw fatal(`'${name}' is not a stash-like commit`);
  return { name, commit, index };
}

export function indexOf({ name, index }: Entry): number {
  if (index === undefined) throw failure(`'${name}' is not a stash reference`);
  return index;
}

export function sayDropped(call: Call, { name, commit }: Entry): void {
  call.out.line(`Dropped ${name} (${commit.id})`);
}
