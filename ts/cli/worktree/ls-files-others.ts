// Which files `ls-files` takes for ignored, and the untracked ones that it lists.

import { compareNames } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { pathspecs } from '../core/paths.ts';
import { wildcard } from '../core/wildcards.ts';
import { selectorsOf } from '../status/selection.ts';
import { directoriesAbove, foldOthers } from '../status/untracked.ts';

export interface Exclusions {
  /** Ignore rules from the command line, the weakest first. */
  rules: readonly string[];
  /** Whether the repository's own rules count. */
  standard: boolean | undefined;
}

function parseRule(line: string): { excludes: boolean; fits: (path: string) => boolean } {
  const [, not, pattern = '', slash] = /^(!?)(.*?)(\/?)$/s.exec(line)!;
  const test = wildcard(pattern.includes('/') ? pattern.replace(/^\//, '') : `**/${pattern}`, { pathname: true });
  return { excludes: !not, fits: (path) => (path.endsWith('/') ? test(path.slice(0, -1)) : !slash && test(path)) };
}

/** Those of these paths that are ignored. A directory's ends in a slash. */
export async function ignoredAmong(
  call: Call,
  paths: readonly string[],
  { rules, standard }: Exclusions,
): Promise<Set<string>> {
  const parsed = rules.map(parseRule);
  const verdict = (path: string): boolean | undefined => parsed.findLast(({ fits }) => fits(path))?.excludes;
  const found = standard && paths.length ? await call.repo.ignoreRules(paths) : [];
  return new Set(
    paths.filter(
      (path, at) =>
        (parsed.length && directoriesAbove(path).some(verdict)) ||
        (verdict(path) ?? /^[^!]/.test(found[at]?.pattern ?? '')),
    ),
  );
}

export async function listOthers(
  call: Call,
  typed: readonly string[],
  exclusions: Exclusions,
  {
    ignored,
    directory,
    emptyDirectory = true,
  }: { ignored?: boolean | undefined; directory?: boolean | undefined; emptyDirectory?: boolean | undefined },
): Promise<string[]> {
  const { repo } = call;
  const wanted = { ...call.warns, ...pathspecs(call, typed) };
  const showsEmpty = directory && emptyDirectory;
  const isUsual = exclusions.standard && !exclusions.rules.length && !ignored && !showsEmpty;
  const entries = await repo.status({ ...wanted, untracked: true, ignored: !isUsual, renames: false, refresh: false });
  const files = entries
    .filter(({ worktree }) => worktree === 'untracked' || worktree === 'ignored')
    .map(({ path }) => path);
  // Only `clean` knows of directories without files.
  const removable = showsEmpty ? await repo.clean({ ...wanted, directories: true, ignored: true, dryRun: true }) : [];
  const fold = (untracked: string[], others: string[] = []): ReturnType<typeof foldOthers> =>
    foldOthers(call, { untracked, ignored: others }, selectorsOf(call, typed), { folds: !!directory, byRule: false });
  const all = showsEmpty && !ignored ? (await fold([...files, ...removable])).untracked : files;
  const excluded = isUsual ? new Set<string>() : await ignoredAmong(call, all, exclusions);
  const folded = await fold(
    all.filter((path) => !excluded.has(path)),
    ignored ? [...excluded] : [],
  );
  if (!ignored || !directory) return (ignored ? folded.ignored : folded.untracked).toSorted(compareNames);
  // A directory that only happens to hold nothing else is listed together with what it holds.
  const tops = new Set(folded.ignored);
  const chains = [...excluded].map((path) => {
    const chain = [...directoriesAbove(path), path];
    return chain.slice(chain.findIndex((each) => tops.has(each)));
  });
  const byRule = await ignoredAmong(call, [...new Set(chains.flat())], exclusions);
  const listed = chains.flatMap((chain) => chain.slice(0, chain.findIndex((each) => byRule.has(each)) + 1));
  return [...new Set(listed)].sort(compareNames);
}
