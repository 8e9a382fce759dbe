// `repo.refs`: refs by their full names.

import {
  aBoolean,
  aCount,
  aName,
  anObject,
  aNull,
  aString,
  check,
  checkOptions,
  either,
  isRecord,
  listOf,
  rule,
  type Check,
  type Checks,
} from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { isRefName } from '../../ref-name.ts';
import type { Oid, Rev } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { anId, requireObjects } from '../store/object-checks.ts';
import { readReflog, type ReflogEntry } from '../store/reflog.ts';
import {
  BRANCHES,
  endOf,
  inspectRefs,
  listCheckedRefs,
  requireSound,
  updateRefs,
  type RefChange,
  type StoredRef,
} from '../store/refs.ts';
import { resolveRevision } from '../store/revision.ts';
import { narrowByReach, reachChecks, type ReachOptions } from './reach.ts';

/** A ref, by its full name. */
export interface Ref {
  name: string;
  /** Where it leads in the end; `null` for a symbolic ref to one that does not exist. */
  id: Oid | null;
  /** The ref that a symbolic one points to. */
  target: string | null;
}

/** Options of {@link Refs.update}. */
export interface UpdateRefOptions {
  /** Fail with `stale` unless the ref is at this id now, or with `null`, unless it does not exist. */
  expected?: Oid | null;
  /** For the reflog. */
  message?: string;
  /** `false` replaces a symbolic ref such as `HEAD`, in place of moving the ref that it points to. */
  follow?: boolean;
}

/** One step of {@link Refs.transaction}. */
export interface RefEdit extends UpdateRefOptions {
  name: string;
  /** A revision, another ref to point to, or `null` to delete it. Left out, `expected` is only checked. */
  value?: Rev | { target: string } | null;
}

/** `repo.refs`. Names are full: `refs/heads/main`, `HEAD`. The index and the work tree are never touched. */
export interface Refs {
  /** The refs under `refs/`, sorted; with `prefix`, those whose names start with it. */
  list(options?: ReachOptions & { prefix?: string }): Promise<Ref[]>;
  /** `null` if there is no such ref. */
  read(name: string): Promise<Ref | null>;
  /** The full name of the ref that `main`, `HEAD` or `@{upstream}` leads to. `null` for a revision that is no ref. */
  fullName(rev: Rev): Promise<string | null>;
  /** Creates or moves a ref, or with `{ target }` makes it symbolic. */
  update(name: string, value: Rev | { target: string }, options?: UpdateRefOptions): Promise<void>;
  /** Also deletes its reflog. A symbolic ref is not followed, and a ref that does not exist is fine. */
  delete(name: string, options?: { expected?: Oid }): Promise<void>;
  /** Makes all of the edits or none. Revisions are resolved before the first. */
  transaction(edits: readonly RefEdit[]): Promise<void>;
  /** Where a ref has been, the newest first. Empty if it has no log. */
  reflog(name: string, options?: { limit?: number }): Promise<ReflogEntry[]>;
}

/** Any other name outside `refs/` could be one of the git directory's own files. */
const aRefName: Check = rule(
  "a ref's full name, such as 'refs/heads/main' or 'HEAD'",
  (value) => aName.accepts(value) && (isRefName(value as string) || /^[A-Z_]+_HEAD$/.test(value as string)),
);
const aValue: Check = either(
  aName,
  rule(
    "{ target } with a full name under 'refs/'",
    (value) =>
      isRecord(value) &&
      Object.keys(value).length === 1 &&
      aRefName.accepts(value['target']) &&
      (value['target'] as string).startsWith('refs/'),
  ),
);

function toRef({ name, id, target }: StoredRef): Ref {
  return { name, id, target };
}

