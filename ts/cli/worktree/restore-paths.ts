// Taking files back to what the index or a commit has, for `restore` and `checkout`.

import {
  GitError,
  type Conflict,
  type FileVersion,
  type NewTreeEntry,
  type Oid,
  type TextMergeOptions,
} from '../../index.ts';
import { keepDirectory, type Call } from '../core/call.ts';
import { Exit, failure, fatal } from '../core/exit.ts';
import { pathspecs } from '../core/paths.ts';
import { selectorsOf, selects, unknownPaths, unmatched } from '../status/selection.ts';

export interface Restoring {
  /** A commit or a tree. By default the index, or HEAD with `staged`. */
  source?: string | undefined;
  staged: boolean;
  worktree: boolean;
  /** Leave the files that the source lacks. */
  overlay: boolean;
  /** What a conflicted file becomes: one side, or with `merge` both between markers. */
  side?: 'ours' | 'theirs' | undefined;
  merge?: boolean | undefined;
  conflictStyle?: string | undefined;
  ignoreUnmerged?: boolean | undefined;
}

type NamedVersion = readonly [path: string, version: FileVersion];

async function treeOf(call: Call, files: readonly NamedVersion[]): Promise<Oid> {
  const entries: NewTreeEntry[] = [];
  const directories = new Map<string, NamedVersion[]>();
  for (const [path, version] of files) {
    const [name = '', rest] = path.split(/\/(.*)/s);
    if (!rest) entries.push({ name, ...version });
    else if (!directories.get(name)?.push([rest, version])) directories.set(name, [[rest, version]]);
  }
  for (const [name, inside] of directories) entries.push({ name, mode: 0o040000, id: await treeOf(call, inside) });
  return call.repo.objects.writeTree(entries);
}

async function withMarkers(
  call: Call,
  { path, base, ours, theirs }: Conflict,
  typedStyle?: string,
): Promise<FileVersion> {
  if (!ours || !theirs) throw failure(`path '${path}' does not have both sides to merge`);
  const { objects } = call.repo;
  const read = async (version: FileVersion | null): Promise<string | Uint8Array> =>
    version ? (await objects.read(version.id)).data : '';
  const style = (typedStyle ?? call.config.get('merge.conflictStyle')) as TextMergeOptions['style'];
  const { text } = await call.git.mergeText(await read(base), await read(ours), await read(theirs), { style });
  return { mode: ours.mode, id: await objects.write('blob', text) };
}

/** What each conflicted file is to become. Null deletes it. */
async function settle(
  call: Call,
  conflicts: readonly Conflict[],
  how: Restoring,
): Promise<Map<string, FileVersion | null>> {
  const { side, merge, overlay, ignoreUnmerged } = how;
  const settled = new Map<string, FileVersion | null>();
  for (const conflict of conflicts) {
    const { path } = conflict;
    if (ignoreUnmerged) call.err.line(`warning: path '${path}' is unmerged`);
    else if (side && overlay && !conflict[side])
      throw failure(`path '${path}' does not have ${side.slice(0, -1)} version`);
    else if (side || merge)
      settled.set(path, side ? conflict[side] : await withMarkers(call, conflict, how.conflictStyle));
    else throw failure(`path '${path}' is unmerged`);
  }
  return settled;
}

export function checkConflictStyle(style: string | undefined): void {
  if (style !== undefined && !/^(merge|z?diff3)$/.test(style))
    throw failure(`--conflict takes merge, diff3 or zdiff3, not '${style}'`, 129);
}

/** `typed` are the pathspecs from the command line. */
export async function restorePaths(call: Call, typed: readonly string[], how: Restoring): Promise<void> {
  const { repo } = call;
  const { staged, worktree, overlay, side, merge, conflictStyle, source = staged ? 'HEAD' : undefined } = how;
  if (source && (side || merge))
    throw fatal('--ours, --theirs and --merge take files from the index, so not from a commit');
  checkConflictStyle(conflictStyle);
  const wanted = pathspecs(call, typed);
  const tracked = source && overlay ? [] : await repo.index.entries(wanted);
  const conflicted = new Set(source ? [] : tracked.filter(({ stage }) => stage).map(({ path }) => path));
  const selectors = selectorsOf(call, typed);
  const resolved = merge ? await repo.index.resolvedConflicts() : [];
  const revived = resolved.filter(({ path }) => !conflicted.has(path) && selects(selectors, path));
  const stored = source ? await repo.listFiles(source, wanted) : [];
  const known = [...tracked.filter(({ skipWorktree }) => !skipWorktree), ...stored, ...revived];
  const unknown = unmatched(selectors, known);
  if (unknown.length) throw new Exit(1, unknownPaths(unknown.map((each) => each.typed)));

  const conflicts = conflicted.size ? (await repo.conflicts()).filter(({ path }) => conflicted.has(path)) : [];
  const settled = await settle(call, [...conflicts, ...revived], how);
  if (revived.length) await repo.index.setConflicts(revived);
  for (const { path } of revived) conflicted.add(path);
  const isListed = conflicted.size > 0 || (source && overlay);
  const paths = isListed ? known.map(({ path }) => path).filter((path) => !conflicted.has(path)) : wanted.paths!;
  try {
    if (paths.length) await repo.restore(paths, { ...call.warns, glob: !isListed, source, staged, worktree });
  } catch (error) {
    throw error instanceof GitError && error.code === 'unmerged'
      ? failure(`path '${error.paths?.[0]}' is unmerged`)
      : error;
  }
  const written = [...settled].filter((pair): pair is [string, FileVersion] => !!pair[1]);
  if (written.length)
    await repo.restore(
      written.map(([path]) => path),
      { ...call.warns, source: await treeOf(call, written) },
    );
  for (const [path, version] of settled) if (!version) await call.git.fs.rm(`${repo.dir}/${path}`, { force: true });
  await keepDirectory(call);
}
