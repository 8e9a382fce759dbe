// Folding untracked and ignored files into their directories.

import { compareNames } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { selects, type Selector } from './selection.ts';

export interface Others {
  untracked: string[];
  ignored: string[];
}

/** From the outermost, each with its final slash. */
export function directoriesAbove(path: string): string[] {
  return Array.from(path.matchAll(/\/(?!$)/g), ({ index }) => path.slice(0, index + 1));
}

/** Whether a pathspec may single out some of the files in this directory. */
function looksInto(selectors: readonly Selector[], dir: string): boolean {
  const leadsIn = ({ path, isLiteral, excludes }: Selector): boolean =>
    !excludes && (path.startsWith(dir) || (!isLiteral && dir.startsWith(path.replace(/[*?[\\].*/s, ''))));
  return selectors.some(leadsIn) && !selectors.some(({ names }) => names(dir));
}

/**
 * With `folds`, a directory in which nothing is tracked stands for its files. With `byRule`, ignored files are folded
 * into a directory just if that is itself ignored.
 */
export async function foldOthers(
  call: Call,
  { untracked, ignored }: Others,
  selectors: readonly Selector[],
  { folds, byRule }: { folds: boolean; byRule: boolean },
): Promise<Others> {
  if (!folds && !byRule) return { untracked, ignored };
  const tops = new Set([...untracked, ...ignored].flatMap((path) => directoriesAbove(path).slice(0, 1)));
  if (!tops.size) return { untracked, ignored };
  const entries = await call.repo.index.entries({ paths: [...tops] });
  const tracked = new Set(entries.flatMap(({ path }) => directoriesAbove(path)));
  const files = new Set(entries.map(({ path }) => `${path}/`));
  const free = (path: string): string[] => directoriesAbove(path).filter((dir) => !tracked.has(dir));
  const foldable = (path: string): string[] =>
    free(path).filter((dir) => selects(selectors, dir) && !looksInto(selectors, dir));
  // Git does not list a directory that has taken the place of a tracked file.
  const listed = (paths: string[]): string[] =>
    [...new Set(paths)].filter((path) => !files.has(path)).sort(compareNames);

  const verdicts = new Map<string, boolean>();
  async function ignoredAbove(path: string): Promise<string | undefined> {
    for (const dir of free(path)) {
      if (!verdicts.has(dir)) verdicts.set(dir, await call.repo.isIgnored(dir));
      if (verdicts.get(dir)) return dir;
    }
    return undefined;
  }

  const mixed = new Set(ignored.length ? untracked.flatMap(directoriesAbove) : []);
  const shown: string[] = [];
  for (const path of ignored)
    shown.push((byRule ? await ignoredAbove(path) : foldable(path).find((dir) => !mixed.has(dir))) ?? path);
  return {
    untracked: folds ? listed(untracked.map((path) => foldable(path)[0] ?? path)) : untracked,
    ignored: listed(shown),
  };
}