/** Also gives the name of the ref that changes in the end. */
async function plan(turn: RepositoryTurn, edit: RefEdit): Promise<[string, RefChange]> {
  const { value, expected, message = '', follow = true } = edit;
  if (value === null && edit.name === 'HEAD')
    throw new GitError('invalid-argument', 'HEAD cannot be deleted: without it this is no repository');
  if (value && typeof value === 'object') {
    const next = (await inspectRefs(turn, [value.target])).get(value.target);
    if (value.target === edit.name || next?.chain.includes(edit.name))
      throw new GitError('invalid-argument', `'${edit.name}' would point to itself`);
  }
  if (typeof value !== 'string') return [edit.name, { name: edit.name, value, expected, message }];
  const stored = follow ? (await inspectRefs(turn, [edit.name])).get(edit.name) : undefined;
  const name = stored ? endOf(stored) : edit.name;
  const { id } = await resolveRevision(turn, value);
  await requireObjects(turn, [{ id, type: name === 'HEAD' || name.startsWith(BRANCHES) ? 'commit' : undefined }]);
  return [name, { name: edit.name, value: id, expected, message, follow }];
}

async function transact(turn: RepositoryTurn, edits: readonly RefEdit[]): Promise<void> {
  const changes = new Map<string, RefChange>();
  for (const edit of edits) {
    const [name, change] = await plan(turn, edit);
    if (changes.has(name)) throw new GitError('invalid-argument', `'${name}' is edited twice`);
    changes.set(name, change);
  }
  await updateRefs(turn, [...changes.values()]);
}

export function createRefs(core: RepositoryCore): Refs {
  const id = anId(core.location.objectFormat);
  const updateChecks: Checks<UpdateRefOptions> = { expected: either(id, aNull), message: aString, follow: aBoolean };
  const editChecks: Checks<RefEdit> = { ...updateChecks, name: aRefName, value: either(aValue, aNull) };

  return {
    async list(options = {}) {
      checkOptions(options, { ...reachChecks, prefix: aString });
      const { prefix = '' } = options;
      // Such a prefix would have directories outside `refs` searched.
      if (/(^|\/)\.|\/\//.test(prefix) || !('refs/'.startsWith(prefix) || prefix.startsWith('refs/')))
        throw new GitError('invalid-argument', "prefix must be the start of a full name, such as 'refs/tags/'");
      return core.run(async (turn) => {
        const refs = await listCheckedRefs(turn, prefix.startsWith('refs/') ? prefix : 'refs/');
        return narrowByReach(turn, refs.map(toRef), options);
      }, options);
    },
    async fullName(rev) {
      check('rev', rev, aName);
      return core.run(async (turn) => (await resolveRevision(turn, rev)).ref);
    },
    async read(name) {
      check('name', name, aRefName);
      return core.run(async (turn) => {
        const ref = (await inspectRefs(turn, [name])).get(name);
        // A fetch that fails leaves FETCH_HEAD empty.
        return ref && (ref.id || name !== 'FETCH_HEAD') ? toRef(requireSound(ref)) : null;
      });
    },
    async update(name, value, options = {}) {
      check('name', name, aRefName);
      check('value', value, aValue);
      checkOptions(options, updateChecks);
      return core.run((turn) => transact(turn, [{ ...options, name, value }]));
    },
    async delete(name, options = {}) {
      check('name', name, aRefName);
      checkOptions(options, { expected: id });
      return core.run((turn) => transact(turn, [{ ...options, name, value: null }]));
    },
    async transaction(edits) {
      check('edits', edits, listOf(anObject));
      for (const [at, edit] of edits.entries()) {
        checkOptions(edit, editChecks, `edits[${at}]`);
        check(`edits[${at}].name`, edit.name, aRefName);
        if (edit.value === undefined && edit.expected === undefined)
          throw new GitError('invalid-argument', `edits[${at}] needs a value or an expected id`);
      }
      const copies = structuredClone(edits);
      return core.run((turn) => transact(turn, copies));
    },
    async reflog(name, options = {}) {
      check('name', name, aRefName);
      checkOptions(options, { limit: aCount });
      return core.run(async (turn) => (await readReflog(turn, name)).slice(0, options.limit));
    },
  };
}
