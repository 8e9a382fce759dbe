// Applying a patch to the work tree, the index or a tree.

import {
  aBoolean,
  aCount,
  aName,
  anObject,
  check,
  checkOptions,
  listOf,
  oneOf,
  progressChecks,
  someContent,
  type Checks,
} from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { compareNames, decodeText, encodeText } from '../../text.ts';
import type { Oid, ProgressOptions, Rev } from '../../types.ts';
import { fieldsOf, finishFiles, keyOf, writeFiles, type FileWrite, type Version } from './apply-progress.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { fromRootIfAbsolute } from '../core/pathspec.ts';
import type { FileDiff } from '../diff/diff.ts';
import { fileFields } from '../ort/merge-nodes.ts';
import { checkEntries } from '../store/object-checks.ts';
import { EMPTY_TREE, readObject, resolveAs } from '../store/objects.ts';
import { applyDiff, reversed, type FileSet, type PatchedFile } from './patch-apply.ts';
import { fetchBasesOrFail } from './patch-bases.ts';
import { expectsCrlf, patchFailed } from './patch-hunks.ts';
import { parsePatch, type FilePatch } from './patch-parse.ts';
import { readWhitespaceRules } from './patch-whitespace.ts';
import { TreeEditor } from '../store/tree-editor.ts';
import { GITLINK_MODE, TREE_MODE, type TreeFields } from '../formats/tree-format.ts';

/** A part of a patch. */
export interface HunkChoice {
  /** As in {@link FileDiff.path}. */
  path: string;
  /** A position in {@link FileDiff.hunks}; the file then keeps its name and mode. Without it, the file's whole change. */
  index?: number;
}

/** Options of {@link RepositoryObjects.applyToTree}. */
export interface PatchOptions {
  /** Undo the patch. */
  reverse?: boolean;
  /** Apply only these parts. */
  hunks?: readonly HunkChoice[];
  /** How many leading directories to drop from each name. By default 1, for `a/` and `b/`. */
  strip?: number;
  /** The patch was made with `context: 0`, so trust its line numbers: git's `--unidiff-zero`. */
  zeroContext?: boolean;
}

/** Options of {@link Repository.apply}. */
export interface ApplyOptions extends PatchOptions, ProgressOptions {
  /** By default `worktree`. With `both`, the files concerned must have no unstaged change. */
  to?: 'worktree' | 'index' | 'both';
  /** Only find out whether the patch applies. */
  check?: boolean;
  /** Merge with the versions that the patch was made from, as `git apply --3way`. `to` is then `both` by default. */
  threeWay?: boolean;
}

/** What a patch does to one file. */
export type PatchedPath = Pick<FileDiff, 'path' | 'binary' | 'additions' | 'deletions'> & {
  /** The name before the patch, or `null` if it creates the file. */
  oldPath: string | null;
};

const patchChecks: Checks<PatchOptions> = {
  reverse: aBoolean,
  hunks: listOf(anObject),
  strip: aCount,
  zeroContext: aBoolean,
};

function choose(mails: FilePatch[][], choices: readonly HunkChoice[], reverse: boolean): FilePatch[][] {
  const nameOf = ({ path, index }: HunkChoice): string => `${index ?? ''}/${path}`;
  const chosen = new Set(choices.map(nameOf));
  const offered = new Set<string>();
  const counts = new Map<string, number>();
  const isChosen = (choice: HunkChoice): boolean => offered.add(nameOf(choice)) && chosen.has(nameOf(choice));
  const narrow = (file: FilePatch): FilePatch[] => {
    const { oldPath, newPath } = file;
    const path = newPath ?? oldPath!;
    const first = counts.get(path) ?? 0;
    counts.set(path, first + file.hunks.length);
    const hunks = file.hunks.filter((_, at) => isChosen({ path, index: first + at }));
    if (isChosen({ path })) return [file];
    if (!hunks.length) return [];
    if (oldPath === null || newPath === null || file.isCopy) return [{ ...file, hunks }];
    const kept = reverse ? newPath : oldPath;
    return [{ ...file, oldPath: kept, newPath: kept, newMode: undefined, hunks }];
  };
  const narrowed = mails.map((files) => files.flatMap(narrow));
  const unknown = choices.find((choice) => !offered.has(nameOf(choice)));
  if (!unknown) return narrowed;
  const what = unknown.index === undefined ? 'no change' : `no hunk ${unknown.index}`;
  throw new GitError('invalid-argument', `the patch has ${what} for '${unknown.path}'`, { paths: [unknown.path] });
}

