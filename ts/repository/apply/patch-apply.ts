// Works out what a patch makes of files, in memory.

import { hasCode } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { mergeFile } from '../ort/merge-file.ts';
import { kindOf, REGULAR, type FileVersion, type Three } from '../ort/merge-nodes.ts';
import { EMPTY_TREE, readObject } from '../store/objects.ts';
import type { DiffLine } from '../diff/patch-format.ts';
import { applyHunks, patchFailed, type Matching } from './patch-hunks.ts';
import type { FilePatch } from './patch-parse.ts';
import { findBase } from './patch-bases.ts';
import { FILE_MODE } from '../formats/tree-format.ts';

export interface PatchedFile {
  mode: number;
  data: Uint8Array;
  /** If it is known to be stored. */
  id?: Oid;
  /** The versions of a conflict: base, ours and theirs. */
  stages?: Three<FileVersion | null>;
}

/** By path. What is not listed does not exist. */
export type FileSet = Map<string, PatchedFile>;

const OPPOSITE: Readonly<Record<DiffLine['type'], DiffLine['type']>> = {
  context: 'context',
  added: 'deleted',
  deleted: 'added',
};

export function reversed(file: FilePatch): FilePatch {
  const changesMode = file.newMode !== undefined || file.newPath === null;
  return {
    oldPath: file.newPath,
    newPath: file.oldPath,
    isCopy: file.isCopy ?? false,
    oldMode: changesMode ? file.newMode : file.oldMode,
    newMode: changesMode ? file.oldMode : undefined,
    oldId: file.newId,
    newId: file.oldId,
    ...(file.binary && { binary: file.binary.toReversed() }),
    hunks: file.hunks.map((hunk) => ({
      ...hunk,
      oldStart: hunk.newStart,
      oldLines: hunk.newLines,
      newStart: hunk.oldStart,
      newLines: hunk.oldLines,
      lines: hunk.lines.map((line) => ({ ...line, type: OPPOSITE[line.type] })),
    })),
  };
}

async function applyBinary(
  turn: RepositoryTurn,
  path: string,
  base: Uint8Array,
  patch: FilePatch,
): Promise<Uint8Array> {
  const [data] = patch.binary!;
  const lacksData = patchFailed(path, 'it lacks the binary data; make it with `git diff --binary`');
  if (!data && patch.newId?.length !== EMPTY_TREE[turn.objectFormat].length) throw lacksData;
  const reply = await turn.native.apply_binary(base, data?.lines ?? '', data?.size ?? 0, data?.isDelta ?? false);
  const baseId = reply.string();
  const result = reply.done ? undefined : { id: reply.string(), data: reply.bytes() };
  if (baseId !== patch.oldId && patch.oldPath !== null)
    throw patchFailed(path, 'it was made for other binary contents');
  // With `--full-index`, the patch names the result, which the repository may have.
  if (!data && patch.newPath === null) return new Uint8Array();
  if (!data) {
    const stored = await readObject(turn, patch.newId!).catch((error: unknown) => {
      throw hasCode(error, 'not-found') ? lacksData : error;
    });
    if (stored.type !== 'blob') throw lacksData;
    return stored.data;
  }
  if (!result || (result.id !== patch.newId && patch.newPath !== null))
    throw patchFailed(path, 'its binary data is damaged');
  return result.data;
}

async function patchFile(
  turn: RepositoryTurn,
  patch: FilePatch,
  old: PatchedFile | undefined,
  matching: Matching,
): Promise<PatchedFile> {
  const path = patch.oldPath ?? patch.newPath!;
  if (!old && patch.oldPath !== null && !patch.mayCreate) throw patchFailed(path, 'there is no such file');
  const mode = patch.newMode ?? old?.mode ?? FILE_MODE;
  if (old && [patch.oldMode ?? mode, mode].some((each) => each >> 12 !== old.mode >> 12))
    throw patchFailed(path, 'it is another type of file');
  const base = old?.data ?? new Uint8Array();
  if (patch.binary) return { mode, data: await applyBinary(turn, path, base, patch) };
  return patch.hunks.length ? { mode, data: applyHunks(patch, base, matching) } : { ...old, mode, data: base };
}

/** Patches the file that the patch was made from, and merges that with ours. Undefined if there is no such way. */
async function mergePatch(
  turn: RepositoryTurn,
  patch: FilePatch,
  ours: PatchedFile | undefined,
  matching: Matching,
): Promise<PatchedFile | undefined> {
  const { oldPath, newPath: path } = patch;
  if (!ours || path === null || !(patch.hunks.length || patch.binary)) return undefined;
  if (ours.stages) throw patchFailed(path, 'an earlier part of the patch conflicts there; apply the parts one by one');
  const mode = patch.newMode ?? ours.mode;
  const found = oldPath === null ? undefined : await findBase(turn, patch);
  const base = found && { ...found, mode: ours.mode };
  if ((oldPath !== null && !base) || [ours.mode, mode].some((each) => kindOf({ mode: each, id: '' }) !== REGULAR))
    return undefined;
  const theirs = await patchFile(turn, patch, base, matching).catch((error: unknown) => {
    if (!hasCode(error, 'patch-failed')) throw error;
  });
  if (!theirs) return undefined;
  const stored = async ({ id, data }: PatchedFile): Promise<FileVersion> => ({
    mode,
    id: id ?? (await turn.native.objects_write('blob', data)).string(),
  });
  const files: [FileVersion | null, FileVersion, FileVersion] = [
    base ? await stored(base) : null,
    await stored(ours),
    await stored(theirs),
  ];
  const { version, clean } = await mergeFile(
    turn,
    { path, files },
    { labels: ['base', 'ours', 'theirs'], checkedOut: null, strategyOptions: { algorithm: 'myers' } },
  );
  turn.outer.questions.requireAnswers();
  return { ...version!, data: (await readObject(turn, version!.id)).data, ...(!clean && { stages: files }) };
}

/**
 * Changes `files` as one diff says. Its renames and copies all start from the files as they were, so two may swap
 * names; anything else builds on what came before it.
 */
export async function applyDiff(
  turn: RepositoryTurn,
  files: FileSet,
  patches: readonly FilePatch[],
  matching: Matching,
  threeWay: boolean = false,
): Promise<void> {
  const original = new Map(files);
  const leaving = new Set(
    patches.filter((each) => each.oldPath !== each.newPath && !each.isCopy).map((each) => each.oldPath),
  );
  /** Paths that a new file took before the old one had left. */
  const taken = new Set<string>();
  for (const patch of patches) {
    const { oldPath, newPath } = patch;
    const moves = oldPath !== newPath;
    const fromOriginal = oldPath !== null && moves && (newPath !== null || taken.has(oldPath)) && original.has(oldPath);
    const old = oldPath === null ? undefined : (fromOriginal ? original : files).get(oldPath);
    // Both sides may have added the file.
    const rival = oldPath === null && !leaving.has(newPath) ? files.get(newPath!) : undefined;
    const merged = threeWay ? await mergePatch(turn, patch, old ?? rival, matching) : undefined;
    const result = merged ?? (await patchFile(turn, patch, old, matching));
    if (newPath === null && result.data.length) throw patchFailed(oldPath!, 'the file to delete has other lines too');
    if (oldPath !== null && moves && !patch.isCopy && files.get(oldPath) === old) files.delete(oldPath);
    if (newPath === null) continue;
    if (moves && files.has(newPath) && !(merged && rival)) {
      if (!leaving.has(newPath) || files.get(newPath) !== original.get(newPath))
        throw patchFailed(newPath, 'it exists already');
      taken.add(newPath);
    }
    files.set(newPath, result);
  }
}
