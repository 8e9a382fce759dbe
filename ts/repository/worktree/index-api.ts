// `repo.index`: the index's entries, without the work tree.

import {
  aBoolean,
  aName,
  anObject,
  aNull,
  check,
  checkOptions,
  either,
  listOf,
  someNames,
  type Check,
} from '../../arguments.ts';
import type { Reply } from '../../engine/engine.ts';
import { GitError } from '../../errors.ts';
import type { FileStat } from '../../fs/file-system.ts';
import type { Oid, Paths } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { aMode, anId, checkEntries } from '../store/object-checks.ts';
import { normalizePath, toPathspec, type GlobOption } from '../core/pathspec.ts';
import { readConflicts } from '../operation/state.ts';
import { fileFields } from '../ort/merge-nodes.ts';
import type { Conflict } from '../ort/merge-trees.ts';
import { FILE_MODE, MODES, TREE_MODE, type TreeFields } from '../formats/tree-format.ts';

/** A line of `git ls-files --stage`. */
export interface IndexEntry {
  path: string;
  /** As in a {@link TreeEntry}, but never a directory. */
  mode: number;
  id: Oid;
  /** 0, or for a conflict 1 (base), 2 (ours) or 3 (theirs). */
  stage: 0 | 1 | 2 | 3;
  assumeUnchanged: boolean;
  skipWorktree: boolean;
  /** From `git add -N`: tracked, with nothing staged. */
  intentToAdd: boolean;
  /** Only with `stat`: the file as it was when last seen to be unchanged. All zeros if it never was. */
  stat?: Required<Omit<FileStat, 'type' | 'mode' | 'mtimeMs'>>;
}

/** A change to one path of the index. What is left out stays as it is. */
export interface IndexUpdate {
  path: string;
  /** A blob or a submodule's commit, which also resolves a conflict. `null` removes the path. */
  id?: Oid | null;
  /** `0o100644` for a new path by default. */
  mode?: number;
  assumeUnchanged?: boolean;
  skipWorktree?: boolean;
}

/** Options of {@link RepositoryIndex.entries}. */
export interface IndexEntriesOptions extends GlobOption {
  paths?: Paths;
  /** Also give each entry's `stat`, as `git ls-files --debug`. */
  stat?: boolean;
}

/** `repo.index`. It works in a bare repository too, and never touches the work tree. */
export interface RepositoryIndex {
  /** Sorted by path, then stage. */
  entries(options?: IndexEntriesOptions): Promise<IndexEntry[]>;
  /** Makes all of the changes or none. A file replaces a directory of the same name, and the other way round. */
  update(updates: readonly IndexUpdate[]): Promise<void>;
  /** Marks paths as conflicted, in place of what is staged for them. `objects.mergeTrees` gives such a list. */
  setConflicts(conflicts: readonly Conflict[]): Promise<void>;
  /** The conflicts that have been resolved since the last merge or checkout, as `git ls-files --resolve-undo`. */
  resolvedConflicts(): Promise<Conflict[]>;
  /** As `git write-tree`. Fails with `unmerged` while there is a conflict. */
  writeTree(): Promise<Oid>;
}

const aFileMode: Check = aMode(MODES.filter((mode) => mode !== TREE_MODE));

function readEntry(reply: Reply): IndexEntry {
  return {
    path: reply.string(),
    mode: reply.number(),
    id: reply.string(),
    stage: reply.number() as IndexEntry['stage'],
    assumeUnchanged: reply.flag(),
    skipWorktree: reply.flag(),
    intentToAdd: reply.flag(),
  };
}

export async function readIndex(
  turn: RepositoryTurn,
  pathspec: readonly string[],
  gitlinksOnly: boolean = false,
): Promise<IndexEntry[]> {
  return (await turn.native.plumbing_list_index(pathspec, gitlinksOnly, false)).list(readEntry);
}

function readStat(reply: Reply): IndexEntry['stat'] {
  const time = (): bigint => BigInt(reply.number()) * 1_000_000_000n + BigInt(reply.number());
  const next = (): number => reply.number();
  return { mtimeNs: time(), ctimeNs: time(), size: next(), dev: next(), ino: next(), uid: next(), gid: next() };
}