function textOf(patch: string | Uint8Array): string {
  return typeof patch === 'string' ? patch : decodeText(patch);
}

/** The diffs to apply, in order. */
function prepare(patch: string | Uint8Array, { hunks, strip, reverse = false }: PatchOptions): FilePatch[][] {
  check('patch', patch, someContent);
  for (const [at, choice] of hunks?.entries() ?? []) {
    checkOptions(choice, { path: aName, index: aCount }, `hunks[${at}]`);
    check(`hunks[${at}].path`, choice.path, aName);
  }
  const all = parsePatch(textOf(patch), strip);
  const mails = hunks ? choose(all, hunks, reverse) : all;
  return reverse ? mails.map((files) => files.map(reversed).toReversed()).toReversed() : mails;
}

export function readPatch(patch: string | Uint8Array, options: Pick<PatchOptions, 'strip'> = {}): PatchedPath[] {
  checkOptions(options, { strip: aCount });
  return prepare(patch, options)
    .flat()
    .map(({ oldPath, newPath, hunks, binary }) => {
      const count = (kind: string): number =>
        hunks.flatMap(({ lines }) => lines).filter(({ type }) => type === kind).length;
      return {
        path: newPath ?? oldPath!,
        oldPath,
        binary: !!binary,
        additions: count('added'),
        deletions: count('deleted'),
      };
    });
}

function pathsIn(files: readonly FilePatch[]): string[] {
  return [...new Set(files.flatMap(({ oldPath, newPath }) => [oldPath ?? [], newPath ?? []].flat()))];
}

async function readStored(turn: RepositoryTurn, mode: number, id: Oid): Promise<PatchedFile> {
  const data = mode === GITLINK_MODE ? encodeText(`Subproject commit ${id}\n`) : (await readObject(turn, id)).data;
  return { mode, id, data };
}

async function store(turn: RepositoryTurn, path: string, { mode, data, id }: PatchedFile): Promise<Oid> {
  if (id || mode !== GITLINK_MODE) return id ?? (await turn.native.objects_write('blob', data)).string();
  const commit = /^Subproject commit ([\da-f]+)/.exec(decodeText(data))?.[1];
  if (commit?.length !== EMPTY_TREE[turn.objectFormat].length)
    throw patchFailed(path, 'it names no commit for the submodule');
  return commit;
}

async function readAllStored(turn: RepositoryTurn, entries: readonly TreeFields[], into: FileSet): Promise<void> {
  const files = entries.filter(({ mode }) => mode !== GITLINK_MODE);
  await turn.native.promisor_want(
    files.map(({ id }) => id),
    files.map(({ name }) => name),
  );
  for (const { name, mode, id } of entries) into.set(name, await readStored(turn, mode, id));
}

async function readFiles(turn: RepositoryTurn, patches: readonly FilePatch[], fromIndex: boolean): Promise<FileSet> {
  const paths = pathsIn(patches);
  // As in git, a patch that expects CRLF is tried on the file as it is.
  const raw = new Set(pathsIn(patches.filter(expectsCrlf)));
  const created = new Set(patches.map(({ oldPath, newPath }) => oldPath !== newPath && newPath));
  const reply = await turn.native.apply_read(
    paths.map((path) => (fromIndex && created.has(path) ? 'n' : raw.has(path) ? 'c' : '-') + path),
    fromIndex,
  );
  const files: FileSet = new Map();
  const stored: TreeFields[] = [];
  for (const name of paths) {
    const mode = reply.number();
    if (mode && fromIndex) stored.push({ name, mode, id: reply.string() });
    else if (mode) files.set(name, { mode, data: reply.bytes() });
  }
  await readAllStored(turn, stored, files);
  // Where case does not matter, the old file answers to its new name too. The native side looks at what is really there.
  for (const { oldPath, newPath } of fromIndex ? [] : patches)
    if (oldPath !== newPath && oldPath?.toLowerCase() === newPath?.toLowerCase()) files.delete(newPath!);
  return files;
}

