// What an abandoned clone has left. It is cleared away only if all of it is that clone's own.

import type { Turn } from '../../engine/engine.ts';
import { GitError, hasCode, namingPaths } from '../../errors.ts';
import type { FileSystem } from '../../fs/file-system.ts';
import { realPath } from '../../fs/links.ts';
import { namesIn, readTextIfPresent, unlessAbsent } from '../../fs/operations.ts';
import { childOf, displayPath, isWithin } from '../../fs/paths.ts';
import type { Oid } from '../../types.ts';
import { enter, locate } from '../core/core.ts';
import { CLONE_NOTE, CLONE_RECORD, CloneClaim, isRunning, stillRunning } from './clone-claim.ts';
import { hasGitFile } from './git-dir.ts';
import { readHead } from './refs.ts';

/** Where a clone goes, besides its directory. */
export interface ClonePlace {
  /** Absolute. */
  gitDir?: string;
  allowNonEmpty?: boolean;
}

/** What a clone writes in its git directory and in those of its submodules. Staging or committing makes loose objects. */
const OWN_FILES: readonly RegExp[] = [
  /^(modules\/.+\/)?(HEAD|config|config\.worktree|description|packed-refs|shallow|index|FETCH_HEAD|logs\/HEAD)$/,
  /^(modules\/.+\/)?(info\/exclude|info\/sparse-checkout|CLONE_IN_PROGRESS\+*|CLONE_WRITES|tmp_(probe\w*|\u00e4|a\u0308))$/,
  /^(modules\/.+\/)?(objects\/pack\/(pack-|tmp_)|lfs\/(objects|tmp)\/|(logs\/)?refs\/(heads|remotes)\/)/,
  /^modules\/.+\/(MERGE_MODE$|CHECKOUT_PENDING$|refs\/tags\/)/,
];
/** Files of those, each with what no clone writes in it. */
const ADDITIONS: readonly [file: RegExp, text: RegExp][] = [
  [/(^|\/)logs\/(HEAD$|refs\/heads)/, /^[^\t]*\t(?!clone: |checkout: ).*\n/m],
  [/(^|\/)info\/exclude$/, /^[^#\n]/m],
  [/^config$/, /^\[(?!core|remote|branch|extensions|receive|lfs|submodule|index).*\]/m],
];

/** Relative to `dir`. */
async function filesUnder(fs: FileSystem, dir: string, except?: string): Promise<string[]> {
  const found: string[][] = [];
  for (const name of await namesIn(fs, dir)) {
    const path = childOf(dir, name);
    if (name === except) continue;
    const isDirectory = (await fs.stat(path))?.type === 'directory';
    found.push(isDirectory ? (await filesUnder(fs, path)).map((file) => `${name}/${file}`) : [name]);
  }
  return found.flat();
}

async function addedToGitDir(fs: FileSystem, gitDir: string): Promise<string[]> {
  const isBare = (await readTextIfPresent(fs, `${gitDir}/config`))?.includes('bare = true');
  const added: string[] = [];
  for (const file of await filesUnder(fs, gitDir)) {
    const path = childOf(gitDir, file);
    const addition = ADDITIONS.find(([name]) => name.test(file))?.[1];
    // A bare clone packs all its refs, so a loose one was pushed.
    const isOwn =
      OWN_FILES.some((own) => own.test(file.replace(/(\.old)?\.lock$/, ''))) && !(isBare && file.startsWith('refs/'));
    if (!isOwn || addition?.test((await readTextIfPresent(fs, path)) ?? '')) added.push(path);
  }
  return added;
}

/** Those of `files` that are not from a checkout of the commit, which is HEAD's by default, or of its submodules. */
async function addedToWorkTree(
  turn: Turn,
  dir: string,
  files: string[],
  commit?: Oid,
  gitDir?: string,
): Promise<string[]> {
  const added = new Set(files);
  const submodules: [path: string, id: Oid][] = [];
  if (!files.length) return [];
  try {
    const location = await locate(turn, dir, false, gitDir);
    await turn.forget(location.entry);
    const repository = enter(turn, location);
    const id = commit ?? (await readHead(repository)).id;
    const paths = id ? files.map((file) => file.replace(/\/\.git$/, '')) : [];
    const reply = id ? await repository.native.take_back_inspect(id, paths) : undefined;
    for (const [at, path] of paths.entries()) {
      if (reply!.flag()) added.delete(files[at]!);
      if (reply!.flag()) submodules.push([path, reply!.string()]);
    }
  } catch (error) {
    // The clone had not come so far that it could check anything out.
    if (!(error instanceof GitError) || hasCode(error, 'io')) throw error;
  }
  const deeper: string[][] = [];
  for (const [path, id] of submodules) {
    const inside = files.filter((file) => file.startsWith(`${path}/`) && added.delete(file));
    const names = inside.map((file) => file.slice(path.length + 1)).filter((name) => name !== '.git');
    deeper.push(await addedToWorkTree(turn, childOf(dir, path), names, id));
  }
  return [...[...added].map((file) => childOf(dir, file)), ...deeper.flat()];
}

/** Whether a work tree that has no index yet holds only what a checkout of the commit has written before it was cut off. */
export async function holdsOnlyCheckout(turn: Turn, dir: string, commit: Oid): Promise<boolean> {
  return !(await addedToWorkTree(turn, dir, await filesUnder(turn.fs, dir, '.git'), commit)).length;
}

/** Empties a directory in an order that leaves, wherever it is cut off, what can be told for a clone's remains. */
async function empty(fs: FileSystem, dir: string, gitDir: string): Promise<void> {
  const rank = (name: string): number =>
    name === '.git' || isWithin(gitDir, childOf(dir, name)) ? 2 : Number(name === CLONE_NOTE);
  for (const name of (await namesIn(fs, dir)).toSorted((a, b) => rank(a) - rank(b))) {
    const path = childOf(dir, name);
    const isDirectory = (await fs.stat(path))?.type === 'directory';
    if (isDirectory) await empty(fs, path, gitDir);
    await unlessAbsent(() => (isDirectory ? fs.rmdir(path) : fs.unlink(path)), undefined);
  }
}

/** Removes a clone, and nothing that was there before it. */
export async function emptyClone(fs: FileSystem, dir: string, place: ClonePlace): Promise<void> {
  const { gitDir = childOf(dir, '.git') } = place;
  if (!place.allowNonEmpty) await empty(fs, await realPath(fs, dir), gitDir);
  else if (await hasGitFile(fs, dir, gitDir)) await fs.unlink(childOf(dir, '.git'));
  if (place.gitDir || place.allowNonEmpty) await empty(fs, gitDir, gitDir);
}

/** The files of the work tree that the clone may have written. */
async function suspects(fs: FileSystem, dir: string, gitDir: string, place: ClonePlace): Promise<string[]> {
  if (place.allowNonEmpty)
    return (await readTextIfPresent(fs, childOf(gitDir, CLONE_RECORD)))?.split('\0').slice(0, -1) ?? [];
  if (gitDir === dir) return [];
  const real = await realPath(fs, dir);
  const isOwn = gitDir === childOf(dir, '.git') || (await hasGitFile(fs, dir, gitDir));
  return (await filesUnder(fs, dir, isOwn ? '.git' : undefined)).filter(
    (file) => !isWithin(childOf(real, file), gitDir),
  );
}

/** False if `dir` holds no clone that is incomplete. Fails if that is still running, or if anyone has added to it. */
export async function clearAbandonedClone(turn: Turn, dir: string, place: ClonePlace): Promise<boolean> {
  const { fs } = turn;
  const inner = childOf(dir, '.git');
  const gitDir = place.gitDir ?? ((await fs.stat(inner))?.type === 'directory' ? inner : dir);
  const note = childOf(gitDir, CLONE_NOTE);
  const text = await readTextIfPresent(fs, note);
  if (text === null) {
    // Killed before it could write its note, or after that was removed.
    const isBlank = gitDir === inner && (await fs.readdir(dir)).length === 1 && !(await fs.readdir(inner)).length;
    if (isBlank) await fs.rmdir(inner);
    return isBlank;
  }
  if (await isRunning(fs, note, text)) throw stillRunning(dir);
  const files = await suspects(fs, dir, gitDir, place);
  const foreign = new Set(await addedToWorkTree(turn, dir, files, undefined, place.gitDir));
  const added = [...(place.allowNonEmpty ? [] : foreign), ...(await addedToGitDir(fs, gitDir))];
  if (added.length) {
    const paths = [displayPath(dir)];
    const message = `'${paths[0]}' holds a clone that was cut off, and these were added or changed since; move them away`;
    throw new GitError('already-exists', namingPaths(message, added.map(displayPath)), { paths });
  }
  const claim = new CloneClaim(dir);
  await claim.hold(async () => {
    await claim.takeOver(fs, note, text);
    for (const file of place.allowNonEmpty ? files : [])
      if (!foreign.has(childOf(dir, file))) await fs.unlink(childOf(dir, file));
    await emptyClone(fs, dir, place);
  });
  return true;
}