async function setConflicts(core: RepositoryCore, conflicts: readonly Conflict[]): Promise<void> {
  check('conflicts', conflicts, listOf(anObject));
  const files: TreeFields[] = [];
  const fields = conflicts.flatMap(({ path, base, ours, theirs }, at) => {
    check(`conflicts[${at}].path`, path, aName);
    check(`a side of conflicts[${at}]`, base ?? ours ?? theirs, anObject);
    const name = normalizePath(path, core.location);
    return [base, ours, theirs].flatMap((version) => {
      if (version) {
        check(`an id in conflicts[${at}]`, version.id, anId(core.location.objectFormat));
        check(`a mode in conflicts[${at}]`, version.mode, aFileMode);
        files.push({ ...version, name });
      }
      return fileFields(name, version);
    });
  });
  await core.run(async (turn) => {
    await checkEntries(turn, files);
    await turn.native.merge_set_conflicts(fields);
  });
}

function flagField(value: boolean | undefined): string {
  return value === undefined ? '' : String(Number(value));
}

async function updateIndex(turn: RepositoryTurn, updates: readonly IndexUpdate[]): Promise<void> {
  const current = await readIndex(turn, toPathspec(updates.map(({ path }) => path)));
  const byPath = new Map(current.filter(({ stage }) => stage === 0 || stage === 2).map((entry) => [entry.path, entry]));
  const written: TreeFields[] = [];
  const fields = updates.flatMap((update) => {
    const { path } = update;
    const old = byPath.get(path);
    if (update.id === null) return [path, '-', '', '', ''];
    if (!update.id && old?.stage !== 0)
      throw new GitError(old ? 'unmerged' : 'not-found', `'${path}' is not staged, so it needs an id`, {
        paths: [path],
      });
    const { id = old!.id, mode = old?.mode ?? FILE_MODE } = update;
    const { assumeUnchanged = old?.assumeUnchanged, skipWorktree = old?.skipWorktree } = update;
    const rewrites = update.id !== undefined || update.mode !== undefined;
    if (rewrites) written.push({ name: path, mode, id });
    return [path, rewrites ? id : '', String(mode), flagField(assumeUnchanged), flagField(skipWorktree)];
  });
  await checkEntries(turn, written);
  if (fields.length) await turn.native.plumbing_update_index(fields);
}

export function createIndex(core: RepositoryCore): RepositoryIndex {
  const updateChecks = {
    path: aName,
    id: either(anId(core.location.objectFormat), aNull),
    mode: aFileMode,
    assumeUnchanged: aBoolean,
    skipWorktree: aBoolean,
  };

  return {
    async entries(options = {}) {
      checkOptions(options, { paths: someNames, glob: aBoolean, stat: aBoolean });
      const pathspec = toPathspec(options.paths, options, core.location);
      return core.run(async (turn) => {
        if (!options.stat) return readIndex(turn, pathspec);
        const reply = await turn.native.plumbing_list_index(pathspec, false, true);
        return reply.list(() => ({ ...readEntry(reply), stat: readStat(reply) }));
      });
    },
    async update(updates) {
      check('updates', updates, listOf(anObject));
      const seen = new Set<string>();
      const normalized = updates.map((update, at) => {
        checkOptions(update, updateChecks, `updates[${at}]`);
        check(`updates[${at}].path`, update.path, aName);
        const path = normalizePath(update.path, core.location);
        if (!path || seen.has(path))
          throw new GitError('invalid-argument', `'${update.path}' ${path ? 'is given twice' : 'is not a file'}`);
        seen.add(path);
        return { ...update, path };
      });
      return core.run((turn) => updateIndex(turn, normalized));
    },
    setConflicts: (conflicts) => setConflicts(core, conflicts),
    resolvedConflicts: () => core.run((turn) => readConflicts(turn, true)),
    writeTree: () => core.run(async ({ native }) => (await native.index_write_tree()).string()),
  };
}