/** The paths whose files the diffs change, each with what it becomes. */
async function patchAll(
  turn: RepositoryTurn,
  before: FileSet,
  diffs: readonly FilePatch[][],
  options: ApplyOptions,
): Promise<[string, PatchedFile | undefined][]> {
  const after = new Map(before);
  const matching = {
    zeroContext: options.zeroContext ?? false,
    ignoreSpaceChange: (await turn.config()).get('apply.ignoreWhitespace') === 'change',
    whitespace: await readWhitespaceRules(turn, pathsIn(diffs.flat())),
  };
  try {
    for (const files of diffs) await applyDiff(turn, after, files, matching, options.threeWay);
  } catch (error) {
    if (options.threeWay) await fetchBasesOrFail(turn, diffs.flat(), error);
    throw error;
  }
  return pathsIn(diffs.flat()).flatMap((path) =>
    after.get(path) === before.get(path) ? [] : [[path, after.get(path)]],
  );
}

export async function apply(
  core: RepositoryCore,
  patch: string | Uint8Array,
  options: ApplyOptions = {},
): Promise<{ conflicts: string[] } | void> {
  checkOptions(options, {
    ...patchChecks,
    ...progressChecks,
    to: oneOf('worktree', 'index', 'both'),
    check: aBoolean,
    threeWay: aBoolean,
  });
  const { threeWay, to = threeWay ? 'both' : 'worktree', check: onlyCheck = false } = options;
  if (threeWay && to === 'worktree')
    throw new GitError('invalid-argument', "threeWay records conflicts in the index, so `to` cannot be 'worktree'");
  // The commit of a submodule is recorded only in the index.
  const concernsTarget = (file: FilePatch): boolean =>
    to !== 'worktree' || (file.oldMode ?? file.newMode) !== GITLINK_MODE;
  const hunks = options.hunks?.map((choice) =>
    typeof choice.path === 'string' ? { ...choice, path: fromRootIfAbsolute(choice.path, core.location) } : choice,
  );
  const diffs = prepare(patch, { ...options, hunks }).map((files) => files.filter(concernsTarget));
  // A call that was killed is finished by the same call, whatever its signal and callbacks.
  const request = JSON.stringify({ ...options, signal: undefined }) + textOf(patch);
  const made = await core.run(async (turn) => {
    const toIndex = to !== 'worktree';
    const key = to === 'index' || onlyCheck ? null : await keyOf(turn, request);
    const finished = key && (await finishFiles(turn, key, () => readFiles(turn, diffs.flat(), false), toIndex));
    if (finished) return finished;
    const before = await readFiles(turn, diffs.flat(), toIndex);
    const versionOf = async (path: string, file: PatchedFile | undefined): Promise<Version> => [
      file?.mode ?? 0,
      file && (!onlyCheck || file.mode === GITLINK_MODE) ? await store(turn, path, file) : '',
    ];
    const writes: FileWrite[] = [];
    // The old contents are stored too: their id shows whether a commit has them, or they need a backup.
    for (const [path, after] of await patchAll(turn, before, diffs, options)) {
      const stages = after?.stages?.flatMap((version) => fileFields(path, version)) ?? [];
      writes.push([path, await versionOf(path, before.get(path)), await versionOf(path, after), stages]);
    }
    if (key) await writeFiles(turn, key, writes, toIndex);
    else await turn.native.apply_write(...fieldsOf(writes), toIndex, to !== 'index', onlyCheck);
    return writes;
  }, options);
  if (threeWay)
    return { conflicts: made.flatMap(([path, , , stages]) => (stages?.length ? path : [])).sort(compareNames) };
}

export async function applyToTree(
  core: RepositoryCore,
  tree: Rev,
  patch: string | Uint8Array,
  options: PatchOptions = {},
): Promise<Oid> {
  check('tree', tree, aName);
  checkOptions(options, patchChecks);
  const diffs = prepare(patch, options);
  return core.run(async (turn) => {
    const paths = pathsIn(diffs.flat());
    await turn.native.plumbing_check_paths(paths);
    const editor = new TreeEditor(turn, await resolveAs(turn, tree, 'tree'));
    const before: FileSet = new Map();
    const stored: TreeFields[] = [];
    for (const name of paths) {
      const entry = await editor.find(name);
      if (entry && entry.mode !== TREE_MODE) stored.push({ ...entry, name });
    }
    await readAllStored(turn, stored, before);
    const edits: TreeFields[] = [];
    for (const [name, file] of await patchAll(turn, before, diffs, options))
      edits.push({ name, mode: file?.mode ?? 0, id: file ? await store(turn, name, file) : '' });
    await checkEntries(
      turn,
      edits.filter(({ mode }) => mode),
    );
    return editor.write(edits);
  });
}
