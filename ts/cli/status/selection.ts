// What each pathspec of a command line selects. The library says only what they select together.

import type { Call } from '../core/call.ts';
import { pathspecs } from '../core/paths.ts';
import { wildcard } from '../core/wildcards.ts';

export const GITLINK: number = 0o160000;

export interface Selector {
  typed: string;
  /** As the library takes it. */
  pattern: string;
  /** From the root, without magic or a final slash. */
  path: string;
  excludes: boolean;
  isLiteral: boolean;
  /** Whether it matches this very path, and not just a directory above it. */
  names(path: string): boolean;
  takes(path: string): boolean;
}

export function selectorsOf(call: Call, typed: readonly string[]): Selector[] {
  return (pathspecs(call, typed).paths ?? []).map((pattern, at) => {
    const [, words, text] = /^:\(([^)]*)\)(.*)$/s.exec(pattern)!;
    const magic = words!.split(',');
    const path = text!.replace(/\/$/, '');
    const isLiteral = magic.includes('literal');
    const fits = isLiteral ? undefined : wildcard(text!.replace(/\/$/, '/**'), { pathname: magic.includes('glob') });
    const names = (each: string): boolean => each === path || !!fits?.(each);
    const takes = (each: string): boolean => !path || each.startsWith(`${path}/`) || names(each);
    return { typed: typed[at]!, pattern, path, excludes: magic.includes('exclude'), isLiteral, names, takes };
  });
}

/** Whether they select this path together. With none, they select every path. */
export function selects(selectors: readonly Selector[], path: string): boolean {
  const taking = selectors.filter(({ takes }) => takes(path));
  return taking.length ? taking.every(({ excludes }) => !excludes) : selectors.every(({ excludes }) => excludes);
}

/** Those that take none of these paths. */
export function unmatched(
  selectors: readonly Selector[],
  files: readonly { path: string; mode?: number }[],
): Selector[] {
  const modes = new Map(files.map(({ path, mode }) => [path, mode]));
  return selectors.filter(({ pattern, path, excludes, takes }) => {
    if (excludes) return false;
    // A final slash asks for a directory.
    if (modes.has(path)) return pattern.endsWith('/') && (modes.get(path) ?? GITLINK) !== GITLINK;
    return !files.some((file) => takes(file.path));
  });
}

/** Clients look for these words. */
export function unknownPaths(paths: readonly string[]): string {
  return paths.map((path) => `error: pathspec '${path}' did not match any file(s) known to git`).join('\n');
}
