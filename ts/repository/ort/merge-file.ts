// Merging the mode and the contents of one file.

import { oneOf, type Check } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { diffAlgorithm, type DiffOptions } from '../diff/diff.ts';
import { runDriver, type MergeDriver } from './merge-driver.ts';
import type { NoteEvent } from './merge-events.ts';
import { kindOf, REGULAR, SYMLINK, type FileVersion, type Three } from './merge-nodes.ts';

/** Which side wins where both changed the same lines, as `git merge -X`. Other changes are merged as usual. */
export type Favor = 'ours' | 'theirs';

export const aFavor: Check = oneOf('ours', 'theirs');

/** What `-X` can say besides a favor. Each takes the place of a setting. */
export interface StrategyOptions {
  algorithm?: DiffOptions['algorithm'];
  /** The flags by which xdiff ignores some. */
  whitespace?: number;
  renormalize?: boolean;
  renames?: boolean;
}

export interface MergeSettings {
  strategyOptions?: StrategyOptions;
  /** What conflict markers call each side. */
  labels: Three<string>;
  favor?: Favor;
  /** For every file, whatever its attributes say. */
  driver?: MergeDriver;
  /** Above zero while several merge bases are merged into one. Conflicts then keep the base or are committed as is. */
  depth?: number;
  /** As `git merge-tree`: our side is not what is checked out, and `diff.algorithm` has no say. */
  plumbing?: boolean;
}

export interface FileMergeSettings extends MergeSettings {
  note?: NoteEvent;
  /** The tree that git would have in the work tree by now. A rebase takes its steps without going there. */
  checkedOut: Oid | null;
  /** Set if `merge.renormalize` is, with the top `.gitattributes` to go by if our side has none. */
  renormalize?: { attributes: Oid | null };
}

interface FileMerge {
  path: string;
  files: [FileVersion | null, FileVersion, FileVersion];
  origins?: Three<string>;
  /** The result is to be merged again, so its markers must be told from those of that merge. */
  nested?: boolean;
}

/** In the order of xdiff's numbers for them. */
export const FAVORS: readonly (string | undefined)[] = [undefined, 'ours', 'theirs', 'union'];
export const STYLES: readonly string[] = ['merge', 'diff3', 'zdiff3'];

/** A null `version` is no file at all, which only a merge of bases gives. */
interface MergedFile {
  version: FileVersion | null;
  clean: boolean;
}

/** xdiff's number for a style, by default the configured one. */
export function conflictStyle(
  config: ConfigSnapshot,
  style: string = config.get('merge.conflictStyle') ?? 'merge',
): number {
  if (STYLES.includes(style)) return STYLES.indexOf(style);
  throw new GitError('invalid-state', `merge.conflictStyle is '${style}', not one of ${STYLES.join(', ')}`);
}

/** The driver that merges the merge bases may be another. */
function driverName(config: ConfigSnapshot, attribute: string | null, ofBases: boolean): string | undefined {
  const name = attribute ?? config.get('merge.default');
  return (ofBases && name && config.get(`merge.${name}.recursive`)) || name;
}

/** The built-in driver that does a named one's work, or `program` if only a program can. */
function builtInDriver(config: ConfigSnapshot, name: string | undefined): string | undefined {
  if (name && config.get(`merge.${name}.driver`) !== undefined) return 'program';
  return name === 'binary' || name === 'union' ? name : undefined;
}

async function applyAttributes(
  turn: RepositoryTurn,
  path: string,
  blobs: Oid[],
  { checkedOut, renormalize }: FileMergeSettings,
): Promise<{ driver: string | null; markerSize: number; blobs: Oid[] }> {
  const reply = await turn.native.merge_attributes(
    path,
    checkedOut,
    renormalize?.attributes ?? null,
    renormalize ? blobs : [],
  );
  return { driver: reply.optionalString(), markerSize: reply.number(), blobs: renormalize ? reply.strings() : blobs };
}

/** Whether a change is one that `merge.renormalize` says to overlook. */
export async function isOnlyNormalized(
  turn: RepositoryTurn,
  path: string,
  [before, after]: [FileVersion, FileVersion],
  settings: FileMergeSettings,
): Promise<boolean> {
  if (!settings.renormalize || before.mode !== after.mode || kindOf(before) !== REGULAR) return false;
  return new Set((await applyAttributes(turn, path, [before.id, after.id], settings)).blobs).size === 1;
}

