// Status, which isomorphic-git tells by the ids that a file has in a commit, the work tree and the index.

import { createGit, type IndexEntry, type StatusEntry, type StatusOptions } from '../index.ts';
import { call, unless } from './core/call.ts';
import { InvalidFilepathError } from './core/errors.ts';
import { SUBMODULE_MODE } from './core/formats.ts';
import { idOrUnborn, sortByPath, tidyFilepath } from './core/names.ts';
import { inRepository, locate, withSession, type Session } from './core/session.ts';
import type { StatusRow, WorkPlace } from './core/types.ts';

interface Versions {
  path: string;
  head?: string;
  work?: string;
  stage?: string;
}

interface StatusMatrixArgs extends WorkPlace {
  ref?: string;
  filepaths?: string[];
  filter?: (filepath: string) => boolean;
  ignored?: boolean;
  refresh?: boolean;
}

type Status =
  | 'ignored'
  | `${'' | '*'}${'unmodified' | 'modified' | 'deleted' | 'added' | 'absent'}`
  | '*undeleted'
  | '*undeletemodified';

/** Stand-ins for ids that equal no other. */
const UNTRACKED: string = 'untracked';
const CONFLICTED: string = 'conflicted';

/** The id that staging would give a file or a symlink. Undefined if neither is there. */
export async function workId(
  { repo, files }: Session,
  path: string,
  store: boolean = false,
): Promise<string | undefined> {
  const file = `${repo.dir}/${path}`;
  const stat = await unless(files.stat(file), 'not-found');
  if (!stat || stat.type === 'directory') return undefined;
  const take = store ? repo.objects.write : repo.objects.hash;
  return stat.type === 'symlink'
    ? take('blob', await files.readlink(file))
    : take('blob', await files.readFile(file), { path });
}

/** Whatever the configuration says of untracked files and renames. */
export function readStatus({ repo }: Session, options: StatusOptions): Promise<StatusEntry[]> {
  return repo.status({ untracked: true, renames: false, ...options });
}

/** Submodules are left out. */
async function readVersions(
  session: Session,
  commit: string | null,
  paths: string[],
  changes: readonly StatusEntry[],
  filter?: (path: string) => boolean,
): Promise<Versions[]> {
  const { repo } = session;
  const [committed, staged] = await Promise.all([
    commit ? repo.listFiles(commit, { paths }) : [],
    repo.index.entries({ paths }),
  ]);
  const all = new Map<string, Versions>();
  const submodules = new Set<string>();
  const at = (path: string): Versions => all.get(path) ?? all.set(path, { path }).get(path)!;
  const isFile = ({ path, mode }: Pick<IndexEntry, 'path' | 'mode'>): boolean =>
    mode !== SUBMODULE_MODE || !submodules.add(path);
  for (const { path, id } of committed.filter(isFile)) at(path).head = id;
  for (const { path, id, stage } of staged.filter(isFile)) {
    const file = at(path);
    file.stage = file.work = stage ? CONFLICTED : id;
  }
  for (const { path, worktree } of changes)
    if (worktree && !submodules.has(path.replace(/\/$/, '')))
      at(path.replace(/\/$/, '')).work = worktree === 'deleted' ? undefined : UNTRACKED;

  const wanted = [...all.values()].filter(({ path }) => !filter || filter(path));
  // A file that only the commit has may be there although status left it out as ignored.
  for (const file of wanted)
    if (file.stage ? file.work === UNTRACKED : file.head) file.work = await workId(session, file.path);
  return wanted;
}

export function statusMatrix(args: StatusMatrixArgs): Promise<StatusRow[]> {
  return inRepository('statusMatrix', args, ['dir'], async (session) => {
    const { ref = 'HEAD', filepaths = ['.'], filter, ignored, refresh } = args;
    const commit = await idOrUnborn(session.repo, ref);
    if (!filepaths.length) return undefined as never;
    const paths = filepaths.map(tidyFilepath);
    const changes = await readStatus(session, { paths, ignored: Boolean(ignored), refresh });
    const files = await readVersions(session, commit, paths, changes, filter);
    return sortByPath(files, ({ path }) => path).map(({ path, head, work, stage }): StatusRow => [
      path,
      head ? 1 : 0,
      !work ? 0 : work === head ? 1 : 2,
      !stage ? 0 : stage === head ? 1 : stage === work ? 2 : 3,
    ]);
  });
}

function wordFor({ head, work, stage }: Versions): Status {
  if (!work) return `${stage ? '*' : ''}${head ? 'deleted' : 'absent'}`;
  if (head && !stage) return work === head ? '*undeleted' : '*undeletemodified';
  return `${work === stage ? '' : '*'}${!head ? 'added' : work === head ? 'unmodified' : 'modified'}`;
}

/** The commonest answers, which need no listing of the commit and the index. */
async function commonWord({ repo }: Session, { path, index, worktree }: StatusEntry): Promise<Status | undefined> {
  if (index && worktree) return undefined;
  if (worktree === 'untracked') return '*added';
  if (index === 'added') return 'added';
  if ((index ?? worktree) !== 'modified') return undefined;
  // To isomorphic-git, another mode alone is no change.
  const [file] = await repo.changes({ paths: path, staged: Boolean(index), renames: false });
  if (!file || file.oldId === file.newId) return undefined;
  return index ? 'modified' : '*modified';
}

export function status(args: WorkPlace & { filepath: string; refresh?: boolean }): Promise<Status> {
  return inRepository('status', args, ['dir', 'filepath'], async (session) => {
    const { repo } = session;
    const path = tidyFilepath(args.filepath);
    const listed = await readStatus(session, { paths: path, unmodified: true, refresh: args.refresh });
    if (!listed.length) return (await repo.isIgnored(path)) ? 'ignored' : 'absent';
    const changes = listed.filter(({ index, worktree }) => index ?? worktree);
    if (!changes.length) return 'unmodified';
    const word = changes.length === 1 && changes[0]!.path === path && (await commonWord(session, changes[0]!));
    if (word) return word;
    const [file] = await readVersions(
      session,
      await idOrUnborn(repo, 'HEAD'),
      [path],
      changes,
      (each) => each === path,
    );
    if (file) return wordFor(file);
    if (changes[0]!.path !== path) throw new InvalidFilepathError('directory');
    return changes[0]!.worktree ? '*modified' : 'modified';
  });
}

/** For a directory that is no repository: the rules on the way to the path are copied into one in memory. */
async function isIgnoredOutside(place: WorkPlace, path: string): Promise<boolean> {
  const { git, dir } = await locate(place);
  const scratch = await createGit();
  for (const { index } of `/${path}`.matchAll(/\//g)) {
    const file = `/${path.slice(0, index)}.gitignore`;
    if (await git.fs.exists(dir + file)) await scratch.fs.writeFile(`/work${file}`, await git.fs.readFile(dir + file));
  }
  return (await scratch.init('/work')).isIgnored(path);
}

export function isIgnored(args: WorkPlace & { filepath: string }): Promise<boolean> {
  return call('isIgnored', args, ['fs', 'dir', 'filepath'], async () => {
    const name = tidyFilepath(args.filepath);
    if (name === '.' || /(^|\/)\.git$/.test(name)) return name !== '.';
    const path = args.filepath.endsWith('/') ? `${name}/` : name;
    return withSession(
      await locate(args),
      ({ repo }) => repo.isIgnored(path),
      () => isIgnoredOutside(args, path),
    );
  });
}
