// What names a submodule's place: .gitmodules, its `.git` file and its `core.worktree`.

import { childOf, displayPath, isWithin, relativePath } from '../../fs/paths.ts';
import { encodeText } from '../../text.ts';
import type { Location, RepositoryTurn } from '../core/core.ts';
import { toPathspec } from '../core/pathspec.ts';
import { readIndex } from '../worktree/index-api.ts';
import { editableGitmodules, readModules, unsafe } from './submodule-config.ts';
import { fileOfWorkTreeSetting, openModule } from './submodule-reading.ts';

/** `configFile` is the one that sets its `core.worktree`. */
type Checkout = Location & { configFile?: string };

/** At any depth. */
async function checkoutsOf(turn: RepositoryTurn, gitlinks: readonly { path: string }[]): Promise<Checkout[]> {
  const found: Checkout[] = [];
  for (const gitlink of gitlinks) {
    const inner = await openModule(turn, gitlink);
    if (!inner) continue;
    found.push(
      { ...inner, configFile: await fileOfWorkTreeSetting(inner) },
      ...(await checkoutsOf(inner, await readIndex(inner, toPathspec(), true))),
    );
  }
  return found;
}

/**
 * Undefined if no submodule is at or under `from`. The result is to be called once that has moved, and says whether it has
 * edited .gitmodules.
 */
export async function prepareMove(
  turn: RepositoryTurn,
  from: string,
): Promise<((to: string) => Promise<boolean>) | undefined> {
  const { fs, native, dir: root } = turn;
  const gitlinks = from && root ? await readIndex(turn, toPathspec(from), true) : [];
  if (!gitlinks.length) return undefined;
  const modules = (await readModules(turn)).filter(({ path }) => isWithin(path, from));
  const gitmodules = modules.length ? await editableGitmodules(turn) : '';
  const checkouts = await checkoutsOf(turn, gitlinks);
  const old = childOf(root!, from);

  return async (to) => {
    const moved = (path: string): string => (isWithin(path, old) ? childOf(root!, to) + path.slice(old.length) : path);
    for (const checkout of checkouts) {
      const [dir, gitDir] = [moved(checkout.dir!), moved(checkout.gitDir)];
      if ((await fs.stat(`${dir}/.git`))?.type === 'file')
        await fs.writeFile(`${dir}/.git`, encodeText(`gitdir: ${relativePath(dir, gitDir)}\n`));
      if (checkout.configFile)
        await native.config_write(moved(checkout.configFile), 'core.worktree', [relativePath(gitDir, dir)], true);
      if (checkout.gitDir !== checkout.commonDir)
        await fs.writeFile(`${gitDir}/gitdir`, encodeText(`${displayPath(dir)}/.git\n`));
    }
    for (const { name, path } of modules) {
      if (to.startsWith('-')) throw unsafe(to, 'git would refuse its path');
      await native.config_write(gitmodules, `submodule.${name}.path`, [to + path.slice(from.length)], true);
    }
    return modules.length > 0;
  };
}
