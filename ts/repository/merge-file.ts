// Merging the mode and the contents of one file.

import { oneOf, type Check } from '../arguments.ts';
import { GitError } from '../errors.ts';
import type { Oid } from '../types.ts';
import type { RepositoryTurn } from './core.ts';
import { kindOf, REGULAR, SYMLINK, type FileVersion, type Three } from './merge-nodes.ts';

/** Which side wins where both changed the same lines, as `git merge -X`. Other changes are merged as usual. */
export type Favor = 'ours' | 'theirs';

export const aFavor: Check = oneOf('ours', 'theirs');

export interface MergeSettings {
  /** What conflict markers call each side. */
  labels: Three<string>;
  favor?: Favor;
  /** Above zero while several merge bases are merged into one. Conflicts then keep the base or are committed as is. */
  depth?: number;
}

interface FileMerge {
  path: string;
  files: [FileVersion | null, FileVersion, FileVersion];
  origins?: Three<string>;
  /** The result is to be merged again, so its markers must be told from those of that merge. */
  nested?: boolean;
}

/** In the order of xdiff's numbers for them. */
const FAVORS: readonly (string | undefined)[] = [undefined, 'ours', 'theirs', 'union'];
const STYLES: readonly string[] = ['merge', 'diff3', 'zdiff3'];

async function mergeContents(
  turn: RepositoryTurn,
  { path, files, origins, nested }: FileMerge,
  { labels, favor, depth = 0 }: MergeSettings,
): Promise<{ id: Oid; clean: boolean }> {
  const [base, ours, theirs] = files;
  const baseId = kindOf(base) === kindOf(ours) ? base!.id : null;
  const unmerged = { id: depth && baseId ? baseId : ours.id, clean: false };
  const whole = favor ? { id: favor === 'ours' ? ours.id : theirs.id, clean: true } : unmerged;
  if (kindOf(ours) !== REGULAR) return kindOf(ours) === SYMLINK ? whole : unmerged;

  const config = await turn.config();
  const attributes = await turn.native.merge_attributes(path);
  const driver = attributes.optionalString() ?? config.get('merge.default');
  // Only that program knows how to merge this file, and none is ever run.
  if (driver && config.get(`merge.${driver}.driver`) !== undefined) return unmerged;
  if (driver === 'binary') return whole;
  const style = config.get('merge.conflictStyle') ?? 'merge';
  if (!STYLES.includes(style)) {
    throw new GitError('invalid-state', `merge.conflictStyle is '${style}', not one of ${STYLES.join(', ')}`);
  }
  const merged = await turn.native.merge_text(
    baseId,
    ours.id,
    theirs.id,
    new Set(origins).size > 1 ? labels.map((label, side) => `${label}:${origins![side]}`) : labels,
    attributes.number() + 2 * depth + (nested ? 1 : 0),
    FAVORS.indexOf(driver === 'union' ? driver : favor),
    STYLES.indexOf(style),
  );
  return merged.done ? whole : { id: merged.string(), clean: merged.flag() };
}

/** Ours and theirs are of one kind: files, symlinks or submodules. */
export async function mergeFile(
  turn: RepositoryTurn,
  merge: FileMerge,
  settings: MergeSettings,
): Promise<{ version: FileVersion; clean: boolean }> {
  const [base, ours, theirs] = merge.files;
  const agreed = <Key extends keyof FileVersion>(key: Key): FileVersion[Key] | undefined =>
    ours[key] === base?.[key] ? theirs[key] : [ours[key], base?.[key]].includes(theirs[key]) ? ours[key] : undefined;
  const [mode, id] = [agreed('mode'), agreed('id')];
  const contents = id ? { id, clean: true } : await mergeContents(turn, merge, settings);
  return { version: { id: contents.id, mode: mode ?? ours.mode }, clean: contents.clean && mode !== undefined };
}
