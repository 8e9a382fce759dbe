// Finding the working directory, and the repository around it.

import { parseBoolean } from '../config-values.ts';
import { childOf, isWithin, parentOf, relativePath, resolvePath } from '../fs/paths.ts';
import { GitError, type Git, type Repository } from '../index.ts';
import type { Surroundings } from './core/call.ts';
import { fatal } from './core/exit.ts';
import { Settings } from './core/settings.ts';

const MAX_LINKS: number = 40;

/** Where `cd -P path` would lead from `start`. The library gives real paths, so `cwd` must be one to compare them. */
export async function changeDirectory(git: Git, start: string, path: string): Promise<string> {
  const posix =
    /^[a-z]:[\\/]|\\/i.test(path) && /^\/?[a-z]:/i.test(`${path[1] === ':' ? path : start}`)
      ? resolvePath(path, { cwd: () => start })
      : path;
  let reached = posix.startsWith('/') ? '/' : start;
  const names = posix.split('/');
  for (let links = 0; names.length;) {
    const name = names.shift()!;
    if (name === '..') reached = parentOf(reached);
    if (/^\.{0,2}$/.test(name)) continue;
    const next = childOf(reached, name);
    const type = (await git.fs.stat(next).catch(() => undefined))?.type;
    if (type === 'directory') {
      reached = next;
    } else if (type === 'symlink' && ++links < MAX_LINKS) {
      const target = await git.fs.readlink(next);
      if (target.startsWith('/')) reached = '/';
      names.unshift(...target.split('/'));
    } else {
      throw fatal(`cannot change to '${path}': there is no such directory`);
    }
  }
  return reached;
}

export async function openRepository(git: Git, cwd: string, env: Surroundings['env']): Promise<Repository> {
  const [gitDir, workTree] = [env['GIT_DIR'], env['GIT_WORK_TREE']].map(
    (path) => path && resolvePath(path, { cwd: () => cwd }),
  );
  const repo = await git.open(gitDir || cwd, { discover: !gitDir });
  if (workTree) return git.open(workTree, { gitDir: repo.gitDir });
  if (!gitDir || (await repo.config.get('core.worktree')) || parseBoolean((await repo.config.get('core.bare')) ?? ''))
    return repo;
  // A git directory that is named, and does not say where its work tree is, has it in the working directory.
  return git.open(cwd, { gitDir: repo.gitDir });
}

/** A directory of `GIT_CEILING_DIRECTORIES` that the search from `cwd` had to enter to find the repository. */
async function ceilingBelow(
  git: Git,
  repo: Repository,
  cwd: string,
  env: Surroundings['env'],
): Promise<string | undefined> {
  const typed = env['GIT_CEILING_DIRECTORIES'] ?? '';
  const top = [repo.gitDir, repo.dir]
    .map((path) => path && resolvePath(path, {}))
    .find((path) => path && isWithin(cwd, path));
  for (const path of typed.split(/^[a-z]:[\\/]/i.test(typed) ? ';' : ':')) {
    const real = /^(\/|[a-z]:)/i.test(path) && (await changeDirectory(git, '/', path).catch(() => undefined));
    if (top && real && real !== cwd && isWithin(cwd, real) && isWithin(real, top)) return path;
  }
  return undefined;
}

async function findRepository(git: Git, cwd: string, env: Surroundings['env']): Promise<Repository | Error> {
  try {
    const repo = await openRepository(git, cwd, env);
    const ceiling = !env['GIT_DIR'] && !env['GIT_WORK_TREE'] && (await ceilingBelow(git, repo, cwd, env));
    return ceiling
      ? fatal(`not a git repository: there is none below '${ceiling}', which GIT_CEILING_DIRECTORIES names`)
      : repo;
  } catch (error) {
    if (!(error instanceof GitError)) throw error;
    // Clients look for these words of git's.
    return error.code === 'not-a-repository' ? fatal(`not a git repository: ${error.message}`) : error;
  }
}

/** A command such as `init` runs whatever is wrong with a repository around it, so a failure is only noted. */
export async function lookAround(
  git: Git,
  cwd: string,
  env: Surroundings['env'],
): Promise<Pick<Surroundings, 'found' | 'prefix' | 'config'>> {
  const found = await findRepository(git, cwd, env);
  if (found instanceof Error) return { found, prefix: '', config: new Settings(await git.config.list()) };
  const root = found.dir && resolvePath(found.dir, {});
  const prefix = root && root !== cwd && isWithin(cwd, root) ? `${relativePath(root, cwd)}/` : '';
  return { found, prefix, config: new Settings(await found.config.list()) };
}
