// A patch writes its files one by one. A note of them lets the same call finish what a kill has left half patched.

import { hasCode } from '../../errors.ts';
import { decodeText, encodeText } from '../../text.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { presentAmong, readObject } from '../store/objects.ts';
import type { FileSet } from './patch-apply.ts';
import { readRef } from '../store/refs.ts';
import { putStateFiles, readStateFile, writeStateFile } from '../store/state-files.ts';
import { GITLINK_MODE } from '../formats/tree-format.ts';

/** A mode of 0 and an empty id stand for no file. */
export type Version = readonly [mode: number, id: Oid];
/** `stages` are those of a conflict, as native/commands/merge.h takes them. */
export type FileWrite = readonly [path: string, before: Version, after: Version, stages?: string[]];

/** Its first line is a key, and its second the writes as JSON. */
const NOTE: string = 'APPLY_IN_PROGRESS';

/** As `apply_write` takes them. */
export function fieldsOf(writes: readonly FileWrite[]): [files: string[], stages: string[]] {
  return [
    writes.flatMap(([path, before, after]) => [path, ...before, ...after].map(String)),
    writes.flatMap((write) => write[3] ?? []),
  ];
}

/** Tells this request, made on this commit, from any other. */
export async function keyOf(turn: RepositoryTurn, request: string): Promise<string> {
  const text = `${(await readRef(turn, 'HEAD'))?.id}\n${request}`;
  return (await turn.native.repack_checksum(encodeText(text))).bytes().join('.');
}

export async function writeFiles(
  turn: RepositoryTurn,
  key: string,
  writes: readonly FileWrite[],
  toIndex: boolean,
): Promise<void> {
  await writeStateFile(turn, NOTE, `${key}\n${JSON.stringify(writes)}\n`);
  try {
    await turn.native.apply_write(...fieldsOf(writes), toIndex, true, false);
  } catch (error) {
    // After any other failure the files are as they were.
    if (!hasCode(error, 'io')) await putStateFiles(turn, [[NOTE, null]]);
    throw error;
  }
  await putStateFiles(turn, [[NOTE, null]]);
}

/** Without carriage returns, which writing the file may have added. */
function bare(data: Uint8Array): string {
  return decodeText(data).replaceAll('\r', '');
}

/** What is left to write. Undefined if a file has been edited since, or if a version of one has been pruned. */
async function remaining(
  turn: RepositoryTurn,
  writes: readonly FileWrite[],
  files: FileSet,
): Promise<FileWrite[] | undefined> {
  const left: FileWrite[] = [];
  for (const [path, before, after] of writes) {
    const file = files.get(path);
    const ids = [before[1], after[1]].filter(Boolean);
    if (before[0] === GITLINK_MODE || after[0] === GITLINK_MODE || (!file && !after[0])) continue;
    if ((await presentAmong(turn, ids)).length < ids.length) return undefined;
    const read = async ([, id]: Version): Promise<string | null> =>
      id ? bare((await readObject(turn, id)).data) : null;
    // The last character of a write that was cut off may be incomplete.
    const start = file && bare(file.data).replace(/[\udc80-\udcff]{1,3}$/u, '');
    if (file && bare(file.data) !== (await read(before)) && !(await read(after))?.startsWith(start!)) return undefined;
    const now: Version = file ? [file.mode, (await turn.native.objects_write('blob', file.data)).string()] : [0, ''];
    if (now.join() !== after.join()) left.push([path, now, after]);
  }
  return left;
}

/** Makes the writes that an earlier call with this key did not get to. Gives all of its writes, if there was such a call. */
export async function finishFiles(
  turn: RepositoryTurn,
  key: string,
  readFiles: () => Promise<FileSet>,
  toIndex: boolean,
): Promise<FileWrite[] | undefined> {
  const [noted, list, end] = (await readStateFile(turn, NOTE))?.split('\n') ?? [];
  if (noted !== key || end !== '') return undefined;
  const writes = JSON.parse(list!) as FileWrite[];
  const left = await remaining(turn, writes, await readFiles());
  // If nothing had been written, the usual way checks more.
  if (!left || fieldsOf(left)[0].join() === fieldsOf(writes)[0].join()) return undefined;
  await turn.native.apply_write(...fieldsOf(left), false, true, false);
  if (toIndex) await turn.native.apply_write(...fieldsOf(writes), true, false, false);
  await putStateFiles(turn, [[NOTE, null]]);
  return writes;
}
