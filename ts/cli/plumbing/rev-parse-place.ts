// The questions of `rev-parse` about where things are.

import { parseBoolean } from '../../config-values.ts';
import { displayPath, isWithin, parentOf, relativePath } from '../../fs/paths.ts';
import { workTreeOf, type Call } from '../core/call.ts';
import { fatal } from '../core/exit.ts';
import { optional, text, toggle, type FlagTable } from '../core/flags.ts';

export const PLACE_FLAGS: FlagTable = {
  topLevel: toggle('--show-toplevel', 'Print the root of the work tree'),
  prefix: toggle('--show-prefix', 'Print the way from the root to here'),
  up: toggle('--show-cdup', 'Print the way from here to the root'),
  gitDir: toggle('--git-dir', 'Print the git directory'),
  absoluteGitDir: toggle('--absolute-git-dir', 'Print it as an absolute path'),
  commonDir: toggle('--git-common-dir', 'Print the git directory that work trees share'),
  gitPath: text('--git-path <path>', 'Print where a file of the git directory is'),
  superproject: toggle('--show-superproject-working-tree', 'Print the work tree that has this one as a submodule'),
  pathFormat: text('--path-format <format>', 'Make the paths that follow absolute or relative'),
  inWorkTree: toggle('--is-inside-work-tree', 'Print whether this is in the work tree'),
  inGitDir: toggle('--is-inside-git-dir', 'Print whether this is in the git directory'),
  bare: toggle('--is-bare-repository', 'Print whether the repository is bare'),
  shallow: toggle('--is-shallow-repository', 'Print whether its history is shallow'),
  objectFormat: optional('--show-object-format [<kind>]', '', 'Print its hash function'),
  refFormat: toggle('--show-ref-format', 'Print how its refs are stored'),
};

/** What all work trees share, from gitrepository-layout(5), and the parts of that which each has for itself. */
const SHARED: RegExp =
  /^((branches|common|hooks|info|logs|lost-found|objects|refs|remotes|worktrees|rr-cache|svn)(\/|$)|(config|gc\.pid|packed-refs|shallow)(\.lock)?$)/;
const OWN: RegExp = /^((info\/sparse-checkout|logs\/HEAD)(\.lock)?$|(logs\/)?refs\/(bisect|rewritten|worktree)(\/|$))/;

async function superprojectOf(call: Call): Promise<string | undefined> {
  const root = workTreeOf(call);
  const outer = await call.git.open(parentOf(root), { discover: true }).catch(() => undefined);
  if (root === '/' || !outer?.dir) return undefined;
  const path = relativePath(call.absolute(outer.dir), root);
  const [entry] = await outer.index.entries({ paths: path });
  return entry?.path === path && entry.mode === 0o160000 ? call.absolute(outer.dir) : undefined;
}

/** The lines to print for one of `PLACE_FLAGS`. */
export async function answerAboutPlace(call: Call, key: string, value: string = '', format?: string): Promise<string> {
  const { repo, cwd, prefix, env, config } = call;
  if (format !== undefined && format !== 'absolute' && format !== 'relative')
    throw fatal(`--path-format takes absolute or relative, not '${format}'`);
  const [gitDir, commonDir] = [call.absolute(repo.gitDir), call.absolute(repo.commonDir)];
  const root = repo.dir === null ? undefined : call.absolute(repo.dir);
  const isInWorkTree = root !== undefined && isWithin(cwd, root);
  const up = prefix.replace(/[^/]+/g, '..');
  // Git keeps a git directory that it found at hand as a relative path.
  const asFound =
    env['GIT_DIR'] ?? (cwd === gitDir ? '.' : isInWorkTree && gitDir === `${root}/.git` ? `${up}.git` : undefined);
  const show = (path: string, usual: string = displayPath(path)): string =>
    `${format === 'absolute' ? displayPath(path) : format ? relativePath(cwd, path).replace(/(^|\/)\.\.?$/, '$&/') : usual}\n`;
  const under = (dir: string, name: string): string =>
    show(call.absolute(dir + name), `${(dir === gitDir && asFound) || displayPath(dir)}${name}`.replace(/^\.\//, ''));

  switch (key) {
    case 'topLevel':
      return show(workTreeOf(call));
    case 'prefix':
      return `${prefix}\n`;
    case 'up':
      return isInWorkTree ? `${up}\n` : root ? `${repo.dir}\n` : '';
    case 'gitDir':
      return show(gitDir, prefix ? undefined : asFound);
    case 'absoluteGitDir':
      return `${repo.gitDir}\n`;
    case 'commonDir':
      return under(commonDir, '');
    case 'gitPath': {
      const hooks =
        /^hooks(\/|$)/.test(value) && config.get('core.hooksPath')?.replace(/^~(?=\/|$)/, () => env['HOME'] ?? '~');
      if (!hooks) return under(SHARED.test(value) && !OWN.test(value) ? commonDir : gitDir, `/${value}`);
      const path = (hooks.startsWith('/') ? '' : up) + hooks + value.slice('hooks'.length);
      return show(call.absolute(path), path);
    }
    case 'superproject': {
      const outer = isInWorkTree && (await superprojectOf(call));
      return outer ? show(outer) : '';
    }
    case 'inWorkTree':
      return `${isInWorkTree}\n`;
    case 'inGitDir':
      return `${isWithin(cwd, gitDir)}\n`;
    case 'bare':
      return `${!root && parseBoolean(config.get('core.bare') ?? 'true')}\n`;
    case 'shallow':
      return `${await call.repo.isShallow()}\n`;
    case 'objectFormat':
      if (!/^(storage|input|output|)$/.test(value))
        throw fatal(`--show-object-format takes storage, input or output, not '${value}'`);
      return `${repo.objectFormat}\n`;
    default:
      // A repository with another kind of refs cannot be opened.
      return 'files\n';
  }
}
