// Asking a user's callback to merge the contents of a file.

import { aBoolean, anObject, check, someContent } from '../../arguments.ts';
import type { Question } from '../../engine/questions.ts';
import type { Awaitable } from '../../fs/file-system.ts';
import { encodeText } from '../../text.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { readObject } from '../store/objects.ts';

/** A file whose contents both sides have changed, as they are stored. */
export interface FileToMerge {
  path: string;
  /** `null` if both sides have added it. */
  base: Uint8Array | null;
  ours: Uint8Array;
  theirs: Uint8Array;
  /** What conflict markers would call base, ours and theirs, and how long they would be. */
  labels: [string, string, string];
  markerSize: number;
}

/** Merges one file. If the result is not `clean`, the file is a conflict, and the work tree gets `data`. */
export type MergeDriver<Context extends unknown[] = []> = (
  file: FileToMerge,
  ...context: Context
) => Awaitable<{ data: Uint8Array | string; clean: boolean }>;

interface Merged {
  data: Uint8Array;
  clean: boolean;
}

export function takeMerged(name: string, result: unknown): Merged {
  check(name, result, anObject);
  const { data, clean } = result as Awaited<ReturnType<MergeDriver>>;
  check(`data in ${name}`, data, someContent);
  check(`clean in ${name}`, clean, aBoolean);
  // Copied, since the callback may use the array again for the next file.
  return { data: typeof data === 'string' ? encodeText(data) : new Uint8Array(data), clean };
}

/**
 * `driver` is a call's own, or the name of one of `mergeDrivers`. Until it has answered, our side stands in, so that
 * one round can gather the questions about all files: call `requireAnswers` before using the result.
 */
export async function runDriver(
  turn: RepositoryTurn,
  driver: MergeDriver | string,
  [base, ours, theirs]: readonly [Oid | null, Oid, Oid],
  about: Pick<FileToMerge, 'path' | 'labels' | 'markerSize'>,
): Promise<{ id: Oid; clean: boolean }> {
  const { questions } = turn.outer;
  const name = typeof driver === 'string' ? `mergeDrivers.${driver}` : 'driver';
  const key = JSON.stringify([name, about.path, about.markerSize, base, ours, theirs]);
  const answer = questions.lookUp<Merged>(key)?.value;
  if (answer) return { id: (await turn.native.objects_write('blob', answer.data)).string(), clean: answer.clean };
  const read = async (id: Oid): Promise<Uint8Array> => (await readObject(turn, id)).data;
  const input = { ...about, base: base ? await read(base) : null, ours: await read(ours), theirs: await read(theirs) };
  const question: Question = { name, input, details: {} };
  if (typeof driver !== 'string') question.callback = async () => takeMerged("driver's result", await driver(input));
  questions.lookUp(key, () => question);
  return { id: ours, clean: false };
}
