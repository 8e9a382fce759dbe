// What every format of `status` is made from.

import { parseBoolean } from '../../config-values.ts';
import {
  GitError,
  type ChangedFile,
  type ChangesOptions,
  type Conflict,
  type Head,
  type IndexEntry,
  type Oid,
  type Repository,
} from '../../index.ts';
import { compareNames } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { fatal } from '../core/exit.ts';
import { pathspecs } from '../core/paths.ts';
import { GITLINK, selectorsOf, selects } from './selection.ts';
import { foldOthers, type Others } from './untracked.ts';

export interface Difference {
  path: string;
  oldPath?: string | undefined;
  letter: string;
}

export interface SubmoduleChange {
  moved: boolean;
  modified: boolean;
  untracked: boolean;
}

export interface Report extends Others {
  head: Head;
  /** What the index is compared with. Null for a first commit. */
  base: Oid | null;
  staged: (ChangedFile & Difference)[];
  unstaged: (Difference & { entry: IndexEntry; submodule?: SubmoduleChange })[];
  conflicts: Conflict[];
  listsUntracked: boolean;
}

export interface ReportOptions {
  paths?: string[];
  /** The values of the flags of these names. */
  untracked?: string | false | undefined;
  ignored?: string | false | undefined;
  ignoreSubmodules?: string | false | undefined;
  renames?: boolean | undefined;
  renameThreshold?: number | undefined;
  /** Compare with HEAD's parent. */
  amend?: boolean | undefined;
  /** As if these paths had been staged, and with `only` no others. An empty list stands for all. */
  staging?: { paths: string[]; only: boolean } | undefined;
}

/** By the stages that a conflict has: 1 for the base, 2 for ours and 4 for theirs. */
const CONFLICTS: readonly (readonly [letters: string, words: string])[] = [
  ['DD', 'both deleted'],
  ['AU', 'added by us'],
  ['UD', 'deleted by them'],
  ['UA', 'added by them'],
  ['DU', 'deleted by us'],
  ['AA', 'both added'],
  ['UU', 'both modified'],
];

export function kindOfConflict({ base, ours, theirs }: Conflict): readonly [letters: string, words: string] {
  return CONFLICTS[(base ? 1 : 0) + (ours ? 2 : 0) + (theirs ? 4 : 0) - 1]!;
}

export function untrackedMode(call: Call, flag: string | false | undefined): string {
  const word = flag || (call.config.get('status.showUntrackedFiles') ?? 'normal');
  const mode = { true: 'normal', false: 'no', undefined: word }[`${parseBoolean(word)}` as const];
  if (!/^(no|normal|all)$/.test(mode)) throw fatal(`untracked files are listed as no, normal or all, not '${word}'`);
  return mode;
}

function renameOptions({ config }: Call, { renames, renameThreshold }: ReportOptions): ChangesOptions {
  const key = config.get('status.renames') === undefined ? 'diff.renames' : 'status.renames';
  if (renameThreshold) return { renames: true, renameThreshold };
  return {
    renames: renames ?? (/^cop(y|ies)$/i.test(config.get(key) ?? '') ? 'copies' : (config.boolean(key) ?? true)),
  };
}

/** With the settings by which the library is told what the flags say. */
async function repositoryFor(call: Call, level: ReportOptions['ignoreSubmodules']): Promise<Repository> {
  const limit = call.config.get('status.renameLimit');
  const settings: Record<string, string> = limit ? { 'diff.renameLimit': limit } : {};
  if (level) {
    if (!/^(none|untracked|dirty|all)$/.test(level))
      throw fatal(`--ignore-submodules takes none, untracked, dirty or all, not '${level}'`);
    settings['diff.ignoreSubmodules'] = level;
    for (const { name } of await call.repo.submodules.list()) settings[`submodule.${name}.ignore`] = level;
  }
  return level || limit ? call.openWith(settings) : call.repo;
}

async function submoduleChange(call: Call, repo: Repository, { path, id }: IndexEntry): Promise<SubmoduleChange> {
  // A repository that was simply added is in no `.gitmodules`.
  const [declared] = await repo.submodules
    .status({ paths: path })
    .catch((error: unknown) => (error instanceof GitError && error.code === 'not-found' ? [] : Promise.reject(error)));
  if (declared) return { moved: declared.head !== id, modified: declared.modified, untracked: declared.untracked };
  const inner = await call.git.open(`${repo.dir}/${path}`);
  const level = await repo.config.get('diff.ignoreSubmodules');
  const changes = level === 'dirty' ? [] : await inner.status({ untracked: level !== 'untracked' });
  return {
    moved: (await inner.head()).id !== id,
    modified: changes.some(({ index, worktree }) => index || worktree !== 'untracked'),
    untracked: changes.some(({ worktree }) => worktree === 'untracked'),
  };
}

function withLetters(files: readonly ChangedFile[]): Report['staged'] {
  return files
    .filter(({ status }) => status !== 'conflicted')
    .map((file) => ({ ...file, letter: file.status === 'added' && file.oldPath ? 'C' : file.status[0]!.toUpperCase() }))
    .sort((a, b) => compareNames(a.path, b.path));
}

