import { aName, check, checkOptions } from '../arguments.ts';
import { GitError } from '../errors.ts';
import { trimUrl } from '../transport/url.ts';
import { cloneInto } from './remote/clone-into.ts';
import { writeConfig } from './store/config.ts';
import { cloneChecks, type CloneOptions } from './remote/clone-options.ts';
import type { Environment, RepositoryCore } from './core/core.ts';
import { updateSubmodules } from './submodules/submodule-update.ts';

export async function clone(
  environment: Environment,
  url: string,
  dir: string,
  given: CloneOptions = {},
): Promise<RepositoryCore> {
  check('url', url, aName);
  check('dir', dir, aName);
  checkOptions(given, cloneChecks);
  const options = { ...given, bare: given.bare || given.mirror };
  if (options.sparse && options.bare) throw new GitError('invalid-argument', 'sparse needs a work tree');
  const { submodules, bare, checkout } = options;
  if (submodules && (bare || checkout === false))
    throw new GitError('invalid-argument', 'submodules need a work tree that is checked out');
  if (options.allowNonEmpty && bare) throw new GitError('invalid-argument', 'allowNonEmpty needs a work tree');
  // Updating a repository that is there already would replace its files.
  if (options.allowNonEmpty && submodules)
    throw new GitError('invalid-argument', 'with allowNonEmpty, call submodules.update after the clone');
  const path = environment.resolve(dir);
  return environment.engine.runLong(options.signal, (signal) => {
    async function cloneSubmodules(core: RepositoryCore): Promise<void> {
      await core.run((turn) => writeConfig(turn, 'submodule.active', ['.']));
      await updateSubmodules(core, { ...options, signal, depth: undefined, init: true, recursive: true });
    }
    return cloneInto(environment, trimUrl(url), path, {
      ...options,
      signal,
      finish: submodules ? cloneSubmodules : undefined,
    });
  });
}