async function mergeContents(
  turn: RepositoryTurn,
  { path, files, origins, nested }: FileMerge,
  settings: FileMergeSettings,
): Promise<{ id: Oid; clean: boolean }> {
  const { labels, favor, depth = 0, plumbing, strategyOptions: { algorithm, whitespace = 0 } = {} } = settings;
  const given = [files[1].id, files[2].id, ...(kindOf(files[0]) === REGULAR ? [files[0]!.id] : [])];
  const attributes = await applyAttributes(turn, path, given, settings);
  const [ours, theirs, base = null] = attributes.blobs as [Oid, Oid, Oid?];
  const config = await turn.config();
  const name = driverName(config, attributes.driver, depth > 0);
  const names = labels.map((label, side) => (new Set(origins).size > 1 ? `${label}:${origins![side]}` : label));
  const markerSize = attributes.markerSize + 2 * depth + (nested ? 1 : 0);
  const own = settings.driver ?? (name && turn.outer.questions.given.has(`mergeDrivers.${name}`) && name);
  if (own) {
    const merged = await runDriver(turn, own, [base, ours, theirs], {
      path,
      labels: names as Three<string>,
      markerSize,
    });
    // The next question would be about this answer.
    if (nested) turn.outer.questions.requireAnswers();
    return merged;
  }
  const driver = builtInDriver(config, name);
  if (driver !== 'binary' && driver !== 'program') {
    const isConfigured = !plumbing && config.get('diff.algorithm') !== undefined;
    const merged = await turn.native.merge_text(
      base,
      ours,
      theirs,
      names,
      markerSize,
      FAVORS.indexOf(driver ?? favor),
      conflictStyle(config),
      diffAlgorithm(config, algorithm ?? (isConfigured ? undefined : 'histogram')) | whitespace,
    );
    if (!merged.done) return { id: merged.string(), clean: merged.flag() };
  }
  if (depth) return { id: base ?? (await turn.native.objects_write('blob', new Uint8Array())).string(), clean: true };
  // No program is ever run, and only it knows what favouring a side means.
  const chosen = driver === 'program' || driver === 'union' ? undefined : favor;
  if (!chosen && driver !== 'program') settings.note?.('binary', [path, ...(origins?.slice(1) ?? [])]);
  return { id: chosen === 'theirs' ? theirs : ours, clean: !!chosen };
}

/** Of two commits of a submodule that both come after the base, the one that has the other behind it. */
async function laterCommit(
  turn: RepositoryTurn,
  { path, files, origins }: FileMerge,
): Promise<FileVersion | undefined> {
  const [base, ours, theirs] = files;
  if (base?.mode !== ours.mode) return undefined;
  const reply = await turn.native.merge_submodule_ancestry(origins?.[0] ?? path, [base.id, ours.id, theirs.id]);
  const [baseInOurs, baseInTheirs, oursInTheirs, theirsInOurs] = reply.list(() => reply.flag());
  return baseInOurs && oursInTheirs ? theirs : baseInTheirs && theirsInOurs ? ours : undefined;
}

/** Two symlinks or two submodules, which both sides have changed. */
async function mergeLinks(
  turn: RepositoryTurn,
  merge: FileMerge,
  { favor, depth }: MergeSettings,
): Promise<MergedFile> {
  const [base, ours, theirs] = merge.files;
  const chosen = kindOf(ours) === SYMLINK ? favor && { ours, theirs }[favor] : await laterCommit(turn, merge);
  return { version: chosen ?? (depth ? base : ours), clean: !!chosen };
}

/** Ours and theirs are of one kind: files, symlinks or submodules. */
export async function mergeFile(
  turn: RepositoryTurn,
  merge: FileMerge,
  settings: FileMergeSettings,
): Promise<MergedFile> {
  const [base, ours, theirs] = merge.files;
  const agreed = <Key extends keyof FileVersion>(key: Key): FileVersion[Key] | undefined =>
    ours[key] === base?.[key] ? theirs[key] : [ours[key], base?.[key]].includes(theirs[key]) ? ours[key] : undefined;
  const [mode, id] = [agreed('mode'), agreed('id')];
  if (!id && kindOf(ours) !== REGULAR) return mergeLinks(turn, merge, settings);
  const contents = id ? { id, clean: true } : await mergeContents(turn, merge, settings);
  if (!id) settings.note?.('merged', [merge.path]);
  return { version: { id: contents.id, mode: mode ?? ours.mode }, clean: contents.clean && mode !== undefined };
}
