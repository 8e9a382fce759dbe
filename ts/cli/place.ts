// Finding the working directory, and the repository around it.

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

async function findRepository(git: Git, cwd: string, env: Surroundings['env']): Promise<Repository | Error> {
  const gitDir = env['GIT_DIR'];
  if (env['GIT_WORK_TREE']) return fatal('GIT_WORK_TREE');
  try {
    return await git.open(gitDir ? resolvePath(gitDir, { cwd: () => cwd }) : cwd, { discover: !gitDir });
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
  if (found instanceof Error) return { found, prefix: '', config: new Settings([]) };
  const root = found.dir && resolvePath(found.dir, {});
  const prefix = root && root !== cwd && isWithin(cwd, root) ? `${relativePath(root, cwd)}/` : '';
  return { found, prefix, config: new Settings(await found.config.list()) };
}