/** Turns a report into the one that would follow if `commit` staged what it is asked to. */
async function anticipate(call: Call, report: Report, options: ReportOptions): Promise<Report> {
  const { repo } = call;
  const { paths, only } = options.staging!;
  const selectors = selectorsOf(call, paths);
  const takesNone = only && !paths.length;
  const isTaken = ({ path }: { path: string }): boolean => !takesNone && selects(selectors, path);
  const isLeft = (file: { path: string }): boolean => !isTaken(file);
  const common = { ...renameOptions(call, options), from: report.base };
  const taken = takesNone ? [] : await repo.changes({ ...common, ...pathspecs(call, paths) });
  const others = !only ? report.staged : report.head.id ? await repo.changes({ ...common, to: report.head.id }) : [];
  const result = {
    ...report,
    staged: withLetters([
      ...taken.filter(({ oldId, newId, oldMode }) => oldMode !== GITLINK || oldId !== newId),
      ...others.filter(isLeft),
    ]),
    unstaged: report.unstaged.filter((file) => isLeft(file) || file.submodule?.modified || file.submodule?.untracked),
    conflicts: report.conflicts.filter(isLeft),
  };
  if (!only) return result;
  const left = withLetters(await repo.changes({ from: report.head.id, renames: false })).filter(isLeft);
  const added = left.filter(({ letter }) => letter === 'A').map(({ path }) => path);
  const flags = { stage: 0, assumeUnchanged: false, skipWorktree: false, intentToAdd: false } as const;
  result.unstaged = left.flatMap(({ path, letter, oldMode, oldId }) =>
    letter === 'A' ? [] : { path, letter, entry: { path, mode: oldMode!, id: oldId!, ...flags } },
  );
  if (report.listsUntracked) result.untracked = [...report.untracked, ...added].sort(compareNames);
  return result;
}

export async function collectReport(call: Call, options: ReportOptions = {}): Promise<Report> {
  const { paths = [], ignored: ignoredFlag, ignoreSubmodules } = options;
  const mode = untrackedMode(call, options.untracked);
  const ignoredMode = ignoredFlag || 'no';
  if (!/^(no|traditional|matching)$/.test(ignoredMode))
    throw fatal(`--ignored takes traditional, matching or no, not '${ignoredMode}'`);
  if (ignoredMode === 'matching' && mode === 'no') throw fatal('--ignored=matching cannot be combined with -uno');
  const repo = await repositoryFor(call, ignoreSubmodules);
  const wanted = pathspecs(call, paths);
  const renaming = renameOptions(call, options);
  const listsUntracked = mode !== 'no';
  const head = await repo.head();
  const base = options.amend && head.id ? ((await repo.objects.readCommit(head.id)).parents[0] ?? null) : head.id;
  const entries = await repo.status({
    ...call.warns,
    ...wanted,
    untracked: listsUntracked,
    ignored: listsUntracked && ignoredMode !== 'no',
    renames: !!renaming.renames,
    refresh: parseBoolean(call.env['GIT_OPTIONAL_LOCKS'] ?? '1') !== false,
  });
  const having = (kinds: RegExp): typeof entries => entries.filter(({ worktree }) => kinds.test(worktree ?? ''));
  const pathsOf = (kinds: RegExp): string[] => having(kinds).map(({ path }) => path);

  const hasStaged = base !== head.id || entries.some(({ index }) => index && index !== 'conflicted');
  const stagedIn = ({ changes }: Repository): Promise<ChangedFile[]> =>
    changes({ ...call.long, ...wanted, ...renaming, from: base, staged: true });
  let staged = hasStaged ? await stagedIn(repo) : [];
  // A submodule that is set to be ignored is left out of diffs, but status shows that it is staged.
  const listed = new Set(staged.map(({ path }) => path));
  if (entries.some(({ path, index }) => index && index !== 'conflicted' && !listed.has(path)))
    staged = await stagedIn(await repositoryFor(call, 'dirty'));
  const changed = having(/^(added|modified|deleted|renamed|typechange)$/);
  const sourceOf = ({ path, oldPath, worktree }: (typeof entries)[number]): string =>
    worktree === 'renamed' ? oldPath! : path;
  const indexed = changed.length ? await repo.index.entries({ paths: changed.map(sourceOf) }) : [];
  const byPath = new Map(indexed.map((entry) => [entry.path, entry]));
  const unstaged: Report['unstaged'] = [];
  for (const file of changed) {
    const entry = byPath.get(sourceOf(file));
    // Another program has just changed the index.
    if (!entry) continue;
    const letter = file.worktree![0]!.toUpperCase();
    const submodule = entry.mode === GITLINK && letter === 'M' ? await submoduleChange(call, repo, entry) : undefined;
    if (submodule && !listsUntracked) submodule.untracked = false;
    unstaged.push({ path: file.path, oldPath: letter === 'R' ? file.oldPath : undefined, letter, entry, submodule });
  }
  const conflicted = new Set(pathsOf(/conflicted/));
  const others = { untracked: pathsOf(/untracked/), ignored: pathsOf(/ignored/) };
  const folding = { folds: mode === 'normal', byRule: ignoredMode === 'matching' };
  const isHidden = ({ oldMode, newMode }: ChangedFile): boolean =>
    ignoreSubmodules === 'all' && (oldMode ?? GITLINK) === GITLINK && (newMode ?? GITLINK) === GITLINK;
  const report: Report = {
    head,
    base,
    staged: withLetters(staged.filter((file) => !isHidden(file))),
    unstaged,
    conflicts: conflicted.size ? (await repo.conflicts()).filter(({ path }) => conflicted.has(path)) : [],
    listsUntracked,
    ...(await foldOthers(call, others, selectorsOf(call, paths), folding)),
  };
  return options.staging ? anticipate(call, report, options) : report;
}
