// Naming an entry of the stash, and dropping one.

import { GitError, type Commit, type Identity, type Oid, type WriteCommitOptions } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { Exit, failure, fatal } from '../core/exit.ts';
import { shortId, tryResolve } from '../core/revisions.ts';
import { subjectOf } from '../format/message.ts';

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

/** Stashing works even where nobody has said who they are. */
const ANONYMOUS: Identity = { name: 'git stash', email: 'git@stash' };

/** The commits of an entry that has these trees for the index and the files. No ref is moved. */
export async function writeEntry(
  call: Call,
  head: Oid,
  [staged, files]: [Oid, Oid],
  title: string | undefined,
): Promise<{ id: Oid; message: string }> {
  const { objects } = call.repo;
  const write = (options: WriteCommitOptions): Promise<Oid> =>
    objects
      .writeCommit(options)
      .catch((error: unknown) =>
        error instanceof GitError && error.code === 'missing-identity'
          ? objects.writeCommit({ ...options, author: ANONYMOUS })
          : Promise.reject(error),
      );
  const branch = (await call.repo.head()).branch ?? '(no branch)';
  const place = `${branch}: ${await shortId(call, head)} ${subjectOf((await objects.readCommit(head)).message)}`;
  const index = await write({ tree: staged, parents: [head], message: `index on ${place}\n` });
  const message = title ? `On ${branch}: ${title}` : `WIP on ${place}`;
  return { id: await write({ tree: files, parents: [head, index], message }), message };
}
