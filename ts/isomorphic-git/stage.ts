// The index.

import type { IndexUpdate, Repository } from '../index.ts';
import { unless } from './core/call.ts';
import { InvalidFilepathError, MultipleGitError, NotFoundError } from './core/errors.ts';
import { normalMode } from './core/formats.ts';
import { idOf, idOrUnborn, sortByPath, tidyFilepath } from './core/names.ts';
import { inRepository, type Session } from './core/session.ts';
import { readStatus } from './status.ts';
import type { Place, WorkPlace } from './core/types.ts';

interface AddArgs extends WorkPlace {
  filepath: string | string[];
  force?: boolean;
  /** Not used. */
  parallel?: boolean;
}

interface UpdateIndexArgs extends WorkPlace {
  filepath: string;
  oid?: string;
  mode?: number;
  add?: boolean;
  remove?: boolean;
  force?: boolean;
}

async function stagedPaths(repo: Repository, paths?: string | string[]): Promise<string[]> {
  return [...new Set((await repo.index.entries({ paths })).map(({ path }) => path))];
}

/** Unlike `git add`, this stages no deletion, and passes over what is ignored. */
async function addFiles(session: Session, { filepath, force }: AddArgs): Promise<void> {
  const { repo, files } = session;
  const exists = (path: string): Promise<boolean> => files.exists(`${repo.dir}/${path}`);
  const given = [filepath].flat();
  const missing: Error[] = [];
  for (const path of given) if (!(await exists(path))) missing.push(new NotFoundError(path));
  if (missing.length) throw missing.length > 1 ? new MultipleGitError(missing) : missing[0];
  const changed: string[] = [];
  const options = { paths: given.map(tidyFilepath), ignored: Boolean(force), refresh: false };
  for (const { path, worktree } of await readStatus(session, options))
    if (worktree && worktree !== 'deleted' && (worktree !== 'conflicted' || (await exists(path)))) changed.push(path);
  if (changed.length) await repo.add(changed, { force: true });
}

export function add(args: AddArgs): Promise<void> {
  return inRepository('add', args, ['dir', 'filepath'], (session) => addFiles(session, args), 'create');
}

export function remove(args: Place & { filepath: string | string[] }): Promise<void> {
  const unstage = async ({ repo }: Session): Promise<void> => {
    // The root stands for nothing here, as in isomorphic-git. Otherwise the next commit would delete every file.
    const given = [args.filepath]
      .flat()
      .map(tidyFilepath)
      .filter((path) => path !== '.');
    const paths = await stagedPaths(repo, given);
    await repo.index.update(paths.map((path) => ({ path, id: null })));
  };
  return inRepository('remove', args, ['filepath'], unstage, 'create');
}

/** Stages what a commit or tree has at these paths. */
export async function resetPaths(repo: Repository, source: string | null, paths?: string): Promise<void> {
  const changes = await repo.changes({ from: source, staged: true, paths, renames: false });
  const wanted =
    source && changes.length ? await repo.listFiles(source, { paths: changes.map(({ path }) => path) }) : [];
  const updates = new Map(changes.map(({ path }): [string, IndexUpdate] => [path, { path, id: null }]));
  for (const { path, id, mode } of wanted) updates.set(path, { path, id, mode });
  await repo.index.update([...updates.values()]);
}

export function resetIndex(args: Place & { filepath: string; ref?: string }): Promise<void> {
  return inRepository('reset', args, ['filepath'], async ({ repo }) =>
    resetPaths(repo, await idOrUnborn(repo, args.ref ?? 'HEAD'), tidyFilepath(args.filepath)),
  );
}

async function updateEntry({ repo, files }: Session, args: UpdateIndexArgs): Promise<string | undefined> {
  const { filepath, oid, force } = args;
  const path = tidyFilepath(filepath);
  const stat = (args.remove ? force : oid) ? undefined : await unless(files.stat(`${repo.dir}/${path}`), 'not-found');
  if (stat?.type === 'directory') throw new InvalidFilepathError('directory');
  const isStaged = (await stagedPaths(repo, path)).includes(path);
  if (args.remove) return void (isStaged && !stat && (await repo.index.update([{ path, id: null }])));
  if (!oid && !stat) throw new NotFoundError(`file at "${filepath}" on disk and "remove" not set`);
  if (!args.add && !isStaged) throw new NotFoundError(`file at "${filepath}" in index and "add" not set`);
  if (oid) return repo.index.update([{ path, id: oid, mode: normalMode(args.mode ?? 0) }]).then(() => oid);
  await repo.add(path, { force: true });
  return (await repo.index.entries({ paths: path }))[0]!.id;
}

export function updateIndex(args: UpdateIndexArgs): Promise<string | void> {
  return inRepository('updateIndex', args, ['filepath'], (session) => updateEntry(session, args), 'create');
}

export function listFiles(args: Place & { ref?: string }): Promise<string[]> {
  const list = async ({ repo }: Session): Promise<string[]> => {
    if (!args.ref) return stagedPaths(repo);
    return sortByPath(
      (await repo.listFiles(await idOf(repo, args.ref))).map(({ path }) => path),
      String,
    );
  };
  return inRepository('listFiles', args, [], list, args?.ref ? undefined : () => []);
}
