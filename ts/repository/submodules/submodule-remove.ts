// Taking a submodule's files away. Its repository is always kept, under the superproject's `modules`.

import { GitError, namingPaths } from '../../errors.ts';
import { makeDirectories, removeAll, removeContents } from '../../fs/operations.ts';
import { isWithin, parentOf } from '../../fs/paths.ts';
import type { SignalOption } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { toPathspec } from '../core/pathspec.ts';
import { renameSection } from '../store/config.ts';
import { isVacant } from '../store/open.ts';
import { readHead } from '../store/refs.ts';
import { linkedGitDirs } from '../store/worktree-branches.ts';
import { readIndex } from '../worktree/index-api.ts';
import { readStatus } from '../worktree/status.ts';
import {
  editableGitmodules,
  moduleDir,
  moduleGitDir,
  readModules,
  stageGitmodules,
  type Module,
} from './submodule-config.ts';
import { fileOfWorkTreeSetting, openModule, readInModule, runAcrossModules } from './submodule-reading.ts';

type VacateOptions = SignalOption & { force?: boolean };

interface Plan {
  /** The innermost first. `home` is where one goes that lies among the files. */
  repositories: { inner: RepositoryTurn; home?: string }[];
  /** The submodules that have something to lose. */
  changed: Set<string>;
}

/** Whether `--assume-unchanged` or `--skip-worktree` keeps an edit out of its status. */
async function hidesEdits(turn: RepositoryTurn): Promise<boolean> {
  for (const { path, id, assumeUnchanged, skipWorktree } of await readIndex(turn, toPathspec())) {
    const file = `${turn.dir}/${path}`;
    if (!(assumeUnchanged || skipWorktree) || (await turn.fs.stat(file))?.type !== 'file') continue;
    if ((await turn.native.plumbing_hash('blob', await turn.fs.readFile(file), path, false)).string() !== id)
      return true;
  }
  return false;
}

/** A gitlink that .gitmodules does not name has an empty name. */
async function inspect(
  turn: RepositoryTurn,
  module: Pick<Module, 'name' | 'path' | 'id'>,
  prefix: string,
  plan: Plan,
): Promise<void> {
  await turn.outer.checkSignal();
  const { fs } = turn;
  const path = prefix + module.path;
  const dir = await moduleDir(turn, module.path);
  const inner = await openModule(turn, module);
  const stuck = (why: string): GitError =>
    new GitError('invalid-state', `move the repository in '${path}' away first: ${why}`, { paths: [path] });
  if (!inner) {
    if ((await fs.stat(`${dir}/.git`))?.type === 'directory') throw stuck('it is damaged');
    if ((await fs.stat(dir))?.type === 'directory' && !(await isVacant(fs, dir))) plan.changed.add(path);
    return;
  }
  const names = new Map((await readInModule(inner, readModules)).map((each) => [each.path, each.name]));
  for (const link of await readIndex(inner, toPathspec(), true))
    if (link.stage < 2) await inspect(inner, { ...link, name: names.get(link.path) ?? '' }, `${path}/`, plan);
  const changes = await readInModule(inner, (own) =>
    readStatus(own, { untracked: true, ignored: true, renames: false }),
  );
  // What ends in a slash is a repository, whose commits are nowhere else even if it is ignored.
  const hasChanges = changes.some((change) => change.worktree !== 'ignored' || change.path.endsWith('/'));
  if (hasChanges || (await hidesEdits(inner)) || (module.id && (await readHead(inner)).id !== module.id))
    plan.changed.add(path);
  if (!isWithin(inner.commonDir, dir)) return void plan.repositories.push({ inner });
  if (!module.name) throw stuck('.gitmodules does not name it');
  if ((await linkedGitDirs(inner)).length) throw stuck('it has other work trees');
  const { gitDir: home } = await moduleGitDir(turn, module);
  if (await fs.stat(home)) throw stuck('an earlier one of its name is still kept');
  plan.repositories.push({ inner, home });
}

/** Empties their directories, or changes nothing if that would lose what `force` does not give up. */
async function vacate(turn: RepositoryTurn, modules: readonly Module[], { force }: VacateOptions): Promise<void> {
  const { fs } = turn;
  const plan: Plan = { repositories: [], changed: new Set() };
  for (const module of modules) await inspect(turn, module, '', plan);
  for (const { path, index } of await readStatus(turn, { paths: modules.map((each) => each.path), renames: false }))
    if (index && index !== 'conflicted') plan.changed.add(path);
  await turn.outer.checkSignal();
  const paths = [...plan.changed];
  if (paths.length && !force)
    throw new GitError('local-changes', namingPaths('use `force` to discard the changes of submodules', paths), {
      paths,
    });
  for (const { inner, home } of plan.repositories) {
    const file = await fileOfWorkTreeSetting(inner);
    if (file) await turn.native.config_write(file, 'core.worktree', [], true);
    await turn.outer.forget(inner.entry);
    if (!home) continue;
    await makeDirectories(fs, parentOf(home));
    await fs.rename(inner.commonDir, home);
  }
  for (const { path } of modules) {
    const dir = await moduleDir(turn, path);
    if ((await fs.stat(dir))?.type !== 'directory') continue;
    // The link goes last, so that what a kill leaves is still this submodule.
    await removeContents(fs, dir, '.git');
    await removeAll(fs, `${dir}/.git`);
  }
}

export function deinitModules(core: RepositoryCore, paths: string[], options: VacateOptions): Promise<void> {
  return runAcrossModules(
    core,
    async (turn) => {
      const modules = await readModules(turn, paths);
      await vacate(turn, modules, options);
      for (const { name } of modules) await renameSection(turn, `submodule.${name}`, null);
    },
    options,
  );
}

export async function removeModules(core: RepositoryCore, paths: string[], options: VacateOptions): Promise<void> {
  const removed = await runAcrossModules(
    core,
    async (turn) => {
      const modules = await readModules(turn, paths);
      if (!modules.length) return false;
      const file = await editableGitmodules(turn);
      await vacate(turn, modules, options);
      await turn.native.stage_remove(
        (await readHead(turn)).id,
        toPathspec(modules.map(({ path }) => path)),
        false,
        true,
      );
      for (const { name } of modules) await turn.native.config_rename_section(file, `submodule.${name}`, null);
      return true;
    },
    options,
  );
  if (removed) await core.run(stageGitmodules);
}
