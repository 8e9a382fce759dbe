// Paths inside a repository, in the form that native/tree/pathspec.c takes.

import { toList } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { isWithin, resolvePath } from '../../fs/paths.ts';
import type { Paths } from '../../types.ts';
import type { Location, RepositoryTurn } from './core.ts';

/** An option of every call that takes paths. */
export interface GlobOption {
  /** Take paths as git's pathspec patterns: `*.ts`, `:!vendor`. Without this, every path is literal. */
  glob?: boolean;
}

/** A colon with short magic, long magic or none. Git keeps the other punctuation for magic that it does not have yet. */
const MAGIC: RegExp = /^:(?:([!^/]+):?|\(([^)]*)\)|(?![("#%&',;<=>@_`~-]):?)(.*)$/s;

/** An absolute path inside the work tree, from its root. Any other path stays as it is. */
function fromRoot(path: string, { dir, openedAs }: Location): string {
  // Elsewhere than on Windows, `c:` is a name like any other.
  if (!dir || !(path.startsWith('/') || (/^\/[A-Z]:(\/|$)/.test(dir) && /^[a-z]:[\\/]/i.test(path)))) return path;
  const absolute = resolvePath(path, {});
  const root = [dir, openedAs ?? dir].find((each) => isWithin(absolute, each));
  return root ? `./${absolute.slice(root.length)}` : path;
}

/** Without `.`, `..` and spare slashes. The root is the empty string. With a `location`, it may be absolute. */
export function normalizePath(path: string, location?: Location): string {
  const names: string[] = [];
  const relative = location ? fromRoot(path, location) : path;
  let inside = !relative.startsWith('/');
  for (const name of relative.split('/')) {
    if (name === '..') inside &&= names.pop() !== undefined;
    else if (name && name !== '.') names.push(name);
  }
  if (inside) return names.join('/');
  throw new GitError('invalid-argument', `'${path}' is not a path inside the repository`, {
    paths: [path],
  });
}

/** For a name that is compared with those in a patch, which are not tidied. */
export function fromRootIfAbsolute(path: string, location: Location): string {
  return fromRoot(path, location) === path ? path : normalizePath(path, location);
}

function encodePattern(pattern: string, location?: Location): string[] {
  const [, short = '', long = '', rest = pattern] = MAGIC.exec(pattern) ?? [];
  const magic = long.split(',').filter(Boolean);
  const unknown = magic.find((word) => !['exclude', 'top', 'literal', 'glob'].includes(word));
  if (unknown) throw new GitError('unsupported', `the pathspec magic '${unknown}' in '${pattern}' is not supported`);
  const path = normalizePath(rest, location);
  const literal = magic.includes('literal') || !/[*?[\\]/.test(path);
  const excludes = /[!^]/.test(short) || magic.includes('exclude');
  const escaped = path.replace(/[*?[\\]/g, '\\$&');
  if (literal) return excludes ? [`x${escaped}`, `x${escaped}/*`] : [`L${path}`];
  const kind = magic.includes('glob') ? (excludes ? 'y' : 's') : excludes ? 'x' : 'g';
  // A final slash asks for directories only.
  return [kind + path + (rest.endsWith('/') ? '/**' : '')];
}

/** Checks and encodes paths. By default, every path. */
export function toPathspec(paths: Paths = '.', { glob = false }: GlobOption = {}, location?: Location): string[] {
  const items = toList('paths', paths).flatMap((path) =>
    glob ? encodePattern(path, location) : `L${normalizePath(path, location)}`,
  );
  // Exclusions alone are taken from everything.
  if (items.length && items.every((item) => /^[xy]/.test(item))) items.push('L');
  return [...new Set(items)];
}

/** With `core.precomposeUnicode`, the composed form of a path, unless the other is tracked or is a file of its own. */
export async function precomposed(turn: RepositoryTurn, path: string): Promise<string> {
  const composed = path.normalize('NFC');
  if (composed === path || !turn.dir || !(await turn.config()).boolean('core.precomposeUnicode')) return path;
  const [given, other] = await Promise.all([path, composed].map(async (each) => turn.fs.stat(`${turn.dir}/${each}`)));
  if (given && (!other || given.ino !== other.ino)) return path;
  return (await turn.native.index_tracks(path)).flag() ? path : composed;
}

/** The same for each item of a pathspec. */
export async function precomposedAll(turn: RepositoryTurn, pathspec: readonly string[]): Promise<string[]> {
  const items = new Set<string>();
  for (const item of pathspec) items.add(item[0]! + (await precomposed(turn, item.slice(1))));
  return [...items];
}
