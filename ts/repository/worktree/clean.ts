// Untracked and ignored files.

import {
  aBoolean,
  aName,
  check,
  checkOptions,
  either,
  oneOf,
  someNames,
  toList,
  warningChecks,
  type Checks,
} from '../../arguments.ts';
import type { Paths, WarningOptions } from '../../types.ts';
import type { RepositoryCore } from '../core/core.ts';
import { normalizePath, precomposedAll, toPathspec, type GlobOption } from '../core/pathspec.ts';

/** Options of {@link Repository.clean}. */
export interface CleanOptions extends GlobOption, WarningOptions {
  paths?: Paths;
  /** Clean untracked directories too. As in git, this is the default once `paths` is given. */
  directories?: boolean;
  /** Delete ignored files as well, or only those. */
  ignored?: boolean | 'only';
  /** Only list what would be deleted. */
  dryRun?: boolean;
}

/** A line of `.gitignore`, or of another file of ignore rules. */
export interface IgnoreRule {
  /** From the root for a `.gitignore`, and otherwise as the configuration leads to it. */
  file: string;
  /** From 1. */
  line: number;
  /** If it starts with `!`, the path is not ignored. */
  pattern: string;
}

const cleanChecks: Checks<CleanOptions> = {
  ...warningChecks,
  paths: someNames,
  glob: aBoolean,
  directories: aBoolean,
  ignored: either(aBoolean, oneOf('only')),
  dryRun: aBoolean,
};

export async function clean(core: RepositoryCore, options: CleanOptions = {}): Promise<string[]> {
  checkOptions(options, cleanChecks);
  const { paths, directories = paths !== undefined, ignored = false, dryRun = false } = options;
  const pathspec = toPathspec(paths, options, core.location);
  return core.run(async (turn) => {
    const wanted = await precomposedAll(turn, pathspec);
    return (
      await turn.native.clean_workdir(wanted, directories, ignored !== 'only', ignored !== false, dryRun)
    ).strings();
  }, options);
}

export async function isIgnored(core: RepositoryCore, path: string): Promise<boolean> {
  check('path', path, aName);
  const normalized = normalizePath(path, core.location);
  return core.run(async ({ native }) => (await native.ignore_test(normalized, path.endsWith('/'))).flag());
}

export async function ignoreRules(core: RepositoryCore, paths: Paths): Promise<(IgnoreRule | null)[]> {
  const names = toList('paths', paths).map((path) => {
    const name = normalizePath(path, core.location);
    return name && path.endsWith('/') ? `${name}/` : name;
  });
  return core.run(async ({ native }) =>
    (await native.ignore_explain(names)).list((reply) => {
      const line = reply.number();
      return line ? { file: reply.string(), line, pattern: reply.string() } : null;
    }),
  );
}
