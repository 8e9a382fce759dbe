import { GitError, type IndexEntry } from '../../index.ts';
import { keepDirectory, type Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { failure, fatal, type Exit } from '../core/exit.ts';
import { toggle } from '../core/flags.ts';
import { pathspecs, typeAt } from '../core/paths.ts';
import { pathspecFileFlags, typedPaths } from '../core/pathspec-file.ts';
import { GITLINK, selectorsOf, unmatched } from '../status/selection.ts';

function uncommitted(paths: readonly string[], cached: boolean | undefined): Exit {
  const advice = cached ? '-f removes them all the same' : '--cached keeps the files, and -f removes them all the same';
  return failure(
    `these have local modifications or staged changes that no commit has:\n    ${paths.join('\n    ')}\n${advice}`,
  );
}

/** What the library would refuse to remove. */
async function atRisk(call: Call, paths: string[], cached: boolean | undefined): Promise<string[]> {
  const entries = await call.repo.status({ paths, untracked: false, renames: false });
  return entries
    .filter(
      ({ index, worktree }) => worktree !== 'deleted' && index !== 'conflicted' && (!cached || (index && worktree)),
    )
    .map(({ path }) => path);
}

/** A conflict records no one commit, so git takes that of our side. */
async function movedInConflict(call: Call, entries: readonly IndexEntry[], paths: string[]): Promise<string[]> {
  const ours = new Map(
    entries.flatMap(({ path, id, stage }) => (stage === 2 && paths.includes(path) ? [[path, id]] : [])),
  );
  const modules = ours.size ? await call.repo.submodules.status({ paths: [...ours.keys()] }) : [];
  return modules.filter(({ path, head }) => head && head !== ours.get(path)).map(({ path }) => path);
}

/** The library takes `core.worktree` out of the repositories that it keeps, and git leaves it in them. */
async function removeSubmodules({ git, repo, absolute }: Call, paths: string[], force?: boolean): Promise<void> {
  const settings: [file: string, value: string][] = [];
  for (const { path, head } of await repo.submodules.status({ paths, recursive: true })) {
    const inner = head && (await git.open(`${repo.dir}/${path}`));
    const value = inner && (await inner.config.get('core.worktree', { scope: 'local' }));
    if (value && inner.gitDir === inner.commonDir) settings.push([absolute(`${inner.gitDir}/config`), value]);
  }
  await repo.submodules.remove(paths, { force });
  for (const [file, value] of settings)
    if (await git.fs.exists(file)) await repo.config.set('core.worktree', value, { file });
}

export const rm: Command = command({
  summary: 'Stop tracking files, and delete them',
  usage: '[<flags>] [--] <path>...',
  needs: 'work-tree',
  flags: {
    recursive: toggle('-r', 'Remove all under a directory'),
    cached: toggle('--cached', 'Keep the files'),
    force: toggle('-f --force', 'Remove even changes that no commit has'),
    dryRun: toggle('-n --dry-run', 'Only list what would be removed'),
    quiet: toggle('-q --quiet', 'Do not list what is removed'),
    ignoreUnmatch: toggle('--ignore-unmatch', 'Succeed even if a path is not tracked'),
    ...pathspecFileFlags,
  },
  statuses: { 'local-changes': 1 },
  async run(call, flags, operands) {
    const { repo } = call;
    const { cached, force, dryRun } = flags;
    const typed = await typedPaths(call, flags, operands.all);
    if (!typed.length) throw fatal('which files are to be removed? No path is given');
    const selectors = selectorsOf(call, typed);
    const matching = await repo.index.entries(pathspecs(call, typed));
    const entries = matching.filter(({ skipWorktree }) => !skipWorktree);
    const [unknown] = flags.ignoreUnmatch ? [] : unmatched(selectors, matching);
    if (unknown) throw fatal(`pathspec '${unknown.typed}' did not match any files`);
    const tracked = new Set(entries.map(({ path }) => path));
    const absent = unmatched(selectors, entries);
    for (const each of flags.recursive ? [] : selectors)
      if (
        !each.excludes &&
        !tracked.has(each.path) &&
        !absent.includes(each) &&
        !entries.some(({ path }) => each.names(path))
      )
        throw fatal(`not removing '${each.typed}' recursively without -r`);
    const outside = flags.ignoreUnmatch ? [] : absent.map((each) => each.typed);
    if (outside.length) call.err.line(`error: these are outside the sparse checkout, and stay:\n${outside.join('\n')}`);
    if (!tracked.size) return Number(outside.length > 0);

    const paths = [...tracked];
    const modules =
      !cached && entries.some(({ mode }) => mode === GITLINK)
        ? (await repo.submodules.list()).filter(({ path }) => tracked.has(path))
        : [];
    for (const { path, mode } of cached || dryRun ? [] : entries)
      if (
        mode === GITLINK &&
        !modules.some((each) => each.path === path) &&
        (await typeAt(call, `${path}/.git`)) === 'directory'
      )
        throw fatal(`'${path}' is a repository of its own and no submodule; --cached only stops tracking it`);
    // Two calls remove them, and the second must not be the first to refuse.
    const risked = !force && (dryRun || modules.length) ? await atRisk(call, paths, cached) : [];
    const inner = modules.map(({ path }) => path);
    if (!force) risked.push(...(await movedInConflict(call, entries, inner)));
    if (risked.length) throw uncommitted(risked, cached);
    if (!dryRun) {
      const files = paths.filter((path) => !inner.includes(path));
      if (inner.length) await removeSubmodules(call, inner, force);
      try {
        if (files.length) await repo.remove(files, { ...call.warns, cached, force });
      } catch (error) {
        throw error instanceof GitError && error.code === 'local-changes' && error.paths
          ? uncommitted(error.paths, cached)
          : error;
      }
      await keepDirectory(call);
    }
    for (const path of flags.quiet ? [] : paths) call.out.line(`rm '${path}'`);
    return Number(outside.length > 0);
  },
});
